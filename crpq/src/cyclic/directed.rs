//! An atom read from one of its ends, and what a sample of searches tells of its size.

use rpq_enumeration::{Pairs, Rows};
use rpq_graph::{Direction, Graph, LabelId, NodeId};
use rpq_product::internal::{Move, ProductParts};
use rpq_product::{Budget, Exhausted, NodeSet, Product, Search};

use crate::network::{Link, Network};

/// The number of sources that an estimate searches from.
const SAMPLES: usize = 16;
/// Sampling ends once this many searches were cut short.
const LONG_SAMPLES: usize = 3;

/// An atom with one end as its source.
pub(super) struct Directed<'a, 'g, G> {
    network: &'a Network<'g, G>,
    link: &'a Link<'g, G>,
    side: usize,
    pub(super) product: Product<'g, G>,
    /// The nodes allowed as sources and as targets, if not all.
    pub(super) domains: [Option<&'a NodeSet>; 2],
    /// Whether every match is one move.
    pub(super) is_one_step: bool,
}

/// An atom's size. It guides choices and never changes an answer.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub(super) pairs: f64,
    /// The steps of a search from every source.
    pub(super) steps: f64,
}

impl<'a, 'g, G: Graph> Directed<'a, 'g, G> {
    pub(super) fn new(network: &'a Network<'g, G>, link: &'a Link<'g, G>, side: usize) -> Self {
        let product = link.product_from(side);
        let domains = [side, 1 - side].map(|end| network.domains[link.ends[end]].as_deref());
        let nfa = product.nfa();
        let is_last = |state| nfa.is_accepting(state) && nfa.arcs(state).is_empty();
        let is_one_step = !nfa.has_epsilons()
            && !nfa.is_accepting(0)
            && nfa.arcs(0).iter().all(|arc| is_last(arc.1));
        Self { network, link, side, product, domains, is_one_step }
    }

    pub(super) fn budget(&self) -> &'a Budget {
        &self.network.budget
    }

    pub(super) fn node_count(&self) -> usize {
        self.network.graph.node_count()
    }

    pub(super) fn pairs(&self) -> Pairs<'g, G> {
        self.network.pairs(self.link, self.side)
    }

    pub(super) fn rows_unless_one_step(&self, most: usize) -> Result<Option<Rows>, Exhausted> {
        (!self.is_one_step).then(|| self.pairs().rows_within(most)).transpose()
    }

    /// Whether the sources, or at `end` 1 the targets, may include `node`.
    #[inline]
    pub(super) fn allows(&self, end: usize, node: NodeId) -> bool {
        self.domains[end].is_none_or(|domain| domain.contains(node))
    }

    /// The number of nodes that [`allows`](Self::allows) lets through.
    pub(super) fn domain_len(&self, end: usize) -> usize {
        self.domains[end].map_or(self.node_count(), NodeSet::len)
    }

    /// The sources that have a first move, in ascending order.
    pub(super) fn starts(&self) -> Vec<NodeId> {
        let mut nodes = self.product.first_nodes();
        self.domains[0].inspect(|domain| nodes.intersect_with(domain));
        nodes.to_vec()
    }

    /// The label and direction, if a match is one such edge.
    #[inline]
    pub(super) fn only_label(&self) -> Option<(LabelId, Direction)> {
        match self.product.nfa().arcs(0) {
            &[(Move::Label(label, direction), _)] if self.is_one_step => Some((label, direction)),
            _ => None,
        }
    }

    /// Whether the two are known to have the same pairs.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.product.nfa() == other.product.nfa()
            && !self.moves().any(|step| matches!(step, Move::Within(_)))
            && self.domains == other.domains
    }

    /// The move of each arc of the automaton.
    pub(super) fn moves(&self) -> impl Iterator<Item = &Move> {
        let nfa = self.product.nfa();
        nfa.states().flat_map(|state| nfa.arcs(state)).map(|arc| &arc.0)
    }

    /// About the number of arcs in the product.
    pub(super) fn product_size(&self) -> usize {
        let arcs = |step: &Move| match step {
            Move::Label(label, _) => self.network.graph.label_stats(*label).map(|all| all.edges()),
            Move::Within(filter) => Some(self.product.filter(*filter).len()),
            Move::Among(..) | Move::Except(..) => None,
        };
        self.moves().map(|step| arcs(step).unwrap_or(4 * self.node_count())).sum()
    }

    /// Appends the row of `source` in ascending order, and returns the number of edges read. The
    /// atom must be one step.
    pub(super) fn push_neighbours(&self, source: NodeId, out: &mut Vec<NodeId>) -> usize {
        if !self.allows(0, source) {
            return 0;
        }
        let start = out.len();
        for (step, _) in self.product.nfa().arcs(0) {
            self.product.expand(&[source], step, out);
        }
        if !out[start..].is_sorted() {
            out[start..].sort_unstable();
        }
        let (mut len, mut last) = (start, None);
        for at in start..out.len() {
            let node = out[at];
            out[len] = node;
            len += usize::from((last != Some(node)) & self.allows(1, node));
            last = Some(node);
        }
        let edges = out.len() - start;
        out.truncate(len);
        edges
    }

    /// Searches from a few sources, each for a small part of the product's size.
    pub(super) fn estimate(&self) -> Result<Estimate, Exhausted> {
        let (size, [sources, targets]) = (self.product_size(), [0, 1].map(|e| self.domain_len(e)));
        if self.only_label().is_some()
            && 2 * sources.min(targets) >= self.product.first_nodes_bound()
        {
            return Ok(Estimate { pairs: size as f64, steps: (size + sources) as f64 });
        }
        let allowance = (size as u64 / 128).clamp(512, 1 << 14);
        let (mut search, mut meter) = (Search::new(&self.product), self.budget().meter());
        let (mut taken, mut long, mut found) = (0, 0, 0);
        for source in self.sample() {
            let end = meter.steps() + allowance;
            search.start(&[source]);
            while meter.steps() < end && search.advance(&self.product, &mut meter)? {}
            found += search.found().iter().filter(|&&node| self.allows(1, node)).count();
            taken += 1;
            long += usize::from(meter.steps() >= end);
            if long == LONG_SAMPLES {
                break;
            }
        }
        // One long search may be an exception. Several are taken to cover much of the product.
        let (more_pairs, more_steps) = match long {
            LONG_SAMPLES => (targets / 4, size / 4),
            _ => (targets.min(allowance as usize), allowance as usize),
        };
        let scale = sources as f64 / f64::from(taken.max(1));
        Ok(Estimate {
            pairs: scale * (found + long * more_pairs) as f64,
            steps: scale * (meter.steps() as usize + long * more_steps) as f64,
        })
    }

    /// Sources spread over the domain, in an order in which the first few are spread too.
    fn sample(&self) -> Vec<NodeId> {
        let (node_count, sources) = (self.node_count(), self.domain_len(0));
        let place = |at: usize, len: usize| (at * 7 % SAMPLES * 2 + 1) * len / (2 * SAMPLES);
        match self.domains[0] {
            Some(domain) if sources <= SAMPLES => domain.to_vec(),
            Some(domain) if 4 * sources < node_count => {
                let nodes = domain.to_vec();
                (0..SAMPLES).map(|at| nodes[place(at, sources)]).collect()
            }
            _ => {
                let from = |at| (place(at, node_count) as u32..node_count as u32).map(NodeId::new);
                (0..SAMPLES).filter_map(|at| from(at).find(|&node| self.allows(0, node))).collect()
            }
        }
    }
}

/// The estimates of `link` from each end. They agree on the pairs: a sample misses rare long rows, so
/// the larger number is taken.
pub(super) fn estimate_both<G: Graph>(
    network: &Network<'_, G>,
    link: &Link<'_, G>,
) -> Result<[Estimate; 2], Exhausted> {
    let [ahead, back] = [0, 1].map(|side| Directed::new(network, link, side).estimate());
    let both = [ahead?, back?];
    let pairs = both[0].pairs.max(both[1].pairs).max(1.0);
    Ok(both.map(|one| Estimate { pairs, steps: one.steps.max(pairs) }))
}
