//! Rows of ids, each with the number of its duplicates.

use std::hash::BuildHasher;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};
use rpq_enumeration::{Budget, Count, Exhausted};
use rpq_product::internal::Growth;

use crate::algebra::Var;

/// A term. Those below the graph's number of nodes are its nodes. Equal terms have equal ids.
pub(crate) type Id = u32;
pub(crate) const UNBOUND: Id = Id::MAX;

/// Some rows. A row may come more than once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    columns: Vec<Var>,
    /// Row after row.
    cells: Vec<Id>,
    len: usize,
    /// How many equal rows each stands for, which is never zero. Empty if that is one for all.
    counts: Vec<Count>,
}

impl Table {
    pub(crate) fn new(columns: Vec<Var>) -> Self {
        Self { columns, ..Self::default() }
    }

    pub(crate) fn columns(&self) -> &[Var] {
        &self.columns
    }

    pub(crate) fn place(&self, variable: Var) -> Option<usize> {
        self.columns.iter().position(|&column| column == variable)
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.cells[..]) + size_of_val(&self.counts[..])
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> &[Id] {
        &self.cells[row * self.columns.len()..][..self.columns.len()]
    }

    #[inline]
    pub(crate) fn count(&self, row: usize) -> &Count {
        self.counts.get(row).unwrap_or(&Count::ONE)
    }

    /// The id of `variable` in each row. It is unbound if there is no such column.
    pub(crate) fn column(&self, variable: Var) -> impl ExactSizeIterator<Item = Id> + Clone {
        let (place, width) = (self.place(variable), self.columns.len());
        (0..self.len).map(move |row| place.map_or(UNBOUND, |place| self.cells[row * width + place]))
    }

    /// The variables that every row binds.
    pub(crate) fn bound_columns(&self) -> impl Iterator<Item = Var> {
        self.columns
            .iter()
            .copied()
            .filter(|&variable| self.column(variable).all(|id| id != UNBOUND))
    }

    /// Adds a row with an id for each column.
    #[inline]
    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = Id>, count: &Count) {
        self.cells.extend(row);
        if !self.counts.is_empty() || count.to_u64() != Some(1) {
            self.counts.resize(self.len, Count::ONE);
            self.counts.push(count.clone());
        }
        self.len += 1;
        debug_assert_eq!(self.cells.len(), self.len * self.columns.len());
    }

    /// Adds the rows of a table with the same columns.
    pub(crate) fn append(&mut self, mut other: Self) {
        if self.is_empty() {
            return *self = other;
        }
        if !self.counts.is_empty() || !other.counts.is_empty() {
            self.counts.resize(self.len, Count::ONE);
            other.counts.resize(other.len, Count::ONE);
            self.counts.append(&mut other.counts);
        }
        self.cells.append(&mut other.cells);
        self.len += other.len;
    }

    /// Takes all rows out.
    pub(crate) fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new(self.columns.clone()))
    }

    /// The same rows with these columns. One that the table lacks is unbound.
    pub(crate) fn select(self, columns: &[Var]) -> Self {
        if self.columns == columns {
            return self;
        }
        let places: Vec<_> = columns.iter().map(|&variable| self.place(variable)).collect();
        let mut cells = Vec::with_capacity(self.len * columns.len());
        for row in (0..self.len).map(|row| self.row(row)) {
            cells.extend(places.iter().map(|place| place.map_or(UNBOUND, |place| row[place])));
        }
        Self { columns: columns.into(), cells, ..self }
    }

    /// The same rows with `ids` as the column of `variable`, in place of any that it had.
    pub(crate) fn with_column(self, variable: Var, ids: impl IntoIterator<Item = Id>) -> Self {
        let columns: Vec<_> = self
            .columns
            .iter()
            .copied()
            .filter(|&other| other != variable)
            .chain([variable])
            .collect();
        let mut table = self.select(&columns);
        table
            .cells
            .chunks_exact_mut(columns.len())
            .zip(ids)
            .for_each(|(row, id)| row[columns.len() - 1] = id);
        table
    }

    /// The rows with these numbers, in this order.
    pub(crate) fn pick(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        let mut table = Self::new(self.columns.clone());
        rows.into_iter().for_each(|row| table.push(self.row(row).iter().copied(), self.count(row)));
        table
    }

    /// The rows whose mark is `wanted`.
    pub(crate) fn marked(self, marks: &[bool], wanted: bool) -> Self {
        if marks.contains(&!wanted) {
            self.pick((0..self.len).filter(|&row| marks[row] == wanted))
        } else {
            self
        }
    }

    /// Each distinct row once, with the sum of its counts.
    pub(crate) fn merged(self, budget: &Budget) -> Result<Self, Exhausted> {
        let (mut rows, mut counts) = (RowSet::new(self.columns.len()), Vec::new());
        let mut meter = budget.meter();
        for row in 0..self.len {
            meter.tick(1)?;
            match rows.insert(self.row(row), budget)? {
                (_, true) => counts.push(self.count(row).clone()),
                (number, false) => counts[number] += self.count(row),
            }
        }
        Ok(if rows.len() == self.len {
            self
        } else {
            Self { len: rows.len(), cells: rows.cells, counts, ..self }
        })
    }

    /// The same rows, each standing for one.
    pub(crate) fn without_counts(self) -> Self {
        Self { counts: Vec::new(), ..self }
    }
}

/// Numbers distinct rows of one width from 0.
pub(crate) struct RowSet {
    width: usize,
    cells: Vec<Id>,
    numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
    growth: Growth,
}

impl RowSet {
    pub(crate) fn new(width: usize) -> Self {
        Self {
            width,
            cells: Vec::new(),
            numbers: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            growth: Growth::default(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.numbers.len()
    }

    #[inline]
    pub(crate) fn row(&self, number: usize) -> &[Id] {
        &self.cells[number * self.width..][..self.width]
    }

    #[inline]
    pub(crate) fn find(&self, row: &[Id]) -> Option<usize> {
        let number = self
            .numbers
            .find(hash(&self.hasher, row), |&number| same(self.row(number as usize), row));
        number.map(|&number| number as usize)
    }

    /// The number of `row`, and whether it got it just now.
    #[inline]
    pub(crate) fn insert(
        &mut self,
        row: &[Id],
        budget: &Budget,
    ) -> Result<(usize, bool), Exhausted> {
        let (Self { width, cells, numbers, hasher, growth }, len) = (self, row.len());
        let (at, next) = (|&number: &u32| &cells[number as usize * *width..][..len], numbers.len());
        match numbers.entry(
            hash(hasher, row),
            |number| same(at(number), row),
            |number| hash(hasher, at(number)),
        ) {
            Entry::Occupied(known) => return Ok((*known.get() as usize, false)),
            Entry::Vacant(_) if next >= UNBOUND as usize => {
                return Err(Exhausted::Size { what: "table rows", limit: next });
            }
            Entry::Vacant(place) => place.insert(next as u32),
        };
        cells.extend_from_slice(row);
        growth.reach(size_of_val(&cells[..]) + 8 * next, budget)?;
        Ok((next, true))
    }
}

#[inline]
fn hash(hasher: &DefaultHashBuilder, row: &[Id]) -> u64 {
    match *row {
        [only] => hasher.hash_one(only),
        [first, second] => hasher.hash_one(u64::from(first) << 32 | u64::from(second)),
        _ => hasher.hash_one(row),
    }
}

/// Rows are too short for a call of `memcmp` to pay.
#[inline]
fn same(one: &[Id], other: &[Id]) -> bool {
    one.iter().zip(other).all(|(a, b)| a == b)
}
