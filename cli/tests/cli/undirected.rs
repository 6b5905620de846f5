//! `--undirected` in every command.

use crate::{Folder, sorted_lines};

#[test]
fn every_command_follows_edges_either_way() {
    let folder = Folder::new().with("g.tsv", "a\tp\tb\na\tp\tc\nc\tq\tc\n");
    let folder = folder.with("u", "-\tb\tp\ta\n\n+\td\tp\tc\n\n-\tc\tp\td\n");
    folder.answer("index g.tsv --undirected -o g.rpq");
    for graph in ["g.tsv --undirected", "g.rpq"] {
        for (command, rest, expected) in [
            ("pairs", "p/p --from b", &["b\tb", "b\tc"][..]),
            ("paths", "p+ --from b --mode trail --keep all", &["b\t^p\ta", "b\t^p\ta\tp\tc"]),
            ("paths", "q --keep all", &["c\tq\tc"]),
            ("paths", "_+ --from b --mode trail --keep all --count", &["3"]),
            ("query", "b~p~?x~.~c~p~?x", &["a"]),
            ("query", "c~_+~?x --keep all --mode trail", &["a\t2", "b\t2", "c\t1"]),
            ("sparql", "SELECT~*~{<c>~?p~?o}", &["p\ta", "q\tc"]),
        ] {
            let line = format!("{command} {graph} {rest}");
            assert_eq!(sorted_lines(&folder.answer(&line)), expected, "{line}");
        }
        assert!(folder.answer(&format!("explain {graph} ?x~p+~?y")).contains("(p|^p)+"));
        let counts = folder.answer(&format!("watch {graph} c~p+~?x --updates u --count"));
        assert_eq!(counts, "3\n2\n3\n2\n");
        folder.answer(&format!("paths {graph} p/p --from b --to c --count --save x.pmr"));
        assert_eq!(folder.answer(&format!("pmr show {graph} x.pmr")), "b\t^p\ta\tp\tc\n");
    }
}
