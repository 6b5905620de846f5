//! A query as a tree of operators, with numbers for its variables.
//!
//! A subquery's own variables have numbers of their own, so there is no operator for projection: each operator is
//! [asked](crate::request::Request) only for the variables that matter above it.

use std::collections::BTreeSet;
use std::sync::Arc;

use rpq_automata::Expr;

use crate::table::Table;

/// A variable or a blank node of the query, or a value that the query computes on the way.
pub(crate) type Var = usize;
pub(crate) type Vars = BTreeSet<Var>;

/// The subject or the object of a triple.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Variable(Var),
    /// A term in N-Triples syntax.
    Constant(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verb {
    /// Its labels are IRIs in angle brackets.
    Path(Expr),
    Variable(Var),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Triple {
    pub(crate) ends: [End; 2],
    pub(crate) verb: Verb,
}

/// A basic graph pattern with property paths. It goes to `crpq` as a whole.
#[derive(Clone, Debug, Default)]
pub(crate) struct Basic {
    pub(crate) triples: Vec<Triple>,
    /// Triples that only have to match somehow. They add no variable to a row, and no duplicate.
    pub(crate) guards: Vec<Triple>,
    /// Pairs of ends of `triples` that must be different terms.
    pub(crate) unequal: Vec<[Var; 2]>,
    /// Conditions on one variable of `triples` each.
    pub(crate) tests: Vec<Arc<Formula>>,
}

/// An expression without `EXISTS`.
#[derive(Debug)]
pub(crate) struct Formula {
    /// Its place among the query's formulas.
    pub(crate) number: usize,
    /// Each variable's name is its number.
    pub(crate) tree: spargebra::algebra::Expression,
    /// Those that it reads, ascending.
    pub(crate) variables: Vec<Var>,
    /// Whether it can give another value for the same row, as `RAND` and `BNODE` do.
    pub(crate) is_volatile: bool,
    /// As the user would write it, for plans.
    pub(crate) text: String,
}

/// A formula in which a variable stands for each `EXISTS`.
#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub(crate) formula: Arc<Formula>,
    pub(crate) exists: Vec<(Var, Node)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Count,
    Sum,
    Avg,
    Min,
    Max,
    Sample,
    /// With its separator.
    GroupConcat(String),
}

/// What an aggregate reads. An expression is first bound to a variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Argument {
    Value(Var),
    /// The `*` of `COUNT`, with the variables that tell rows apart.
    Row(Vec<Var>),
}

#[derive(Clone, Debug)]
pub(crate) struct Aggregate {
    pub(crate) result: Var,
    pub(crate) function: Function,
    pub(crate) argument: Argument,
    pub(crate) distinct: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Op {
    Basic(Basic),
    /// Each cell is a term in N-Triples syntax, or `UNDEF`.
    Values {
        variables: Vec<Var>,
        rows: Arc<[Vec<Option<String>>]>,
    },
    /// Rows that are already known, all different. Only the evaluation of `EXISTS` makes these.
    Seed(Arc<Table>),
    /// The right side sees the values of the left.
    Join([Node; 2]),
    Union(Vec<Node>),
    /// The conditions must all hold of a joined row.
    Optional([Node; 2], Vec<Expression>),
    Minus([Node; 2]),
    /// An `&&` at the top is one filter for each of its parts.
    Filter(Node, Expression),
    Bind(Node, Var, Expression),
    Group {
        inner: Node,
        keys: Vec<Var>,
        aggregates: Vec<Aggregate>,
    },
    /// Each key is a variable, and whether it descends. Rows that tie are in the order of their terms' bytes.
    Order(Node, Vec<(Var, bool)>),
    /// One row for each value of these variables, which hides the others.
    Distinct(Node, Vec<Var>),
    Slice {
        inner: Node,
        offset: u64,
        limit: Option<u64>,
    },
}

/// An operator, and what is known of the variables of its rows. A clone shares it.
#[derive(Clone, Debug)]
pub(crate) struct Node(Arc<Scoped>);

#[derive(Debug)]
pub(crate) struct Scoped {
    pub(crate) op: Op,
    /// The variables that every row binds, and those that some row may bind.
    pub(crate) certain: Vars,
    pub(crate) possible: Vars,
    /// Those that it reads or binds anywhere.
    pub(crate) mentioned: Vars,
    /// The levels of operators.
    pub(crate) depth: usize,
    /// Whether a second evaluation, with other values from outside, gives the same rows at no great extra cost.
    pub(crate) is_repeatable: bool,
}

impl std::ops::Deref for Node {
    type Target = Scoped;

    fn deref(&self) -> &Scoped {
        &self.0
    }
}

impl End {
    pub(crate) fn as_variable(&self) -> Option<Var> {
        match self {
            Self::Variable(variable) => Some(*variable),
            Self::Constant(_) => None,
        }
    }
}

impl Triple {
    pub(crate) fn variables(&self) -> impl Iterator<Item = Var> {
        let verb = if let Verb::Variable(variable) = self.verb { Some(variable) } else { None };
        self.ends.iter().filter_map(End::as_variable).chain(verb)
    }
}

impl Expression {
    /// The variables of a row that it depends on, if the row may bind them.
    pub(crate) fn reads(&self) -> Vars {
        let own = self
            .formula
            .variables
            .iter()
            .filter(|&variable| self.exists.iter().all(|test| test.0 != *variable));
        own.chain(self.exists.iter().flat_map(|test| &test.1.mentioned)).copied().collect()
    }
}

impl Argument {
    pub(crate) fn variables(&self) -> &[Var] {
        match self {
            Self::Value(variable) => std::slice::from_ref(variable),
            Self::Row(variables) => variables,
        }
    }
}

impl Op {
    /// The operands, without the patterns of `EXISTS`.
    pub(crate) fn operands(&self) -> &[Node] {
        match self {
            Self::Basic(_) | Self::Values { .. } | Self::Seed(_) => &[],
            Self::Join(both) | Self::Optional(both, _) | Self::Minus(both) => both,
            Self::Union(parts) => parts,
            Self::Filter(inner, _)
            | Self::Bind(inner, ..)
            | Self::Group { inner, .. }
            | Self::Order(inner, _)
            | Self::Distinct(inner, _)
            | Self::Slice { inner, .. } => std::slice::from_ref(inner),
        }
    }

    pub(crate) fn expressions(&self) -> &[Expression] {
        match self {
            Self::Optional(_, conditions) => conditions,
            Self::Filter(_, expression) | Self::Bind(_, _, expression) => {
                std::slice::from_ref(expression)
            }
            _ => &[],
        }
    }

    /// The same operator on other operands, of which there must be as many.
    pub(crate) fn map(&self, mut change: impl FnMut(usize, &Node) -> Node) -> Self {
        let mut op = self.clone();
        let operands = match &mut op {
            Self::Basic(_) | Self::Values { .. } | Self::Seed(_) => &mut [][..],
            Self::Join(both) | Self::Optional(both, _) | Self::Minus(both) => both,
            Self::Union(parts) => parts,
            Self::Filter(inner, _)
            | Self::Bind(inner, ..)
            | Self::Group { inner, .. }
            | Self::Order(inner, _)
            | Self::Distinct(inner, _)
            | Self::Slice { inner, .. } => std::slice::from_mut(inner),
        };
        operands
            .iter_mut()
            .enumerate()
            .for_each(|(place, operand)| *operand = change(place, operand));
        op
    }

    /// The variables that every row binds, and those that some row may bind.
    fn scope(&self) -> [Vars; 2] {
        let of = |node: &Node| [node.certain.clone(), node.possible.clone()];
        match self {
            Self::Basic(basic) => {
                [(); 2].map(|()| basic.triples.iter().flat_map(Triple::variables).collect())
            }
            Self::Values { variables, rows } => {
                let is_full =
                    |column: &(usize, &Var)| rows.iter().all(|row| row[column.0].is_some());
                [
                    variables.iter().enumerate().filter(is_full).map(|column| *column.1).collect(),
                    variables.iter().copied().collect(),
                ]
            }
            Self::Seed(table) => {
                [table.bound_columns().collect(), table.columns().iter().copied().collect()]
            }
            Self::Join([left, right]) => {
                [&left.certain | &right.certain, &left.possible | &right.possible]
            }
            Self::Union(parts) => {
                let both = |[certain, possible]: [Vars; 2], [ours, more]: [Vars; 2]| {
                    [&certain & &ours, &possible | &more]
                };
                parts.iter().map(of).reduce(both).unwrap_or_default()
            }
            Self::Optional([left, right], _) => {
                [left.certain.clone(), &left.possible | &right.possible]
            }
            Self::Bind(inner, variable, _) => {
                [inner.certain.clone(), &inner.possible | &[*variable].into()]
            }
            Self::Group { inner, keys, aggregates } => {
                let (keys, results) =
                    (keys.iter().copied(), aggregates.iter().map(|aggregate| aggregate.result));
                [
                    keys.clone().filter(|key| inner.certain.contains(key)).collect(),
                    keys.chain(results).collect(),
                ]
            }
            Self::Distinct(inner, variables) => {
                of(inner).map(|all| variables.iter().copied().filter(|v| all.contains(v)).collect())
            }
            Self::Minus([inner, _])
            | Self::Filter(inner, _)
            | Self::Order(inner, _)
            | Self::Slice { inner, .. } => of(inner),
        }
    }
}

impl From<Op> for Node {
    fn from(op: Op) -> Self {
        let [certain, possible] = op.scope();
        let tests = || {
            op.expressions().iter().flat_map(|expression| &expression.exists).map(|test| &test.1)
        };
        let mut mentioned = possible.clone();
        op.operands().iter().for_each(|operand| mentioned.extend(&operand.mentioned));
        op.expressions().iter().for_each(|expression| mentioned.extend(expression.reads()));
        let depth =
            1 + op.operands().iter().chain(tests()).map(|node| node.depth).max().unwrap_or(0);
        let is_repeatable = !matches!(op, Op::Slice { .. } | Op::Group { .. })
            && op.operands().iter().chain(tests()).all(|node| node.is_repeatable)
            && op.expressions().iter().all(|expression| !expression.formula.is_volatile);
        Self(Arc::new(Scoped { op, certain, possible, mentioned, depth, is_repeatable }))
    }
}

impl From<Basic> for Node {
    fn from(basic: Basic) -> Self {
        Op::Basic(basic).into()
    }
}
