//! Pairs by closing the condensed product with Boolean matrix multiplication.
//!
//! Let A be the adjacency matrix of the components, and T say which of them hold targets. The
//! answer is in the rows of A*·T (Casel and Schmid, *Fine-Grained Complexity of Regular Path
//! Queries*, Theorem 5.8). A is triangular, so one blocked multiplication finds that closure: see
//! `closure`. The multiplication is the method of the four Russians on packed bits, so n components
//! take O(n³), divided by the width of a panel and of a table's index.
//!
//! Best when the product stays dense after its cycles are condensed. On sparse products it loses to
//! `bit_parallel`, which needs no quadratic memory and has its first pairs early.

mod closure;
mod read;
mod strips;

use rpq_graph::Graph;
use rpq_product::{Condensation, Exhausted};

use self::closure::{Closure, Line, PANEL};
use super::output::Output;
use super::{Job, PairAlgorithm, bit_parallel};

/// The rows of the sources may take this much memory at most.
const MAX_BYTES: usize = 1 << 31;

/// Lists or counts the pairs of `job`.
pub(super) fn run<G: Graph>(
    job: &Job<'_, '_, G>,
    output: &mut Output<'_>,
) -> Result<(), Exhausted> {
    let dag = bit_parallel::condense(job, usize::MAX)?;
    Matrix::new(&dag).run(job, output)
}

/// The rows and columns of the closure that make up an answer.
pub(super) struct Matrix<'d> {
    dag: &'d Condensation,
    /// The components that are the root of some source, ascending.
    rows: Vec<u32>,
    /// For each of those components, its place in `rows`.
    row_of: Vec<u32>,
    /// The components with targets, ascending.
    columns: Vec<u32>,
}

impl<'d> Matrix<'d> {
    pub(super) fn new(dag: &'d Condensation) -> Self {
        let (rows, row_of) = bit_parallel::distinct_roots(dag);
        let columns = (0..dag.component_count() as u32).filter(|&c| !dag.targets(c).is_empty());
        Self { dag, rows, row_of, columns: columns.collect() }
    }

    /// The numbers of rows and of columns.
    pub(super) fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.columns.len())
    }

    /// Fails if the memory for a count, or else for a list, is not to be had.
    pub(super) fn check_memory<G>(
        &self,
        job: &Job<'_, '_, G>,
        counting: bool,
    ) -> Result<(), Exhausted> {
        let panels = self.panel_count();
        let rows = self.rows.len().saturating_mul(panels).saturating_mul(size_of::<Line>());
        if rows > MAX_BYTES {
            return Err(Exhausted::Size { what: "bytes in a matrix", limit: MAX_BYTES });
        }
        let threads = rayon::current_num_threads().min(panels);
        let scratch = threads.saturating_mul(closure::bytes_per_thread(self.dag));
        let kept = if counting { 0 } else { rows };
        job.budget
            .reserve(strips::most_bytes(self.dag).saturating_add(scratch).saturating_add(kept))
    }

    /// Checks the memory, and then lists or counts the pairs.
    pub(super) fn run<G>(
        &self,
        job: &Job<'_, '_, G>,
        output: &mut Output<'_>,
    ) -> Result<(), Exhausted> {
        output.record(PairAlgorithm::Matrix);
        if output.is_closed() {
            return Ok(());
        }
        self.check_memory(job, output.counter().is_some())?;
        let strips = strips::cut(self.dag, &mut job.budget.meter())?;
        if let Some(add) = output.counter() {
            return read::count(self, &strips, job.level, job.budget, &add);
        }
        let panels = read::panels(self, &strips, job.level, job.budget)?;
        drop(strips);
        read::list(self, &panels, job.sorted, job.budget, output)
    }

    fn panel_count(&self) -> usize {
        self.columns.len().div_ceil(PANEL)
    }

    /// The columns of a panel.
    fn panel(&self, panel: usize) -> &[u32] {
        &self.columns[panel * PANEL..self.columns.len().min((panel + 1) * PANEL)]
    }

    fn scratch(&self) -> Closure {
        Closure::new(self.dag.component_count())
    }
}
