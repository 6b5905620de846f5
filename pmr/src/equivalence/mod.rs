//! Whether two representations hold the same paths.
//!
//! Both tests first merge the bisimilar vertices of the two inputs together, in near-linear time,
//! which settles the question for inputs of like shape. Multisets then go to `basis`, and sets to
//! `subsets`, or to `basis` as well if no path is held twice (Martens, Niewerth, Popp, Vansummeren
//! and Vrgoč, *Representing Paths in Graph Database Pattern Matching*, Theorem 3.6 and
//! Proposition 5.10).

mod ambiguity;
mod basis;
mod quotient;
mod subsets;
mod verdict;

use rpq_product::{Budget, Exhausted, Meter, PathGraph};

use crate::Pmr;
pub(crate) use quotient::Quotient;
pub(crate) use rpq_automata::internal::Semantics;
pub(crate) use verdict::Verdict;

/// The steps for each vertex and arc that subsets get before the inputs are tested for ambiguity.
const TRIAL_STEPS: u64 = 8;

impl Pmr {
    /// Whether both hold each path the same number of times. They must be of the same graph.
    ///
    /// The test is exact and deterministic, and takes polynomial time.
    ///
    /// Theorem 3.6 and Proposition 5.10 give the complexity of this test and of
    /// [`same_set`](Self::same_set).
    pub fn same_multiset(&self, other: &Self, budget: &Budget) -> Result<bool, Exhausted> {
        let verdict =
            compare(self.graph(), other.graph(), Semantics::Multiset, &mut budget.meter())?;
        Ok(verdict == Verdict::Same)
    }

    /// Whether both hold the same paths, however often. They must be of the same graph.
    ///
    /// It takes polynomial time if neither holds a path twice. In general the problem is
    /// PSPACE-complete, and only the budget bounds time and memory.
    pub fn same_set(&self, other: &Self, budget: &Budget) -> Result<bool, Exhausted> {
        let verdict = compare(self.graph(), other.graph(), Semantics::Set, &mut budget.meter())?;
        Ok(verdict == Verdict::Same)
    }
}

/// Finds a path on which the two differ, if there is one.
pub(crate) fn compare(
    left: &PathGraph,
    right: &PathGraph,
    semantics: Semantics,
    meter: &mut Meter,
) -> Result<Verdict, Exhausted> {
    let joint = Quotient::new(&[left, right], semantics, meter)?;
    if semantics == Semantics::Multiset {
        return basis::compare(&joint, meter);
    }
    // The test for ambiguity can be quadratic where subsets are linear, as on many listed paths.
    let mut search = subsets::Search::new(&joint);
    let trial = TRIAL_STEPS * (size(left) + size(right)) as u64;
    if let Some(verdict) = search.run(trial, meter)? {
        return Ok(verdict);
    }
    if !ambiguity::repeats_a_path(left, meter)? && !ambiguity::repeats_a_path(right, meter)? {
        return basis::compare(&Quotient::new(&[left, right], Semantics::Multiset, meter)?, meter);
    }
    loop {
        if let Some(verdict) = search.run(trial, meter)? {
            return Ok(verdict);
        }
    }
}

/// The number of vertices and arcs together.
pub(crate) fn size(graph: &PathGraph) -> usize {
    graph.vertex_count() + graph.arc_count()
}
