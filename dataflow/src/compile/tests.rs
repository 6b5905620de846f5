use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use differential_dataflow::input::Input;
use rpq_crpq::{Pattern, Term};
use rpq_oracle::{EdgeList, End, Random};

use super::compile;
use super::smaller::keep_smaller;
use crate::plan::{Plan, Start};
use crate::{Id, Time};

type Edge = (u32, &'static str, u32);

fn id_of(name: &str) -> Id {
    name[1..].parse().unwrap()
}

fn plan(text: &str, select: &[&str]) -> Plan {
    Plan::new(&Pattern::parse(text).unwrap().select(select).unwrap(), id_of, usize::MAX).unwrap()
}

fn nodes_of(edges: &BTreeSet<Edge>) -> BTreeSet<Id> {
    edges.iter().flat_map(|edge| [edge.0.into(), edge.2.into()]).collect()
}

fn expected(pattern: &Pattern, edges: &BTreeSet<Edge>) -> BTreeMap<Vec<Id>, isize> {
    let nodes = Vec::from_iter(nodes_of(edges));
    let number = |node: Id| nodes.binary_search(&node).map_or(u32::MAX, |at| at as u32);
    let graph = EdgeList::new(edges.iter().map(|e| (number(e.0.into()), e.1, number(e.2.into()))));
    let atoms = pattern.atoms().iter().map(|atom| {
        let [subject, object] = atom.terms().map(|term: &Term| match term.as_variable() {
            Some(name) => End::Variable(name),
            None => End::Node(number(id_of(term.as_node().unwrap()))),
        });
        (subject, atom.expression(), object)
    });
    let select: Vec<&str> = pattern.selected().iter().map(String::as_str).collect();
    let rows = rpq_oracle::rows(&graph, &Vec::from_iter(atoms), &select);
    rows.iter().map(|row| (row.iter().map(|&at| nodes[at as usize]).collect(), 1)).collect()
}

/// Applies random batches, at times several at once, and compares the answer after each.
fn check(pattern: Pattern, seed: u64, batches: Time) {
    timely::execute_directly(move |worker| {
        let plan = Plan::new(&pattern, id_of, usize::MAX).unwrap();
        let changes = Rc::new(RefCell::new(Vec::new()));
        let (mut edges, mut nodes, probe) = worker.dataflow::<Time, _, _>(|scope| {
            let (edge_input, edges) = scope.new_collection();
            let (node_input, nodes) = scope.new_collection();
            let changes = Rc::clone(&changes);
            let rows = compile(&plan, edges, nodes);
            let rows = rows.inspect(move |change| changes.borrow_mut().push(change.clone()));
            (edge_input, node_input, rows.probe().0)
        });
        let classed = |graph: &BTreeSet<Edge>| -> BTreeSet<(Id, u32, Id)> {
            let class = |e: &Edge| Some((e.0.into(), plan.classify(e.1)?, e.2.into()));
            graph.iter().filter_map(class).collect()
        };
        let mut random = Random::new(seed);
        let (mut graph, mut answers) = (BTreeSet::new(), Vec::new());
        for batch in 0..batches {
            let before = graph.clone();
            for _ in 0..if batch == 0 { 10 } else { random.below(5) } {
                if random.below(24) < graph.len() as u32 {
                    graph.remove(&random.pick(&Vec::from_iter(graph.iter().copied())));
                } else {
                    let label = random.pick(&["a", "a", "a", "b", "b", "c", "z"]);
                    graph.insert((random.below(6), label, random.below(6)));
                }
            }
            for (graph, diff) in [(&before, -1), (&graph, 1)] {
                classed(graph).into_iter().for_each(|edge| edges.update(edge, diff));
                if plan.needs_nodes() {
                    nodes_of(graph).into_iter().for_each(|node| nodes.update(node, diff));
                }
            }
            edges.advance_to(batch + 1);
            nodes.advance_to(batch + 1);
            edges.flush();
            nodes.flush();
            answers.push(expected(&pattern, &graph));
            if batch + 1 == batches || random.below(2) == 0 {
                worker.step_while(|| probe.less_than(&(batch + 1)));
            } else {
                (0..random.below(4)).for_each(|_| _ = worker.step());
            }
        }
        let mut answer = BTreeMap::new();
        for (batch, expected) in (0..).zip(answers) {
            for (row, _, diff) in changes.borrow().iter().filter(|change| change.1 == batch) {
                *answer.entry(row.to_vec()).or_insert(0) += diff;
            }
            answer.retain(|_, count| *count != 0);
            assert_eq!(answer, expected, "{pattern} {:?}, batch {batch}", pattern.selected());
        }
    });
}

#[test]
fn closures_follow_long_streams() {
    let texts =
        ["?x a+ ?y", "?x _* ?y", "n0 (a|^b)* ?y", "?x (a/_)+ ?x", "?x a?/b?/c?/a?/b?/_? ?y"];
    for (seed, text) in (0..).zip(texts) {
        check(Pattern::parse(text).unwrap(), seed, 80);
    }
}

#[test]
fn random_patterns_follow_random_updates() {
    for seed in 0..150 {
        let mut random = Random::new(seed);
        let atoms = (0..=random.below(3)).map(|_| {
            let terms = ["?x", "?x", "?y", "?y", "?z", "?z", "?w", "n0", "n1"];
            let (subject, object) = (random.pick(&terms), random.pick(&terms));
            let size = 1 + random.below(3);
            format!("{subject} {} {object}", random.expression_text(size))
        });
        let pattern = Pattern::parse(&Vec::from_iter(atoms).join(" . ")).unwrap();
        let variables: Vec<&str> = pattern.variables().iter().map(String::as_str).collect();
        let width = if variables.is_empty() { 0 } else { random.below(4) };
        let select: Vec<&str> = (0..width).map(|_| random.pick(&variables)).collect();
        check(pattern.clone().select(select).unwrap(), seed, 6);
    }
}

#[test]
fn closures_between_filters_follow_long_streams() {
    let texts = [
        "?x b n0 . ?x a+ ?y . ?y c n1",
        "?x a* ?y . ?y b+ ?z . ?z c* n1",
        "?x b ?y . ?x (a|c)+ ?y",
        "?x a+ ?y . ?y _+ ?z . ?z b+ ?x . ?x c+ ?w",
    ];
    for (seed, text) in (0..).zip(texts) {
        check(Pattern::parse(text).unwrap(), seed, 150);
    }
}

#[test]
fn no_atoms_give_one_empty_row() {
    check(Pattern::new([]), 0, 2);
}

#[test]
fn labels_share_a_class_or_have_none() {
    let named = plan("?x (a|b)+/c ?y", &[]);
    assert_eq!(named.classify("a"), named.classify("b"));
    assert_ne!(named.classify("a"), named.classify("c"));
    assert_eq!(named.classify("d"), None);
    let negated = plan("?x !a ?y", &[]);
    assert_eq!(["a", "d"].map(|label| negated.classify(label)), [None, Some(0)]);
}

#[test]
fn selective_patterns_keep_no_whole_closure() {
    let searches = |text, select: &[&str]| -> Vec<_> {
        plan(text, select).stages().iter().map(|stage| (stage.start, stage.keeps_origin)).collect()
    };
    let seeded = [(Start::Node(7), false), (Start::Column(0, true), true)];
    assert_eq!(searches("?x a+ ?y . ?y b n7", &["x", "y"]), seeded);
    assert_eq!(searches("?x a+ ?y", &["x"]), [(Start::Anywhere, false)]);
    let bounded = [(Start::Anywhere, true), (Start::Column(0, false), true)];
    assert_eq!(searches("?x a{1,9} ?y . ?y b ?z", &["x", "y", "z"]), bounded);
}

#[test]
fn the_order_of_the_atoms_does_not_decide_which_filters_apply() {
    for text in [
        "?x b n0 . ?x a+ ?y . ?y c n1",
        "?y c n1 . ?x a+ ?y . ?x b n0",
        "?x b n0 . ?x a{1,9} ?y . ?y c n1",
        "?x b n0 . ?x a/a ?y . ?y c n1",
    ] {
        let plan = plan(text, &["x", "y"]);
        let closure = &plan.stages()[1];
        assert_eq!(closure.start, Start::Column(0, true));
        assert_eq!(closure.far_end.as_ref().unwrap().filters, [0]);
        assert!(plan.filters()[0].constant.is_some());
    }
}

#[test]
fn the_end_with_fewer_candidates_is_kept_until_the_other_has_far_fewer() {
    timely::execute_directly(|worker| {
        let kept = Rc::new(RefCell::new([0, 0]));
        let (mut inputs, probe) = worker.dataflow::<Time, _, _>(|scope| {
            let ((one, first), (other, second)) = (scope.new_collection(), scope.new_collection());
            let [first, second] = keep_smaller([first, second]);
            let kept = Rc::clone(&kept);
            let sides = first.map(|_| 0).concat(second.map(|_| 1));
            let sides = sides.inspect(move |change| kept.borrow_mut()[change.0] += change.2);
            ([one, other], sides.probe().0)
        });
        let mut before: [Id; 2] = [0, 0];
        let steps = [([9, 8], [0, 8]), ([3, 12], [0, 12]), ([3, 13], [3, 0]), ([5, 1], [0, 1])];
        for (batch, (sizes, expected)) in (1..).zip(steps) {
            for (side, input) in inputs.iter_mut().enumerate() {
                (before[side]..sizes[side]).for_each(|node| input.insert(node));
                (sizes[side]..before[side]).for_each(|node| input.remove(node));
                input.advance_to(batch);
                input.flush();
            }
            before = sizes;
            worker.step_while(|| probe.less_than(&batch));
            assert_eq!(*kept.borrow(), expected);
        }
    });
}

#[test]
fn epsilon_arcs_are_followed() {
    let text = format!("n0 {}b ?y", "a?/^c?/".repeat(250));
    assert!(plan(&text, &["y"]).stages()[0].automaton.nfa.has_epsilons());
    check(Pattern::parse(&text).unwrap(), 1, 3);
}
