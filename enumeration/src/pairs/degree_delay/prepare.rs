//! The linear preprocessing: lists of neighbours without repetitions or dead ends.

use rpq_automata::Step;
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{Lists, Move};
use rpq_product::{Exhausted, Meter, NodeSet};

use super::class::{Choice, Union};
use super::member::Member;

/// Up to so many targets, a search back from each is linear preprocessing.
const FEW_TARGETS: usize = 16;

/// Binds the members of a union to a graph.
pub(super) struct Preparation<'a, G> {
    pub(super) graph: &'a G,
    pub(super) targets: Option<&'a NodeSet>,
    pub(super) meter: &'a mut Meter,
}

impl<G: Graph> Preparation<'_, G> {
    /// Every member but the empty path.
    pub(super) fn members(&mut self, union: &Union) -> Result<Vec<Member>, Exhausted> {
        let targets = self.targets;
        let wanted = |node| targets.is_none_or(|targets| targets.contains(node));
        let mut members = Vec::new();
        if !union.once.is_empty() {
            members.push(Member::Once(self.neighbours(&union.once, wanted)?));
        }
        for [first, second] in &union.twice {
            let second = self.neighbours(second, wanted)?;
            let first = self.neighbours(first, |middle| !second.get(middle.index()).is_empty())?;
            members.push(Member::twice(first, second));
        }
        for steps in &union.closures {
            members.push(self.closure(steps)?);
        }
        Ok(members)
    }

    fn closure(&mut self, steps: &Choice) -> Result<Member, Exhausted> {
        let Some(targets) = self.targets else {
            return Ok(Member::closure(self.neighbours(steps, |_| true)?));
        };
        let back = self.neighbours(&steps.iter().map(Step::inverted).collect(), |_| true)?;
        if targets.len() > FEW_TARGETS {
            let useful = self.reached(&back, targets.to_vec())?;
            let leads_on = |node| targets.contains(node) || useful.contains(node);
            return Ok(Member::closure(self.neighbours(steps, leads_on)?));
        }
        let mut entries = Vec::new();
        for target in targets.iter().filter(|target| target.index() < back.len()) {
            let sources = self.reached(&back, vec![target])?;
            entries.extend(sources.iter().map(|source| (source.index(), target)));
        }
        self.meter.tick(back.len() + entries.len())?;
        Ok(Member::Once(Lists::grouped(back.len(), entries.iter().copied())))
    }

    /// The nodes that are one step or more from `pending`.
    fn reached(
        &mut self,
        lists: &Lists<NodeId>,
        mut pending: Vec<NodeId>,
    ) -> Result<NodeSet, Exhausted> {
        let mut reached = NodeSet::new(lists.len());
        pending.retain(|node| node.index() < lists.len());
        self.meter.tick(lists.len() / 64)?;
        while let Some(node) = pending.pop() {
            let list = lists.get(node.index());
            self.meter.tick(1 + list.len())?;
            pending.extend(list.iter().filter(|&&far| reached.insert(far)));
        }
        Ok(reached)
    }

    /// For each node, the distinct nodes that one of `steps` leads to and `keep` accepts.
    fn neighbours(
        &mut self,
        steps: &Choice,
        keep: impl Fn(NodeId) -> bool,
    ) -> Result<Lists<NodeId>, Exhausted> {
        let (graph, count) = (self.graph, self.graph.node_count());
        // A list's start, and the marks and queue of a search over the lists.
        self.meter.budget().reserve(count.saturating_mul(16))?;
        let moves: Vec<_> = steps.iter().filter_map(|step| Move::bind(step, graph)).collect();
        let (mut lists, mut listed, mut far) = (Lists::default(), NodeSet::new(count), Vec::new());
        lists.reserve(count, 0);
        for node in (0..count as u32).map(NodeId::new) {
            let mut skipped = 0;
            far.clear();
            for step in &moves {
                match step {
                    Move::Label(label, way) => far.extend(graph.neighbours(node, *label, *way)),
                    Move::Except(labels, way) => {
                        for (label, end) in graph.edges(node, *way) {
                            match labels.binary_search(&label) {
                                Ok(_) => skipped += 1,
                                Err(_) => far.push(end),
                            }
                        }
                    }
                    Move::Among(..) | Move::Within(_) => unreachable!("no step binds to these"),
                }
            }
            self.meter.tick(1 + moves.len() + skipped + far.len())?;
            far.retain(|&end| keep(end) && listed.insert(end));
            far.iter().for_each(|&end| _ = listed.remove(end));
            lists.push(&far);
        }
        Ok(lists)
    }
}
