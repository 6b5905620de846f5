//! Many short lists in one allocation.

/// A sequence of lists, stored end to end.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lists<T> {
    /// List `i` is `items[starts[i]..starts[i + 1]]`.
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Copy> Lists<T> {
    /// Makes `count` lists, in linear time, from items that each come with their list's number.
    /// The items of a list keep their order.
    ///
    /// # Panics
    /// If a number is not below `count`.
    pub fn grouped(count: usize, entries: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        entries.clone().for_each(|(list, _)| starts[list + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let filler = entries.clone().next();
        let mut items = filler.map_or_else(Vec::new, |(_, item)| vec![item; starts[count + 1]]);
        entries.for_each(|(list, item)| {
            items[starts[list + 1]] = item;
            starts[list + 1] += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    /// Appends a list.
    #[inline]
    pub fn push(&mut self, list: &[T]) {
        self.items.extend_from_slice(list);
        self.close();
    }
}

impl<T> Lists<T> {
    /// Like [`grouped`](Self::grouped), for items that need not be `Copy`. It costs a sort.
    pub(crate) fn from_entries(count: usize, mut entries: Vec<(u32, T)>) -> Self {
        entries.sort_by_key(|entry| entry.0);
        let mut starts = vec![0; count + 1];
        entries.iter().for_each(|entry| starts[entry.0 as usize + 1] += 1);
        (0..count).for_each(|list| starts[list + 1] += starts[list]);
        Self { starts, items: entries.into_iter().map(|entry| entry.1).collect() }
    }

    /// Makes room for so many more lists and items.
    pub fn reserve(&mut self, lists: usize, items: usize) {
        self.starts.reserve(lists);
        self.items.reserve(items);
    }

    /// Appends a list that is not yet a slice.
    pub(crate) fn push_from(&mut self, list: impl IntoIterator<Item = T>) {
        self.extend_items(list);
        self.close();
    }

    /// Appends an item to the list that the next [`close`](Self::close) ends.
    #[inline]
    pub fn push_item(&mut self, item: T) {
        self.items.push(item);
    }

    /// Appends items to the list that the next [`close`](Self::close) ends.
    #[inline]
    pub fn extend_items(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
    }

    /// Ends a list.
    #[inline]
    pub fn close(&mut self) {
        self.starts.push(self.items.len());
    }

    /// The list of this number.
    ///
    /// # Panics
    /// If there is no such list.
    #[inline]
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.span(list)]
    }

    /// Where the list of this number lies among the [`items`](Self::items).
    #[inline]
    pub fn span(&self, list: usize) -> std::ops::Range<usize> {
        self.starts[list]..self.starts[list + 1]
    }

    /// Sorts each list.
    pub fn sort_each(&mut self)
    where
        T: Ord,
    {
        self.starts.windows(2).for_each(|ends| self.items[ends[0]..ends[1]].sort_unstable());
    }

    /// The number of lists.
    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there is no list.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of items in all lists together.
    pub fn total_len(&self) -> usize {
        self.items.len()
    }

    /// The items of all lists, in order.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// The items of all lists, to be changed in place.
    pub(crate) fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    /// The lists, in order.
    pub fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0]..ends[1]])
    }
}
