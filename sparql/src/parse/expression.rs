//! Expressions, with numbers for their variables and a variable for each `EXISTS`.

use std::sync::Arc;

use oxrdf::Variable;
use rpq_enumeration::Exhausted;
use spargebra::algebra::{Expression as Tree, Function};

use super::scan::CALL;
use super::{Translator, chain, text};
use crate::Error;
use crate::algebra::{Expression, Formula, Node, Var, Vars};

/// The most levels in an expression. They are evaluated on top of the frames of the operators.
const MAX_DEPTH: usize = 64;

/// The most filters that one condition is split into, since each is a level of operators.
const MAX_CONDITIONS: usize = 16;

type Operator = fn(Box<Tree>, Box<Tree>) -> Tree;

/// What has been seen of one expression.
#[derive(Default)]
struct Found {
    variables: Vars,
    exists: Vec<(Var, Node)>,
    is_volatile: bool,
}

impl Found {
    fn read(&mut self, variable: Var) -> Variable {
        self.variables.insert(variable);
        Variable::new_unchecked(variable.to_string())
    }
}

/// Without any `COALESCE` of one argument around it, such as the scan adds.
pub(super) fn unwrapped(mut tree: &Tree) -> &Tree {
    while let Tree::Coalesce(arguments) = tree
        && let [only] = &arguments[..]
    {
        tree = only;
    }
    tree
}

pub(super) fn conjuncts(tree: &Tree) -> Vec<&Tree> {
    chain(tree, |part| if let Tree::And(left, right) = part { Some([left, right]) } else { None })
}

pub(super) fn disjuncts(tree: &Tree) -> Vec<&Tree> {
    chain(tree, |part| if let Tree::Or(left, right) = part { Some([left, right]) } else { None })
}

impl Translator<'_> {
    pub(super) fn expression(&mut self, tree: &Tree) -> Result<Expression, Error> {
        self.conjunction(&[tree])
    }

    /// Conditions that all hold exactly if `tree` does.
    pub(super) fn conditions(&mut self, tree: &Tree) -> Result<Vec<Expression>, Error> {
        let parts = conjuncts(tree);
        let runs = parts.chunks(parts.len().div_ceil(MAX_CONDITIONS));
        runs.map(|run| self.conjunction(run)).collect()
    }

    fn conjunction(&mut self, parts: &[&Tree]) -> Result<Expression, Error> {
        let mut found = Found::default();
        let tree = self.balanced(parts, Tree::And, &mut found, 0)?;
        let formula = Formula {
            number: self.formulas,
            text: text::of(&tree, &self.names),
            tree,
            variables: found.variables.into_iter().collect(),
            is_volatile: found.is_volatile,
        };
        self.formulas += 1;
        Ok(Expression { formula: Arc::new(formula), exists: found.exists })
    }

    /// There is at least one part.
    fn balanced(
        &mut self,
        parts: &[&Tree],
        operator: Operator,
        found: &mut Found,
        depth: usize,
    ) -> Result<Tree, Error> {
        if let [only] = parts {
            return self.tree(only, found, depth);
        }
        let (left, right) = parts.split_at(parts.len().div_ceil(2));
        let mut half = |half| self.balanced(half, operator, found, depth + 1).map(Box::new);
        Ok(operator(half(left)?, half(right)?))
    }

    fn tree(&mut self, tree: &Tree, found: &mut Found, depth: usize) -> Result<Tree, Error> {
        if depth > MAX_DEPTH {
            let what = "levels of operators in an expression";
            return Err(Exhausted::Size { what, limit: MAX_DEPTH }.into());
        }
        let tree = unwrapped(tree);
        let mut one = |operand: &Tree| self.tree(operand, found, depth + 1).map(Box::new);
        let mut all = |operands: &[Tree]| {
            operands.iter().map(|operand| Ok(*one(operand)?)).collect::<Result<Vec<_>, Error>>()
        };
        Ok(match tree {
            Tree::NamedNode(iri) => self.iris.restore(iri).into(),
            Tree::Literal(literal) => self.iris.restore_literal(literal).into(),
            Tree::Variable(name) => found.read(self.variable(name)).into(),
            Tree::Bound(name) => Tree::Bound(found.read(self.variable(name))),
            Tree::Exists(pattern) => {
                let (pattern, variable) = (self.pattern(pattern)?, self.fresh());
                found.exists.push((variable, pattern));
                self.names[variable] = "EXISTS {...}".to_owned();
                found.read(variable).into()
            }
            Tree::Or(..) => self.balanced(&disjuncts(tree), Tree::Or, found, depth)?,
            Tree::And(..) => self.balanced(&conjuncts(tree), Tree::And, found, depth)?,
            Tree::Equal(a, b) => Tree::Equal(one(a)?, one(b)?),
            Tree::SameTerm(a, b) => Tree::SameTerm(one(a)?, one(b)?),
            Tree::Greater(a, b) => Tree::Greater(one(a)?, one(b)?),
            Tree::GreaterOrEqual(a, b) => Tree::GreaterOrEqual(one(a)?, one(b)?),
            Tree::Less(a, b) => Tree::Less(one(a)?, one(b)?),
            Tree::LessOrEqual(a, b) => Tree::LessOrEqual(one(a)?, one(b)?),
            Tree::Add(a, b) => Tree::Add(one(a)?, one(b)?),
            Tree::Subtract(a, b) => Tree::Subtract(one(a)?, one(b)?),
            Tree::Multiply(a, b) => Tree::Multiply(one(a)?, one(b)?),
            Tree::Divide(a, b) => Tree::Divide(one(a)?, one(b)?),
            Tree::UnaryPlus(a) => Tree::UnaryPlus(one(a)?),
            Tree::UnaryMinus(a) => Tree::UnaryMinus(one(a)?),
            Tree::Not(a) => Tree::Not(one(a)?),
            Tree::If(a, b, c) => Tree::If(one(a)?, one(b)?, one(c)?),
            Tree::In(a, list) => {
                let list = all(list)?;
                Tree::In(one(a)?, list)
            }
            Tree::Coalesce(list) => Tree::Coalesce(all(list)?),
            Tree::FunctionCall(function, arguments) => {
                let arguments = all(arguments)?;
                found.is_volatile |= matches!(
                    function,
                    Function::Rand | Function::BNode | Function::Uuid | Function::StrUuid
                );
                self.call(function, arguments)
            }
        })
    }

    fn call(&self, function: &Function, mut arguments: Vec<Tree>) -> Tree {
        let function = match function {
            Function::Custom(iri) => match iri.as_str().strip_prefix(CALL) {
                Some("NOT") if arguments.len() == 1 => {
                    return Tree::Not(Box::new(arguments.remove(0)));
                }
                Some("REGEX") => Function::Regex,
                Some("REPLACE") => Function::Replace,
                Some("SUBSTR") => Function::SubStr,
                _ => Function::Custom(self.iris.restore(iri)),
            },
            built_in => built_in.clone(),
        };
        Tree::FunctionCall(function, arguments)
    }
}
