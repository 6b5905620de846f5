//! An atom's pairs in two flat arrays, for the counts that read each row many times.

use rpq_enumeration::VectorLevel;
use rpq_enumeration::internal::VectorLevelParts;
use rpq_graph::{Graph, NodeId};
use rpq_product::Exhausted;

use super::Directed;

/// Rows are copied in pieces of this length, so that a short one takes no branch on its length.
pub(super) const PIECE: usize = 8;

/// The most pairs that are held.
pub(super) const MAX_PAIRS: usize = 1 << 26;

/// Rows are taken from the graph, and checked for order, for this many nodes at a time.
const BLOCK: usize = 64;

/// The distinct targets of each node, in ascending order.
pub(super) struct Adjacency {
    /// The row of node `v` is `targets[starts[v]..starts[v + 1]]`.
    pub(super) starts: Vec<u32>,
    /// A piece of padding follows the last row.
    pub(super) targets: Vec<NodeId>,
}

impl Adjacency {
    /// The pairs of `atom`, unless they are too many.
    pub(super) fn of<G: Graph>(atom: &Directed<'_, '_, G>) -> Result<Option<Self>, Exhausted> {
        let node_count = atom.node_count();
        let (mut meter, rows) = (atom.budget().meter(), atom.rows_unless_one_step(MAX_PAIRS)?);
        let mut pairs = if rows.is_some() { 0 } else { atom.product_size() };
        if let Some(rows) = &rows {
            if !rows.is_stored() {
                return Ok(None);
            }
            for &source in rows.sources() {
                pairs += rows.get(source, &mut meter)?.len();
            }
            if pairs > MAX_PAIRS {
                return Ok(None);
            }
        }
        atom.budget().reserve(4 * (node_count + pairs))?;
        let (mut starts, mut targets) = (vec![0; node_count + 1], Vec::with_capacity(pairs + 64));
        let level = VectorLevel::default();
        for first in (0..node_count).step_by(BLOCK) {
            let starts = &mut starts[first..=(first + BLOCK).min(node_count)];
            let (before, nodes) = (targets.len(), (first as u32..).map(NodeId::new));
            let copied = rows.is_none()
                && level.run(
                    #[inline(always)]
                    || copy_if_tidy(atom, first as u32, starts, &mut targets),
                );
            if !copied {
                targets.truncate(before);
                for (end, node) in starts[1..].iter_mut().zip(nodes) {
                    match &rows {
                        Some(rows) => targets.extend_from_slice(&rows.get(node, &mut meter)?),
                        None => _ = atom.push_neighbours(node, &mut targets),
                    }
                    *end = targets.len() as u32;
                }
            }
            meter.tick(BLOCK + targets.len() - before)?;
            if targets.len() > u32::MAX as usize {
                return Ok(None);
            }
        }
        targets.extend([NodeId::default(); PIECE]);
        Ok(Some(Self { starts, targets }))
    }

    pub(super) fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn pair_count(&self) -> usize {
        self.targets.len() - PIECE
    }

    /// Where the row of `node` begins in `targets`, and its length.
    #[inline(always)]
    pub(super) fn span(&self, node: usize) -> (usize, usize) {
        let ends = &self.starts[node..node + 2];
        (ends[0] as usize, (ends[1] - ends[0]) as usize)
    }

    #[inline(always)]
    pub(super) fn row(&self, node: usize) -> &[NodeId] {
        let (start, len) = self.span(node);
        &self.targets[start..start + len]
    }

    /// Loads the rows of `nodes` into the cache. In a loop this short, many misses overlap.
    #[inline(always)]
    pub(super) fn warm(&self, nodes: &[NodeId]) {
        let (starts, targets) = (&self.starts[..], &self.targets[..]);
        let ends = |node: &NodeId| {
            let start = starts[node.index()] as usize;
            targets[start + PIECE - 1].get() ^ targets[start].get()
        };
        std::hint::black_box(nodes.iter().map(ends).fold(0, |all, one| all ^ one));
    }

    /// Copies a [`span`](Self::span) to the start of `out`, and up to a piece of other nodes after it.
    #[inline(always)]
    pub(super) fn copy(&self, (start, len): (usize, usize), out: &mut [NodeId]) {
        let mut done = 0;
        loop {
            out[done..done + PIECE].copy_from_slice(&self.targets[start + done..][..PIECE]);
            done += PIECE;
            if done >= len {
                break;
            }
        }
    }
}

/// Appends the neighbours of the nodes from `first` on as the graph gives them, and notes where each
/// row ends. Returns whether those are now the atom's rows: ascending, and with none to filter out.
#[inline(always)]
fn copy_if_tidy<G: Graph>(
    atom: &Directed<'_, '_, G>,
    first: u32,
    starts: &mut [u32],
    targets: &mut Vec<NodeId>,
) -> bool {
    let (Some((label, direction)), [None, None]) = (atom.only_label(), atom.domains) else {
        return false;
    };
    let (graph, before) = (atom.product.graph(), targets.len());
    for (end, node) in starts[1..].iter_mut().zip(first..) {
        graph.expand(&[NodeId::new(node)], label, direction, targets);
        *end = targets.len() as u32;
    }
    let block = &targets[before..];
    if block.len() < 2 {
        return true;
    }
    // The rows ascend if every descent in the block is at the start of a row. Likewise for repeats.
    let (mut descents, mut repeats) = (0u32, 0u32);
    for (a, b) in block.iter().zip(&block[1..]) {
        descents += u32::from(a > b);
        repeats += u32::from(a == b);
    }
    for ends in starts.windows(2) {
        let start = ends[0] as usize - before;
        let at = start.clamp(1, block.len() - 1);
        let begins_row = (at == start) & (ends[0] < ends[1]);
        descents -= u32::from(begins_row & (block[at - 1] > block[at]));
        repeats -= u32::from(begins_row & (block[at - 1] == block[at]));
    }
    if descents == 0 && repeats > 0 {
        drop_repeats(starts, targets);
    }
    descents == 0
}

/// Drops the repeats within the last rows of `targets`, which ascend and are bounded by `starts`.
fn drop_repeats(starts: &mut [u32], targets: &mut Vec<NodeId>) {
    // What lies before `read` has been moved to before `written`, and so have the rows before `row`.
    let (mut read, mut written, mut row) = (starts[0] as usize, starts[0] as usize, 0);
    let mut from = read;
    while let Some(skip) = targets[from..].windows(2).position(|next| next[0] == next[1]) {
        from += skip + 1;
        let mut begins_row = false;
        while starts[row] as usize <= from {
            begins_row |= starts[row] as usize == from;
            starts[row] -= (read - written) as u32;
            row += 1;
        }
        if !begins_row {
            targets.copy_within(read..from, written);
            (read, written) = (from + 1, written + from - read);
        }
    }
    starts[row..].iter_mut().for_each(|start| *start -= (read - written) as u32);
    targets.drain(written..read);
}
