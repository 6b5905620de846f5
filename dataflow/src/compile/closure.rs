//! The fixed point of a search, as a loop around one operator.
//!
//! Round r of a batch settles the visits whose supports at r changed, so a deletion also withdraws
//! visits that only a cycle would support (McSherry, Murray, Isaacs and Isard, "Differential
//! Dataflow"). The stock `distinct` and `join` would do the same, but each stores the visits again
//! and makes the workers wait for each other. Here a visit lives with the edges that leave its
//! node, and a round takes one exchange. A batch takes a round for each length at which a visit
//! changes, so long paths are slow.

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
const FUEL: usize = 1 << 16;

/// A batch and a round, which are worked off in this order.
type Moment = (Time, Round);

/// A change in the supports of a visit.
type Support = (Visit, Moment, isize);

/// A change in the hops of a move: its place in `Search::moves`, and where it leads from and to.
type Hop = ((usize, Id, Id), isize);

/// The `(origin, end)` of each accepting visit that `first` leads to.
pub(super) fn close<'scope>(
    graph: &mut Graph<'_, 'scope>,
    automaton: &Automaton,
    first: Changing<'scope, Visit>,
) -> Changing<'scope, (Id, Id)> {
    let (mut moves, mut hops) = (Vec::new(), Vec::new());
    for (place, (step, arcs)) in automaton.arcs_by_move().into_iter().enumerate() {
        let mut index = graph.index(step);
        index.trace.set_physical_compaction(Antichain::new().borrow());
        moves.push((index.trace.clone(), arcs));
        // Taken from the index, so that the index is current once these have come.
        hops.push(index.as_collection(move |&from, &to| (place, from, to)));
    }
    let hops = graph.nothing().concatenate(hops);
    let mut search = Search::new(automaton.nfa.clone(), moves);

    let outer = first.scope();
    let pairs = outer.iterative::<Round, _, _>(|inner| {
        let (handle, looped) = inner.feedback::<Vec<Support>>(Product::new(0, 1));
        let mut builder = OperatorBuilder::new("Closure".into(), inner);
        let activator = inner.activator_for(builder.operator_info().address);
        // An index places a node by the same hash.
        let by_node = Exchange::new(|change: &(Visit, Time, isize)| change.0.node.hashed());
        let mut first = builder.new_input(first.inner.enter(inner), by_node);
        let by_node = Exchange::new(|support: &Support| support.0.node.hashed());
        let mut looped = builder.new_input(looped, by_node);
        let mut hops = builder.new_input(hops.inner.enter(inner), Pipeline);
        let (supports, support_stream) = builder.new_output();
        let (pairs, pair_stream) = builder.new_output();
        let (mut supports, mut pairs) = (OutputBuilder::from(supports), OutputBuilder::from(pairs));

        builder.build(move |mut capabilities| {
            let mut for_pairs = capabilities.pop();
            let mut for_supports = CapabilitySet::new();
            move |frontiers| {
                let mut hold = |stamp: CapabilitySet<Product<Time, Round>>| {
                    stamp.iter().for_each(|capability| for_supports.insert(capability.clone()));
                };
                first.for_each(|capability, changes| {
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

                let open = frontiers.iter().filter_map(|frontier| {
                    frontier.frontier().iter().map(|time| (time.outer, time.inner)).min()
                });
                let open = open.min();
                if let Some(moment) = search.next().filter(|&at| open.is_none_or(|open| at < open))
                {
                    search.work(moment);
                    let capability = for_supports.delayed(&Product::new(moment.0, moment.1));
                    supports.activate().session(&capability).give_iterator(search.sent.drain(..));
                    if search.next() == Some(moment) {
                        activator.activate();
                    }
                }
                for_supports.downgrade(search.first_rounds().map(|at| Product::new(at.0, at.1)));

                // Pairs wait for the end of their batch, as each message wakes all that follows.
                let oldest = open.map(|(batch, _)| Product::new(batch, 0));
                let Some(capability) = &for_pairs else { return };
                let has_ended = oldest.as_ref() != Some(capability.time());
                if has_ended || search.found.len() >= FUEL / 4 {
                    pairs.activate().session(capability).give_iterator(search.found.drain(..));
                }
                if has_ended {
                    for_pairs = oldest.map(|time| capability.delayed(&time));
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

/// What is due at one moment.
#[derive(Default)]
struct Due {
    hops: Vec<Hop>,
    /// A change of zero asks for another look at the visit.
    supports: Vec<(Visit, isize)>,
    /// The length of `supports` when it was last summed.
    summed: usize,
}

impl Due {
    fn add(&mut self, visit: Visit, change: isize) {
        if self.supports.len() >= (2 * self.summed).max(32 * FUEL) {
            self.sum();
        }
        self.supports.push((visit, change));
    }

    /// Sorts the supports and leaves one entry for each visit.
    fn sum(&mut self) {
        self.supports.sort_unstable_by_key(|support| support.0);
        self.supports.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            kept.1 += if is_same { next.1 } else { 0 };
            is_same
        });
        self.summed = self.supports.len();
    }
}

/// One worker's share of a search.
struct Search {
    nfa: Nfa<Move>,
    /// The index of each move, and its arcs as `(from, to)` in order.
    moves: Vec<(Trace, Vec<(u32, u32)>)>,
    levels: Levels,
    /// A moment stays here until it is settled.
    agenda: BTreeMap<Moment, Due>,
    /// The rest of the first moment's supports, once they are summed.
    settling: vec::IntoIter<(Visit, isize)>,
    /// The visits that gained or lost a level, in order, with the moment that follows the level.
    shifted: Vec<Support>,
    sent: Vec<Support>,
    found: Vec<((Id, Id), Time, isize)>,
}

impl Search {
    fn new(nfa: Nfa<Move>, moves: Vec<(Trace, Vec<(u32, u32)>)>) -> Self {
        let (levels, agenda, settling, shifted, sent, found) = Default::default();
        Self { nfa, moves, levels, agenda, settling, shifted, sent, found }
    }

    fn receive(&mut self, supports: impl Iterator<Item = Support>) {
        for (visit, moment, change) in supports {
            self.agenda.entry(moment).or_default().add(visit, change);
        }
    }

    fn next(&self) -> Option<Moment> {
        self.agenda.keys().next().copied()
    }

    /// The first moment on the agenda of each batch.
    fn first_rounds(&self) -> impl Iterator<Item = Moment> {
        let next_batch = |&(batch, _): &Moment| self.agenda.range((batch + 1, 0)..).next();
        std::iter::successors(self.next(), move |at| next_batch(at).map(|entry| *entry.0))
    }

    /// Does some of the work of the first moment, of which everything has come.
    fn work(&mut self, moment: Moment) {
        let Some(due) = self.agenda.get_mut(&moment) else { return };
        // Changed hops meet the levels of the batch before, and changed levels the new hops.
        while let Some(((place, from, node), change)) = due.hops.pop() {
            for (visit, level) in self.levels.at(from) {
                let support = (visit, (moment.0, level + 1), change);
                follow(&self.moves[place].1, support, node, &mut self.sent);
            }
            if self.sent.len() >= FUEL {
                return;
            }
        }
        if !due.supports.is_empty() {
            due.sum();
            self.settling = take(due).supports.into_iter();
        }
        let mut settled = 0;
        while self.settling.len() > 0 && settled + self.sent.len() < FUEL {
            // Few at first, as their successors may be many.
            let count = (settled + 1).min(FUEL / 64);
            self.settle(moment, count);
            self.spread(moment.0);
            settled += count;
        }
        if self.settling.len() == 0 {
            self.settling = Default::default();
            self.agenda.remove(&moment);
        }
    }

    fn settle(&mut self, (batch, round): Moment, count: usize) {
        for (visit, change) in self.settling.by_ref().take(count) {
            let shift = self.levels.settle(visit, round, change as i64);
            if shift.gained {
                self.shifted.push((visit, (batch, round + 1), 1));
            }
            if let Some(level) = shift.lost {
                self.shifted.push((visit, (batch, level + 1), -1));
            }
            if let Some(round) = shift.again {
                self.agenda.entry((batch, round)).or_default().add(visit, 0);
            }
            let presence = isize::from(shift.gained) - isize::from(shift.lost.is_some());
            if presence != 0 && self.nfa.is_accepting(visit.state) {
                self.found.push(((visit.origin, visit.node), batch, presence));
            }
        }
    }

    /// Passes the shifts on to the successors of their visits.
    fn spread(&mut self, batch: Time) {
        for &(visit, moment, change) in &self.shifted {
            let states = self.nfa.epsilons(visit.state).iter();
            self.sent.extend(states.map(|&state| (Visit { state, ..visit }, moment, change)));
        }
        self.shifted.retain(|shift| !self.nfa.arcs(shift.0.state).is_empty());
        if self.shifted.is_empty() {
            return;
        }
        for (trace, arcs) in &mut self.moves {
            let stored = trace.batches_through(Antichain::new().borrow());
            let (mut cursor, stored) = cursor_list(stored.expect("a trace has all its batches"));
            for here in self.shifted.chunk_by(|one, other| one.0.node == other.0.node) {
                if here.iter().all(|shift| arcs_from(arcs, shift.0.state).next().is_none()) {
                    continue;
                }
                cursor.seek_key(&stored, &here[0].0.node);
                if cursor.get_key(&stored) != Some(&here[0].0.node) {
                    continue;
                }
                while let Some(&node) = cursor.get_val(&stored) {
                    let mut hops = 0;
                    cursor.map_times(&stored, |&at, &n| hops += if at <= batch { n } else { 0 });
                    for &(visit, moment, change) in here.iter().filter(|_| hops != 0) {
                        follow(arcs, (visit, moment, change * hops), node, &mut self.sent);
                    }
                    cursor.step_val(&stored);
                }
            }
        }
        self.shifted.clear();
    }
}

/// Gives the support to each visit that one of `arcs` leads to on a hop to `node`.
fn follow(arcs: &[(u32, u32)], support: Support, node: Id, sent: &mut Vec<Support>) {
    let (Visit { origin, state, .. }, moment, change) = support;
    sent.extend(
        arcs_from(arcs, state).map(|state| (Visit { node, origin, state }, moment, change)),
    );
}

fn arcs_from(arcs: &[(u32, u32)], state: u32) -> impl Iterator<Item = u32> {
    let rest = &arcs[arcs.partition_point(|arc| arc.0 < state)..];
    rest.iter().take_while(move |arc| arc.0 == state).map(|arc| arc.1)
}
