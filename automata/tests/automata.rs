//! Automata against the direct meaning of expressions, and their sizes.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_automata::{Expr, Labels, Nfa, Step};

/// An edge's label, and whether it is walked backward.
type Letter = (&'static str, bool);

const LETTERS: [Letter; 4] = [("a", false), ("b", false), ("a", true), ("c", false)];

fn reads(step: &Step, (label, backward): Letter) -> bool {
    step.is_backward() == backward && step.labels().contains(label)
}

/// The positions in `word` where a match can end, as bits, given those where it can start.
fn ends(expr: &Expr, word: &[Letter], starts: u32) -> u32 {
    match expr {
        Expr::Step(step) => (0..word.len())
            .filter(|&i| starts >> i & 1 == 1 && reads(step, word[i]))
            .fold(0, |all, i| all | 2 << i),
        Expr::Sequence(parts) => parts.iter().fold(starts, |at, part| ends(part, word, at)),
        Expr::Alternative(parts) => {
            parts.iter().fold(0, |all, part| all | ends(part, word, starts))
        }
        Expr::Repeat { inner, min, max } => {
            let (mut at, mut all) = (starts, 0);
            for count in 0..=max.unwrap_or(min + word.len() as u32) {
                if count >= *min {
                    all |= at;
                }
                at = ends(inner, word, at);
            }
            all
        }
    }
}

fn matches(expr: &Expr, word: &[Letter]) -> bool {
    ends(expr, word, 1) >> word.len() == 1
}

fn accepts(nfa: &Nfa<Step>, word: &[Letter]) -> bool {
    let mut seen = BTreeSet::new();
    let mut pending = vec![(0, 0)];
    while let Some((state, at)) = pending.pop() {
        if at == word.len() && nfa.is_accepting(state) {
            return true;
        }
        if seen.insert((state, at)) {
            pending.extend(nfa.epsilons(state).iter().map(|&to| (to, at)));
            let arcs = nfa.arcs(state).iter();
            let arcs = arcs.filter(|arc| at < word.len() && reads(&arc.0, word[at]));
            pending.extend(arcs.map(|arc| (arc.1, at + 1)));
        }
    }
    false
}

fn random_step(rng: &mut ChaCha8Rng) -> Step {
    match rng.random_range(0..8) {
        0..3 => Step::forward(Labels::One("a".into())),
        3..5 => Step::forward(Labels::One("b".into())),
        5 => Step::backward(Labels::One("a".into())),
        6 => Step::forward(Labels::Except(vec!["a".into()])),
        _ => Step::forward(Labels::Except(vec![])),
    }
}

fn random_expr(rng: &mut ChaCha8Rng, depth: u32) -> Expr {
    let parts = |rng: &mut ChaCha8Rng| {
        let count = rng.random_range(0..4);
        (0..count).map(|_| random_expr(rng, depth - 1)).collect()
    };
    match rng.random_range(0..if depth == 0 { 1 } else { 8 }) {
        0 => Expr::Step(random_step(rng)),
        1..3 => Expr::Sequence(parts(rng)),
        3..5 => Expr::Alternative(parts(rng)),
        _ => Expr::Repeat {
            inner: Box::new(random_expr(rng, depth - 1)),
            min: rng.random_range(0..3),
            max: rng.random_bool(0.5).then(|| rng.random_range(0..4)),
        },
    }
}

fn random_word(rng: &mut ChaCha8Rng) -> Vec<Letter> {
    let (length, letters) = (rng.random_range(0..7), rng.random_range(1..=LETTERS.len()));
    (0..length).map(|_| LETTERS[rng.random_range(0..letters)]).collect()
}

fn compile(text: &str) -> Nfa<Step> {
    Nfa::new(&text.parse().unwrap()).unwrap()
}

/// The number of classes of bisimilar states, by refining until nothing changes.
fn class_count(nfa: &Nfa<Step>) -> usize {
    let mut classes = vec![0; nfa.state_count()];
    for _ in nfa.states() {
        let signature = |state| {
            let arcs = nfa.arcs(state).iter();
            let arcs = arcs.map(|(step, to)| (step, classes[*to as usize]));
            (nfa.is_accepting(state), arcs.collect::<BTreeSet<_>>())
        };
        let all: Vec<_> = nfa.states().map(signature).collect();
        let first_equal = |own| all.iter().position(|other| other == own).unwrap();
        classes = all.iter().map(first_equal).collect();
    }
    BTreeSet::from_iter(classes).len()
}

fn assert_simple(nfa: &Nfa<Step>) {
    assert!(!nfa.has_epsilons());
    assert_eq!(class_count(nfa), nfa.state_count());
    let mut live: Vec<bool> = nfa.states().map(|state| nfa.is_accepting(state)).collect();
    let mut reached = BTreeSet::from([0]);
    for state in nfa.states() {
        assert!(reached.contains(&state));
        assert!(nfa.arcs(state).is_sorted_by(|a, b| a < b));
        reached.extend(nfa.arcs(state).iter().map(|arc| arc.1));
        for other in nfa.states() {
            live[other as usize] |= nfa.arcs(other).iter().any(|arc| live[arc.1 as usize]);
        }
    }
    assert!(!live.contains(&false) || (nfa.state_count(), nfa.arc_count()) == (1, 0));
}

#[test]
fn automata_accept_what_their_expressions_match() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut matched = 0;
    for _ in 0..2_000 {
        let (first, second) = (random_expr(&mut rng, 4), random_expr(&mut rng, 2));
        let halves = [&first, &second].map(|half| Nfa::new(half).unwrap());
        let joined = halves[0].simplified().then(&halves[1]);
        let expr = Expr::Sequence(vec![first, second]);
        let nfa = Nfa::new(&expr).unwrap();
        let size = |nfa: &Nfa<Step>| nfa.state_count() + nfa.arc_count();
        let cramped = Nfa::with_max_size(&expr, size(&nfa) - 1);
        assert!(cramped.iter().all(|smaller| size(smaller) < size(&nfa)), "{expr}");
        assert_eq!(expr.is_nullable(), matches(&expr, &[]));
        let simple = nfa.simplified();
        assert_simple(&simple);
        let turned = simple.reversed().map(|step| Some(step.inverted()));
        let backward = [turned.simplified(), turned, Nfa::new(&expr.reversed()).unwrap()];
        let forward = [nfa, simple, joined, compile(&expr.to_string())];
        for _ in 0..30 {
            let word = random_word(&mut rng);
            let back: Vec<_> = word.iter().rev().map(|&(name, way)| (name, !way)).collect();
            let expected = matches(&expr, &word);
            matched += usize::from(expected);
            let agrees = |nfa, word| accepts(nfa, word) == expected;
            assert!(forward.iter().all(|nfa| agrees(nfa, &word)), "{expr} {word:?}");
            assert!(backward.iter().all(|nfa| agrees(nfa, &back)), "{expr} {word:?}");
        }
    }
    assert!(matched > 5_000);
}

#[test]
fn arbitrary_automata_keep_their_words() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..5_000 {
        let count = rng.random_range(1..12);
        let steps = [random_step(&mut rng), random_step(&mut rng)];
        let arcs: Vec<_> = (0..rng.random_range(0..3 * count))
            .map(|_| {
                let step = steps.get(rng.random_range(0..5) / 2).cloned();
                (rng.random_range(0..count), step, rng.random_range(0..count))
            })
            .collect();
        let nfa = Nfa::from_arcs(arcs, (0..count).filter(|_| rng.random_bool(0.4)));
        let simple = nfa.simplified();
        assert_simple(&simple);
        for _ in 0..20 {
            let word = random_word(&mut rng);
            assert_eq!(accepts(&simple, &word), accepts(&nfa, &word), "{nfa:?}");
        }
    }
}

#[test]
fn common_expressions_get_their_smallest_automata() {
    let many = format!("({}p)+", "p|".repeat(20_000));
    for (text, size) in [
        ("a+", (2, 2)),
        ("(a|b)*", (1, 2)),
        ("(a*/b*)*", (1, 2)),
        ("a/^a", (3, 2)),
        ("a*/b/c*", (2, 3)),
        ("a/c|b/c", (3, 3)),
        ("a{0}", (1, 0)),
        ("a*/!_", (1, 0)),
        ("(a|b)*/a/(a|b){40}", (42, 83)),
        (&many, (2, 2)),
    ] {
        let nfa = compile(text).simplified();
        assert_eq!((nfa.state_count(), nfa.arc_count()), size, "{text}");
    }
}

#[test]
fn dropped_arcs_take_their_states_along() {
    let nfa =
        compile("a/b/c|d").map(|step| (!step.labels().contains("c")).then(|| step.to_string()));
    assert_eq!(nfa.simplified(), Nfa::symbol("d".to_owned()));
}

#[test]
fn long_repetitions_stay_linear() {
    let nfa = compile("a{0,300000}").simplified();
    assert_eq!((nfa.state_count(), nfa.arc_count()), (300_001, 300_000));
    let reversed = nfa.reversed().simplified();
    assert!(!reversed.has_epsilons() && reversed.arc_count() <= 600_000);
    assert_eq!(compile("a{1000000}").simplified().state_count(), 1_000_001);
}

#[test]
fn epsilon_arcs_stay_when_removing_them_is_quadratic() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for _ in 0..20 {
        let (before, after) = (random_expr(&mut rng, 3), random_expr(&mut rng, 3));
        let expr: Expr = format!("({before})?/(c?/b?){{500}}/({after})?").parse().unwrap();
        let nfa = Nfa::new(&expr).unwrap();
        let simple = nfa.simplified();
        assert!(simple.has_epsilons() && simple.arc_count() <= nfa.arc_count());
        for _ in 0..20 {
            let word = random_word(&mut rng);
            assert_eq!(accepts(&simple, &word), matches(&expr, &word), "{expr}");
        }
    }
}

#[test]
fn oversized_automata_are_refused_before_they_are_built() {
    let long_name = format!("{}{{100000}}", "p".repeat(100_000));
    for text in [
        "((p{1000}){1000}){1000}",
        "p{4294967295}{4294967295}{4294967295}",
        "p{0}{4294967295}",
        &long_name,
    ] {
        let error = Nfa::new(&text.parse().unwrap()).unwrap_err();
        assert!(error.size() > error.limit() && error.to_string().contains("limit"));
    }
    assert_eq!(compile("p{4294967295}{0}").simplified().state_count(), 1);
}
