//! Plans as pictures.

use crate::{Folder, stderr};

/// The arrows of a DOT text as `from -label-> to`, with each node's label.
fn arrows(dot: &str) -> Vec<String> {
    let label = |line: &str| line.split('"').nth(1).unwrap().to_owned();
    let node = |id| label(dot.lines().find(|line| line.starts_with(&format!("  {id} ["))).unwrap());
    let arrow = |line: &str| {
        let words: Vec<_> = line.split_whitespace().collect();
        (words.get(1) == Some(&"->")).then(|| {
            format!(
                "{} -{}-> {}",
                node(words[0].to_owned()),
                label(line),
                node(words[2].to_owned())
            )
        })
    };
    dot.lines().filter_map(arrow).collect()
}

#[track_caller]
fn assert_arrows(dot: &str, expected: &[&str]) {
    let found = arrows(dot);
    for arrow in expected {
        assert!(found.iter().any(|other| other == arrow), "{arrow} is not in {found:#?}");
    }
}

#[test]
fn a_pattern_shows_its_atoms_bags_and_automata() {
    let pattern =
        "people.tsv ?a~knows+~?b~.~?b~^likes~?c~.~?c~knows+~bob --select a,c --format dot";
    let folder = Folder::new();
    let dot = folder.answer(&format!("explain {pattern}"));
    assert_arrows(&dot, &["?a -knows+-> ?b", "?c -knows+-> bob", "{?a, ?c} --> {?a, ?b, ?c}"]);
    assert_arrows(
        &dot,
        &["Automaton of knows+ --> 0", "0 -knows-> 1", "1 -knows-> 1", "0 -^likes-> 1"],
    );
    assert_eq!(dot.matches("Automaton of").count(), 2);
    assert_eq!(dot.matches(r#"label="1", shape=doublecircle"#).count(), 2);
    assert_eq!(dot.matches("doublecircle").count(), 2);
    assert_eq!(folder.answer(&format!("query {pattern} --explain")), dot);
}

#[test]
fn a_cyclic_pattern_has_no_decomposition() {
    let line = "explain people.tsv ?a~knows~?b~.~?b~knows~?c~.~?c~likes~?a --format svg";
    assert!(Folder::new().answer(line).contains("the pattern is cyclic"));
}

#[test]
fn an_automaton_is_drawn_in_the_direction_in_which_it_runs() {
    let folder = Folder::new();
    for command in ["pairs", "paths"] {
        let line = format!("{command} people.tsv knows+/likes --explain --count --format dot");
        assert_arrows(&folder.answer(&format!("{line} --from bob")), &["0 -knows-> 1"]);
    }
    let folder = folder.with_chain(100);
    let dot = folder.answer("pairs chain.tsv p+ --to n5 --explain --format dot");
    assert_arrows(&dot, &["0 -^p-> 1"]);
}

#[test]
fn only_plans_are_drawn_by_pairs_and_query() {
    let folder = Folder::new();
    for line in
        ["pairs people.tsv knows --format svg", "query people.tsv ?a~knows~?b --count --format dot"]
    {
        let output = folder.run(line);
        assert_eq!((output.status.code(), &*output.stdout), (Some(2), &b""[..]));
        assert!(stderr(&output).contains("--explain"));
    }
}

#[test]
fn names_stay_text() {
    let name = "<b>&lt;\\N\u{1b}\u{ffff}";
    let folder = Folder::new()
        .with("odd.tsv", format!("a\t{}\tb\n", name.replace('\\', "")))
        .with("pattern", format!(r#"?x "{}" ?y"#, name.replace('\\', r"\\")));
    let [dot, svg] = ["dot", "svg"].map(|format| {
        let output = folder.run(&format!("explain odd.tsv --file pattern --format {format}"));
        assert!(output.status.success(), "{}", stderr(&output));
        String::from_utf8(output.stdout).unwrap()
    });
    assert!(dot.contains(r#"[label="\"<b>&amp;lt;\\\\N\\u001B\\u{ffff}\""]"#), "{dot}");
    assert!(svg.contains("&lt;b&gt;&amp;lt;") && !svg.contains("<b>"));
    assert!(![dot, svg].concat().contains(['\u{1b}', '\u{ffff}']));
}

#[test]
fn a_large_automaton_is_left_to_graphviz() {
    let folder = Folder::new();
    let output = folder.run("explain people.tsv ?a~knows{200}~?b --format svg");
    assert_eq!((output.status.code(), &*output.stdout), (Some(3), &b""[..]));
    assert!(stderr(&output).contains("--format dot"));
    let dot = folder.answer("explain people.tsv ?a~knows{200}~?b --format dot");
    assert_eq!(dot.matches(r#"[label="knows"]"#).count(), 200);
}

#[test]
fn a_picture_has_only_the_paints_and_attributes_of_svg_1_1() {
    let known = "version encoding xmlns width height viewBox id markerWidth markerHeight refX refY \
        orient points fill stroke x y rx ry cx cy d marker-start marker-end font-family font-size \
        text-anchor";
    for line in ["paths people.tsv _+", "explain people.tsv ?a~knows+/^likes~bob"] {
        let svg = Folder::new().answer(&format!("{line} --format svg"));
        assert!(svg.contains(">knows</text>") && svg.contains("marker-end"));
        for pair in svg.split('"').collect::<Vec<_>>().chunks_exact(2) {
            let name = pair[0].rsplit(' ').next().unwrap().trim_end_matches('=');
            assert!(known.split(' ').any(|known| known == name), "{name}");
            if matches!(name, "fill" | "stroke") {
                let is_rgb = pair[1].starts_with('#') && pair[1].len() == 7;
                assert!(is_rgb || matches!(pair[1], "none" | "black" | "white"), "{}", pair[1]);
            }
        }
    }
}
