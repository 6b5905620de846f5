//! The edges that one worker owns, with the number of copies of each.
//!
//! The dataflow sees an edge once per class of labels, however many copies and labels it has. Edges
//! that the pattern cannot use are kept too: they can be removed, and their nodes exist.

use std::sync::Arc;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use rpq_product::Exhausted;

use super::part::{EdgeChange, Part};
use crate::Id;
use crate::plan::Plan;

/// The ends in halves, so that an entry takes 24 bytes and not 32, and a label's or class's number.
type Key = [u32; 5];

fn key([source, target]: [Id; 2], tag: u32) -> Key {
    [source as u32, (source >> 32) as u32, target as u32, (target >> 32) as u32, tag]
}

#[derive(Clone, Copy)]
struct Label {
    number: u32,
    class: Option<u32>,
    /// How many copies of edges have it.
    uses: u64,
}

pub(super) struct Edges {
    plan: Arc<Plan>,
    labels: HashMap<Box<str>, Label>,
    free_numbers: Vec<u32>,
    /// The first label seen of each class, which keeps its number for good. Most classes have no
    /// other, and then cost nothing in `others`.
    firsts: HashMap<u32, u32>,
    /// By ends and label.
    copies: HashMap<Key, u32>,
    /// By ends and class: how many labels other than the class's first join these ends.
    others: HashMap<Key, u32>,
}

impl Edges {
    pub(super) fn new(plan: Arc<Plan>) -> Self {
        Self {
            plan,
            labels: HashMap::new(),
            free_numbers: Vec::new(),
            firsts: HashMap::new(),
            copies: HashMap::new(),
            others: HashMap::new(),
        }
    }

    /// The position of the first removal that would find no edge.
    pub(super) fn first_missing(&self, part: &Part) -> Option<usize> {
        if part.edges().all(|(edge, _)| edge.adds) {
            return None;
        }
        let mut after = HashMap::new();
        part.edges().find_map(|(edge, label)| {
            let copies = after.entry((edge.ends, label)).or_insert_with(|| {
                let key = self.labels.get(label).map(|label| key(edge.ends, label.number));
                key.and_then(|key| self.copies.get(&key)).map_or(0, |&copies| i64::from(copies))
            });
            *copies += if edge.adds { 1 } else { -1 };
            (*copies < 0).then_some(edge.position)
        })
    }

    /// Adds a copy, or removes one that is there. Returns the class if that makes the first edge
    /// of the class between these ends, or takes the last.
    pub(super) fn change(
        &mut self,
        edge: EdgeChange,
        name: &str,
    ) -> Result<Option<u32>, Exhausted> {
        let label = self.count_label(name, edge.adds)?;
        let first = label.class.and_then(|class| self.firsts.get(&class)).copied();
        if label.uses == 0 && first != Some(label.number) {
            self.labels.remove(name);
            self.free_numbers.push(label.number);
        }
        let turned = count(&mut self.copies, key(edge.ends, label.number), edge.adds)?;
        let (true, Some(class), Some(first)) = (turned, label.class, first) else {
            return Ok(None);
        };
        let alone = if first == label.number {
            !self.others.contains_key(&key(edge.ends, class))
        } else {
            count(&mut self.others, key(edge.ends, class), edge.adds)?
                && !self.copies.contains_key(&key(edge.ends, first))
        };
        Ok(alone.then_some(class))
    }

    fn count_label(&mut self, name: &str, adds: bool) -> Result<Label, Exhausted> {
        if let Some(label) = self.labels.get_mut(name) {
            label.uses = if adds { label.uses + 1 } else { label.uses - 1 };
            return Ok(*label);
        }
        let number = self.free_numbers.pop().or(self.labels.len().try_into().ok());
        let number = number.ok_or(too_many("labels"))?;
        let label = Label { number, class: self.plan.classify(name), uses: 1 };
        if let Some(class) = label.class {
            self.firsts.entry(class).or_insert(number);
        }
        self.labels.insert(name.into(), label);
        Ok(label)
    }
}

/// Counts up or down, and tells whether the count left or reached zero.
fn count(counts: &mut HashMap<Key, u32>, key: Key, up: bool) -> Result<bool, Exhausted> {
    match counts.entry(key) {
        Entry::Vacant(entry) => {
            entry.insert(1);
            Ok(true)
        }
        Entry::Occupied(entry) if !up && *entry.get() == 1 => {
            entry.remove();
            Ok(true)
        }
        Entry::Occupied(mut entry) => {
            let count = entry.get().checked_add_signed(if up { 1 } else { -1 });
            entry.insert(count.ok_or(too_many("copies of one edge"))?);
            Ok(false)
        }
    }
}

fn too_many(what: &'static str) -> Exhausted {
    Exhausted::Size { what, limit: u32::MAX as usize }
}
