//! The allocator: mimalloc, made to hold no more than it must when a memory limit is near.
//!
//! Much of a short run is spent on fresh pages, so mimalloc keeps freed ones and asks for huge ones.
//! Two of its habits would end a run whose data fits its limit: it returns freed memory only after a
//! second, and it holds a growing vector twice while it copies.
//!
//! It also reserves address space a gibibyte at a time, and never returns it. So under a low `ulimit -v`
//! or `ulimit -d`, the system's allocator takes its place. A failure of either ends the process.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use mimalloc::MiMalloc;
use rpq::Budget;
use rpq::product::internal::BudgetParts;

use crate::address_space;

/// The most bytes that are held twice while a block moves near the limit.
const PIECE: usize = 2 << 20;

/// Below this limit on address space, what mimalloc reserves would be missed.
const ROOMY: u64 = 8 << 30;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

static LIMITED: OnceLock<Budget> = OnceLock::new();

// SAFETY: This is the signature in `mimalloc.h`, and any thread may call it at any time.
unsafe extern "C" {
    safe fn mi_collect(force: bool);
}

/// Limits `budget` to `bytes`, and makes the allocator respect that.
pub(crate) fn limit(budget: Budget, bytes: usize) -> Budget {
    let budget = budget.with_memory_limit_and_release(bytes, release);
    _ = LIMITED.set(budget.clone());
    budget
}

/// Returns freed memory to the system.
fn release() {
    // mimalloc would let a second caller return at once, while the memory is still held.
    static RELEASING: Mutex<()> = Mutex::new(());
    let _alone = RELEASING.lock().unwrap_or_else(PoisonError::into_inner);
    if !uses_system() {
        return mi_collect(true);
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: Any thread may call it at any time.
    unsafe {
        libc::malloc_trim(0)
    };
}

/// Whether blocks come from the system's allocator. The first allocation settles that for good.
#[inline]
fn uses_system() -> bool {
    const MIMALLOC: u8 = 0;
    const SYSTEM: u8 = 1;
    const OPEN: u8 = 2;
    static CHOICE: AtomicU8 = AtomicU8::new(OPEN);

    #[cold]
    fn choose() -> bool {
        let is_low = address_space::limit().is_some_and(|limit| limit.bytes < ROOMY);
        // A process allocates before it has a second thread.
        CHOICE.store(if is_low { SYSTEM } else { MIMALLOC }, Ordering::Relaxed);
        is_low
    }
    match CHOICE.load(Ordering::Relaxed) {
        MIMALLOC => false,
        choice => choice == SYSTEM || choose(),
    }
}

#[inline]
fn or_end(block: *mut u8) -> *mut u8 {
    if block.is_null() { address_space::out_of_memory() } else { block }
}

struct Allocator;

// SAFETY: Every block comes from the one allocator that was chosen and goes back to it, with the same
// layout.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: The contract is the caller's.
        or_end(unsafe { if uses_system() { System.alloc(layout) } else { MiMalloc.alloc(layout) } })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: The contract is the caller's.
        or_end(unsafe {
            if uses_system() { System.alloc_zeroed(layout) } else { MiMalloc.alloc_zeroed(layout) }
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: The contract is the caller's.
        unsafe {
            if uses_system() {
                System.dealloc(block, layout)
            } else {
                MiMalloc.dealloc(block, layout)
            }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        if uses_system() {
            // SAFETY: The contract is the caller's.
            return or_end(unsafe { System.realloc(block, layout, new_size) });
        }
        let kept = layout.size().min(new_size);
        // Asking the budget allocates too, but far less than a piece.
        let is_tight = kept > PIECE && LIMITED.get().is_some_and(|b| b.reserve(kept).is_err());
        // SAFETY: The contract is the caller's.
        or_end(unsafe {
            match is_tight {
                true => move_in_pieces(block, layout, new_size),
                false => MiMalloc.realloc(block, layout, new_size),
            }
        })
    }
}

/// Reallocates, and returns each piece of the old block to the system as soon as it is copied.
///
/// # Safety
/// As for [`GlobalAlloc::realloc`].
#[cold]
unsafe fn move_in_pieces(old: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
    let (kept, mut done) = (layout.size().min(new_size), 0);
    // SAFETY: The caller vouches for the new layout. Both blocks have `kept` bytes, and only bytes
    // of the old one that were copied are discarded.
    unsafe {
        let new = ALLOCATOR.alloc(Layout::from_size_align_unchecked(new_size, layout.align()));
        while done < kept {
            let from = old.add(done);
            // Pieces end at multiples of their size, so a full one consists of whole pages.
            let size = (PIECE - from.addr() % PIECE).min(kept - done);
            new.add(done).copy_from_nonoverlapping(from, size);
            #[cfg(target_os = "linux")]
            if size == PIECE {
                libc::madvise(from.cast(), size, libc::MADV_DONTNEED);
            }
            done += size;
        }
        ALLOCATOR.dealloc(old, layout);
        new
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_that_moves_in_pieces_keeps_its_bytes() {
        for new_size in [2 * PIECE + 1, 9 * PIECE] {
            let bytes: Vec<u8> = (0..3 * PIECE + 77).map(|at| (at % 251) as u8).collect();
            let (layout, kept) = (Layout::for_value(&*bytes), bytes.len().min(new_size));
            let old = Box::into_raw(Box::<[u8]>::from(&*bytes)).cast();
            // SAFETY: The global allocator made `old` with `layout`, and `kept` bytes are copied.
            let moved = unsafe {
                Vec::from_raw_parts(move_in_pieces(old, layout, new_size), kept, new_size)
            };
            assert!(moved == bytes[..kept]);
        }
    }
}
