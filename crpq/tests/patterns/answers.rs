//! Random patterns on random graphs, by every method and in every mode, against brute force.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rpq_crpq::internal::QueryParts;
use rpq_crpq::{Atom, Method, Pattern, Query, Term};
use rpq_enumeration::Count;
use rpq_graph::{CompactGraph, NodeId};
use rpq_oracle::{EdgeList, Random, Shape};

use crate::{MATERIALIZE, METHODS, PLANNER, first_rows, query, rows};

/// The variables at the two ends of each atom.
type Skeleton = Vec<[u32; 2]>;

/// Paths that match often, so that several atoms together still have rows.
const LOOSE: [&str; 12] =
    ["_", "_", "^_", "a|b", "a|^b", "a+", "a*", "(a|c)+", "_/_", "_?", "_|^_", "a*/b?"];

/// A pattern of this skeleton that selects `columns`, or random ones, and a graph that is small
/// enough to try all assignments in.
fn case(
    random: &mut Random,
    skeleton: &[[u32; 2]],
    columns: Option<Vec<u32>>,
) -> (EdgeList, Pattern) {
    let variables = skeleton.iter().flatten().max().unwrap() + 1;
    let nodes = 1 + random.below([70, 70, 20, 9, 6, 5, 4][variables.min(7) as usize - 1]);
    let nodes = nodes + random.below(2);
    let shape = random.pick(&Shape::ALL);
    let graph = random.graph(shape, nodes);
    let names = random.permutation(variables);
    let name = |variable: u32| format!("v{}", names[variable as usize]);

    let has_constants = columns.is_none() && random.below(3) == 0;
    let mut atoms = Vec::new();
    for at in random.permutation(skeleton.len() as u32) {
        let mut terms = skeleton[at as usize].map(|variable| {
            if has_constants && random.below(4) == 0 {
                Term::Node(EdgeList::node_name(random.below(nodes)))
            } else {
                Term::Variable(name(variable))
            }
        });
        terms.rotate_left(random.below(2) as usize);
        let size = 1 + random.below(3);
        let path = match random.below(skeleton.len() as u32 + 1) {
            0 | 1 => random.expression(size),
            _ => random.pick(&LOOSE).parse().unwrap(),
        };
        let [subject, object] = terms;
        atoms.push(Atom::new(subject, path, object));
    }

    let pattern = Pattern::new(atoms);
    let all = columns
        .as_ref()
        .map_or(pattern.variables().to_vec(), |c| c.iter().map(|&v| name(v)).collect());
    let count = all.len() as u32;
    let mut order = random.permutation(count);
    if columns.is_none() && random.below(4) > 0 {
        order.truncate(random.below(count + 1) as usize);
    }
    while !order.is_empty() && random.below(6) == 0 {
        let repeated = random.pick(&order);
        order.insert(random.below(order.len() as u32 + 1) as usize, repeated);
    }
    (graph, pattern.select(order.iter().map(|&at| &all[at as usize])).unwrap())
}

/// The rows, from trying every assignment of nodes to variables on the oracle's pairs.
fn brute_force(graph: &EdgeList, pattern: &Pattern) -> BTreeSet<Vec<u32>> {
    let (nodes, variables) = (graph.node_count() as u32, pattern.variables());
    // An assignment lists the variables' values, and then every node, for the constants.
    let mut values: Vec<u32> = variables.iter().map(|_| 0).chain(0..nodes).collect();
    let variable = |name: &String| variables.iter().position(|other| other == name).unwrap();
    let place = |term: &Term| match term {
        Term::Variable(name) => variable(name),
        node => variables.len() + node.as_node().unwrap()[1..].parse::<usize>().unwrap(),
    };
    let atoms: Vec<_> = (pattern.atoms().iter())
        .map(|atom| (atom.terms().map(place), rpq_oracle::pairs(graph, atom.expression())))
        .collect();
    let columns: Vec<usize> = pattern.selected().iter().map(variable).collect();
    let mut rows = BTreeSet::new();
    loop {
        if atoms.iter().all(|([s, t], pairs)| pairs.contains(values[*s], values[*t])) {
            rows.insert(columns.iter().map(|&column| values[column]).collect());
        }
        let Some(next) = values[..variables.len()].iter().position(|&v| v + 1 < nodes) else {
            return rows;
        };
        values[..next].fill(0);
        values[next] += 1;
    }
}

/// Counts by `keys`, which are columns with distinct variables.
fn check_groups(
    query: Query<CompactGraph>,
    expected: &BTreeSet<Vec<u32>>,
    keys: &[usize],
    limit: usize,
) {
    let mut counts = BTreeMap::<Vec<u32>, u64>::new();
    expected.iter().for_each(|row| {
        *counts.entry(keys.iter().map(|&key| row[key]).collect()).or_default() += 1
    });
    let mut groups = Vec::new();
    let group = |key: &[NodeId], count: &Count| {
        groups.push((key.iter().map(|node| node.get()).collect(), count.to_u64().unwrap()));
        ControlFlow::Continue(())
    };
    query.limit(limit as u64).count_by(keys, group).unwrap();
    assert_eq!(groups, Vec::from_iter(counts.into_iter().take(limit)), "groups by {keys:?}");
}

fn check(mut query: Query<CompactGraph>, expected: &BTreeSet<Vec<u32>>, cut: usize) {
    let is_part = |mut rows: Vec<Vec<u32>>, length: usize| {
        rows.sort();
        assert_eq!(rows.len(), length.min(expected.len()), "the number of rows listed");
        assert!(rows.is_sorted_by(|a, b| a < b), "a row came twice");
        assert_eq!(rows.iter().find(|row| !expected.contains(*row)), None, "a wrong row");
    };
    let start = |length| expected.iter().take(length).cloned().collect::<Vec<_>>();
    is_part(first_rows(&query, false, cut + 1), cut + 1);
    assert_eq!(first_rows(&query, true, cut + 1), start(cut + 1), "sorted, until the sink breaks");
    // A large limit is evaluated differently from a small one and from none.
    for limit in [None, Some(if cut % 4 == 3 { 1 << 40 } else { cut as u64 })] {
        if let Some(limit) = limit {
            query = query.limit(limit);
        }
        let length = limit.unwrap_or(u64::MAX).min(expected.len() as u64) as usize;
        assert_eq!(query.exists().unwrap(), !expected.is_empty(), "exists, limit {limit:?}");
        assert_eq!(query.count().unwrap(), length.into(), "count, limit {limit:?}");
        assert_eq!(rows(&query, true), start(length), "sorted, limit {limit:?}");
        is_part(rows(&query, false), length);
    }
}

/// Checks `cases` seeds, and reports the smallest that fails. `draw` gives a skeleton, and the
/// variables to select unless they are left to chance.
fn agree(cases: u64, draw: impl Fn(&mut Random) -> (Skeleton, Option<Vec<u32>>)) {
    let (mut failures, mut matched) = (Vec::new(), 0);
    for seed in 0..cases {
        let random = &mut Random::new(seed);
        let (skeleton, columns) = draw(random);
        let (edges, pattern) = case(random, &skeleton, columns);
        let (graph, expected) = (edges.to_compact(), brute_force(&edges, &pattern));
        matched += u64::from(!expected.is_empty());
        let bound = random.pick(&[3, 12, expected.len() as u32 + 2]);
        let cut = random.below(bound) as usize;
        let (selected, mut seen) = (pattern.selected(), BTreeSet::new());
        let keys = random.permutation(selected.len() as u32).into_iter().map(|key| key as usize);
        let keys: Vec<_> = keys
            .filter(|&key| seen.insert(&selected[key]))
            .take(random.pick(&[0, 1, 1, 1, 2, 2, 3]))
            .collect();
        for method in METHODS {
            let run = || {
                check(query(&graph, &pattern, method)?, &expected, cut);
                query(&graph, &pattern, method)
                    .map(|query| check_groups(query, &expected, &keys, cut + 1))
            };
            if let Err(panic) = catch_unwind(AssertUnwindSafe(run)) {
                let (selected, why) = (pattern.selected(), panic.downcast_ref::<String>());
                let report = format!(
                    "seed {seed}, {method:?}: {selected:?} of {pattern} in {edges:?}: {why:?}"
                );
                failures.push(report);
            }
        }
    }
    if let Some(smallest) = failures.iter().min_by_key(|report| report.len()) {
        panic!("{} failures, the smallest at {smallest}", failures.len());
    }
    assert!(matched > cases / 3, "only {matched} of {cases} patterns have a row");
}

/// Adds atoms up to `atoms`, each from a variable in use to a new one.
fn grow(random: &mut Random, mut skeleton: Skeleton, atoms: u32) -> Skeleton {
    while skeleton.len() < atoms as usize {
        let new = skeleton.iter().flatten().max().map_or(1, |last| last + 1);
        skeleton.push([random.below(new), new]);
    }
    skeleton
}

#[test]
fn one_atom() {
    agree(250, |random| (vec![[0, random.below(4).min(1)]], None));
}

#[test]
fn trees() {
    agree(300, |random| {
        let atoms = 2 + random.below(5);
        (grow(random, Vec::new(), atoms), None)
    });
}

#[test]
fn paths_with_a_hidden_inside() {
    agree(100, |random| {
        let atoms = 2 + random.below(4);
        ((0..atoms).map(|v| [v, v + 1]).collect(), Some(vec![0, atoms]))
    });
}

#[test]
fn hidden_stars() {
    let stars: [(&[[u32; 2]], &[u32]); 7] = [
        (&[[0, 1], [0, 2], [0, 3]], &[1, 2, 3]),
        (&[[0, 1], [0, 2], [0, 3], [0, 4]], &[1, 2, 3, 4]),
        (&[[0, 1], [0, 2], [0, 3], [3, 4], [0, 5]], &[1, 2, 4]),
        (&[[0, 1], [0, 2], [0, 3], [3, 4], [4, 5]], &[1, 2, 3, 5]),
        // Two centres that share a selected variable, an atom, or a hidden path.
        (&[[0, 1], [0, 2], [0, 3], [4, 3], [4, 5], [4, 6]], &[1, 2, 3, 5, 6]),
        (&[[0, 1], [0, 2], [0, 3], [3, 4], [3, 5]], &[1, 2, 4, 5]),
        (&[[0, 1], [0, 2], [0, 6], [6, 3], [3, 4], [3, 5]], &[1, 2, 4, 5]),
    ];
    agree(150, |random| {
        let (skeleton, columns) = random.pick(&stars);
        (skeleton.to_vec(), Some(columns.to_vec()))
    });
}

#[test]
fn cycles_with_pendant_trees() {
    agree(300, |random| {
        let length = 1 + random.below(5);
        let atoms = length + random.below(7 - length);
        (grow(random, (0..length).map(|v| [v, (v + 1) % length]).collect(), atoms), None)
    });
}

#[test]
fn disconnected_parts() {
    agree(200, |random| {
        let mut skeleton = Skeleton::new();
        for _ in 0..2 + random.below(2) {
            let first = skeleton.iter().flatten().max().map_or(0, |last| last + 1);
            for _ in 0..1 + random.below(2) {
                let width = if first < 4 { 3 } else { 2 };
                skeleton.push([first, first + random.below(width)]);
            }
        }
        (skeleton, None)
    });
}

#[test]
fn any_atoms_with_loops_and_parallels() {
    agree(400, |random| {
        let (variables, atoms) = (2 + random.below(5), 2 + random.below(5));
        ((0..atoms).map(|_| [random.below(variables), random.below(variables)]).collect(), None)
    });
}

/// On graphs that are too large for brute force, where the search for first rows often stalls.
#[test]
fn first_rows_and_their_fallback_agree_with_the_baseline() {
    let mut endings = BTreeSet::new();
    for seed in 0..40 {
        let random = &mut Random::new(seed);
        let edges = (0..450).map(|i| {
            (
                if i < 150 { i } else { random.below(150) },
                random.pick(&["a", "b"]),
                random.below(150),
            )
        });
        let rare = (0..8).map(|i| (i, "c", i));
        let graph = EdgeList::new(edges.chain(rare).collect::<Vec<_>>()).to_compact();
        let (text, selected) = random.pick(&[
            ("?h a+ ?x . ?h b ?y . ?h b/b ?z . ?x b ?w", &["y", "z", "x"][..]),
            ("?x a+ ?y . ?y b/b/b ?x . ?x b ?y . ?x a ?z", &["z", "y", "x"]),
            ("?h _+ ?x . ?h _+ ?y . ?h b ?z . ?x a/a ?x . ?y b/b ?y", &["x", "y", "z"]),
            ("?x a/a ?y . ?y b ?z . ?u a/b/a ?u", &["u", "z", "x"]),
            // Every node is a centre of the same few rows.
            ("?h _+ ?x . ?h _+ ?y . ?h _+ ?z . ?x c ?u . ?y c ?v . ?z c ?w", &["x", "y", "z"]),
            ("?h _+ ?x . ?h _+ ?y . ?h _+ ?z . ?x c ?u . ?y c ?v . ?z a/a ?z", &["x", "y", "z"]),
        ]);
        let pattern = Pattern::parse(text).unwrap().select(selected).unwrap();
        let all = rows(&query(&graph, &pattern, MATERIALIZE).unwrap(), true);
        let limit = random.pick(&[1, 7, 300, all.len() + 1]);
        let (limited, length) =
            (query(&graph, &pattern, PLANNER).unwrap().limit(limit as u64), limit.min(all.len()));
        assert_eq!(rows(&limited, true), all[..length], "seed {seed}");
        endings.extend(limited.last_method().map(Method::name));
        let any = rows(&limited, false);
        assert_eq!((any.len(), BTreeSet::from_iter(&any).len()), (length, length), "seed {seed}");
        assert!(any.iter().all(|row| all.binary_search(row).is_ok()), "seed {seed}");
        assert_eq!(limited.count().unwrap(), length.into(), "seed {seed}");
    }
    assert_eq!(endings, ["filter-and-join", "filter-first", "first-rows"].into());
}
