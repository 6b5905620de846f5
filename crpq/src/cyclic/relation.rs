//! An atom on a cycle, as a join reads it: prepared only as far as that is seen to pay.
//!
//! It starts with nothing: a row comes from the graph or from a search, and a pair is tested from both
//! ends. Once that has cost a share of what [`Reachability`] would, that takes over the tests. Once
//! all this has cost a share of what all rows would, those are computed. So a join that asks little
//! pays little, and one that asks much pays a constant factor more than if it had begun with the rows.

use std::rc::Rc;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rpq_enumeration::Rows;
use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter, Search};

use super::Demand;
use super::components::Components;
use super::directed::{Directed, Estimate};
use super::meet::Meeting;
use super::reach::{Reachability, Scratch};
use crate::join::{Candidates, Reader, Relation, STORED_PAIRS};

/// A reader reports its steps once it has this many, so that threads seldom share a write.
const REPORTED_STEPS: u64 = 512;

/// A condensation is worth its price if searching from every source costs this many products.
const SHARING: f64 = 8.0;

/// Condensing takes about as long, for each arc of the product, as this many steps of a test.
const CONDENSING: f64 = 4.0;

pub(super) struct Atom<'a, 'g, G> {
    atom: Directed<'a, 'g, G>,
    /// Whether rows are computed before the first is read, as all of them will be.
    eager: bool,
    /// The steps that all readers have spent so far.
    spent: AtomicU64,
    index: Prepared<Reachability>,
    rows: Prepared<Rows>,
    /// The spending at which `rows` is due, for a reader of rows and for one that tests.
    row_prices: [u64; 2],
    index_price: u64,
}

/// A value that one thread makes while the others go on without it.
struct Prepared<T> {
    begun: OnceLock<()>,
    value: OnceLock<T>,
}

impl<T> Prepared<T> {
    fn new() -> Self {
        Self { begun: OnceLock::new(), value: OnceLock::new() }
    }

    /// The value, which is made now if it is `due` and nobody has tried.
    #[inline]
    fn get(
        &self,
        due: bool,
        make: impl FnOnce() -> Result<T, Exhausted>,
    ) -> Result<Option<&T>, Exhausted> {
        if due && self.begun.get().is_none() && self.begun.set(()).is_ok() {
            super::if_it_fits(make())?.into_iter().for_each(|value| _ = self.value.set(value));
        }
        Ok(self.value.get())
    }
}

impl<'a, 'g, G: Graph> Atom<'a, 'g, G> {
    pub(super) fn new(atom: Directed<'a, 'g, G>, estimate: Estimate, demand: Demand) -> Self {
        let (Estimate { pairs, steps }, size) = (estimate, atom.product_size() as f64);
        let shares = steps > SHARING * size;
        let stored = pairs.min(STORED_PAIRS as f64);
        let row_prices = match (atom.is_one_step, shares) {
            // Reading each row once is no dearer than storing it.
            (true, _) => [2.0 * steps; 2],
            (false, false) => [steps / 8.0, steps / 4.0],
            (false, true) => {
                [size + stored / 16.0, size + if stored < pairs { pairs } else { pairs / 4.0 }]
            }
        };
        let index_price = if shares && !atom.is_one_step { size as u64 / 8 } else { u64::MAX };
        // A join that should end before the product could be condensed is given the time to do so.
        let wait = match demand {
            Demand::Steps(steps) if !atom.is_one_step && steps as f64 <= CONDENSING * size => steps,
            _ => 0,
        };
        Self {
            eager: demand == Demand::AllRows && !atom.is_one_step,
            spent: AtomicU64::new(0),
            index: Prepared::new(),
            rows: Prepared::new(),
            row_prices: row_prices.map(|price| wait.max(price as u64)),
            index_price: wait.max(index_price),
            atom,
        }
    }

    fn rows(&self, due: bool) -> Result<Option<&Rows>, Exhausted> {
        self.rows.get(due, || self.atom.pairs().rows_within(STORED_PAIRS))
    }
}

impl<G: Graph> Relation for Atom<'_, '_, G> {
    fn prepare(&self, leads: bool) -> Result<(), Exhausted> {
        self.rows(leads && self.eager).map(drop)
    }

    fn reader(&self) -> Box<dyn Reader<'_> + '_> {
        Box::new(AtomReader {
            of: self,
            key: None,
            row: Rc::default(),
            search: None,
            meeting: None,
            scratch: Scratch::default(),
            unreported: 0,
            spent: 0,
        })
    }
}

struct AtomReader<'p, 'g, G> {
    of: &'p Atom<'p, 'g, G>,
    /// The node whose row is in `row`.
    key: Option<NodeId>,
    row: Rc<Vec<NodeId>>,
    search: Option<Search>,
    /// Made at the first test, if the atom allows it.
    meeting: Option<Option<Meeting>>,
    scratch: Scratch,
    unreported: u64,
    /// What all readers had spent at the last report.
    spent: u64,
}

impl<G: Graph> AtomReader<'_, '_, G> {
    #[inline]
    fn spend(&mut self, steps: u64) {
        self.unreported += steps;
        if self.unreported >= REPORTED_STEPS {
            self.spent = self.of.spent.fetch_add(self.unreported, Relaxed) + self.unreported;
            self.unreported = 0;
        }
    }

    /// Puts the row of `key` into `self.row`.
    fn compute(&mut self, key: NodeId, meter: &mut Meter) -> Result<(), Exhausted> {
        if self.key.replace(key) == Some(key) {
            return Ok(());
        }
        let (atom, row, before) = (&self.of.atom, Rc::make_mut(&mut self.row), meter.steps());
        row.clear();
        if atom.is_one_step {
            let edges = atom.push_neighbours(key, row);
            meter.tick(1 + edges)?;
        } else {
            let search = self.search.get_or_insert_with(|| Search::new(&atom.product));
            let found = search.run(&atom.product, &[key], meter)?;
            row.extend(found.iter().filter(|&&node| atom.allows(1, node)));
            row.sort_unstable();
        }
        self.spend(meter.steps() - before);
        Ok(())
    }

    fn test(&mut self, key: NodeId, node: NodeId, meter: &mut Meter) -> Result<bool, Exhausted> {
        let Atom { atom, index, index_price, .. } = self.of;
        if let Some(index) = index.get(self.spent > *index_price, || Reachability::of(atom))? {
            return index.test(key, node, &mut self.scratch, meter);
        }
        let make = || Meeting::new(&atom.product, atom.budget());
        if let Some(meeting) = self.meeting.get_or_insert_with(make) {
            return Ok(atom.allows(1, node) && meeting.test(&atom.product, key, node, meter)?);
        }
        self.compute(key, meter)?;
        Ok(self.row.binary_search(&node).is_ok())
    }
}

impl<'p, G: Graph> Reader<'p> for AtomReader<'p, '_, G> {
    fn row(
        &mut self,
        key: NodeId,
        needed: bool,
        meter: &mut Meter,
    ) -> Result<Option<Candidates<'p>>, Exhausted> {
        let of = self.of;
        if let Some(rows) = of.rows(self.spent > of.row_prices[usize::from(!needed)])? {
            return Ok(Some(Candidates::Row(rows.get(key, meter)?)));
        }
        if !needed && !of.atom.is_one_step {
            return Ok(None);
        }
        self.compute(key, meter)?;
        Ok(Some(Candidates::Shared(self.row.clone())))
    }

    fn retain(
        &mut self,
        key: NodeId,
        nodes: &mut Vec<NodeId>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let mut kept = 0;
        for at in 0..nodes.len() {
            let before = meter.steps();
            nodes[kept] = nodes[at];
            kept += usize::from(self.test(key, nodes[at], meter)?);
            self.spend(meter.steps() - before);
        }
        nodes.truncate(kept);
        Ok(())
    }
}

/// The pairs of nodes that share a component.
pub(super) struct SameComponent<'a>(pub(super) &'a Components);

impl Relation for SameComponent<'_> {
    fn reader(&self) -> Box<dyn Reader<'_> + '_> {
        Box::new(SameComponent(self.0))
    }
}

impl<'p> Reader<'p> for SameComponent<'p> {
    fn row(
        &mut self,
        key: NodeId,
        _needed: bool,
        _meter: &mut Meter,
    ) -> Result<Option<Candidates<'p>>, Exhausted> {
        Ok(Some(Candidates::Slice(self.0.around(key))))
    }
}
