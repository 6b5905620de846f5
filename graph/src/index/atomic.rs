//! Replacing a file in one step.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io;
use std::path::Path;
use std::sync::LazyLock;

use tempfile::{Builder, TempPath};

/// Makes `path` hold what `write` writes, or leaves it as it was. `write` may be called twice.
///
/// A link to a file is followed. A file that is replaced passes on its owner and permissions. A device,
/// a pipe and an open descriptor such as `/dev/stdout` are written to directly.
pub fn replace(path: &Path, write: impl Fn(&File) -> io::Result<()>) -> io::Result<()> {
    if let Some(file) = open_descriptor(path) {
        return write(&file?);
    }
    let old = fs::metadata(path).ok();
    let path = match &old {
        // Renaming would put a file in the place of the device or pipe.
        Some(old) if !old.is_file() => return write(&OpenOptions::new().write(true).open(path)?),
        Some(_) => fs::canonicalize(path)?,
        None => std::path::absolute(path)?,
    };
    let folder = path.parent().ok_or(io::ErrorKind::InvalidInput)?;
    let fill = |file: &File| {
        if let Some(old) = &old {
            inherit(file, old);
        }
        write(file)?;
        file.sync_all()
    };
    let complete = match fill_unnamed(folder, fill)? {
        Some(complete) => complete,
        None => fill_named(folder, fill)?,
    };
    complete.persist(&path)?;
    sync_folder(folder);
    Ok(())
}

/// Gives `file` the owner, group and permissions of the `old` one, as far as the system allows.
pub fn inherit(file: &File, old: &Metadata) {
    // Anyone may pass on a group that they are in, but only root an owner.
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, None, Some(old.gid()));
        let _ = fchown(file, Some(old.uid()), None);
    }
    // This comes last, as a new owner clears some bits. Some file systems have no permissions.
    let _ = file.set_permissions(old.permissions());
}

/// Hastens the new names in `folder` to the disk. Not every system can, and a crash without it
/// leaves either the old file or the new one whole.
pub fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}

/// Opens the descriptor that `path` names, if it names one. Whoever opened that has already decided
/// whether to keep what the file held.
#[cfg(unix)]
fn open_descriptor(path: &Path) -> Option<io::Result<File>> {
    use std::os::fd::AsFd;

    /// As many as Linux follows.
    const MOST_LINKS: usize = 40;
    let mut path = std::path::absolute(path).ok()?;
    for _ in 0..MOST_LINKS {
        let folder = fs::canonicalize(path.parent()?).ok()?;
        let is_listed = folder.starts_with("/proc") && folder.ends_with("fd");
        if !is_listed && folder != Path::new("/dev/fd") {
            path = folder.join(fs::read_link(&path).ok()?);
            continue;
        }
        let is_own = fs::canonicalize("/proc/self").is_ok_and(|own| folder.starts_with(own));
        // A copy shares its position with what is printed before and after, and may be of a socket.
        return Some(match path.file_name()?.to_str() {
            Some("1") if is_own => io::stdout().as_fd().try_clone_to_owned().map(File::from),
            Some("2") if is_own => io::stderr().as_fd().try_clone_to_owned().map(File::from),
            _ => OpenOptions::new().append(true).open(&path),
        });
    }
    None
}

#[cfg(not(unix))]
fn open_descriptor(_: &Path) -> Option<io::Result<File>> {
    None
}

/// The name holds the process's number, so that a program that is interrupted can find its own.
fn temporary_name() -> Builder<'static, 'static> {
    static PREFIX: LazyLock<String> = LazyLock::new(|| format!(".rpq-{}-", std::process::id()));
    let mut builder = Builder::new();
    builder.prefix(PREFIX.as_str()).suffix(".tmp");
    builder
}

/// Fills a file that is removed on an error, but stays behind after a kill.
fn fill_named(folder: &Path, fill: impl Fn(&File) -> io::Result<()>) -> io::Result<TempPath> {
    let file = temporary_name().make_in(folder, |name| File::create_new(name))?;
    fill(file.as_file())?;
    Ok(file.into_temp_path())
}

/// Fills a file that gets a name only when it is complete, so that a kill leaves nothing behind.
/// `None` if the system cannot do that in `folder`.
#[cfg(target_os = "linux")]
fn fill_unnamed(
    folder: &Path,
    fill: impl Fn(&File) -> io::Result<()>,
) -> io::Result<Option<TempPath>> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let Ok(file) = open(folder, flags, Mode::from_raw_mode(0o666)).map(File::from) else {
        return Ok(None);
    };
    fill(&file)?;
    let handle = format!("/proc/self/fd/{}", file.as_raw_fd());
    let link = |name: &Path| Ok(linkat(CWD, &handle, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
    Ok(temporary_name().make_in(folder, link).ok().map(|linked| linked.into_temp_path()))
}

#[cfg(not(target_os = "linux"))]
fn fill_unnamed(_: &Path, _: impl Fn(&File) -> io::Result<()>) -> io::Result<Option<TempPath>> {
    Ok(None)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn disk_fills_up(mut file: &File) -> io::Result<()> {
        file.write_all(b"half")?;
        Err(io::ErrorKind::StorageFull.into())
    }

    #[test]
    fn a_failed_write_leaves_only_the_old_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        fs::write(&path, "old").unwrap();
        let error = replace(&path, disk_fills_up).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::StorageFull);
        assert!(fill_named(folder.path(), disk_fills_up).is_err());
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn the_old_file_is_whole_during_a_write() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        fs::write(&path, "old").unwrap();
        let write = |mut file: &File| {
            file.write_all(b"new")?;
            assert_eq!(fs::read(&path)?, b"old");
            Ok(())
        };
        assert_eq!(fs::read(fill_named(folder.path(), write).unwrap()).unwrap(), b"new");
        replace(&path, write).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
    }
}
