//! Rows that are computed when asked for, by a walk of the condensation.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use hashbrown::HashMap;
use rpq_graph::NodeId;
use rpq_product::internal::{Bits, RawBits, no_bits};
use rpq_product::{Condensation, Exhausted, Meter};

use super::Held;
use crate::pairs::sort::NodeSorter;

/// A generation of the cache holds this many targets, or a few of the longest rows if that is more.
const CACHED_TARGETS: usize = 1 << 22;

/// The room that a cached row takes besides its targets, counted in targets.
const ROW_OVERHEAD: usize = 16;

#[derive(Debug)]
pub(super) struct Lazy {
    dag: Condensation,
    /// The root of the most sources. Its row is never dropped, and is read without a lock.
    hub: u32,
    hub_row: OnceLock<Arc<[NodeId]>>,
    cache: Mutex<Cache>,
    idle: Mutex<Vec<Walker>>,
}

impl Lazy {
    pub(super) fn new(dag: Condensation) -> Self {
        let mut sources = vec![0u32; dag.component_count()];
        dag.roots().iter().for_each(|&(_, root)| sources[root as usize] += 1);
        let components = 0..dag.component_count() as u32;
        let hub = components.clone().max_by_key(|&root| sources[root as usize]).unwrap_or(0);
        let targets: usize = components.map(|component| dag.targets(component).len()).sum();
        let cache = Cache { capacity: CACHED_TARGETS.max(4 * targets), ..Cache::default() };
        Self { dag, hub, hub_row: OnceLock::new(), cache: cache.into(), idle: Mutex::default() }
    }

    /// The row of the source at `place` among the roots.
    pub(super) fn get(&self, place: usize, meter: &mut Meter) -> Result<Held<'_>, Exhausted> {
        let root = self.dag.roots()[place].1;
        if root == self.hub {
            if let Some(row) = self.hub_row.get() {
                return Ok(Held::Borrowed(row));
            }
            let row = self.compute(root, meter)?;
            return Ok(Held::Borrowed(self.hub_row.get_or_init(|| row)));
        }
        let own = self.dag.targets(root);
        if self.dag.successors(root).is_empty() && own.len() <= ROW_OVERHEAD && own.is_sorted() {
            return Ok(Held::Borrowed(own));
        }
        if let Some(row) = lock(&self.cache).get(root) {
            return Ok(Held::Shared(row));
        }
        let row = self.compute(root, meter)?;
        lock(&self.cache).insert(root, row.clone());
        Ok(Held::Shared(row))
    }

    fn compute(&self, root: u32, meter: &mut Meter) -> Result<Arc<[NodeId]>, Exhausted> {
        let mut walker = lock(&self.idle).pop().unwrap_or_default();
        // A walker that was interrupted still has marks, and is dropped.
        let row = walker.walk(&self.dag, root, meter)?.into();
        lock(&self.idle).push(walker);
        Ok(row)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Rows by root, in two generations. A row is dropped once a whole generation has passed without it.
#[derive(Debug, Default)]
struct Cache {
    young: HashMap<u32, Arc<[NodeId]>>,
    old: HashMap<u32, Arc<[NodeId]>>,
    /// The room that the young rows take.
    used: usize,
    capacity: usize,
}

impl Cache {
    fn get(&mut self, root: u32) -> Option<Arc<[NodeId]>> {
        if let Some(row) = self.young.get(&root) {
            return Some(row.clone());
        }
        let row = self.old.remove(&root)?;
        self.insert(root, row.clone());
        Some(row)
    }

    fn insert(&mut self, root: u32, row: Arc<[NodeId]>) {
        let room = row.len() + ROW_OVERHEAD;
        if self.used + room > self.capacity {
            std::mem::swap(&mut self.young, &mut self.old);
            self.young.clear();
            self.used = 0;
        }
        self.used += room;
        self.young.insert(root, row);
    }
}

/// Scratch space for walks.
#[derive(Debug, Default)]
struct Walker {
    /// A bit for each component. All zero between walks.
    seen: Bits,
    queue: Vec<u32>,
    row: Vec<NodeId>,
    sorter: NodeSorter,
}

impl Walker {
    fn walk(
        &mut self,
        dag: &Condensation,
        root: u32,
        meter: &mut Meter,
    ) -> Result<&[NodeId], Exhausted> {
        if self.seen.len() < dag.component_count() {
            self.seen = no_bits(dag.component_count());
        }
        let seen = self.seen.as_raw_mut_slice();
        self.row.clear();
        self.queue.push(root);
        let mut done = 0;
        while let Some(&component) = self.queue.get(done) {
            done += 1;
            let (successors, targets) = (dag.successors(component), dag.targets(component));
            meter.tick(1 + successors.len() + targets.len())?;
            self.row.extend(targets.iter().copied());
            for &next in successors {
                if seen.set_bit(next as usize) {
                    self.queue.push(next);
                }
            }
        }
        self.queue.drain(..).for_each(|component| seen.clear_word_of(component as usize));
        self.sorter.sort(&mut self.row);
        Ok(&self.row)
    }
}
