//! From an expression to an automaton.
//!
//! A variant of Thompson's construction ("Regular Expression Search Algorithm") in which the parts
//! of an expression share their end states. The size is linear in the expression with its counted
//! repetitions written out. Nested counts multiply, so the size is checked before building.

use crate::{Expr, Nfa, Step, repeats};

/// Later stages compare or look up the names on every arc, so this many bytes count as an arc.
const NAME_BYTES_PER_ARC: usize = 256;

/// An expression whose automaton would exceed the size limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the expression is too large: its automaton has a size of {size}{}, and the limit is {limit}; \
     lower the repetition counts, or use `*` or `+`",
    if *size == u64::MAX { " or more" } else { "" }
)]
pub struct TooLarge {
    size: u64,
    limit: u64,
}

impl TooLarge {
    /// The size that was needed, saturated at `u64::MAX`.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The limit that applied.
    pub fn limit(&self) -> u64 {
        self.limit
    }
}

impl Nfa<Step> {
    /// The limit on states plus arcs that [`new`](Self::new) applies.
    pub const DEFAULT_MAX_SIZE: usize = 4_000_000;

    /// The automaton of an expression, if its size is at most four million.
    pub fn new(expr: &Expr) -> Result<Self, TooLarge> {
        Self::with_max_size(expr, Self::DEFAULT_MAX_SIZE)
    }

    /// The automaton of an expression, if its size is at most `max_size` and below 2³¹.
    ///
    /// The size is an upper bound on states plus arcs, in which a step with very long or very many
    /// names counts as several arcs. Nothing is built if it is over the limit.
    pub fn with_max_size(expr: &Expr, max_size: usize) -> Result<Self, TooLarge> {
        let limit = (max_size as u64).min(i32::MAX as u64);
        let size = size_of_part(expr).saturating_add(2);
        if size > limit {
            return Err(TooLarge { size, limit });
        }
        // Gathering can add a few states, which must not take the automaton past the limit.
        let gathered = repeats::gathered(expr);
        let expr =
            if size_of_part(&gathered).saturating_add(2) <= limit { &gathered } else { expr };
        let mut builder = Builder { state_count: 2, arcs: Vec::new(), pending: vec![(expr, 0, 1)] };
        while let Some((expr, from, to)) = builder.pending.pop() {
            builder.connect(expr, from, to);
        }
        Ok(Self::from_arcs(builder.arcs, [1]))
    }
}

/// Bounds the states and arcs that [`Builder::connect`] adds for `expr`, and the work of doing so.
fn size_of_part(expr: &Expr) -> u64 {
    let sum = |parts: &[Expr], base| parts.iter().map(size_of_part).fold(base, u64::saturating_add);
    match expr {
        Expr::Step(step) => {
            let names = step.labels().names().iter();
            let bytes: usize = names.map(|name| size_of::<String>() + name.len()).sum();
            1 + (bytes / NAME_BYTES_PER_ARC) as u64
        }
        Expr::Sequence(parts) => sum(parts, parts.len().max(1) as u64),
        Expr::Alternative(parts) => sum(parts, 1),
        Expr::Repeat { inner, min, max } => {
            let (copies, extra) = match *max {
                Some(max) => (max, u64::from(max.saturating_sub(*min)) + 1),
                None => ((*min).max(1), 4),
            };
            let copy = size_of_part(inner).saturating_add(1);
            copy.saturating_mul(copies.into()).saturating_add(extra)
        }
    }
}

struct Builder<'e> {
    state_count: u32,
    arcs: Vec<(u32, Option<Step>, u32)>,
    /// Parts that have their end states but no arcs yet.
    pending: Vec<(&'e Expr, u32, u32)>,
}

impl<'e> Builder<'e> {
    /// Makes the words of `expr` lead from `from` to `to`.
    ///
    /// Unless the two are the same state, no arc enters `from` and none leaves `to`. That is what
    /// lets parts share them.
    fn connect(&mut self, expr: &'e Expr, from: u32, to: u32) {
        match expr {
            Expr::Step(step) => self.arcs.push((from, Some(step.clone()), to)),
            Expr::Alternative(parts) => {
                self.pending.extend(parts.iter().map(|part| (part, from, to)));
            }
            Expr::Sequence(parts) => match parts.split_last() {
                Some((last, others)) => {
                    let state = others.iter().fold(from, |at, part| self.append(part, at));
                    self.pending.push((last, state, to));
                }
                None => self.epsilon(from, to),
            },
            Expr::Repeat { inner, min, max } => match *max {
                None => self.unbounded(inner, *min, from, to),
                Some(max) if max < *min => {}
                Some(max) => self.bounded(inner, *min, max, from, to),
            },
        }
    }

    /// A chain of `max` copies. Each exit goes straight to the end and not through the copies that
    /// are left, so that removing the epsilon arcs keeps the size linear.
    fn bounded(&mut self, inner: &'e Expr, min: u32, max: u32, from: u32, to: u32) {
        let mut state = from;
        for done in 0..max {
            if done >= min {
                self.epsilon(state, to);
            }
            state = self.append(inner, state);
        }
        self.epsilon(state, to);
    }

    fn unbounded(&mut self, inner: &'e Expr, min: u32, from: u32, to: u32) {
        let before = (1..min).fold(from, |at, _| self.append(inner, at));
        let head = self.new_state();
        self.epsilon(before, head);
        if min == 0 {
            self.pending.push((inner, head, head));
            self.epsilon(head, to);
        } else {
            let tail = self.append(inner, head);
            self.epsilon(tail, head);
            self.epsilon(tail, to);
        }
    }

    /// Leads `expr` from `from` to a new state, which it returns.
    fn append(&mut self, expr: &'e Expr, from: u32) -> u32 {
        let to = self.new_state();
        self.pending.push((expr, from, to));
        to
    }

    fn new_state(&mut self) -> u32 {
        self.state_count += 1;
        self.state_count - 1
    }

    fn epsilon(&mut self, from: u32, to: u32) {
        self.arcs.push((from, None, to));
    }
}
