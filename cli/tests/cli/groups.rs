//! Groups, cycles, shown properties, and ends from a file.

use crate::{Folder, stderr};

fn folder() -> Folder {
    let edges = "source,label,target\na,p,b\nb,p,a\nb,p,c\nc,p,d\nd,p,c\nd,q,e\n";
    Folder::new().with("g.csv", edges).with("n.csv", "id,town\na,Oslo\nb,\nc,Bern\n")
}

#[test]
fn cycles_are_named_after_their_first_member() {
    let folder = folder();
    assert_eq!(folder.answer("cycles g.csv p"), "a\ta\na\tb\nc\tc\nc\td\n");
    assert_eq!(folder.answer("cycles g.csv p/p"), "a\ta\nb\tb\nc\tc\nd\td\n");
    assert_eq!(folder.answer("cycles g.csv q --count"), "0\n");
    assert_eq!(
        folder.answer("cycles g.csv p --nodes n.csv --show town --limit 2"),
        "a\ta\tOslo\na\tb\t\n"
    );
}

#[test]
fn a_pattern_is_counted_by_its_variables() {
    let folder = folder();
    let groups = |more: &str| folder.answer(&format!("query g.csv {more} --count --group-by x"));
    assert_eq!(groups("?x~p+~?y"), "a\t4\nb\t4\nc\t2\nd\t2\n");
    assert_eq!(groups("?x~p+~?y~.~?x~!=~?y --top 3"), "a\t3\nb\t3\nc\t1\n");
    assert_eq!(groups("?y~p+~?x --top 1 --nodes n.csv --show town"), "c\tBern\t4\n");
    // The inequality has a variable that is not selected.
    assert_eq!(groups("?x~p~?y~.~?y~p~?z~.~?z~!=~?x --select y"), "a\t1\nb\t1\n");
    assert_eq!(groups("?x~p{2}~?y --keep all"), "a\t2\nb\t2\nc\t1\nd\t1\n");
    let both = folder.answer(
        "query g.csv ?x~p+~?y~.~?y~p~?z~.~?x~!=~?y --count --group-by y,x --limit 3 --format csv",
    );
    assert_eq!(both, "y,x,count\na,b,1\nb,a,2\nc,a,1\n");
    let unknown = folder.run("query g.csv ?x~p~?y --count --group-by w");
    assert!(!unknown.status.success() && stderr(&unknown).contains("?w"), "{}", stderr(&unknown));
}

#[test]
fn ends_come_from_files() {
    let folder =
        folder().with("from.txt", "\u{feff}a\r\nd\r\n").with("to.txt", "c\n").with("none.txt", "");
    assert_eq!(
        folder.answer("pairs g.csv p+ --from-file from.txt --to-file to.txt --sorted"),
        "a\tc\nd\tc\n"
    );
    assert_eq!(folder.answer("paths g.csv p --from-file to.txt --from a --count"), "2\n");
    // An empty list is no node, not every node.
    assert_eq!(folder.run("pairs g.csv p+ --from-file none.txt --count").stdout, b"0\n");
}
