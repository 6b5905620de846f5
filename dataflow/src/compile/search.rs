//! The pairs of one atom, from the product of the graph and an automaton.
//!
//! The state is part of the data: there is one index for each distinct move, however many states
//! there are.

use smallvec::SmallVec;

use super::Changing;
use super::closure::close;
use super::graph::Graph;
use super::levels::Visit;
use crate::Id;
use crate::plan::Automaton;

/// Where a search starts.
pub(super) enum Origins<'scope> {
    Anywhere,
    Node(Id),
    /// At these distinct nodes of the graph.
    Among(Changing<'scope, Id>),
}

/// The result of a search.
pub(super) struct Found<'scope> {
    /// Each as `(origin, end)`.
    pub(super) pairs: Changing<'scope, (Id, Id)>,
    /// Whether no pair repeats.
    pub(super) distinct: bool,
}

/// Searches from `origins`. Unless the search `keeps_origin`, the origin of every pair is zero.
pub(super) fn pairs<'scope>(
    graph: &mut Graph<'_, 'scope>,
    automaton: &Automaton,
    origins: Origins<'scope>,
    keeps_origin: bool,
) -> Found<'scope> {
    let nfa = automaton.nfa.clone();
    let first_moves = automaton.first_moves();
    let is_last = |&state: &u32| nfa.arcs(state).is_empty() && nfa.epsilons(state).is_empty();
    let is_one_step = !automaton.nullable && first_moves.values().flatten().all(is_last);
    let tells_origins_apart = keeps_origin || matches!(origins, Origins::Node(_));

    let visits = first_visits(graph, automaton, origins, keeps_origin);
    if !is_one_step {
        let distinct = nfa.states().filter(|&state| nfa.is_accepting(state)).count() <= 1;
        return Found { pairs: close(graph, automaton, visits), distinct };
    }
    let distinct = tells_origins_apart
        && first_moves.values().flatten().count() == 1
        && first_moves.keys().all(|&step| graph.is_distinct(step));
    let accepted = move |at: Visit| nfa.is_accepting(at.state).then_some((at.origin, at.node));
    Found { pairs: visits.flat_map(accepted), distinct }
}

/// The nodes at which a path of the automaton can begin, with repeats.
pub(super) fn beginnings<'scope>(
    graph: &Graph<'_, 'scope>,
    automaton: &Automaton,
) -> Changing<'scope, Id> {
    if automaton.nullable {
        return graph.nodes();
    }
    let hops = automaton.first_moves().into_keys().map(|step| graph.hops(step));
    graph.nothing().concatenate(hops).map(|(from, _)| from)
}

/// The visits after one step, or after none if the empty path matches. Taking the first step here
/// keeps the starts out of the fixed point.
fn first_visits<'scope>(
    graph: &mut Graph<'_, 'scope>,
    automaton: &Automaton,
    origins: Origins<'scope>,
    keeps_origin: bool,
) -> Changing<'scope, Visit> {
    let (only, seeds) = match origins {
        Origins::Anywhere => (None, None),
        Origins::Node(node) => (Some(node), None),
        Origins::Among(seeds) => (None, Some(seeds)),
    };
    let visit = move |from: Id, node: Id, state: u32| {
        let origin = if keeps_origin { from } else { 0 };
        only.is_none_or(|only| only == from).then_some(Visit { node, origin, state })
    };
    if automaton.nullable {
        return seeds.unwrap_or_else(|| graph.nodes()).flat_map(move |node| visit(node, node, 0));
    }
    let seeds = seeds.map(|seeds| seeds.arrange_by_self());
    let mut parts = Vec::new();
    for (step, states) in automaton.first_moves() {
        let hops = match seeds.clone() {
            Some(seeds) => seeds.join_core(graph.index(step), |&from, _, &to| Some((from, to))),
            None => graph.hops(step),
        };
        parts.push(hops.flat_map(move |(from, to)| -> SmallVec<[Visit; 2]> {
            states.iter().filter_map(|&state| visit(from, to, state)).collect()
        }));
    }
    graph.nothing().concatenate(parts)
}
