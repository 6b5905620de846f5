//! What only the other rpq crates use. It is no part of the interface, and may change in any release.
//!
//! A trait here opens some private methods of one type, which are documented where they are defined.

#![allow(missing_docs)]

use crate::Names;
pub use crate::index::atomic::{inherit, replace as replace_file, sync_folder};
pub use crate::message::Message;
pub use crate::nearest::Nearest;
pub use crate::read::{Input, Refusal, Visit, read};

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
