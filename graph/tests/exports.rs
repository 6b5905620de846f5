//! Tables as other tools export them give the graph that they mean, or a message with the way out.

use std::ops::ControlFlow;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_graph::{CompactGraph, Direction, Graph, Loaded, Loader, NodeId, Role};

/// The sorted edges and then the nodes without one, with `;` between them.
fn content(graph: &CompactGraph) -> String {
    graph.check().unwrap();
    let (mut edges, mut lone) = (Vec::new(), Vec::new());
    for node in (0..graph.node_count() as u32).map(NodeId::new) {
        let name = graph.node_name(node);
        let edge =
            |(label, to)| format!("{name} {} {}", graph.label_name(label), graph.node_name(to));
        edges.extend(graph.edges(node, Direction::Forward).map(edge));
        if graph
            .edges(node, Direction::Forward)
            .chain(graph.edges(node, Direction::Backward))
            .count()
            == 0
        {
            lone.push(name.to_owned());
        }
    }
    edges.sort();
    [edges, lone].concat().join("; ")
}

fn load(loader: &Loader<'_>, text: &str) -> Loaded {
    loader.load_reader(text.as_bytes(), "g").unwrap_or_else(|error| panic!("{error} in {text}"))
}

/// `warning` is part of the only warning, or empty if there must be none.
#[track_caller]
fn check_with(loader: &Loader<'_>, text: &str, expected: &str, warning: &str) {
    for text in
        [text.to_owned(), format!("\u{feff}{}", text.replace('\n', "\r\n")), text.trim_end().into()]
    {
        let loaded = load(loader, &text);
        assert_eq!(content(loaded.graph()), expected, "{text}");
        let warnings: Vec<_> = loaded.warnings().iter().map(ToString::to_string).collect();
        assert_eq!(warnings.len(), usize::from(!warning.is_empty()), "{warnings:?} for {text}");
        assert!(warnings.concat().contains(warning), "{warnings:?} for {text}");
    }
}

#[track_caller]
fn check(text: &str, expected: &str, warning: &str) {
    check_with(&Loader::new(), text, expected, warning);
}

#[track_caller]
fn refused(text: &str, line: u32, says: &str) {
    let message = Loader::new().load_reader(text.as_bytes(), "g").unwrap_err().to_string();
    assert!(message.starts_with(&format!("g:{line}: ")) && message.contains(says), "{message}");
}

const CHAIN: &str = "1 edge 2; 2 edge 3";

#[test]
fn ends_are_found_under_many_names() {
    let names = [
        "source,target",
        "sourceNodeId,targetNodeId",
        "SRC_ID,DST_ID",
        "SOURCENODEID,TARGETNODEID",
        "_START,_END",
        "from_account,to_account",
        "nameOrig,nameDest",
        "~from,~to",
        "_from,_to",
        "outV,inV",
        "start_node,end_node",
        "Source:string,Target:string",
        "Person.id,Person.id",
        "Person.id,Person.id.1",
        "Person1Id,Person2Id",
        "id_1,id_2",
        "parent_id,child_id",
        "origin,destination",
        "SENDER_ACCOUNT_ID,RECEIVER_ACCOUNT_ID",
        ":START_ID(A),:END_ID(A)",
        "source.id,target.id",
    ];
    for names in names {
        for delimiter in [",", "\t", ";", "|", " "] {
            let text = format!("{names},weight\n1,2,0.5\n2,3,7\n");
            check(&text.replace(',', delimiter), CHAIN, "");
        }
        check(&format!(",from_date,to_date,{names}\n0,1999,2000,1,2\n1,2001,,2,3\n"), CHAIN, "");
        let quoted = format!(
            "\"{}\",\"note\"\n\"1\",\"2\",\"a, \"\"b\"\"\"\n\"2\",\"3\",\"\"\n",
            names.replace(',', "\",\"")
        );
        check(&quoted, CHAIN, "");
    }
    check("to_id,from_id\n2,1\n3,2\n", CHAIN, "");
    check("Payments\n\nfrom_id,to_id,sum\n1,2,5\n2,3,6\n", CHAIN, "skipped `Payments`");
    check("from_id,to_id,sum\n1,2,5\nfrom_id,to_id,sum\n2,3,6\n", CHAIN, "repeat");
}

#[test]
fn names_that_nodes_could_have_are_not_taken_in_silence() {
    check("parent,child\na,b\n", "a edge b", "`header(false)`");
    check_with(&Loader::new().header(true), "child,parent\na,b\n", "a edge b", "");
    check("parent,child\nchild,b\n", "child edge b; parent edge child", "");
    check("origin,road,destination\nx,road,y\n", "origin road destination; x road y", "");
    check("start next end\n", "start next end", "");
    check("n1 p n2\nn3 q n4\n", "n1 p n2; n3 q n4", "");
    check("p,q,r\n1,2,3\n2,3,4\n", "1 2 3; 2 3 4; p q r", "`header(true)`");
    check("protein1 protein2 score\na b 3\n", "a edge b", "`header(true)`");
    check("a p b\nc q 7\n", "a p b; c q 7", "");
    check("\"V1\",\"V2\"\n1,2\n2,3\n", CHAIN, "");
    check("\"V1\",\"V2\"\na,b\n", "V1 edge V2; a edge b", "`header(true)`");
    check("a.id\tp\tb.id\nc.id\tq\td.id\n", "a.id p b.id; c.id q d.id", "");
}

#[test]
fn the_label_is_named_or_lies_between_the_ends() {
    check("~id,~from,~to,~label,dist:int\n7,1,2,route,80\n", "1 route 2", "");
    check("from,kind,to,weight\na,p,b,1\n", "a p b", "");
    check("head_id,tail_id,relation_id\n1,2,0\n", "1 0 2", "");
    check("from,weight,to\na,0.5,b\n", "a edge b", "");
    check("from,at,to\na,2024-01-31,b\n", "a edge b", "");
    check("source_id,source_name,target_id,target_name\n1,Ann,2,Bo\n", "1 edge 2", "");
    let notes: String = (0..20).map(|row| format!("a,note {row},b\n")).collect();
    let loaded = load(&Loader::new(), &format!("from,text,to\n{notes}"));
    assert!(loaded.warnings()[0].to_string().contains("`columns(from,to)`"));
    refused("from,type,to\na,p,b\na,,b\n", 3, "`columns(1,3)`");
}

#[test]
fn other_columns_do_not_pass_for_the_ends_or_the_label() {
    check("a.id,type(r),b.id\n1,R,2\n2,R,3\n", "1 R 2; 2 R 3", "");
    check(
        "sender,receiver,sender_bank_id,receiver_bank_id\n1,2,8,9\n2,3,8,9\n",
        CHAIN,
        "several columns",
    );
    check("From Bank,Account,To Bank,Account\n1,A8,2,B7\n2,A8,3,C1\n", CHAIN, "`columns(2,4)`");
    check("start_id,end_name,end_id\n1,Pier,2\n2,Park,3\n", CHAIN, "");
    check("source,weight,target\n1,NA,2\n2,$3,3\n", CHAIN, "");
    check("source,r,target\n1,0,2\n2,1,3\n", CHAIN, "`columns(source,r,target)`");
    check("from_type,from_id,e_type,to_type,to_id\nP,1,R,Q,1\n", "1 R 1", "`from_type,to_type`");
    check("source,target,type\na,b,DIRECTED\n", "a DIRECTED b", "");
    let late = format!("Source,Target,Type\n{}a,b,Acted\n", "a,b,Directed\n".repeat(99));
    assert!(load(&Loader::new(), &late).warnings()[0].to_string().starts_with("g:101: a column"));
    check("node1\tlabel\tnode2\n\"a\"\t\"p\"\t\"b\"\n", "a p b", "");
    check("1 2 {'w': 1}\n2 3 {1: 2}\n", CHAIN, "");
}

#[test]
fn columns_are_named_with_or_without_their_type() {
    let text = "a:int,b:int,c\n1,2,x\n2,3,y\n";
    check_with(&Loader::new().unlabelled_columns("a", "b:int"), text, CHAIN, "");
    check_with(&Loader::new().unlabelled_columns("x", "x"), "x,x\n1,2\n2,3\n", CHAIN, "");
}

#[test]
fn a_data_frame_loses_its_row_numbers() {
    check(",0,1\n0,0,1\n1,1,0\n", "0 edge 1; 1 edge 0", "");
    check("\"from\" \"to\"\n\"1\" \"a\" \"b\"\n", "a edge b", "");
    check("target,source,\nb,a,0\n", "a edge b", "");
    check("target,source,\nb,a,\nb,a\nb,a,\n", "a edge b; a edge b; a edge b", "");
    check(",cause,effect\n0,a,b\n", "a edge b", "");
    check("\"\",\"h\",\"r\",\"t\"\n\"1\",\"a\",\"p\",\"b\"\n", "a p b", "`h,r,t`");
    check("Unnamed: 0,p,q,w\n0,1,2,0.5\n1,2,3,1\n", CHAIN, "`p,q`");
    check_with(&Loader::new().unlabelled_columns("2", "3"), ",x,y\n0,a,b\n", "a edge b", "header");
}

#[test]
fn networkx_writes_dictionaries_without_quotes() {
    for delimiter in [" ", ",", "\t", ";", "|", ", "] {
        let text = "1_2_{}\n# note\n2_3_{'weight': 1, 'kind': ['a, \"b', \"it's\"]}\n"
            .replace('_', delimiter);
        check(&text, CHAIN, "");
        check_with(&Loader::new().unlabelled_columns("2", "1"), &text, "2 edge 1; 3 edge 2", "");
    }
    check("source target data\n1 2 {}\n2 3 {}\n", CHAIN, "");
    check("1,2,\"{'a': 1, 'b': 2}\"\n2,3,{}\n", CHAIN, "");
    check("(0, 0) (0, 1) {}\n", "(0, 0) edge (0, 1)", "");
    check("a\tp\t{\"json\": 1}\n", "a p {\"json\": 1}", "");
    check("a\tp q\t{}\n", "a edge p q", "");
    refused("a b {}\nNew York b {}\n", 2, "delimiter");
    refused("#x.py\n# GMT Mon Jan  1 00:00:00 2024\n# \na b c\n", 2, "adjacency");
}

#[test]
fn id_spaces_keep_equal_ids_apart() {
    let wrote = "Author:1 W Book:1; Author:2 W Book:1";
    let neo4j = ":START_ID(Author),book:END_ID(Book){id-type:long},:TYPE\n1,1,W\n2,1,W\n";
    check(neo4j, wrote, "");
    check("Author.id|Book.id|type\n1|1|W\n2|1|W\n", wrote, "");
    check_with(&Loader::new().columns("1", "3", "2").header(true), neo4j, wrote, "");
    check_with(&Loader::new().id_spaces(false), neo4j, "1 W 1; 2 W 1", "");
    check("creationDate|PersonId|CompanyId\n5|1|1\n", "Person:1 edge Organisation:1", "");
    check(
        ":START_ID(B),:END_ID(B:1)\n1,x\n1:x,a\n2,a\n",
        "B:1 edge B:1:x; B:1:x edge B:1:a; B:2 edge B:1:a",
        "",
    );
    check(":START_ID(B),:END_ID\n1,2\n2,3\n", CHAIN, "`id_spaces(true)`");
    check("employee.id,manager.id\n1,2\n2,3\n", CHAIN, "`id_spaces(true)`");

    let ratings = "userId,movieId,rating\n1,1,4.5\n";
    check(ratings, "1 edge 1", "`id_spaces(true)`");
    check_with(&Loader::new().id_spaces(true), ratings, "user:1 edge movie:1", "");

    let mut visited = Vec::new();
    let visit = |source: &str, label: &str, target: &str| {
        visited.push([source, label, target].join(" "));
        ControlFlow::Continue(())
    };
    Loader::new().for_each_edge_in(neo4j.as_bytes(), "g", visit).unwrap();
    assert_eq!(visited.join("; "), wrote);
}

#[test]
fn nodes_can_have_rows_of_their_own() {
    let apoc = "\"_id\",\"_labels\",\"name\",\"_start\",\"_end\",\"_type\"\n\
                \"0\",\":T\",\"A, a\",,,\n\"1\",\":T\",\"B\",,,\n\"2\",\":T\",\"C\",\"\",\"\",\"\"\n,,,\"0\",\"1\",\"R\"\n";
    check(apoc, "0 R 1; 2", "");
    refused(&format!("{apoc},,,\"0\",,\"R\"\n"), 6, "target is empty");
    check("personId:ID,name,:LABEL\n1,Ann,P\n", "1", "no edges");
}

#[test]
fn undirected_edges_are_pointed_out() {
    let gephi = "Source,Target,Type,Id,Label,Weight\na,b,Directed,0,,1\nb,c,Undirected,1,p,1\n";
    check(gephi, "a edge b; b p c", "g:3: the file calls its edges undirected");
    check_with(&Loader::new().undirected(true), gephi, "a edge b; b p c", "");
    check("Source,Target,Type\na,b,Directed\n", "a edge b", "");
    check("# Undirected graph: x.txt\n1 2\n2 3\n", CHAIN, "`undirected(true)`");
    check("source,label,target\na,,b\n", "a edge b", "");
}

#[test]
fn kgtk_tells_strings_from_symbols() {
    let rows =
        "e1\tAby\tname\t\"Aby\"\ne2\tAby\tname\t\"a \\\"b\\\"\"\ne3\tAby\tname\t\"\"\"c\"\"\"\n";
    let expected = "Aby name \"Aby\"; Aby name \"a \\\"b\\\"\"; Aby name \"c\"";
    check(&format!("id\tnode1\tlabel\tnode2\n{rows}"), expected, "");
    check("\"node1\"\t\"label\"\t\"node2\"\n\"a\"\t\"p\"\t\"b\"\n", "a p b", "");
}

#[test]
fn columns_that_look_misplaced_get_their_flag() {
    let flag = |text: &str| {
        let loaded = load(&Loader::new(), text);
        let remedy = loaded.warnings().first().and_then(|warning| warning.remedies().next());
        remedy.and_then(|remedy| remedy.value()).unwrap_or("").to_owned()
    };
    assert_eq!(flag("0 1 is\n1 2 is\n3 0 type\n4 1 type\n"), "1,3,2");
    assert_eq!(flag("a b knows\nb c knows\nc a likes\n"), "1,3,2");
    assert_eq!(flag("knows a b\nknows b c\nlikes c a\n"), "2,1,3");
    assert_eq!(flag("0,a,b\n1,b,c\n2,c,d\n"), "2,3");
    assert_eq!(flag("5 7 1217567877\n7 9 1217573801\n"), "1,2");
    assert_eq!(flag("5 7 1\n7 9 -1\n"), "1,2");
    assert_eq!(flag("a b 2024-01-01\nb c 2024-01-02\n"), "1,2");
    for sound in [
        "0 p 1\n1 p 2\n2 q 3\n",
        "1 0 2\n2 0 3\n3 1 4\n",
        "a type T\nb type T\na p b\n",
        "1 a x\n2 b x\n",
    ] {
        assert_eq!(flag(sound), "", "{sound}");
    }
}

#[test]
fn spaces_of_any_kind_around_a_name_are_pointed_out() {
    for space in ['\u{a0}', '\u{2009}', '\u{200b}', '\u{202f}', '\u{3000}'] {
        check(
            &format!("é\tp\tb\nb\tp\t{space}c\n"),
            &format!("b p {space}c; é p b"),
            "g:2: a name begins",
        );
        check(&format!("a{space},p,b\n"), &format!("a{space} p b"), "space");
        check(&format!("a{space}a\tp\tà\n"), &format!("a{space}a p à"), "");
    }
}

#[test]
fn matrix_market() {
    let banner = |kind: &str| format!("%%MatrixMarket matrix coordinate {kind}\n% note\n\n");
    check(
        &format!("{}4 4 2\n1 2 0.5\n  02  3  1e3\n\n", banner("real general")),
        "1 edge 2; 2 edge 3; 4",
        "",
    );
    check(
        &format!("{}2 2 2\n2 1\n2 2\n", banner("pattern symmetric")),
        "1 edge 2; 2 edge 1; 2 edge 2",
        "",
    );
    check(&format!("{}2 2 1\n2 1 1 -1\n", banner("complex Hermitian")), "1 edge 2; 2 edge 1", "");
    let pattern = banner("pattern general");
    check(&format!("{pattern}1 2 1\n1 1\n"), "row:1 edge column:1; column:2", "not square");
    check(
        &format!("{pattern}999999999 999999999 1\n999999999 7\n"),
        "999999999 edge 7",
        "far larger",
    );
    refused(&format!("{pattern}2 2 2\n1 2\n"), 4, "cut short");
    for entry in ["1 3", "0 1", "1", "1 2 5", "1 2x", "1 99999999999999999999999"] {
        refused(&format!("{pattern}2 2 2\n1 1\n{entry}\n"), 6, "from 1 to 2");
    }
    refused("%%MatrixMarket matrix array real general\n1 1\n5\n", 1, "dense");
    refused(&pattern, 4, "ends");
}

#[test]
fn the_released_reading_stays_within_reach() {
    let legacy = Loader::new().legacy_tables(true);
    check_with(&legacy, "a b {}\n", "a b {}", "");
    check_with(&legacy, ":START_ID(A),:END_ID(B),:TYPE\n1,1,W\n", "1 W 1", "");
    check_with(&legacy, "Source,Target,Type\na,b,Undirected\n", "a Undirected b", "");
    check_with(&legacy, "node1\tlabel\tnode2\na\tp\t\"a\"\n", "a p a", "");
    check_with(&legacy, "P.id|P.id|at\n1|2|3\n", "1 2 3; P.id P.id at", "");
}

#[test]
fn the_decision_is_a_value() {
    let loaded = load(&Loader::new(), ",:START_ID(A),:END_ID(B),since:int\n0,1,2,1990\n");
    let columns = loaded.graph().schemas()[0].columns().iter();
    let columns: Vec<_> =
        columns.map(|column| (column.name().unwrap(), column.role(), column.id_space())).collect();
    let expected = [
        ("", Role::Ignored, None),
        (":START_ID(A)", Role::Source, Some("A")),
        (":END_ID(B)", Role::Target, Some("B")),
        ("since", Role::Property, None),
    ];
    assert_eq!(columns, expected);
}

#[test]
fn large_exports_on_several_threads() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let pairs: Vec<[u32; 2]> =
        (0..40_000).map(|_| [(); 2].map(|()| rng.random_range(1..=3000))).collect();
    let check = |head: &str, row: &dyn Fn(u32, u32) -> String, prefixes: [&str; 2]| {
        let text = pairs.iter().fold(head.to_owned(), |text, &[a, b]| text + &row(a, b));
        let edge = |[a, b]: &[u32; 2]| {
            (format!("{}{a}", prefixes[0]), "edge".into(), format!("{}{b}", prefixes[1]))
        };
        let expected = CompactGraph::from_edges(pairs.iter().map(edge)).unwrap();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        assert_eq!(
            pool.install(|| load(&Loader::new(), &text)).graph().fingerprint(),
            expected.fingerprint()
        );
    };
    check("Tag.id|Post.id\n", &|a, b| format!("{a}|{b}\n"), ["Tag:", "Post:"]);
    check("", &|a, b| format!("{a},{b},{{'x': ', \"', 'y': {a}}}\n"), ["", ""]);
    let note = |a: u32| ["\"\"", "\"x\"\"\"", "\"\"\",\"", "\",\n\"", "y", ""][a as usize % 6];
    check("from,to,note\n", &|a, b| format!("\"{a}\",\"{b}\",{}\r\n", note(a)), ["", ""]);
    let banner = "%%MatrixMarket matrix coordinate integer general\n3000 3000 40000\n";
    check(banner, &|a, b| format!("{a} {b} 1\n"), ["", ""]);
}
