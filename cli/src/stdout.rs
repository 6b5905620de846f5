//! Standard output: kept apart from the progress line, and safe to show on a terminal.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rpq::internal::escape_for_terminal;

use crate::failure::{Failure, Result};
use crate::progress;

/// How long the batch that is being printed may delay the end of the process.
pub(crate) const STALLED_READER: Duration = Duration::from_secs(20);

/// Waits for the end of the batch of changes that is being printed, and holds back the next.
pub(crate) fn between_batches() -> MutexGuard<'static, ()> {
    static PRINTING: Mutex<()> = Mutex::new(());
    PRINTING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Prints an answer that is a single value, the same in every format.
pub(crate) fn print_value(value: impl Display) -> Result {
    Stdout::new()?.write_all(format!("{value}\n").as_bytes()).map_err(Failure::writing)
}

/// It has no buffer, and each write must be of whole rows.
pub(crate) struct Stdout {
    file: File,
    reader: Reader,
}

enum Reader {
    /// The output is not on a screen.
    Elsewhere,
    Terminal,
    /// Another program, which may print what it reads over the progress line at any later time.
    Program,
}

impl Stdout {
    pub(crate) fn new() -> Result<Self> {
        #[cfg(not(windows))]
        let owned = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
        #[cfg(windows)]
        let owned = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
        let file = File::from(owned.map_err(Failure::writing)?);
        let reader = if file.is_terminal() {
            Reader::Terminal
        } else if !progress::is_shown() || file.metadata().is_ok_and(|data| data.is_file()) {
            Reader::Elsewhere
        } else {
            Reader::Program
        };
        Ok(Self { file, reader })
    }
}

impl Write for Stdout {
    /// Writes all of `bytes`, so that the progress line never lands within a row.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.reader {
            Reader::Elsewhere => self.file.write_all(bytes)?,
            Reader::Terminal => {
                let shown = escape_for_terminal(bytes);
                progress::without_line(|| self.file.write_all(shown.as_bytes()))?;
            }
            Reader::Program => {
                progress::finish();
                self.reader = Reader::Elsewhere;
                self.file.write_all(bytes)?;
            }
        }
        Ok(bytes.len())
    }

    /// Fails as the next write would, if the reader has left. A listing flushes now and again.
    fn flush(&mut self) -> io::Result<()> {
        if has_reader_left() { Err(io::ErrorKind::BrokenPipe.into()) } else { Ok(()) }
    }
}

/// Whether standard output is a pipe or a socket that nobody can read any more.
#[cfg(unix)]
#[allow(unsafe_code)]
fn has_reader_left() -> bool {
    let mut stdout = libc::pollfd { fd: libc::STDOUT_FILENO, events: 0, revents: 0 };
    // SAFETY: The pointer is to one entry, which outlives the call.
    let ready = unsafe { libc::poll(&raw mut stdout, 1, 0) };
    ready > 0 && stdout.revents & (libc::POLLERR | libc::POLLHUP) != 0
}

/// Only the next write tells.
#[cfg(not(unix))]
fn has_reader_left() -> bool {
    false
}
