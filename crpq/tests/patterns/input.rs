//! Pattern syntax, and the errors of binding a pattern to a graph.

use rpq_crpq::{Atom, Error, Pattern, PatternAlgorithm, Query, Term};
use rpq_graph::CompactGraph;
use rpq_product::{Budget, Exhausted};

use crate::{METHODS, query};

#[test]
fn patterns_parse_and_print() {
    let pattern = Pattern::parse(r#"?f a+ t1 . ?s b? ?f . "x y" c?z.<urn:n> _ ?s ."#).unwrap();
    assert_eq!(pattern.variables(), ["f", "s", "z"]);
    let expressions = pattern.atoms().iter().map(|atom| atom.expression().to_string());
    assert!(expressions.eq(["a+", "b?", "c", "_"]));
    let nodes = pattern.atoms().iter().flat_map(Atom::terms).filter_map(Term::as_node);
    assert!(nodes.eq(["t1", "x y", "<urn:n>"]));
    assert_eq!(Pattern::parse(&pattern.to_string()).unwrap(), pattern);

    for name in ["", "_", "?x", "p:x", "007", "-", "é", "a\"b\\c\td\ne\rf", "."] {
        let node = Term::Node(name.into());
        let pattern = Pattern::new([Atom::new(node.clone(), "a?".parse().unwrap(), node)]);
        assert_eq!(Pattern::parse(&pattern.to_string()).unwrap(), pattern);
    }
}

#[test]
fn bare_names_and_literals_are_read_as_their_quoted_forms() {
    for (text, quoted) in [
        ("?p a.b+ python3.11", r#"?p "a.b"+ "python3.11""#),
        ("g++ p a/b.rs . .NET @id O'Neil.", r#""g++" p "a/b.rs" . ".NET" "@id" "O'Neil""#),
        ("# c\n?x p#1 C# # d\r. ?x q ?y#e", r#"?x "p#1" "C#" . ?x q ?y"#),
        ("?x p a.b.?x q c", r#"?x p "a.b" . ?x q c"#),
        (r#""a\n"@en-GB p "1"^^<x:t>."#, r#""\"a\\n\"@en-GB" p "\"1\"^^<x:t>""#),
        (r#""1"^^t ^p ?x"#, r#""\"1\"^^t" ^p ?x"#),
        // A dot joins atoms, and `^^` inverts twice, wherever that gives whole atoms.
        ("?x p a.b q ?y", "?x p a . b q ?y"),
        ("?x p a.b(q)c.d^r e", "?x p a . b q c . d ^r e"),
        (r#""1"^^t ?x . "2"^^t+ a"#, "1 t ?x . 2 t+ a"),
    ] {
        assert_eq!(Pattern::parse(text).unwrap(), Pattern::parse(quoted).unwrap(), "{text}");
    }
}

#[test]
fn a_name_that_needs_quotes_is_shown_in_them() {
    for (text, name) in [
        ("?x p f(x)", "f(x)"),
        ("?x p a,b . ?x q ?y", "a,b"),
        ("a*b p ?x", "a*b"),
        ("k=v p ?x", "k=v"),
        ("?x p /usr/bin", "/usr/bin"),
        ("?x p #rust", "#rust"),
        ("?x p 'Ann Lee'", "Ann Lee"),
        ("?x http://e.org/p ?y", "http://e.org/p"),
        ("?x (q|a=b)+ ?y", "a=b"),
    ] {
        let error = Pattern::parse(text).unwrap_err();
        assert!(error.message().ends_with(&format!("write it as \"{name}\"")), "{text}: {error}");
    }
    for text in ["?x a//b ?y", "?x a ?y b", "?x a{1,x} ?y", "?x a/ ?y", "?x a"] {
        assert!(!Pattern::parse(text).unwrap_err().message().contains("write it"), "{text}");
    }
}

#[test]
fn a_syntax_error_says_where_and_what() {
    for (text, at, expected) in [
        ("", 0, "?variable"),
        ("?x a", 4, "?variable"),
        ("?x ?y", 3, "label"),
        ("?x a ?y ?z", 8, "`.`"),
        ("?x a ?y . . ", 10, "?variable"),
    ] {
        let error = Pattern::parse(text).unwrap_err();
        assert_eq!(error.span().start, at, "{text}");
        assert!(error.message().contains(expected), "{text}: {error}");
    }
}

#[test]
fn what_cannot_be_evaluated_is_an_error() {
    let error = Pattern::parse("?child a ?parent").unwrap().select(["parnet"]).unwrap_err();
    assert!(error.to_string().ends_with("`?parnet`; did you mean `?parent`?"));

    let graph = CompactGraph::from_edges([("x", "a", "y")]).unwrap();
    let query = |text| Query::new(&graph, &Pattern::parse(text).unwrap(), |name| graph.node(name));
    assert!(matches!(query("?x a w"), Err(Error::UnknownNode { name }) if name == "w"));
    for cyclic in ["?x a ?y . ?y a ?z . ?z a ?x", "?w a ?x . ?x a ?y . ?y a ?z . ?w a ?z"] {
        let forced = query(cyclic).unwrap().algorithm(PatternAlgorithm::OutputSensitive);
        assert!(forced.unwrap_err().to_string().contains("acyclic"));
    }
    let long = ["?x a ?y"; 1001].join(" . ");
    assert!(matches!(query(&long), Err(Error::TooManyAtoms { atoms: 1001, limit: 1000 })));
}

#[test]
fn a_cancelled_budget_stops_every_call() {
    let graph = CompactGraph::from_edges([("x", "a", "y")]).unwrap();
    let budget = Budget::default();
    budget.cancel();
    for text in ["?x a ?y", "?x a* ?x", "?x a* ?y . ?y a ?z", "?x a* ?y . ?y a* ?z . ?x a ?z"] {
        let pattern = Pattern::parse(text).unwrap();
        for query in METHODS.into_iter().filter_map(|method| query(&graph, &pattern, method)) {
            let query = query.budget(&budget);
            let sink = |_: &[_]| panic!("a row of {text}");
            assert_eq!(query.count(), Err(Exhausted::Cancelled), "{text}");
            assert_eq!(query.exists(), Err(Exhausted::Cancelled), "{text}");
            assert_eq!(query.for_each(sink), Err(Exhausted::Cancelled), "{text}");
            assert_eq!(query.for_each_sorted(sink), Err(Exhausted::Cancelled), "{text}");
        }
    }
}
