//! Storing the sorted row of each root of a condensation.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rpq_graph::NodeId;
use rpq_product::{Budget, Condensation, Exhausted, Meter};

use super::list::{Columns, sweep_into};
use super::sweep::{LANES, Sweep};
use crate::pairs::rows::Block;
use crate::pairs::sort::NodeSorter;
use crate::{VectorLevel, tasks};

/// Where a target is in this many of 64 rows on average, the targets are sorted once for all rows.
const SHARING_WORTH_ONE_SORT: usize = 4;

/// The rows of `roots`, numbered as they are, unless they have more than `max_entries` targets.
pub(in crate::pairs) fn store(
    dag: &Condensation,
    roots: &[u32],
    max_entries: usize,
    level: VectorLevel,
    budget: &Budget,
) -> Result<Option<Vec<Block>>, Exhausted> {
    let batches: Vec<&[u32]> = roots.chunks(LANES).collect();
    let (entries, fits) = (AtomicUsize::new(0), OnceLock::new());
    let blocks = tasks::share(batches.len(), |tasks| {
        let (mut sweep, mut meter) = (Sweep::new(dag), budget.meter());
        let (mut columns, mut sorter) = (Columns::default(), NodeSorter::default());
        let mut blocks = Vec::new();
        while let Some(task) = tasks.next(meter.steps()) {
            sweep_into(&mut columns, &mut sweep, dag, batches[task], level, &mut meter)?;
            let size: usize = columns.iter().map(|column| size_of_rows(dag, column)).sum();
            let mut too_large = entries.fetch_add(size, Relaxed) + size > max_entries;
            // Counting is far cheaper than storing, so it comes first once the rows look too many.
            if !too_large && size.saturating_mul(batches.len()) > max_entries {
                let count = || all_fit(dag, &batches, max_entries, &mut sweep, level, &mut meter);
                too_large = !fits.get_or_init(count).clone()?;
            }
            if too_large {
                tasks.stop();
                return Ok(None);
            }
            if size >= 1 << 16 {
                budget.reserve(size * size_of::<NodeId>())?;
            }
            tasks.report(meter.steps() + size as u64);
            for (word, lanes) in batches[task].chunks(64).enumerate() {
                let block = fill(dag, &columns[word], lanes.len(), &mut sorter, &mut meter)?;
                blocks.push(Block { first: task * LANES + word * 64, ..block });
            }
        }
        Ok(Some(blocks))
    })?;
    let blocks: Option<Vec<_>> = blocks.into_iter().collect();
    Ok(blocks.map(|blocks| blocks.into_iter().flatten().collect()))
}

/// Whether the rows of all batches have at most `max_entries` targets.
fn all_fit(
    dag: &Condensation,
    batches: &[&[u32]],
    max_entries: usize,
    sweep: &mut Sweep,
    level: VectorLevel,
    meter: &mut Meter,
) -> Result<bool, Exhausted> {
    let mut entries = 0;
    for batch in batches {
        level.run(
            #[inline(always)]
            || {
                sweep.run(
                    dag,
                    batch,
                    meter,
                    #[inline(always)]
                    |component, mask| {
                        let rows: u32 = mask.0.iter().map(|lanes| lanes.count_ones()).sum();
                        entries += rows as usize * dag.targets(component).len();
                    },
                )
            },
        )?;
        if entries > max_entries {
            return Ok(false);
        }
    }
    Ok(true)
}

fn size_of_rows(dag: &Condensation, column: &[(u32, u64)]) -> usize {
    let size = |&(at, lanes): &(u32, u64)| dag.targets(at).len() * lanes.count_ones() as usize;
    column.iter().map(size).sum()
}

/// The sorted rows of the first `width` lanes of a column, which has no others.
fn fill(
    dag: &Condensation,
    column: &[(u32, u64)],
    width: usize,
    sorter: &mut NodeSorter,
    meter: &mut Meter,
) -> Result<Block, Exhausted> {
    let (mut next, mut distinct) = ([0; 64], 0);
    for &(component, lanes) in column {
        let count = dag.targets(component).len();
        distinct += count;
        for_each_lane(lanes, |lane| next[lane] += count);
        meter.tick(1)?;
    }
    let mut size = 0;
    next.iter_mut().for_each(|next| size += std::mem::replace(next, size));
    let mut targets = vec![NodeId::default(); size];
    let mut place = |(target, lanes): (NodeId, u64)| {
        for_each_lane(lanes, |lane| {
            targets[next[lane]] = target;
            next[lane] += 1;
        });
        meter.tick(lanes.count_ones() as usize)
    };
    let mut entries = column.iter().flat_map(|&(component, lanes)| {
        dag.targets(component).iter().map(move |&target| (target, lanes))
    });
    if size >= distinct * SHARING_WORTH_ONE_SORT {
        let mut sorted = Vec::with_capacity(distinct);
        sorted.extend(entries);
        sorted.sort_unstable_by_key(|entry| entry.0);
        sorted.into_iter().try_for_each(place)?;
    } else {
        entries.try_for_each(&mut place)?;
        let mut start = 0;
        for &end in &next[..width] {
            meter.tick(end - start)?;
            sorter.sort(&mut targets[start..end]);
            start = end;
        }
    }
    Ok(Block { first: 0, ends: next[..width].to_vec(), targets })
}

#[inline(always)]
fn for_each_lane(mut lanes: u64, mut visit: impl FnMut(usize)) {
    while lanes != 0 {
        visit(lanes.trailing_zeros() as usize);
        lanes &= lanes - 1;
    }
}
