//! Families of graphs whose answers are counted by a formula.
//!
//! [`diamonds`] has exponentially many paths. The others separate output-sensitive evaluation from
//! computing every atom in full.
//!
//! Those are Examples 18 to 21 of Abo Khamis, Hurjui, Kara, Olteanu and Suciu, *Output-Sensitive
//! Evaluation of Acyclic Conjunctive Regular Path Queries*, with the node names used there. Each has
//! O(n) edges. The first three hide an atom of n² pairs behind a small answer, and the last has
//! small atoms and a large answer.

use num_bigint::BigUint;

use crate::{Answer, Edge, Instance, Name, Output, Question};

/// A chain of n diamonds: 4n edges, and 2ⁿ paths from `v0` to `vn`, all of length 2n.
///
/// With n = 0 the graph is the one node `v0`, on a `b` loop that the expression `a*` does not match.
pub fn diamonds(n: u32) -> Instance {
    let ends = ["v0".into(), format!("v{n}").into()];
    let question = Question::Paths { expression: "a*".into(), ends, acyclic: false };
    let detour = |side: char, i: u32| {
        let middle = format!("{side}{i}");
        [edge(format!("v{}", i - 1), "a", middle.clone()), edge(middle, "a", format!("v{i}"))]
    };
    let edges = move || {
        let chain = (1..=n).flat_map(move |i| [detour('u', i), detour('w', i)]).flatten();
        chain.chain((n == 0).then(|| edge("v0", "b", "v0")))
    };
    Instance::new(question, Output::Count, edges, move || Answer::Count(BigUint::from(1u8) << n))
}

/// A free-connex path of two atoms, each with n² pairs, that never meet: 4n edges and no row.
pub fn example_18(n: u32) -> Instance {
    pattern("?x a*/a/a ?y . ?y b*/b/b ?z", &["x", "y", "z"], 0, move || {
        ["a", "b"]
            .into_iter()
            .flat_map(move |l| fan_in("u", l, "v", n).chain(fan_out("v", l, "w", n)))
    })
}

/// A path with a hidden middle, in which one pair of the large atom counts: 3n + 2 edges and n rows.
pub fn example_19(n: u32) -> Instance {
    pattern("?x a*/a/a ?y . ?y b ?z", &["x", "z"], n.into(), move || {
        hourglass_with_tail(n).chain(fan_out("w1", "b", "z", n))
    })
}

/// A star with a hidden centre, in which one pair of the large atom counts: 2n + 4 edges and one row.
pub fn example_20(n: u32) -> Instance {
    pattern("?x1 a*/a/a ?x . ?x2 b ?x . ?x3 c ?x", &["x1", "x2", "x3"], 1, move || {
        hourglass_with_tail(n).chain([edge("z1", "b", "w1"), edge("z2", "c", "w1")])
    })
}

/// A star with a hidden centre and three atoms of n pairs: 3n edges and n³ rows.
pub fn example_21(n: u32) -> Instance {
    let rows = u128::from(n).pow(3);
    pattern("?x1 a ?x . ?x2 b ?x . ?x3 c ?x", &["x1", "x2", "x3"], rows, move || {
        fan_in("u", "a", "v", n).chain(fan_in("w", "b", "v", n)).chain(fan_in("z", "c", "v", n))
    })
}

/// Asks for the number of rows of a pattern.
fn pattern<I: Iterator<Item = Edge> + 'static>(
    text: &str,
    selected: &[&str],
    rows: u128,
    edges: impl Fn() -> I + Send + Sync + 'static,
) -> Instance {
    let selected = selected.iter().map(|&name| name.into()).collect();
    let question = Question::Pattern { text: text.into(), selected };
    Instance::new(question, Output::Count, edges, move || Answer::Count(rows.into()))
}

/// Two `a` edges lead from each of `w1..wn` to each of `u1..un`, and from `u0` to `w1`.
fn hourglass_with_tail(n: u32) -> impl Iterator<Item = Edge> {
    let tail = [edge("u0", "a", "v0"), edge("v0", "a", "w1")];
    fan_in("w", "a", "v", n).chain(fan_out("v", "a", "u", n)).chain(tail)
}

/// An edge to `hub` from each of `n` numbered nodes.
fn fan_in(
    prefix: &'static str,
    label: &'static str,
    hub: &'static str,
    n: u32,
) -> impl Iterator<Item = Edge> {
    (1..=n).map(move |i| edge(format!("{prefix}{i}"), label, hub))
}

/// An edge from `hub` to each of `n` numbered nodes.
fn fan_out(
    hub: &'static str,
    label: &'static str,
    prefix: &'static str,
    n: u32,
) -> impl Iterator<Item = Edge> {
    (1..=n).map(move |i| edge(hub, label, format!("{prefix}{i}")))
}

fn edge(source: impl Into<Name>, label: &'static str, target: impl Into<Name>) -> Edge {
    (source.into(), label.into(), target.into())
}
