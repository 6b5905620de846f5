//! An immutable array that is either owned or part of a mapped file.

#![allow(unsafe_code)]

use std::fmt;
use std::ops::{Deref, Range};
use std::ptr::NonNull;
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::Mmap;

/// A shared slice. Reading it costs the same whoever owns the memory, and cloning copies no items.
#[derive(Clone)]
pub(crate) struct Buffer<T: Pod> {
    /// Aligned, initialised memory that `_owner` keeps in place and never changes.
    items: NonNull<[T]>,
    _owner: Arc<dyn Send + Sync + std::panic::RefUnwindSafe>,
}

// SAFETY: a buffer gives out only `&[T]`, and its owner is `Send` and `Sync`.
unsafe impl<T: Pod + Sync> Send for Buffer<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Pod + Sync> Sync for Buffer<T> {}

impl<T: Pod> Buffer<T> {
    /// The items in these `bytes` of `map`, unless the range is out of bounds, misaligned, or not a
    /// whole number of items.
    pub(crate) fn mapped(map: &Arc<Mmap>, bytes: Range<usize>) -> Option<Self> {
        let items: &[T] = bytemuck::try_cast_slice(map.get(bytes)?).ok()?;
        Some(Self { items: NonNull::from(items), _owner: map.clone() })
    }
}

impl<T: Pod + Send + Sync + std::panic::RefUnwindSafe> From<Vec<T>> for Buffer<T> {
    fn from(items: Vec<T>) -> Self {
        let owner = Arc::new(items);
        Self { items: NonNull::from(owner.as_slice()), _owner: owner }
    }
}

impl<T: Pod + Send + Sync + std::panic::RefUnwindSafe> Default for Buffer<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: `items` came from a slice of the vector or map in `_owner`, which lives as long
        // as `self`, and to which no mutable reference is ever made.
        unsafe { self.items.as_ref() }
    }
}

impl<T: Pod> fmt::Debug for Buffer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Buffer").field("len", &self.len()).finish()
    }
}
