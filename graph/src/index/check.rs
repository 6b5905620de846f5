//! The invariants that opening leaves out: those that no method's safety rests on, and that only a
//! faulty writer can break without breaking a checksum.

use std::ops::ControlFlow;

use rayon::slice::ParallelSliceMut;

use super::{Flaw, damaged, require};
use crate::compact::{LabelInfo, RareEdges, Relation};
use crate::{CompactGraph, Error, Names};

/// The number of edges from which sorting on several threads pays.
const PARALLEL_FROM: usize = 1 << 15;
const UNSORTED: Flaw = "a node's edges are out of order";
const STATISTICS: Flaw = "a label's statistics are wrong";

/// An edge as one side stores it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    label: u32,
    near: u32,
    far: u32,
}

impl CompactGraph {
    /// Verifies what [`open_index`](Self::open_index) does not: that names and edges are in order,
    /// that both directions hold the same edges, and that the statistics and the fingerprint are
    /// those of the content. Takes the time of sorting the edges, and up to 24 bytes for each.
    ///
    /// # Errors
    /// [`Error::Damaged`].
    pub fn check(&self) -> Result<(), Error> {
        self.check_with(|| ControlFlow::Continue(()))
    }

    /// As [`check`](Self::check), but asks `checkpoint` before each frequent label and each other
    /// phase.
    ///
    /// # Errors
    /// Also [`Error::Interrupted`], if `checkpoint` breaks.
    pub fn check_with(&self, mut checkpoint: impl FnMut() -> ControlFlow<()>) -> Result<(), Error> {
        let file = self.identity.file.as_deref().unwrap_or("graph");
        let mut proceed = || checkpoint().continue_value().ok_or(None);
        let checked = self.check_content(&mut proceed);
        checked.map_err(|flaw| flaw.map_or(Error::Interrupted, |flaw| damaged(file, flaw)))
    }

    /// Fails without a flaw when `proceed` does.
    fn check_content(
        &self,
        proceed: &mut dyn FnMut() -> Result<(), Option<Flaw>>,
    ) -> Result<(), Option<Flaw>> {
        proceed()?;
        require(ascends(&self.nodes) && ascends(&self.labels), "names are out of order")?;
        let [forward, backward] = &self.sides;
        for (forward, backward) in forward.relations.iter().zip(&backward.relations) {
            proceed()?;
            self.check_edges(relation_edges(forward)?, relation_edges(backward)?)?;
        }
        proceed()?;
        self.check_edges(
            self.list_rare_edges(&forward.rare)?,
            self.list_rare_edges(&backward.rare)?,
        )?;
        proceed()?;
        super::properties::check(self)?;
        proceed()?;
        let stored = self.identity.fingerprint.get();
        let agrees = stored.is_none_or(|&stored| stored == self.compute_fingerprint());
        Ok(require(agrees, "the fingerprint is wrong")?)
    }

    /// Takes all edges of some labels, sorted, from both sides.
    ///
    /// A rare label that claims edges and has none is found too: opening made sure that the rare labels' counts
    /// add up to the rare edges stored, so another label has more edges than its record says.
    fn check_edges(&self, forward: Vec<Edge>, mut backward: Vec<Edge>) -> Result<(), Flaw> {
        for edges in by_label(&forward) {
            let info = &self.infos[edges[0].label as usize];
            require(edges.len() == info.edges as usize, STATISTICS)?;
            require(near_ends(edges).count() == info.sources as usize, STATISTICS)?;
            if info.relation == LabelInfo::RARE {
                let listed = &self.rare_sources[info.first_source as usize..];
                let agree = near_ends(edges).zip(listed).all(|(near, node)| near == node.get());
                require(agree, "a label's list of sources is wrong")?;
            }
        }
        for edges in by_label(&backward) {
            let info = &self.infos[edges[0].label as usize];
            require(near_ends(edges).count() == info.targets as usize, STATISTICS)?;
        }
        for edge in &mut backward {
            (edge.near, edge.far) = (edge.far, edge.near);
        }
        sort(&mut backward);
        require(forward == backward, "the two directions hold different edges")
    }

    fn list_rare_edges(&self, rare: &RareEdges) -> Result<Vec<Edge>, Flaw> {
        let mut edges = Vec::with_capacity(rare.targets.len());
        for (near, run) in rare.offsets.windows(2).enumerate() {
            let run = run[0] as usize..run[1] as usize;
            edges.extend(run.clone().map(|place| Edge {
                label: rare.labels[place].get(),
                near: near as u32,
                far: rare.targets[place].get(),
            }));
            require(edges[run].is_sorted(), UNSORTED)?;
        }
        let rare = |edge: &Edge| self.infos[edge.label as usize].relation == LabelInfo::RARE;
        require(edges.iter().all(rare), "a frequent label is stored among the rare ones")?;
        sort(&mut edges);
        Ok(edges)
    }
}

fn relation_edges(relation: &Relation) -> Result<Vec<Edge>, Flaw> {
    let label = relation.label.get();
    let present = relation.ranks.iter().enumerate().flat_map(|(place, &word)| {
        (0..32).filter(move |bit| word >> bit & 1 == 1).map(move |bit| place as u32 * 32 + bit)
    });
    let mut edges = Vec::with_capacity(relation.targets.len());
    for (near, run) in present.zip(relation.offsets.windows(2)) {
        let ends = &relation.targets[run[0] as usize..run[1] as usize];
        edges.extend(ends.iter().map(|far| Edge { label, near, far: far.get() }));
    }
    require(edges.is_sorted(), UNSORTED)?;
    Ok(edges)
}

fn ascends(names: &Names) -> bool {
    (1..names.len() as u32).all(|id| names.bytes(id - 1) < names.bytes(id))
}

fn by_label(edges: &[Edge]) -> impl Iterator<Item = &[Edge]> {
    edges.chunk_by(|a, b| a.label == b.label)
}

fn near_ends(edges: &[Edge]) -> impl Iterator<Item = u32> {
    edges.chunk_by(|a, b| a.near == b.near).map(|run| run[0].near)
}

fn sort(edges: &mut [Edge]) {
    if edges.len() < PARALLEL_FROM {
        edges.sort_unstable();
    } else {
        edges.par_sort_unstable();
    }
}
