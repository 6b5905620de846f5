//! Undirected graphs, against the oracle.

use rpq::automata::Expr;
use rpq::{Direction, Graph, Kind, Mode, Question, Selector};
use rpq_oracle::{EdgeList, Random, Shape};

fn rows<'g, K: Kind>(question: Question<'g, K>) -> Vec<K::Row<'g>> {
    question.sorted(true).iter().collect::<rpq::Result<_>>().unwrap()
}

fn number(name: &str) -> u32 {
    name[1..].parse().unwrap()
}

/// An undirected graph, and a directed one with each of its edges in both directions.
fn graphs(random: &mut Random, nodes: u32) -> (EdgeList, Graph, EdgeList) {
    let shape = random.pick(&Shape::ALL);
    let edges = random.graph(shape, nodes);
    let both =
        EdgeList::new(edges.edges().flat_map(|(s, label, t)| [(s, label, t), (t, label, s)]));
    (edges.clone(), Graph::from(edges.to_compact()).undirected(), both)
}

#[test]
fn pairs_and_patterns_see_each_edge_in_both_directions() {
    for seed in 0..150 {
        let random = &mut Random::new(seed);
        let (_, graph, both) = graphs(random, 12);
        let texts = [3, 2].map(|size| random.expression_text(size));
        let [first, second] =
            texts.each_ref().map(|t| rpq_oracle::pairs(&both, &t.parse().unwrap()));
        let pairs = rows(graph.pairs(&texts[0]).unwrap());
        assert!(pairs.iter().map(|&(s, t)| (number(s), number(t))).eq(first.iter()), "seed {seed}");

        let cycles =
            rows(graph.query(&format!("?x {} ?y . ?y {} ?x", texts[0], texts[1])).unwrap());
        let expected = first.iter().filter(|&(x, y)| second.contains(y, x));
        assert!(
            cycles.iter().map(|row| (number(row[0]), number(row[1]))).eq(expected),
            "seed {seed}"
        );
    }
}

#[test]
fn paths_use_an_edge_as_one_in_every_mode() {
    for seed in 0..60 {
        let random = &mut Random::new(seed);
        let (edges, graph, _) = graphs(random, 4);
        let text = random.expression_text(2);
        let expr = Expr::parse(&text).unwrap().undirected();
        assert_eq!(expr.undirected(), expr);
        let labels = graph.as_compact().label_names();
        for &mode in Mode::ALL {
            let expected = rpq_oracle::paths(&edges, &expr, mode.name(), 3);
            let paths = || graph.paths(&text).unwrap().mode(mode).max_length(3).keep(Selector::All);
            assert_eq!(paths().count().unwrap(), (expected.len() as u64).into(), "seed {seed}");
            for (path, (_, start, hops)) in rows(paths()).iter().zip(&expected) {
                let nodes = [*start].into_iter().chain(hops.iter().map(|hop| hop.2));
                assert!(path.nodes().map(number).eq(nodes), "seed {seed}");
                let steps = path.steps().map(|(label, way)| (label, way == Direction::Backward));
                assert!(steps.eq(hops.iter().map(|hop| (labels.get(hop.0), hop.1))), "seed {seed}");
            }
        }
    }
}

#[cfg(feature = "sparql")]
#[test]
fn sparql_sees_each_edge_in_both_directions_once() {
    for seed in 0..20 {
        let (_, graph, both) = graphs(&mut Random::new(seed), 6);
        let (both, node) = (Graph::from(both.to_compact()), EdgeList::node_name(0));
        for pattern in [
            "?s ?p ?o".to_owned(),
            format!("<{node}> ?p ?o"),
            format!("?s ?p <{node}>"),
            "?s ?p ?o . ?o ?p ?t".to_owned(),
            "?s !(<a>|^<b>)/<a>* ?o".to_owned(),
            "?s !<a> ?o . VALUES ?p { <a> <b> } ?o ?p ?t".to_owned(),
        ] {
            let query = format!("SELECT * {{ {pattern} }}");
            let [found, expected] = [&graph, &both].map(|graph| {
                let mut out = Vec::new();
                graph
                    .sparql(&query)
                    .unwrap()
                    .distinct(true)
                    .sorted(true)
                    .write(rpq::Format::Tsv, &mut out)
                    .unwrap();
                String::from_utf8(out).unwrap()
            });
            assert_eq!(found, expected, "seed {seed}: {query}");
            assert_eq!(
                std::collections::BTreeSet::from_iter(found.lines()).len(),
                found.lines().count()
            );
        }
    }
}
