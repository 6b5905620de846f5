//! A formula made ready to run: its constants have ids, and its variables have places.

use spargebra::algebra::{Expression as Tree, Function};

use super::library::{Arithmetic, Comparison};
use crate::Error;
use crate::algebra::Var;
use crate::table::{Id, UNBOUND};
use crate::terms::{Term, Terms};

pub(super) enum Code {
    /// A place among the formula's variables.
    Variable(usize),
    Bound(usize),
    /// An IRI, or on an edge list the name that it finds.
    Id(Id),
    Literal(Term<'static>),
    Not(Box<Code>),
    /// `||` if the value that decides is true, and `&&` if it is false.
    Connective(bool, Vec<Code>),
    SameTerm(Box<[Code; 2]>),
    Equal(Box<[Code; 2]>),
    In(Box<Code>, Vec<Code>),
    /// `IN` for a variable and the ascending ids of IRIs.
    Among(usize, Vec<Id>),
    Compare(Comparison, Box<[Code; 2]>),
    Arithmetic(Arithmetic, Box<[Code; 2]>),
    Sign {
        negates: bool,
        inner: Box<Code>,
    },
    If(Box<[Code; 3]>),
    Coalesce(Vec<Code>),
    Call(Function, Vec<Code>),
}

impl Code {
    pub(super) fn new(tree: &Tree, variables: &[Var], terms: &Terms<'_>) -> Result<Self, Error> {
        let one = |tree: &Tree| Self::new(tree, variables, terms);
        let all = |trees: &[Tree]| trees.iter().map(one).collect::<Result<Vec<_>, _>>();
        let place =
            |name: &oxrdf::Variable| variables.binary_search(&name.as_str().parse().ok()?).ok();
        let (make, operands): (fn(_) -> _, _) = match tree {
            Tree::SameTerm(a, b) => (Self::SameTerm, [a, b]),
            Tree::Equal(a, b) => (Self::Equal, [a, b]),
            Tree::Less(a, b) => (|both| Self::Compare(Comparison::Less, both), [a, b]),
            Tree::Greater(a, b) => (|both| Self::Compare(Comparison::Less, both), [b, a]),
            Tree::LessOrEqual(a, b) => (|both| Self::Compare(Comparison::AtMost, both), [a, b]),
            Tree::GreaterOrEqual(a, b) => (|both| Self::Compare(Comparison::AtMost, both), [b, a]),
            Tree::Add(a, b) => (|both| Self::Arithmetic(Arithmetic::Add, both), [a, b]),
            Tree::Subtract(a, b) => (|both| Self::Arithmetic(Arithmetic::Subtract, both), [a, b]),
            Tree::Multiply(a, b) => (|both| Self::Arithmetic(Arithmetic::Multiply, both), [a, b]),
            Tree::Divide(a, b) => (|both| Self::Arithmetic(Arithmetic::Divide, both), [a, b]),
            Tree::NamedNode(iri) => return terms.constant(&iri.to_string()).map(Self::Id),
            Tree::Literal(literal) => return Ok(Self::Literal(literal.clone().into())),
            Tree::Variable(name) => {
                return Ok(place(name).map_or(Self::Id(UNBOUND), Self::Variable));
            }
            Tree::Bound(name) => {
                return Ok(place(name).map_or(Self::Connective(true, Vec::new()), Self::Bound));
            }
            // A formula has a variable in its place.
            Tree::Exists(_) => return Ok(Self::Id(UNBOUND)),
            Tree::Not(inner) => return one(inner).map(|inner| Self::Not(inner.into())),
            Tree::UnaryPlus(inner) | Tree::UnaryMinus(inner) => {
                let negates = matches!(tree, Tree::UnaryMinus(_));
                return one(inner).map(|inner| Self::Sign { negates, inner: inner.into() });
            }
            Tree::Or(..) | Tree::And(..) => {
                let parts = chain(tree).into_iter().map(one).collect::<Result<_, _>>();
                return parts.map(|parts| Self::Connective(matches!(tree, Tree::Or(..)), parts));
            }
            Tree::In(item, list) => return Ok(Self::membership(one(item)?, all(list)?)),
            Tree::If(a, b, c) => return Ok(Self::If([one(a)?, one(b)?, one(c)?].into())),
            Tree::Coalesce(parts) => return all(parts).map(Self::Coalesce),
            Tree::FunctionCall(function, parts) => {
                return all(parts).map(|parts| Self::Call(function.clone(), parts));
            }
        };
        Ok(make(Box::new([one(operands[0])?, one(operands[1])?])))
    }

    fn membership(item: Self, list: Vec<Self>) -> Self {
        let id = |code: &Self| if let Self::Id(id) = *code { Some(id) } else { None };
        match (item, list.iter().map(id).collect::<Option<Vec<_>>>()) {
            (Self::Variable(place), Some(mut ids)) if !ids.is_empty() => {
                ids.sort_unstable();
                Self::Among(place, ids)
            }
            (item, _) => Self::In(item.into(), list),
        }
    }

    /// The number of its operators, if they mostly need only ids.
    pub(super) fn cost(&self) -> Option<usize> {
        let parts = match self {
            Self::Variable(_) | Self::Bound(_) | Self::Id(_) | Self::Among(..) => &[][..],
            Self::Not(inner) => std::slice::from_ref(&**inner),
            Self::SameTerm(both) | Self::Equal(both) => &**both,
            Self::If(parts) => &**parts,
            Self::Connective(_, parts) | Self::Coalesce(parts) => parts,
            Self::Call(Function::IsIri | Function::IsBlank | Function::IsLiteral, parts) => parts,
            _ => return None,
        };
        parts.iter().map(Self::cost).chain([Some(1)]).sum()
    }
}

/// The operands of a run of `||`, or of `&&`.
fn chain(tree: &Tree) -> Vec<&Tree> {
    let (mut parts, mut pending) = (Vec::new(), vec![tree]);
    while let Some(part) = pending.pop() {
        match (tree, part) {
            (Tree::Or(..), Tree::Or(a, b)) | (Tree::And(..), Tree::And(a, b)) => {
                pending.extend([&**b, &**a])
            }
            _ => parts.push(part),
        }
    }
    parts
}
