//! Writes a set of files so that none appears before all are whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use rpq::enumeration::{Budget, Exhausted};
use rpq::graph::internal::{inherit, sync_folder};
use tempfile::TempDir;

use crate::failure::{Failure, Result};
use crate::interrupt;

const BUFFER_BYTES: usize = 1 << 18;

/// Files that wait in a hidden folder inside their destination. Dropping it removes them.
pub(super) struct Staging<'a> {
    folder: &'a Path,
    force: bool,
    budget: &'a Budget,
    hidden: Option<TempDir>,
    /// The folders that did not exist at the start, innermost first.
    missing: Vec<&'a Path>,
    written: Vec<&'static str>,
}

impl<'a> Staging<'a> {
    /// Touches nothing until the first write.
    pub(super) fn new(folder: &'a Path, force: bool, budget: &'a Budget) -> Self {
        let missing: Vec<_> = folder.ancestors().take_while(|path| !is_taken(path)).collect();
        interrupt::will_write_in(folder, &missing);
        Self { folder, force, budget, hidden: None, missing, written: Vec::new() }
    }

    /// Fails if one of `names` may not be written.
    pub(super) fn check_free(&self, names: &[&str]) -> Result {
        if self.folder == Path::new("-") || (self.folder.exists() && !self.folder.is_dir()) {
            let folder = self.folder.display();
            return Err(Failure::usage(format!(
                "--out must name a folder, and `{folder}` is none"
            )));
        }
        for path in names.iter().map(|name| self.folder.join(name)) {
            let problem = match () {
                () if path.is_dir() => "is a folder; give --out another place",
                () if is_taken(&path) && !self.force => "exists; add --force to replace it",
                () => continue,
            };
            return Err(Failure::input(format!("{} {problem}", path.display())));
        }
        Ok(())
    }

    pub(super) fn write(
        &mut self,
        name: &'static str,
        content: impl FnOnce(&mut BufWriter<Budgeted<'a>>) -> io::Result<()>,
    ) -> Result {
        let written = self.create(name).and_then(|file| {
            let file = Budgeted { file, budget: self.budget };
            let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
            content(&mut out)?;
            out.flush()?;
            out.get_ref().file.sync_all()
        });
        written.map_err(|error| match error.downcast::<Exhausted>() {
            Ok(exhausted) => exhausted.into(),
            Err(error) => self.cannot_write(name, &error),
        })?;
        self.written.push(name);
        Ok(())
    }

    /// Moves the files into place, in the order in which they were written. Each is on the disk
    /// before it gets its name, so a crash leaves none cut short.
    pub(super) fn publish(mut self) -> Result {
        self.check_free(&self.written)?;
        let all_or_none = interrupt::postpone();
        let Some(hidden) = &self.hidden else { return Ok(()) };
        for name in &self.written {
            fs::rename(hidden.path().join(name), self.folder.join(name))
                .map_err(|error| self.cannot_write(name, &error))?;
        }
        drop(all_or_none);
        self.hidden = None;
        // The name of a new folder is in its parent.
        let parents = self.missing.iter().filter_map(|folder| folder.parent());
        for folder in [self.folder].into_iter().chain(parents) {
            sync_folder(&Path::new(".").join(folder));
        }
        Ok(())
    }

    fn create(&mut self, name: &str) -> io::Result<File> {
        let _not_during_removal = interrupt::postpone();
        let hidden = match &mut self.hidden {
            Some(hidden) => hidden,
            none => {
                fs::create_dir_all(self.folder)?;
                none.insert(TempDir::with_prefix_in(interrupt::draft_prefix(), self.folder)?)
            }
        };
        let file = File::create(hidden.path().join(name))?;
        if let Some(old) =
            self.folder.join(name).symlink_metadata().ok().filter(|old| old.is_file())
        {
            inherit(&file, &old);
        }
        Ok(file)
    }

    fn cannot_write(&self, name: &str, error: &io::Error) -> Failure {
        Failure::input(format!("cannot write {}: {error}", self.folder.join(name).display()))
    }
}

impl Drop for Staging<'_> {
    fn drop(&mut self) {
        if self.hidden.take().is_some() {
            for folder in &self.missing {
                // This fails, as it should, if anything else has been put there.
                let _ = fs::remove_dir(folder);
            }
        }
    }
}

/// A dangling link takes a name too.
fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// A file that takes no more once the budget is spent.
pub(super) struct Budgeted<'a> {
    file: File,
    budget: &'a Budget,
}

impl Write for Budgeted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.budget.check().map_err(io::Error::other)?;
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
