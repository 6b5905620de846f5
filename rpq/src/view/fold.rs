//! Moves the tests of nodes into the steps beside them, or to the ends, where that changes no path.

use std::collections::HashMap;
use std::hash::Hash;

use rpq_automata::internal::{Condition, Guard, StepParts};
use rpq_automata::{Expr, Labels, Step};

/// The edges that a step can follow, in whichever direction.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Letter<'e> {
    pub(super) labels: &'e Labels,
    /// The number of the condition on the edge.
    pub(super) edge: Option<usize>,
    /// The numbers of the conditions on its source, and on its target.
    pub(super) ends: [Vec<usize>; 2],
}

impl Letter<'_> {
    pub(super) fn is_plain(&self) -> bool {
        self.edge.is_none() && self.ends.iter().all(Vec::is_empty)
    }
}

/// Numbers distinct items in the order in which they come.
pub(super) struct Numbered<T> {
    pub(super) items: Vec<T>,
    numbers: HashMap<T, usize>,
}

impl<T> Default for Numbered<T> {
    fn default() -> Self {
        Self { items: Vec::new(), numbers: HashMap::new() }
    }
}

impl<T: Clone + Eq + Hash> Numbered<T> {
    fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}

/// The letters and conditions of some expressions.
#[derive(Default)]
pub(super) struct Alphabet<'e> {
    pub(super) letters: Numbered<Letter<'e>>,
    pub(super) on_edges: Numbered<&'e Condition>,
    pub(super) on_nodes: Numbered<&'e Condition>,
}

/// What a step of a folded expression stands for. It is named by a number, as a label.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Symbol {
    Letter {
        number: usize,
        backward: bool,
    },
    /// The number of a condition on nodes that could not be moved.
    Test(usize),
}

impl Symbol {
    pub(super) fn of(step: &Step) -> Self {
        let number = |name: &String| name.parse().expect("a folded step is named by a number");
        match step.labels() {
            Labels::One(name) => {
                Self::Letter { number: number(name), backward: step.is_backward() }
            }
            Labels::Except(names) => Self::Test(number(&names[0])),
        }
    }

    fn step(self) -> Step {
        match self {
            Self::Letter { number, backward } => {
                directed(Labels::One(number.to_string()), backward)
            }
            Self::Test(number) => Step::forward(Labels::Except(vec![number.to_string()])),
        }
    }
}

pub(super) fn directed(labels: Labels, backward: bool) -> Step {
    if backward { Step::backward(labels) } else { Step::forward(labels) }
}

/// An expression while it is folded.
enum Shape<'e> {
    Step { letter: Letter<'e>, backward: bool },
    Test(usize),
    Sequence(Vec<Self>),
    Alternative(Vec<Self>),
    Repeat { inner: Box<Self>, min: u32, max: Option<u32> },
}

impl<'e> Alphabet<'e> {
    /// `expr` over [`Symbol`]s, and the conditions that were moved to its start and to its end.
    pub(super) fn fold(&mut self, expr: &'e Expr) -> (Expr, [Vec<usize>; 2]) {
        let mut parts = Vec::new();
        self.flatten(expr, &mut parts);
        let first: Vec<_> = parts.iter().map_while(Shape::as_test).collect();
        parts.drain(..first.len());
        let last: Vec<_> = parts.iter().rev().map_while(Shape::as_test).collect();
        parts.truncate(parts.len() - last.len());
        (self.spell(Shape::sequence(parts)), [first, last])
    }

    /// Appends the parts that `expr` is a sequence of.
    fn flatten(&mut self, expr: &'e Expr, parts: &mut Vec<Shape<'e>>) {
        let shape = match expr {
            Expr::Sequence(inner) => {
                return inner.iter().for_each(|part| self.flatten(part, parts));
            }
            Expr::Alternative(inner) => {
                Shape::Alternative(inner.iter().map(|part| self.shape(part)).collect())
            }
            &Expr::Repeat { ref inner, min, max } => {
                Shape::Repeat { inner: self.shape(inner).into(), min, max }
            }
            Expr::Step(step) => match step.guard() {
                Some(Guard::Node(condition)) => Shape::Test(self.on_nodes.number(condition)),
                guard => {
                    let edge = guard.map(|guard| self.on_edges.number(guard.condition()));
                    let letter = Letter { labels: step.labels(), edge, ends: Default::default() };
                    Shape::Step { letter, backward: step.is_backward() }
                }
            },
        };
        parts.push(shape);
    }

    fn shape(&mut self, expr: &'e Expr) -> Shape<'e> {
        let mut parts = Vec::new();
        self.flatten(expr, &mut parts);
        Shape::sequence(parts)
    }

    fn spell(&mut self, shape: Shape<'e>) -> Expr {
        match shape {
            Shape::Step { letter, backward } => {
                Expr::Step(Symbol::Letter { number: self.letters.number(letter), backward }.step())
            }
            Shape::Test(number) => Expr::Step(Symbol::Test(number).step()),
            Shape::Sequence(parts) => {
                Expr::Sequence(parts.into_iter().map(|part| self.spell(part)).collect())
            }
            Shape::Alternative(parts) => {
                Expr::Alternative(parts.into_iter().map(|part| self.spell(part)).collect())
            }
            Shape::Repeat { inner, min, max } => {
                Expr::Repeat { inner: self.spell(*inner).into(), min, max }
            }
        }
    }
}

impl Shape<'_> {
    fn as_test(&self) -> Option<usize> {
        if let Self::Test(number) = self { Some(*number) } else { None }
    }

    /// Gives each test to the part before it, or else to the one after it, if that can take it.
    fn sequence(parts: Vec<Self>) -> Self {
        let (mut folded, mut waiting) = (Vec::<Self>::new(), Vec::new());
        for mut part in parts {
            match (part.as_test(), folded.last_mut()) {
                (Some(test), Some(before)) if before.has_steps_at(true) => before.ask(test, true),
                (Some(test), _) => waiting.push(test),
                (None, _) => {
                    if part.has_steps_at(false) {
                        waiting.drain(..).for_each(|test| part.ask(test, false));
                    }
                    folded.extend(waiting.drain(..).map(Self::Test).chain([part]));
                }
            }
        }
        folded.extend(waiting.into_iter().map(Self::Test));
        <[_; 1]>::try_from(folded).map_or_else(Self::Sequence, |[only]| only)
    }

    /// Whether every match starts, or ends, with a step that is used nowhere else in it.
    fn has_steps_at(&self, at_end: bool) -> bool {
        match self {
            Self::Step { .. } => true,
            Self::Test(_) | Self::Repeat { .. } => false,
            Self::Sequence(parts) => if at_end { parts.last() } else { parts.first() }
                .is_some_and(|part| part.has_steps_at(at_end)),
            Self::Alternative(parts) => parts.iter().all(|part| part.has_steps_at(at_end)),
        }
    }

    /// Has those steps ask `test` of the node there.
    fn ask(&mut self, test: usize, at_end: bool) {
        match self {
            Self::Step { letter, backward } => {
                letter.ends[usize::from(at_end != *backward)].push(test)
            }
            Self::Sequence(parts) => {
                let place = if at_end { parts.len() - 1 } else { 0 };
                parts[place].ask(test, at_end);
            }
            Self::Alternative(parts) => parts.iter_mut().for_each(|part| part.ask(test, at_end)),
            Self::Test(_) | Self::Repeat { .. } => unreachable!("it has no steps there"),
        }
    }
}

/// `expr` with each step replaced. Alternatives that this nests become one.
pub(super) fn substitute(expr: &Expr, replace: &mut impl FnMut(&Step) -> Expr) -> Expr {
    match expr {
        Expr::Step(step) => replace(step),
        Expr::Sequence(parts) => {
            Expr::Sequence(parts.iter().map(|part| substitute(part, replace)).collect())
        }
        Expr::Alternative(parts) => {
            let flat = |part| match substitute(part, replace) {
                Expr::Alternative(inner) => inner,
                other => vec![other],
            };
            Expr::Alternative(parts.iter().flat_map(flat).collect())
        }
        &Expr::Repeat { ref inner, min, max } => {
            Expr::Repeat { inner: substitute(inner, replace).into(), min, max }
        }
    }
}
