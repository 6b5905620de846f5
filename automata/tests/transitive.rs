//! Unions of simple transitive expressions against the direct meaning of expressions.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_automata::{Alphabet, Expr, Labels, Step, Transitive};

/// The positions in `word` where a match can end, as bits, given those where it can start.
fn ends(expr: &Expr, alphabet: &Alphabet, word: &[u32], starts: u32) -> u32 {
    let walk = |at, part| ends(part, alphabet, word, at);
    match expr {
        Expr::Step(step) => {
            let letters = alphabet.letters(step);
            read(word, starts, |letter| letters.contains(&letter))
        }
        Expr::Sequence(parts) => parts.iter().fold(starts, walk),
        Expr::Alternative(parts) => parts.iter().fold(0, |all, part| all | walk(starts, part)),
        Expr::Repeat { inner, min, max } => {
            let (mut at, mut all) = (starts, 0);
            for count in 0..=max.unwrap_or(min + word.len() as u32) {
                all |= if count >= *min { at } else { 0 };
                at = if at == 0 { 0 } else { walk(at, inner) };
            }
            all
        }
    }
}

fn read(word: &[u32], starts: u32, fits: impl Fn(u32) -> bool) -> u32 {
    (0..word.len()).filter(|&i| starts >> i & 1 == 1 && fits(word[i])).map(|i| 2 << i).sum()
}

fn accepts(member: &Transitive, word: &[u32]) -> bool {
    let step = |at, set: &[bool], optional| {
        read(word, at, |letter| set[letter as usize]) | if optional { at } else { 0 }
    };
    let at = member.prefix().iter().fold(1, |at, set| step(at, set, member.is_prefix_optional()));
    let at = word.iter().fold(at, |at, _| step(at, member.starred(), true));
    let at = member.suffix().iter().fold(at, |at, set| step(at, set, member.is_suffix_optional()));
    at >> word.len() == 1
}

fn derivative(union: &[Transitive], letter: u32) -> Vec<Transitive> {
    let mut all = Vec::new();
    for member in union {
        for next in member.after(letter) {
            assert!(next.steps() <= member.steps());
            assert!((0..2).all(|side| next.cut_borders()[side] <= member.cut_borders()[side]));
            all.push(next);
        }
    }
    all.sort();
    all.dedup();
    all
}

/// Compares the union and its derivatives with `expr` on all short words over some letters.
fn checked(expr: &Expr, min: u64, max: Option<u64>, letters: usize) -> Option<Vec<Transitive>> {
    let alphabet = Alphabet::of(expr);
    let union = Transitive::union_of(expr, &alphabet, min, max)?;
    let letters = [("a", false), ("b", false), ("c", false), ("a", true), ("d", false)]
        .map(|(label, backward)| alphabet.letter(Some(label), backward))[..letters]
        .to_vec();
    let longest = [6, 4, 3, 4][letters.len() - 2];
    let mut pending = vec![(vec![], union.clone())];
    while let Some((word, rest)) = pending.pop() {
        let length = word.len() as u64;
        let found = union.iter().any(|member| accepts(member, &word));
        let wanted = length >= min && ends(expr, &alphabet, &word, 1) >> length == 1;
        let may_miss = max.is_some_and(|max| length > max);
        assert!(found == wanted || may_miss && !found, "{expr} {min} {max:?} on {word:?}");
        assert!(!(found && may_miss && min > 0), "{expr} is longer than {max:?}");
        assert_eq!(rest.iter().any(|member| accepts(member, &[])), found, "{expr} after {word:?}");
        assert_eq!(rest.iter().any(Transitive::is_nullable), found);
        if word.len() < longest {
            let longer = |&letter| ([&word[..], &[letter]].concat(), derivative(&rest, letter));
            pending.extend(letters.iter().map(longer));
        }
    }
    Some(union)
}

/// The number of members, and the largest left and right cut borders.
fn shape(text: &str, min: u64, max: Option<u64>) -> Option<(usize, [usize; 2])> {
    let union = checked(&Expr::parse(text).unwrap(), min, max, 5)?;
    let border = |side: usize| union.iter().map(|one| one.cut_borders()[side]).max().unwrap_or(0);
    Some((union.len(), [0, 1].map(border)))
}

fn assert_shapes(texts: &str, members: usize, borders: [usize; 2]) {
    for text in texts.split_whitespace() {
        assert_eq!(shape(text, 0, None), Some((members, borders)), "{text}");
    }
}

/// Martens and Trautner, Table 1.
#[test]
fn logged_shapes_have_their_cut_borders() {
    assert_shapes("(a|b|c)* _ _* a* a/b/c/d a|b|c a+ a?/b?/c? ^a a/b?/c? (a|b)? (a|b)+", 1, [0, 0]);
    assert_shapes("(a|b)/(c|d) a*/b? a/(b|c)? _? !a a?/b*", 1, [0, 0]);
    assert_shapes("a/b* (a|b)/c*", 1, [1, 0]);
    assert_shapes("a*/b", 1, [0, 1]);
    assert_shapes("a/b/c*", 1, [2, 0]);
    assert_shapes("a|b+ a+|b+ a*|b a/b|c", 2, [0, 0]);
    assert_shapes("a/b*|c", 2, [1, 0]);
    assert_eq!(shape("(a/b)*", 0, None), None);
}

#[test]
fn rewriting_finds_few_members_and_small_borders() {
    assert_shapes("a{5,} a{2,5} (a*)* (a|b?)+ a*/a* a+/a+ (a*/b*)* (a+)? (^a|b)+ !a+", 1, [0, 0]);
    assert_shapes("b?/a+ a+/b? (a|b){3}/a* _/a* a?/b/c (a|a/b|b)+ (a+){2,4} a{,200}", 1, [0, 0]);
    assert_shapes("(a/b*)+ a+/(a|b)* b/a+", 1, [1, 0]);
    assert_shapes("(a|b)*/a+ (a*/b)+ a+/b", 1, [0, 1]);
    assert_shapes("a*/b/c/d", 1, [0, 3]);
    assert_shapes("a{3}/(a|b)*", 1, [3, 0]);
    assert_shapes("(a/a+)* a?/b/c?", 2, [0, 0]);
    assert_shapes("a/b?/c*", 2, [2, 0]);
    for text in ["a*/b*", "a*/b/a*", "(a/a)*"] {
        assert_eq!(shape(text, 0, None), None, "{text}");
    }
}

#[test]
fn lengths_give_fixed_sequences() {
    assert_eq!(shape("(a/b)*", 0, Some(6)), Some((4, [0, 0])));
    assert_eq!(shape("(a/b)*", 5, Some(5)), Some((0, [0, 0])));
    assert_eq!(shape("(a|b)+", 300, Some(300)), Some((1, [0, 0])));
    assert_eq!(shape("a*/b*", 4, Some(4)), Some((3, [0, 0])));
    assert_eq!(shape("a/b*", 0, Some(3)), Some((1, [1, 0])));
}

#[test]
fn large_unions_are_refused() {
    for (text, min, max) in [
        ("a{4000000000}", 0, None),
        ("(a/b|c/d){40}", 0, None),
        ("(a/b)*", 0, Some(u64::MAX - 1)),
        ("a*", u64::MAX, Some(u64::MAX)),
    ] {
        let expr = Expr::parse(text).unwrap();
        assert_eq!(Transitive::union_of(&expr, &Alphabet::of(&expr), min, max), None, "{text}");
    }
}

fn random_expr(rng: &mut ChaCha8Rng, depth: u32) -> Expr {
    let parts = |rng: &mut ChaCha8Rng| {
        let count = [0, 2, 2, 2, 2, 2, 3, 3, 3, 4][rng.random_range(0..10)];
        (0..count).map(|_| random_expr(rng, depth - 1)).collect()
    };
    match rng.random_range(0..if depth == 0 { 2 } else { 10 }) {
        0..2 => Expr::Step(match rng.random_range(0..10) {
            0..4 => Step::forward(Labels::One("a".into())),
            4..7 => Step::forward(Labels::One("b".into())),
            7 => Step::backward(Labels::One("a".into())),
            8 => Step::forward(Labels::Except(vec!["a".into()])),
            _ => Step::forward(Labels::Except(vec![])),
        }),
        2..5 => Expr::Sequence(parts(rng)),
        5..7 => Expr::Alternative(parts(rng)),
        _ => Expr::Repeat {
            inner: Box::new(random_expr(rng, depth - 1)),
            min: [0, 0, 0, 1, 1, 2][rng.random_range(0..6)],
            max: rng.random_bool(0.5).then(|| [0, 1, 1, 1, 2, 3][rng.random_range(0..6)]),
        },
    }
}

#[test]
fn random_expressions_keep_their_words() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let (mut whole, mut bounded) = (0, 0);
    for round in 0..2500 {
        let expr = random_expr(&mut rng, 2 + round % 2);
        let (length, letters) = (rng.random_range(0..6), rng.random_range(2..5));
        match checked(&expr, 0, None, letters) {
            Some(_) => whole += 1,
            None => bounded += u32::from(checked(&expr, 0, Some(length), letters).is_some()),
        }
        checked(&expr, length, Some(length), letters);
    }
    assert!(whole > 1000 && bounded > 100, "{whole} and {bounded}");
}
