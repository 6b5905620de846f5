//! Finds the tables in a folder, and reads labels and id spaces off their names.

use std::io;
use std::path::{Path, PathBuf};

use crate::read::identify::extension;

/// Whether a file's name makes it a table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Candidate {
    Table,
    /// Text of any kind, which is a table only if it has a header.
    Text,
}

/// The files that may be tables, at any depth, in the order of their paths. Links to folders are not followed.
pub(super) fn candidates(folder: &Path) -> io::Result<Vec<(PathBuf, Candidate)>> {
    let (mut found, mut pending) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = pending.pop() {
        for entry in folder.read_dir()? {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().to_lowercase();
            // Hidden files, and what editors, spreadsheets and archivers leave behind.
            if [".", "~$", "__macosx"].iter().any(|start| name.starts_with(start)) {
                continue;
            }
            let is_prose =
                ["readme", "licen", "notice", "change"].iter().any(|start| name.starts_with(start));
            match &*extension(&name) {
                _ if entry.file_type()?.is_dir() => pending.push(entry.path()),
                "csv" | "tsv" | "tab" | "psv" | "edgelist" | "edges" | "mtx" => {
                    found.push((entry.path(), Candidate::Table))
                }
                "txt" if !is_prose => found.push((entry.path(), Candidate::Text)),
                _ => {}
            }
        }
    }
    found.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(found)
}

/// A table's name: its file's, without extensions and the numbers of its parts, as in `person_0_0.csv.gz`.
/// The parts that Spark writes are named by their folder, unless that is the `root`.
pub(super) fn table_name(path: &Path, root: Option<&Path>) -> Option<String> {
    let file = path.file_name()?.to_string_lossy();
    if file.starts_with("part-") {
        let folder = path.parent().filter(|&folder| Some(folder) != root)?;
        return Some(folder.file_name()?.to_string_lossy().into());
    }
    let mut name = file.split('.').next()?;
    while let Some((before, number)) = name.rsplit_once('_')
        && !before.is_empty()
        && number.bytes().all(|byte| byte.is_ascii_digit())
    {
        name = before;
    }
    Some(name.into())
}

/// Whether a table's `name` says that it holds nodes.
pub(super) fn names_nodes(name: &str) -> bool {
    words(name).any(|word| {
        ["nodes", "vertices", "vertex", "node"].iter().any(|known| word.eq_ignore_ascii_case(known))
    })
}

/// The label of a table of edges: the `knows` of `knows` and of `person_knows_person`. `is_kind` tells the words
/// that name a kind of node.
pub(super) fn label(name: &str, is_kind: impl Fn(&str) -> bool) -> &str {
    let inner = name.split_once('_').and_then(|(first, rest)| {
        let (inner, last) = rest.rsplit_once('_')?;
        (is_kind(first) && is_kind(last) && !inner.is_empty()).then_some(inner)
    });
    inner.unwrap_or(name)
}

/// The one of the known `spaces` that a table of nodes has in its `name`, in any letter case.
pub(super) fn id_space(name: &str, spaces: &[String]) -> Option<String> {
    let name = name.to_lowercase();
    let find = |test: &dyn Fn(&str) -> bool| {
        spaces.iter().find(|space| test(&space.to_lowercase())).cloned()
    };
    let names = |word: &str, space: &str| matches!(word.strip_prefix(space), Some("" | "s" | "es"));
    find(&|space| names(&name.replace(['_', '-'], ""), &space.replace(['_', '-'], "")))
        .or_else(|| find(&|space| words(&name).any(|word| names(word, space))))
}

fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c: char| !c.is_alphanumeric())
}
