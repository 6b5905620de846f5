//! An immutable array that is either owned or part of a mapped file, and a way to fill one.

#![allow(unsafe_code)]

use std::fmt;
use std::ops::{Deref, DerefMut, Range};
use std::panic::RefUnwindSafe;
use std::ptr::NonNull;
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::{Mmap, MmapMut};

const HUGE_PAGE: usize = 2 << 20;

/// What a buffer can own.
pub(crate) trait Item: Pod + Send + Sync + RefUnwindSafe {}

impl<T: Pod + Send + Sync + RefUnwindSafe> Item for T {}

/// A shared slice. Reading it costs the same whoever owns the memory, and cloning copies no items.
#[derive(Clone)]
pub(crate) struct Buffer<T: Pod> {
    /// Aligned, initialised memory that `_owner` keeps in place and never changes.
    items: NonNull<[T]>,
    _owner: Arc<dyn Send + Sync + RefUnwindSafe>,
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

impl<T: Item> From<Vec<T>> for Buffer<T> {
    fn from(items: Vec<T>) -> Self {
        let owner = Arc::new(items);
        Self { items: NonNull::from(owner.as_slice()), _owner: owner }
    }
}

impl<T: Item> Default for Buffer<T> {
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

/// An array of fixed length that is being filled. A large one lies on huge pages where the system
/// has them, which spares it most of its page faults.
pub(crate) enum Array<T> {
    Heap(Vec<T>),
    /// Anonymous memory, and the bytes of it that are used.
    Pages(MmapMut, Range<usize>),
}

impl<T: Item> Array<T> {
    pub(crate) fn zeroed(len: usize) -> Self {
        Self::zeroed_paged_from(len, HUGE_PAGE / 2)
    }

    /// For random access, where huge pages also spare TLB misses and so pay sooner.
    pub(crate) fn zeroed_table(len: usize) -> Self {
        Self::zeroed_paged_from(len, HUGE_PAGE / 4)
    }

    fn zeroed_paged_from(len: usize, least_bytes: usize) -> Self {
        let bytes = len * size_of::<T>();
        if bytes >= least_bytes
            && let Ok(map) = MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE) + HUGE_PAGE)
        {
            // Refused advice costs only speed.
            #[cfg(target_os = "linux")]
            let _ = map.advise(memmap2::Advice::HugePage);
            let start = map.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
            return Self::Pages(map, start..start + bytes);
        }
        Self::Heap(bytemuck::zeroed_vec(len))
    }

    pub(crate) fn freeze(self) -> Buffer<T> {
        let len = self.len();
        self.freeze_first(len)
    }

    /// Keeps the first `len` items.
    pub(crate) fn freeze_first(self, len: usize) -> Buffer<T> {
        match self {
            Self::Heap(mut items) => {
                items.truncate(len);
                items.shrink_to_fit();
                items.into()
            }
            Self::Pages(map, bytes) => {
                let owner = Arc::new(map);
                let items: &[T] = bytemuck::cast_slice(&owner[bytes]);
                Buffer { items: NonNull::from(&items[..len]), _owner: owner }
            }
        }
    }
}

impl<T: Pod> Deref for Array<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::Heap(items) => items,
            Self::Pages(map, bytes) => bytemuck::cast_slice(&map[bytes.clone()]),
        }
    }
}

impl<T: Pod> DerefMut for Array<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::Heap(items) => items,
            Self::Pages(map, bytes) => bytemuck::cast_slice_mut(&mut map[bytes.clone()]),
        }
    }
}
