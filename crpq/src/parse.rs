//! The text form of a pattern.

use std::ops::Range;
use std::str::FromStr;

use rpq_automata::internal::{Parser, SyntaxErrorParts};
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
        let (mut atoms, mut unequal) = (Vec::new(), Vec::new());
        loop {
            let start = parser.position();
            match inequality(&mut parser)? {
                Some(terms) => unequal
                    .push((terms, start..start + text[start..parser.position()].trim_end().len())),
                None => atoms.push(atom(&mut parser)?),
            }
            let joined = parser.eat('.');
            if parser.at_end() {
                return Self::new(atoms).with_inequalities(unequal);
            }
            if !joined {
                return Err(parser.expected_after_node("`.` or the end of the pattern"));
            }
        }
    }

    /// Each comes with its place in the text.
    fn with_inequalities(
        mut self,
        unequal: Vec<([Term; 2], Range<usize>)>,
    ) -> Result<Self, SyntaxError> {
        for (mut terms, span) in unequal {
            terms.sort_by_key(|term| term.as_variable().is_none());
            let mut names = terms.iter().filter_map(Term::as_variable);
            if let Some(name) =
                names.find(|&name| !self.variables().iter().any(|known| known == name))
            {
                let message = format!("`?{name}` is in no atom, so `!=` has no node to compare");
                return Err(SyntaxError::new(message, span));
            }
            if terms[0].as_variable().is_none() {
                return Err(SyntaxError::new("`!=` needs a variable on one side", span));
            }
            self.unequal.push(terms);
        }
        Ok(self)
    }
}

/// Reads `term != term`, if that is next.
fn inequality(parser: &mut Parser<'_>) -> Result<Option<[Term; 2]>, SyntaxError> {
    if !parser.has_conditions() {
        return Ok(None);
    }
    let mut ahead = parser.clone();
    let Some(first) = term(&mut ahead, false).ok().filter(|_| ahead.unequal()) else {
        return Ok(None);
    };
    *parser = ahead;
    Ok(Some([first, term(parser, true)?]))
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
