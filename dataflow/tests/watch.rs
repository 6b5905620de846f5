//! Standing queries against evaluation from scratch.

use std::collections::BTreeSet;

use rpq_crpq::{Pattern, Term};
use rpq_dataflow::{Error, Sign, Update, Watch};
use rpq_oracle::{EdgeList, End, Random};
use rpq_product::{Budget, Exhausted};
use rpq_reductions::{Answer, Change, OnlineProducts, Question, Triangle};

type Edge = [&'static str; 3];
type Rows = BTreeSet<Vec<String>>;

const NODES: [&str; 6] = ["u", "v", "1234567", "12345678", "a_long_name", "another_long_name"];

fn from_scratch(edges: &[Edge], pattern: &Pattern) -> Rows {
    let nodes = Vec::from_iter(BTreeSet::from_iter(edges.iter().flat_map(|e| [e[0], e[2]])));
    let number = |name: &str| nodes.iter().position(|&node| node == name).map(|n| n as u32);
    let numbered = edges.iter().map(|e| (number(e[0]).unwrap(), e[1], number(e[2]).unwrap()));
    fn end(term: &Term, number: impl Fn(&str) -> Option<u32>) -> Option<End<'_>> {
        term.as_variable().map(End::Variable).or_else(|| number(term.as_node()?).map(End::Node))
    }
    let atoms = pattern.atoms().iter().map(|atom| {
        Some((end(atom.subject(), number)?, atom.expression(), end(atom.object(), number)?))
    });
    let Some(atoms) = atoms.collect::<Option<Vec<_>>>() else { return Rows::new() };
    let select: Vec<_> = pattern.selected().iter().map(String::as_str).collect();
    let rows = rpq_oracle::rows(&EdgeList::new(numbered), &atoms, &select);
    rows.iter().map(|row| row.iter().map(|&n| nodes[n as usize].into()).collect()).collect()
}

/// A sink that insists on net changes.
fn track(rows: &mut Rows) -> impl FnMut(Sign, &[&str]) {
    let mut seen = Rows::new();
    move |sign, row| {
        let row: Vec<_> = row.iter().map(ToString::to_string).collect();
        assert!(seen.insert(row.clone()));
        assert!(if sign == Sign::Add { rows.insert(row) } else { rows.remove(&row) });
    }
}

fn update<S>(sign: Sign, [source, label, target]: [S; 3]) -> Update<S> {
    Update { sign, source, label, target }
}

#[test]
fn random_updates_match_evaluation_from_scratch() {
    let patterns = [
        "?x a+ ?y",
        "?x (a|b)* ?y",
        "?x !a/^b? ?y",
        "a_long_name a* ?y",
        "u (a|^b)+ a_long_name",
        "?x a+ ?x",
        "?x b u . ?x a+ ?y . ?y (b|c)+ a_long_name",
        "?x a ?y . ?y b* ?z . ?z (a|c) ?x",
    ];
    for (seed, text) in (0..).zip(patterns.iter().cycle().take(3 * patterns.len())) {
        let (pattern, mut random) = (Pattern::parse(text).unwrap(), Random::new(seed));
        let edge =
            |r: &mut Random| [r.pick(&NODES), r.pick(&["a", "a", "b", "c", "d"]), r.pick(&NODES)];
        let mut edges: Vec<Edge> = (0..random.below(12)).map(|_| edge(&mut random)).collect();
        let counts = seed % 5 == 4;
        let builder = Watch::builder(&pattern).threads(1 + seed as usize % 3);
        let mut loading = if counts { builder.count_only() } else { builder }.start().unwrap();
        edges.iter().for_each(|e| loading.add(e[0], e[1], e[2]).unwrap());
        let mut rows = Rows::new();
        let mut watch = loading.finish(track(&mut rows)).unwrap();
        for round in 0..25 {
            let expected = from_scratch(&edges, &pattern);
            assert_eq!(watch.len(), expected.len() as u64, "{text}, seed {seed}, round {round}");
            assert_eq!(rows, if counts { Rows::new() } else { expected }, "{text}, seed {seed}");
            let mut batch = Vec::new();
            for _ in 0..random.below(5) {
                let old = random.below(16) as usize;
                if old < edges.len() {
                    batch.push(update(Sign::Remove, edges.swap_remove(old)));
                } else {
                    let mut new = edge(&mut random);
                    if let Some(twin) = edges.last().filter(|_| random.below(3) == 0) {
                        new = [twin[0], new[1], twin[2]];
                    }
                    edges.push(new);
                    batch.push(update(Sign::Add, new));
                }
            }
            watch.apply(&batch, track(&mut rows)).unwrap();
        }
        watch.close().unwrap();
    }
}

#[test]
fn a_refused_batch_applies_nothing() {
    let pattern = Pattern::parse("?x a|b ?y").unwrap();
    let mut loading = Watch::builder(&pattern).threads(3).start().unwrap();
    loading.add("u", "a", "v").unwrap();
    let mut watch = loading.finish(|_, _| ()).unwrap();
    let (old, new) = (["u", "a", "v"], ["v", "a", "a_long_name"]);
    let (add, remove) = (|edge| update(Sign::Add, edge), |edge| update(Sign::Remove, edge));
    for (batch, position) in [
        (vec![remove(new), add(new)], 0),
        (vec![add(new), remove(old), remove(old), remove(["x", "c", "y"])], 2),
        (vec![add(new), remove(["u", "b", "v"])], 1),
    ] {
        assert_eq!(watch.apply(&batch, |_, _| panic!()), Err(Error::MissingEdge { position }));
    }
    watch.apply(&[add(new), remove(new)], |_, _| panic!()).unwrap();
    assert_eq!(watch.len(), 1);
    watch
        .apply(&[remove(old)], |sign, row| assert_eq!((sign, row), (Sign::Remove, &["u", "v"][..])))
        .unwrap();
    assert!(watch.is_empty());
}

#[test]
fn a_graph_of_many_parts_loads_whole() {
    let mut loading =
        Watch::builder(&Pattern::parse("?x a ?y").unwrap()).threads(2).start().unwrap();
    for i in 0..20_000 {
        loading.add(&format!("the node {}", i % 15_000), "a", "hub").unwrap();
    }
    let mut rows = Rows::new();
    assert_eq!(loading.finish(track(&mut rows)).unwrap().len(), 15_000);
    assert_eq!(rows, (0..15_000).map(|i| vec![format!("the node {i}"), "hub".into()]).collect());
}

#[test]
fn a_cancelled_watch_stays_failed() {
    let (pattern, budget) = (Pattern::parse("?x a+ ?y").unwrap(), Budget::default());
    let loading = Watch::builder(&pattern).threads(2).budget(&budget).start().unwrap();
    let mut watch = loading.finish(|_, _| ()).unwrap();
    budget.cancel();
    let cancelled = Err(Error::Exhausted(Exhausted::Cancelled));
    assert_eq!(watch.apply(&[update(Sign::Add, ["u", "a", "v"])], |_, _| panic!()), cancelled);
    assert_eq!(watch.close(), cancelled);
}

#[test]
fn the_streams_of_the_reductions_give_their_known_changes() {
    let instances = [
        OnlineProducts::random(12, 0.2, 1).unwrap().to_updates(),
        Triangle::random(12, 0.3, true, 2).unwrap().to_updates(),
        Triangle::random(12, 0.3, false, 3).unwrap().to_updates(),
    ];
    for instance in instances.map(Result::unwrap) {
        let Question::Pattern { text, selected } = instance.question() else { panic!() };
        let Answer::Changes(expected) = instance.expected() else { panic!() };
        let pattern = Pattern::parse(text).unwrap().select(selected).unwrap();
        let mut loading = Watch::builder(&pattern).threads(2).start().unwrap();
        instance.edges().for_each(|(s, label, t)| loading.add(&s, &label, &t).unwrap());
        let change = |sign, row: &[&str]| {
            let row = row.iter().map(|name| name.to_string().into()).collect();
            if sign == Sign::Add { Change::Add(row) } else { Change::Remove(row) }
        };
        let mut first = BTreeSet::new();
        let mut watch = loading.finish(|s, row| assert!(first.insert(change(s, row)))).unwrap();
        let mut found = vec![first];
        for batch in instance.batches() {
            let batch = Vec::from_iter(batch.into_iter().map(|change| match change {
                Change::Add(edge) => update(Sign::Add, edge.into()),
                Change::Remove(edge) => update(Sign::Remove, edge.into()),
            }));
            let mut changes = BTreeSet::new();
            watch.apply(&batch, |s, row| assert!(changes.insert(change(s, row)))).unwrap();
            found.push(changes);
        }
        assert_eq!(found, Vec::from_iter(expected.into_iter().map(BTreeSet::from_iter)));
    }
}
