//! An expression prints as text that parses to the same, and compiles. An error lies in the text.

#![no_main]

use rpq_automata::{Expr, Nfa};

libfuzzer_sys::fuzz_target!(|text: &str| {
    match Expr::parse(text) {
        Ok(expr) => {
            assert_eq!(Expr::parse(&expr.to_string()).as_ref(), Ok(&expr));
            assert_eq!(expr.reversed().reversed(), expr);
            if let Ok(nfa) = Nfa::with_max_size(&expr, 200) {
                drop(nfa.simplified());
            }
        }
        Err(error) => assert!(text.get(error.span()).is_some()),
    }
});
