//! Matches single edges by nested loops over the graph's adjacency.

use hashbrown::HashMap;
use rpq_enumeration::Count;
use rpq_graph::{Direction, Graph, LabelId, NodeId};
use rpq_product::Meter;

use super::Patterns;
use super::conjunction::{FEW_LABELS, LabelSet};
use super::plan::{Kind, Plan, Stage};
use crate::algebra::{Var, Vars};
use crate::request::{Flow, Stop, settled};
use crate::table::{Id, UNBOUND};

/// The most totals that a [`Tail`] remembers.
const MOST_TOTALS: usize = 1 << 16;

/// The number of a label, and the far end.
type Edge = (u32, Id);
/// Takes a value for each variable, and the number of matches that have them.
type Emit<'e> = &'e mut dyn FnMut(&[Id], &Count) -> Flow;

/// What becomes of the label or the far end of an edge.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Ignored,
    Counted,
    Listed(Var),
}

/// A stage, with what it keeps between nodes.
struct Loop<'p> {
    stage: &'p Stage,
    /// Of the label and of the far end.
    roles: [Role; 2],
    /// That of the variable which the stage gives nodes to.
    domain: Option<&'p [Id]>,
    edges: Vec<Edge>,
    /// The values of the ends and the predicate for which `edges` was read.
    read_for: Option<[Id; 3]>,
    tail: Option<Tail>,
}

/// The stages from one that starts afresh, if only their number of matches matters. That is found once for each value of
/// the earlier variables that they read, so a product is not listed.
struct Tail {
    inputs: Vec<Var>,
    /// Whether it only matters that there is a match.
    is_test: bool,
    totals: HashMap<Box<[Id]>, Count>,
}

impl Tail {
    fn of(plan: &Plan, depth: usize) -> Option<Self> {
        if plan.stages[depth].kind == Kind::Edges || depth == 0 && plan.searched.is_empty() {
            return None;
        }
        let all = |are_known| {
            Vars::from_iter(
                plan.stages[depth..].iter().flat_map(|stage| stage.variables(are_known)),
            )
        };
        let (read, set) = (all(true), all(false));
        let is_test = set.is_disjoint(&plan.whole.counted);
        (is_test || !plan.has_repeats && set.is_disjoint(&plan.shown)).then(|| Self {
            inputs: Vec::from_iter(&read - &set),
            is_test,
            totals: HashMap::new(),
        })
    }
}

pub(super) struct Scan<'p> {
    patterns: &'p Patterns<'p>,
    loops: Vec<Loop<'p>>,
    meter: Meter,
}

impl<'p> Scan<'p> {
    pub(super) fn new(patterns: &'p Patterns<'p>, plan: &'p Plan) -> Self {
        let role = |variable: Option<Var>, is_known: bool| match variable.filter(|_| !is_known) {
            Some(variable) if plan.listed.contains(&variable) => Role::Listed(variable),
            Some(variable) if plan.whole.counted.contains(&variable) => Role::Counted,
            _ => Role::Ignored,
        };
        let start = |(depth, stage): (usize, &'p Stage)| {
            let end = if stage.knows[0] { stage.to } else { stage.from };
            let domain = end.as_variable().and_then(|variable| plan.whole.domains.get(&variable));
            Loop {
                stage,
                roles: [
                    role(stage.predicate, stage.knows[1]),
                    role(stage.to.as_variable(), stage.knows[2]),
                ],
                domain: domain.map(|ids| &ids[..]),
                edges: Vec::new(),
                read_for: None,
                tail: Tail::of(plan, depth),
            }
        };
        Self {
            patterns,
            loops: plan.stages.iter().enumerate().map(start).collect(),
            meter: patterns.budget.meter(),
        }
    }

    /// Emits each extension of `values`, which stand for `count` matches.
    #[inline]
    pub(super) fn extend(&mut self, values: &mut [Id], count: &Count, emit: Emit<'_>) -> Flow {
        self.descend(0, values, count, emit).map(drop)
    }

    /// Runs the stages from `depth` on. It returns how many of the first stages are worth continuing: when a stage finds
    /// nothing, it would find nothing for any other values of those that it does not depend on.
    fn descend(
        &mut self,
        depth: usize,
        values: &mut [Id],
        count: &Count,
        emit: Emit<'_>,
    ) -> Result<usize, Stop> {
        self.meter.tick(1)?;
        let Some(&Loop { stage, roles, domain, .. }) = self.loops.get(depth) else {
            return emit(values, count).map(|()| depth);
        };
        if let Some(mut tail) = self.loops[depth].tail.take() {
            let total = self.total(depth, &mut tail, values)?;
            self.loops[depth].tail = Some(tail);
            return if total.is_zero() {
                Ok(depth)
            } else {
                emit(values, &(count * &total)).map(|()| depth)
            };
        }
        if stage.kind != Kind::Edges
            && let Some(variable) = stage.variables(false).next()
        {
            let choices = match stage.kind {
                Kind::Labels => Box::new(self.patterns.label_ids(&stage.labels)?.into_iter()),
                _ => self.patterns.starts(stage, domain, values),
            };
            for id in choices {
                values[variable] = id;
                let alive = self.descend(depth + 1, values, count, emit)?;
                if alive <= depth {
                    return Ok(alive);
                }
            }
            return Ok(depth);
        }
        self.read(depth, values)?;
        // The edges are out of their loop for a while, and stay so if a sink stops.
        let read_for = self.loops[depth].read_for.take();
        let edges = std::mem::take(&mut self.loops[depth].edges);
        let mut alive = if edges.is_empty() { stage.depends_on } else { depth };
        let [lists_label, lists_end] = roles.map(|role| matches!(role, Role::Listed(_)));
        let agree = |a: &Edge, b: &Edge| (!lists_label || a.0 == b.0) && (!lists_end || a.1 == b.1);
        for group in edges.chunk_by(agree) {
            if let Role::Listed(variable) = roles[0] {
                values[variable] = self.patterns.terms.label_id(LabelId::new(group[0].0))?;
            }
            if let Role::Listed(variable) = roles[1] {
                values[variable] = group[0].1;
            }
            let below = match group.len() {
                1 => self.descend(depth + 1, values, count, emit)?,
                many => self.descend(depth + 1, values, &(count * &many.into()), emit)?,
            };
            if below <= depth {
                alive = below;
                break;
            }
        }
        (self.loops[depth].edges, self.loops[depth].read_for) = (edges, read_for);
        Ok(alive)
    }

    fn total(&mut self, depth: usize, tail: &mut Tail, values: &mut [Id]) -> Result<Count, Stop> {
        let inputs: Box<[Id]> = tail.inputs.iter().map(|&variable| values[variable]).collect();
        if let Some(total) = tail.totals.get(&inputs) {
            return Ok(total.clone());
        }
        let mut total = Count::default();
        let flow = self.descend(depth, values, &Count::ONE, &mut |_, count| {
            total += count;
            if tail.is_test { Err(Stop::Enough) } else { Ok(()) }
        });
        settled(flow.map(drop))?;
        if tail.totals.len() == MOST_TOTALS {
            tail.totals.clear();
        }
        tail.totals.insert(inputs, total.clone());
        Ok(total)
    }

    /// Leaves the stage's distinct edges in its loop, without what is ignored, and ordered by what is listed.
    fn read(&mut self, depth: usize, values: &[Id]) -> Flow {
        let Loop { stage, roles, domain, edges, read_for, .. } = &mut self.loops[depth];
        let predicate = stage.predicate.filter(|_| stage.knows[1]).map(|variable| values[variable]);
        let (from, to) = (stage.from.value(values), stage.knows[2].then(|| stage.to.value(values)));
        let inputs = [from, predicate.unwrap_or(UNBOUND), to.unwrap_or(UNBOUND)];
        if read_for.replace(inputs) == Some(inputs) {
            return Ok(());
        }
        let only = predicate.map(|id| {
            let label = self.patterns.terms.label_of(id);
            LabelSet::Only(
                label.into_iter().filter(|&label| stage.labels.contains(label)).collect(),
            )
        });
        let (labels, from) = (only.as_ref().unwrap_or(&stage.labels), NodeId::new(from));
        let steps =
            self.patterns.read_edges(from, stage.direction, labels, to.map(NodeId::new), edges);
        self.meter.tick(steps)?;
        if let (Some(domain), None) = (domain, to) {
            edges.retain(|edge| domain.binary_search(&edge.1).is_ok());
        }
        if edges.len() < 2 {
            return Ok(());
        }
        match *roles {
            [Role::Ignored, Role::Ignored] => edges.truncate(1),
            [Role::Ignored, _] => edges.iter_mut().for_each(|edge| edge.0 = 0),
            [_, Role::Ignored] => edges.iter_mut().for_each(|edge| edge.1 = 0),
            _ => {}
        }
        match *roles {
            [Role::Counted, Role::Listed(_)] => edges.sort_unstable_by_key(|edge| (edge.1, edge.0)),
            _ => edges.sort_unstable(),
        }
        edges.dedup();
        Ok(())
    }
}

impl Patterns<'_> {
    fn label_ids(&self, labels: &LabelSet) -> Result<Vec<Id>, crate::Error> {
        let all = (0..self.graph.label_count() as u32).map(LabelId::new);
        all.filter(|&label| labels.contains(label))
            .map(|label| self.terms.label_id(label))
            .collect()
    }

    /// The nodes of `domain` from which the edge of `stage` may start.
    fn starts<'s>(
        &'s self,
        stage: &Stage,
        domain: Option<&'s [Id]>,
        values: &[Id],
    ) -> Box<dyn Iterator<Item = Id> + 's> {
        let label = match stage.predicate.filter(|_| stage.knows[1]) {
            Some(variable) => match self.terms.label_of(values[variable]) {
                None => return Box::new(std::iter::empty()),
                label => label,
            },
            None => stage.labels.as_single(),
        };
        let is_narrower = |&label: &LabelId| {
            let nodes =
                self.graph.label_stats(label).map_or(0, |stats| stats.nodes(stage.direction));
            !self.undirected && domain.is_none_or(|ids| nodes < ids.len() / 4)
        };
        match (label.filter(is_narrower), domain) {
            (Some(label), _) => {
                let nodes = self.graph.nodes_with(label, stage.direction).map(NodeId::get);
                Box::new(
                    nodes.filter(move |id| domain.is_none_or(|ids| ids.binary_search(id).is_ok())),
                )
            }
            (None, Some(ids)) => Box::new(ids.iter().copied().take_while(|&id| self.is_node(id))),
            (None, None) => Box::new(0..self.graph.node_count() as Id),
        }
    }

    /// Replaces `edges` by those at `node` with one of `labels`, or just those that lead to `target`. One may come more
    /// than once. Returns the steps taken.
    pub(super) fn read_edges(
        &self,
        node: NodeId,
        direction: Direction,
        labels: &LabelSet,
        target: Option<NodeId>,
        edges: &mut Vec<Edge>,
    ) -> usize {
        edges.clear();
        let (graph, mut steps) = (self.graph, 1);
        for &way in &[direction, direction.reversed()][..1 + usize::from(self.undirected)] {
            let mut look_up = |label: LabelId| {
                let ends = graph.neighbour_slice(node, label, way);
                match target {
                    Some(end) => edges
                        .extend(ends.binary_search(&end).ok().map(|_| (label.get(), end.get()))),
                    None => edges.extend(ends.iter().map(|end| (label.get(), end.get()))),
                }
            };
            match labels {
                LabelSet::Only(few) if few.len() <= FEW_LABELS => {
                    few.iter().copied().for_each(look_up)
                }
                _ if target.is_some() && graph.label_count() <= FEW_LABELS => {
                    let all = (0..graph.label_count() as u32).map(LabelId::new);
                    all.filter(|&label| labels.contains(label)).for_each(&mut look_up);
                }
                _ => graph.edges(node, way).for_each(|(label, end)| {
                    steps += 1;
                    if labels.contains(label) && target.is_none_or(|target| target == end) {
                        edges.push((label.get(), end.get()));
                    }
                }),
            }
        }
        steps + edges.len()
    }
}
