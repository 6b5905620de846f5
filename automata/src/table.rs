//! A list of rows in one allocation.

/// Row `i` is `items[starts[i]..starts[i + 1]]`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Table<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Table<T> {
    pub(crate) fn new() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }

    /// Groups `(row, item)` entries into `rows` rows, keeping the order within each.
    pub(crate) fn from_entries(rows: usize, mut entries: Vec<(u32, T)>) -> Self {
        entries.sort_by_key(|entry| entry.0);
        let mut starts = vec![0; rows + 1];
        for &(row, _) in &entries {
            starts[row as usize + 1] += 1;
        }
        for row in 0..rows {
            starts[row + 1] += starts[row];
        }
        let items = entries.into_iter().map(|entry| entry.1).collect();
        Self { starts, items }
    }

    pub(crate) fn push_row(&mut self, row: impl IntoIterator<Item = T>) {
        self.items.extend(row);
        self.starts.push(self.items.len());
    }

    pub(crate) fn row(&self, row: u32) -> &[T] {
        &self.items[self.starts[row as usize]..self.starts[row as usize + 1]]
    }

    pub(crate) fn row_mut(&mut self, row: u32) -> &mut [T] {
        &mut self.items[self.starts[row as usize]..self.starts[row as usize + 1]]
    }

    /// All rows, end to end.
    pub(crate) fn items(&self) -> &[T] {
        &self.items
    }
}
