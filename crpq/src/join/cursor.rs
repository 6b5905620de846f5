//! A partial binding of a join's variables, and the candidates for the next.

use std::ops::Deref;
use std::rc::Rc;

use rpq_enumeration::Row;
use rpq_graph::NodeId;
use rpq_product::{Exhausted, Meter, NodeSet};
use smallvec::SmallVec;

use super::Reader;
use super::group::Split;
use super::plan::{Access, Level, Plan};

/// Nodes in ascending order.
pub(crate) enum Candidates<'p> {
    Slice(&'p [NodeId]),
    Row(Row<'p>),
    Split(Rc<Split>),
    Shared(Rc<Vec<NodeId>>),
    Owned(Vec<NodeId>),
}

impl Deref for Candidates<'_> {
    type Target = [NodeId];

    #[inline]
    fn deref(&self) -> &[NodeId] {
        match self {
            Self::Slice(nodes) => nodes,
            Self::Row(row) => row,
            Self::Split(split) => &split.values,
            Self::Shared(nodes) => nodes,
            Self::Owned(nodes) => nodes,
        }
    }
}

/// The latest split of an arm, with the split before it and the place there that it came from.
type Opened = Option<(Rc<Split>, Option<(Rc<Split>, usize)>)>;

pub(super) struct Cursor<'p> {
    pub(super) plan: &'p Plan<'p>,
    /// The node at each level.
    pub(super) nodes: Vec<NodeId>,
    pub(super) meter: Meter,
    opened: Vec<Vec<Opened>>,
    readers: Vec<Box<dyn Reader<'p> + 'p>>,
    seen: NodeSet,
}

impl<'p> Cursor<'p> {
    pub(super) fn new(plan: &'p Plan<'p>) -> Self {
        Self {
            plan,
            nodes: vec![NodeId::default(); plan.levels.len()],
            meter: plan.budget.meter(),
            opened: plan.groups.iter().map(|(_, arms)| vec![None; arms.len()]).collect(),
            readers: plan.on_demand.iter().map(|relation| relation.reader()).collect(),
            seen: NodeSet::new(if plan.groups.is_empty() { 0 } else { plan.node_count }),
        }
    }

    /// The nodes that `level` can take, given those at its keys. It takes time in proportion to the
    /// shortest of the level's lists, times a logarithm or the cost of a test.
    pub(super) fn candidates(&mut self, level: usize) -> Result<Candidates<'p>, Exhausted> {
        self.meter.tick(1)?;
        let Level { accesses, asked, .. } = &self.plan.levels[level];
        match (&accesses[..], &asked[..]) {
            ([only], []) => return self.read(only),
            ([], &[(relation, key)]) => {
                let row = self.readers[relation].row(self.nodes[key], true, &mut self.meter)?;
                return Ok(row.unwrap_or(Candidates::Slice(&[])));
            }
            _ => {}
        }
        let (mut lists, mut tests) = (SmallVec::<[_; 4]>::new(), SmallVec::<[_; 4]>::new());
        for access in accesses {
            lists.push(self.read(access)?);
        }
        for &(relation, key) in asked {
            match self.readers[relation].row(self.nodes[key], lists.is_empty(), &mut self.meter)? {
                Some(row) if row.is_empty() => return Ok(row),
                Some(row) => lists.push(row),
                None => tests.push((relation, key)),
            }
        }
        lists.sort_by_key(|list| list.len());
        let mut common = if lists.len() == 1 { lists[0].to_vec() } else { Vec::new() };
        for (step, list) in lists[1..].iter().enumerate() {
            let few = if step == 0 { &lists[0][..] } else { &common };
            self.meter.tick(few.len())?;
            common = intersect(few, list);
        }
        for (relation, key) in tests {
            self.readers[relation].retain(self.nodes[key], &mut common, &mut self.meter)?;
        }
        Ok(Candidates::Owned(common))
    }

    /// Whether the levels from `level` on can be bound.
    pub(super) fn completes(&mut self, level: usize) -> Result<bool, Exhausted> {
        if level == self.nodes.len() {
            return Ok(true);
        }
        for &node in self.candidates(level)?.iter() {
            self.nodes[level] = node;
            if self.completes(level + 1)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn read(&mut self, access: &'p Access) -> Result<Candidates<'p>, Exhausted> {
        let relations = &self.plan.relations;
        Ok(match *access {
            Access::Nodes(ref nodes) => Candidates::Slice(nodes),
            Access::Sources(relation) => Candidates::Slice(relations[relation].sources()),
            Access::Targets { relation, key } => {
                Candidates::Row(relations[relation].get(self.nodes[key], &mut self.meter)?)
            }
            Access::Arm { group, depth } => Candidates::Split(self.open(group, depth)?),
        })
    }

    /// The split of the arm before `depth`, and the place in it of that arm's node.
    pub(super) fn chosen(&self, group: usize, depth: usize) -> Option<(Rc<Split>, usize)> {
        let (split, _) = self.opened[group][depth.checked_sub(1)?].as_ref()?;
        let node = self.nodes[self.plan.groups[group].1[depth - 1]];
        Some((split.clone(), split.values.partition_point(|&value| value < node)))
    }

    fn open(&mut self, number: usize, depth: usize) -> Result<Rc<Split>, Exhausted> {
        let origin = self.chosen(number, depth);
        if let Some((split, before)) = &self.opened[number][depth] {
            let same = match before.as_ref().zip(origin.as_ref()) {
                Some((a, b)) if !(Rc::ptr_eq(&a.0, &b.0) && a.1 == b.1) => {
                    self.meter.tick(b.0.tuples.get(b.1).len())?;
                    a.0.tuples.get(a.1) == b.0.tuples.get(b.1)
                }
                _ => true,
            };
            if same {
                let split = split.clone();
                self.opened[number][depth] = Some((split.clone(), origin));
                return Ok(split);
            }
        }
        let group = &self.plan.groups[number].0;
        let split = Rc::new(match &origin {
            Some((above, at)) => {
                group.split(depth, above.tuples.get(*at), &mut self.seen, &mut self.meter)
            }
            None => group.split(depth, &group.all_tuples()?, &mut self.seen, &mut self.meter),
        }?);
        self.opened[number][depth] = Some((split.clone(), origin));
        Ok(split)
    }
}

/// The nodes of `few` that are in `many`, by galloping.
fn intersect(few: &[NodeId], mut many: &[NodeId]) -> Vec<NodeId> {
    let mut common = Vec::new();
    for &node in few {
        let mut reach = 1;
        while many.get(reach - 1).is_some_and(|&other| other < node) {
            reach *= 2;
        }
        let passed = reach / 2;
        let window = &many[passed..many.len().min(reach - 1)];
        many = &many[passed + window.partition_point(|&other| other < node)..];
        match many.first() {
            Some(&other) if other == node => common.push(node),
            Some(_) => {}
            None => break,
        }
    }
    common
}
