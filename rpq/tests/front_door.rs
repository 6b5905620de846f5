//! The crate as a program meets it.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::time::Duration;
use std::{fs, thread};

use rpq::{
    Budget, ErrorKind, Format, Goal, Graph, Grouping, Kind, Mode, Question, Selector, Total,
    WarningKind,
};
use rpq_oracle::{Random, Shape};

fn chain(edges: usize) -> Graph {
    Graph::from_edges((0..edges).map(|i| (format!("n{i}"), "p".into(), format!("n{}", i + 1))))
        .unwrap()
}

fn rows<'g, K: Kind>(question: &Question<'g, K>) -> Vec<K::Row<'g>> {
    question.iter().collect::<rpq::Result<_>>().unwrap()
}

fn written<K: Kind>(question: &Question<'_, K>, format: Format) -> String {
    let mut out = Vec::new();
    question.write(format, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn pairs_rows_and_the_ends_of_paths_are_those_of_the_oracle() {
    for seed in 0..60 {
        let random = &mut Random::new(seed);
        let shape = random.pick(&Shape::ALL);
        let (edges, text) = (random.graph(shape, 12), random.pick(&["a+", "(a|^b)*", "a/b?"]));
        let (graph, truth) =
            (Graph::from(edges.to_compact()), rpq_oracle::pairs(&edges, &text.parse().unwrap()));
        let (names, nodes) = (graph.as_compact().node_names(), 0..graph.node_count() as u32);
        let all = nodes.clone().flat_map(|s| nodes.clone().map(move |t| (s, t)));
        let expected: Vec<_> = all
            .filter(|&(s, t)| truth.contains(s, t))
            .map(|(s, t)| (names.get(s), names.get(t)))
            .collect();

        let pairs = graph.pairs(text).unwrap().sorted(true);
        assert_eq!(rows(&pairs), expected, "seed {seed}");
        let lines: String = expected.iter().map(|(s, t)| format!("{s}\t{t}\n")).collect();
        assert_eq!(written(&pairs, Format::Tsv), lines);
        let query = graph.query(&format!("?x {text} ?y")).unwrap().sorted(true);
        assert!(rows(&query).iter().map(|row| (row[0], row[1])).eq(expected.iter().copied()));
        let ends = |path: &rpq::Path<'_>| {
            (path.nodes().next().unwrap().to_owned(), path.nodes().last().unwrap().to_owned())
        };
        let ends: BTreeSet<_> = rows(&graph.paths(text).unwrap()).iter().map(ends).collect();
        assert!(ends.iter().map(|(s, t)| (&**s, &**t)).eq(expected.iter().copied()));
    }
}

/// Iterating, counting, testing, sampling and writing tell of the same rows.
fn consistent<K: Kind>(question: Question<'_, K>, expected: u64) {
    let shown = |question: &Question<'_, K>| {
        Vec::from_iter(rows(question).iter().map(|row| format!("{row:?}")))
    };
    let all = shown(&question);
    assert_eq!((all.len() as u64, question.count().unwrap()), (expected, expected.into()));
    assert!(question.exists().unwrap());
    assert_eq!(written(&question, Format::Json).lines().count(), all.len());
    assert_eq!(rows(&question.clone().limit(2)).len(), 2);
    assert!(question.explain(Goal::List).unwrap().to_string().starts_with("Algorithm"));

    let sample = question.clone().sample(400, 1);
    let drawn = shown(&sample);
    assert_eq!((drawn.len(), &drawn), (400, &shown(&sample)));
    assert_eq!(BTreeSet::from_iter(&drawn), BTreeSet::from_iter(&all));
    assert_eq!(written(&sample, Format::Json).lines().count(), 400);
}

#[test]
fn every_kind_of_question_answers_in_every_way() {
    let graph = chain(4);
    let (paths, query) = (graph.paths("p+").unwrap(), graph.query("?x p ?y . ?y p+ ?z").unwrap());
    consistent(graph.pairs("p+").unwrap(), 10);
    consistent(paths.clone(), 10);
    consistent(paths.clone().count_by(Grouping::Target), 4);
    consistent(paths.projection(), 4);
    consistent(query.clone(), 6);
    consistent(query.clone().tuples(Selector::All), 6);
    consistent(query.select(["x"]).unwrap().tuples(Selector::All).count_by_row(), 3);
    #[cfg(feature = "sparql")]
    consistent(graph.sparql("SELECT * { VALUES ?v { 1 2 } ?x <p> ?y }").unwrap(), 8);
}

#[test]
fn an_iterator_works_only_for_the_rows_that_are_taken() {
    let (graph, budget) = (chain(20_000), Budget::default());
    let mut pairs = graph.pairs("p+").unwrap().budget(&budget).into_iter();
    assert_eq!(budget.steps(), 0);
    // Another question may run while this one is paused.
    for pair in pairs.by_ref().take(3) {
        let (source, target) = pair.unwrap();
        assert!(graph.pairs("p+").unwrap().sources([source]).targets([target]).exists().unwrap());
    }
    drop(pairs);
    assert!((1..20_000_000).contains(&budget.steps()), "{} steps", budget.steps());
}

#[test]
fn an_infinite_answer_comes_shortest_first_with_a_warning() {
    let graph = Graph::from_edges([("a", "p", "a")]).unwrap();
    let paths = graph.paths("p+").unwrap().keep(Selector::All);
    assert!(paths.iter().take(5).map(|path| path.unwrap().steps().len()).eq(1..=5));
    assert_eq!(paths.count().unwrap(), Total::Infinite);
    assert_eq!(paths.warnings()[0].kind(), WarningKind::Infinite);
    assert_eq!(paths.sample(1, 0).iter().next().unwrap().unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn of_two_threads_only_the_greedy_one_is_stopped() {
    let (graph, budget) = (chain(3000), Budget::default().with_allocation_limit(4 << 20));
    let closure = graph.query("?x p+ ?y . ?y p ?z").unwrap().budget(&budget);
    let greedy = closure.clone().algorithm(rpq::PatternAlgorithm::Materialize);
    thread::scope(|scope| {
        let greedy = scope.spawn(|| greedy.count());
        for _ in 0..20 {
            assert_eq!(closure.count().unwrap(), (3000 * 2999 / 2).into());
        }
        let error = greedy.join().unwrap().unwrap_err();
        assert!(
            error.kind() == ErrorKind::Limit && error.to_string().contains("memory"),
            "{error}"
        );
    });
}

/// Its trails are far too many to count.
fn clique() -> Graph {
    Graph::from_edges((0..144).map(|i| ((i / 12).to_string(), "p".into(), (i % 12).to_string())))
        .unwrap()
}

#[test]
fn a_deadline_or_a_cancellation_stops_one_question() {
    let graph = clique();
    let trails = graph.paths("p+").unwrap().mode(Mode::Trail).keep(Selector::All);
    let timed = trails.clone().budget(&Budget::default().with_timeout(Duration::from_millis(30)));
    assert_eq!(timed.count().unwrap_err().kind(), ErrorKind::Limit);

    let budget = Budget::default();
    let mut listing = trails.clone().budget(&budget).into_iter();
    assert!(listing.next().unwrap().is_ok());
    budget.cancel();
    assert!(listing.any(|path| path.is_err()) && listing.next().is_none());
    assert!(trails.exists().unwrap());
}

#[test]
fn a_writer_that_fails_stops_the_work_and_not_the_budget() {
    struct Closed;
    impl Write for Closed {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Err(io::ErrorKind::BrokenPipe.into())
        }
    }
    let (graph, budget) = (clique(), Budget::default());
    let trails = graph.paths("p+").unwrap().mode(Mode::Trail).keep(Selector::All).budget(&budget);
    let error = trails.write(Format::Tsv, Closed).unwrap_err();
    assert_eq!(
        (error.kind(), error.io_kind()),
        (ErrorKind::Output, Some(io::ErrorKind::BrokenPipe))
    );
    assert_eq!(budget.check(), Ok(()));
}

#[test]
fn errors_have_kinds_and_name_no_flag() {
    let graph = chain(2);
    let (deep, pairs) = ("(".repeat(300), graph.pairs("p/p*/p").unwrap());
    let read = |text: &str| Graph::read(text.as_bytes(), "edges", &rpq::Loader::new()).unwrap_err();
    for (error, kind, remedy) in [
        (graph.pairs("p|").unwrap_err(), ErrorKind::Syntax, None),
        (graph.pairs(&deep).unwrap_err(), ErrorKind::Limit, Some("max_nesting")),
        (graph.query("?x p n7").unwrap().count().unwrap_err(), ErrorKind::UnknownName, None),
        (graph.query("?x p ?y").unwrap().select(["z"]).unwrap_err(), ErrorKind::UnknownName, None),
        (pairs.write(Format::Dot, io::sink()).unwrap_err(), ErrorKind::Usage, Some("format")),
        (
            pairs.algorithm(rpq::PairAlgorithm::DegreeDelay).count().unwrap_err(),
            ErrorKind::Usage,
            Some("algorithm"),
        ),
        (read("Title\na,p,b\nb,p,c\n"), ErrorKind::Input, Some("skip_lines")),
    ] {
        assert_eq!(
            (error.kind(), error.remedies().next().map(rpq::Remedy::option)),
            (kind, remedy)
        );
        assert!(!error.to_string().contains("--"), "{error}");
    }
}

#[test]
fn no_text_name_or_file_panics() {
    let pieces = [
        "p", "?x", " ", "(", ")", "+", "{2,", "}", "^", "\"", "<", ">", " . ", "é", "\\", "\0",
        "\n", "!", "n1", ",", "\t", ":",
    ];
    let (graph, folder, mut answered) = (chain(3), tempfile::tempdir().unwrap(), 0);
    let (random, file) = (&mut Random::new(1), folder.path().join("file"));
    for _ in 0..2000 {
        let text: String = (0..random.below(7)).map(|_| random.pick(&pieces)).collect();
        fs::write(&file, &text).unwrap();
        let outcomes = [
            graph.pairs(&text).and_then(|pairs| pairs.count()).is_ok(),
            graph.paths("p").unwrap().sources([&text]).count().is_ok(),
            graph.query(&format!("?x {text} ?y")).and_then(|query| query.count()).is_ok(),
            Graph::open(&file).is_ok() & graph.open_paths(&file, &Budget::default()).is_err(),
        ];
        answered += outcomes.iter().filter(|&&is_ok| is_ok).count();
    }
    assert!((100..7000).contains(&answered), "{answered}");
    let greedy = graph.pairs("p").unwrap().sample(u64::MAX, 0);
    assert_eq!(greedy.iter().next().unwrap().unwrap_err().kind(), ErrorKind::Limit);
}

#[cfg(feature = "reductions")]
#[test]
fn instances_of_every_form_are_checked() {
    use rpq::reductions::{MatrixProduct, OnlineProducts, Triangle, families};
    let instances = [
        Triangle::random(12, 0.3, true, 2).unwrap().to_existence().unwrap(),
        MatrixProduct::random(12, 0.2, 1).unwrap().to_pairs().unwrap(),
        OnlineProducts::random(6, 0.2, 1).unwrap().to_updates().unwrap(),
        families::diamonds(80),
        families::example_19(9),
    ];
    for instance in instances {
        assert!(rpq::check(&instance, &Budget::default()).unwrap().is_correct, "{instance:?}");
    }
}
