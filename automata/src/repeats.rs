//! Rewrites that gather repetitions, so that a run of optional steps gets a chain as its automaton.
//!
//! In `a?/a?/a?` each state has an arc to every later one. `a{0,3}` matches the same words with one
//! arc a state. Each rewrite keeps the words.

use crate::Expr;

/// How often something is repeated. No `max` is no bound.
#[derive(Clone, Copy)]
struct Times {
    min: u32,
    max: Option<u32>,
}

impl Times {
    /// `None` on overflow.
    fn combine(self, other: Self, op: fn(u32, u32) -> Option<u32>) -> Option<Self> {
        let max = match self.max.zip(other.max) {
            Some((ours, theirs)) => Some(op(ours, theirs)?),
            None => None,
        };
        Some(Self { min: op(self.min, other.min)?, max })
    }
}

/// An expression for the same words, with nested and adjacent repetitions of one part made one.
pub(crate) fn gathered(expr: &Expr) -> Expr {
    match expr {
        Expr::Step(_) => expr.clone(),
        Expr::Alternative(parts) => Expr::Alternative(parts.iter().map(gathered).collect()),
        Expr::Sequence(parts) => {
            let mut run: Vec<Expr> = Vec::new();
            for part in parts.iter().map(gathered) {
                match run.last_mut().and_then(|last| Some((joined(last, &part)?, last))) {
                    Some((both, last)) => *last = both,
                    None => run.push(part),
                }
            }
            if run.len() == 1 { run.swap_remove(0) } else { Expr::Sequence(run) }
        }
        &Expr::Repeat { ref inner, min, max } => {
            let (inner, outer) = (gathered(inner), Times { min, max });
            // With at most one match required inside, no number of matches is left out:
            // `(a{1,2}){2,3}` is `a{2,6}`, but `(a{2}){2,3}` lacks five.
            let (part, times) = split(&inner);
            let is_gapless = times.min <= 1 && allows_some(outer);
            match times.combine(outer, u32::checked_mul).filter(|_| is_gapless) {
                Some(times) => repeat(part, times),
                None => Expr::Repeat { inner: Box::new(inner), min, max },
            }
        }
    }
}

/// Whether some number of matches above zero is allowed.
fn allows_some(times: Times) -> bool {
    times.max.is_none_or(|max| max >= times.min.max(1))
}

/// What `expr` repeats, and how often. Anything else is itself, once.
fn split(expr: &Expr) -> (&Expr, Times) {
    match *expr {
        Expr::Repeat { ref inner, min, max } if allows_some(Times { min, max }) => {
            (inner, Times { min, max })
        }
        _ => (expr, Times { min: 1, max: Some(1) }),
    }
}

/// `first/second` as one repetition, if both repeat the same part and one of them is optional.
fn joined(first: &Expr, second: &Expr) -> Option<Expr> {
    let ((part, times), (other, more)) = (split(first), split(second));
    let is_optional = times.min == 0 || more.min == 0;
    let sum = times.combine(more, u32::checked_add).filter(|_| is_optional && part == other)?;
    Some(repeat(part, sum))
}

fn repeat(part: &Expr, Times { min, max }: Times) -> Expr {
    // Where the part matches the empty path, the required matches can all be that.
    let min = if min > 0 && part.is_nullable() { 0 } else { min };
    Expr::Repeat { inner: Box::new(part.clone()), min, max }
}
