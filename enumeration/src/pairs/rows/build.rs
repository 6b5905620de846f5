//! The choice of how rows are found, and whether they are stored.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{BudgetParts, Growth, ProductParts};
use rpq_product::{Condensation, Exhausted, Product, Search};

use super::lazy::Lazy;
use super::{Block, Rows, Sources, Targets};
use crate::pairs::output::{Output, Sink, Sinks};
use crate::pairs::planner::{self, FEW_STARTS};
use crate::pairs::sort::NodeSorter;
use crate::pairs::{Job, PairAlgorithm, Pairs, bit_parallel, output_sensitive};
use crate::tasks;

impl<G: Graph> Pairs<'_, G> {
    /// All pairs as [`Rows`], whatever the limit.
    ///
    /// The rows are stored if that takes at most `max_entries` targets, in O(|D|·|q|·√OUT + OUT)
    /// for OUT pairs. Otherwise each is computed when asked for, in O(|D|·|q|), and the latest are
    /// cached. With zero, no time is spent on trying to store them. Nor are they stored if they would
    /// take more than half of what the budget's allocation limit has left.
    pub fn rows_within(&self, max_entries: usize) -> Result<Rows, Exhausted> {
        self.budget.check()?;
        // Refusing rows as they grow would use up the limit, and leave none for computing them lazily.
        let affordable = self.budget.allocation_room() / (2 * size_of::<NodeId>());
        let rows = self.build_rows(max_entries.min(affordable))?;
        if let Targets::Stored { blocks, .. } = &rows.targets {
            let bytes = blocks.iter().map(|block| size_of_val(&block[..])).sum();
            // The rows were granted above, so scratch space that was counted since does not fail them.
            _ = Growth::default().reach(bytes, &self.budget);
        }
        Ok(rows)
    }

    fn build_rows(&self, max_entries: usize) -> Result<Rows, Exhausted> {
        let ([from, to], meter) = (self.ends(), &mut self.budget.meter());
        let one_step = is_one_step(&self.product);
        if max_entries > 0 && to.size() <= FEW_STARTS && to.size() < from.size() {
            // So few targets have a linear number of pairs, which are best found backwards.
            match self.collect(None) {
                Ok(pairs) if pairs.len() <= max_entries => return Rows::from_pairs(&pairs, meter),
                Ok(_) | Err(Exhausted::Memory { .. }) => {}
                Err(other) => return Err(other),
            }
        }
        let starts = from.starts();
        let searches_first = one_step || starts.len() <= FEW_STARTS;
        if max_entries > 0
            && searches_first
            && let Some(rows) = self.searched_rows(&starts, one_step, max_entries)?
        {
            return Ok(rows);
        }
        let dag = match Condensation::new(&self.product, &starts, to.nodes, usize::MAX, meter) {
            // A search holds only one source's part of the product at a time.
            Err(full @ (Exhausted::Size { .. } | Exhausted::Memory { .. })) if !searches_first => {
                return self.searched_rows(&starts, false, max_entries)?.ok_or(full);
            }
            dag => dag?,
        };
        self.ran(PairAlgorithm::BitParallel);
        meter.tick(dag.component_count() + dag.roots().len())?;
        if max_entries > 0
            && let Some(cap) = planner::cap_that_beats_sweeps(&dag, false, 1, meter)?
        {
            if let Some(rows) = self.output_sensitive_rows(&dag, cap, max_entries)? {
                return Ok(rows);
            }
        } else if max_entries > 0 {
            let (roots, row_of) = bit_parallel::distinct_roots(&dag);
            let blocks = bit_parallel::store(&dag, &roots, max_entries, self.level, &self.budget)?;
            if let Some(blocks) = blocks {
                let numbered = |&(source, root)| (source, row_of[root as usize] as usize);
                return Ok(Rows::stored(dag.roots().iter().map(numbered), blocks));
            }
        }
        let sources = Sources::new(dag.roots().iter().map(|root| root.0).collect());
        Ok(Rows { sources, targets: Targets::Lazy(Box::new(Lazy::new(dag))) })
    }

    /// The rows of `dag` by the output-sensitive method, unless they have more than `max_entries`
    /// targets.
    fn output_sensitive_rows(
        &self,
        dag: &Condensation,
        cap: usize,
        max_entries: usize,
    ) -> Result<Option<Rows>, Exhausted> {
        let (mut block, mut numbered, mut sorter) =
            (Block::default(), Vec::new(), NodeSorter::default());
        self.output_sensitive_blocks(dag, cap, &mut |sources, targets| {
            numbered.extend(sources.iter().map(|&source| (source, block.ends.len())));
            let start = block.targets.len();
            block.targets.extend_from_slice(targets);
            sorter.sort(&mut block.targets[start..]);
            block.ends.push(block.targets.len());
            let fits = block.targets.len() <= max_entries;
            if fits { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        numbered.sort_unstable();
        let fits = block.targets.len() <= max_entries;
        Ok(fits.then(|| Rows::stored(numbered.into_iter(), vec![block])))
    }

    /// Gives `sink` each start of `dag` once, with all its ends, by the output-sensitive method.
    pub(in crate::pairs) fn output_sensitive_blocks(
        &self,
        dag: &Condensation,
        cap: usize,
        sink: &mut Sink<'_>,
    ) -> Result<(), Exhausted> {
        self.ran(PairAlgorithm::OutputSensitive);
        // The condensation stands for the job's product, starts and ends.
        let (product, level, budget) = (&self.product, self.level, &self.budget);
        let job = Job { product, starts: &[], ends: None, sorted: false, level, budget };
        let sink = &mut |starts: &[NodeId], ends: &[NodeId]| sink(starts, ends);
        output_sensitive::run(&job, dag, cap, &mut Output::new(Sinks::One(sink), false, None))
    }

    /// Finds the row of each start by itself, unless they have more than `max_entries` targets.
    fn searched_rows(
        &self,
        starts: &[NodeId],
        one_step: bool,
        max_entries: usize,
    ) -> Result<Option<Rows>, Exhausted> {
        self.ran(PairAlgorithm::Search);
        let (product, [_, to]) = (&self.product, self.ends());
        let (per_task, entries) = ((starts.len() / 64).clamp(1, 4096), AtomicUsize::new(0));
        let blocks = tasks::share(starts.len().div_ceil(per_task), |tasks| {
            let mut search = (!one_step).then(|| Search::new(product));
            let (mut meter, mut sorter) = (self.budget.meter(), NodeSorter::default());
            let (mut blocks, mut row) = (Vec::new(), Vec::new());
            while let Some(task) = tasks.next(meter.steps()) {
                let mut block = Block { first: task * per_task, ..Block::default() };
                let room = max_entries.saturating_sub(entries.load(Relaxed));
                for &start in starts[block.first..].iter().take(per_task) {
                    row.clear();
                    match &mut search {
                        Some(search) => row.extend(search.run(product, &[start], &mut meter)?),
                        None => push_neighbours(product, start, &mut row),
                    }
                    meter.tick(1 + row.len())?;
                    row.retain(|&target| to.allows(target));
                    let len = sorter.sort(&mut row);
                    block.targets.extend_from_slice(&row[..len]);
                    block.ends.push(block.targets.len());
                    if block.targets.len() > room {
                        tasks.stop();
                        break;
                    }
                }
                entries.fetch_add(block.targets.len(), Relaxed);
                blocks.push(block);
            }
            Ok(blocks)
        })?;
        Ok((entries.into_inner() <= max_entries).then(|| {
            Rows::stored(starts.iter().copied().zip(0..), blocks.into_iter().flatten().collect())
        }))
    }
}

/// Whether no match takes more than one move.
pub(in crate::pairs) fn is_one_step<G: Graph>(product: &Product<'_, G>) -> bool {
    let nfa = product.nfa();
    nfa.arcs(0).iter().all(|arc| arc.1 != 0)
        && (0..nfa.state_count() as u32).all(|state| {
            nfa.epsilons(state).is_empty() && (state == 0 || nfa.arcs(state).is_empty())
        })
}

/// Appends what `start` matches if the product [`is_one_step`]. A node may come more than once.
pub(in crate::pairs) fn push_neighbours<G: Graph>(
    product: &Product<'_, G>,
    start: NodeId,
    row: &mut Vec<NodeId>,
) {
    let nfa = product.nfa();
    row.extend(nfa.is_accepting(0).then_some(start));
    for (step, _) in nfa.arcs(0).iter().filter(|arc| nfa.is_accepting(arc.1)) {
        product.follow(start, step, |target| row.push(target));
    }
}
