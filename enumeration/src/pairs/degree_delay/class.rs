//! Recognises unions of short and basic transitive expressions.

use std::collections::BTreeSet;

use rpq_automata::{Expr, Step};

/// A choice among single steps.
pub(super) type Choice = BTreeSet<Step>;

/// An expression as a union of its members. No choice in `twice` or `closures` is empty.
#[derive(Clone, Default)]
pub(super) struct Union {
    /// Whether the empty path matches.
    pub(super) empty: bool,
    /// The paths of one step.
    pub(super) once: Choice,
    /// Each `x/y`.
    pub(super) twice: BTreeSet<[Choice; 2]>,
    /// Each `x+`.
    pub(super) closures: BTreeSet<Choice>,
}

impl Union {
    /// The members of `expr`, or `None` if it is not seen to be in the class.
    pub(super) fn of(expr: &Expr) -> Option<Self> {
        match expr {
            Expr::Step(step) => Some(Self { once: [step.clone()].into(), ..Self::default() }),
            Expr::Alternative(parts) => {
                parts.iter().try_fold(Self::default(), |all, part| Some(all.or(Self::of(part)?)))
            }
            Expr::Sequence(parts) => {
                parts.iter().try_fold(Self::empty_path(), |all, part| all.then(Self::of(part)?))
            }
            Expr::Repeat { min, max: Some(max), .. } if max < min => Some(Self::default()),
            Expr::Repeat { max: Some(0), .. } => Some(Self::empty_path()),
            Expr::Repeat { inner, min, max } => Self::of(inner)?.repeated(*min, *max),
        }
    }

    fn empty_path() -> Self {
        Self { empty: true, ..Self::default() }
    }

    fn has_long_paths(&self) -> bool {
        !self.twice.is_empty() || !self.closures.is_empty()
    }

    fn has_steps(&self) -> bool {
        !self.once.is_empty() || self.has_long_paths()
    }

    /// The steps that match alone.
    fn single_steps(&self) -> Choice {
        self.once.iter().chain(self.closures.iter().flatten()).cloned().collect()
    }

    /// Whether every path is made of these steps.
    fn keeps_to(&self, steps: &Choice) -> bool {
        let mut choices = self.twice.iter().flatten().chain(&self.closures).chain([&self.once]);
        choices.all(|choice| choice.is_subset(steps))
    }

    /// Whether this is `x*`, and `other` matches each step of `x` and uses no other. One after
    /// the other, in either order, they then match every path of `x+`.
    fn absorbs(&self, other: &Self) -> bool {
        let steps = other.single_steps();
        self.empty
            && self.closures.contains(&steps)
            && self.keeps_to(&steps)
            && other.keeps_to(&steps)
    }

    fn closure(steps: Choice, empty: bool) -> Self {
        Self { empty, closures: [steps].into(), ..Self::default() }
    }

    fn or(mut self, other: Self) -> Self {
        self.empty |= other.empty;
        self.once.extend(other.once);
        self.twice.extend(other.twice);
        self.closures.extend(other.closures);
        self
    }

    fn then(self, next: Self) -> Option<Self> {
        let empty = self.empty && next.empty;
        let mut result = Self::default();
        if self.has_steps() && next.has_steps() {
            if self.absorbs(&next) || next.absorbs(&self) {
                return Some(Self::closure(self.single_steps(), empty));
            }
            if self.has_long_paths() || next.has_long_paths() {
                return None;
            }
            result.twice.insert([self.once.clone(), next.once.clone()]);
        }
        let may_skip_first = self.empty;
        if next.empty {
            result = result.or(self);
        }
        if may_skip_first {
            result = result.or(next);
        }
        Some(Self { empty, ..result })
    }

    /// For `min <= max` and `1 <= max`.
    fn repeated(self, min: u32, max: Option<u32>) -> Option<Self> {
        let empty = self.empty || min == 0;
        if !self.has_steps() || max == Some(1) {
            return Some(Self { empty, ..self });
        }
        let allows_one = self.empty || min <= 1;
        let steps = self.single_steps();
        if allows_one && self.keeps_to(&steps) && (max.is_none() || self.closures.contains(&steps))
        {
            return Some(Self::closure(steps, empty));
        }
        (max == Some(2) && !self.has_long_paths()).then(|| Self {
            empty,
            twice: [[steps.clone(), steps.clone()]].into(),
            once: if allows_one { steps } else { Choice::new() },
            ..Self::default()
        })
    }
}
