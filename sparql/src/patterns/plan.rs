//! Divides a conjunction between a query of `crpq` and a scan of edges.
//!
//! A star of single edges is only scanned. Any other pattern is one query, in which a variable predicate stands for any
//! edge. A scan then finds its labels, and the far end too if nothing else mentions that.

use rpq_graph::{Direction, Graph, NodeId};

use super::Patterns;
use super::conjunction::{Conjunction, LabelSet, Link, Route, Slot};
use crate::algebra::{Var, Vars};

/// A constant's edges of any label are counted up to this many.
const MOST_SAMPLED: usize = 1 << 12;

pub(super) struct Plan {
    pub(super) whole: Conjunction,
    /// The links of the query, if there is one.
    pub(super) searched: Vec<Link>,
    /// The query's variables whose values are reported, ascending, and those that it only counts.
    pub(super) keys: Vec<Var>,
    pub(super) summed: Vec<Var>,
    /// What extends each row of the query.
    pub(super) stages: Vec<Stage>,
    /// The variables whose values are listed.
    pub(super) listed: Vars,
    /// The columns, as far as the links have them.
    pub(super) shown: Vars,
    /// Whether a listed variable is not counted, so that a match can come twice. Then all that are counted are listed.
    pub(super) has_repeats: bool,
}

/// One loop of a scan, along an edge of the pattern.
pub(super) struct Stage {
    pub(super) from: Slot,
    pub(super) to: Slot,
    pub(super) direction: Direction,
    pub(super) labels: LabelSet,
    pub(super) predicate: Option<Var>,
    pub(super) kind: Kind,
    /// Whether `from`, the predicate and `to` have values by then.
    pub(super) knows: [bool; 3],
    /// How many of the first stages it takes values from.
    pub(super) depends_on: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Gives the predicate each label.
    Labels,
    /// Gives `from` each node that may have such an edge.
    Nodes,
    /// Gives the predicate and `to` the values of each edge at `from`.
    Edges,
}

impl Stage {
    /// The variables of its edge that have values by then, or those that it gives values to.
    pub(super) fn variables(&self, are_known: bool) -> impl Iterator<Item = Var> {
        let all = [self.from.as_variable(), self.predicate, self.to.as_variable()];
        let is_set = move |place: usize| match self.kind {
            Kind::Labels => place == 1,
            Kind::Nodes => place == 0,
            Kind::Edges => !self.knows[place],
        };
        let is_wanted =
            move |&place: &usize| if are_known { self.knows[place] } else { is_set(place) };
        (0..3).filter(is_wanted).filter_map(move |place| all[place])
    }
}

impl Plan {
    pub(super) fn new(patterns: &Patterns<'_>, whole: Conjunction, columns: &[Var]) -> Self {
        let occurrences = whole.occurrences();
        let is_leaf = |variable: Var| occurrences[variable] == 1;
        let centre = centre(&whole, &occurrences);
        let is_scanned = |link: &&Link| centre.is_some() || link.predicate.is_some();
        let scanned = Vec::from_iter(whole.links.iter().filter(is_scanned));
        let is_searched = |link: &&Link| {
            !is_scanned(link) || centre.is_none() && !link.end_variables().all(is_leaf)
        };
        let searched = Vec::from_iter(whole.links.iter().filter(is_searched).cloned());
        let in_scan: Vars = scanned.iter().flat_map(|link| link.variables()).collect();
        let in_query: Vars = (searched.iter().flat_map(Link::end_variables))
            .filter(|&variable| !(is_leaf(variable) && in_scan.contains(&variable)))
            .collect();

        let start = centre.flatten();
        let stages = patterns.stages(&whole, scanned, &in_query, start, columns);
        let shown: Vars = columns.iter().copied().filter(|v| whole.counted.contains(v)).collect();
        let mut listed = shown.clone();
        listed.extend(in_scan.iter().filter(|&&variable| !is_leaf(variable)));
        listed.extend(stages.iter().filter_map(|stage| stage.from.as_variable()));
        listed
            .extend(searched.iter().filter(|link| link.is_weighted).flat_map(Link::end_variables));
        let has_repeats = !listed.is_subset(&whole.counted);
        if has_repeats {
            listed.extend(&whole.counted);
        }
        let keys = in_query.intersection(&listed).copied().collect();
        let summed = (&in_query - &listed).intersection(&whole.counted).copied().collect();
        Self { whole, searched, keys, summed, stages, listed, shown, has_repeats }
    }
}

/// `Some` if a scan alone is the best plan, with the variable that it must start at unless it starts at a constant.
///
/// That holds for one edge, for edges that each have a constant end, and for a star whose centre is counted and known at
/// least as well as its leaves. It then takes time linear in the edges read and the rows given.
fn centre(whole: &Conjunction, occurrences: &[usize]) -> Option<Option<Var>> {
    let are_edges = whole.links.iter().all(|link| matches!(link.route, Route::Edge(_)));
    if !are_edges || !whole.unequal.is_empty() {
        return None;
    }
    let ends = || whole.links.iter().flat_map(Link::end_variables);
    let shared: Vars = ends().filter(|&variable| occurrences[variable] > 1).collect();
    let Some(&centre) = shared.first() else {
        let is_anchored = |link: &Link| link.end_variables().count() < 2;
        return (whole.links.len() == 1 || whole.links.iter().all(is_anchored)).then_some(None);
    };
    let size = |variable| whole.domains.get(&variable).map_or(usize::MAX, |ids| ids.len());
    let is_star = shared.len() == 1
        && whole.links.iter().all(|link| link.ends.contains(&Slot::Variable(centre)))
        && whole.counted.contains(&centre)
        && (size(centre) < usize::MAX || ends().all(|leaf| size(leaf) == usize::MAX));
    is_star.then_some(Some(centre))
}

impl Patterns<'_> {
    /// Orders the edges greedily: tests first, then those with a known end, then the narrowest start.
    fn stages(
        &self,
        whole: &Conjunction,
        mut links: Vec<&Link>,
        known: &Vars,
        start: Option<Var>,
        columns: &[Var],
    ) -> Vec<Stage> {
        // For each variable, after how many stages it has a value.
        let mut ready = vec![None; whole.next_variable];
        known.iter().for_each(|&variable| ready[variable] = Some(0));
        let mut stages = Vec::new();
        loop {
            let since = |end: Slot| end.as_variable().map_or(Some(0), |variable| ready[variable]);
            let cost = |link: &Link, labels: &LabelSet, side: usize| {
                let (from, to) = (link.ends[side], link.ends[1 - side]);
                // A predicate that is also an end must have its value as a node first.
                if since(to).is_none() && from != to && to.as_variable() == link.predicate {
                    return None;
                }
                Some(match (from, since(from), since(to)) {
                    (Slot::Variable(_), Some(_), Some(_)) => (0, 0),
                    (Slot::Constant(_), _, Some(_)) => (0, 1),
                    (Slot::Variable(_), Some(_), None) => {
                        (1, usize::from(to.as_variable().is_some_and(|v| columns.contains(&v))))
                    }
                    (Slot::Constant(id), ..) => (2, self.degree(NodeId::new(id), labels, side)),
                    (Slot::Variable(v), ..) if start.is_some_and(|start| start != v) => {
                        return None;
                    }
                    (Slot::Variable(v), ..) => {
                        (2, 1 + self.breadth(whole, v, labels, side, columns))
                    }
                })
            };
            let choices = links.iter().enumerate().flat_map(|(place, &link)| {
                let Route::Edge(labels) = &link.route else { return [None, None] };
                [0, 1].map(|side| Some((cost(link, labels, side)?, place, side, labels)))
            });
            let Some((_, place, side, labels)) = choices.flatten().min_by_key(|choice| choice.0)
            else {
                return stages;
            };
            let link = links[place];
            let (from, to) = (link.ends[side], link.ends[1 - side]);
            let inputs = [since(from), link.predicate.and_then(|v| ready[v]), since(to)];
            let is_unwanted = |end: Slot| {
                since(end).is_none()
                    && end.as_variable().is_some_and(|v| {
                        !whole.counted.contains(&v) && !whole.domains.contains_key(&v)
                    })
            };
            let wants_labels =
                link.predicate.is_some_and(|v| ready[v].is_none() && whole.counted.contains(&v));
            let kind = match inputs[0] {
                Some(_) => Kind::Edges,
                None if wants_labels && is_unwanted(from) && is_unwanted(to) => Kind::Labels,
                None => Kind::Nodes,
            };
            stages.push(Stage {
                kind,
                from,
                to,
                direction: direction(side),
                labels: labels.clone(),
                predicate: link.predicate,
                knows: inputs.map(|input| input.is_some()),
                depends_on: inputs.into_iter().flatten().max().unwrap_or(0),
            });
            if kind == Kind::Edges {
                links.remove(place);
            }
            stages[stages.len() - 1].variables(false).for_each(|v| ready[v] = Some(stages.len()));
        }
    }

    fn degree(&self, node: NodeId, labels: &LabelSet, side: usize) -> usize {
        match labels.as_single() {
            Some(label) => self.graph.neighbour_slice(node, label, direction(side)).len(),
            None => self.graph.edges(node, direction(side)).take(MOST_SAMPLED).count(),
        }
    }

    /// What it costs to start at `variable`: its number of nodes, or more if rows would have to be merged.
    fn breadth(
        &self,
        whole: &Conjunction,
        variable: Var,
        labels: &LabelSet,
        side: usize,
        columns: &[Var],
    ) -> usize {
        let stats = labels.as_single().and_then(|label| self.graph.label_stats(label));
        let nodes = stats.map_or(self.graph.node_count(), |stats| stats.nodes(direction(side)));
        let merging = usize::from(!columns.contains(&variable))
            + usize::from(!whole.counted.contains(&variable));
        match whole.domains.get(&variable) {
            Some(ids) => ids.len().min(nodes),
            // Other things being equal, a lone edge is read from its subject.
            None => nodes.saturating_add(
                (2 * merging + side * usize::from(whole.links.len() == 1))
                    .saturating_mul(self.graph.node_count()),
            ),
        }
    }
}

fn direction(side: usize) -> Direction {
    [Direction::Forward, Direction::Backward][side]
}
