//! Turns a listing that calls a sink into an iterator.
//!
//! The listing runs on a stack of its own, on the caller's thread, and is paused inside its sink until
//! the next item is wanted. So nothing is computed ahead, and a pause costs a few instructions.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::ControlFlow;
use std::{fmt, io};

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult, Yielder};

/// The items of a listing, and then its error if it has one. Dropping it makes the sink break.
pub struct Pull<'a, T, E> {
    /// It is resumed with whether another item is wanted.
    listing: Coroutine<bool, T, Result<(), E>>,
    borrows: PhantomData<&'a ()>,
}

/// Hands the items of a listing to its [`Pull`].
pub struct Giver<'y, T> {
    yielder: &'y Yielder<bool, T>,
    is_wanted: bool,
}

impl<T> Giver<'_, T> {
    /// Pauses until `item` has been taken. Breaks if no other is wanted.
    #[inline]
    pub fn give(&mut self, item: T) -> ControlFlow<()> {
        self.is_wanted = self.is_wanted && self.yielder.suspend(item);
        if self.is_wanted { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

impl<'a, T, E> Pull<'a, T, E> {
    /// As much as a main thread usually has. Only the pages that are used take memory.
    pub const STACK_BYTES: usize = 8 << 20;

    /// Prepares `list`, which starts at the first call of `next`. Fails if there is no room for a stack.
    ///
    /// # Safety
    /// While `list` gives an item, no other thread may be using what it borrows. The iterator can be
    /// leaked at that point, which ends the borrow.
    pub unsafe fn new(
        stack_bytes: usize,
        list: impl FnOnce(&mut Giver<'_, T>) -> Result<(), E> + 'a,
    ) -> io::Result<Self> {
        let stack = DefaultStack::new(stack_bytes)?;
        let run = move |yielder: &Yielder<bool, T>, is_wanted| match is_wanted {
            true => list(&mut Giver { yielder, is_wanted }),
            false => Ok(()),
        };
        // SAFETY: The listing runs only in `next` and `drop`, during which `'a` lasts. A leaked one
        // never runs again, and by the contract nothing else uses its borrows.
        let listing = unsafe { Coroutine::with_stack_unchecked(stack, run) };
        Ok(Self { listing, borrows: PhantomData })
    }
}

impl<T, E> Iterator for Pull<'_, T, E> {
    type Item = Result<T, E>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.listing.done() {
            return None;
        }
        match self.listing.resume(true) {
            CoroutineResult::Yield(item) => Some(Ok(item)),
            CoroutineResult::Return(outcome) => outcome.err().map(Err),
        }
    }
}

impl<T, E> Drop for Pull<'_, T, E> {
    /// Lets the listing return, which works even where panics abort and a stack cannot be unwound.
    fn drop(&mut self) {
        if !self.listing.done() {
            self.listing.resume(false);
        }
    }
}

impl<T, E> fmt::Debug for Pull<'_, T, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pull").field("done", &self.listing.done()).finish()
    }
}
