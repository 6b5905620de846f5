//! The representation of an atom's paths between one pair of ends, and the tuples of several.
//!
//! The first pairs get a search each, so the first tuples cost only what they need. Once those have
//! taken about as long as a pass over the graph, the domains are narrowed and one search serves all
//! pairs that share a node at the atom's smaller end. Its result is kept facing that node, so cutting
//! out a pair's group costs only that group's size (Martens et al., Corollary 5.5).

use hashbrown::HashMap;
use rpq_enumeration::{Lengths, RadixWalker, Walker};
use rpq_graph::{Graph, NodeId};
use rpq_pmr::Pmr;
use rpq_product::{Exhausted, Meter, Path, PathGraph};

use super::Flow;
use super::atoms::Atoms;

/// Past this many vertices and arcs, the searches that were kept are forgotten.
const KEPT_SIZE: usize = 1 << 21;

/// An empty representation takes as much memory as so many vertices.
const SIZE_OF_EMPTY: usize = 32;

/// So many pairs of each atom get a search of their own, however long: narrowing costs several.
const FIRST_PAIRS: usize = 3;
/// What a search for one pair costs beside its own steps.
const STEPS_PER_PAIR: u64 = 256;

/// The paths of an atom that have one node at its smaller end.
enum Shared {
    /// They also agree at the other end, on this node, so they are its group.
    OnePair(NodeId, Pmr),
    /// They lead from the other end.
    Facing(PathGraph),
}

/// The groups of one binding after another.
pub(super) struct Groups<'g, G> {
    atoms: Atoms<'g, G>,
    /// The groups that had a search of their own. They stay, since a selector that leaves the choice
    /// open might choose otherwise in a shared search.
    pairs: HashMap<(usize, [NodeId; 2]), Pmr>,
    /// The steps that are left for such searches.
    allowance: u64,
    /// By atom and node at its smaller end.
    searches: HashMap<(usize, NodeId), Shared>,
    size: usize,
    /// The ends and the group of each atom in the last binding.
    ends: Vec<[NodeId; 2]>,
    groups: Vec<Pmr>,
}

impl<'g, G: Graph> Groups<'g, G> {
    pub(super) fn new(atoms: Atoms<'g, G>) -> Self {
        let allowance = 1 + atoms.network.graph.node_count() as u64 / 4;
        let (pairs, searches) = (HashMap::new(), HashMap::new());
        Self { atoms, pairs, allowance, searches, size: 0, ends: Vec::new(), groups: Vec::new() }
    }

    /// Each atom's group, where `nodes` has a node for each variable. Under a mode, some may be empty.
    pub(super) fn of(&mut self, nodes: &[NodeId], meter: &mut Meter) -> Result<&[Pmr], Exhausted> {
        for atom in 0..self.atoms.ends.len() {
            let ends = self.atoms.ends[atom].map(|end| nodes[end]);
            if self.ends.get(atom) != Some(&ends) {
                let group = self.build(atom, ends, meter)?;
                if atom < self.ends.len() {
                    (self.ends[atom], self.groups[atom]) = (ends, group);
                } else {
                    self.ends.push(ends);
                    self.groups.push(group);
                }
            }
        }
        Ok(&self.groups)
    }

    fn build(
        &mut self,
        atom: usize,
        ends: [NodeId; 2],
        meter: &mut Meter,
    ) -> Result<Pmr, Exhausted> {
        if let Some(group) = self.pairs.get(&(atom, ends)) {
            return Ok(group.clone());
        }
        if self.allowance > 0 || self.pairs.len() < FIRST_PAIRS * self.atoms.ends.len() {
            let steps = |meter: &mut Meter| {
                meter.flush();
                meter.budget().steps()
            };
            let before = steps(meter);
            let group = self.atoms.between(atom, ends.map(Some), meter, |p| p.representation())?;
            self.allowance = self.allowance.saturating_sub(STEPS_PER_PAIR + steps(meter) - before);
            self.pairs.insert((atom, ends), group.clone());
            return Ok(group);
        }
        self.atoms.narrow()?;
        let (side, fixed) = self.atoms.smaller_end(atom, ends);
        let key = (atom, ends[side]);
        if !self.searches.contains_key(&key) {
            if self.size > KEPT_SIZE {
                (self.searches, self.size) = (HashMap::new(), 0);
            }
            let search = self.atoms.between(atom, fixed, meter, |p| p.representation())?;
            let (paths, far) = (search.graph(), ends[1 - side]);
            self.size += SIZE_OF_EMPTY + paths.vertex_count() + paths.arc_count();
            let mut vertices = 0..paths.vertex_count() as u32;
            let shared = match side {
                0 if vertices.all(|v| !paths.is_target(v) || paths.node(v) == far) => {
                    Shared::OnePair(far, search)
                }
                0 => Shared::Facing(paths.reversed(meter)?),
                _ => Shared::Facing(paths.clone()),
            };
            self.searches.insert(key, shared);
        }
        match &self.searches[&key] {
            Shared::OnePair(far, group) if *far == ends[1 - side] => Ok(group.clone()),
            Shared::OnePair(..) => Ok(PathGraph::default().into()),
            Shared::Facing(paths) => {
                let group = PathGraph::explore(&mut &*paths, &[ends[1 - side]], None, None, meter)?;
                Ok(if side == 0 { group.reversed(meter)? } else { group }.into())
            }
        }
    }
}

/// A place in the list of one group's paths.
enum Wheel<'a> {
    Any(Box<Walker<'a>>),
    Radix(Box<RadixWalker<'a>>),
}

impl<'a> Wheel<'a> {
    fn new(group: &'a Pmr, in_order: bool) -> Self {
        if in_order {
            Self::Radix(RadixWalker::new(group.graph(), Lengths::ANY, false).into())
        } else {
            Self::Any(Walker::new(group.graph()).into())
        }
    }

    fn next(&mut self, meter: &mut Meter) -> Result<Option<&Path>, Exhausted> {
        match self {
            Self::Any(walker) => walker.next(meter),
            Self::Radix(walker) => walker.next(meter),
        }
    }
}

/// Gives `sink` each choice of one path from each group, with the last group turning fastest. No
/// group may be empty.
pub(super) fn for_each_tuple(
    groups: &[Pmr],
    sorted: bool,
    meter: &mut Meter,
    mut sink: impl FnMut(&[Path]) -> Flow,
) -> Result<Flow, Exhausted> {
    let in_order = |group: &Pmr| Ok(sorted || group.graph().topological_order(meter)?.is_none());
    let in_order = groups.iter().map(in_order).collect::<Result<Vec<_>, Exhausted>>()?;
    let (mut wheels, mut tuple) = (Vec::new(), vec![Path::default(); groups.len()]);
    loop {
        meter.tick(1)?;
        match groups.get(wheels.len()) {
            Some(group) => wheels.push(Wheel::new(group, in_order[wheels.len()])),
            None if sink(&tuple).is_break() => return Ok(Flow::Break(())),
            None => {}
        }
        loop {
            let Some(last) = wheels.len().checked_sub(1) else { return Ok(Flow::Continue(())) };
            if let Some(path) = wheels[last].next(meter)? {
                tuple[last].clone_from(path);
                break;
            }
            wheels.pop();
        }
    }
}
