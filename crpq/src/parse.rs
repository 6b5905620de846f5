//! The text form of a pattern.

use std::str::FromStr;

use rpq_automata::internal::Parser;
use rpq_automata::{Syntax, SyntaxError};

use crate::{Atom, Pattern, Term};

impl Pattern {
    /// Reads atoms `subject expression object` joined by `.`; a final `.` is allowed.
    ///
    /// A term is a `?variable` or a node: a bare word, `"quoted text"` or `<an IRI>`.
    pub fn parse(text: &str) -> Result<Self, SyntaxError> {
        Self::parse_with(text, &Syntax::default())
    }

    /// Like [`parse`](Self::parse), with prefixes and limits.
    pub fn parse_with(text: &str, syntax: &Syntax) -> Result<Self, SyntaxError> {
        let mut parser = Parser::new(text, syntax);
        let mut atoms = Vec::new();
        loop {
            let subject = term(&mut parser)?;
            let expression = parser.expression()?;
            atoms.push(Atom::new(subject, expression, term(&mut parser)?));
            let joined = parser.eat('.');
            if parser.at_end() {
                return Ok(Self::new(atoms));
            }
            if !joined {
                return Err(parser.expected("`.` or the end of the pattern"));
            }
        }
    }
}

fn term(parser: &mut Parser<'_>) -> Result<Term, SyntaxError> {
    if let Some(name) = parser.variable() {
        return Ok(Term::Variable(name));
    }
    // An error inside a name, such as a bad escape, is more precise than this one.
    let neither = parser.expected("a `?variable` or a node");
    parser.name().map(Term::Node).map_err(|error| {
        if error.message().starts_with("expected") && error.span() == neither.span() {
            neither
        } else {
            error
        }
    })
}

impl FromStr for Pattern {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        Self::parse(text)
    }
}
