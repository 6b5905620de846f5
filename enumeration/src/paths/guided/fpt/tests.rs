use rpq_automata::{Alphabet, Dfa, Expr, Transitive};
use rpq_oracle::Random;
use rpq_product::Budget;

use super::super::arena::{Arena, Link, Problem, Solver};
use super::Fpt;
use super::family::Family;

struct Language {
    dfa: Dfa,
    solver: Fpt,
    /// Those of `a`, `b` and `c`.
    letters: [u32; 3],
}

fn language(text: &str, nodes_are_edges: bool) -> Language {
    let expr = Expr::parse(text).unwrap();
    let alphabet = Alphabet::of(&expr);
    Language {
        dfa: Dfa::new(&expr, &alphabet, 0, None).unwrap(),
        solver: Fpt::new(
            &Transitive::union_of(&expr, &alphabet, 0, None).expect(text),
            nodes_are_edges,
        ),
        letters: ["a", "b", "c"].map(|label| alphabet.letter(Some(label), false)),
    }
}

fn read(dfa: &Dfa, mut word: impl Iterator<Item = u32>) -> Option<u32> {
    word.try_fold(0, |state, letter| dfa.next(state, letter))
}

/// Lowers `best` to the length of a shortest completion, by trying every path.
fn brute_force(problem: &Problem, dfa: &Dfa, state: u32, path: &mut Vec<u32>, best: &mut usize) {
    for link in path.last().map_or(problem.first, |&node| problem.arena.leaving(node)) {
        let Some(state) = dfa.next(state, link.letter).filter(|_| path.len() + 1 < *best) else {
            continue;
        };
        if link.node == problem.goal {
            if dfa.is_accepting(state) {
                *best = path.len() + 1;
            }
        } else if !problem.blocked[link.node as usize] && !path.contains(&link.node) {
            path.push(link.node);
            brute_force(problem, dfa, state, path, best);
            path.pop();
        }
    }
}

fn assert_completes(problem: &Problem, dfa: &Dfa, path: &[Link]) {
    let word = problem.assert_completed_by(path);
    assert!(read(dfa, word).is_some_and(|state| dfa.is_accepting(state)));
}

const EXPRESSIONS: &[&str] = &[
    "a*",
    "a{3,}",
    "a{4,}",
    "a{5,}",
    "a{7,}",
    "a{6}",
    "a{3,7}",
    "(a|b){5}/a*",
    "a*/(a|b){5}",
    "a*/(a|b){3}",
    "a*/(a|b){4}",
    "(a|c)*/(a|b|c){3}",
    "b?/a*/(a|b){3}",
    "(a|b){3}/a*",
    "(a|b){4}/a*/(a|c){4}",
    "b/(a|b){4}/a*",
    "a/b/a*/b/a",
    "a*/b/a/a/a",
    "a*/(a|b){4}/c",
    "a{4}/b*",
    "b?/c?/a*/(a|b){4}",
    "(a|b){4}/a*/b?/c?",
    "b?/a?/c*/a?/b?",
    "a?/a?/b?/a/a/a/a",
    "a/a/a/a/b?/a?/c?",
    "a{5,}|b/(a|c)*/b|(a|b){4}",
    "a{4}/b?/a*",
    "a{5}/(b/c)?/a*",
    "b/(a|b){3}/c?/a*/b?",
];

/// For arenas in which a node is entered by one letter, as in a line graph.
const TRAIL_EXPRESSIONS: &[&str] =
    &["a{4}/b*", "b*/a{4}", "b/b/(a|b){3}/a*", "a*/(a|b){3}/b/b", "a{3}/b*/a/a", "a{4}/b?/a*"];

#[test]
fn completions_are_as_short_as_by_brute_force() {
    let mut meter = Budget::default().meter();
    let (mut random, mut dropped) = (Random::new(5), [0, 0]);
    let trails = TRAIL_EXPRESSIONS.iter().map(|text| (text, true));
    for (text, nodes_are_edges) in EXPRESSIONS.iter().map(|text| (text, false)).chain(trails) {
        let Language { dfa, mut solver, letters: [a, b, c] } = language(text, nodes_are_edges);
        let mut solved = 0;
        for round in 0..2500 {
            let nodes = 12 + random.below(5);
            // Arcs between near numbers make long paths that keep crossing their own way.
            let span = random.pick(&[2, 3, 4, nodes]);
            let mut arcs = Vec::new();
            for _ in 0..nodes * (2 + random.below(6)) {
                let from = random.below(nodes);
                let to = (from + random.below(2 * span + 1)).wrapping_sub(span);
                if to < nodes && to != from {
                    arcs.push((from, random.pick(&[a, a, a, a, a, b, b, c]), to));
                }
            }
            if nodes_are_edges {
                let letters: Vec<_> = (0..nodes).map(|_| random.pick(&[a, a, a, b, b])).collect();
                arcs.iter_mut().for_each(|arc| arc.1 = letters[arc.2 as usize]);
            }
            let arena = Arena::new(nodes as usize, &arcs);
            let source = random.below(nodes);
            let word: Vec<_> =
                (0..random.pick(&[0, 0, 0, 1, 2, 5])).map(|_| random.pick(&[a, a, a, b])).collect();
            let blocked: Vec<_> =
                (0..nodes).map(|n| n == source || random.below(14) == 0).collect();
            let mut first = arena.leaving(source).to_vec();
            first.retain(|_| random.below(8) > 0);
            let (goal, room) = (random.below(nodes), random.pick(&[u64::MAX, u64::MAX, 9, 6, 1]));
            let problem = Problem {
                arena: &arena,
                word: &word,
                first: &first,
                blocked: &blocked,
                goal,
                room,
            };
            let too_long = room.min(99) as usize + 1;
            let mut best = too_long;
            if let Some(state) = read(&dfa, word.iter().copied()) {
                brute_force(&problem, &dfa, state, &mut Vec::new(), &mut best);
            }
            solved += usize::from(best < too_long);
            for shortcuts in [false, true] {
                solver.search.shortcuts = shortcuts;
                let path = solver.shortest(&problem, &mut meter).unwrap();
                let length = path.as_ref().map_or(too_long, Vec::len);
                assert_eq!(length, best, "{text}, round {round}, shortcuts {shortcuts}");
                path.inspect(|path| assert_completes(&problem, &dfa, path));
                dropped[usize::from(shortcuts)] += std::mem::take(&mut solver.search.dropped);
            }
        }
        assert!((40..2400).contains(&solved), "{text}: {solved}");
    }
    assert!(dropped[0] > 1000 && dropped[1] > 10, "{dropped:?}");
}

#[test]
fn a_family_is_small_and_represents_every_set_offered() {
    let (mut random, mut meter) = (Random::new(7), Budget::default().meter());
    for (size, obstacles, bound) in [(1, 3, 4), (2, 2, 6), (3, 2, 10), (3, 4, 35), (4, 3, 35)] {
        let (mut family, mut kept, mut all) = (Family::default(), Vec::new(), Vec::new());
        for _ in 0..150 {
            let set = &random.permutation(12)[..size];
            all.push(set.iter().map(|node| 1u32 << node).sum::<u32>());
            if family.offer(set, obstacles, &mut meter).unwrap() {
                kept.extend(all.last().copied());
            }
        }
        assert!(kept.len() <= bound);
        for nodes in (0..1u32 << 12).filter(|nodes| nodes.count_ones() as usize <= obstacles) {
            let missed = |sets: &[u32]| sets.iter().any(|set| set & nodes == 0);
            assert_eq!(missed(&kept), missed(&all));
        }
    }
}

/// The length of a shortest path from 0 to 1, and the steps taken. Besides `arcs`, there is a clique of
/// 30 nodes from 10 on, each with an arc to node 2.
fn past_a_clique(text: &str, arcs: &[(u32, usize, u32)]) -> (Option<usize>, u64) {
    let Language { mut solver, letters, .. } = language(text, false);
    let mut arcs: Vec<_> = arcs.iter().map(|&(from, l, to)| (from, letters[l], to)).collect();
    for from in 10..40 {
        let targets = (10..40).chain([2]).filter(|&to| to != from);
        arcs.extend(targets.map(|to| (from, letters[0], to)));
    }
    let arena = Arena::new(40, &arcs);
    let blocked: Vec<_> = (0..40).map(|node| node == 0).collect();
    let first = arena.leaving(0);
    let problem = Problem { arena: &arena, word: &[], first, blocked: &blocked, goal: 1, room: 99 };
    let mut meter = Budget::default().meter();
    (solver.shortest(&problem, &mut meter).unwrap().map(|path| path.len()), meter.steps())
}

#[test]
fn cliques_that_lead_nowhere_cost_few_steps() {
    let detour = [(0, 0, 2), (2, 0, 10), (2, 0, 1), (2, 0, 3), (3, 0, 4), (4, 0, 5), (5, 0, 1)];
    let knot = [(0, 0, 10), (2, 1, 3), (3, 2, 2), (2, 1, 1)];
    for (text, arcs, length, limit) in [
        ("a{5,}", &detour[..], Some(5), 50_000),
        ("a{12,}", &detour, None, 100_000),
        ("a*/b/c/b", &knot, None, 50_000),
        ("a{5,}/b/c/b", &knot, None, 20_000_000),
    ] {
        let (found, steps) = past_a_clique(text, arcs);
        assert_eq!(found, length, "{text}");
        assert!(steps < limit, "{text}: {steps}");
    }
}

#[test]
fn a_suffix_that_blocks_the_starred_part_does_not_represent_another() {
    let Language { mut solver, letters: [a, b, _], .. } = language("a*/(a|b){3}", false);
    solver.search.shortcuts = false;
    // Two suffixes lead from 3 to 1. The one met first passes 2, which is the only way to 3.
    let arcs =
        [(0, a, 2), (2, a, 3), (3, b, 4), (4, b, 2), (2, b, 1), (3, b, 5), (5, b, 6), (6, b, 1)];
    let (arena, mut blocked) = (Arena::new(7, &arcs), [false; 7]);
    blocked[0] = true;
    let first = arena.leaving(0);
    let problem = Problem { arena: &arena, word: &[], first, blocked: &blocked, goal: 1, room: 9 };
    let path = solver.shortest(&problem, &mut Budget::default().meter()).unwrap().unwrap();
    assert_eq!(Vec::from_iter(path.iter().map(|link| link.node)), [2, 3, 5, 6, 1]);
}
