//! An automaton bound to a graph's labels.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use rpq_automata::internal::NfaParts;
use rpq_automata::{Expr, Labels, Nfa, Step, TooLarge};
use rpq_graph::{Direction, Graph, LabelId, NodeId};

use crate::{NodeSet, StateOrder};

/// What an arc of a [`Product`]'s automaton does in the graph.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Move {
    /// Follows an edge with this label.
    Label(LabelId, Direction),
    /// Follows an edge whose label is in this sorted list, which is too long to try one by one.
    Among(Arc<[LabelId]>, Direction),
    /// Follows an edge whose label is not in this sorted list.
    Except(Arc<[LabelId]>, Direction),
    /// Stays at the node, if it is in the product's filter of this number.
    Within(u32),
}

impl Move {
    /// What `step` means in `graph`, or `None` if no edge there can match it.
    pub fn bind(step: &Step, graph: &impl Graph) -> Option<Self> {
        let direction = if step.is_backward() { Direction::Backward } else { Direction::Forward };
        Some(match step.labels() {
            Labels::One(name) => Self::Label(graph.label(name)?, direction),
            Labels::Except(names) => {
                let mut labels: Vec<_> =
                    names.iter().filter_map(|name| graph.label(name)).collect();
                labels.sort_unstable();
                labels.dedup();
                Self::Except(labels.into(), direction)
            }
        })
    }

    /// The move over the same edges in the other direction.
    #[must_use]
    pub fn reversed(&self) -> Self {
        match self {
            Self::Label(label, direction) => Self::Label(*label, direction.reversed()),
            Self::Among(labels, direction) => Self::Among(labels.clone(), direction.reversed()),
            Self::Except(labels, direction) => Self::Except(labels.clone(), direction.reversed()),
            Self::Within(filter) => Self::Within(*filter),
        }
    }
}

/// The product of a graph and an automaton, which is never stored.
///
/// Its vertices are pairs of a node and a state. A pair of nodes `(s, t)` matches when the vertex
/// `(s, 0)` reaches `(t, q)` for an accepting state `q` (Casel and Schmid, *Fine-Grained Complexity
/// of Regular Path Queries*, Lemma 3.3). Cloning is cheap.
#[derive(Debug)]
pub struct Product<'g, G> {
    graph: &'g G,
    automaton: Arc<Automaton>,
    /// The automaton for the same paths from their other end.
    mirror: Arc<Automaton>,
    filters: Vec<Arc<NodeSet>>,
    expression: Option<Arc<Expr>>,
}

#[derive(Debug)]
struct Automaton {
    nfa: Nfa<Move>,
    order: OnceLock<StateOrder>,
}

impl Automaton {
    fn new(nfa: Nfa<Move>) -> Arc<Self> {
        Arc::new(Self { nfa, order: OnceLock::new() })
    }
}

impl<G> Clone for Product<'_, G> {
    fn clone(&self) -> Self {
        Self {
            graph: self.graph,
            automaton: self.automaton.clone(),
            mirror: self.mirror.clone(),
            filters: self.filters.clone(),
            expression: self.expression.clone(),
        }
    }
}

impl<'g, G: Graph> Product<'g, G> {
    /// The product of `graph` and the automaton of `expr`.
    pub fn new(graph: &'g G, expr: &Expr) -> Result<Self, TooLarge> {
        Self::with_max_automaton_size(graph, expr, Nfa::DEFAULT_MAX_SIZE)
    }

    /// As [`new`](Self::new), with another [limit on the automaton's size](Nfa::with_max_size).
    pub fn with_max_automaton_size(
        graph: &'g G,
        expr: &Expr,
        max_size: usize,
    ) -> Result<Self, TooLarge> {
        Self::with_filters(graph, expr, max_size, &[], &|_| None)
    }

    /// As [`with_max_automaton_size`](Self::with_max_automaton_size), where a step that `filter_of` gives a number
    /// stays at the nodes in that one of `filters`.
    pub(crate) fn with_filters(
        graph: &'g G,
        expr: &Expr,
        max_size: usize,
        filters: &[Arc<NodeSet>],
        filter_of: &dyn Fn(&Step) -> Option<u32>,
    ) -> Result<Self, TooLarge> {
        let bind_step =
            |step: &Step| filter_of(step).map(Move::Within).or_else(|| Move::bind(step, graph));
        // Turning the arcs of `a{1,100}` round would give an automaton that is in a hundred states at
        // once, so the mirror is built from the reversed expression.
        let bind = |expr| Ok(Nfa::with_max_size(expr, max_size)?.map(bind_step));
        let product =
            Self::assemble(graph, [bind(expr)?, bind(&expr.reversed())?], filters.to_vec());
        Ok(Self { expression: filters.is_empty().then(|| Arc::new(expr.clone())), ..product })
    }

    /// The product of `graph` and `nfa`. A label that the graph lacks matches nothing.
    pub fn from_nfa(graph: &'g G, nfa: &Nfa<Step>) -> Self {
        let nfa = nfa.map(|step| Move::bind(step, graph));
        let mirror = nfa.reversed().map(|step| Some(step.reversed()));
        Self::assemble(graph, [nfa, mirror], Vec::new())
    }

    /// The product whose paths stop at the first accepting state, unless this one's do. It has the
    /// same sources: `a/b*` becomes `a`.
    pub(crate) fn up_to_first_match(&self) -> Option<Self> {
        let nfa = self.nfa();
        let accepting = || nfa.states().filter(|&state| nfa.is_accepting(state));
        accepting().find(|&q| !nfa.arcs(q).is_empty() || !nfa.epsilons(q).is_empty())?;
        let arcs = nfa.states().filter(|&state| !nfa.is_accepting(state)).flat_map(|state| {
            let moves = nfa.arcs(state).iter().map(move |arc| (state, Some(arc.0.clone()), arc.1));
            moves.chain(nfa.epsilons(state).iter().map(move |&next| (state, None, next)))
        });
        let cut = Nfa::from_arcs(arcs, accepting()).simplified();
        let mirror = cut.reversed().map(|step| Some(step.reversed()));
        Some(Self::assemble(self.graph, [cut, mirror], self.filters.clone()))
    }

    /// The product that matches the empty path at each of `nodes`. With [`then`](Self::then) it
    /// makes paths pass through a set of nodes.
    pub fn within(graph: &'g G, nodes: Arc<NodeSet>) -> Self {
        Self::assemble(graph, [0, 0].map(|only| Nfa::symbol(Move::Within(only))), vec![nodes])
    }

    fn assemble(graph: &'g G, both: [Nfa<Move>; 2], filters: Vec<Arc<NodeSet>>) -> Self {
        let [automaton, mirror] =
            both.map(|nfa| Automaton::new(merge_labels(nfa.simplified_with_few_arcs())));
        Self { graph, automaton, mirror, filters, expression: None }
    }

    /// The product that matches `(t, s)` where this one matches `(s, t)`.
    #[must_use]
    pub fn reversed(&self) -> Self {
        Self {
            automaton: self.mirror.clone(),
            mirror: self.automaton.clone(),
            expression: None,
            ..self.clone()
        }
    }

    /// Like [`reversed`](Self::reversed), with this very automaton's arcs [turned](Nfa::reversed).
    pub(crate) fn turned(&self) -> Self {
        let nfa = self.nfa().reversed().map(|step| Some(step.reversed()));
        Self { automaton: Automaton::new(nfa), ..self.reversed() }
    }

    /// The product that matches a path of this one followed by a path of `next`, which must be
    /// over the same graph.
    #[must_use]
    pub fn then(&self, next: &Self) -> Self {
        let renumber = |step: &Move| match step {
            Move::Within(filter) => Some(Move::Within(filter + self.filters.len() as u32)),
            other => Some(other.clone()),
        };
        let both = [
            self.nfa().then(&next.nfa().map(renumber)),
            next.mirror.nfa.map(renumber).then(&self.mirror.nfa),
        ];
        Self::assemble(self.graph, both, [&self.filters[..], &next.filters].concat())
    }

    /// The expression, if the product is just as [`new`](Self::new) made it.
    pub fn expression(&self) -> Option<&Expr> {
        self.expression.as_deref()
    }

    /// The graph.
    #[inline]
    pub fn graph(&self) -> &'g G {
        self.graph
    }

    /// The automaton. It has epsilon arcs only where removing them would multiply the arcs.
    #[inline]
    pub(crate) fn nfa(&self) -> &Nfa<Move> {
        &self.automaton.nfa
    }

    /// The order of the automaton's states. The first call takes O(|q|).
    pub(crate) fn state_order(&self) -> &StateOrder {
        self.automaton.order.get_or_init(|| StateOrder::new(self.nfa()))
    }

    /// The nodes that [`Move::Within`] of this number lets through.
    #[inline]
    pub(crate) fn filter(&self, number: u32) -> &NodeSet {
        &self.filters[number as usize]
    }

    /// Calls `visit` with the node at which `step` arrives from `node`, once for each edge.
    #[inline(always)]
    pub(crate) fn follow(&self, node: NodeId, step: &Move, mut visit: impl FnMut(NodeId)) {
        match step {
            Move::Label(label, direction) => {
                for far in self.graph.neighbours(node, *label, *direction) {
                    visit(far);
                }
            }
            Move::Among(labels, direction) | Move::Except(labels, direction) => {
                let listed = matches!(step, Move::Among(..));
                let edges = self.graph.edges(node, *direction);
                edges
                    .filter(|edge| labels.binary_search(&edge.0).is_ok() == listed)
                    .for_each(|edge| visit(edge.1));
            }
            Move::Within(filter) if self.filter(*filter).contains(node) => visit(node),
            Move::Within(_) => {}
        }
    }

    /// Appends the nodes at which `step` arrives from any of `nodes` to `out`, with repetitions.
    #[inline]
    pub(crate) fn expand(&self, nodes: &[NodeId], step: &Move, out: &mut Vec<NodeId>) {
        match step {
            Move::Label(label, direction) => self.graph.expand(nodes, *label, *direction, out),
            Move::Among(..) => {
                nodes.iter().for_each(|&node| self.follow(node, step, |far| out.push(far)));
            }
            Move::Except(labels, direction) => {
                self.graph.expand_except(nodes, labels, *direction, out);
            }
            Move::Within(filter) => {
                let filter = self.filter(*filter);
                out.extend(nodes.iter().filter(|&&node| filter.contains(node)));
            }
        }
    }

    /// The distinct moves that can come first, or `None` if a match can start anywhere.
    fn first_moves(&self) -> Option<Vec<&Move>> {
        let mut moves: Vec<_> = self.nfa().arcs(0).iter().map(|arc| &arc.0).collect();
        moves.dedup();
        let anywhere = self.nfa().is_accepting(0)
            || !self.nfa().epsilons(0).is_empty()
            || moves.iter().any(|step| matches!(step, Move::Among(..) | Move::Except(..)));
        (!anywhere).then_some(moves)
    }

    /// A set that holds every node at which a match starts: those that have a first label.
    pub fn first_nodes(&self) -> NodeSet {
        let mut nodes = self.first_ids();
        self.graph.vacant_ids().iter().for_each(|&id| _ = nodes.remove(id));
        nodes
    }

    /// The [`first_nodes`](Self::first_nodes) in ascending order.
    pub(crate) fn first_node_list(&self) -> Vec<NodeId> {
        let Some([&Move::Label(label, way)]) =
            self.first_moves().as_deref().and_then(|all| all.as_array().copied())
        else {
            return self.first_nodes().to_vec();
        };
        let mut nodes = Vec::with_capacity(self.first_nodes_bound());
        self.graph.nodes_with(label, way).for_each(|node| nodes.push(node));
        nodes.sort_unstable();
        nodes
    }

    fn first_ids(&self) -> NodeSet {
        let node_count = self.graph.node_count();
        let Some(moves) = self.first_moves() else { return NodeSet::full(node_count) };
        let mut nodes = NodeSet::new(node_count);
        for step in moves {
            let add = |node| _ = nodes.insert(node);
            match step {
                Move::Label(label, way) => self.graph.nodes_with(*label, *way).for_each(add),
                Move::Within(filter) => self.filter(*filter).iter().for_each(add),
                Move::Among(..) | Move::Except(..) => return NodeSet::full(node_count),
            }
        }
        nodes
    }

    /// An upper bound on the size of [`first_nodes`](Self::first_nodes), from statistics alone.
    pub(crate) fn first_nodes_bound(&self) -> usize {
        let node_count = self.graph.node_count();
        let bound = |step: &Move| match step {
            Move::Label(label, way) => {
                self.graph.label_stats(*label).map(|stats| stats.nodes(*way))
            }
            Move::Within(filter) => Some(self.filter(*filter).len()),
            Move::Among(..) | Move::Except(..) => None,
        };
        let sum = self.first_moves().and_then(|moves| moves.into_iter().map(bound).sum());
        sum.unwrap_or(node_count).min(node_count)
    }
}

/// From this many labels on, reading a node's edges is cheaper than looking up each label.
const MANY_LABELS: usize = 32;

/// Replaces many arcs that differ only in their label by one [`Move::Among`].
fn merge_labels(nfa: Nfa<Move>) -> Nfa<Move> {
    if nfa.states().all(|state| nfa.arcs(state).len() < MANY_LABELS) {
        return nfa;
    }
    let mut arcs = Vec::new();
    for state in nfa.states() {
        let mut bundles = BTreeMap::<_, Vec<LabelId>>::new();
        for (step, next) in nfa.arcs(state) {
            match step {
                Move::Label(label, way) => bundles.entry((*next, *way)).or_default().push(*label),
                other => arcs.push((state, Some(other.clone()), *next)),
            }
        }
        for ((next, way), labels) in bundles {
            if labels.len() >= MANY_LABELS {
                arcs.push((state, Some(Move::Among(labels.into(), way)), next));
            } else {
                arcs.extend(
                    labels.iter().map(|&label| (state, Some(Move::Label(label, way)), next)),
                );
            }
        }
        arcs.extend(nfa.epsilons(state).iter().map(|&next| (state, None, next)));
    }
    Nfa::from_arcs(arcs, nfa.states().filter(|&state| nfa.is_accepting(state)))
}
