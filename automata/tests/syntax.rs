//! What the parser reads, what it refuses, and what it says then.

use std::collections::HashSet;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_automata::internal::Parser;
use rpq_automata::{Expr, Labels, Nfa, Step, Syntax};

fn parse(text: &str) -> Expr {
    Expr::parse(text).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn label(name: &str) -> Expr {
    Expr::Step(Step::forward(Labels::One(name.to_owned())))
}

#[test]
fn operators_bind_as_in_sparql() {
    let star = Expr::Repeat { inner: Box::new(label("c")), min: 0, max: None };
    let sequence = Expr::Sequence(vec![label("b"), star]);
    assert_eq!(parse("a|b/c*"), Expr::Alternative(vec![label("a"), sequence]));
    for (text, plain) in [
        (" ( a | b ) / c ", "(a|b)/c"),
        ("^a/b", "^a/b"),
        ("^(a/^b*|c)", "b*/^a|^c"),
        ("^^a", "a"),
        ("!a*", "!a*"),
        ("!^a", "^!a"),
        ("!(a|^b|c)", "!(a|c)|^!b"),
        ("^!(a|^b)", "^!a|!b"),
        ("!()", "_"),
        ("!(_|^a)", "^!a"),
        ("!_", "!_"),
        ("a{3}/a{ 2 , 5 }/a{2,}/a{,5}", "a{3}/a{2,5}/a{2,}/a{0,5}"),
        ("a{0,}{1,}{,1}", "a*+?"),
    ] {
        assert_eq!(parse(text).to_string(), plain);
    }
}

#[test]
fn names_are_read_and_written_back() {
    for (text, name) in [
        ("a", "a"),
        ("007", "007"),
        ("_x", "_x"),
        ("part-of:é", "part-of:é"),
        ("सम्बन्ध", "सम्बन्ध"),
        (r#""_""#, "_"),
        (r#""""#, ""),
        (r#"" a b ""#, " a b "),
        (r#""\"\\\t\n\r\b\f\'\u00e9\U0001F600""#, "\"\\\t\n\r\u{8}\u{c}'é😀"),
        ("<http://e.org/a?b#c>", "<http://e.org/a?b#c>"),
        (r"<x:\u0020>", "<x: >"),
    ] {
        assert_eq!(parse(text), label(name));
        assert_eq!(parse(&label(name).to_string()), label(name));
    }
    assert_eq!(parse("_"), Expr::Step(Step::forward(Labels::Except(vec![]))));
}

#[test]
fn only_declared_prefixes_of_bare_words_expand() {
    let syntax = Syntax::default().prefix("p", "x:/").prefix("", "y:");
    let expr = Expr::parse_with(r#"p:a/q:a/"p:a"/!(p:b:c|:d)/p/p:a"#, &syntax).unwrap();
    assert_eq!(expr.labels(), ["<x:/a>", "q:a", "p:a", "<x:/b:c>", "<y:d>", "p"]);
}

#[test]
fn errors_point_at_the_fault_and_say_what_was_expected() {
    for (text, span, says) in [
        ("", 0..0, "a label"),
        ("a/", 2..2, "the end of the text"),
        ("a||b", 2..3, "found `|`"),
        ("()", 1..2, "a label"),
        ("(a", 2..2, "`)`"),
        ("a)", 1..2, "the end of the expression"),
        ("a bé", 2..5, "found `bé`"),
        ("a?b", 1..3, "the variable `?b`"),
        ("!(a/b)", 3..4, "negated set"),
        ("!*", 1..2, "after `!`"),
        ("a{}", 2..3, "a number"),
        ("a{,}", 3..4, "a number"),
        ("a{2", 3..3, "`,` or `}`"),
        ("a{5,2} ", 1..6, "{2,5}"),
        ("a/\"b", 2..4, "closing"),
        (r#""\é""#, 1..4, "escapes"),
        (r#""\u12""#, 1..5, "4 hexadecimal"),
        (r#""\uD800""#, 1..7, "Unicode character"),
        ("<a b>", 2..3, "`>`"),
    ] {
        let error = Expr::parse(text).unwrap_err();
        assert_eq!(error.span(), span, "{text}: {error}");
        assert!(error.message().starts_with("expected"), "{text}: {error}");
        assert!(error.message().contains(says), "{text}: {error}");
        assert!(!error.is_limit());
    }
    assert!(Expr::parse("a{4294967296}").unwrap_err().is_limit());
}

#[test]
fn an_expression_ends_where_a_term_begins() {
    let mut parser = Parser::new("?x a??y_1 . _ b? 7", &Syntax::default());
    assert_eq!(parser.variable().as_deref(), Some("x"));
    assert_eq!(parser.expression(), Ok(parse("a?")));
    assert_eq!(parser.variable().as_deref(), Some("y_1"));
    assert!(parser.eat('.'));
    assert_eq!((parser.variable(), parser.position()), (None, 12));
    assert_eq!(parser.name().as_deref(), Ok("_"));
    assert_eq!(parser.expression(), Ok(parse("b?")));
    assert_eq!(parser.name().as_deref(), Ok("7"));
    assert!(parser.at_end());
}

#[test]
fn the_deepest_expressions_fit_a_small_stack() {
    let shapes: [fn(usize) -> String; 5] = [
        |n| format!("{}a{}", "(".repeat(n), ")".repeat(n)),
        |n| format!("{}a{}", "a|b/^(".repeat(n), ")".repeat(n)),
        |n| format!("a{}", "*".repeat(n)),
        |n| format!("{}a{}", "(b/".repeat(n.div_ceil(2)), ")+".repeat(n.div_ceil(2))),
        |n| format!("!(a|^b){}", "?".repeat(n - 1)),
    ];
    let check = move || {
        for shape in shapes {
            let expr = parse(&shape(200));
            assert_eq!(parse(&expr.to_string()), expr);
            assert_eq!(expr.reversed().reversed(), expr);
            assert_eq!(expr.reversed().is_nullable(), expr.is_nullable());
            assert!(HashSet::from([expr.clone()]).contains(&expr));
            assert!(format!("{expr:?}").contains("Step"));
            assert!(Nfa::new(&expr).is_ok());
            for levels in [201, 50_000] {
                let error = Expr::parse(&shape(levels)).unwrap_err();
                assert!(error.is_limit() && error.message().contains("nested"));
            }
        }
        assert_eq!(parse(&format!("{}a", "^".repeat(50_000))), label("a"));
    };
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    thread.spawn(check).unwrap().join().unwrap();
    assert!(Expr::parse_with("(a*)", &Syntax::default().max_nesting(1)).is_err());
}

#[test]
fn random_text_round_trips_or_is_refused_at_a_valid_span() {
    let pieces: Vec<char> = "aaé_1:()()||//*+?^!{},\"\\u<> \u{a0}.".chars().collect();
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut accepted = 0;
    for _ in 0..200_000 {
        let length = rng.random_range(0..10);
        let text: String = (0..length).filter_map(|_| pieces.choose(&mut rng)).collect();
        match Expr::parse(&text) {
            Ok(expr) => {
                assert_eq!(parse(&expr.to_string()), expr, "{text}");
                accepted += 1;
            }
            Err(error) => assert!(text.get(error.span()).is_some(), "{text}"),
        }
    }
    assert!(accepted > 5_000);
}
