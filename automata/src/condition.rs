//! Conditions on edges and nodes, as they were written.
//!
//! Only a syntax that the crate `rpq` has set up reads them, and only that crate resolves them. So no other user of
//! an [`Expr`] meets one.

use std::cmp::Ordering;
use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

use crate::Expr;
use crate::display::write_quoted;
use crate::scanner::is_word_char;

/// What a step asks besides its labels.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Guard {
    /// The step follows only the edges where this is true.
    Edge(Condition),
    /// The step follows no edge. It matches the empty path at the nodes where this is true.
    Node(Condition),
}

/// What is true, false or unknown of an edge or a node.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Condition {
    /// The value of a field meets a predicate.
    Value(Field, Predicate),
    /// Some matching walk starts at the node.
    Exists(Walk),
    /// The opposite. That of unknown is unknown.
    Not(Box<Condition>),
    /// All of two or more.
    And(Arc<[Condition]>),
    /// One of two or more.
    Or(Arc<[Condition]>),
}

/// The expression inside `exists`. It is ordered by its text, since steps are ordered and expressions are not.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Walk(pub Arc<Expr>);

impl Ord for Walk {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other { Ordering::Equal } else { self.0.to_string().cmp(&other.0.to_string()) }
    }
}

impl PartialOrd for Walk {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Where a value comes from.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Field {
    /// The node's name.
    Id,
    /// The property of this name.
    Property(String),
}

/// What is asked of a value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Predicate {
    /// It compares so with the constant.
    Compare(Comparison, Constant),
    /// It equals one of these.
    In(Arc<[Constant]>),
    /// Its text starts with this.
    StartsWith(String),
    /// Its text contains this.
    Contains(String),
    /// There is none.
    IsNull,
}

/// For a value that is less than, equal to and greater than the constant, whether it is accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Comparison([bool; 3]);

impl Comparison {
    /// `=`
    pub const EQUAL: Self = Self([false, true, false]);

    /// Each with its sign. No sign comes after one that it starts with.
    pub(crate) const ALL: [(&str, Self); 6] = [
        ("=", Self::EQUAL),
        ("!=", Self([true, false, true])),
        ("<=", Self([true, true, false])),
        (">=", Self([false, true, true])),
        ("<", Self([true, false, false])),
        (">", Self([false, false, true])),
    ];

    /// Whether a value is accepted that compares so with the constant.
    pub fn accepts(self, ordering: Ordering) -> bool {
        self.0[(ordering as i8 + 1) as usize]
    }
}

/// What a value is compared with.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Constant {
    /// A text, without its quotes.
    Text(String),
    /// A number, a time or a truth, as it was written.
    Typed(String),
}

impl Guard {
    /// The condition, whatever it is on.
    pub fn condition(&self) -> &Condition {
        let (Self::Edge(condition) | Self::Node(condition)) = self;
        condition
    }
}

impl Condition {
    /// The comparisons and the `exists` that it combines, from left to right.
    pub fn leaves(&self) -> Vec<&Self> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(condition) = pending.pop() {
            match condition {
                Self::Not(inner) => pending.push(inner),
                Self::And(parts) | Self::Or(parts) => pending.extend(parts.iter().rev()),
                leaf => leaves.push(leaf),
            }
        }
        leaves
    }

    /// The same condition, in which every step of an `exists` may go either way.
    pub(crate) fn undirected(&self) -> Self {
        match self {
            Self::Value(..) => self.clone(),
            Self::Exists(walk) => Self::Exists(Walk(walk.0.undirected().into())),
            Self::Not(inner) => Self::Not(inner.undirected().into()),
            Self::And(parts) => Self::And(parts.iter().map(Self::undirected).collect()),
            Self::Or(parts) => Self::Or(parts.iter().map(Self::undirected).collect()),
        }
    }
}

impl Display for Condition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let operand = |f: &mut Formatter<'_>, part: &Self| match (self, part) {
            (Self::Or(_), Self::And(_)) => part.fmt(f),
            (_, Self::And(_) | Self::Or(_)) => write!(f, "({part})"),
            _ => part.fmt(f),
        };
        match self {
            Self::Value(field, predicate) => write!(f, "{field} {predicate}"),
            Self::Exists(walk) => write!(f, "exists({})", walk.0),
            Self::Not(inner) => match &**inner {
                Self::Value(field, Predicate::IsNull) => write!(f, "{field} is not null"),
                _ => f.write_str("not ").and_then(|()| operand(f, inner)),
            },
            Self::And(parts) | Self::Or(parts) => {
                let word = if matches!(self, Self::And(_)) { " and " } else { " or " };
                parts.iter().enumerate().try_for_each(|(index, part)| {
                    f.write_str(if index == 0 { "" } else { word })?;
                    operand(f, part)
                })
            }
        }
    }
}

impl Display for Field {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let is_bare = |name: &str| {
            !name.is_empty() && name.chars().all(is_word_char) && !name.eq_ignore_ascii_case("not")
        };
        match self {
            Self::Id => f.write_str("@id"),
            Self::Property(name) if is_bare(name) => f.write_str(name),
            Self::Property(name) => write!(f, "`{}`", name.replace('`', "``")),
        }
    }
}

impl Display for Predicate {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Compare(comparison, constant) => {
                let sign = Comparison::ALL.iter().find(|known| known.1 == *comparison);
                write!(f, "{} {constant}", sign.map_or("", |sign| sign.0))
            }
            Self::In(constants) => {
                for (index, constant) in constants.iter().enumerate() {
                    write!(f, "{}{constant}", if index == 0 { "in (" } else { ", " })?;
                }
                f.write_str(")")
            }
            Self::StartsWith(text) => f.write_str("starts with ").and(write_quoted(f, text)),
            Self::Contains(text) => f.write_str("contains ").and(write_quoted(f, text)),
            Self::IsNull => f.write_str("is null"),
        }
    }
}

impl Display for Constant {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => write_quoted(f, text),
            Self::Typed(text) => f.write_str(text),
        }
    }
}
