//! Zeroed arrays of keys, on huge pages where the system has them.

use std::ops::{Deref, DerefMut, Range};

use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;

/// A fixed array. Huge pages spare a large hash table most of its page faults and TLB misses.
pub(super) enum Pages {
    Heap(Vec<u128>),
    Mapped(MmapMut, Range<usize>),
}

impl Pages {
    pub(super) fn zeroed(len: usize) -> Self {
        let bytes = len * size_of::<u128>();
        if bytes >= HUGE_PAGE / 4
            && let Ok(map) = MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE) + HUGE_PAGE)
        {
            // Refused advice costs only speed.
            #[cfg(target_os = "linux")]
            let _ = map.advise(memmap2::Advice::HugePage);
            let start = map.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
            return Self::Mapped(map, start..start + bytes);
        }
        Self::Heap(vec![0; len])
    }
}

impl Deref for Pages {
    type Target = [u128];

    fn deref(&self) -> &[u128] {
        match self {
            Self::Heap(keys) => keys,
            Self::Mapped(map, range) => bytemuck::cast_slice(&map[range.clone()]),
        }
    }
}

impl DerefMut for Pages {
    fn deref_mut(&mut self) -> &mut [u128] {
        match self {
            Self::Heap(keys) => keys,
            Self::Mapped(map, range) => bytemuck::cast_slice_mut(&mut map[range.clone()]),
        }
    }
}
