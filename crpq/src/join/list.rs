//! Listing a join's rows.

use std::hash::BuildHasher;
use std::ops::ControlFlow;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};
use rpq_graph::NodeId;
use rpq_product::Exhausted;
use rpq_product::internal::Growth;

use super::cursor::Cursor;
use super::plan::Plan;
use crate::row_list::RowList;

type Sink<'s> = &'s mut dyn FnMut(&[NodeId]) -> ControlFlow<()>;

/// Why listing ends early: the budget, or else the limit or the sink.
struct Stop(Option<Exhausted>);

impl From<Exhausted> for Stop {
    fn from(error: Exhausted) -> Self {
        Self(Some(error))
    }
}

pub(super) fn list(plan: &Plan, limit: u64, sink: Sink<'_>) -> Result<(), Exhausted> {
    if limit == 0 || plan.void {
        return Ok(());
    }
    // Rows that agree on these first levels come together, so only they need comparing.
    let in_place = |&(at, level): &(usize, &super::plan::Level)| {
        level.selected && (!plan.sorted || plan.columns[at] == at)
    };
    let settled = plan.levels.iter().enumerate().take_while(in_place).count();
    let depth = plan.selected_depth();
    let read =
        plan.levels[depth..].iter().flat_map(|level| &level.keys).filter(|&&key| key < depth);
    let mut lister = Lister {
        cursor: Cursor::new(plan),
        depth,
        checked_at: read.max().map_or(0, |key| key + 1),
        held_from: (settled < plan.columns.len()).then_some(settled),
        row: Vec::new(),
        held: RowList::new(plan.columns.len()),
        tidy: 0,
        growth: Growth::default(),
        index: HashTable::new(),
        hasher: DefaultHashBuilder::default(),
        room: limit,
        sink,
    };
    lister.descend(0).or_else(|stop| stop.0.map_or(Ok(()), Err))
}

struct Lister<'p, 's> {
    cursor: Cursor<'p>,
    depth: usize,
    /// The first level at which all is bound that the levels past `depth` read.
    checked_at: usize,
    /// The level below which rows are remembered, to be sorted or known again.
    held_from: Option<usize>,
    row: Vec<NodeId>,
    /// The remembered rows.
    held: RowList,
    /// The nodes in `held` after it was last sorted.
    tidy: usize,
    /// The number of each remembered row, when they are not to be sorted.
    index: HashTable<usize>,
    /// Of `held` and `index` together.
    growth: Growth,
    hasher: DefaultHashBuilder,
    room: u64,
    sink: Sink<'s>,
}

impl Lister<'_, '_> {
    fn descend(&mut self, level: usize) -> Result<(), Stop> {
        if level == self.checked_at && !self.cursor.completes(self.depth)? {
            return Ok(());
        }
        if level == self.depth {
            return self.found();
        }
        let last = level + 1 == self.depth && self.checked_at < self.depth;
        for &node in self.cursor.candidates(level)?.iter() {
            self.cursor.nodes[level] = node;
            if last { self.found() } else { self.descend(level + 1) }?;
        }
        if self.held_from == Some(level) { self.release() } else { Ok(()) }
    }

    #[inline]
    fn found(&mut self) -> Result<(), Stop> {
        let Cursor { plan, nodes, meter, .. } = &mut self.cursor;
        meter.tick(1)?;
        self.row.clear();
        self.row.extend(plan.columns.iter().map(|&level| nodes[level]));
        if self.held_from.is_none() {
            return self.emit();
        }
        if plan.sorted {
            self.held.push(self.row.iter().copied());
            if self.held.total_len() > 4 * self.tidy + (1 << 16) {
                self.sort()?;
            }
            return Ok(());
        }
        let (held, hasher, row) = (&self.held, &self.hasher, &self.row[..]);
        let at = |number: &usize| held.get(*number);
        let hash = hasher.hash_one(row);
        if let Entry::Vacant(entry) =
            self.index.entry(hash, |s| at(s) == row, |s| hasher.hash_one(at(s)))
        {
            let bytes_per_row = size_of_val(row) + size_of::<usize>();
            self.growth.reach((self.held.len() + 1) * bytes_per_row, meter.budget())?;
            entry.insert(self.held.len());
            self.held.push(self.row.iter().copied());
            return self.emit();
        }
        Ok(())
    }

    #[inline]
    fn emit(&mut self) -> Result<(), Stop> {
        self.room -= 1;
        if (self.sink)(&self.row).is_break() || self.room == 0 { Err(Stop(None)) } else { Ok(()) }
    }

    /// Sorts the remembered rows, and drops those that repeat or lie past the limit.
    fn sort(&mut self) -> Result<(), Exhausted> {
        self.cursor.meter.budget().reserve(5 * self.held.total_len() * size_of::<NodeId>())?;
        self.held.keep_smallest(self.room.try_into().unwrap_or(usize::MAX));
        self.tidy = self.held.total_len();
        self.cursor.meter.tick(self.tidy)
    }

    /// Ends the rows that share their first levels.
    fn release(&mut self) -> Result<(), Stop> {
        if self.cursor.plan.sorted {
            self.sort()?;
            for number in 0..self.held.len() {
                self.cursor.meter.tick(1)?;
                self.row.copy_from_slice(self.held.get(number));
                self.emit()?;
            }
        }
        // Clearing costs the capacity, which an earlier, larger set of rows may have left.
        if self.index.capacity() > 8 * self.index.len() + 64 {
            self.index = HashTable::new();
        }
        self.index.clear();
        self.held.clear();
        self.tidy = 0;
        Ok(())
    }
}
