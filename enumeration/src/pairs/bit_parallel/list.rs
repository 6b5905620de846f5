//! Listing the pairs of a condensation.

use rpq_graph::NodeId;
use rpq_product::internal::Lists;
use rpq_product::{Budget, Condensation, Exhausted, Meter};

use super::sweep::{LANES, Sweep, WORDS};
use crate::VectorLevel;
use crate::pairs::output::Output;
use crate::pairs::sort::NodeSorter;

/// Lanes are turned into lists of targets in groups that hold at most about this many.
const BUFFERED_TARGETS: usize = 1 << 22;

/// A lane stands for at most this many sources, and a batch for about eight times as many, so that
/// threads can share the rows of a giant component.
const SOURCES_PER_LANE: usize = 1024;

/// A block has about this many pairs at most, so that the budget is seen between blocks.
const PAIRS_PER_BLOCK: usize = 1 << 20;

/// For each word of the masks, the components with targets in which it is not zero.
pub(super) type Columns = [Vec<(u32, u64)>; WORDS];

/// Emits each source in one block, with all of its targets.
pub(super) fn list(
    dag: &Condensation,
    sorted: bool,
    level: VectorLevel,
    budget: &Budget,
    output: &mut Output<'_>,
) -> Result<(), Exhausted> {
    let (roots, sources) = lanes(dag, sorted);
    let lanes: Vec<(u32, &[NodeId])> = (roots.iter().zip(sources.iter()))
        .flat_map(|(&root, sources)| sources.chunks(SOURCES_PER_LANE).map(move |some| (root, some)))
        .collect();
    let batches = batches(&lanes);
    output.run(batches.len(), |tasks, outlet| {
        let (mut sweep, mut meter) = (Sweep::new(dag), budget.meter());
        let mut columns = Columns::default();
        let mut targets = vec![Vec::new(); 64];
        let mut sorter = NodeSorter::default();
        while let Some(task) = tasks.next(meter.steps()) {
            let batch = batches[task];
            let roots: Vec<u32> = batch.iter().map(|lane| lane.0).collect();
            let reached = sweep_into(&mut columns, &mut sweep, dag, &roots, level, &mut meter)?;
            let width = lanes_per_group(reached);
            for lane in (0..batch.len()).step_by(width) {
                let group = &mut targets[..width.min(batch.len() - lane)];
                transpose(dag, &columns[lane / 64], lane % 64, group);
                for (offset, targets) in group.iter_mut().enumerate() {
                    if sorted {
                        sorter.sort(targets);
                    }
                    let height = (PAIRS_PER_BLOCK / targets.len().max(1)).max(1);
                    for sources in batch[lane + offset].1.chunks(height) {
                        meter.tick(sources.len() * targets.len())?;
                        tasks.report(meter.steps());
                        if outlet.emit(sources, targets).is_break() {
                            return Ok(());
                        }
                    }
                }
            }
        }
        Ok(())
    })
}

/// How many lanes get their lists at once if each may have `reached` targets. It divides 64.
pub(super) fn lanes_per_group(reached: usize) -> usize {
    1 << (BUFFERED_TARGETS / reached.max(1)).clamp(1, 64).ilog2()
}

/// Fills `columns` by a sweep from `roots`, and returns how many targets any of them reaches.
pub(super) fn sweep_into(
    columns: &mut Columns,
    sweep: &mut Sweep,
    dag: &Condensation,
    roots: &[u32],
    level: VectorLevel,
    meter: &mut Meter,
) -> Result<usize, Exhausted> {
    let mut reached = 0;
    columns.iter_mut().for_each(Vec::clear);
    level.run(
        #[inline(always)]
        || {
            sweep.run(
                dag,
                roots,
                meter,
                #[inline(always)]
                |component, mask| {
                    let count = dag.targets(component).len();
                    reached += count;
                    for (column, &lanes) in columns.iter_mut().zip(&mask.0) {
                        if count > 0 && lanes != 0 {
                            column.push((component, lanes));
                        }
                    }
                },
            )
        },
    )?;
    Ok(reached)
}

/// Cuts the lanes into the batches that are swept together.
fn batches<'a, 's>(mut lanes: &'a [(u32, &'s [NodeId])]) -> Vec<&'a [(u32, &'s [NodeId])]> {
    let mut batches = Vec::new();
    while !lanes.is_empty() {
        let mut sources = 0;
        let fitting = lanes.iter().take(LANES).take_while(|lane| {
            sources += lane.1.len();
            sources <= 8 * SOURCES_PER_LANE
        });
        let (batch, rest) = lanes.split_at(fitting.count());
        batches.push(batch);
        lanes = rest;
    }
    batches
}

/// The root of each lane, and the sources that the lane stands for.
fn lanes(dag: &Condensation, keep_order: bool) -> (Vec<u32>, Lists<NodeId>) {
    if keep_order {
        let (mut roots, mut sources) = (Vec::new(), Lists::default());
        for run in dag.roots().chunk_by(|a, b| a.1 == b.1) {
            roots.push(run[0].1);
            run.iter().for_each(|&(source, _)| sources.push_item(source));
            sources.close();
        }
        return (roots, sources);
    }
    let (roots, lane_of) = distinct_roots(dag);
    let entries =
        dag.roots().iter().map(|&(source, root)| (lane_of[root as usize] as usize, source));
    let sources = Lists::grouped(roots.len(), entries);
    (roots, sources)
}

/// Each root once, and for each component that is a root, its place among them.
pub(in crate::pairs) fn distinct_roots(dag: &Condensation) -> (Vec<u32>, Vec<u32>) {
    // Roots with near numbers were finished together, and tend to reach the same components.
    let mut lane_of = vec![0u32; dag.component_count()];
    dag.roots().iter().for_each(|&(_, root)| lane_of[root as usize] = 1);
    let roots: Vec<u32> = (0..lane_of.len() as u32).filter(|&c| lane_of[c as usize] == 1).collect();
    roots.iter().zip(0..).for_each(|(&root, lane)| lane_of[root as usize] = lane);
    (roots, lane_of)
}

/// Fills `lists` with the targets of the lanes from bit `shift` on.
fn transpose(dag: &Condensation, column: &[(u32, u64)], shift: usize, lists: &mut [Vec<NodeId>]) {
    lists.iter_mut().for_each(Vec::clear);
    let group = u64::MAX >> (64 - lists.len());
    for &(component, lanes) in column {
        let (mut lanes, targets) = (lanes >> shift & group, dag.targets(component));
        while lanes != 0 {
            let list = &mut lists[lanes.trailing_zeros() as usize];
            match *targets {
                [only] => list.push(only),
                _ => list.extend_from_slice(targets),
            }
            lanes &= lanes - 1;
        }
    }
}
