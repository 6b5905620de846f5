//! Paths with costs or in order, and how often they visit each node or edge.

use crate::{Folder, stderr};

const ROADS: &str = "\
source,label,target,km,time
a,r,b,0.1,1
b,r,c,0.2,1
a,r,c,0.3,5
a,r,c,2.50,2
c,r,d,1,3
";

fn roads() -> Folder {
    Folder::new().with("roads.csv", ROADS)
}

#[test]
fn the_cost_comes_first_in_every_format() {
    let (folder, ask) = (roads(), "paths roads.csv r+ --from a --to c --cost km --sorted");
    assert_eq!(folder.answer(ask), "0.3\ta\tr\tc\n0.3\ta\tr\tb\tr\tc\n");
    let first = |format| folder.answer(&format!("{ask} --limit 1 --format {format}"));
    assert_eq!(first("csv"), "cost,source,target,length,path\n0.3,a,c,1,a r c\n");
    let json = r#"{"cost":0.3,"nodes":["a","c"],"labels":["r"],"directions":["forward"]}"#;
    assert_eq!(first("json").trim_end(), json);
    assert_eq!(first("tsv --show time"), "0.3\ta\tr 5\tc\n");
    let draws = folder.answer("paths roads.csv r --from c --cost km --sample 2 --seed 1");
    assert_eq!(draws, "1\tc\tr\td\n".repeat(2));
}

#[test]
fn order_and_bounds_restrict_before_the_selector() {
    let folder = roads();
    let ask = |more| folder.answer(&format!("paths roads.csv r+ --from a --to d --cost km {more}"));
    assert_eq!(ask("--increasing time"), "3.5\ta\tr\tc\tr\td\n");
    assert_eq!(ask("--increasing time --ties"), "1.3\ta\tr\tb\tr\tc\tr\td\n");
    assert_eq!(ask("--decreasing time"), "1.3\ta\tr\tc\tr\td\n");
    assert_eq!(ask("--max-length 2"), "1.3\ta\tr\tc\tr\td\n");
    assert_eq!(ask("--keep all --max-cost 3.499 --count"), "2\n");
    assert_eq!(ask("--keep all --max-cost 3.5 --count"), "3\n");
}

#[test]
fn visits_are_counted_by_node_and_by_edge() {
    let (folder, ask) = (roads(), "paths roads.csv r+ --from a --keep all --count --group-by");
    assert_eq!(folder.answer(&format!("{ask} node")), "a\t7\nb\t3\nc\t6\nd\t3\n");
    assert_eq!(folder.answer(&format!("{ask} node --top 2")), "a\t7\nc\t6\n");
    assert_eq!(folder.answer(&format!("{ask} target --top 1")), "c\t3\n");
    let edges = "a\tr\tb\t3\na\tr\tc\t2\na\tr\tc\t2\nb\tr\tc\t2\nc\tr\td\t3\n";
    assert_eq!(folder.answer(&format!("{ask} edge")), edges);
    let endless = "paths people.tsv _+ --keep all --count --group-by node --limit 1";
    assert_eq!(folder.answer(endless), "alice\tinfinite\n");
}

#[test]
fn stored_paths_take_costs() {
    let folder = roads();
    let save = "paths roads.csv r+ --from a --to d --keep all --increasing time --ties --count";
    assert_eq!(folder.answer(&format!("{save} --save x.pmr")), "2\n");
    let cheapest = folder.answer("pmr show roads.csv x.pmr --cost km --keep any-shortest");
    assert_eq!(cheapest, "1.3\ta\tr\tb\tr\tc\tr\td\n");
}

#[test]
fn a_free_cycle_draws_a_warning() {
    let folder = Folder::new().with("free.csv", "source,target,km\na,b,1\nb,b,0\n");
    let output = folder.run("paths free.csv edge+ --from a --cost km --limit 2");
    assert_eq!(output.stdout, b"1\ta\tedge\tb\n1\ta\tedge\tb\tedge\tb\n");
    assert!(stderr(&output).contains("the answer is infinite"));
}

#[test]
fn an_algorithm_runs_or_is_refused() {
    let (folder, ask) = (roads(), "paths roads.csv r+ --cost km --mode trail --algorithm");
    for name in ["yen", "backtrack"] {
        let output = folder.run(&format!("{ask} {name} --count --stats"));
        assert_eq!(output.stdout, b"8\n");
        assert!(stderr(&output).contains(&format!("\"{name}\"")));
        assert!(folder.answer(&format!("{ask} {name} --explain")).contains(name));
    }
    let output = folder.run(&format!("{ask} fpt"));
    assert_eq!(output.status.code(), Some(2));
    assert!(stderr(&output).contains("fpt knows neither costs nor order"));
}
