//! Running under `ulimit -v` or `ulimit -d`, and ending when the system gives no more memory.
//!
//! These limits count what is reserved, used or not. Rust aborts when an allocation fails, so the
//! allocator ends the process here instead. Nothing on the way to the message allocates.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::io::{Cursor, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

pub(crate) use system::{has_room, limit, prepare};

use crate::{interrupt, progress};

/// What the system allows the process.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub(crate) bytes: u64,
    /// The option of `ulimit` that sets it.
    pub(crate) option: char,
}

/// Says that memory ran out, removes the drafts, and ends the process with status 3.
#[cold]
pub(crate) fn out_of_memory() -> ! {
    static ENDING: AtomicBool = AtomicBool::new(false);
    thread_local!(static ENDS_HERE: Cell<bool> = const { Cell::new(false) });
    // Removing the drafts can run out of memory too.
    if !ENDS_HERE.replace(true) {
        // One thread speaks, and the others wait for the end.
        if ENDING.swap(true, Ordering::Relaxed) {
            loop {
                thread::sleep(Duration::MAX);
            }
        }
        report();
        system::release_spare();
        interrupt::try_to_remove_drafts();
    }
    system::exit(3)
}

fn report() {
    let mut text = Cursor::new([0; 256]);
    let clear_line = if progress::is_shown() { "\r\x1b[2K" } else { "" };
    _ = write!(text, "{clear_line}error: out of memory: ");
    _ = match limit() {
        Some(Limit { bytes, option }) => write!(
            text,
            "the system's limit of {} MiB was reached; raise `ulimit -{option}`",
            bytes >> 20
        ),
        None => write!(text, "the system refused to give more; ask for less"),
    };
    _ = writeln!(text, ", or try a smaller --threads; any output is incomplete");
    system::write_error(&text.get_ref()[..text.position() as usize]);
}

#[cfg(unix)]
mod system {
    use std::ffi::{c_int, c_void};
    use std::sync::atomic::{AtomicPtr, Ordering};
    use std::{panic, ptr};

    use super::{Limit, out_of_memory};

    /// With less room than this, a failure is put down to memory. It is more than a thread's stack.
    const SCARCE: usize = 4 << 20;
    const SPARE_BYTES: usize = 1 << 20;

    /// Room that is set aside for removing the drafts.
    static SPARE: AtomicPtr<c_void> = AtomicPtr::new(ptr::null_mut());

    /// The lower of the limits on address space and on data, if there is one.
    pub(crate) fn limit() -> Option<Limit> {
        let read = |(resource, option)| {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: The pointer is to one record, which outlives the call.
            let is_read = unsafe { libc::getrlimit(resource, &raw mut limit) } == 0;
            let is_set = is_read && limit.rlim_cur != libc::RLIM_INFINITY;
            is_set.then_some(Limit { bytes: limit.rlim_cur as _, option })
        };
        let limits = [(libc::RLIMIT_AS, 'v'), (libc::RLIMIT_DATA, 'd')].into_iter();
        limits.filter_map(read).min_by_key(|limit| limit.bytes)
    }

    /// Readies the process for its limit, if it has one. No other thread may have started.
    pub(crate) fn prepare() {
        let Some(_limit) = limit() else { return };
        // glibc reserves 64 MiB for each arena, and would make one for each thread.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: No other thread is allocating.
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, (_limit.bytes >> 30).clamp(1, 1024) as c_int)
        };
        // The main stack has yet to grow, and a failure of that is a crash.
        end_if_scarce();
        SPARE.store(map(SPARE_BYTES).unwrap_or_default(), Ordering::Relaxed);
        // Some memory does not come from the allocator. Without it, the start of a thread panics
        // or aborts, and zstd's decoder panics.
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            end_if_scarce();
            usual(panic);
        }));
        extern "C" fn on_abort(signal: c_int) {
            end_if_scarce();
            // SAFETY: Both calls are allowed in a handler.
            unsafe {
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
            }
        }
        // SAFETY: The handler has the signature that is expected, and the process ends with it.
        unsafe { libc::signal(libc::SIGABRT, on_abort as *const () as libc::sighandler_t) };
    }

    fn end_if_scarce() {
        if !has_room(SCARCE) {
            out_of_memory();
        }
    }

    /// Whether so many more bytes can be reserved now.
    pub(crate) fn has_room(bytes: usize) -> bool {
        // SAFETY: The map is new, and nothing else knows it.
        map(bytes).map(|start| unsafe { libc::munmap(start, bytes) }).is_some()
    }

    fn map(bytes: usize) -> Option<*mut c_void> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
        #[cfg(target_os = "linux")]
        let flags = flags | libc::MAP_NORESERVE;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: The system picks a free address.
        let start = unsafe { libc::mmap(ptr::null_mut(), bytes, access, flags, -1, 0) };
        (start != libc::MAP_FAILED).then_some(start)
    }

    pub(super) fn release_spare() {
        let spare = SPARE.swap(ptr::null_mut(), Ordering::Relaxed);
        if !spare.is_null() {
            // SAFETY: The map has this size, is never used, and was taken out just now.
            unsafe { libc::munmap(spare, SPARE_BYTES) };
        }
    }

    /// Takes no lock, which a thread that waits for the end could hold.
    pub(super) fn write_error(text: &[u8]) {
        // SAFETY: The pointer and the length are those of a slice.
        unsafe { libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len()) };
    }

    pub(super) fn exit(status: c_int) -> ! {
        // SAFETY: It runs no more code of the process.
        unsafe { libc::_exit(status) }
    }
}

#[cfg(not(unix))]
mod system {
    use std::io::{self, Write};
    pub(super) use std::process::exit;

    pub(crate) fn limit() -> Option<super::Limit> {
        None
    }

    pub(crate) fn prepare() {}

    pub(crate) fn has_room(_: usize) -> bool {
        true
    }

    pub(super) fn release_spare() {}

    pub(super) fn write_error(text: &[u8]) {
        _ = io::stderr().write_all(text);
    }
}
