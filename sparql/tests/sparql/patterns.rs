//! Basic patterns, against the standard's definitions tried on every assignment.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use rpq_graph::{CompactGraph, Loader};
use rpq_oracle::Random;
use rpq_sparql::{Goal, Query};

/// The first four may be nodes, `p` to `r` may be labels, and `z` is neither.
const TERMS: [&str; 7] = ["n0", "n1", "n2", "p", "q", "r", "z"];
const VARIABLES: [&str; 4] = ["?a", "?b", "?c", "?d"];
const N: usize = TERMS.len();

/// In how many ways a path joins each pair of terms.
type Matrix = [[u64; N]; N];
type Rows = BTreeMap<Vec<String>, u64>;

fn matrix(cell: impl Fn(usize, usize) -> u64) -> Matrix {
    std::array::from_fn(|from| std::array::from_fn(|to| cell(from, to)))
}

fn product(a: &Matrix, b: &Matrix) -> Matrix {
    matrix(|from, to| (0..N).map(|middle| a[from][middle] * b[middle][to]).sum())
}

struct Case {
    random: Random,
    edges: Vec<[usize; 3]>,
    undirected: bool,
}

impl Case {
    fn below(&mut self, bound: usize) -> usize {
        self.random.below(bound as u32) as usize
    }

    fn has(&self, from: usize, label: usize, to: usize) -> u64 {
        let has = |edge| self.edges.contains(&edge);
        (has([from, label, to]) || self.undirected && has([to, label, from])).into()
    }

    fn is_node(&self, term: usize) -> bool {
        self.edges.iter().any(|edge| edge[0] == term || edge[2] == term)
    }

    fn path(&mut self, depth: u32) -> (String, Matrix) {
        let (label, choice) = (3 + self.below(3), self.below(if depth == 0 { 5 } else { 14 }));
        let iri = format!("<{}>", TERMS[label]);
        match choice {
            0..=2 => return (iri, matrix(|s, o| self.has(s, label, o))),
            3 => return (format!("^{iri}"), matrix(|s, o| self.has(o, label, s))),
            4 => {
                let others = |s, o| (0..N).filter(|&l| l != label).map(|l| self.has(s, l, o)).sum();
                return (format!("!{iri}"), matrix(others));
            }
            _ => {}
        }
        let ((x, a), (y, b)) = (self.path(depth - 1), self.path(depth - 1));
        let optional = matrix(|s, o| u64::from(s == o || a[s][o] > 0));
        let star = (0..N)
            .fold(optional, |all, _| product(&all, &optional).map(|row| row.map(|n| n.min(1))));
        match choice {
            5..=7 => {
                let to_nodes = matrix(|s, o| if self.is_node(o) { a[s][o] } else { 0 });
                (format!("({x}/{y})"), product(&to_nodes, &b))
            }
            8..=10 => (format!("({x}|{y})"), matrix(|s, o| a[s][o] + b[s][o])),
            11 => (format!("({x})?"), optional),
            12 => (format!("({x})*"), star),
            _ => (format!("({x})+"), product(&a, &star).map(|row| row.map(|n| n.min(1)))),
        }
    }

    /// The text of an end, and its place among the terms followed by the values of the variables.
    fn end(&mut self) -> (String, usize) {
        let place = if self.below(6) == 0 { self.below(N) } else { N + self.below(4) };
        (TERMS.get(place).map_or_else(|| VARIABLES[place - N].into(), |t| format!("<{t}>")), place)
    }

    /// A pattern, and how often it matches under each assignment. An unused variable is the first term.
    fn pattern(&mut self) -> (String, Vec<([usize; 4], u64)>) {
        let assignment = |number: usize| [0, 1, 2, 3].map(|place| number / N.pow(place) % N);
        let mut matches = Vec::from_iter((0..N.pow(4)).map(|number| (assignment(number), 1)));
        let value =
            |values: &[usize; 4], place: usize| place.checked_sub(N).map_or(place, |v| values[v]);
        let (mut text, depth) = (String::new(), self.random.pick(&[0, 0, 1, 2, 3]));
        for _ in 0..1 + self.below(3) {
            let ((subject, s), (object, o), (path, ways)) =
                (self.end(), self.end(), self.path(depth));
            // The matrix cannot tell that each half of a sequence has a constant.
            let (object, o) = if s == o && s < N && !self.is_node(s) {
                (VARIABLES[0].into(), N)
            } else {
                (object, o)
            };
            let predicate = (self.below(if depth == 0 { 2 } else { 4 }) == 0)
                .then(|| self.random.pick(&[2, 3, 3]));
            text +=
                &format!("{subject} {} {object} . ", predicate.map_or(&path[..], |v| VARIABLES[v]));
            for (values, count) in &mut matches {
                let (from, to) = (value(values, s), value(values, o));
                *count *= match predicate {
                    Some(variable) => self.has(from, values[variable], to),
                    None if s.min(o) >= N && !self.is_node(from) => 0,
                    None => ways[from][to],
                };
            }
            matches.retain(|row| row.1 > 0);
        }
        let used = VARIABLES.map(|variable| text.contains(variable));
        matches.retain(|row| (0..4).all(|variable| used[variable] || row.0[variable] == 0));
        let [x, y, z] = [(); 3].map(|()| self.below(4));
        if used[x] && used[y] && self.below(3) == 0 {
            text += &format!("FILTER(!sameTerm({}, {})) ", VARIABLES[x], VARIABLES[y]);
            matches.retain(|row| row.0[x] != row.0[y]);
        }
        if used[z] && self.below(3) == 0 {
            let terms = Vec::from_iter((0..N).filter(|_| self.below(2) == 0));
            let iris = terms.iter().map(|&term| format!("<{}> ", TERMS[term]));
            text += &format!("VALUES {} {{ {}}}", VARIABLES[z], String::from_iter(iris));
            matches.retain(|row| terms.contains(&row.0[z]));
        }
        (text, matches)
    }
}

/// The first `most` rows, each with its number of copies.
fn first_rows(query: &Query, graph: &CompactGraph, most: u64) -> Rows {
    let (mut rows, mut given) = (Rows::new(), 0);
    let row = |row: &[Option<&str>]| {
        let name = |term: &Option<&str>| term.unwrap().trim_matches(['<', '>']).to_owned();
        *rows.entry(row.iter().map(name).collect()).or_default() += 1;
        given += 1;
        if given < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    query.on(graph).unwrap().for_each(row).unwrap();
    rows
}

fn rows(text: &str, graph: &CompactGraph) -> Rows {
    first_rows(&Query::parse(text).unwrap(), graph, u64::MAX)
}

fn count(text: &str, graph: &CompactGraph) -> String {
    Query::parse(text).unwrap().on(graph).unwrap().count().unwrap().to_string()
}

fn integer(count: u64) -> String {
    format!("\"{count}\"^^<http://www.w3.org/2001/XMLSchema#integer")
}

#[test]
fn patterns_have_the_rows_and_duplicates_of_the_standard() {
    let seeds = std::env::var("RPQ_SEEDS").map_or(250, |seeds| seeds.parse().unwrap());
    let mut answered = 0;
    for seed in 0..seeds {
        let mut case =
            Case { random: Random::new(seed), edges: Vec::new(), undirected: seed % 5 == 0 };
        case.edges = (0..3 + case.below(12))
            .map(|_| [case.below(4), 3 + case.below(3), case.below(4)])
            .collect();
        let lines = case.edges.iter().map(|edge| edge.map(|term| TERMS[term]).join("\t") + "\n");
        let (lines, loader) = (String::from_iter(lines), Loader::new().undirected(case.undirected));
        let graph = loader.load_reader(lines.as_bytes(), "g.tsv").unwrap().into_graph();
        let (pattern, matches) = case.pattern();
        let used = Vec::from_iter((0..4).filter(|&variable| pattern.contains(VARIABLES[variable])));
        let shown = Vec::from_iter(used.iter().copied().filter(|_| case.below(2) == 0));
        let head = Vec::from_iter(shown.iter().map(|&variable| VARIABLES[variable])).join(" ");
        let key = |values: &[usize; 4]| {
            Vec::from_iter(shown.iter().map(|&v| TERMS[values[v]].to_owned()))
        };
        let mut expected = Rows::new();
        matches.iter().for_each(|row| *expected.entry(key(&row.0)).or_default() += row.1);
        let total: u64 = expected.values().sum();
        answered += u64::from(total > 0);

        let context = format!("seed {seed}: {head} {{ {pattern} }} on {:?}", case.edges);
        let parse = |text: String| Query::parse(&text).unwrap();
        let rows = |text: String| first_rows(&parse(text), &graph, u64::MAX);
        let all = parse(format!("SELECT * {{ {pattern} }}"));
        assert_eq!(all.on(&graph).unwrap().count().unwrap(), total.into(), "{context}");
        assert_eq!(all.on(&graph).unwrap().exists().unwrap(), total > 0, "{context}");
        assert!(
            !all.on(&graph).unwrap().explain(Goal::List).unwrap().steps().is_empty(),
            "{context}"
        );
        if shown.is_empty() {
            continue;
        }
        let distinct = Rows::from_iter(expected.keys().map(|row| (row.clone(), 1)));
        assert_eq!(rows(format!("SELECT DISTINCT {head} {{ {pattern} }}")), distinct, "{context}");
        let few = rows(format!("SELECT {head} {{ {pattern} }} LIMIT 5"));
        assert_eq!(few.values().sum::<u64>(), total.min(5), "{context}");
        assert!(few.iter().all(|(row, count)| *count <= expected[row]), "{context}");

        let grouped = |what: &str| {
            rows(format!("SELECT {head} (COUNT({what}) AS ?n) {{ {pattern} }} GROUP BY {head}"))
        };
        let with = |row: &Vec<String>, count| ([&row[..], &[integer(count)]].concat(), 1);
        assert_eq!(
            grouped("*"),
            expected.iter().map(|(row, &n)| with(row, n)).collect(),
            "{context}"
        );
        let last = used[used.len() - 1];
        let values = |row: &Vec<String>| {
            let occurs =
                |&term: &usize| matches.iter().any(|m| m.0[last] == term && key(&m.0) == *row);
            with(row, (0..N).filter(occurs).count() as u64)
        };
        let found = grouped(&format!("DISTINCT {}", VARIABLES[last]));
        assert_eq!(found, expected.keys().map(values).collect(), "{context}");
    }
    assert!(answered > seeds / 3, "{answered}");
}

#[test]
fn long_paths_are_counted_without_spelling_them_out() {
    let graph =
        CompactGraph::from_edges([("a", "p", "a"), ("a", "q", "a"), ("a", "q", "a")]).unwrap();
    for part in ["(<p>|<q>)", "!<r>", "(<p>+|<q>*)"] {
        let text = format!("SELECT * {{ ?x {} ?y }}", [part; 70].join("/"));
        assert_eq!(count(&text, &graph), (1_u128 << 70).to_string(), "{part}");
    }
    let text = format!("SELECT * {{ {} }}", "?x <p>|<q> ?x . ".repeat(40));
    assert_eq!(count(&text, &graph), (1_u64 << 40).to_string());
}

#[test]
fn products_of_variable_predicates_are_counted_without_being_listed() {
    let names = Vec::from_iter((0..2000).map(|node| format!("n{node}")));
    let edges = (0..2000).map(|node| (&names[node][..], ["p", "q"][node % 2], "hub"));
    let graph = CompactGraph::from_edges(edges).unwrap();
    assert_eq!(count("SELECT * { ?a ?p ?b . ?c ?p ?d . ?e ?p ?f }", &graph), "2000000000");
    assert_eq!(count("SELECT * { ?a ?p ?b . ?c ?q ?d . ?e ?r ?f }", &graph), "8000000000");
    assert_eq!(count("SELECT DISTINCT ?p ?q { ?a ?p ?b . ?c ?q ?d . ?e ?r ?f }", &graph), "4");
}

#[test]
fn the_empty_pattern_has_one_row() {
    let graph = CompactGraph::from_edges([("a", "p", "b")]).unwrap();
    assert_eq!(count("SELECT * {}", &graph), "1");
}

#[test]
fn rows_that_come_early_do_not_come_again() {
    let names = Vec::from_iter((0..60).map(|node| format!("n{node}")));
    let ring = (0..60).map(|node| (&names[node][..], "p", &names[(node + 1) % 60][..]));
    let graph = CompactGraph::from_edges(ring).unwrap();
    for (head, keys, copies) in [("?x ?y", 3600, 1), ("?x", 60, 60), ("?x ?l", 60, 60)] {
        let text = format!("SELECT {head} {{ ?x <p>+ ?y . ?y ?l ?z }} LIMIT 2000");
        assert_eq!(rows(&text, &graph).values().sum::<u64>(), 2000, "{head}");
        let text = format!(
            "SELECT {head} {{ ?x <p>+ ?y . ?y <p> ?z . ?x ?l [] FILTER(BOUND(?x) || BOUND(?l)) }} LIMIT 5000"
        );
        assert_eq!(Vec::from_iter(rows(&text, &graph).into_values()), vec![copies; keys], "{head}");
    }
}

#[test]
fn a_predicate_may_have_a_domain_of_many_labels() {
    let labels = Vec::from_iter((0..50).map(|label| format!("l{label}")));
    let edges = labels.iter().map(|label| (&label[..], &label[..], "hub"));
    let graph = CompactGraph::from_edges(edges.chain([("hub", "p", "end")])).unwrap();
    let values = String::from_iter(labels[..40].iter().map(|label| format!("<{label}> ")));
    let text = format!("SELECT ?s {{ VALUES ?l {{ {values}}} ?s ?l ?o . ?o <p>+ ?end }}");
    assert_eq!(count(&text, &graph), "40");
}

#[test]
fn an_absent_constant_matches_only_by_a_path_that_it_is_an_end_of() {
    let graph = CompactGraph::from_edges([("a", "p", "b")]).unwrap();
    for (pattern, rows) in [
        ("<z> <p>*|<q>? ?y", "2"),
        ("<z> <p>*/<q>* ?y", "0"),
        ("<z> <p>* [ <q>* ?y ]", "0"),
        ("<z> <p>*/<q>* <z>", "1"),
        ("<z> <p>*/<q>*/<p>* <z>", "0"),
    ] {
        assert_eq!(count(&format!("SELECT * {{ {pattern} }}"), &graph), rows, "{pattern}");
    }
}
