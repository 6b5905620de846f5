//! Leaves no half-written file behind when a run is ended from outside.
//!
//! A run that writes no file handles no signal, so the system ends it at once. Any other run has a
//! thread that waits for a signal, removes the run's drafts, and lets the signal take its course.
//! A draft is a hidden file or folder whose name holds the process's number.

use std::path::{self, Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::{fs, mem, process};

static PLACES: Mutex<Vec<Place>> = Mutex::new(Vec::new());

/// A folder that may get drafts.
struct Place {
    folder: PathBuf,
    /// The folder and those of its ancestors that the run has to create, innermost first.
    missing: Vec<PathBuf>,
}

/// How the name of a draft starts, here and in [`rpq::graph`].
pub(crate) fn draft_prefix() -> String {
    format!(".rpq-{}-", process::id())
}

/// Announces that the run will replace `file`, by way of a draft beside it.
pub(crate) fn will_replace(file: &Path) {
    let file = fs::canonicalize(file).or_else(|_| path::absolute(file));
    if let Some(folder) = file.as_deref().ok().and_then(Path::parent) {
        will_write_in(folder, &[]);
    }
}

/// Announces that the run will create the `missing` folders, and put drafts in `folder`.
pub(crate) fn will_write_in(folder: &Path, missing: &[&Path]) {
    static WATCHING: Once = Once::new();
    WATCHING.call_once(signals::watch);
    places()
        .push(Place { folder: folder.into(), missing: missing.iter().map(Into::into).collect() });
}

/// Makes an interruption wait until the result is dropped. Only for steps that take no time.
pub(crate) fn postpone() -> impl Sized {
    places()
}

/// Removes the drafts. The process must end next: any later [`postpone`] waits for ever.
pub(crate) fn remove_drafts() {
    remove_drafts_in(places());
}

/// As [`remove_drafts`], for a thread that may itself be postponing, or may wait for one that is stuck.
pub(crate) fn try_to_remove_drafts() {
    if let Ok(places) = PLACES.try_lock() {
        remove_drafts_in(places);
    }
}

fn remove_drafts_in(places: MutexGuard<'static, Vec<Place>>) {
    let prefix = draft_prefix();
    for Place { folder, missing } in places.iter() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            if entry.file_name().as_encoded_bytes().starts_with(prefix.as_bytes()) {
                let _ = fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path()));
            }
        }
        for folder in missing {
            // This fails, as it should, if a finished file is there.
            let _ = fs::remove_dir(folder);
        }
    }
    mem::forget(places);
}

fn places() -> MutexGuard<'static, Vec<Place>> {
    PLACES.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(unix)]
mod signals {
    use std::sync::mpsc;
    use std::{fs, thread};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    /// Returns once the signals are caught. If they cannot be, they still end the run.
    pub(super) fn watch() {
        let (ready, caught) = mpsc::channel::<()>();
        let _ = thread::Builder::new().spawn(move || {
            let ignored = ignored();
            // `nohup` and background jobs ask to outlive a signal. Where the system does not tell
            // whether they did, a hang-up is left alone.
            let wanted = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| {
                ignored.map_or(signal != SIGHUP, |mask| mask & (1 << (signal - 1)) == 0)
            });
            let signals = Signals::new(wanted);
            drop(ready);
            if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
                super::remove_drafts();
                // Dying of the signal, unlike an exit status, also stops a shell's loop.
                let _ = emulate_default_handler(signal);
            }
        });
        let _ = caught.recv();
    }

    /// The signals that the process ignores, with signal 1 as the lowest bit.
    fn ignored() -> Option<u128> {
        let status = fs::read("/proc/self/status").ok()?;
        // The file holds the process's name, which need not be UTF-8.
        let status = String::from_utf8_lossy(&status);
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        u128::from_str_radix(mask.trim(), 16).ok()
    }
}

#[cfg(not(unix))]
mod signals {
    pub(super) fn watch() {}
}
