//! What only the other rpq crates use. It is no part of the interface, and may change in any release.
//!
//! A trait here opens some private methods of one type, which are documented where they are defined.

#![allow(missing_docs)]

pub use crate::compact::{Derived, Rows, Selection};
pub use crate::index::atomic::{inherit, replace as replace_file, sync_folder};
pub use crate::message::Message;
pub use crate::nearest::Nearest;
pub use crate::property::{Dictionary, Summary};
#[cfg(feature = "rdf")]
pub use crate::read::rdf::file_url;
pub use crate::read::with_all_properties_by_default;
pub use crate::read::{Input, Refusal, Visit, read, read_names};
use crate::{CompactGraph, LabelId, Names, NodeId, Property};

pub trait NamesParts: Sized {
    fn padded(&self, id: u32) -> (&[u8], usize);
    fn is_plain(&self) -> bool;
    fn own(&self, text: &str) -> Option<&str>;
}

impl NamesParts for Names {
    #[inline]
    fn own(&self, text: &str) -> Option<&str> {
        Self::own(self, text)
    }

    #[inline]
    fn padded(&self, id: u32) -> (&[u8], usize) {
        Self::padded(self, id)
    }

    #[inline]
    fn is_plain(&self) -> bool {
        Self::is_plain(self)
    }
}

pub fn message_of(warning: &crate::Warning) -> &Message {
    &warning.message
}

/// A column as codes of its [`Dictionary`].
pub trait PropertyParts {
    fn dictionary(&self) -> &Dictionary;
    /// One for each row.
    fn codes(&self) -> &[u32];
    /// One for each label, or for a property of nodes just one.
    fn summaries(&self) -> &[Summary];
}

impl PropertyParts for Property {
    #[inline]
    fn dictionary(&self) -> &Dictionary {
        &self.dictionary
    }

    #[inline]
    fn codes(&self) -> &[u32] {
        &self.codes
    }

    fn summaries(&self) -> &[Summary] {
        &self.summaries
    }
}

pub trait GraphParts {
    fn edge_rows(&self, node: NodeId, label: LabelId) -> (usize, &[NodeId]);
    /// The names of the properties that the files have and the loader left out: of nodes, and of edges.
    fn left_out_properties(&self) -> [&[String]; 2];
}

impl GraphParts for CompactGraph {
    #[inline(always)]
    fn edge_rows(&self, node: NodeId, label: LabelId) -> (usize, &[NodeId]) {
        Self::edge_rows(self, node, label)
    }

    fn left_out_properties(&self) -> [&[String]; 2] {
        self.columns.left_out.each_ref().map(|names| &**names)
    }
}
