//! Help, completions, colour and interruptions.

use crate::{Folder, stderr};

/// The commands that a help page lists.
fn commands(help: &str) -> Vec<&str> {
    let list = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    list.map_while(|line| line.split_whitespace().next()).filter(|&name| name != "help").collect()
}

#[test]
fn every_command_has_an_example_of_itself() {
    let folder = Folder::new();
    let mut pending = vec![String::new()];
    let mut pages = 0;
    while let Some(command) = pending.pop() {
        let help = folder.answer(&format!("{command} --help"));
        let examples = help.split_once("\nExample").map_or("", |(_, rest)| rest);
        assert!(examples.contains(&format!("  rpq{command} ")), "rpq{command}");
        pending.extend(commands(&help).iter().map(|name| format!("{command} {name}")));
        pages += 1;
    }
    assert!(pages >= 14);
}

#[test]
fn completions_know_every_command() {
    let folder = Folder::new();
    let help = folder.answer("--help");
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = folder.answer(&format!("completions {shell}"));
        for word in commands(&help).into_iter().chain(["memory-limit"]) {
            assert!(script.contains(word), "{shell}: {word}");
        }
    }
    assert_eq!(folder.run("completions teletype").status.code(), Some(2));
}

#[test]
fn no_color_wins_over_forced_colour() {
    let folder = Folder::new();
    for line in ["pairs people.tsv (", "pairs people.tsv known", "pairs --unknown"] {
        let coloured = |variables: &[(&str, &str)]| {
            let mut command = folder.command(line);
            command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
            stderr(&command.envs(variables.iter().copied()).output().unwrap()).contains('\x1b')
        };
        assert!(!coloured(&[]), "{line}");
        assert!(coloured(&[("CLICOLOR_FORCE", "1")]), "{line}");
        assert!(!coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]), "{line}");
    }
}

#[cfg(unix)]
mod signals {
    use std::io::Write;
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Command, Stdio};
    use std::time::Duration;
    use std::{fs, thread};

    use crate::Folder;

    /// Sends SIGTERM, which takes the way of Ctrl-C but is not ignored in a background job.
    fn stop(child: &mut Child) {
        let kill = format!("kill -TERM {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let _open = child.stdin.take();
        assert_eq!(child.wait().unwrap().signal(), Some(15));
    }

    #[test]
    fn an_interrupted_generate_leaves_nothing() {
        let folder = Folder::new();
        let line = "generate diamond --size 2000000 --no-expected --out new/deep";
        let mut child = folder.command(line).spawn().unwrap();
        let out = folder.0.path().join("new/deep");
        while fs::read_dir(&out).map_or(0, Iterator::count) == 0 {
            assert!(child.try_wait().unwrap().is_none());
            thread::sleep(Duration::from_millis(1));
        }
        stop(&mut child);
        assert!(!folder.0.path().join("new").exists());
    }

    #[test]
    fn an_interruption_removes_only_the_drafts_of_its_own_run() {
        for line in ["index - -o old", "paths - p --save old", "pmr minimize - x.pmr -o old"] {
            let folder = Folder::new().with("old", "whole").with(".rpq-0-other.tmp", "");
            let mut child = folder.command(line).stdin(Stdio::piped()).spawn().unwrap();
            // More than a pipe holds, so the run has started when the write returns.
            let edges = "a\tp\tb\n".repeat(50_000);
            child.stdin.as_mut().unwrap().write_all(edges.as_bytes()).unwrap();
            let draft = format!(".rpq-{}-draft.tmp", child.id());
            let folder = folder.with(&draft, "half");
            stop(&mut child);
            assert_eq!(folder.read("old"), b"whole");
            assert!(!folder.0.path().join(draft).exists(), "{line}");
            assert!(folder.0.path().join(".rpq-0-other.tmp").exists());
        }
    }
}
