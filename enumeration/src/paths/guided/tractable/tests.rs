use rpq_automata::{Alphabet, Expr};
use rpq_oracle::Random;
use rpq_product::Budget;

use super::super::arena::Arena;
use super::*;

const LANGUAGES: [&str; 21] = [
    "a*",
    "a+",
    "a*/b*",
    "a+/b+",
    "a+/b*|c",
    "a*/b*/c*",
    "a*/b*/a*",
    "(a|b)*/a",
    "(a|b)*/a/b",
    "(a|b)*/a/(a|b)/(a|b)",
    "a*/(b/b+)?/c*",
    "a*/(b/b/b+)?/c*",
    "(a|c)*/(b/b+)?/(a|c)*",
    "a*/(b/b+)?/(a|c)*/c",
    "a/(c/c+)?/(a|b)*/(c/c+)?/a*",
    "a{4,}",
    "(a|b){6,}",
    "a*/b/c/a",
    "a/b/(a|c)*/b/a",
    "(a|b){5}",
    "a/b*/c|b/(a|c)+/b/b",
];

struct Language {
    alphabet: Alphabet,
    dfa: Dfa,
    tail: usize,
}

impl Language {
    /// `None` if it is not tractable.
    fn new(text: &str) -> Option<Self> {
        let expr = Expr::parse(text).unwrap();
        let alphabet = Alphabet::of(&expr);
        let dfa = Dfa::new(&expr, &alphabet, 0, None)?;
        Some(Self { tail: dfa.tractability()?, alphabet, dfa })
    }

    fn letter(&self, label: &str) -> u32 {
        self.alphabet.letter(Some(label), false)
    }

    fn solver(&self, tries_walks: bool) -> Tractable {
        Tractable { tries_walks, ..Tractable::new(&self.dfa, self.tail) }
    }

    fn state(&self, word: impl IntoIterator<Item = u32>) -> Option<u32> {
        word.into_iter().try_fold(0, |state, letter| self.dfa.next(state, letter))
    }
}

/// The length of a shortest completion, by trying every path.
fn brute_force(
    dfa: &Dfa,
    problem: &Problem<'_>,
    (links, state): (&[Link], u32),
    used: u32,
    mut room: u64,
) -> Option<u64> {
    let mut best = None;
    for link in links {
        let Some(next) = dfa.next(state, link.letter).filter(|_| room > 0) else { continue };
        if link.node == problem.goal {
            if dfa.is_accepting(next) {
                return Some(1);
            }
        } else if !problem.blocked[link.node as usize] && used >> link.node & 1 == 0 {
            let onward = (problem.arena.leaving(link.node), next);
            if let Some(rest) = brute_force(dfa, problem, onward, used | 1 << link.node, room - 1) {
                (best, room) = (Some(rest + 1), rest);
            }
        }
    }
    best
}

fn assert_completes(language: &Language, problem: &Problem<'_>, path: &[Link]) {
    let word = problem.assert_completed_by(path);
    assert!(language.dfa.is_accepting(language.state(word).unwrap()));
}

/// Checks random problems. Returns the gaps filled without the shortcuts, and the number of
/// answers that had two gaps or more filled on the way.
fn compare(text: &str, language: &Language, random: &mut Random, arenas: u32) -> [u64; 2] {
    let mut solvers = [language.solver(true), language.solver(false)];
    let letters: Vec<u32> =
        language.alphabet.names().iter().map(|name| language.letter(name)).collect();
    let mut meter = Budget::default().meter();
    let mut several = 0;
    for round in 0..arenas {
        let nodes = 12 + random.below(5);
        // Arcs between near nodes make for long paths that get in their own way.
        let reach = random.pick(&[2, 3, nodes - 1]);
        let arcs: Vec<_> = (0..nodes * (2 + random.below(3)))
            .map(|_| {
                let (from, stride) = (random.below(nodes), 1 + random.below(reach));
                let to = (from + random.pick(&[stride, nodes - stride])) % nodes;
                let letter = random.pick(&letters);
                (from, if random.below(8) == 0 { letter + 1 } else { letter }, to)
            })
            .collect();
        let arena = Arena::new(nodes as usize, &arcs);
        let start = random.below(nodes);
        let blocked: Vec<_> = (0..nodes).map(|n| n == start || random.below(16) == 0).collect();
        let first: Vec<_> =
            arena.leaving(start).iter().copied().filter(|_| random.below(8) > 0).collect();
        let word: Vec<_> = (0..random.pick(&[0, 0, 1, 2])).map(|_| random.pick(&letters)).collect();
        for goal in 0..nodes {
            let room = random.pick(&[0, 3, 6, u64::MAX, u64::MAX, u64::MAX, u64::MAX]);
            let problem = Problem {
                arena: &arena,
                word: &word,
                first: &first,
                blocked: &blocked,
                goal,
                room,
            };
            let expected = (language.state(word.iter().copied()))
                .and_then(|state| brute_force(&language.dfa, &problem, (&first, state), 0, room));
            for solver in &mut solvers {
                let before = solver.gaps_filled;
                let found = solver.shortest(&problem, &mut meter).unwrap();
                let length = found.as_ref().map(|path| path.len() as u64);
                assert_eq!(length, expected, "{text}, arena {round}, goal {goal}");
                if let Some(path) = found {
                    assert_completes(language, &problem, &path);
                    several += u64::from(solver.gaps_filled >= before + 2);
                }
            }
        }
    }
    [solvers[1].gaps_filled, several]
}

#[test]
fn agrees_with_brute_force() {
    let mut random = Random::new(1);
    let (mut several, mut tails) = (0, Vec::new());
    for text in LANGUAGES {
        let language = Language::new(text).expect(text);
        let [plain, more] = compare(text, &language, &mut random, 1000);
        assert_eq!(plain > 0, text.contains(['*', '+', ',']), "{text}");
        several += more;
        tails.push(language.tail);
    }
    assert!(several > 1000, "{several}");
    assert!((0..=3).all(|tail| tails.contains(&tail)));
}

#[test]
fn agrees_with_brute_force_on_random_languages() {
    let parts = [
        "a",
        "b",
        "c?",
        "(a|b)",
        "a*",
        "b*",
        "c*",
        "(a|b)*",
        "(b|c)*",
        "(a|b|c)*",
        "(a/a+)?",
        "(b/b+)?",
        "(c/c+)?",
        "(a/b)?",
        "(c/(b|c)+)?",
    ];
    let mut random = Random::new(2);
    let (mut tractable, mut filled) = (0, 0);
    for _ in 0..600 {
        let chosen: Vec<_> = (0..2 + random.below(4)).map(|_| random.pick(&parts)).collect();
        let text = chosen.join("/");
        if let Some(language) = Language::new(&text) {
            tractable += 1;
            filled += compare(&text, &language, &mut random, 20)[0];
        }
    }
    assert!(tractable > 200 && filled > 10_000, "{tractable}, {filled}");
}

/// Two cliques, joined by a passage that every matching walk crosses twice. Node 0 is the start and
/// node 1 the goal.
fn trap(language: &Language, size: u32, way_round: bool) -> Arena {
    let [a, b, c] = ["a", "b", "c"].map(|label| language.letter(label));
    let (left, right) = (7, 7 + size);
    let mut arcs = vec![(0, a, left), (2, a, 3), (3, b, 2), (2, b, 4), (4, c, right)];
    for i in 0..size {
        arcs.extend([(left + i, a, 2), (right + i, c, 1)]);
        for j in (0..size).filter(|&j| j != i) {
            arcs.extend([(left + i, a, left + j), (right + i, c, right + j)]);
        }
    }
    if way_round {
        arcs.extend([(3, b, 5), (5, b, 6), (6, b, 4)]);
    }
    Arena::new(7 + 2 * size as usize, &arcs)
}

fn cross(
    solver: &mut Tractable,
    arena: &Arena,
    meter: &mut Meter,
) -> Result<Option<usize>, Exhausted> {
    let blocked: Vec<_> = (0..arena.node_count()).map(|node| node == 0).collect();
    let first = arena.leaving(0);
    let problem = Problem { arena, word: &[], first, blocked: &blocked, goal: 1, room: u64::MAX };
    Ok(solver.shortest(&problem, meter)?.map(|path| path.len()))
}

#[test]
fn a_trap_costs_a_cubic_number_of_steps() {
    let language = Language::new("a*/(b/b+)?/c*").unwrap();
    for size in [10, 20, 40] {
        for (way_round, expected) in [(false, None), (true, Some(8))] {
            let mut meter = Budget::default().meter();
            let arena = trap(&language, size, way_round);
            assert_eq!(cross(&mut language.solver(true), &arena, &mut meter).unwrap(), expected);
            assert!(meter.steps() < 30 * u64::from(size).pow(3), "{size}: {}", meter.steps());
        }
    }
}

#[test]
fn a_walk_that_repeats_nothing_costs_one_search() {
    let language = Language::new("a*/b*/c*").unwrap();
    let mut meter = Budget::default().meter();
    let found = cross(&mut language.solver(true), &trap(&language, 30, false), &mut meter);
    assert_eq!(found.unwrap(), Some(5));
    assert!(meter.steps() < 10 * 30 * 30, "{}", meter.steps());
}

#[test]
fn stops_with_the_budget_and_works_afterwards() {
    let language = Language::new("a*/(b/b+)?/c*").unwrap();
    let (mut solver, arena) = (language.solver(true), trap(&language, 40, true));
    let cancelled = Budget::default();
    cancelled.cancel();
    for budget in [cancelled, Budget::default().with_memory_limit(500)] {
        assert!(cross(&mut solver, &arena, &mut budget.meter()).is_err());
    }
    assert_eq!(cross(&mut solver, &arena, &mut Budget::default().meter()).unwrap(), Some(8));
}

#[test]
fn a_later_gap_avoids_what_an_earlier_search_reached() {
    let language = Language::new("a*/b*").unwrap();
    let [a, b] = ["a", "b"].map(|label| language.letter(label));
    // Both gaps are shortest through node 1, and the second has a way round it.
    let arcs = [(0, a, 1), (1, a, 2), (2, b, 3), (3, b, 1), (1, b, 6)];
    let arena = Arena::new(7, &[&arcs[..], &[(3, b, 4), (4, b, 5), (5, b, 6)]].concat());
    let blocked: Vec<_> = (0..7).map(|node| node == 0).collect();
    let first = arena.leaving(0);
    let problem = Problem { arena: &arena, word: &[], first, blocked: &blocked, goal: 6, room: 9 };
    let mut solver = Tractable { max_length: 9, ..language.solver(false) };
    let gap =
        |word: &[u32], to| Piece::Gap { stage: solver.stages.following(word).unwrap().end - 1, to };
    solver.summary = vec![gap(&[], 2), Piece::Arc(arena.leaving(2)[0]), gap(&[b], 6)];
    assert!(solver.fill_gaps(&problem, Filling::Disjoint, &mut Budget::default().meter()).unwrap());
    assert_eq!(solver.path.iter().map(|link| link.node).collect::<Vec<_>>(), [1, 2, 3, 4, 5, 6]);
}
