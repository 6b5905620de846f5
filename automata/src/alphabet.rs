//! The finitely many kinds of step that an expression can tell apart.

use crate::{Expr, Step};

/// Numbers the kinds of step from 0: each label that an expression names, and any other label, both
/// forward and backward.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alphabet {
    /// Sorted.
    names: Vec<String>,
}

impl Alphabet {
    /// The alphabet of `expr`.
    pub fn of(expr: &Expr) -> Self {
        let mut names: Vec<String> = expr.labels().into_iter().map(String::from).collect();
        names.sort_unstable();
        names.dedup();
        Self { names }
    }

    /// The labels that have letters of their own, in ascending order.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of letters.
    pub fn size(&self) -> usize {
        2 * (self.names.len() + 1)
    }

    /// The letter of a step with this label, or with one that is not named. A backward letter is its
    /// forward letter plus one.
    pub fn letter(&self, label: Option<&str>, backward: bool) -> u32 {
        let place =
            label.and_then(|label| self.names.binary_search_by(|name| (**name).cmp(label)).ok());
        2 * place.unwrap_or(self.names.len()) as u32 + u32::from(backward)
    }

    /// The letters that `step` matches, in ascending order.
    pub fn letters(&self, step: &Step) -> Vec<u32> {
        let backward = step.is_backward();
        match step.labels() {
            crate::Labels::One(name) => vec![self.letter(Some(name), backward)],
            others => {
                (self.names.iter().filter(|name| others.contains(name)).map(|name| Some(&**name)))
                    .chain([None])
                    .map(|label| self.letter(label, backward))
                    .collect()
            }
        }
    }
}
