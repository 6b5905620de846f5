//! `index` and `info`.

use crate::{Folder, PEOPLE, stderr};

#[test]
fn an_index_answers_like_its_text() {
    let folder = Folder::new();
    assert_eq!(folder.answer("index people.tsv -o people.rpq"), "");
    for graph in ["people.tsv", "people.rpq"] {
        assert_eq!(folder.answer(&format!("pairs {graph} knows/likes")), "bob\talice\n");
        let info = |flags| folder.answer(&format!("info {graph} {flags}"));
        assert_eq!(info(""), "nodes\t3\nedges\t3\nlabels\t2\n");
        assert!(
            info("--check --format json").starts_with("{\"nodes\":3,\"edges\":3,\"labels\":2,")
        );
        assert_eq!(info("--labels"), "knows\t2\t2\t2\nlikes\t1\t1\t1\n");
    }
}

#[test]
fn a_damaged_index_is_bad_input_or_still_right() {
    let mut folder = Folder::new();
    folder.answer("index people.tsv -o people.rpq");
    let whole = folder.read("people.rpq");
    let right = folder.answer("pairs people.rpq _/^_? --sorted");
    let mut refused = 0;
    for at in (0..whole.len()).step_by(whole.len() / 40) {
        let mut flipped = whole.clone();
        flipped[at] ^= 1;
        folder = folder.with("cut.rpq", &whole[..at]).with("flipped.rpq", flipped);
        let cut = folder.run("pairs cut.rpq _");
        assert_eq!(cut.status.code(), Some(1), "cut at {at}: {}", stderr(&cut));
        let output = folder.run("pairs flipped.rpq _/^_? --sorted");
        match output.status.code() {
            Some(0) => assert_eq!(output.stdout, right.as_bytes(), "flipped at {at}"),
            Some(1) => refused += 1,
            _ => panic!("flipped at {at}: {}", stderr(&output)),
        }
    }
    assert!(refused > 0);
}

#[test]
fn a_failed_run_leaves_the_old_file() {
    let folder = Folder::new().with("bad.tsv", "a\tp\tb\nc\n").with("old.rpq", "old");
    assert_eq!(folder.run("index bad.tsv -o old.rpq").status.code(), Some(1));
    assert_eq!(folder.read("old.rpq"), b"old");
    assert_eq!(folder.run("index people.tsv -o ./people.tsv").status.code(), Some(2));
    assert_eq!(folder.read("people.tsv"), PEOPLE.as_bytes());
    assert_eq!(folder.run("index people.tsv -o absent/new.rpq").status.code(), Some(1));
}
