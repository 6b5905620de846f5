//! The text form of a pattern.

use std::str::FromStr;

use rpq_automata::internal::Parser;
use rpq_automata::{Syntax, SyntaxError};

use crate::{Atom, Pattern, Term};

impl Pattern {
    /// Reads atoms `subject expression object` joined by `.`; a final `.` is allowed.
    ///
    /// A term is a `?variable` or a node: a bare word, `"quoted text"`, `<an IRI>`, or a literal such as
    /// `"chat"@fr` or `"1"^^<an IRI>`, which names the node that is spelt so in N-Triples. A `#` outside
    /// a name starts a comment.
    pub fn parse(text: &str) -> Result<Self, SyntaxError> {
        Self::parse_with(text, &Syntax::default())
    }

    /// Like [`parse`](Self::parse), with prefixes and limits.
    pub fn parse_with(text: &str, syntax: &Syntax) -> Result<Self, SyntaxError> {
        let mut parser = Parser::new(text, syntax);
        let mut atoms = Vec::new();
        loop {
            atoms.push(atom(&mut parser)?);
            let joined = parser.eat('.');
            if parser.at_end() {
                return Ok(Self::new(atoms));
            }
            if !joined {
                return Err(parser.expected_after_node("`.` or the end of the pattern"));
            }
        }
    }
}

fn atom(parser: &mut Parser<'_>) -> Result<Atom, SyntaxError> {
    // `"a"^^p ?x` is a whole atom in which `p` is inverted twice. Only otherwise is `p` a datatype.
    if parser.at_typed_literal() {
        let mut untyped = parser.clone();
        let subject = Term::Node(untyped.name()?);
        if let Ok(atom) = rest_of_atom(subject, &mut untyped)
            && (untyped.at_end() || untyped.clone().eat('.'))
        {
            *parser = untyped;
            return Ok(atom);
        }
    }
    rest_of_atom(term(parser, false)?, parser)
}

fn rest_of_atom(subject: Term, parser: &mut Parser<'_>) -> Result<Atom, SyntaxError> {
    Ok(Atom::new(subject, parser.expression()?, term(parser, true)?))
}

fn term(parser: &mut Parser<'_>, ends_atom: bool) -> Result<Term, SyntaxError> {
    match parser.variable() {
        Some(name) => Ok(Term::Variable(name)),
        None => parser.node(ends_atom).map(Term::Node),
    }
}

impl FromStr for Pattern {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        Self::parse(text)
    }
}
