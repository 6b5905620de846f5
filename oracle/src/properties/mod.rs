//! Conditions, costs and order, straight from their definitions.
//!
//! A random expression comes with its [`Meaning`], in which each condition is already a set of edges or nodes. So
//! nothing here parses a query or a value.

mod random;

use std::collections::{BTreeMap, BTreeSet};

/// A graph whose edges and nodes have properties. Node `i` is called `n` and `i`, and there are at most ten.
#[derive(Clone, Debug)]
pub struct World {
    /// For each node, the place of its value among those of each property, or none for null.
    nodes: Vec<[Option<usize>; 3]>,
    /// The edges, in the order of their table.
    pub edges: Vec<Edge>,
    /// Whether every step may follow an edge either way.
    pub undirected: bool,
}

/// One edge of a [`World`].
#[derive(Clone, Debug)]
pub struct Edge {
    /// The source and the target.
    pub ends: [u32; 2],
    /// The label.
    pub label: &'static str,
    /// The property `price`, in hundredths.
    pub price: u64,
    /// The property `time`.
    pub time: i64,
    values: [Option<usize>; 3],
}

/// What an expression matches.
#[derive(Clone, Debug)]
pub enum Meaning {
    /// One of these edges, backward if the flag is set.
    Step(BTreeSet<usize>, bool),
    /// The empty path at one of these nodes.
    Test(BTreeSet<u32>),
    /// One part after the other.
    Then(Box<[Meaning; 2]>),
    /// Either part.
    Or(Box<[Meaning; 2]>),
    /// One or more matches in a row.
    Plus(Box<Meaning>),
}

/// What a path must keep to, and what it costs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    /// Whether an edge costs its price, and not 1.
    pub priced: bool,
    /// The most that a path may cost.
    pub max_cost: Option<u64>,
    /// Whether an edge of the second time may follow one of the first.
    pub order: Option<fn(i64, i64) -> bool>,
}

/// A path. Paths compare by cost, and then in radix order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Walk {
    /// The sum of its edges' costs.
    pub cost: u64,
    length: usize,
    /// The first node.
    pub start: u32,
    /// For each step: the label, whether it goes backward, the node reached, and the edge.
    pub steps: Vec<(&'static str, bool, u32, usize)>,
}

impl Walk {
    /// The nodes, from first to last.
    pub fn nodes(&self) -> Vec<u32> {
        [self.start].into_iter().chain(self.steps.iter().map(|step| step.2)).collect()
    }

    /// The first and the last node.
    pub fn ends(&self) -> [u32; 2] {
        [self.start, self.steps.last().map_or(self.start, |step| step.2)]
    }

    fn keeps(&self, mode: &str) -> bool {
        let nodes: Vec<_> = self.nodes().into_iter().map(|node| node as usize).collect();
        let parts = match mode {
            "walk" => Vec::new(),
            "trail" => self.steps.iter().map(|step| step.3).collect(),
            "simple" if self.length > 0 && nodes[0] == nodes[self.length] => nodes[1..].into(),
            _ => nodes,
        };
        BTreeSet::from_iter(&parts).len() == parts.len()
    }
}

/// The least cost of the matches with these ends, and these times of their first and last edge.
type Matches = BTreeMap<([u32; 2], Option<[i64; 2]>), u64>;

impl Rules {
    fn cost(&self, edge: &Edge) -> u64 {
        if self.priced { edge.price } else { 1 }
    }

    fn allow(&self, before: i64, next: i64) -> bool {
        self.order.is_none_or(|order| order(before, next))
    }

    /// Adds each match of `first` followed by one of `second` to `all`.
    fn join(&self, first: &Matches, second: &Matches, mut all: Matches) -> Matches {
        for (&([source, middle], before), cost) in first {
            for (&([_, target], after), more) in
                second.iter().filter(|other| other.0.0[0] == middle)
            {
                let times = match (before, after) {
                    (Some(before), Some(after)) if !self.allow(before[1], after[0]) => continue,
                    (Some(before), Some(after)) => Some([before[0], after[1]]),
                    _ => before.or(after),
                };
                lower(&mut all, ([source, target], times), cost + more);
            }
        }
        all
    }
}

fn lower<K: Ord>(costs: &mut BTreeMap<K, u64>, key: K, cost: u64) {
    costs.entry(key).and_modify(|least| *least = cost.min(*least)).or_insert(cost);
}

impl World {
    /// The number of nodes.
    pub fn node_count(&self) -> u32 {
        self.nodes.len() as u32
    }

    /// The least cost between each pair of nodes that a matching walk joins, by relation algebra.
    pub fn pairs(&self, meaning: &Meaning, rules: &Rules) -> BTreeMap<[u32; 2], u64> {
        let mut pairs = BTreeMap::new();
        self.matches(meaning, rules)
            .into_iter()
            .for_each(|((ends, _), cost)| lower(&mut pairs, ends, cost));
        pairs.retain(|_, cost| rules.max_cost.is_none_or(|most| *cost <= most));
        pairs
    }

    fn matches(&self, meaning: &Meaning, rules: &Rules) -> Matches {
        let mut all = Matches::new();
        match meaning {
            Meaning::Step(edges, backward) => {
                for edge in edges.iter().map(|&edge| &self.edges[edge]) {
                    let times = rules.order.map(|_| [edge.time; 2]);
                    for back in
                        [false, true].into_iter().filter(|back| back == backward || self.undirected)
                    {
                        let ends = [edge.ends[usize::from(back)], edge.ends[usize::from(!back)]];
                        lower(&mut all, (ends, times), rules.cost(edge));
                    }
                }
            }
            Meaning::Test(nodes) => all.extend(nodes.iter().map(|&node| (([node; 2], None), 0))),
            Meaning::Then(parts) => {
                all = rules.join(
                    &self.matches(&parts[0], rules),
                    &self.matches(&parts[1], rules),
                    all,
                )
            }
            Meaning::Or(parts) => {
                parts
                    .iter()
                    .flat_map(|part| self.matches(part, rules))
                    .for_each(|(key, cost)| lower(&mut all, key, cost));
            }
            Meaning::Plus(inner) => {
                let once = self.matches(inner, rules);
                loop {
                    let more = rules.join(&all, &once, once.clone());
                    if std::mem::replace(&mut all, more) == all {
                        break;
                    }
                }
            }
        }
        all
    }

    /// The matching paths of at most `max_length` steps, in order, by trying every sequence of edges. `None` if
    /// there are too many of those.
    pub fn paths(
        &self,
        meaning: &Meaning,
        rules: &Rules,
        mode: &str,
        max_length: usize,
    ) -> Option<Vec<Walk>> {
        let mut all: Vec<_> = (0..self.node_count())
            .map(|start| Walk { cost: 0, length: 0, start, steps: Vec::new() })
            .collect();
        let mut done = 0;
        while let Some(walk) = all.get(done).cloned() {
            done += 1;
            let here = walk.ends()[1];
            for (number, edge) in
                self.edges.iter().enumerate().filter(|edge| edge.1.ends.contains(&here))
            {
                // A self-loop is followed forward.
                let backward = edge.ends[0] != here;
                let mut longer = Walk {
                    cost: walk.cost + rules.cost(edge),
                    length: walk.length + 1,
                    ..walk.clone()
                };
                longer.steps.push((
                    edge.label,
                    backward,
                    edge.ends[usize::from(!backward)],
                    number,
                ));
                if longer.length <= max_length
                    && longer.keeps(mode)
                    && rules.max_cost.is_none_or(|most| longer.cost <= most)
                    && walk
                        .steps
                        .last()
                        .is_none_or(|last| rules.allow(self.edges[last.3].time, edge.time))
                {
                    all.push(longer);
                }
            }
            if all.len() > 20_000 {
                return None;
            }
        }
        all.retain(|walk| self.advance(meaning, walk, 1) >> walk.length == 1);
        all.sort();
        Some(all)
    }

    /// The places in `walk` at which a match can end, if it starts at one of `places`.
    fn advance(&self, meaning: &Meaning, walk: &Walk, places: u64) -> u64 {
        let each = |last: usize, moves: &dyn Fn(usize) -> u64| {
            (0..last).filter(|at| places >> at & 1 == 1).map(moves).sum()
        };
        match meaning {
            Meaning::Step(edges, backward) => each(walk.length, &|at| {
                let (_, way, _, edge) = walk.steps[at];
                let either =
                    self.undirected || self.edges[edge].ends[0] == self.edges[edge].ends[1];
                u64::from(edges.contains(&edge) && (either || way == *backward)) << (at + 1)
            }),
            Meaning::Test(nodes) => each(walk.length + 1, &|at| {
                u64::from(
                    nodes
                        .contains(&at.checked_sub(1).map_or(walk.start, |step| walk.steps[step].2)),
                ) << at
            }),
            Meaning::Then(parts) => {
                self.advance(&parts[1], walk, self.advance(&parts[0], walk, places))
            }
            Meaning::Or(parts) => {
                self.advance(&parts[0], walk, places) | self.advance(&parts[1], walk, places)
            }
            Meaning::Plus(inner) => {
                let mut ends = 0;
                loop {
                    let more = self.advance(inner, walk, places | ends);
                    if std::mem::replace(&mut ends, more) == more {
                        return ends;
                    }
                }
            }
        }
    }
}

/// Of the `paths` between each pair of ends, which must be in order: the first `most` among those of the `groups`
/// smallest costs.
pub fn kept(paths: &[Walk], groups: usize, most: usize) -> Vec<Walk> {
    let mut seen = BTreeMap::<_, (BTreeSet<u64>, usize)>::new();
    let keep = |walk: &&Walk| {
        let (costs, count) = seen.entry(walk.ends()).or_default();
        costs.insert(walk.cost);
        *count += 1;
        costs.len() <= groups && *count <= most
    };
    paths.iter().filter(keep).cloned().collect()
}
