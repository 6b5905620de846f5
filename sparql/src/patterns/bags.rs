//! The duplicates that the standard gives a property path.
//!
//! Outside a closure, a sequence is a join over new variables, an alternative is a union of bags, and a negated set has
//! a row for each label. A small path is spelled out that way, so that `crpq` counts its matches without listing them.
//! That could take exponentially many branches, so a larger one stays one link, and each of its pairs is weighted by a
//! walk that carries counts.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use rpq_automata::{Expr, Labels};
use rpq_enumeration::Count;
use rpq_graph::{Direction, NodeId};

use super::Patterns;
use super::conjunction::{Conjunction, LabelSet, Link, MAX_LINKS, Route, Slot};
use crate::request::{Repeats, Request, Stop};
use crate::table::Id;

/// The most conjunctions that one pattern is spelled out into.
const MOST_BRANCHES: usize = 64;
/// The most links that one path is spelled out into.
const MOST_PARTS: usize = 32;
/// The ends of each negated set are listed, so a longer chain of them would list every walk.
const MOST_NEGATIONS: usize = 2;

type Bag = HashMap<Id, Count>;

/// In how many ways `path` joins a constant outside the graph to itself, from one end or from both.
///
/// A part of a sequence that lies between two variables matches only the graph's own nodes.
pub(super) fn empty_matches(path: &Expr, is_both_ends: bool) -> u64 {
    match path {
        Expr::Sequence(parts) => match &parts[..] {
            [] => 1,
            [only] => empty_matches(only, is_both_ends),
            [first, last] if is_both_ends => {
                empty_matches(first, false) * empty_matches(last, false)
            }
            _ => 0,
        },
        Expr::Alternative(parts) => {
            parts.iter().map(|part| empty_matches(part, is_both_ends)).sum()
        }
        Expr::Repeat { inner, min, .. } => u64::from(*min == 0 || empty_matches(inner, false) > 0),
        Expr::Step(_) => 0,
    }
}

/// What it takes to spell out a path.
struct Size {
    branches: usize,
    /// The most links in one branch, and the most negated sets.
    parts: usize,
    negations: usize,
}

impl Size {
    fn of(path: &Expr) -> Self {
        let none = |branches| Self { branches, parts: 0, negations: 0 };
        match path {
            Expr::Sequence(parts) => parts.iter().map(Self::of).fold(none(1), |a, b| Self {
                branches: a.branches.saturating_mul(b.branches),
                parts: a.parts + b.parts,
                negations: a.negations + b.negations,
            }),
            Expr::Alternative(parts) => parts.iter().map(Self::of).fold(none(0), |a, b| Self {
                branches: a.branches.saturating_add(b.branches),
                parts: a.parts.max(b.parts),
                negations: a.negations.max(b.negations),
            }),
            _ => Self { branches: 1, parts: 1, negations: is_negation(path).into() },
        }
    }
}

fn is_negation(path: &Expr) -> bool {
    matches!(path, Expr::Step(step) if matches!(step.labels(), Labels::Except(_)))
}

/// Each way through the alternatives of `path`, as its steps and closures.
fn chains(path: &Expr) -> Vec<Vec<&Expr>> {
    match path {
        Expr::Alternative(parts) => parts.iter().flat_map(chains).collect(),
        Expr::Sequence(parts) if !parts.is_empty() => {
            parts.iter().map(chains).fold(vec![Vec::new()], |starts, rests| {
                let longer = |start: &Vec<_>| {
                    Vec::from_iter(rests.iter().map(|rest| [&start[..], rest].concat()))
                };
                starts.iter().flat_map(longer).collect()
            })
        }
        _ => vec![vec![path]],
    }
}

impl Conjunction {
    /// Adds a link that has one row for each label that matches, if it is a negated set.
    fn add_counted(&mut self, mut link: Link) {
        if matches!(link.route, Route::Edge(LabelSet::Except(_))) && link.predicate.is_none() {
            link.predicate = Some(self.fresh_variable());
        }
        self.links.push(link);
    }
}

impl Patterns<'_> {
    /// The conjunctions whose rows add up to those that `request` wants of `whole`.
    pub(super) fn branches(&self, mut whole: Conjunction, request: &Request) -> Vec<Conjunction> {
        if request.repeats != Repeats::Counted {
            return vec![whole];
        }
        let links = std::mem::take(&mut whole.links);
        let mut room = MAX_LINKS - links.len() - whole.guards.len();
        let mut branches = vec![whole];
        for mut link in links {
            if let Route::Path(path @ (Expr::Sequence(_) | Expr::Alternative(_))) = &link.route {
                let size = Size::of(path);
                if size.branches.saturating_mul(branches.len()) <= MOST_BRANCHES
                    && size.parts <= MOST_PARTS.min(room)
                    && size.negations <= MOST_NEGATIONS
                {
                    room -= size.parts;
                    let chains = chains(path);
                    let pairs = branches.iter().flat_map(|b| chains.iter().map(move |c| (b, c)));
                    branches = pairs.map(|(b, chain)| self.chained(b, link.ends, chain)).collect();
                    continue;
                }
                link.is_weighted = true;
            }
            branches.iter_mut().for_each(|branch| branch.add_counted(link.clone()));
        }
        branches
    }

    fn chained(
        &self,
        whole: &Conjunction,
        [mut from, end]: [Slot; 2],
        chain: &[&Expr],
    ) -> Conjunction {
        let mut whole = whole.clone();
        for (place, part) in chain.iter().enumerate() {
            let is_last = place + 1 == chain.len();
            let to = if is_last { end } else { Slot::Variable(whole.fresh_variable()) };
            whole.add_counted(Link::new([from, to], part, self.graph));
            from = to;
        }
        whole
    }

    /// The nodes that `path` leads to from those of `bag`, each with its number of ways.
    fn spread(&self, path: &Expr, bag: &Bag) -> Result<Bag, Stop> {
        let (mut next, mut meter) = (Bag::new(), self.budget.meter());
        self.budget.check()?;
        match path {
            _ if bag.is_empty() => {}
            Expr::Step(step) => {
                let (labels, mut edges) = (LabelSet::of(step.labels(), self.graph), Vec::new());
                let way = if step.is_backward() { Direction::Backward } else { Direction::Forward };
                for (&node, count) in bag {
                    meter.tick(self.read_edges(
                        NodeId::new(node),
                        way,
                        &labels,
                        None,
                        &mut edges,
                    ))?;
                    edges.sort_unstable();
                    edges.dedup();
                    edges.iter().for_each(|edge| *next.entry(edge.1).or_default() += count);
                }
            }
            Expr::Sequence(parts) => {
                next = parts.iter().try_fold(bag.clone(), |bag, part| self.spread(part, &bag))?;
            }
            Expr::Alternative(parts) => {
                for part in parts {
                    for (node, count) in self.spread(part, bag)? {
                        *next.entry(node).or_default() += &count;
                    }
                }
            }
            Expr::Repeat { .. } => {
                let link = Link::new([0, 1].map(Slot::Variable), path, self.graph);
                let mut sources = Vec::from_iter(bag.keys().copied());
                sources.sort_unstable();
                let closure = Conjunction {
                    links: vec![link],
                    guards: Vec::new(),
                    unequal: Vec::new(),
                    domains: [(0, sources.into())].into(),
                    fixed: BTreeMap::new(),
                    counted: [0, 1].into(),
                    factor: Count::ONE,
                    next_variable: 2,
                };
                let query = self.query(&closure, &closure.links, &[0, 1], &[])?;
                self.groups(&query, [2, 2], &mut |pair, _| {
                    *next.entry(pair[1].get()).or_default() += &bag[&pair[0].get()];
                    Ok(())
                })?;
            }
        }
        Ok(next)
    }
}

/// A weighted link, from the end that changes less often, with the walk from that end's latest node.
struct Walk {
    ends: [Slot; 2],
    path: Expr,
    latest: Option<(Id, Bag)>,
}

/// Finds in how many ways the weighted links of a conjunction match.
pub(super) struct Weights<'p> {
    patterns: &'p Patterns<'p>,
    walks: Vec<Walk>,
}

impl<'p> Weights<'p> {
    pub(super) fn new(patterns: &'p Patterns<'p>, whole: &Conjunction) -> Self {
        let walk = |link: &Link| {
            let (Route::Path(path), [a, b]) = (&link.route, link.ends) else { return None };
            // Groups come in the order of their variables.
            let is_reversed = b.as_variable() < a.as_variable();
            let (ends, path) =
                if is_reversed { ([b, a], path.reversed()) } else { ([a, b], path.clone()) };
            Some(Walk { ends, path, latest: None })
        };
        let weighted = whole.links.iter().filter(|link| link.is_weighted);
        Self { patterns, walks: weighted.filter_map(walk).collect() }
    }

    /// The weight of a match, or `None` if no link is weighted.
    #[inline]
    pub(super) fn of(&mut self, values: &[Id]) -> Result<Option<Count>, Stop> {
        if self.walks.is_empty() {
            return Ok(None);
        }
        let mut weight = Count::ONE;
        for walk in &mut self.walks {
            let [from, to] = walk.ends.map(|end| end.value(values));
            let bag = match walk.latest.take() {
                Some((node, bag)) if node == from => bag,
                _ => self.patterns.spread(&walk.path, &Bag::from_iter([(from, Count::ONE)]))?,
            };
            weight *= bag.get(&to).unwrap_or(&Count::default());
            walk.latest = Some((from, bag));
        }
        Ok(Some(weight))
    }
}
