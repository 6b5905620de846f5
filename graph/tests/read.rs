//! Every saved form of an edge list gives the clean file's graph, or a message with its line.

use std::io::{self, Read};
use std::ops::ControlFlow;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_graph::{CompactGraph, Error, InputFormat, Loaded, Loader};

type Edges<'a> = &'a [[&'a str; 3]];

const CLEAN: Edges = &[["a", "p", "café"], ["café", "q", "007"], ["007", "p", "NA"]];
const TSV: &str = "a\tp\tcafé\ncafé\tq\t007\n007\tp\tNA\n";

fn load(text: impl AsRef<[u8]>) -> Result<Loaded, Error> {
    Loader::new().load_reader(text.as_ref(), "g")
}

#[track_caller]
fn assert_graph<S: AsRef<str>>(loaded: &Loaded, edges: &[[S; 3]]) {
    let edges = edges.iter().map(|[s, l, t]| (s.as_ref(), l.as_ref(), t.as_ref()));
    let expected = CompactGraph::from_edges(edges).unwrap();
    assert_eq!(loaded.graph().edge_count(), expected.edge_count());
    assert_eq!(loaded.graph().fingerprint(), expected.fingerprint());
}

/// `warning` is part of the only warning, or empty if there must be none.
#[track_caller]
fn assert_loads(loaded: Result<Loaded, Error>, edges: Edges, warning: &str) {
    let loaded = loaded.unwrap();
    let warnings: Vec<_> = loaded.warnings().iter().map(ToString::to_string).collect();
    assert_eq!(warnings.len(), usize::from(!warning.is_empty()), "{warnings:?}");
    assert!(warnings.concat().contains(warning), "{warnings:?}");
    assert_graph(&loaded, edges);
}

#[track_caller]
fn assert_refused(loaded: Result<Loaded, Error>, line: usize, says: &str) {
    let message = loaded.unwrap_err().to_string();
    assert!(message.starts_with(&format!("g:{line}: ")) && message.contains(says), "{message}");
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn delimiters_line_ends_preambles_and_encodings() {
    let preambles = [
        ("", ""),
        ("source\tlabel\ttarget\n", ""),
        ("# Nodes: 4 \"Edges: 3\n#\n\n", ""),
        ("#From\tType\tTo\n", ""),
        ("# source\tlabel\ttarget\n", ""),
        ("Exported\n\n:START_ID(X)\t:TYPE\t:END_ID(X)\n", "g:1: skipped `Exported`"),
    ];
    for (preamble, warning) in preambles {
        for delimiter in ["\t", ",", ";", "|", " ", "   ", ", "] {
            for end in ["\n", "\r\n", "\r", "\n\n", "\t\n", "\n\t\t\n"] {
                let text = format!("{preamble}{TSV}").replace('\n', end).replace('\t', delimiter);
                let marked = format!("\u{feff}{text}");
                assert_loads(load(&text), CLEAN, warning);
                assert_loads(load(text.trim_end_matches(['\r', '\n'])), CLEAN, warning);
                assert_loads(load(&marked), CLEAN, warning);
                for text in [&text, &marked] {
                    assert_loads(load(utf16(text, u16::to_le_bytes)), CLEAN, warning);
                    assert_loads(load(utf16(text, u16::to_be_bytes)), CLEAN, warning);
                }
            }
        }
    }
}

#[test]
fn headers_and_columns() {
    let one: Edges = &[["a", "p", "b"]];
    let plain: Edges = &[["a", "edge", "b"]];
    let with = |text: &str| Loader::new().columns("u", "v", "w").load_reader(text.as_bytes(), "g");
    assert_loads(load("OBJECT,Subject,predicate\nb,a,p"), one, "");
    assert_loads(load("id\tnode1\tlabel\tnode2\tnote\n1\ta\tp\tb\t\n"), one, "");
    assert_loads(load("source,subject,predicate,object\nx,a,p,b"), one, "`columns");
    assert_loads(load("sep=;\na;p;b"), one, "");
    assert_loads(load("a,p,b,7\n"), one, "`columns");
    assert_loads(load("from,type,to\nfrom,type,to\na,p,b"), one, "g:2: skipped a repeat");
    assert_loads(load("# FromNodeId\tToNodeId\na\tb\n"), plain, "");
    assert_loads(load("Target,Source\nb,a\n"), plain, "");
    assert_loads(with("W,x,U,V\nb,,a,p\n"), one, "");
    assert_loads(
        Loader::new().unlabelled_columns("3", "1").load_reader(&b"b,7,a,8,9\n"[..], "g"),
        plain,
        "",
    );
    assert_refused(with("a,p,b\n"), 1, "`columns");
    assert_loads(load("Source,Target,Weight\na,b,1\n"), plain, "");
    assert_refused(load("Source,Target,Weight\nx,a,b,1\n"), 1, "`columns(Source,Target)`");
    assert_refused(load("a,p,b\nfrom,type,to\n"), 2, "`header(false)`");
    let text = &b"title\nfrom,type,to\n"[..];
    assert_loads(
        Loader::new().skip_lines(1).header(false).load_reader(text, "g"),
        &[["from", "type", "to"]],
        "",
    );
    assert_loads(Loader::new().header(true).load_reader(&b"x,y,z\na,p,b"[..], "g"), one, "");
}

const ONE: Edges = &[["a", "p", "b"]];

#[test]
fn a_comment_can_be_the_header() {
    for caption in ["# source target label", "#source target label", "% Columns: from, to, type"] {
        assert_loads(load(format!("{caption}\n# more\na\tb\tp\n")), ONE, "");
    }
    let snap = "# Nodes: 2\n# FromNodeId\tToNodeId\tSign\na\tb\tp\n";
    assert_loads(load(snap), &[["a", "edge", "b"]], "");
    let named = Loader::new().columns("FromNodeId", "Sign", "ToNodeId");
    assert_loads(named.load_reader(snap.as_bytes(), "g"), ONE, "");
    let headed = |text: &str| Loader::new().header(true).load_reader(text.as_bytes(), "g");
    assert_loads(headed("# source\ttarget\tlabel\na\tb\tp\n"), ONE, "`skip_lines(1)`");
    assert_loads(headed("# from to type\nfrom,type,to\na,p,b"), ONE, "");
    assert_loads(Loader::new().load_reader(&b"# source label target\na,p,b"[..], "g.csv"), ONE, "");
}

#[test]
fn weights_in_the_third_column_draw_a_warning() {
    for [x, y] in [["0.5", "0.7"], ["1", "0.7"], ["1", "2"]] {
        let edges = [["a", "b", x], ["b", "c", y]];
        assert_loads(load(format!("a\tb\t{x}\nb\tc\t{y}\n")), &edges, "weight");
    }
    for edge in [["a", "age", "7"], ["1", "1", "2"], ["1.0", "next", "1.1"]] {
        assert_loads(load(edge.join("\t")), &[edge], "");
    }
}

#[test]
fn role_words_in_the_first_row() {
    assert_loads(load("head\trelation\ttail\na\tp\tb\n"), ONE, "");
    assert_loads(load("head\tnext\ttail\n"), &[["head", "next", "tail"]], "");
    assert_loads(load("x,relation,y\na,p,b"), &[["x", "relation", "y"], ONE[0]], "`header");
    assert_loads(load("x,type,y\na,type,b"), &[["x", "type", "y"], ["a", "type", "b"]], "");
}

#[test]
fn headers_of_joined_files() {
    let joined = |header: &str| load(format!("source,label,target\na,p,b\n{header}\n"));
    assert_loads(joined("Source,LABEL,Target"), ONE, "g:3: skipped a repeat");
    assert_loads(joined("source,p,target"), &[ONE[0], ["source", "p", "target"]], "");
    for header in ["source,target,label", "Target,Label,Source", "# label source target"] {
        assert_refused(joined(header), 3, "another order");
    }
}

#[test]
fn leading_percent_lines_are_comments() {
    assert_loads(load("% sym unweighted\n%\n% 1 2 2\n1 2\n"), &[["1", "edge", "2"]], "undirected");
    assert_loads(load("% asym positive\n1\t2\t5\n"), &[["1", "2", "5"]], "weight");
    assert_loads(load("% x\tp\ty\na\tp\tb\n"), ONE, "g:1: skipped a comment");
    assert_loads(load("%20\tp\tb\n"), &[["%20", "p", "b"]], "");
    assert_refused(load("% note\na,p,b\nb,p,\n"), 3, "empty");
}

#[test]
fn quotes_escapes_and_comments() {
    assert_loads(
        load("a\\tb\\\\n\tC:\\dir\\\t\"x \"\"y\"\"\"\n"),
        &[["a\tb\\n", "C:\\dir\\", "x \"y\""]],
        "",
    );
    assert_loads(load("\"a\t\"p\"q\"\tb\"\n"), &[["\"a", "\"p\"q\"", "b\""]], "");
    assert_loads(load("\"a,\r\nb\",5\" disk,\\t\n"), &[["a,\r\nb", "5\" disk", "\\t"]], "");
    assert_loads(load("\"New York\" in USA\n"), &[["New York", "in", "USA"]], "");
    assert_loads(load("#tag\tp\tb\n#note\n"), &[["#tag", "p", "b"]], "g:1: read a row");
    assert_loads(load("a\tp\tb\n# c\tp\td\n"), &[["a", "p", "b"]], "g:2: skipped a comment");
    assert_loads(load("a \tp\tb\n"), &[["a ", "p", "b"]], "space");
    assert_loads(load("a, p, \"b,c\"\n"), &[["a", "p", "b,c"]], "");
    assert_loads(load("a, p,\"b,c\"\n"), &[["a", "p", "b,c"]], "");
    for empty in ["", "\n\n", "# nothing\n", "source,label,target\n"] {
        assert_loads(load(empty), &[], "empty");
    }
}

#[test]
fn faults_name_their_line() {
    assert_refused(load("a\tp\tb\nb\tp\tc\nc\tp\nd\tp\te\n"), 3, "expected 3 fields, found 2");
    assert_refused(load("a,p,b\nb,p,c,d\nc,p,d"), 2, "found 4");
    assert_refused(load("a,p,b\nb,p,\"c\nc,p,d\nd,p,e\n"), 2, "quote");
    assert_refused(load("\"a\nb\",p,b\r\n\"b\"x,p,c\n"), 3, "quote");
    assert_refused(load("a\tp\t\n"), 1, "target is empty");
    assert_refused(load("Title\na,p,b\nb,p,c\n"), 1, "`skip_lines");
    assert_refused(load("a,b;p,q;c\n"), 1, "`input_format");
    assert_refused(load("<x:a> <x:p> <x:b> <x:c>\n"), 1, "RDF");
    assert_refused(load("a\tp\tb\nb\tp\t\0\n"), 2, "zero byte");
    assert_refused(load("a\tp\tb\na\tp\t\"b\tc\"\n"), 2, "in TSV");
    assert_refused(load("Title,,\na,p,b\n"), 1, "`skip_lines");
    let mut cut = utf16("\u{feff}a,p,b\nb,p,c", u16::to_le_bytes);
    cut.pop();
    assert_refused(load(cut), 2, "UTF-16");
    let forced = Loader::new().format(InputFormat::Semicolon).load_reader(&b"a,b;p,q;c\n"[..], "g");
    assert_loads(forced, &[["a,b", "p,q", "c"]], "");
}

#[test]
fn a_legacy_encoding_is_assumed_only_without_any_utf8() {
    let legacy = b"a\tp\tcaf\xe9\ncaf\xe9\tq\t007\n007\tp\tNA\n";
    assert_loads(load(legacy), CLEAN, "g:1: the text is not UTF-8");
    assert_loads(
        Loader::new().encoding("latin1".parse().unwrap()).load_reader(&legacy[..], "g"),
        CLEAN,
        "",
    );
    for filler in [0, 100_000] {
        let text = [TSV.as_bytes(), &b"a\tp\tb\n".repeat(filler), legacy].concat();
        assert_refused(load(text), 4 + filler, "`encoding");
    }
}

/// Hands out a few bytes at a time, as a pipe may.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(777);
        self.0.read(&mut buffer[..len])
    }
}

#[test]
fn large_random_files_on_several_threads() {
    let prefixes = ["n", "0123456789", "http://example.org/a/rather/long/prefix/", "é"];
    let odd = ["\"", ",", "\t", "\n", "\r\n", "\\", "\\n", "# ", " x", "\u{1}"];
    for seed in 0..12 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (csv, end) = (seed % 2 == 0, ["\n", "\r\n", "\r"][seed as usize % 3]);
        let mut name = |range: u32| {
            let mut name =
                format!("{}{}", prefixes[rng.random_range(0..4)], rng.random_range(0..range));
            while rng.random_bool(0.1) {
                name += odd[rng.random_range(0..odd.len())];
                name += &"z".repeat(if rng.random_bool(0.0003) { 200_000 } else { 1 });
            }
            name
        };
        let mut edges: Vec<_> =
            (0..30_000).map(|_| [name(12_000), name(3), name(12_000)]).collect();
        if seed % 4 < 2 {
            edges.sort();
        }
        let write = |name: &String| match csv {
            true if name.contains(['"', ',', '\n']) => format!("\"{}\"", name.replace('"', "\"\"")),
            true => name.clone(),
            false => name
                .replace('\\', "\\\\")
                .replace('\t', "\\t")
                .replace('\n', "\\n")
                .replace('\r', "\\r"),
        };
        let mut text = String::new();
        for edge in &edges {
            text += &(edge.each_ref().map(write).join(if csv { "," } else { "\t" }) + end);
            if rng.random_bool(0.01) {
                text += &format!("# a,\"b{end}{end}");
            }
        }
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(1 + seed as usize % 5).build().unwrap();
        assert_graph(
            &pool.install(|| Loader::new().load_reader(Trickle(text.as_bytes()), "g")).unwrap(),
            &edges,
        );
        let line = text.replace("\r\n", "\n").matches(['\r', '\n']).count() + 1;
        assert_refused(
            pool.install(|| load(format!("{text}short{end}{text}short"))),
            line,
            "found 1",
        );
    }
}

#[test]
fn arbitrary_bytes_never_panic() {
    let pieces: [&[u8]; 16] = [
        b"a",
        b"to",
        b"from",
        b"type",
        b"\t",
        b",",
        b";",
        b" ",
        b"\"",
        b"\n",
        b"\r",
        b"#",
        b"\\",
        b"\xe9",
        b"\xef\xbb\xbf",
        b"1",
    ];
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..20_000 {
        let text: Vec<_> =
            (0..rng.random_range(0..20)).map(|_| pieces[rng.random_range(0..16)]).collect();
        if let Ok(loaded) = load(text.concat()) {
            loaded.graph().check().unwrap();
        }
    }
}

#[test]
fn limits_and_checkpoints_stop_a_load() {
    let long = format!("{TSV}a\tp\t{}\n", "b".repeat(1 << 20));
    let refused = Loader::new().max_line_length(1 << 19).load_reader(long.as_bytes(), "g");
    assert!(refused.as_ref().is_err_and(Error::is_limit));
    assert_refused(refused, 4, "longer");
    let stop = |progress: rpq_graph::Progress| match progress.bytes_read {
        0..300_000 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    };
    let endless =
        Loader::new().checkpoint(stop).load_reader(TSV.as_bytes().chain(io::repeat(b'\n')), "g");
    assert!(matches!(endless, Err(Error::Interrupted)));
}

#[test]
fn files_and_indexes_are_told_apart_by_content() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("graph.csv");
    std::fs::write(&path, TSV).unwrap();
    let graph = Loader::new().load_path(&path).unwrap().into_graph();
    graph.write_index(&path).unwrap();
    assert_loads(Loader::new().load_path(&path), CLEAN, "");
    let index = std::fs::read(&path).unwrap();
    assert_loads(load(&index), CLEAN, "");
    assert!((1..index.len()).all(|len| load(&index[..len]).is_err()));
    assert!(matches!(Loader::new().load_path(path.with_extension("tsv")), Err(Error::Read { .. })));
}

#[cfg(feature = "compression")]
#[test]
fn archives_of_several_members_load_and_cut_ones_do_not() {
    fn gzip(text: &[u8]) -> Vec<u8> {
        let mut archive = Vec::new();
        flate2::read::GzEncoder::new(text, Default::default()).read_to_end(&mut archive).unwrap();
        archive
    }
    let (first, second) = TSV.as_bytes().split_at(9);
    for compress in [gzip, |text: &[u8]| zstd::encode_all(text, 1).unwrap()] {
        assert_loads(load([compress(first), compress(second)].concat()), CLEAN, "");
        let archive = compress(TSV.as_bytes());
        assert!((1..archive.len()).all(|len| load(&archive[..len]).is_err()));
    }
}

#[test]
fn other_labels_can_be_left_out() {
    let labels = ["a", "b", "a_label_longer_than_a_key", "another_long_label"];
    let row = |i: usize| format!("n{i}\t{}\tm{i}\n", labels[i % 4]);
    let text: String = (0..1000).map(row).collect();
    let loader = || rpq_graph::Loader::new().only_labels([labels[2], labels[1], "absent"]);
    let graph = loader().load_reader(text.as_bytes(), "g.tsv").unwrap().into_graph();
    graph.check().unwrap();
    assert_eq!((graph.edge_count(), graph.label_count()), (500, 4));
    assert!((0..1000).all(|i| graph.node(&format!("n{i}")).is_some() == matches!(i % 4, 1 | 2)));
    assert!(loader().load_reader(format!("{text}x\ta\n").as_bytes(), "g.tsv").is_err());
}

#[test]
fn two_columns_between_spaces_are_a_rival_reading() {
    for text in ["0,0 0,1\n0,1 1,1\n", "gi|1 gi|2\n"] {
        let loaded = Loader::new().load_reader(text.as_bytes(), "g.txt").unwrap();
        assert!(loaded.warnings().iter().any(|w| w.to_string().contains("`input_format(spaces)`")));
    }
}

#[test]
fn a_real_header_beats_a_commented_one() {
    for comment in ["# source,target,label", "#source,target,label", "% source target label"] {
        for header in ["from,type,to", "source,label,target"] {
            assert_loads(load(format!("{comment}\n{header}\na,p,b\n")), ONE, "");
        }
        let text = format!("{comment}\nfrom,kind,to\na,p,b\n");
        assert_loads(load(&text), ONE, "");
        assert_loads(Loader::new().header(true).load_reader(text.as_bytes(), "g"), ONE, "");
    }
    let doubtful = load("# source label target\nx,relation,y\na,p,b\n");
    assert_loads(doubtful, &[["x", "relation", "y"], ONE[0]], "`skip_lines(1)`");
}

#[test]
fn numbers_in_columns_are_positions() {
    let loader = Loader::new().header(true).unlabelled_columns("1", "2");
    for text in ["0,1,2\na,b,c\n", "2,1\na,b\n"] {
        assert_loads(loader.load_reader(text.as_bytes(), "g"), &[["a", "edge", "b"]], "");
    }
    assert_loads(loader.load_reader(&b"u,v\n2,1\n"[..], "g"), &[["2", "edge", "1"]], "");
}

#[test]
fn rows_of_another_width() {
    assert_refused(load("from,type,to,note\na,p,b,x\na,b,x\n"), 3, "expected 4 fields, found 3");
    let by_position =
        |text: &str| Loader::new().columns("1", "2", "3").load_reader(text.as_bytes(), "g");
    assert_refused(by_position("from,type,to,note\na,p,b\n"), 2, "found 3");
    for (text, warning) in [
        ("a,p,b\na,p,b\na,p,b,x\n", "g:3: a row differs"),
        ("a,p,b,x\na,p,b,x\na,p,b\n", "g:3: a row differs"),
        ("a,p,b,\na,p,b,\na,p,b,x\n", ""),
    ] {
        assert_loads(by_position(text), &[ONE[0]; 3], warning);
    }
}

#[test]
fn leaving_out_every_edge_draws_no_warning() {
    let loaded = Loader::new().only_labels(["absent"]).load_reader(TSV.as_bytes(), "g").unwrap();
    assert_eq!((loaded.graph().edge_count(), loaded.warnings()), (0, &[][..]));
}
