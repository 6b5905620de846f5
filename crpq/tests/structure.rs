//! The structure of patterns against its definitions, and the width against exhaustive search.

use rpq_crpq::{Atom, Pattern, Structure, Term};
use rpq_oracle::Random;

/// A set of variables, one bit each.
type Set = usize;
type Edge = (usize, usize);

fn set(variables: &[usize]) -> Set {
    variables.iter().fold(0, |set, variable| set | 1 << variable)
}

fn members(set: Set) -> Vec<usize> {
    (0..Set::BITS as usize).filter(|variable| set >> variable & 1 == 1).collect()
}

fn subsets(set: Set) -> impl Iterator<Item = Set> {
    std::iter::successors(Some(set), move |&subset| Some(subset.checked_sub(1)? & set))
}

/// The vertices of `within` that its edges connect to `start`.
fn reach(edges: &[Edge], within: Set, start: usize) -> Set {
    let inside = edges.iter().map(|&(a, b)| set(&[a, b])).filter(|ends| ends & !within == 0);
    (0..edges.len()).fold(1 << start, |reached, _| {
        inside.clone().fold(reached, |all, ends| if all & ends == 0 { all } else { all | ends })
    })
}

fn is_connected(edges: &[Edge], within: Set) -> bool {
    within == 0 || reach(edges, within, within.trailing_zeros() as usize) == within
}

/// Variable `i` gets number `i`, from an atom with a constant.
fn structure(count: usize, edges: &[Edge], free: &[usize]) -> Structure {
    let variable = |number: usize| Term::Variable(number.to_string());
    let atom = |subject, object| Atom::new(subject, "a".parse().unwrap(), object);
    let unary = (0..count).map(|number| atom(variable(number), Term::Node("n".into())));
    let pattern =
        Pattern::new(unary.chain(edges.iter().map(|e| atom(variable(e.0), variable(e.1)))));
    Structure::of(&pattern.select(free.iter().map(usize::to_string)).unwrap())
}

/// Eliminates bound variables one at a time; returns those left, and the edges.
fn eliminate(count: usize, edges: &[Edge], free: Set) -> (Set, Vec<Edge>) {
    let (mut bound, mut edges) = (((1 << count) - 1) & !free, edges.to_vec());
    loop {
        let around = |v: usize| -> Vec<usize> {
            edges.iter().filter(|e| e.0 == v || e.1 == v).map(|e| e.0 + e.1 - v).collect()
        };
        let mut candidates = members(bound).into_iter().map(|v| (v, around(v)));
        let Some((v, neighbours)) = candidates.find(|(_, around)| around.len() < 3) else { break };
        bound &= !(1 << v);
        edges.retain(|e| e.0 != v && e.1 != v);
        if let [a, b] = neighbours[..] {
            edges.push((a, b));
        }
    }
    edges.iter_mut().for_each(|e| *e = (e.0.min(e.1), e.0.max(e.1)));
    edges.sort_unstable();
    (bound, edges)
}

/// The smallest width over all free-connex decompositions, with any bags, by splitting off one
/// child of the root at a time.
struct Search {
    count: usize,
    free: Set,
    /// For each set of variables, its cost as a bag and its neighbours.
    costs: Vec<u32>,
    neighbours: Vec<Set>,
    known: Vec<Option<u32>>,
}

impl Search {
    fn width(count: usize, edges: &[Edge], free: Set) -> usize {
        let cost = |bag| eliminate(count, edges, bag & free).0.count_ones();
        let around = |of: Set| {
            edges.iter().fold(0, |all, &(a, b)| all | (of >> a & 1) << b | (of >> b & 1) << a)
        };
        let (costs, neighbours) =
            ((0..1 << count).map(cost).collect(), (0..1 << count).map(around).collect());
        let mut search =
            Self { count, free, costs, neighbours, known: vec![None; 2 << (2 * count)] };
        subsets(free).map(|root| search.best((1 << count) - 1, root, true)).min().unwrap() as usize
    }

    /// The best decomposition of the variables `all` with this root. If `connex`, a subtree around
    /// the root must consist of exactly the free ones.
    fn best(&mut self, all: Set, root: Set, connex: bool) -> u32 {
        let key = (all << self.count | root) << 1 | usize::from(connex);
        if let Some(width) = self.known[key] {
            return width;
        }
        let mut best = if all == root { self.costs[root] } else { u32::MAX };
        // `below` are the variables under the child that are not in the root.
        for below in subsets(all & !root).filter(|&below| below != 0) {
            let needed = self.neighbours[below] & all & !below;
            if needed & !root != 0 {
                continue;
            }
            let rest = self.best(all & !below, root, connex);
            let child_connex = connex && below & self.free != 0;
            for shared in subsets(root & !needed).map(|extra| extra | needed) {
                for child in subsets(below).map(|new| new | shared) {
                    let repeats = (below | shared, child) == (all, root);
                    if !(repeats || child_connex && child & !self.free != 0) {
                        best = best.min(rest.max(self.best(below | shared, child, child_connex)));
                    }
                }
            }
        }
        self.known[key] = Some(best);
        best
    }
}

/// Checks everything about a forest but that its width is the smallest, and returns the width.
fn check(count: usize, edges: &[Edge], free: Set) -> usize {
    let (structure, all) = (structure(count, edges, &members(free)), (1 << count) - 1);
    let context = format!("{edges:?}, free {:?}: {structure:?}", members(free));
    let connex = (0..count).all(|v| is_connected(edges, reach(edges, all, v) & free));
    assert!(structure.is_acyclic() && structure.is_free_connex() == connex, "{context}");
    assert_eq!(structure.contracted(), structure.contracted_for(&members(free)));

    let decomposition = structure.decomposition().unwrap();
    assert!(decomposition.bags().iter().all(|bag| *bag == members(set(bag))), "{context}");
    let bags: Vec<Set> = decomposition.bags().iter().map(|bag| set(bag)).collect();
    let those = |test: &dyn Fn(Set) -> bool| {
        (0..bags.len()).filter(|&bag| test(bags[bag])).fold(0, |those: Set, bag| those | 1 << bag)
    };
    let is_subtree = |those| those != 0 && is_connected(decomposition.edges(), those);
    assert!(decomposition.edges().len() + 1 == bags.len() && is_subtree(those(&|_| true)));
    assert!((0..count).all(|v| is_subtree(those(&|bag| bag >> v & 1 == 1))), "{context}");
    assert!(edges.iter().all(|&(a, b)| those(&|bag| set(&[a, b]) & !bag == 0) != 0), "{context}");
    let top = those(&|bag| bag & !free == 0);
    assert!(is_subtree(top) && (top + 1).is_power_of_two(), "{context}");
    assert_eq!(members(top).iter().fold(0, |union, &bag| union | bags[bag]), free, "{context}");

    for free in bags.iter().copied().chain([free, all & !free]) {
        let (bound, edges) = eliminate(count, edges, free);
        let graph = structure.contracted_for(&members(free)).unwrap();
        assert_eq!((graph.bound(), graph.edges()), (&*members(bound), &*edges), "{context}");
        assert_eq!(graph.variables(), members(free | bound), "{context}");
    }
    let width = bags.iter().map(|bag| eliminate(count, edges, bag & free).0.count_ones() as usize);
    assert_eq!(structure.contraction_width(), width.max(), "{context}");
    decomposition.width()
}

/// A forest, and a selection that favours its leaves, since those make it wide.
fn forest(random: &mut Random, count: usize) -> (Vec<Edge>, Set) {
    let names = random.permutation(count as u32);
    let mut edges = Vec::new();
    for child in 1..count {
        let ends = [names[child], names[random.below(child as u32) as usize]];
        let first = random.below(2) as usize;
        if random.below(12) > 0 {
            edges.push((ends[first] as usize, ends[1 - first] as usize));
        }
    }
    let is_leaf = |v| edges.iter().filter(|e| e.0 == v || e.1 == v).count() < 2;
    let free: Vec<_> = (0..count).filter(|&v| is_leaf(v) == (random.below(6) > 0)).collect();
    (edges, set(&free))
}

#[test]
fn no_decomposition_is_narrower() {
    let compare = |count, edges: &[Edge], free| {
        let width = check(count, edges, free);
        assert_eq!(width, Search::width(count, edges, free), "{edges:?}, free {free:b}");
        width
    };
    // Every selection on every tree of six variables, each given by its parents.
    let trees = [
        [0, 1, 2, 3, 4],
        [0, 1, 2, 3, 3],
        [0, 1, 2, 3, 2],
        [0, 1, 2, 2, 2],
        [0, 0, 0, 1, 1],
        [0, 0, 0, 0, 0],
    ];
    let mut widths = [0; 3];
    for parents in trees {
        let edges: Vec<Edge> = parents.into_iter().zip(1..).collect();
        (0..64).for_each(|free| widths[compare(6, &edges, free)] += 1);
    }
    let mut random = Random::new(1);
    for round in 0..270 {
        let (edges, free) = forest(&mut random, round % 9);
        widths[compare(round % 9, &edges, free)] += 1;
    }
    assert!(widths.iter().all(|&seen| seen > 1), "{widths:?}");
}

#[test]
fn larger_forests_meet_the_definitions() {
    let mut random = Random::new(2);
    let widths = (0..300).map(|round| {
        let (edges, free) = forest(&mut random, 9 + round % 16);
        check(9 + round % 16, &edges, free)
    });
    assert!(widths.max() > Some(3));
}

#[test]
fn the_examples_of_the_paper() {
    let [a, b, c, d, e, f, g, h, i, j] = std::array::from_fn(|number| number);
    // Example 7.
    let edges = [(a, b), (b, c), (b, d), (e, d), (a, f), (f, g), (f, h), (f, i), (i, j)];
    let seven = structure(10, &edges, &[a, c, e, g, h]);
    let graph = seven.contracted().unwrap();
    assert_eq!(graph.bound(), [b, f]);
    assert_eq!(graph.edges(), [(a, b), (a, f), (b, c), (b, e), (f, g), (f, h)]);
    // Example 9.
    assert_eq!(seven.contracted_for(&[a, c, e]).unwrap().edges(), [(a, b), (b, c), (b, e)]);
    assert_eq!(seven.decomposition().unwrap().bags()[..2], [[a, c, e], [a, g, h]]);
    assert_eq!(check(10, &edges, set(&[a, c, e, g, h])), 1);
    // Example 10.
    let edges = [(a, b), (b, c), (b, d), (a, e), (e, f)];
    let ten = structure(6, &edges, &[a, b, d]);
    assert!(ten.is_free_connex() && !seven.is_free_connex());
    assert_eq!(ten.contracted().unwrap().edges(), [(a, b), (b, d)]);
    assert_eq!(check(6, &edges, set(&[a, b, d])), 0);
}

#[test]
fn cycles_run_through_variables_only() {
    for (text, acyclic) in [
        ("?x a ?x", false),
        ("?x a ?y . ?x b ?y", false),
        ("?x a ?y . ?y b ?x", false),
        ("?u a ?v . ?x a ?y . ?y a ?z . ?z a ?x", false),
        ("n a ?y . ?y a ?z . ?z a n", true),
        ("?x a n . ?x b n", true),
        ("n a n", true),
    ] {
        let structure = Structure::of(&Pattern::parse(text).unwrap());
        let found = [
            structure.is_acyclic(),
            structure.is_free_connex(),
            structure.contraction_width().is_some(),
            structure.contracted().is_some(),
        ];
        assert_eq!(found, [acyclic; 4], "{text}");
    }
}

#[test]
fn repeated_and_unknown_variables() {
    let path = structure(3, &[(0, 1), (1, 2)], &[2, 0, 2]);
    assert_eq!(path.decomposition().unwrap().bags(), [vec![0, 2], vec![0, 1, 2]]);
    assert_eq!(path.contracted_for(&[3]), None);
}

#[test]
fn thousands_of_atoms_get_their_exact_width() {
    // A comb whose teeth are selected: all of the spine branches but its two ends.
    let length = 2000;
    let spine = (1..length).map(|v| (v - 1, v));
    let edges: Vec<Edge> = spine.chain((0..length).map(|v| (v, length + v))).collect();
    let mut free: Vec<usize> = (length..2 * length).collect();
    assert_eq!(structure(2 * length, &edges, &free).contraction_width(), Some(length - 2));
    free.extend((0..length).step_by(10));
    assert_eq!(structure(2 * length, &edges, &free).contraction_width(), Some(9));
}
