//! The operators on patterns.

use oxrdf::Variable;
use rpq_enumeration::Exhausted;
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression as Tree, GraphPattern,
};
use spargebra::term::GroundTerm;

use super::expression::unwrapped;
use super::grammar::{REBOUND, UNGROUPED};
use super::{Translator, chain, unique, unsupported};
use crate::Error;
use crate::algebra::{Aggregate, Argument, Function, Node, Op, Var};

/// The most operators that can be at work at once. Their frames fit in a stack of 2 MiB without optimisation.
const MAX_NESTING: usize = 128;

fn too_deep() -> Error {
    Exhausted::Size { what: "nested operators in a query", limit: MAX_NESTING }.into()
}

pub(super) fn node(op: Op) -> Result<Node, Error> {
    Some(Node::from(op)).filter(|node| node.depth <= MAX_NESTING).ok_or_else(too_deep)
}

/// An operand runs inside the sink of the one before it, so only those of a `UNION` do not add up.
pub(super) fn check_nesting(root: &Node) -> Result<(), Error> {
    fn nesting(node: &Node) -> usize {
        let operands = node.op.operands().iter().map(nesting);
        let tests = node.op.expressions().iter().flat_map(|expression| &expression.exists);
        let own = match node.op {
            Op::Union(_) => 1 + operands.max().unwrap_or(0),
            // A leaf's frames count with those of the operator that has it.
            _ if node.op.operands().is_empty() => 0,
            _ => 1 + operands.sum::<usize>(),
        };
        own + tests.map(|test| 1 + nesting(&test.1)).max().unwrap_or(0)
    }
    if nesting(root) > MAX_NESTING { Err(too_deep()) } else { Ok(()) }
}

impl Translator<'_> {
    pub(super) fn pattern(&mut self, pattern: &GraphPattern) -> Result<Node, Error> {
        // A subquery is a level here, and may be none in the result.
        if self.depth > 2 * MAX_NESTING {
            return Err(too_deep());
        }
        self.depth += 1;
        let node = self.operator(pattern);
        self.depth -= 1;
        node
    }

    fn operator(&mut self, pattern: &GraphPattern) -> Result<Node, Error> {
        match pattern {
            GraphPattern::Bgp { .. } | GraphPattern::Path { .. } | GraphPattern::Join { .. } => {
                self.join(pattern)
            }
            GraphPattern::Union { .. } => {
                let parts = chain(pattern, |part| match part {
                    GraphPattern::Union { left, right } => Some([left, right]),
                    _ => None,
                });
                let parts = parts.into_iter().map(|part| self.pattern(part));
                node(Op::Union(parts.collect::<Result<_, _>>()?))
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                let both = [self.pattern(left)?, self.pattern(right)?];
                let conditions = expression.as_ref().map(|all| self.conditions(all)).transpose()?;
                node(Op::Optional(both, conditions.unwrap_or_default()))
            }
            GraphPattern::Minus { left, right } => {
                node(Op::Minus([self.pattern(left)?, self.pattern(right)?]))
            }
            GraphPattern::Filter { expr, inner } => {
                let inner = self.pattern(inner)?;
                let mut conditions = self.conditions(expr)?.into_iter();
                conditions.try_fold(inner, |inner, condition| node(Op::Filter(inner, condition)))
            }
            GraphPattern::Extend { inner, variable, expression } => {
                self.bind(inner, variable, expression)
            }
            GraphPattern::Values { variables, bindings } => {
                let variables = variables.iter().map(|name| self.variable(name)).collect();
                let cell = |cell: &Option<GroundTerm>| cell.as_ref().map(|term| self.ground(term));
                let rows = bindings.iter().map(|row| row.iter().map(cell).collect()).collect();
                node(Op::Values { variables, rows })
            }
            GraphPattern::Group { inner, variables, aggregates } => {
                let results: Vec<_> = aggregates.iter().map(|a| self.variable(&a.0)).collect();
                let aggregates = results.into_iter().zip(aggregates.iter().map(|a| &a.1));
                self.apart(variables, |this| this.group(inner, variables, aggregates))
            }
            GraphPattern::Slice { .. }
            | GraphPattern::Distinct { .. }
            | GraphPattern::Reduced { .. }
            | GraphPattern::Project { .. } => self.subquery(pattern),
            _ => Err(unsupported("a pattern on another graph", None)),
        }
    }

    /// Neighbouring triples become one basic pattern.
    fn join(&mut self, pattern: &GraphPattern) -> Result<Node, Error> {
        let parts = chain(pattern, |part| match part {
            GraphPattern::Join { left, right } => Some([left, right]),
            _ => None,
        });
        let is_basic = |part: &GraphPattern| {
            matches!(part, GraphPattern::Bgp { .. } | GraphPattern::Path { .. })
        };
        let mut joined = None;
        for run in parts.chunk_by(|left, right| is_basic(left) && is_basic(right)) {
            let next =
                if is_basic(run[0]) { self.basic(run).into() } else { self.pattern(run[0])? };
            joined = Some(match joined {
                Some(left) => node(Op::Join([left, next]))?,
                None => next,
            });
        }
        Ok(joined.unwrap_or_else(|| self.basic(&[]).into()))
    }

    fn bind(
        &mut self,
        pattern: &GraphPattern,
        name: &Variable,
        tree: &Tree,
    ) -> Result<Node, Error> {
        let (inner, value) = (self.pattern(pattern)?, self.expression(tree)?);
        let variable = self.variable(name);
        if inner.possible.contains(&variable) {
            // `GROUP BY (?x AS ?x)` changes nothing.
            let is_same = matches!(unwrapped(tree), Tree::Variable(source) if source == name);
            return if is_same { Ok(inner) } else { Err(self.misused(variable, REBOUND)) };
        }
        let is_missing = |read: &&Var| {
            !inner.possible.contains(*read) && value.exists.iter().all(|test| test.0 != **read)
        };
        match value.formula.variables.iter().find(is_missing) {
            Some(&read) if is_grouped(pattern) => Err(self.misused(read, UNGROUPED)),
            _ => node(Op::Bind(inner, variable, value)),
        }
    }

    /// A variable with the value of `tree`, which is bound in `inner` if need be.
    pub(super) fn bound(&mut self, inner: &mut Node, tree: &Tree) -> Result<Var, Error> {
        if let Tree::Variable(name) = unwrapped(tree) {
            return Ok(self.variable(name));
        }
        let (value, variable) = (self.expression(tree)?, self.fresh());
        *inner = node(Op::Bind(inner.clone(), variable, value))?;
        Ok(variable)
    }

    fn group<'p>(
        &mut self,
        pattern: &GraphPattern,
        keys: &[Variable],
        calls: impl Iterator<Item = (Var, &'p AggregateExpression)>,
    ) -> Result<Node, Error> {
        let (mut inner, mut aggregates) = (self.pattern(pattern)?, Vec::new());
        for (result, call) in calls {
            let (function, argument, &distinct) = match call {
                AggregateExpression::CountSolutions { distinct } => {
                    let mut row = Vec::new();
                    pattern.on_in_scope_variable(|name| row.push(self.variable(name)));
                    (Function::Count, Argument::Row(unique(row)), distinct)
                }
                AggregateExpression::FunctionCall { name, expr, distinct } => {
                    (function(name)?, Argument::Value(self.bound(&mut inner, expr)?), distinct)
                }
            };
            aggregates.push(Aggregate { result, function, argument, distinct });
        }
        let keys = unique(keys.iter().map(|name| self.variable(name)));
        node(Op::Group { inner, keys, aggregates })
    }

    fn ground(&self, term: &GroundTerm) -> String {
        match term {
            GroundTerm::NamedNode(iri) => self.iris.restore(iri).to_string(),
            GroundTerm::Literal(literal) => self.iris.restore_literal(literal).to_string(),
            #[allow(unreachable_patterns, reason = "a feature of the parser adds triple terms")]
            other => other.to_string(),
        }
    }
}

/// Whether the rows are groups, after `HAVING`, `VALUES` and the expressions of `SELECT`.
fn is_grouped(mut pattern: &GraphPattern) -> bool {
    while let GraphPattern::Extend { inner, .. }
    | GraphPattern::Filter { inner, .. }
    | GraphPattern::Join { left: inner, .. } = pattern
    {
        pattern = inner;
    }
    matches!(pattern, GraphPattern::Group { .. })
}

fn function(name: &AggregateFunction) -> Result<Function, Error> {
    Ok(match name {
        AggregateFunction::Count => Function::Count,
        AggregateFunction::Sum => Function::Sum,
        AggregateFunction::Avg => Function::Avg,
        AggregateFunction::Min => Function::Min,
        AggregateFunction::Max => Function::Max,
        AggregateFunction::Sample => Function::Sample,
        AggregateFunction::GroupConcat { separator } => {
            Function::GroupConcat(separator.as_deref().unwrap_or(" ").to_owned())
        }
        AggregateFunction::Custom(_) => return Err(unsupported("a custom aggregate", None)),
    })
}
