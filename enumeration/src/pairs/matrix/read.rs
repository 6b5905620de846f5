//! Reading counts and pairs off the panels of the closure.

use std::ops::ControlFlow;

use rpq_graph::NodeId;
use rpq_product::{Budget, Exhausted};

use super::Matrix;
use super::closure::Line;
use super::strips::Strip;
use crate::pairs::output::Output;
use crate::pairs::sort::NodeSorter;
use crate::{VectorLevel, tasks};

/// A task lists the rows of this many sources.
const SOURCES_PER_TASK: usize = 256;

/// A block has about this many pairs at most, so that the budget is seen between blocks.
const PAIRS_PER_BLOCK: usize = 1 << 20;

/// Hands the number of pairs to `add`, a panel at a time, until it breaks. No panel is kept.
pub(super) fn count(
    matrix: &Matrix<'_>,
    strips: &[Strip],
    level: VectorLevel,
    budget: &Budget,
    add: &(dyn Fn(u64) -> ControlFlow<()> + Sync),
) -> Result<(), Exhausted> {
    let mut sources = vec![0u64; matrix.rows.len()];
    for &(_, root) in matrix.dag.roots() {
        sources[matrix.row_of[root as usize] as usize] += 1;
    }
    tasks::share(matrix.panel_count(), |tasks| {
        let (mut closure, mut meter) = (matrix.scratch(), budget.meter());
        while let Some(panel) = tasks.next(meter.steps()) {
            tasks.report(expected_steps(strips));
            let lines = closure.panel(strips, matrix.panel(panel), level, &mut meter)?;
            let mut pairs = 0;
            for (bit, plane) in planes(matrix, panel) {
                pairs += level.run(
                    #[inline(always)]
                    || {
                        let mut pairs = 0;
                        for (&row, sources) in matrix.rows.iter().zip(&sources) {
                            for (word, mask) in lines[row as usize].0.iter().zip(&plane.0) {
                                pairs += sources * u64::from((word & mask).count_ones());
                            }
                        }
                        pairs << bit
                    },
                );
                meter.tick(sources.len())?;
            }
            if add(pairs).is_break() {
                tasks.stop();
            }
        }
        Ok(())
    })
    .map(drop)
}

/// About what a panel costs. Panels are few and long, so threads are called before the first ends.
fn expected_steps(strips: &[Strip]) -> u64 {
    strips.iter().map(|strip| strip.rows.len() as u64).sum()
}

/// Each bit that occurs in a column's number of targets, with the columns that have it.
fn planes(matrix: &Matrix<'_>, panel: usize) -> impl Iterator<Item = (u32, Line)> {
    let sizes = matrix.panel(panel).iter().map(|&column| matrix.dag.targets(column).len());
    let bits = sizes.clone().fold(0, |bits, size| bits | size);
    (0..usize::BITS).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| {
        let mut plane = Line::default();
        let columns = sizes.clone().enumerate().filter(|(_, size)| size >> bit & 1 == 1);
        columns.for_each(|(column, _)| plane.set(column));
        (bit, plane)
    })
}

/// Every panel, with the rows of the sources alone.
pub(super) fn panels(
    matrix: &Matrix<'_>,
    strips: &[Strip],
    level: VectorLevel,
    budget: &Budget,
) -> Result<Vec<Vec<Line>>, Exhausted> {
    let shares = tasks::share(matrix.panel_count(), |tasks| {
        let (mut closure, mut meter, mut done) = (matrix.scratch(), budget.meter(), Vec::new());
        while let Some(panel) = tasks.next(meter.steps()) {
            tasks.report(expected_steps(strips));
            let lines = closure.panel(strips, matrix.panel(panel), level, &mut meter)?;
            done.push((panel, matrix.rows.iter().map(|&row| lines[row as usize]).collect()));
        }
        Ok(done)
    })?;
    let mut panels = vec![Vec::new(); matrix.panel_count()];
    shares.into_iter().flatten().for_each(|(panel, lines)| panels[panel] = lines);
    Ok(panels)
}

/// Emits each source in one block, with all of its targets.
pub(super) fn list(
    matrix: &Matrix<'_>,
    panels: &[Vec<Line>],
    sorted: bool,
    budget: &Budget,
    output: &mut Output<'_>,
) -> Result<(), Exhausted> {
    let mut roots = matrix.dag.roots().to_vec();
    if !sorted {
        roots.sort_unstable_by_key(|&(source, root)| (root, source));
    }
    let shares: Vec<_> = roots.chunks(SOURCES_PER_TASK).collect();
    output.run(shares.len(), |tasks, outlet| {
        let (mut meter, mut sorter) = (budget.meter(), NodeSorter::default());
        let (mut sources, mut targets, mut latest) = (Vec::new(), Vec::new(), None);
        while let Some(task) = tasks.next(meter.steps()) {
            for run in shares[task].chunk_by(|a, b| a.1 == b.1) {
                let root = run[0].1;
                if latest.replace(root) != Some(root) {
                    unpack(matrix, panels, root, &mut targets);
                    meter.tick(panels.len())?;
                    if sorted {
                        sorter.sort(&mut targets);
                    }
                }
                for block in run.chunks((PAIRS_PER_BLOCK / targets.len().max(1)).max(1)) {
                    sources.clear();
                    sources.extend(block.iter().map(|&(source, _)| source));
                    meter.tick(sources.len() * targets.len())?;
                    if outlet.emit(&sources, &targets).is_break() {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    })
}

/// Replaces `targets` with those in the row of `root`.
fn unpack(matrix: &Matrix<'_>, panels: &[Vec<Line>], root: u32, targets: &mut Vec<NodeId>) {
    targets.clear();
    let row = matrix.row_of[root as usize] as usize;
    let words = panels.iter().flat_map(|panel| panel[row].0);
    for (mut word, columns) in words.zip(matrix.columns.chunks(64)) {
        while word != 0 {
            match matrix.dag.targets(columns[word.trailing_zeros() as usize]) {
                &[only] => targets.push(only),
                several => targets.extend_from_slice(several),
            }
            word &= word - 1;
        }
    }
}
