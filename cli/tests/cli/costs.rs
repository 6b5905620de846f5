//! Costs, distances, order and groups in `pairs`.

use super::{Folder, stderr};

const TRIPS: &str = "source,target,km,day\na,b,0.1,2\nb,c,0.2,2\na,c,5,1\nc,d,1.50,2\n";

fn folder() -> Folder {
    Folder::new().with("trips.csv", TRIPS)
}

/// The rows of `pairs trips.csv edge+`, with spaces between cells and commas between rows.
#[track_caller]
fn rows(folder: &Folder, flags: &str) -> String {
    let answer = folder.answer(&format!("pairs trips.csv edge+ --sorted {flags}"));
    answer.trim_end().replace('\t', " ").replace('\n', ", ")
}

#[test]
fn costs_are_exact_and_bounded() {
    let folder = folder();
    for (flags, expected) in [
        ("--from a --cost km", "a b 0.1, a c 0.3, a d 1.8"),
        ("--to d --cost km --max-cost 1.7999", "b d 1.7, c d 1.5"),
        ("--from a --to c --cost km --max-cost 0.3", "a c 0.3"),
        ("--from a --cost km --max-cost 1e99 --limit 1", "a b 0.1"),
        ("--from a --cost km --max-cost 0.05 --exists", "false"),
        ("--from a --distance", "a b 1, a c 1, a d 2"),
        ("--distance --max-cost 1.5 --count", "4"),
        ("--from c --cost km --format json", r#"{"source":"c","target":"d","cost":1.5}"#),
        ("--from c --distance --format csv", "source,target,distance, c,d,1"),
    ] {
        assert_eq!(rows(&folder, flags), expected, "{flags}");
    }
}

#[test]
fn order_restricts_before_the_cheapest_is_chosen() {
    let folder = folder();
    assert_eq!(rows(&folder, "--from a --cost km --increasing day"), "a b 0.1, a c 5, a d 6.5");
    assert_eq!(
        rows(&folder, "--from a --cost km --increasing day --ties"),
        "a b 0.1, a c 0.3, a d 1.8"
    );
    assert_eq!(rows(&folder, "--from a --decreasing day"), "a b, a c");
}

#[test]
fn algorithms_keep_an_order_or_say_why_not() {
    let folder = folder();
    for name in ["search", "bit-parallel", "output-sensitive", "matrix", "linear-delay"] {
        let flags = format!("--increasing day --algorithm {name}");
        assert_eq!(rows(&folder, &flags), "a b, a c, a d, b c, c d");
        assert_eq!(rows(&folder, &format!("{flags} --count --group-by target")), "b 1, c 2, d 2");
        assert!(rows(&folder, &format!("{flags} --explain --format json")).contains(name));
    }
    assert_eq!(rows(&folder, "--from b --increasing day --representative"), "b c");
    for (flags, reason) in [
        ("--cost km --algorithm matrix", "cannot find least costs"),
        ("--increasing day --algorithm degree-delay", "cannot keep an order"),
        ("--distance --representative", "no least costs or distances"),
        ("--max-cost 1", "--distance"),
        ("--cost km --distance", "cannot be used with"),
        ("--cost km --max-cost -1", "not negative"),
        ("--ties", "--increasing"),
    ] {
        let output = folder.run(&format!("pairs trips.csv edge+ {flags}"));
        assert_eq!(output.status.code(), Some(2), "{flags}");
        assert!(stderr(&output).contains(reason), "{}", stderr(&output));
    }
}

#[test]
fn pairs_are_counted_by_an_end() {
    let folder = folder();
    for (flags, expected) in [
        ("source", "a 3, b 2, c 1"),
        ("source --limit 2", "a 3, b 2"),
        ("target --top 2", "d 3, c 2"),
        ("target --cost km --max-cost 1.5", "b 1, c 2, d 1"),
        ("source --increasing day --top 2", "a 3, b 1"),
    ] {
        assert_eq!(rows(&folder, &format!("--count --group-by {flags}")), expected, "{flags}");
    }
}

#[test]
fn a_tiny_cost_matters_only_where_it_can_be_followed() {
    let edges = "source,target,w\na,b,5000000\nb,a,1\nb,c,1.2246467991473532e-16\n";
    let folder = Folder::new().with("g.csv", edges);
    assert_eq!(
        folder.answer("pairs g.csv edge[w>=1]+ --cost w --from a --to a"),
        "a\ta\t5000001\n"
    );
    let bounded = "--cost w --keep all --max-cost 6000000 --count";
    assert_eq!(folder.answer(&format!("paths g.csv edge[w>=1]+ {bounded}")), "5\n");
    for line in ["pairs g.csv edge+ --cost w".into(), format!("paths g.csv edge[w<2]+ {bounded}")] {
        let output = folder.run(&line);
        assert!(output.status.code() == Some(3) && stderr(&output).contains("38 digits"), "{line}");
    }
}
