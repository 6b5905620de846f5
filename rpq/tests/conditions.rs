//! Conditions on edges and nodes, and `!=`.

use rpq::{Budget, ErrorKind, Goal, Graph, Kind, Loader, Mode, PathAlgorithm, Question, Selector};

const PAYMENTS: &str = "source,label,target,amount,day,note,cleared,unit price
ann,pay,bob,5,2024-01-31,07,1,1
ann,pay,bob,200,2024-01-31T10:00:00+02:00,rent may,0,
bob,pay,cy,2.50,2024-03-01,7,1,
cy,pay,ann,,2023-12-31,,,
cy,own,dee,unknown,,rent,true,
";

fn table(text: &str) -> Graph {
    Graph::read(text.as_bytes(), "edges.csv", &Loader::new()).unwrap()
}

fn rows<'g, K: Kind>(question: Question<'g, K>) -> Vec<K::Row<'g>> {
    question.sorted(true).iter().collect::<rpq::Result<_>>().unwrap()
}

fn pairs(graph: &Graph, text: &str) -> String {
    let rows = rows(graph.pairs(text).unwrap());
    rows.iter().map(|(source, target)| format!("{source}-{target}")).collect::<Vec<_>>().join(" ")
}

fn paths(question: rpq::Paths<'_>) -> Vec<String> {
    rows(question).iter().map(ToString::to_string).collect()
}

fn failure(graph: &Graph, text: &str) -> rpq::Error {
    graph.pairs(text).and_then(|pairs| pairs.sources(["dee"]).count()).unwrap_err()
}

#[test]
fn the_constant_decides_how_values_compare() {
    let graph = table(PAYMENTS);
    for (text, expected) in [
        ("pay[amount = 2.5]", "bob-cy"),
        ("pay[amount = \"2.5\"]", ""),
        ("pay[amount < 1e1]", "ann-bob bob-cy"),
        ("pay[not amount < 10]", "ann-bob"),
        ("pay[amount is null]", "cy-ann"),
        ("pay[amount not in (5, 200)]", "bob-cy"),
        ("_[note in (\"7\", \"rent\")]", "bob-cy cy-dee"),
        ("_[note < \"1\"]", "ann-bob"),
        ("_[note starts with \"rent\" AND NOT note contains \"may\"]", "cy-dee"),
        ("pay[day = 2024-01-31T08:00:00Z]", "ann-bob"),
        ("pay[day > 2024-02-01 or amount is null]", "bob-cy cy-ann"),
        ("_[cleared = true]", "ann-bob bob-cy cy-dee"),
        ("(pay|^own)[cleared != false][note != \"07\"]", "bob-cy dee-cy"),
        ("pay[`unit price` = 1]", "ann-bob"),
        ("_[amount != \"unknown\" and amount < 5]", "bob-cy"),
        ("[@id > \"c\"]", "cy-cy dee-dee"),
        ("[@id = \"ann\"]/(pay/[not exists(own)])+", "ann-bob"),
        ("pay+/[exists(pay/[exists(own)])]/pay+/[@id = \"cy\"]", "ann-cy bob-cy cy-cy"),
        ("([@id = \"dee\"]|own){2}", "cy-dee dee-dee"),
    ] {
        assert_eq!(pairs(&graph, text), expected, "{text}");
    }
    assert_eq!(pairs(&graph.undirected(), "[exists(own)]/own[cleared = true]"), "cy-dee dee-cy");
}

#[test]
fn errors_name_the_place_and_the_way_round_wherever_the_search_goes() {
    let graph = table(PAYMENTS);
    let error = failure(&graph, "_[amount < 5]");
    assert_eq!(
        error.to_string(),
        "the edge `own` from `cy` to `dee` has `unknown` for amount, which is no number; to pass over it, \
         write `amount != \"unknown\" and amount < 5`, or quote the constant to compare texts"
    );
    assert_eq!(failure(&graph, "pay[amuont > 0]").suggestion(), Some("amount"));
    for (text, kind, part) in [
        ("pay/[amount > 0]", ErrorKind::UnknownName, "the edges have it"),
        ("[exists(own[amount > 0])]", ErrorKind::Input, "`unknown`"),
        ("own/[@id < 3]", ErrorKind::Input, "the node `dee`"),
        ("pay[note = rent]", ErrorKind::Syntax, "write it as \"rent\""),
        ("pay[note = 'rent']", ErrorKind::Syntax, "write it as \"rent\""),
        ("pay[note = null]", ErrorKind::Syntax, "`is null`"),
        ("pay[day > 02/03/2024]", ErrorKind::Syntax, "2024-01-31"),
        ("pay[exists(own)]", ErrorKind::Syntax, "put `/` before"),
        ("[@id = \"a\"][@id = \"b\"]", ErrorKind::Syntax, "`and`"),
        (&"[exists(".repeat(101), ErrorKind::Limit, "nested too deeply"),
    ] {
        let error = failure(&graph, text);
        assert!(error.kind() == kind && error.to_string().contains(part), "{text}: {error:?}");
    }
    let cost = |text| graph.pairs(text).unwrap().cost("amount").count();
    assert!(cost("pay").unwrap_err().to_string().ends_with("write `pay[amount is not null]`"));
    assert_eq!(cost("pay[amount is not null]").unwrap(), 2.into());
}

#[test]
fn the_crates_below_refuse_conditions() {
    assert!(rpq::automata::Expr::parse("a[x = 1]").is_err());
    assert!(rpq::automata::Expr::parse("[x = 1]").is_err());
    assert!(rpq::crpq::Pattern::parse("?x a ?y . ?x != ?y").is_err());
}

#[test]
fn a_path_comes_once_and_keeps_its_copy() {
    let graph = table(PAYMENTS);
    let overlapping = graph.paths("pay[amount > 1]|pay[amount > 100]").unwrap();
    assert_eq!(paths(overlapping), ["ann pay bob", "ann pay bob", "bob pay cy"]);

    let folder = tempfile::tempdir().unwrap();
    let (file, budget) = (folder.path().join("large.pmr"), Budget::default());
    for (text, copy) in [("pay[amount = 5]", 0), ("^pay[amount = 200]", 1)] {
        graph.paths(text).unwrap().save(&file).unwrap();
        let edges = rpq::pmr::Pmr::open(graph.as_compact(), &file, &budget).unwrap().projection();
        assert_eq!(edges.iter().map(|edge| edge.copy).collect::<Vec<_>>(), [copy]);
    }
}

#[test]
fn radix_order_is_that_of_the_names_whatever_the_classes() {
    let graph =
        table("source,label,target,w\ns,r,a,1\ns,r,b,2\ns,r,c,1\na,r,t,0\nb,r,t,0\nc,r,t,0\n");
    for text in ["(r[w = 1]|r[w = 2])/r", "(r[w = 2]|r[w = 1])/r"] {
        let question = graph.paths(text).unwrap();
        assert_eq!(paths(question.clone()), ["s r a r t", "s r b r t", "s r c r t"]);
        assert_eq!(paths(question.keep(Selector::Radix)), ["s r a r t"]);
        let query = graph.query(&format!("s {text} ?t . ?t r* t")).unwrap();
        let firsts = |query: rpq::Query<'_>, selector| -> Vec<_> {
            rows(query.tuples(selector)).iter().map(|tuple| tuple.1[0].to_string()).collect()
        };
        assert_eq!(firsts(query.clone().limit(2), Selector::All), ["s r a r t", "s r b r t"]);
        assert_eq!(firsts(query, Selector::Radix), ["s r a r t"]);
    }
}

#[test]
fn guided_algorithms_apply_to_tests_beside_a_step() {
    let graph = table(PAYMENTS);
    let question = graph.paths("[@id = \"bob\"]/(pay/[@id != \"bob\"])*/[@id = \"ann\"]").unwrap();
    let question = question.mode(Mode::Acyclic).algorithm(PathAlgorithm::Yen);
    assert_eq!(paths(question), ["bob pay cy pay ann"]);
}

#[test]
fn more_classes_than_frequent_labels_keep_their_edges() {
    let lines = (0..120).map(|i| format!("n{},l{},n{},{i}\n", i % 7, i % 50, (i * 3 + 1) % 7));
    let all: Vec<_> = lines.collect();
    let of = |lines: &[String]| table(&format!("source,label,target,w\n{}", lines.concat()));
    let (whole, part) = (of(&all), of(&all[..100]));
    assert_eq!(paths(whole.paths("(_/^_)[w < 100]").unwrap()), paths(part.paths("_/^_").unwrap()));
}

#[test]
fn a_condition_from_one_node_is_evaluated_where_the_search_gets() {
    let lines: String = (0..3000).map(|i| format!("n{i},n{},{}\n", i + 1, i % 1000)).collect();
    let graph = table(&format!("source,target,w\n{lines}"));
    let kept = |plan: rpq::Plan| plan.explanation().steps()[1].clone();
    for (text, edges, count) in
        [("edge[w != 9]+", 4, 4), ("edge[w >= 0]{1,3}", 3, 3), ("edge[w >= 0]+", 3000, 2995)]
    {
        let question = graph.pairs(text).unwrap().sources(["n5"]);
        assert!(
            kept(question.explain(Goal::Count).unwrap()).ends_with(&format!(" {edges} of 3000."))
        );
        assert_eq!(question.count().unwrap(), count.into());
    }
    let query = graph.query("n5 edge[w < 9] ?x . ?x edge[w < 9]+ ?y").unwrap();
    assert!(kept(query.explain(Goal::Count).unwrap()).ends_with(" 4 of 3000."));
    assert_eq!(query.count().unwrap(), 3.into());
}

#[test]
fn inequalities_restrict_rows_counts_and_tuples() {
    let edges = [
        ("a", "p", "hub"),
        ("a", "p", "hub"),
        ("b", "p", "hub"),
        ("c", "p", "hub"),
        ("d", "p", "e"),
    ];
    let graph = Graph::from_edges(edges).unwrap();
    let query = |text: &str| graph.query(&format!("?x p ?h . ?y p ?h . {text}")).unwrap();
    for (text, count, tuples) in [
        ("?x != ?y", 6, 10),
        ("?x != ?y . ?y != ?x . a != ?x", 4, 6),
        ("?z p ?h . ?x != ?y . ?y != ?z . ?x != ?z", 6, 12),
        ("?x != ?x", 0, 0),
    ] {
        assert_eq!(query(text).count().unwrap(), count.into(), "{text}");
        assert_eq!(rows(query(text)).len() as u64, count);
        assert_eq!(query(text).limit(5).count().unwrap(), count.min(5).into());
        assert_eq!(query(text).exists().unwrap(), count > 0);
        for mode in [Mode::Walk, Mode::Trail] {
            let question = query(text).tuples(Selector::All).mode(mode);
            assert_eq!(question.count().unwrap(), tuples.into(), "{text}");
            assert_eq!(question.clone().limit(7).count().unwrap(), tuples.min(7).into());
            assert_eq!(question.exists().unwrap(), tuples > 0);
            assert_eq!(rows(question).len() as u64, tuples);
        }
    }
    let hidden = query("?x != ?y").select(["x"]).unwrap();
    assert_eq!(hidden.count().unwrap(), 3.into());
    let counts = rows(hidden.tuples(Selector::All).count_by_row());
    let counts: Vec<_> = counts.iter().map(|(row, count)| format!("{} {count}", row[0])).collect();
    assert_eq!(counts, ["a 4", "b 3", "c 3"]);
    assert_eq!(graph.query("?x p ?y . ?x != ?z").unwrap_err().span(), Some(10..18));
}

#[test]
fn a_count_with_an_inequality_lists_no_rows() {
    let graph =
        Graph::from_edges((0..20_000).map(|i| [format!("n{i}"), "p".into(), "hub".into()].into()))
            .unwrap();
    let query = graph.query("?x p ?h . ?y p ?h . ?z p ?h . ?x != ?y . ?y != ?z").unwrap();
    assert_eq!(query.count().unwrap(), (20_000 * 19_999 * 19_999).into());
}

#[test]
fn a_hidden_variable_of_an_inequality_is_not_listed_at_a_hub() {
    let spokes = (0..1500).map(|i| (format!("n{i:04}"), "p".into(), "hub".into()));
    let graph =
        Graph::from_edges(spokes.chain([("lone".into(), "p".into(), "end".into())])).unwrap();
    let query = graph.query("?x p ?h . ?y p ?h . ?x != ?y").unwrap().select(["x"]).unwrap();
    let budget = Budget::default();
    assert_eq!(query.clone().budget(&budget).count().unwrap(), 1500.into());
    assert!(budget.steps() < 1500 * 1500 / 2, "{} steps", budget.steps());
    let names: Vec<_> = rows(query.limit(1000)).iter().map(|row| row[0].to_owned()).collect();
    assert_eq!(names, (0..1000).map(|i| format!("n{i:04}")).collect::<Vec<_>>());
}

#[cfg(feature = "dataflow")]
#[test]
fn watch_refuses_conditions_by_name() {
    let read = |text| rpq::internal::parse_watched_pattern(text, &rpq::Syntax::default());
    for (text, named) in [("?x a[w<1] ?y", "`[w < 1]`"), ("?x a ?y . ?x != ?y", "`!=`")] {
        let message = read(text).unwrap_err().to_string();
        assert!(message.starts_with(&format!("watch does not support conditions such as {named}")));
    }
}
