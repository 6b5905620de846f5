//! A set of pairs as a sorted list of targets for each source, which is what a join reads.
//!
//! Stored rows cost what listing costs, except that sources with one root of the condensation share
//! one row. Lazy rows cost O(|D|·|q|) to set up, and as much again for each row that is not cached.

mod build;
mod lazy;

use std::ops::Deref;
use std::sync::Arc;

pub(super) use build::{is_one_step, push_neighbours};
use lazy::Lazy;
use rpq_graph::NodeId;
use rpq_product::internal::Lists;
use rpq_product::{Exhausted, Meter};

/// A binary relation, as the targets of each source in ascending order.
///
/// The rows are either stored, or computed on demand from a structure of linear size.
///
/// ```
/// use rpq_enumeration::{Budget, Pairs, Product};
/// use rpq_enumeration::graph::CompactGraph;
///
/// let graph = CompactGraph::from_edges([("cat", "is_a", "mammal"), ("mammal", "is_a", "animal")])?;
/// let rows = Pairs::new(Product::new(&graph, &"is_a+".parse()?)?).rows_within(1 << 20)?;
/// assert_eq!(rows.sources().len(), 2);
/// assert_eq!(rows.get(graph.node("cat").unwrap(), &mut Budget::default().meter())?.len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Rows {
    sources: Sources,
    targets: Targets,
}

#[derive(Debug)]
enum Targets {
    /// A span for each source.
    Stored {
        spans: Vec<Span>,
        blocks: Vec<Vec<NodeId>>,
    },
    Lazy(Box<Lazy>),
}

/// Where a stored row is.
#[derive(Clone, Copy, Debug, Default)]
struct Span {
    block: u32,
    len: u32,
    start: usize,
}

/// Rows with consecutive numbers, end to end. One thread fills it, and it is never copied.
#[derive(Default)]
pub(super) struct Block {
    /// The number of the first row.
    pub(super) first: usize,
    pub(super) ends: Vec<usize>,
    pub(super) targets: Vec<NodeId>,
}

impl Rows {
    /// The rows of `pairs`, which must be distinct and may come in any order. O(n log n) at worst,
    /// and near linear where rows are short.
    pub(crate) fn from_pairs(
        pairs: &[(NodeId, NodeId)],
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        meter.budget().reserve(2 * size_of_val(pairs))?;
        meter.tick(pairs.len())?;
        let last = pairs.iter().map(|pair| pair.0.index()).max().unwrap_or(0);
        let shift = shift_for(last, pairs.len() / 4);
        let entries = pairs.iter().map(|&(source, target)| {
            (source.index() >> shift, u64::from(source.get()) << 32 | u64::from(target.get()))
        });
        let (mut sources, mut block, mut sorted) = (Vec::new(), Block::default(), Vec::new());
        block.targets.reserve_exact(pairs.len());
        for bucket in Lists::grouped((last >> shift) + 1, entries).iter() {
            meter.tick(bucket.len())?;
            sorted.clear();
            sorted.extend_from_slice(bucket);
            sorted.sort_unstable();
            for row in sorted.chunk_by(|a, b| a >> 32 == b >> 32) {
                sources.push(NodeId::new((row[0] >> 32) as u32));
                block.targets.extend(row.iter().map(|&pair| NodeId::new(pair as u32)));
                block.ends.push(block.targets.len());
            }
        }
        Ok(Self::stored(sources.into_iter().zip(0..), vec![block]))
    }

    /// Takes the sources in ascending order, each with the number of its row, which may be empty.
    fn stored(sources: impl Iterator<Item = (NodeId, usize)>, blocks: Vec<Block>) -> Self {
        let mut rows = vec![Span::default(); blocks.iter().map(|block| block.ends.len()).sum()];
        for (block, Block { first, ends, .. }) in (0..).zip(&blocks) {
            let mut start = 0;
            for (row, &end) in rows[*first..].iter_mut().zip(ends) {
                *row = Span { block, len: (end - start) as u32, start };
                start = end;
            }
        }
        let (sources, spans) =
            sources.map(|(source, row)| (source, rows[row])).filter(|(_, row)| row.len > 0).unzip();
        let blocks = blocks.into_iter().map(|block| block.targets).collect();
        Self { sources: Sources::new(sources), targets: Targets::Stored { spans, blocks } }
    }

    /// The nodes that have a target, in ascending order.
    #[inline]
    pub fn sources(&self) -> &[NodeId] {
        &self.sources.nodes
    }

    /// Whether all rows are held, so that [`get`](Self::get) computes nothing and never fails.
    pub fn is_stored(&self) -> bool {
        matches!(self.targets, Targets::Stored { .. })
    }

    /// The targets of `source`, which are none if it is not one of the [`sources`](Self::sources).
    #[inline]
    pub fn get(&self, source: NodeId, meter: &mut Meter) -> Result<Row<'_>, Exhausted> {
        let Some(place) = self.sources.place(source) else { return Ok(Row(Held::Borrowed(&[]))) };
        match &self.targets {
            Targets::Stored { spans, blocks } => {
                let Span { block, len, start } = spans[place];
                Ok(Row(Held::Borrowed(&blocks[block as usize][start..start + len as usize])))
            }
            Targets::Lazy(lazy) => lazy.get(place, meter).map(Row),
        }
    }
}

/// The targets of one source, as a slice in ascending order. A clone copies none of them.
#[derive(Clone, Debug)]
pub struct Row<'r>(Held<'r>);

#[derive(Clone, Debug)]
enum Held<'r> {
    Borrowed(&'r [NodeId]),
    Shared(Arc<[NodeId]>),
}

impl Deref for Row<'_> {
    type Target = [NodeId];

    #[inline]
    fn deref(&self) -> &[NodeId] {
        match &self.0 {
            Held::Borrowed(targets) => targets,
            Held::Shared(targets) => targets,
        }
    }
}

/// Ascending nodes, with a directory by their high bits whose size follows their number.
#[derive(Debug)]
struct Sources {
    nodes: Vec<NodeId>,
    shift: u32,
    /// For each value of `node >> shift`, and one more, how many nodes have a smaller one.
    directory: Vec<u32>,
}

impl Sources {
    fn new(nodes: Vec<NodeId>) -> Self {
        let last = nodes.last().map_or(0, |node| node.index());
        let shift = shift_for(last, 4 * nodes.len());
        let mut directory = vec![0; (last >> shift) + 2];
        nodes.iter().for_each(|node| directory[(node.index() >> shift) + 1] += 1);
        (1..directory.len()).for_each(|at| directory[at] += directory[at - 1]);
        Self { nodes, shift, directory }
    }

    #[inline]
    fn place(&self, node: NodeId) -> Option<usize> {
        let &[start, end, ..] = self.directory.get(node.index() >> self.shift..)? else {
            return None;
        };
        let (start, end) = (start as usize, end as usize);
        if self.shift == 0 {
            return (start < end).then_some(start);
        }
        self.nodes[start..end].binary_search(&node).ok().map(|at| start + at)
    }
}

/// The least shift that sends the ids up to `last` into about `buckets` buckets or fewer.
fn shift_for(last: usize, buckets: usize) -> u32 {
    (0..31).find(|shift| last >> shift <= buckets).unwrap_or(31)
}
