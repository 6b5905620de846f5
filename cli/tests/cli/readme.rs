//! The examples of the README and the worked example, as a shell runs them.
#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::{Folder, stderr};

/// Each command of the `console` blocks, with the output shown under it.
fn examples(readme: &str) -> Vec<(&str, &str)> {
    let blocks = readme.split("```console").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    let entries = blocks.flat_map(|block| block.split("\n$ ").skip(1));
    entries
        .map(|entry| entry.trim_end().split_once('\n').unwrap_or((entry.trim_end(), "")))
        .collect()
}

#[test]
fn the_examples_print_what_is_shown() {
    check("README.md", "docs/money.svg");
}

#[test]
fn the_worked_example_prints_what_is_shown() {
    check("docs/flights.md", "docs/flights.svg");
}

fn check(page: &str, picture: &str) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let folder = Folder::new();
    fs::create_dir(folder.0.path().join("docs")).unwrap();
    std::os::unix::fs::symlink(root.join("examples"), folder.0.path().join("examples")).unwrap();
    let programs = Path::new(env!("CARGO_BIN_EXE_rpq")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());

    let readme = fs::read_to_string(root.join(page)).unwrap();
    let examples = examples(&readme);
    assert_eq!(examples.len(), readme.matches("\n$ ").count());
    for (line, shown) in examples {
        let mut shell = Command::new("sh");
        let output = shell.args(["-c", line]).current_dir(&folder.0).env("PATH", &path).output();
        let output = output.unwrap();
        assert!(output.status.success(), "{line}: {}", stderr(&output));
        let printed = str::from_utf8(&output.stdout).unwrap().lines().map(str::trim_end);
        assert_eq!(Vec::from_iter(printed), Vec::from_iter(shown.lines()), "{line}");
    }
    assert!(folder.read(picture) == fs::read(root.join(picture)).unwrap(), "{picture} is stale");
}
