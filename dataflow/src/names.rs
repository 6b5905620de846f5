//! The ids of nodes, and the names that one worker keeps.
//!
//! Any process computes an id from a name alone. The worker that owns an id sees every name that
//! leads to it, so two names with one hash are an error and never a wrong answer.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use xxhash_rust::xxh3::xxh3_64;

use crate::Id;

/// The top byte of a smaller id is the length of the name that ends it.
const FIRST_HASH: Id = 8 << 56;

/// The name itself if it has at most seven bytes, and otherwise its hash.
pub(crate) fn id_of(name: &str) -> Id {
    if name.len() < 8 {
        let bytes = name.bytes().fold(0, |id, byte| id << 8 | Id::from(byte));
        return (name.len() as Id) << 56 | bytes;
    }
    let hash = xxh3_64(name.as_bytes());
    if is_hash(hash) { hash } else { hash + FIRST_HASH }
}

/// Whether the name of `id` has to be looked up.
pub(crate) fn is_hash(id: Id) -> bool {
    id >= FIRST_HASH
}

/// The name in the big-endian bytes of an id, unless that is a hash.
pub(crate) fn short_name(id: &[u8; 8]) -> Option<&str> {
    str::from_utf8(&id[1 + 7usize.checked_sub(id[0].into())?..]).ok()
}

/// The worker that keeps what is filed under `key`.
pub(crate) fn owner(key: u64, workers: usize) -> usize {
    ((u128::from(xxh3_64(&key.to_le_bytes())) * workers as u128) >> 64) as usize
}

/// Two names with one id: the one that was there, and the one that came.
pub(crate) type Collision = (String, String);

struct Node {
    /// How many ends of edges are here.
    ends: u64,
    /// Empty if the id holds it.
    name: Box<str>,
}

/// The nodes that one worker owns.
pub(crate) struct Names {
    nodes: HashMap<Id, Node>,
    /// The pattern's constants, whose ids no other name may take even while they have no edge.
    constants: HashMap<Id, String>,
    /// Nodes that lost their last edge, and whose names the current batch may still print.
    leaving: Vec<Id>,
}

impl Names {
    pub(crate) fn new(constants: HashMap<Id, String>) -> Self {
        Self { nodes: HashMap::new(), constants, leaving: Vec::new() }
    }

    pub(crate) fn name(&self, id: Id) -> Option<&str> {
        let known = self.nodes.get(&id).map(|node| &*node.name);
        known.or_else(|| self.constants.get(&id).map(String::as_str))
    }

    /// The first of `names` that collides with a known name or an earlier one.
    pub(crate) fn first_collision<'a>(
        &self,
        names: impl Iterator<Item = (Id, &'a str)>,
    ) -> Option<Collision> {
        let mut fresh = HashMap::new();
        names.filter(|&(id, _)| is_hash(id)).find_map(|(id, name)| {
            let known = self.name(id).unwrap_or_else(|| *fresh.entry(id).or_insert(name));
            (known != name).then(|| (known.into(), name.into()))
        })
    }

    /// Counts one more end of an edge at a node, and tells whether it is the only one.
    pub(crate) fn add(&mut self, id: Id, name: &str) -> Result<bool, Collision> {
        let node = self.nodes.entry(id).or_insert_with(|| {
            let constant = self.constants.get(&id).filter(|_| is_hash(id));
            Node { ends: 0, name: constant.map_or(name, String::as_str).into() }
        });
        if *node.name != *name {
            return Err((node.name.to_string(), name.into()));
        }
        node.ends += 1;
        Ok(node.ends == 1)
    }

    /// Counts one end less, and tells whether it was the last.
    pub(crate) fn remove(&mut self, id: Id) -> bool {
        let Some(node) = self.nodes.get_mut(&id) else { return false };
        node.ends -= 1;
        if node.ends == 0 {
            self.leaving.push(id);
        }
        node.ends == 0
    }

    /// Frees the names of the nodes that have no edge.
    pub(crate) fn sweep(&mut self) {
        for id in std::mem::take(&mut self.leaving) {
            if let Entry::Occupied(node) = self.nodes.entry(id)
                && node.get().ends == 0
            {
                node.remove();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_names_are_their_ids() {
        for name in ["", "\0", "\0\0", "a", "\0a", "ünï", "1234567"] {
            assert_eq!(short_name(&id_of(name).to_be_bytes()), Some(name));
        }
        assert!((0..1000).all(|i| is_hash(id_of(&format!("{i:08}")))));
    }

    #[test]
    fn an_id_has_one_name_until_it_is_swept() {
        let (id, constant) = (FIRST_HASH, FIRST_HASH + 1);
        let mut names = Names::new([(constant, "fixed".into())].into());
        let collision = ("one".to_string(), "two".to_string());
        let both = [(id, "one"), (id, "two")];
        assert_eq!(names.first_collision(both.into_iter()), Some(collision.clone()));
        assert_eq!(names.add(id, "one"), Ok(true));
        assert_eq!(names.add(id, "two"), Err(collision));
        assert!(names.add(constant, "other").is_err());
        assert!(names.remove(id));
        assert_eq!(names.name(id), Some("one"));
        names.sweep();
        assert_eq!(names.add(id, "two"), Ok(true));
    }
}
