//! The large allocations of one query, against a limit.
//!
//! Algorithms ask before they allocate, but do not tell when they free. So the ledger keeps the largest
//! request from each place in the code, and limits their sum. A buffer that doubles, or that is made
//! again for each source, then counts once, at its largest.

use std::panic::Location;
use std::sync::{Mutex, PoisonError};

use super::Budget;
use super::exhausted::Exhausted;

/// Smaller requests are not worth the lock.
const SMALLEST: usize = 4096;

#[derive(Debug)]
pub(super) struct Ledger {
    pub(super) limit: usize,
    largest: Mutex<Vec<(&'static Location<'static>, usize)>>,
}

impl Ledger {
    pub(super) fn new(limit: usize) -> Self {
        Self { limit, largest: Mutex::default() }
    }

    /// The bytes that a new place could still enter.
    pub(super) fn room(&self) -> usize {
        let largest = self.largest.lock().unwrap_or_else(PoisonError::into_inner);
        self.limit.saturating_sub(largest.iter().map(|entry| entry.1).sum())
    }

    /// Enters `bytes` for the code at `place`, unless that would pass the limit.
    pub(super) fn enter(
        &self,
        place: &'static Location<'static>,
        bytes: usize,
    ) -> Result<(), Exhausted> {
        if bytes < SMALLEST {
            return Ok(());
        }
        let mut largest = self.largest.lock().unwrap_or_else(PoisonError::into_inner);
        let others = largest.iter().filter(|entry| entry.0 != place);
        let needed = others.fold(bytes, |sum, entry| sum.saturating_add(entry.1));
        if needed > self.limit {
            return Err(Exhausted::Memory { limit: self.limit, needed });
        }
        match largest.iter_mut().find(|entry| entry.0 == place) {
            Some(entry) => entry.1 = entry.1.max(bytes),
            None => largest.push((place, bytes)),
        }
        Ok(())
    }
}

/// Counts a structure that grows item by item against the allocation limit, each time it doubles.
///
/// The limit on the process is not asked: meters see that memory as it is written, and asking for
/// capacity that may stay untouched would refuse queries that fit.
#[derive(Debug, Default)]
pub struct Growth {
    entered: usize,
}

impl Growth {
    /// Fails if the structure may not have `bytes` in all. It counts for the caller's place in the
    /// code, and costs one comparison unless it has doubled.
    #[inline]
    #[track_caller]
    pub fn reach(&mut self, bytes: usize, budget: &Budget) -> Result<(), Exhausted> {
        if bytes <= self.entered { Ok(()) } else { self.double(bytes, budget) }
    }

    #[cold]
    #[track_caller]
    fn double(&mut self, bytes: usize, budget: &Budget) -> Result<(), Exhausted> {
        let capacity = bytes.max(self.entered.saturating_mul(2)).max(SMALLEST - 1);
        if let Some(ledger) = &budget.allocations {
            ledger.enter(Location::caller(), capacity)?;
        }
        self.entered = capacity;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::Budget;

    #[test]
    fn each_place_counts_once_at_its_largest() {
        let budget = Budget::default().with_allocation_limit(100_000);
        let again = |bytes| budget.reserve(bytes).is_ok();
        assert!([60_000, 30_000, 60_000].map(again) == [true; 3]);
        assert!(budget.reserve(50_000).is_err());
        assert!(budget.reserve(40_000).is_ok());
        assert!(!again(60_001));
        assert!(budget.child().reserve(100_000).is_ok());
    }
}
