//! From the text of an expression to its automata and its classes.

use criterion::Criterion;
use rpq_automata::{Alphabet, Classes, Dfa, Expr, Nfa};

use crate::suite::Group;

pub(crate) fn run(criterion: &mut Criterion) {
    let branches: Vec<_> = (0..300).map(|i| format!("a{}/(b|^c{})*/d?", i % 17, i % 5)).collect();
    let long = branches.join("|");
    for (name, text) in [("short", "a/(b|^c)*/d?"), ("long", &long)] {
        let mut group = Group::new(criterion, &format!("automata/{name}"));
        let expr = Expr::parse(text).unwrap();
        let nfa = Nfa::new(&expr).unwrap();
        group.check("parse", &expr, || Expr::parse(text).unwrap());
        group.time("compile", || Nfa::new(&expr).unwrap());
        group.time("simplify", || nfa.simplified());
    }

    let mut group = Group::new(criterion, "automata/analyse");
    // A deterministic automaton must remember the last six letters.
    let expr = Expr::parse("(a|b)*/a/(a|b){5}").unwrap();
    let (alphabet, nfa) = (Alphabet::of(&expr), Nfa::new(&expr).unwrap().simplified());
    group.time("determinise", || Dfa::new(&expr, &alphabet, 0, None).unwrap());
    group.check("ambiguity", &Some(true), || nfa.is_unambiguous(|x, y| x == y, usize::MAX));
    let expr = Expr::parse("a{0,4}/(a|b)*/c?").unwrap();
    group.check("classify", &[true; 3], || {
        let classes = Classes::of(&expr, 0, None);
        let closed = classes.downward_closed().is_some();
        [closed, classes.transitive().is_some(), classes.tractable().is_some()]
    });
}
