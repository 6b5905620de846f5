//! A buffer that one thread fills while another may read what is in it so far.
//!
//! A row takes a few nanoseconds to encode, and a lock for each would double that. So the writer only
//! publishes how far it has come. The bytes before that mark do not change until the writer takes
//! the readers' lock and starts again, and the bytes after it are the writer's alone.

#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::slice;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Shared {
    bytes: Box<[UnsafeCell<u8>]>,
    /// The writer's mark. It moves back only while `read` is locked.
    committed: AtomicUsize,
    /// How many of the committed bytes have been read.
    read: Mutex<usize>,
}

// SAFETY: Bytes are written only after the mark, by the one `Writer`, and read only before it.
unsafe impl Sync for Shared {}

impl Shared {
    /// Gives `visit` the committed bytes that nobody has read. `read` is the content of the lock.
    fn read_on<T>(&self, read: &mut usize, visit: impl FnOnce(&[u8]) -> T) -> T {
        let unread = *read..self.committed.load(Acquire);
        *read = unread.end;
        let cells = &self.bytes[unread];
        // SAFETY: These bytes lie before the mark, which cannot move back while the lock is held.
        visit(unsafe { slice::from_raw_parts(cells.as_ptr().cast(), cells.len()) })
    }
}

/// The end that fills the buffer.
pub(super) struct Writer {
    shared: Arc<Shared>,
    /// A copy of the mark.
    filled: usize,
}

impl Writer {
    pub(super) fn new(capacity: usize) -> Self {
        // Zeroed bytes cost nothing until they are used, unlike cells that are made one by one.
        let bytes = Box::into_raw(vec![0u8; capacity].into_boxed_slice());
        // SAFETY: A cell has the layout of its content.
        let bytes = unsafe { Box::from_raw(bytes as *mut [UnsafeCell<u8>]) };
        Self { shared: Arc::new(Shared { bytes, committed: 0.into(), read: 0.into() }), filled: 0 }
    }

    pub(super) fn reader(&self) -> Reader {
        Reader(Arc::downgrade(&self.shared))
    }

    /// The bytes that are not committed yet.
    #[inline]
    pub(super) fn room(&mut self) -> &mut [u8] {
        let cells = &self.shared.bytes[self.filled..];
        // SAFETY: These bytes lie after the mark, which cannot move while `self` is borrowed.
        unsafe { slice::from_raw_parts_mut(UnsafeCell::raw_get(cells.as_ptr()), cells.len()) }
    }

    /// Lets readers have the first `bytes` of the room.
    #[inline]
    pub(super) fn commit(&mut self, bytes: usize) {
        self.filled += bytes;
        self.shared.committed.store(self.filled, Release);
    }

    /// Gives `visit` the committed bytes that nobody has read, and makes the whole buffer room again.
    pub(super) fn drain<T>(&mut self, visit: impl FnOnce(&[u8]) -> T) -> T {
        let mut read = lock(&self.shared.read);
        let result = self.shared.read_on(&mut read, visit);
        (*read, self.filled) = (0, 0);
        self.shared.committed.store(0, Release);
        result
    }
}

/// The end for another thread.
#[derive(Clone)]
pub(super) struct Reader(Weak<Shared>);

impl Reader {
    /// Whether the writer still exists.
    pub(super) fn is_open(&self) -> bool {
        self.0.strong_count() > 0
    }

    /// Gives `visit` the committed bytes that nobody has read, unless the writer is gone.
    pub(super) fn read<T>(&self, visit: impl FnOnce(&[u8]) -> T) -> Option<T> {
        let shared = self.0.upgrade()?;
        Some(shared.read_on(&mut lock(&shared.read), visit))
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn each_committed_byte_is_read_once_and_in_order() {
        let (mut writer, seen) = (Writer::new(1000), Mutex::new(Vec::new()));
        let (reader, keep) = (writer.reader(), |bytes: &[u8]| lock(&seen).extend_from_slice(bytes));
        let words = (0..200_000u32).map(u32::to_le_bytes);
        thread::scope(|scope| {
            scope.spawn(|| while reader.read(keep).is_some() {});
            for word in words.clone() {
                if writer.room().len() < 8 {
                    writer.drain(keep);
                }
                writer.room()[..8].copy_from_slice([word, [0xff; 4]].as_flattened());
                writer.commit(4);
            }
            writer.drain(keep);
            drop(writer);
        });
        assert!(lock(&seen).iter().copied().eq(words.flatten()));
    }
}
