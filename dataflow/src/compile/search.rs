//! The pairs of one atom, as a fixed point over the product of the graph and an automaton.
//!
//! Round r holds the visits that take at most r steps, so a deletion also withdraws visits that
//! only a cycle would support (McSherry, Murray, Isaacs and Isard, "Differential Dataflow"). The
//! state is part of the data: there is one join for each distinct move, however many states there
//! are. Memory is two records for each visit. A batch takes a round for each length at which a
//! visit changes, so long paths are slow.

use differential_dataflow::operators::ThresholdTotal;
use differential_dataflow::operators::iterate::VecVariable;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use timely::order::Product;

use super::distinct::distinct;
use super::graph::Graph;
use super::{Changing, Row};
use crate::Id;
use crate::plan::{Automaton, Stage, Start};

/// A path from `origin` leads to `node` and takes the automaton to `state`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct Visit {
    origin: Id,
    node: Id,
    state: u32,
}

/// The result of a search.
pub(super) struct Found<'scope> {
    /// Each as `(origin, end)`.
    pub(super) pairs: Changing<'scope, (Id, Id)>,
    /// Whether no pair repeats.
    pub(super) distinct: bool,
}

/// Searches for the atom of `stage`, given the `rows` of the stages before.
pub(super) fn pairs<'scope>(
    graph: &mut Graph<'_, 'scope>,
    stage: &Stage,
    rows: &Changing<'scope, Row>,
) -> Found<'scope> {
    let automaton = &stage.automaton;
    let nfa = automaton.nfa.clone();
    let first_moves = automaton.first_moves();
    let is_last = |&state: &u32| nfa.arcs(state).is_empty() && nfa.epsilons(state).is_empty();
    let is_one_step = !automaton.nullable && first_moves.values().flatten().all(is_last);

    let mut visits = first_visits(graph, stage, rows);
    let distinct = if is_one_step {
        first_moves.values().flatten().count() == 1
            && first_moves.keys().all(|&step| graph.is_distinct(step))
            && (stage.keeps_origin || matches!(stage.start, Start::Node(_)))
    } else {
        visits = close(graph, automaton, visits);
        nfa.states().filter(|&state| nfa.is_accepting(state)).count() <= 1
    };
    let accepted = move |at: Visit| nfa.is_accepting(at.state).then_some((at.origin, at.node));
    Found { pairs: visits.flat_map(accepted), distinct }
}

/// The visits after one step, or after none if the empty path matches. Taking the first step here
/// keeps the starts out of the fixed point.
fn first_visits<'scope>(
    graph: &mut Graph<'_, 'scope>,
    stage: &Stage,
    rows: &Changing<'scope, Row>,
) -> Changing<'scope, Visit> {
    let (start, keeps_origin) = (stage.start, stage.keeps_origin);
    let visit = move |from: Id, node: Id, state: u32| {
        let allowed = !matches!(start, Start::Node(only) if only != from);
        allowed.then_some(Visit { origin: if keeps_origin { from } else { 0 }, node, state })
    };
    let seeds = match start {
        Start::Column(column, alone) => {
            let nodes = rows.clone().map(move |row| row[column]);
            Some(if alone { nodes } else { nodes.distinct_total() })
        }
        Start::Anywhere | Start::Node(_) => None,
    };
    if stage.automaton.nullable {
        return seeds.unwrap_or_else(|| graph.nodes()).flat_map(move |node| visit(node, node, 0));
    }
    let seeds = seeds.map(|seeds| seeds.arrange_by_self());
    let mut parts = Vec::new();
    for (step, states) in stage.automaton.first_moves() {
        let hops = match seeds.clone() {
            Some(seeds) => seeds.join_core(graph.index(step), |&from, _, &to| Some((from, to))),
            None => graph.hops(step),
        };
        parts.push(hops.flat_map(move |(from, to)| {
            states.iter().filter_map(|&state| visit(from, to, state)).collect::<Visits>()
        }));
    }
    graph.nothing().concatenate(parts)
}

type Visits = SmallVec<[Visit; 2]>;

/// The distinct visits that `first` leads to.
fn close<'scope>(
    graph: &mut Graph<'_, 'scope>,
    automaton: &Automaton,
    first: Changing<'scope, Visit>,
) -> Changing<'scope, Visit> {
    let moves = automaton.arcs_by_move().into_iter();
    let moves: Vec<_> = moves.map(|(step, arcs)| (graph.index(step), arcs)).collect();
    let outer = first.scope();
    outer.iterative::<u64, _, _>(|inner| {
        let (variable, later) = VecVariable::<_, Visit, isize>::new(inner, Product::new(0, 1));
        let visits = distinct(first.enter(inner).concat(later));

        let nfa = automaton.nfa.clone();
        let leaving = visits.clone().flat_map(move |at| {
            (!nfa.arcs(at.state).is_empty()).then_some((at.node, (at.origin, at.state)))
        });
        let leaving = leaving.arrange_by_key();
        let mut parts = Vec::new();
        for (index, arcs) in moves {
            let follow = move |_: &Id, &(origin, from): &(Id, u32), &node: &Id| -> Visits {
                let rest = &arcs[arcs.partition_point(|arc| arc.0 < from)..];
                let own = rest.iter().take_while(|arc| arc.0 == from);
                own.map(|&(_, state)| Visit { origin, node, state }).collect()
            };
            parts.push(leaving.clone().join_core(index.enter(inner), follow));
        }
        if automaton.nfa.has_epsilons() {
            let nfa = automaton.nfa.clone();
            parts.push(visits.clone().flat_map(move |at| -> Visits {
                nfa.epsilons(at.state).iter().map(|&state| Visit { state, ..at }).collect()
            }));
        }
        variable.set(differential_dataflow::collection::concatenate(inner, parts));
        visits.leave(outer)
    })
}
