//! The first rows, or the first few tuples, where a mode leaves some pairs of ends without a path.
//!
//! Every binding that has a tuple is a binding of walks, so those are tried one at a time, with a search
//! for each atom's pair of ends. That stops early on an easy pattern. It loses when many bindings fail
//! or share a row, so after a bounded effort the sums take over, with as few paths a pair as will do.

use hashbrown::{HashMap, HashSet};
use rpq_enumeration::Selector;
use rpq_graph::{Graph, NodeId};
use rpq_pmr::Total;
use rpq_product::Exhausted;

use super::sum::Sum;
use super::{Flow, Tuples, spend};

/// The effort of one search, where trying a binding takes 1.
const SEARCH_EFFORT: u64 = 256;
/// So many searches may be in vain.
const SPARE_SEARCHES: u64 = 256;
/// Beyond so many results, searches that serve many pairs at once are cheaper.
const MOST_RESULTS: u64 = 1024;

impl<G: Graph> Tuples<'_, G> {
    /// Gives `sink` up to `limit` bindings of the columns that have a tuple: the first, if sorted.
    pub(super) fn first_rows(
        &self,
        limit: u64,
        sink: &mut dyn FnMut(&[NodeId]) -> Flow,
    ) -> Result<(), Exhausted> {
        let columns = &self.query.columns;
        let (mut rows, mut room) = (HashSet::<Vec<NodeId>>::new(), limit);
        let finished = self.probe(Selector::All, 1, limit, |binding, count| {
            let row = &binding[..columns.len()];
            if rows.contains(row) || count().is_zero() {
                return Flow::Continue(());
            }
            rows.insert(row.to_vec());
            spend(&mut room)
        })?;
        if finished {
            _ = rows.iter().try_for_each(|row| sink(row));
            return Ok(());
        }
        room = limit;
        Sum::run(self.atoms(Selector::Any(1)), columns, self.sorted, &mut |row, _| {
            sink(row)?;
            spend(&mut room)
        })
    }

    /// The number of tuples under `selector`, or any number from `limit` up to that.
    pub(super) fn count_up_to(&self, selector: Selector, limit: u64) -> Result<Total, Exhausted> {
        let (mut total, enough) = (Total::ZERO, Total::from(limit));
        let finished = self.probe(selector, limit, limit, |_, count| {
            total += &count();
            if total < enough { Flow::Continue(()) } else { Flow::Break(()) }
        })?;
        if finished {
            return Ok(total);
        }
        let selector = match selector {
            Selector::All => Selector::Any(limit),
            Selector::Any(k) | Selector::Shortest(k) => Selector::Any(k.min(limit)),
            by_length => by_length,
        };
        Sum::total(self.atoms(selector))
    }

    /// Gives `sink` each binding of walks, columns first, and a way to count its tuples with at most
    /// `cap` paths an atom. Returns false if it gave up on the `wanted` number of results.
    fn probe(
        &self,
        selector: Selector,
        cap: u64,
        wanted: u64,
        mut sink: impl FnMut(&[NodeId], &mut dyn FnMut() -> Total) -> Flow,
    ) -> Result<bool, Exhausted> {
        let (mut atoms, mut counts) = (self.atoms(selector), HashMap::new());
        let meter = &mut self.query.network.budget.meter();
        let searches = SPARE_SEARCHES + atoms.ends.len() as u64 * wanted.min(MOST_RESULTS);
        let (mut effort, mut finished) = (searches * SEARCH_EFFORT, true);
        self.for_each_binding(Some(wanted), |binding, nodes| {
            let mut outcome = Ok(());
            let mut count = || {
                let mut product = Total::from(1);
                for atom in 0..atoms.ends.len() {
                    let ends = atoms.ends[atom].map(|end| Some(nodes[end]));
                    product *= &*counts.entry((atom, ends)).or_insert_with(|| {
                        effort = effort.saturating_sub(SEARCH_EFFORT);
                        let counted = atoms.between(atom, ends, meter, |p| p.limit(cap).count());
                        counted.map_err(|error| outcome = Err(error)).unwrap_or(Total::ZERO)
                    });
                    if product.is_zero() {
                        break;
                    }
                }
                product
            };
            let flow = sink(binding, &mut count);
            outcome?;
            if flow.is_break() {
                return Ok(flow);
            }
            let flow = spend(&mut effort);
            finished = flow.is_continue();
            Ok(flow)
        })?;
        Ok(finished)
    }
}
