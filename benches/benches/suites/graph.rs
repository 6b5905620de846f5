//! Reading each format, the index file, and the two kinds of graph.

use std::fs;
use std::io::Write;

use criterion::Criterion;
use flate2::write::GzEncoder;
use rpq_graph::{CompactGraph, Direction, Graph, InputFormat, Loader, NodeId, UpdatableGraph};

use crate::inputs::{self, Edge};
use crate::suite::Group;

pub(crate) fn run(criterion: &mut Criterion) {
    let edges = inputs::random(5000, &["a", "b", "c"], 2);
    let graph = inputs::compact(&edges);
    let folder = tempfile::tempdir().unwrap();
    let index = folder.path().join("index");
    graph.write_index(&index).unwrap();

    let mut group = Group::new(criterion, "graph/read");
    group.elements(edges.len());
    let mut read = |name: &str, format: InputFormat, bytes: &[u8]| {
        let path = folder.path().join(format!("read-{name}"));
        fs::write(&path, bytes).unwrap();
        group.check(name, &graph.node_count(), || {
            Loader::new().format(format).load_path(&path).unwrap().graph().node_count()
        });
    };
    for &format in InputFormat::ALL {
        let bytes = match format {
            InputFormat::Index => fs::read(&index).unwrap(),
            InputFormat::MatrixMarket | InputFormat::RdfXml | InputFormat::JsonLd => continue,
            InputFormat::NQuads => text(&edges, InputFormat::NTriples),
            InputFormat::TriG => text(&edges, InputFormat::Turtle),
            _ => text(&edges, format),
        };
        read(format.name(), format, &bytes);
    }
    let tsv = text(&edges, InputFormat::Tsv);
    let mut gzip = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&tsv).unwrap();
    read("tsv-gzip", InputFormat::Tsv, &gzip.finish().unwrap());
    read("tsv-zstd", InputFormat::Tsv, &zstd::encode_all(&*tsv, 1).unwrap());
    drop(group);

    let mut group = Group::new(criterion, "graph/index");
    let copy = folder.path().join("copy");
    let open = || CompactGraph::open_index(&index).unwrap();
    group.time("write", || graph.write_index(&copy).unwrap());
    group.check("open", &edges.len(), || open().edge_count());
    group.time("check", || open().check().unwrap());
    drop(group);

    let mut group = Group::new(criterion, "graph/compact");
    group.elements(edges.len());
    group.check("build", &edges.len(), || inputs::compact(&edges).edge_count());
    group.check("find-names", &true, || edges.iter().all(|edge| graph.node(&edge[2]).is_some()));
    group.check("neighbours", &edges.len(), || follow_all(&graph));
    drop(group);

    let mut group = Group::new(criterion, "graph/updatable");
    group.elements(edges.len());
    let build = || UpdatableGraph::from_edges(inputs::triples(&edges)).unwrap();
    let mut graph = build();
    group.check("build", &edges.len(), || build().edge_count());
    group.check("neighbours", &edges.len(), || follow_all(&graph));
    group.check("remove-and-add", &edges.len(), || {
        for (source, label, target) in inputs::triples(&edges) {
            graph.remove_edge(source, label, target);
            graph.add_edge(source, label, target).unwrap();
        }
        graph.edge_count()
    });
}

fn text(edges: &[Edge], format: InputFormat) -> Vec<u8> {
    let line = |edge @ [s, p, o]: &Edge| match format {
        InputFormat::Tsv => edge.join("\t"),
        InputFormat::Csv => edge.join(","),
        InputFormat::Semicolon => edge.join(";"),
        InputFormat::Pipe => edge.join("|"),
        InputFormat::Spaces => edge.join(" "),
        InputFormat::NTriples => format!("<urn:x:{s}> <urn:x:{p}> <urn:x:{o}> ."),
        InputFormat::Turtle => format!("x:{s} x:{p} x:{o} ."),
        _ => panic!("no benchmark writes {format}"),
    };
    let prefix = (format == InputFormat::Turtle).then(|| "@prefix x: <urn:x:> .".to_owned());
    let lines: Vec<_> = prefix.into_iter().chain(edges.iter().map(line)).collect();
    (lines.join("\n") + "\n").into_bytes()
}

/// Follows every edge backwards, and returns their number.
fn follow_all(graph: &impl Graph) -> usize {
    let nodes: Vec<_> = (0..graph.node_count() as u32).map(NodeId::new).collect();
    let mut found = Vec::new();
    for label in ["a", "b", "c"] {
        graph.expand(&nodes, graph.label(label).unwrap(), Direction::Backward, &mut found);
    }
    found.len()
}
