//! The fixed point of a search, as a loop around one operator.
//!
//! A *visit* says that a path from an origin leads to a node and takes the automaton to a state.
//! Its *level* is the fewest steps that do so. A visit at level ℓ gives each successor one
//! *support* at *round* ℓ + 1, and to *settle* a visit is to update its level from its supports
//! (see `levels`). A *batch* is the changes to the graph that have one timestamp, and a *hop* is a
//! pair of nodes that a move of the automaton connects.
//!
//! Round r of a batch settles the visits whose supports at r changed, so a deletion also withdraws
//! visits that only a cycle would support (McSherry, Murray, Isaacs and Isard, "Differential
//! Dataflow"). Take `a*` from `x`, with edges from `x` to `y` and both ways between `y` and `z`.
//! Deleting the first edge withdraws the earliest support of `y`, so `y` loses its level and
//! withdraws its support of `z`. Then `z` withdraws the later support of `y`, so none is left when
//! that round comes.
//!
//! The stock `distinct` and `join` would do the same, but each stores the visits again and makes
//! the workers wait for each other. Here a visit lives with the edges that leave its node, and a
//! round takes one exchange. A batch takes a round for each length at which a visit changes, so
//! long paths are slow.

use std::collections::BTreeMap;
use std::mem::take;
use std::vec;

use differential_dataflow::trace::cursor::cursor_list;
use differential_dataflow::trace::{Cursor, TraceReader};
use differential_dataflow::{AsCollection, Hashable};
use rpq_automata::Nfa;
use timely::dataflow::channels::pact::{Exchange, Pipeline};
use timely::dataflow::operators::generic::OutputBuilder;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{CapabilitySet, ConnectLoop, Enter, Feedback, Leave};
use timely::order::Product;
use timely::progress::Antichain;

use super::Changing;
use super::graph::{Graph, Trace};
use super::levels::{Levels, Round, Visit};
use crate::plan::{Automaton, Move};
use crate::{Id, Time};

/// About how many records the operator handles before it lets others run, so that the budget is
/// seen and repeated supports are summed before they pile up.
const RECORDS_PER_TURN: usize = 1 << 16;

/// A batch and a round in it. Moments are processed in lexicographic order, so a batch ends before
/// the next begins, although timely orders such pairs only partially.
type Moment = (Time, Round);

/// A visit, the moment at which its number of supports changes, and by how much.
type SupportChange = (Visit, Moment, isize);

/// A hop as its move's index in `Search::moves` and its two nodes, and the change in its number of
/// copies.
type HopChange = ((usize, Id, Id), isize);

/// The `(origin, end)` of each accepting visit that `seeds` leads to.
pub(super) fn close<'scope>(
    graph: &mut Graph<'_, 'scope>,
    automaton: &Automaton,
    seeds: Changing<'scope, Visit>,
) -> Changing<'scope, (Id, Id)> {
    let (mut moves, mut hops) = (Vec::new(), Vec::new());
    for (move_index, (step, arcs)) in automaton.arcs_by_move().into_iter().enumerate() {
        let mut index = graph.index(step);
        // The trace is only ever read whole, so it may merge all that it stores.
        index.trace.set_physical_compaction(Antichain::new().borrow());
        moves.push((index.trace.clone(), arcs));
        // The changes come out of the index, so the index already holds those that have arrived.
        hops.push(index.as_collection(move |&from, &to| (move_index, from, to)));
    }
    let hops = graph.nothing().concatenate(hops);
    let mut search = Search::new(automaton.nfa.clone(), moves);

    let outer = seeds.scope();
    let pairs = outer.iterative::<Round, _, _>(|inner| {
        let (handle, looped) = inner.feedback::<Vec<SupportChange>>(Product::new(0, 1));
        let mut builder = OperatorBuilder::new("Closure".into(), inner);
        let activator = inner.activator_for(builder.operator_info().address);
        // An index assigns a node to a worker by the same hash, so a visit meets its edges.
        let by_node = Exchange::new(|change: &(Visit, Time, isize)| change.0.node.hashed());
        let mut seeds = builder.new_input(seeds.inner.enter(inner), by_node);
        let by_node = Exchange::new(|support: &SupportChange| support.0.node.hashed());
        let mut looped = builder.new_input(looped, by_node);
        let mut hops = builder.new_input(hops.inner.enter(inner), Pipeline);
        let (supports, support_stream) = builder.new_output();
        let (pairs, pair_stream) = builder.new_output();
        let (mut supports, mut pairs) = (OutputBuilder::from(supports), OutputBuilder::from(pairs));

        builder.build(move |mut capabilities| {
            let mut pair_capability = capabilities.pop();
            let mut support_capabilities = CapabilitySet::new();
            move |frontiers| {
                let mut hold = |stamp: CapabilitySet<Product<Time, Round>>| {
                    stamp
                        .iter()
                        .for_each(|capability| support_capabilities.insert(capability.clone()));
                };
                seeds.for_each(|capability, changes| {
                    hold(capability.retain_stamp(0));
                    search.receive(changes.drain(..).map(|(at, batch, n)| (at, (batch, 0), n)));
                });
                looped.for_each(|capability, changes| {
                    hold(capability.retain_stamp(0));
                    search.receive(changes.drain(..));
                });
                hops.for_each(|capability, changes| {
                    hold(capability.retain_stamp(0));
                    for (hop, batch, change) in changes.drain(..) {
                        search.agenda.entry((batch, 0)).or_default().hops.push((hop, change));
                    }
                });

                // The earliest moment for which input may still arrive. All before it can be
                // processed.
                let input_frontier = frontiers.iter().filter_map(|frontier| {
                    frontier.frontier().iter().map(|time| (time.outer, time.inner)).min()
                });
                let input_frontier = input_frontier.min();
                if let Some(moment) = search
                    .first_moment()
                    .filter(|&at| input_frontier.is_none_or(|bound| at < bound))
                {
                    search.work(moment);
                    let capability =
                        support_capabilities.delayed(&Product::new(moment.0, moment.1));
                    supports
                        .activate()
                        .session(&capability)
                        .give_iterator(search.outgoing.drain(..));
                    if search.first_moment() == Some(moment) {
                        activator.activate();
                    }
                }
                support_capabilities.downgrade(
                    search.first_moment_of_each_batch().map(|at| Product::new(at.0, at.1)),
                );

                // Pairs are held until their batch ends or they are many, as each message wakes
                // every operator downstream.
                let oldest = input_frontier.map(|(batch, _)| Product::new(batch, 0));
                let Some(capability) = &pair_capability else { return };
                let batch_has_ended = oldest.as_ref() != Some(capability.time());
                if batch_has_ended || search.pair_changes.len() >= RECORDS_PER_TURN / 4 {
                    pairs
                        .activate()
                        .session(capability)
                        .give_iterator(search.pair_changes.drain(..));
                }
                if batch_has_ended {
                    pair_capability = oldest.map(|time| capability.delayed(&time));
                    let since = Antichain::from_iter(oldest.map(|time| time.outer));
                    for (trace, _) in &mut search.moves {
                        trace.set_logical_compaction(since.borrow());
                    }
                }
            }
        });
        support_stream.connect_loop(handle);
        pair_stream.leave(outer)
    });
    pairs.as_collection()
}

/// The changes to process at one moment.
#[derive(Default)]
struct PendingWork {
    hops: Vec<HopChange>,
    /// A visit may come many times. A change of zero still has it settled, which it needs when it
    /// has lost its level and has supports at this round.
    supports: Vec<(Visit, isize)>,
    /// The length of `supports` when it was last consolidated. It must double before the next time.
    consolidated_len: usize,
}

impl PendingWork {
    fn add(&mut self, visit: Visit, change: isize) {
        if self.supports.len() >= (2 * self.consolidated_len).max(32 * RECORDS_PER_TURN) {
            self.consolidate();
        }
        self.supports.push((visit, change));
    }

    /// Sorts the supports and sums those of each visit. Sums of zero are kept.
    fn consolidate(&mut self) {
        self.supports.sort_unstable_by_key(|support| support.0);
        self.supports.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            kept.1 += if is_same { next.1 } else { 0 };
            is_same
        });
        self.consolidated_len = self.supports.len();
    }
}

/// One worker's share of a search.
struct Search {
    nfa: Nfa<Move>,
    /// For each move, the index of its hops, and the arcs that carry it as ascending pairs of
    /// states.
    moves: Vec<(Trace, Vec<(u32, u32)>)>,
    levels: Levels,
    /// The work still to do. A moment stays here until all its visits are settled.
    agenda: BTreeMap<Moment, PendingWork>,
    /// The consolidated supports of the first moment that are still to be settled.
    unsettled: vec::IntoIter<(Visit, isize)>,
    /// The visits that gained (+1) or lost (-1) a level, in order of their nodes, each with the
    /// moment at which its successors are affected.
    level_changes: Vec<SupportChange>,
    /// The changes to send round the loop, each to the worker that has its node.
    outgoing: Vec<SupportChange>,
    /// The changes to the output that are not sent yet.
    pair_changes: Vec<((Id, Id), Time, isize)>,
}

impl Search {
    fn new(nfa: Nfa<Move>, moves: Vec<(Trace, Vec<(u32, u32)>)>) -> Self {
        let (levels, agenda, unsettled, level_changes, outgoing, pair_changes) = Default::default();
        Self { nfa, moves, levels, agenda, unsettled, level_changes, outgoing, pair_changes }
    }

    fn receive(&mut self, supports: impl Iterator<Item = SupportChange>) {
        for (visit, moment, change) in supports {
            self.agenda.entry(moment).or_default().add(visit, change);
        }
    }

    fn first_moment(&self) -> Option<Moment> {
        self.agenda.keys().next().copied()
    }

    /// The first moment on the agenda of each batch.
    fn first_moment_of_each_batch(&self) -> impl Iterator<Item = Moment> {
        let next_batch = |&(batch, _): &Moment| self.agenda.range((batch + 1, 0)..).next();
        std::iter::successors(self.first_moment(), move |at| next_batch(at).map(|entry| *entry.0))
    }

    /// Does about `RECORDS_PER_TURN` of the work of `moment`, which must be the first on the agenda
    /// and have all its input.
    fn work(&mut self, moment: Moment) {
        let Some(pending) = self.agenda.get_mut(&moment) else { return };
        // A join changes by the changed hops joined with the old levels, plus the changed levels
        // joined with the new hops. This is the first term, and `propagate` is the second.
        while let Some(((move_index, from, node), change)) = pending.hops.pop() {
            for (visit, level) in self.levels.at(from) {
                let support = (visit, (moment.0, level + 1), change);
                follow(&self.moves[move_index].1, support, node, &mut self.outgoing);
            }
            if self.outgoing.len() >= RECORDS_PER_TURN {
                return;
            }
        }
        if !pending.supports.is_empty() {
            pending.consolidate();
            self.unsettled = take(pending).supports.into_iter();
        }
        let mut settled = 0;
        while self.unsettled.len() > 0 && settled + self.outgoing.len() < RECORDS_PER_TURN {
            // The chunks start small and double, since a few visits may have very many successors.
            let count = (settled + 1).min(RECORDS_PER_TURN / 64);
            self.settle_some(moment, count);
            self.propagate(moment.0);
            settled += count;
        }
        if self.unsettled.len() == 0 {
            self.unsettled = Default::default();
            self.agenda.remove(&moment);
        }
    }

    /// Settles the next `count` visits of `unsettled`, and records the changes of levels and pairs.
    fn settle_some(&mut self, (batch, round): Moment, count: usize) {
        for (visit, change) in self.unsettled.by_ref().take(count) {
            let shift = self.levels.settle(visit, round, change as i64);
            if shift.gained {
                self.level_changes.push((visit, (batch, round + 1), 1));
            }
            if let Some(level) = shift.lost {
                self.level_changes.push((visit, (batch, level + 1), -1));
            }
            if let Some(round) = shift.again {
                self.agenda.entry((batch, round)).or_default().add(visit, 0);
            }
            let presence = isize::from(shift.gained) - isize::from(shift.lost.is_some());
            if presence != 0 && self.nfa.is_accepting(visit.state) {
                self.pair_changes.push(((visit.origin, visit.node), batch, presence));
            }
        }
    }

    /// Turns `level_changes` into changes in the supports of their successors, over epsilon arcs
    /// and over the hops as of `batch`.
    fn propagate(&mut self, batch: Time) {
        for &(visit, moment, change) in &self.level_changes {
            let states = self.nfa.epsilons(visit.state).iter();
            self.outgoing.extend(states.map(|&state| (Visit { state, ..visit }, moment, change)));
        }
        self.level_changes.retain(|shift| !self.nfa.arcs(shift.0.state).is_empty());
        if self.level_changes.is_empty() {
            return;
        }
        for (trace, arcs) in &mut self.moves {
            let stored = trace.batches_through(Antichain::new().borrow());
            let (mut cursor, stored) = cursor_list(stored.expect("a trace has all its batches"));
            for here in self.level_changes.chunk_by(|one, other| one.0.node == other.0.node) {
                if here.iter().all(|shift| arcs_from(arcs, shift.0.state).next().is_none()) {
                    continue;
                }
                cursor.seek_key(&stored, &here[0].0.node);
                if cursor.get_key(&stored) != Some(&here[0].0.node) {
                    continue;
                }
                while let Some(&node) = cursor.get_val(&stored) {
                    let mut copies = 0;
                    cursor.map_times(&stored, |&at, &n| copies += if at <= batch { n } else { 0 });
                    for &(visit, moment, change) in here.iter().filter(|_| copies != 0) {
                        follow(arcs, (visit, moment, change * copies), node, &mut self.outgoing);
                    }
                    cursor.step_val(&stored);
                }
            }
        }
        self.level_changes.clear();
    }
}

/// Gives the support to each visit that one of `arcs` leads to on a hop to `node`.
fn follow(
    arcs: &[(u32, u32)],
    support: SupportChange,
    node: Id,
    outgoing: &mut Vec<SupportChange>,
) {
    let (Visit { origin, state, .. }, moment, change) = support;
    outgoing.extend(
        arcs_from(arcs, state).map(|state| (Visit { node, origin, state }, moment, change)),
    );
}

/// The states that the ascending `arcs` lead to from `state`.
fn arcs_from(arcs: &[(u32, u32)], state: u32) -> impl Iterator<Item = u32> {
    let rest = &arcs[arcs.partition_point(|arc| arc.0 < state)..];
    rest.iter().take_while(move |arc| arc.0 == state).map(|arc| arc.1)
}
