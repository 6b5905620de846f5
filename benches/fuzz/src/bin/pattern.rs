//! A pattern prints as text that parses to the same. An error lies in the text.

#![no_main]

use rpq_automata::Syntax;
use rpq_crpq::Pattern;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for syntax in [Syntax::default(), Syntax::default().prefix("p", "http://example.org/")] {
        match Pattern::parse_with(text, &syntax) {
            Ok(pattern) => assert_eq!(Pattern::parse(&pattern.to_string()), Ok(pattern)),
            Err(error) => assert!(text.get(error.span()).is_some()),
        }
    }
});
