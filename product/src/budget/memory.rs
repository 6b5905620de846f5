//! The memory that the process holds, against a limit.
//!
//! Measuring it takes several system calls. So a measurement serves for two milliseconds, or until
//! requests have used up half of the room that it found. The other half is for what is allocated
//! without asking. A request is refused only on a fresh measurement.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::exhausted::Exhausted;

const MEASUREMENT_LIFETIME: Duration = Duration::from_millis(2);

#[derive(Debug)]
pub(super) struct Gauge {
    limit: usize,
    /// Makes the allocator return freed memory to the system.
    release: fn(),
    created: Instant,
    /// When the last measurement expires, in microseconds after `created`.
    expiry: AtomicU64,
    /// The bytes that may be granted before the next measurement.
    allowance: AtomicUsize,
}

impl Gauge {
    pub(super) fn new(limit: usize, release: fn()) -> Self {
        Self { limit, release, created: Instant::now(), expiry: 0.into(), allowance: 0.into() }
    }

    /// Fails if `bytes` more would pass the limit.
    pub(super) fn reserve(&self, bytes: usize) -> Result<(), Exhausted> {
        self.reserve_at(self.created.elapsed(), bytes, || resident_bytes().unwrap_or(0))
    }

    fn reserve_at(
        &self,
        now: Duration,
        bytes: usize,
        mut measure: impl FnMut() -> usize,
    ) -> Result<(), Exhausted> {
        let take = |left: usize| left.checked_sub(bytes);
        if (now.as_micros() as u64) < self.expiry.load(Relaxed)
            && (bytes == 0 || self.allowance.fetch_update(Relaxed, Relaxed, take).is_ok())
        {
            return Ok(());
        }
        let (limit, mut needed) = (self.limit, measure().saturating_add(bytes));
        if needed > limit && bytes <= limit {
            (self.release)();
            needed = measure().saturating_add(bytes);
        }
        let Some(room) = limit.checked_sub(needed) else {
            self.expiry.store(0, Relaxed);
            return Err(Exhausted::Memory { limit, needed });
        };
        self.allowance.store(room / 2, Relaxed);
        self.expiry.store((now + MEASUREMENT_LIFETIME).as_micros() as u64, Relaxed);
        Ok(())
    }
}

fn resident_bytes() -> Option<usize> {
    anonymous_bytes(&std::fs::read("/proc/self/status").ok()?)
}

/// The `status` starts with the process's name, which need not be UTF-8.
fn anonymous_bytes(status: &[u8]) -> Option<usize> {
    let mut lines = status.split(|&byte| byte == b'\n');
    let value = str::from_utf8(lines.find_map(|line| line.strip_prefix(b"RssAnon:"))?).ok()?;
    value.trim().strip_suffix("kB")?.trim().parse::<usize>().ok()?.checked_mul(1024)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_of_the_process_will_do() {
        assert_eq!(
            anonymous_bytes(b"Name:\tr\xc3\nRssAnon:\t  12 kB\nRssFile:\t8 kB\n"),
            Some(12288)
        );
    }

    #[test]
    fn small_requests_share_a_measurement_and_still_meet_the_limit() {
        let (gauge, mut held, mut measurements) = (Gauge::new(1 << 20, || {}), 0, 0);
        let mut reserve = |held| {
            gauge.reserve_at(Duration::ZERO, 16, || {
                measurements += 1;
                held
            })
        };
        while reserve(held).is_ok() {
            held += 16;
        }
        assert_eq!(held, 1 << 20);
        assert!(measurements < 20, "{measurements}");
    }

    #[test]
    fn memory_that_nobody_asked_for_is_seen_once_the_measurement_expires() {
        let gauge = Gauge::new(100, || {});
        assert!(gauge.reserve_at(Duration::ZERO, 0, || 10).is_ok());
        let refusal = Err(Exhausted::Memory { limit: 100, needed: 101 });
        assert_eq!(gauge.reserve_at(MEASUREMENT_LIFETIME, 0, || 101), refusal);
    }

    #[test]
    fn freed_memory_is_released_only_when_it_is_in_the_way() {
        static HELD: AtomicUsize = AtomicUsize::new(90);
        let gauge = Gauge::new(100, || HELD.store(30, Relaxed));
        let reserve = |bytes| gauge.reserve_at(Duration::ZERO, bytes, || HELD.load(Relaxed));
        assert_eq!((reserve(10), HELD.load(Relaxed)), (Ok(()), 90));
        assert_eq!((reserve(70), HELD.load(Relaxed)), (Ok(()), 30));
        assert!(reserve(71).is_err());
    }
}
