//! Matching paths, by trying every sequence of edges.

use std::collections::{BTreeMap, BTreeSet};

use rpq_automata::Expr;

use crate::EdgeList;

/// A step: the label's rank among the labels, whether it goes backward, the node reached, and the
/// rank of the edge among its parallel copies.
pub type PlainHop = (u32, bool, u32, u32);

/// A path's length, first node and steps. Such tuples compare in radix order.
pub type PlainPath = (usize, u32, Vec<PlainHop>);

/// A step, with its label's name, and whether it can be read forward and backward.
type Letter<'a> = (&'a str, [bool; 2]);

/// The paths of at most `max_length` steps that match `expr`, in radix order.
///
/// `mode` is `walk`, `trail`, `acyclic` or `simple`. `max_length` must be below 64.
pub fn paths(graph: &EdgeList, expr: &Expr, mode: &str, max_length: usize) -> Vec<PlainPath> {
    let labels: BTreeSet<&str> = graph.edges().map(|edge| edge.1).collect();
    let (mut copies, mut leaving) = (BTreeMap::new(), vec![Vec::new(); graph.node_count()]);
    for (number, edge @ (source, label, target)) in graph.edges().enumerate() {
        let copy = *copies.entry(edge).and_modify(|copy| *copy += 1).or_insert(0);
        let rank = labels.range(..label).count() as u32;
        let mut add = |from: u32, hop: PlainHop, ways| {
            // Steps that the expression has no use for would only multiply the sequences.
            if mentions(expr, (label, ways)) {
                leaving[from as usize].push((hop, (label, ways), number));
            }
        };
        add(source, (rank, false, target, copy), [true, source == target]);
        if source != target {
            add(target, (rank, true, source, copy), [false, true]);
        }
    }
    let mut found = Vec::new();
    let mut stack: Vec<_> =
        (0..graph.node_count() as u32).map(|start| (start, Vec::new())).collect();
    while let Some((start, steps)) = stack.pop() {
        let steps: Vec<(PlainHop, Letter<'_>, usize)> = steps;
        let nodes: Vec<u32> =
            [start].into_iter().chain(steps.iter().map(|step| step.0.2)).collect();
        let closed = !steps.is_empty() && nodes[steps.len()] == start;
        let allowed = match mode {
            "walk" => true,
            "trail" => distinct(steps.iter().map(|step| step.2)),
            "acyclic" => distinct(nodes.iter()),
            "simple" => distinct(nodes[usize::from(closed)..].iter()),
            _ => panic!("there is no mode {mode}"),
        };
        if !allowed {
            continue;
        }
        let word: Vec<_> = steps.iter().map(|step| step.1).collect();
        if advance(expr, &word, 1) >> word.len() == 1 {
            found.push((steps.len(), start, steps.iter().map(|step| step.0).collect()));
        }
        if steps.len() < max_length {
            let next = leaving[nodes[steps.len()] as usize].iter();
            stack.extend(next.map(|&step| (start, [&steps[..], &[step]].concat())));
        }
    }
    found.sort();
    found
}

/// Of the `paths` between each pair of ends, which must be in radix order: the first `most` among
/// those of the `groups` smallest lengths.
pub fn kept(paths: &[PlainPath], groups: usize, most: usize) -> Vec<PlainPath> {
    let mut seen = BTreeMap::<_, (BTreeSet<usize>, usize)>::new();
    let keep = |path: &&PlainPath| {
        let (lengths, count) =
            seen.entry((path.1, path.2.last().map_or(path.1, |hop| hop.2))).or_default();
        lengths.insert(path.0);
        *count += 1;
        lengths.len() <= groups && *count <= most
    };
    paths.iter().filter(keep).cloned().collect()
}

fn distinct<T: Ord>(mut items: impl Iterator<Item = T>) -> bool {
    let mut seen = BTreeSet::new();
    items.all(|item| seen.insert(item))
}

fn mentions(expr: &Expr, letter: Letter<'_>) -> bool {
    match expr {
        Expr::Step(step) => {
            step.labels().contains(letter.0) && letter.1[usize::from(step.is_backward())]
        }
        Expr::Sequence(parts) | Expr::Alternative(parts) => {
            parts.iter().any(|e| mentions(e, letter))
        }
        Expr::Repeat { inner, .. } => mentions(inner, letter),
    }
}

/// The places in `word` at which a match of `expr` can end, if it starts at one of `places`.
fn advance(expr: &Expr, word: &[Letter<'_>], places: u64) -> u64 {
    match expr {
        Expr::Step(_) => (0..word.len())
            .filter(|&at| places >> at & 1 == 1 && mentions(expr, word[at]))
            .fold(0, |ends, at| ends | 2 << at),
        Expr::Sequence(parts) => parts.iter().fold(places, |places, e| advance(e, word, places)),
        Expr::Alternative(parts) => parts.iter().fold(0, |ends, e| ends | advance(e, word, places)),
        Expr::Repeat { inner, min, max } => {
            let mut ends = (0..*min).fold(places, |places, _| advance(inner, word, places));
            for _ in *min..max.unwrap_or(u32::MAX) {
                let more = ends | advance(inner, word, ends);
                if std::mem::replace(&mut ends, more) == more {
                    break;
                }
            }
            ends
        }
    }
}
