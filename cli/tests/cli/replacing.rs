//! What becomes of the file that an output names.
#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::process::{Command, Output};

use crate::{Folder, stderr};

/// Runs `script`, in which `rpq` is the command.
pub(crate) fn shell(folder: &Folder, script: &str) -> Output {
    let script = format!("rpq() {{ \"$0\" \"$@\"; }}; {script}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_rpq")]).current_dir(&folder.0).output().unwrap()
}

#[test]
fn a_replaced_file_passes_on_its_owner_and_permissions() {
    let folder = Folder::new();
    for (line, file) in [
        ("index people.tsv -o x.rpq", "x.rpq"),
        ("paths people.tsv knows --save x.pmr", "x.pmr"),
        ("generate ov --size 4 --out new/x --force", "new/x/graph.tsv"),
    ] {
        folder.answer(line);
        let path = folder.0.path().join(file);
        // Only root can give a file away. For others, this tests the permissions.
        _ = chown(&path, Some(1234), Some(5678));
        fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
        let old = path.metadata().unwrap();
        folder.answer(line);
        let new = path.metadata().unwrap();
        assert_ne!(new.ino(), old.ino());
        assert_eq!((new.uid(), new.gid(), new.mode()), (old.uid(), old.gid(), old.mode()));
    }
}

#[test]
fn a_descriptor_keeps_what_its_file_held() {
    let folder = Folder::new();
    symlink("/dev/stdout", folder.0.path().join("link")).unwrap();
    let mut outputs =
        vec!["/dev/stdout >>log", "link >>log", "/dev/stderr 2>>log", "/dev/fd/7 7>>log"];
    if cfg!(target_os = "linux") {
        outputs.extend(["/proc/self/fd/1 >>log", "/proc/thread-self/fd/7 7>>log"]);
    }
    for line in ["index people.tsv -o", "paths people.tsv knows --limit 0 --save"] {
        folder.answer(&format!("{line} file"));
        let expected = [b"old\n", &folder.read("file")[..], b"new\n"].concat();
        let appended =
            outputs.iter().map(|to| format!("echo old >log; rpq {line} {to} && echo new >>log"));
        let shared = format!("{{ echo old; rpq {line} /dev/stdout && echo new; }} >log");
        for script in appended.chain([shared]) {
            let output = shell(&folder, &script);
            assert!(folder.read("log") == expected, "{script}: {}", stderr(&output));
        }
    }
}
