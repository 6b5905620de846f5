//! Numbers the blank nodes that have no label, to which the parsers give random 128-bit ids.

use foldhash::{HashMap, HashSet};
use oxrdf::{BlankNode, NamedOrBlankNode, Term, Triple};

#[derive(Default)]
pub(super) struct BlankNodes {
    /// The file's own labels that look like such ids.
    labelled: HashSet<u128>,
    numbers: HashMap<u128, usize>,
}

impl BlankNodes {
    const STEM: &str = "anon";

    fn looks_random(id: &u128) -> bool {
        id >> 64 != 0
    }

    /// Must see each label, with its `_:`, before a triple that has it is renamed.
    pub(super) fn note_labels(&mut self, block: &[u8]) {
        for at in memchr::memmem::find_iter(block, b"_:") {
            let digits = block[at + 2..].iter().map_while(|&byte| char::from(byte).to_digit(16));
            let id = digits.take(32).fold(0, |id, digit| id << 4 | u128::from(digit));
            self.labelled.extend(Some(id).filter(Self::looks_random));
        }
    }

    pub(super) fn rename_in(&mut self, triple: &mut Triple) {
        if let NamedOrBlankNode::BlankNode(node) = &mut triple.subject {
            self.rename(node);
        }
        if let Term::BlankNode(node) = &mut triple.object {
            self.rename(node);
        }
    }

    fn rename(&mut self, node: &mut BlankNode) {
        let id = node.as_ref().unique_id().filter(Self::looks_random);
        if let Some(id) = id.filter(|id| !self.labelled.contains(id)) {
            let next = self.numbers.len() + 1;
            let number = self.numbers.entry(id).or_insert(next);
            *node = BlankNode::new_unchecked(format!("{}{number}", Self::STEM));
        } else if let Some(rest) = node.as_str().strip_prefix(Self::STEM)
            && rest.trim_start_matches('_').starts_with(|c: char| c.is_ascii_digit())
        {
            // One more underscore keeps the file's labels apart from ours and from each other.
            *node = BlankNode::new_unchecked(format!("{}_{rest}", Self::STEM));
        }
    }
}
