//! Whether an output would replace an input.

use std::path::Path;

/// Whether `stream` reads the file at `path`.
#[cfg(unix)]
pub(crate) fn is_open_as(stream: impl std::os::fd::AsFd, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    let open =
        stream.as_fd().try_clone_to_owned().and_then(|fd| std::fs::File::from(fd).metadata());
    matches!((open, path.metadata()), (Ok(one), Ok(other)) if (one.dev(), one.ino()) == (other.dev(), other.ino()))
}

#[cfg(not(unix))]
pub(crate) fn is_open_as(_: std::io::Stdin, _: &Path) -> bool {
    false
}

pub(crate) fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}

#[cfg(all(test, unix))]
mod tests {
    #[test]
    fn a_redirected_file_is_recognised() {
        let [one, other] = [(); 2].map(|()| tempfile::NamedTempFile::new().unwrap());
        assert!(super::is_open_as(one.as_file(), one.path()));
        assert!(!super::is_open_as(one.as_file(), other.path()));
    }
}
