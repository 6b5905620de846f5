//! The minimal automaton and the language classes, against their definitions over words.

use std::collections::{BTreeSet, HashSet};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_automata::internal::DfaParts;
use rpq_automata::{Alphabet, Classes, Dfa, Expr};

type Word = Vec<u32>;

fn classes(text: &str, min: u64, max: Option<u64>) -> Classes {
    Classes::of(&Expr::parse(text).unwrap(), min, max)
}

fn smallest_n(classes: &Classes) -> Option<usize> {
    classes.tractable().map(|(_, n)| n)
}

fn random_text(rng: &mut ChaCha8Rng, depth: u32) -> String {
    if depth == 0 {
        return ["a", "b", "a", "b", "(a|b)", "a*", "b*"][rng.random_range(0..7)].into();
    }
    let (x, y) = (random_text(rng, depth - 1), random_text(rng, depth - 1));
    match rng.random_range(0..10) {
        0..4 => format!("({x}/{y})"),
        4 | 5 => format!("({x}|{y})"),
        6 => x,
        _ => format!("({x}){}", ["*", "+", "?", "{2}", "{,2}"][rng.random_range(0..5)]),
    }
}

/// Seeded expressions over the letters 0 and 2, each with its automaton.
fn samples(seed: u64, count: u32) -> impl Iterator<Item = (Expr, Dfa)> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(move |i| {
        let expr = Expr::parse(&random_text(&mut rng, 1 + i % 3)).unwrap();
        let dfa = Dfa::new(&expr, &two_labels(), 0, None).unwrap();
        (expr, dfa)
    })
}

fn two_labels() -> Alphabet {
    Alphabet::of(&Expr::parse("a|b").unwrap())
}

fn words(letters: &[u32], longest: usize) -> Vec<Word> {
    let mut all = vec![vec![]];
    let mut done = 0;
    while all[done].len() < longest {
        for &letter in letters {
            all.push([&all[done][..], &[letter]].concat());
        }
        done += 1;
    }
    all
}

/// The words of `expr` up to a length, straight from the meaning of each operator.
fn language(expr: &Expr, alphabet: &Alphabet, longest: usize) -> BTreeSet<Word> {
    let of = |part| language(part, alphabet, longest);
    let join = |left: &BTreeSet<Word>, right: &BTreeSet<Word>| -> BTreeSet<Word> {
        let pairs = left.iter().flat_map(|u| right.iter().map(move |v| [&u[..], &v[..]]));
        pairs.filter(|[u, v]| u.len() + v.len() <= longest).map(|pair| pair.concat()).collect()
    };
    let empty_word = BTreeSet::from([vec![]]);
    match expr {
        Expr::Step(step) => alphabet.letters(step).into_iter().map(|letter| vec![letter]).collect(),
        Expr::Sequence(parts) => parts.iter().fold(empty_word, |all, part| join(&all, &of(part))),
        Expr::Alternative(parts) => parts.iter().flat_map(of).collect(),
        Expr::Repeat { inner, min, max } => {
            let inner = of(inner);
            let mut fresh = (0..*min).fold(empty_word, |all, _| join(&all, &inner));
            let mut all = fresh.clone();
            for _ in *min..max.unwrap_or(min + longest as u32) {
                fresh = &join(&fresh, &inner) - &all;
                all.extend(fresh.iter().cloned());
            }
            all
        }
    }
}

fn run(dfa: &Dfa, state: u32, word: &[u32]) -> Option<u32> {
    word.iter().try_fold(state, |state, &letter| dfa.next(state, letter))
}

fn accepts(dfa: &Dfa, state: u32, word: &[u32]) -> bool {
    run(dfa, state, word).is_some_and(|end| dfa.is_accepting(end))
}

fn states(dfa: &Dfa) -> std::ops::Range<u32> {
    0..dfa.state_count() as u32
}

#[test]
fn the_automaton_accepts_the_words_within_the_lengths() {
    let all = words(&[0, 2], 6);
    let wide = ["_*/a", "!a/^b*", "(!(a|^b))+|^_"].map(|text| Expr::parse(text).unwrap());
    let cases = samples(1, 200).map(|(expr, _)| (expr, all.clone()));
    for (expr, all) in cases.chain(wide.map(|expr| (expr, words(&[0, 1, 2, 3, 4, 5], 3)))) {
        let expected = language(&expr, &two_labels(), all.last().unwrap().len());
        for (min, max) in
            [(0, None), (2, None), (0, Some(3)), (4, Some(4)), (0, Some(0)), (3, Some(2))]
        {
            let dfa = Dfa::new(&expr, &two_labels(), min, max).unwrap();
            for word in &all {
                let fits = (min..=max.unwrap_or(u64::MAX)).contains(&(word.len() as u64));
                let wanted = fits && expected.contains(word);
                assert_eq!(accepts(&dfa, 0, word), wanted, "{expr} {min} {max:?} {word:?}");
            }
        }
    }
}

#[test]
fn states_are_live_distinct_and_in_their_components() {
    let all = words(&[0, 2], 7);
    for (expr, dfa) in samples(2, 400).filter(|(_, dfa)| dfa.state_count() <= 8) {
        let reaches = |p, q| all.iter().any(|word| run(&dfa, p, word) == Some(q));
        let mut languages = HashSet::new();
        for p in states(&dfa) {
            let language: Vec<bool> = all.iter().map(|word| accepts(&dfa, p, word)).collect();
            assert!(
                reaches(0, p) && language.contains(&true) && languages.insert(language),
                "{expr}"
            );
            let mut letters = vec![false; dfa.letter_count()];
            for q in states(&dfa).filter(|&q| reaches(p, q)) {
                assert!(dfa.component(p) <= dfa.component(q), "{expr}");
                assert_eq!(dfa.component(p) == dfa.component(q), reaches(q, p), "{expr}");
                for letter in [0, 2] {
                    letters[letter as usize] |=
                        dfa.next(q, letter).is_some_and(|to| reaches(to, p));
                }
            }
            assert_eq!(dfa.component_letters(p), letters, "{expr}");
        }
    }
}

#[test]
fn downward_closure_follows_its_definition() {
    let all = words(&[0, 2], 9);
    let mut outcomes = HashSet::new();
    for (expr, dfa) in samples(3, 600) {
        let closed_from = |shortest: usize| {
            all.iter().filter(|word| word.len() > shortest && accepts(&dfa, 0, word)).all(|word| {
                (0..word.len()).all(|i| accepts(&dfa, 0, &[&word[..i], &word[i + 1..]].concat()))
            })
        };
        let found = (dfa.is_downward_closed(), dfa.is_downward_closed_but_for_the_empty_word());
        assert_eq!(found, (closed_from(0), closed_from(1)), "{expr}");
        outcomes.insert(found);
    }
    assert_eq!(outcomes.len(), 3);
}

#[test]
fn n_is_the_smallest_that_no_word_refutes() {
    let all = words(&[0, 2], 9);
    let mut outcomes = HashSet::new();
    let rare = ["(a|b)*/a/b", "a*/(b/b+)?/a*", "(a|b)*/a{3}", "a*/(b{3}/b*)?"].map(|text| {
        let expr = Expr::parse(text).unwrap();
        let dfa = Dfa::new(&expr, &two_labels(), 0, None).unwrap();
        (expr, dfa)
    });
    for (expr, dfa) in samples(4, 2000).chain(rare).filter(|(_, dfa)| dfa.state_count() <= 5) {
        let cyclic = || states(&dfa).filter(|&q| dfa.component_letters(q).contains(&true));
        let mut needed = 0;
        for (p, q) in cyclic().flat_map(|p| cyclic().map(move |q| (p, q))) {
            if all.iter().any(|word| run(&dfa, p, word) == Some(q)) {
                for word in all.iter().filter(|w| accepts(&dfa, q, w) && !accepts(&dfa, p, w)) {
                    let inside = word.iter().take_while(|&&l| dfa.component_letters(q)[l as usize]);
                    needed = needed.max(inside.count() + 1);
                }
            }
        }
        assert_eq!(dfa.tractability(), Some(needed).filter(|&n| n <= 5), "{expr}");
        outcomes.insert(dfa.tractability());
    }
    assert!([None, Some(0), Some(1), Some(2), Some(3)].iter().all(|n| outcomes.contains(n)));
}

/// Definition 17 of Martens and Trautner: in `left u^i middle v^i right`, the middle can be dropped.
#[test]
fn tractable_languages_are_those_with_abbreviated_loops() {
    let (short, ends) = (words(&[0, 2], 4), words(&[0, 2], 6));
    for (expr, dfa) in samples(5, 400).filter(|(_, dfa)| dfa.state_count() <= 4) {
        let loops: Vec<Word> = short[1..].iter().map(|word| word.repeat(12)).collect();
        let after_left = states(&dfa).flat_map(|q| loops.iter().map(move |u| (q, u)));
        let before: HashSet<u32> = after_left.filter_map(|(q, u)| run(&dfa, q, u)).collect();
        let abbreviated = before.iter().all(|&p| {
            let after: HashSet<u32> = short.iter().filter_map(|w| run(&dfa, p, w)).collect();
            after.iter().flat_map(|&q| loops.iter().map(move |v| (q, v))).all(|(q, v)| {
                let (long, cut) = (run(&dfa, q, v), run(&dfa, p, v));
                let goes_on =
                    |state: Option<u32>, right| state.is_some_and(|s| accepts(&dfa, s, right));
                ends.iter().all(|right| !goes_on(long, right) || goes_on(cut, right))
            })
        });
        assert_eq!(dfa.tractability().is_some(), abbreviated, "{expr}");
    }
}

#[test]
fn known_values_of_n() {
    for (text, n) in [("a*", 0), ("a+", 0), ("a*/b*", 0), ("(a|b)*/a", 1), ("a*/(b/b+)?/c*", 2)] {
        assert_eq!(smallest_n(&classes(text, 0, None)), Some(n), "{text}");
    }
    for text in ["(a/a)*", "(a/b)*", "a*/b/a*", "a*/b/c*"] {
        assert_eq!(smallest_n(&classes(text, 0, None)), None, "{text}");
    }
}

/// Table 1 of Martens and Trautner.
#[test]
fn the_shapes_in_query_logs() {
    let closed =
        ["(a|b)*", "(a|b|c|d)*", "_*", "a*", "a?", "a?/b?/c?/d?/e?", "a*/b?", "(a|b)?", "_?"];
    let single = [
        "_",
        "a",
        "a/b",
        "a/b/c/d/e/f",
        "a*/b",
        "a|b|c|d|e|f",
        "a+",
        "(a|b)+",
        "a/(b|c)?",
        "a/b?",
        "a/b?/c?",
        "a/b/c*",
        "(a|b)/(c|d)",
        "(a|b){6}",
    ];
    let unions = ["a/b*|c", "a*|b", "a|b+", "a+|b+"];
    for text in closed.into_iter().chain(single).chain(unions) {
        let classes = classes(text, 0, None);
        let is_closed = closed.contains(&text) || text == "a*|b";
        assert_eq!(classes.downward_closed().is_some(), is_closed, "{text}");
        assert!(classes.tractable().is_some(), "{text}");
        let members = classes.transitive().expect(text);
        assert_eq!(members.len() > 1, unions.contains(&text), "{text}");
        let border = members.iter().flat_map(|member| member.cut_borders()).max().unwrap();
        assert!(if text == "a/b/c*" { border == 2 } else { border <= 1 }, "{text}");
    }
    let hard = classes("(a/b)*", 0, None);
    assert!(hard.downward_closed().is_none() && hard.transitive().is_none());
    assert!(hard.tractable().is_none());
}

#[test]
fn a_maximum_length_is_used_only_where_it_helps() {
    let star = classes("a*", 0, Some(u64::MAX));
    assert_eq!(star.downward_closed().unwrap().state_count(), 1);
    assert_eq!(star.tractable().unwrap().0.state_count(), 1);

    assert!(classes("a?|b{3}", 0, Some(3)).downward_closed().is_none());
    assert!(classes("a?|b{3}", 0, Some(2)).downward_closed().is_some());

    let even = classes("(a/a)*", 0, Some(1001));
    assert_eq!(even.tractable().map(|(dfa, n)| (dfa.state_count(), n)), Some((1001, 0)));

    let exact = classes("a*", 3, Some(3));
    assert!(exact.downward_closed().is_none());
    assert_eq!(exact.tractable().unwrap().0.state_count(), 4);

    let nothing = classes("(a/a)*", 3, Some(3));
    assert!(
        nothing.downward_closed().is_some_and(|dfa| dfa.state_count() == 1 && !dfa.is_accepting(0))
    );
}

#[test]
fn huge_automata_are_outside_the_classes() {
    let cases =
        [("(a|b)*/a/(a|b){40}", None), ("(a{1000}){1000}", None), ("(a/a)*", Some(u64::MAX))];
    for (text, max) in cases {
        let classes = classes(text, 0, max);
        assert!(classes.downward_closed().is_none() && classes.tractable().is_none(), "{text}");
    }
    assert!(classes("(a{5000})*", 0, None).tractable().is_none());
}

#[test]
fn classes_can_be_shared_between_threads() {
    let shared = classes("(a|b)*/a", 0, None);
    std::thread::scope(|scope| {
        scope.spawn(|| assert_eq!(smallest_n(&shared), Some(1)));
        assert_eq!(smallest_n(&shared.clone()), Some(1));
    });
}
