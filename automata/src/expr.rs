//! The syntax tree of an expression.

use std::collections::HashSet;
use std::slice;
use std::sync::Arc;

use crate::condition::{Condition, Guard};

/// The edge labels that a step accepts. An IRI is the name `<iri>`, with its brackets.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Labels {
    /// This label only.
    One(String),
    /// Every label but these. The wildcard `_` excludes none.
    Except(Vec<String>),
}

impl Labels {
    /// Whether the label is accepted.
    pub fn contains(&self, label: &str) -> bool {
        match self {
            Self::One(name) => name == label,
            Self::Except(names) => names.iter().all(|name| name != label),
        }
    }

    /// The names that are spelled out, whether accepted or excluded.
    pub(crate) fn names(&self) -> &[String] {
        match self {
            Self::One(name) => slice::from_ref(name),
            Self::Except(names) => names,
        }
    }
}

/// A move over one edge, along it or against it. Cloning does not copy the names.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Step {
    labels: Arc<Labels>,
    backward: bool,
    guard: Option<Arc<Guard>>,
}

impl Step {
    /// A step from an edge's source to its target.
    pub fn forward(labels: Labels) -> Self {
        Self::new(labels, false)
    }

    /// A step from an edge's target to its source.
    pub fn backward(labels: Labels) -> Self {
        Self::new(labels, true)
    }

    pub(crate) fn new(labels: Labels, backward: bool) -> Self {
        let labels = Arc::new(labels);
        Self { labels, backward, guard: None }
    }

    /// The element `[condition]`. It has the labels of `_`, since any edge may matter to it.
    pub(crate) fn test(condition: Condition) -> Self {
        let guard = Some(Guard::Node(condition).into());
        Self { guard, ..Self::forward(Labels::Except(Vec::new())) }
    }

    /// The step's condition.
    pub(crate) fn guard(&self) -> Option<&Guard> {
        self.guard.as_deref()
    }

    /// The condition, if this is a test of a node and no move over an edge.
    pub(crate) fn as_test(&self) -> Option<&Condition> {
        match self.guard()? {
            Guard::Node(condition) => Some(condition),
            Guard::Edge(_) => None,
        }
    }

    /// The labels that the edge may have.
    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    /// Whether the step goes against the edge.
    pub fn is_backward(&self) -> bool {
        self.backward
    }

    /// The step over the same edges in the other direction.
    #[must_use]
    pub fn inverted(&self) -> Self {
        Self { backward: !self.backward && self.as_test().is_none(), ..self.clone() }
    }
}

/// A regular path expression, with every inverse pushed down to the steps.
///
/// Operations on an expression recurse on its depth. The parser bounds that depth (see
/// [`Syntax::max_nesting`](crate::Syntax::max_nesting)); code that builds trees must do the same.
///
/// Parsing the [`Display`](std::fmt::Display) form of a parsed expression gives an equal tree. For
/// a tree built in code it gives one that matches the same paths.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    /// One edge.
    Step(Step),
    /// The parts one after another. With no parts, the empty path.
    Sequence(Vec<Expr>),
    /// Any one of the parts. With no parts, no path at all.
    Alternative(Vec<Expr>),
    /// From `min` to `max` matches in a row. Matches nothing if `max` is less than `min`.
    Repeat {
        /// What is repeated.
        inner: Box<Expr>,
        /// The fewest matches.
        min: u32,
        /// The most matches, if there is a bound.
        max: Option<u32>,
    },
}

impl Expr {
    /// The expression `^(self)`: the same paths, walked from the other end.
    #[must_use]
    pub fn reversed(&self) -> Self {
        match self {
            Self::Step(step) => Self::Step(step.inverted()),
            Self::Sequence(parts) => {
                Self::Sequence(parts.iter().rev().map(Self::reversed).collect())
            }
            Self::Alternative(parts) => {
                Self::Alternative(parts.iter().map(Self::reversed).collect())
            }
            Self::Repeat { inner, min, max } => {
                Self::Repeat { inner: Box::new(inner.reversed()), min: *min, max: *max }
            }
        }
    }

    /// The expression in which every step may follow its edge either way.
    ///
    /// Nested alternatives become one, without repeated parts, so a second call changes nothing.
    ///
    /// ```
    /// let expr = rpq_automata::Expr::parse("(a|^a)+/^b")?;
    /// assert_eq!(expr.undirected().to_string(), "(a|^a)+/(b|^b)");
    /// # Ok::<(), rpq_automata::SyntaxError>(())
    /// ```
    #[must_use]
    pub fn undirected(&self) -> Self {
        match self {
            Self::Step(step) => {
                if let Some(condition) = step.as_test() {
                    return Self::Step(Step::test(condition.undirected()));
                }
                let way = |backward| Self::Step(Step { backward, ..step.clone() });
                Self::Alternative(vec![way(false), way(true)])
            }
            Self::Sequence(parts) => Self::Sequence(parts.iter().map(Self::undirected).collect()),
            Self::Alternative(parts) => {
                let mut flat = Vec::new();
                for part in parts {
                    match part.undirected() {
                        Self::Alternative(inner) => flat.extend(inner),
                        other => flat.push(other),
                    }
                }
                let mut seen = HashSet::new();
                Self::Alternative(flat.iter().filter(|&part| seen.insert(part)).cloned().collect())
            }
            Self::Repeat { inner, min, max } => {
                Self::Repeat { inner: Box::new(inner.undirected()), min: *min, max: *max }
            }
        }
    }

    /// The label names used, excluded ones too, each once and from left to right.
    pub fn labels(&self) -> Vec<&str> {
        let mut seen = HashSet::new();
        let names = self.steps(true).into_iter().flat_map(|step| step.labels.names());
        names.map(String::as_str).filter(|name| seen.insert(*name)).collect()
    }

    /// The steps and the tests of nodes, from left to right. Those inside an `exists` may follow its test.
    pub(crate) fn steps(&self, into_exists: bool) -> Vec<&Step> {
        let mut steps = Vec::new();
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            match expr {
                Self::Step(step) => {
                    steps.push(step);
                    let Some(test) = step.as_test().filter(|_| into_exists) else { continue };
                    pending.extend(test.leaves().into_iter().rev().filter_map(|leaf| match leaf {
                        Condition::Exists(walk) => Some(&*walk.0),
                        _ => None,
                    }));
                }
                Self::Sequence(parts) | Self::Alternative(parts) => {
                    pending.extend(parts.iter().rev());
                }
                Self::Repeat { inner, .. } => pending.push(inner),
            }
        }
        steps
    }

    /// Whether it tests a node, and has no step over an edge.
    pub(crate) fn only_tests_nodes(&self) -> bool {
        let steps = self.steps(false);
        !steps.is_empty() && steps.iter().all(|step| step.as_test().is_some())
    }

    /// Makes every step over an edge ask `guard` too.
    pub(crate) fn restrict(&mut self, guard: &Arc<Guard>) {
        match self {
            Self::Step(step) => match step.guard() {
                None => step.guard = Some(guard.clone()),
                Some(Guard::Edge(own)) => {
                    let both = [own.clone(), guard.condition().clone()];
                    step.guard = Some(Guard::Edge(Condition::And(both.into())).into());
                }
                Some(Guard::Node(_)) => {}
            },
            Self::Sequence(parts) | Self::Alternative(parts) => {
                parts.iter_mut().for_each(|part| part.restrict(guard));
            }
            Self::Repeat { inner, .. } => inner.restrict(guard),
        }
    }

    /// Whether some step is `_` or a negated set, and so matches labels that are not named.
    pub fn has_negation(&self) -> bool {
        match self {
            Self::Step(step) => matches!(step.labels(), Labels::Except(_)),
            Self::Sequence(parts) | Self::Alternative(parts) => {
                parts.iter().any(Self::has_negation)
            }
            Self::Repeat { inner, .. } => inner.has_negation(),
        }
    }

    /// Whether the empty path matches.
    pub fn is_nullable(&self) -> bool {
        match self {
            Self::Step(_) => false,
            Self::Sequence(parts) => parts.iter().all(Self::is_nullable),
            Self::Alternative(parts) => parts.iter().any(Self::is_nullable),
            Self::Repeat { inner, min, max } => {
                max.is_none_or(|max| *min <= max) && (*min == 0 || inner.is_nullable())
            }
        }
    }
}
