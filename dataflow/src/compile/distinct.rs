//! Removes repeats inside a loop, and stores only its input.
//!
//! The general operator also stores its output, to learn what it has said before. Here times form
//! a grid of batches and rounds, so the change at one time follows from whether the visit is
//! present there and at the three times just before (Budiu, Chajed, McSherry, Ryzhyk and Tannen,
//! "DBSP: Automatic Incremental View Maintenance for Rich Query Languages"). It can be non-zero
//! only at the join of two times at which the visit's count changed. The price is that history is
//! compacted one batch late.

use std::collections::BTreeMap;

use differential_dataflow::consolidation::consolidate;
use differential_dataflow::lattice::{Lattice, antichain_join_into};
use differential_dataflow::trace::cursor::cursor_list;
use differential_dataflow::trace::{Cursor, TraceReader};
use differential_dataflow::{AsCollection, VecCollection};
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::{CapabilitySet, Operator};
use timely::order::Product;
use timely::progress::Antichain;

use super::search::Visit;
use crate::Time;

/// A batch and a round.
type Moment = Product<Time, u64>;

/// Each visit with a positive count, once.
pub(super) fn distinct(
    visits: VecCollection<'_, Moment, Visit>,
) -> VecCollection<'_, Moment, Visit> {
    let arranged = visits.arrange_by_self();
    let mut trace = arranged.trace;
    let stream = arranged.stream.unary_frontier(Pipeline, "Distinct", move |_, _| {
        let mut held = CapabilitySet::<Moment>::new();
        let mut received = Antichain::from_elem(Moment::new(0, 0));
        // The batch that stands for all earlier ones.
        let mut floor: Time = 0;
        // Visits to look at again once a moment is complete.
        let mut waiting = BTreeMap::<Moment, Vec<Visit>>::new();
        let (mut history, mut moments) = (Vec::new(), Vec::new());

        move |(input, frontier), output| {
            let mut batches = Vec::new();
            input.for_each(|capability, spans| {
                for capability in capability.retain_stamp(0).iter() {
                    held.insert(capability.clone());
                }
                for span in spans.drain(..) {
                    received.clone_from(span.upper());
                    batches.extend(span.inner);
                }
            });
            trace.advance_upper(&mut received);
            let mut open = Antichain::new();
            antichain_join_into(&received.borrow()[..], &frontier.frontier()[..], &mut open);

            let mut due = Vec::new();
            waiting.retain(|&moment, visits| {
                let is_open = open.less_equal(&moment);
                if !is_open {
                    due.extend(visits.iter().map(|&visit| (visit, moment)));
                }
                is_open
            });
            due.sort_unstable();

            if !batches.is_empty() || !due.is_empty() {
                let stored = trace.batches_through(received.borrow());
                let (mut all, stored) = cursor_list(stored.expect("a batch ends at this frontier"));
                let (mut new, batches) = cursor_list(batches);
                let mut due = due.into_iter().peekable();
                let mut session = output.session(&held);
                loop {
                    let changed = new.get_key(&batches).copied();
                    let next = changed.into_iter().chain(due.peek().map(|entry| entry.0)).min();
                    let Some(visit) = next else { break };

                    history.clear();
                    all.seek_key(&stored, &visit);
                    if all.get_key(&stored) == Some(&visit) {
                        all.map_times(&stored, |at, &diff| {
                            history.push((Moment::new(at.outer.max(floor), at.inner), diff));
                        });
                    }
                    consolidate(&mut history);

                    if changed == Some(visit) {
                        new.map_times(&batches, |at, _| {
                            moments.extend(history.iter().map(|(other, _)| at.join(other)));
                        });
                        new.step_key(&batches);
                    }
                    while let Some((_, moment)) = due.next_if(|entry| entry.0 == visit) {
                        moments.push(moment);
                    }
                    moments.sort_unstable();
                    moments.dedup();
                    for moment in moments.drain(..) {
                        if open.less_equal(&moment) {
                            waiting.entry(moment).or_default().push(visit);
                        } else if let diff = change(&history, moment)
                            && diff != 0
                        {
                            session.give((visit, moment, diff));
                        }
                    }
                }
            }
            held.downgrade(waiting.keys().copied().collect::<Antichain<_>>());

            let oldest = open.iter().map(|moment| moment.outer.saturating_sub(1)).min();
            floor = oldest.unwrap_or(floor);
            let since: Antichain<_> =
                oldest.map(|batch| Moment::new(batch, 0)).into_iter().collect();
            trace.set_logical_compaction(since.borrow());
            trace.set_physical_compaction(received.borrow());
        }
    });
    stream.as_collection()
}

/// The change in presence at `moment`, given the changes in count.
fn change(history: &[(Moment, isize)], moment: Moment) -> isize {
    let (mut now, mut last_batch, mut last_round, mut both) = (0, 0, 0, 0);
    for &(at, diff) in history {
        if at.outer <= moment.outer && at.inner <= moment.inner {
            let (older, sooner) = (at.outer < moment.outer, at.inner < moment.inner);
            now += diff;
            last_batch += diff * isize::from(older);
            last_round += diff * isize::from(sooner);
            both += diff * isize::from(older && sooner);
        }
    }
    let present = |count: isize| isize::from(count > 0);
    present(now) - present(last_batch) - present(last_round) + present(both)
}
