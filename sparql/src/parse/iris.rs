//! The base, the prefixes and the IRIs of a query.
//!
//! The parser misreads some prefixed names and takes only absolute IRIs, so it sees a number in place of each.

use hashbrown::HashMap;
use oxiri::{Iri, IriRef};
use oxrdf::{Literal, NamedNode, NamedNodeRef};
use rpq_automata::Syntax;
use rpq_automata::internal::{SyntaxParts, USUAL_PREFIXES};

use super::invalid;
use super::tokens::{Kind, Token};
use crate::Error;

/// The scheme of the IRIs that stand for the query's own.
const NUMBERED: &str = "i:";

pub(super) struct Iris {
    base: Option<IriRef<String>>,
    prefixes: HashMap<String, String>,
    numbers: HashMap<String, usize>,
    iris: Vec<String>,
}

impl Iris {
    pub(super) fn new(syntax: &Syntax, base: Option<&str>) -> Result<Self, Error> {
        let parse = |base: &str| {
            IriRef::parse(base.to_owned())
                .map_err(|error| invalid(format!("the base <{base}> is no IRI: {error}"), 0..0))
        };
        let prefixes = USUAL_PREFIXES.iter().copied().chain(syntax.prefixes());
        Ok(Self {
            base: base.map(parse).transpose()?,
            prefixes: prefixes.map(|(name, iri)| (name.to_owned(), iri.to_owned())).collect(),
            numbers: HashMap::new(),
            iris: Vec::new(),
        })
    }

    /// The base, if it is absolute.
    pub(super) fn base(&self) -> Option<String> {
        self.base.as_ref().filter(|base| base.is_absolute()).map(ToString::to_string)
    }

    /// Reads the declarations at the start of `tokens`, and gives the rest.
    pub(super) fn declare<'a, 't>(
        &mut self,
        mut tokens: &'a [Token<'t>],
    ) -> Result<&'a [Token<'t>], Error> {
        let is_prefix = |name: &Token<'_>| {
            name.kind == Kind::Prefixed
                && !name.text.starts_with('_')
                && name.text.find(':') == Some(name.text.len() - 1)
        };
        loop {
            tokens = match tokens {
                [word, iri, rest @ ..] if word.is("BASE") && iri.kind == Kind::Iri => {
                    let base = IriRef::parse(self.resolve(iri)?);
                    self.base = Some(base.map_err(|error| not_an_iri(error, iri))?);
                    rest
                }
                [word, name, iri, rest @ ..]
                    if word.is("PREFIX") && is_prefix(name) && iri.kind == Kind::Iri =>
                {
                    let iri = self.resolve(iri)?;
                    self.prefixes.insert(name.text.trim_end_matches(':').to_owned(), iri);
                    rest
                }
                [word, ..] if word.is("BASE") => {
                    return Err(invalid("a base is declared as BASE <iri>", word.span()));
                }
                [word, ..] if word.is("PREFIX") => {
                    return Err(invalid("a prefix is declared as PREFIX name: <iri>", word.span()));
                }
                _ => return Ok(tokens),
            };
        }
    }

    /// What the parser sees in place of an IRI or a prefixed name.
    pub(super) fn stand_in(&mut self, token: &Token<'_>) -> Result<String, Error> {
        let iri = if token.kind == Kind::Iri { self.resolve(token)? } else { self.expand(token)? };
        let number = self.numbers.entry(iri).or_insert_with_key(|iri| {
            self.iris.push(iri.clone());
            self.iris.len() - 1
        });
        Ok(format!("<{NUMBERED}{number}>"))
    }

    /// The IRI that the parser's stands for. It may be relative.
    pub(super) fn restore<'a>(&self, iri: impl Into<NamedNodeRef<'a>>) -> NamedNode {
        let iri = iri.into().as_str();
        let own = iri.strip_prefix(NUMBERED).and_then(|n| self.iris.get(n.parse::<usize>().ok()?));
        NamedNode::new_unchecked(own.map_or(iri, String::as_str))
    }

    pub(super) fn restore_literal(&self, literal: &Literal) -> Literal {
        match literal.language() {
            Some(_) => literal.clone(),
            None => Literal::new_typed_literal(literal.value(), self.restore(literal.datatype())),
        }
    }

    fn resolve(&self, token: &Token<'_>) -> Result<String, Error> {
        let iri = unescape(&token.text[1..token.text.len() - 1])
            .ok_or_else(|| not_an_iri("its only escapes are \\uXXXX and \\UXXXXXXXX", token))?;
        match &self.base {
            Some(base) if Iri::parse(iri.as_str()).is_err() => {
                Ok(base.resolve(&iri).map_err(|error| not_an_iri(error, token))?.into_inner())
            }
            _ => checked(iri, token),
        }
    }

    fn expand(&self, token: &Token<'_>) -> Result<String, Error> {
        let known = token.text.split_once(':').and_then(|(prefix, local)| {
            Some(self.prefixes.get(prefix)?.clone() + &local.replace('\\', ""))
        });
        let undeclared =
            || Error::UndeclaredPrefix { name: token.text.to_owned(), span: token.span() };
        checked(known.ok_or_else(undeclared)?, token)
    }
}

/// A name from an edge list, such as `12:30`, may have a colon where a relative IRI cannot.
fn checked(iri: String, token: &Token<'_>) -> Result<String, Error> {
    match IriRef::parse(iri.as_str()) {
        Err(error) if IriRef::parse(format!("./{iri}")).is_err() => Err(not_an_iri(error, token)),
        _ => Ok(iri),
    }
}

fn not_an_iri(cause: impl std::fmt::Display, token: &Token<'_>) -> Error {
    invalid(format!("this is not a valid IRI: {cause}"), token.span())
}

fn unescape(text: &str) -> Option<String> {
    let mut parts = text.split('\\');
    let mut iri = parts.next()?.to_owned();
    for part in parts {
        let (digits, rest) = match part.split_at_checked(1)? {
            ("u", rest) => rest.split_at_checked(4)?,
            ("U", rest) => rest.split_at_checked(8)?,
            _ => return None,
        };
        let code = digits.chars().try_fold(0, |code, c| Some(code << 4 | c.to_digit(16)?))?;
        iri.push(char::from_u32(code)?);
        iri.push_str(rest);
    }
    Some(iri)
}
