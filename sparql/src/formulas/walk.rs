//! The value of a formula in one row.

use std::borrow::Cow;

use oxiri::Iri;
use oxrdf::vocab::xsd;
use rpq_enumeration::Exhausted;
use rpq_product::Meter;
use spargebra::algebra::Function;

use super::Formulas;
use super::code::Code;
use super::library::Comparison;
use crate::Error;
use crate::table::{Id, UNBOUND};
use crate::terms::{Kind, Term};

#[derive(Clone)]
pub(super) enum Value<'a> {
    /// Never [`UNBOUND`].
    Id(Id),
    Boolean(bool),
    Term(Term<'a>),
}

pub(super) enum Fault {
    /// The standard's error, which concerns one row.
    Type,
    /// It ends the query.
    Fatal(Box<Error>),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Fatal(error.into())
    }
}

impl From<Exhausted> for Fault {
    fn from(error: Exhausted) -> Self {
        Error::from(error).into()
    }
}

pub(super) type Outcome<T> = Result<T, Fault>;

pub(super) struct Walk<'a> {
    formulas: &'a Formulas<'a>,
    /// The values of the formula's variables.
    pub(super) row: Vec<Id>,
    /// The row's number, for `BNODE`.
    pub(super) serial: u64,
    /// Whether `BNODE` has been given a name.
    pub(super) has_named: bool,
    pub(super) meter: Meter,
}

/// `decisive` if some outcome is, and otherwise an error if some is one.
fn decide(decisive: bool, outcomes: impl Iterator<Item = Outcome<bool>>) -> Outcome<bool> {
    let mut result = Ok(!decisive);
    for outcome in outcomes {
        match outcome {
            Ok(truth) if truth != decisive => {}
            Err(Fault::Type) => result = outcome,
            _ => return outcome,
        }
    }
    result
}

impl<'a> Walk<'a> {
    pub(super) fn new(formulas: &'a Formulas<'a>, width: usize) -> Self {
        let meter = formulas.budget.meter();
        Self { formulas, row: vec![UNBOUND; width], serial: 0, has_named: false, meter }
    }

    pub(super) fn truth(&mut self, code: &'a Code) -> Outcome<bool> {
        match self.value(code)? {
            Value::Boolean(truth) => Ok(truth),
            value => self.formulas.library.truth(&self.open(value)?).ok_or(Fault::Type),
        }
    }

    pub(super) fn value(&mut self, code: &'a Code) -> Outcome<Value<'a>> {
        let bound = |id| if id == UNBOUND { Err(Fault::Type) } else { Ok(id) };
        let truth = match code {
            Code::Variable(place) => return bound(self.row[*place]).map(Value::Id),
            Code::Id(id) => return bound(*id).map(Value::Id),
            Code::Literal(term) => return Ok(Value::Term(term.borrowed())),
            Code::Bound(place) => Ok(self.row[*place] != UNBOUND),
            Code::Among(place, ids) => {
                bound(self.row[*place]).map(|id| ids.binary_search(&id).is_ok())
            }
            Code::Not(inner) => self.truth(inner).map(|truth| !truth),
            Code::Connective(decisive, parts) => {
                decide(*decisive, parts.iter().map(|part| self.truth(part)))
            }
            Code::SameTerm(both) => self.same_term(both),
            Code::Equal(both) => self.value(&both[0]).and_then(|a| self.equals(a, &both[1])),
            Code::In(item, list) => self.is_in(item, list),
            Code::Compare(comparison, both) => self.compare(*comparison, both),
            Code::Arithmetic(operator, both) => {
                let [a, b] = self.both(both)?;
                return self
                    .formulas
                    .library
                    .arithmetic(*operator, &a, &b)
                    .map(Value::Term)
                    .ok_or(Fault::Type);
            }
            Code::Sign { negates, inner } => {
                let term = self.term(inner)?;
                return self
                    .formulas
                    .library
                    .sign(*negates, &term)
                    .map(Value::Term)
                    .ok_or(Fault::Type);
            }
            Code::If(parts) => {
                let branch = if self.truth(&parts[0])? { 1 } else { 2 };
                return self.value(&parts[branch]);
            }
            Code::Coalesce(parts) => {
                let mut values = parts.iter().map(|part| self.value(part));
                return values
                    .find(|value| !matches!(value, Err(Fault::Type)))
                    .unwrap_or(Err(Fault::Type));
            }
            Code::Call(function, parts) => return self.call(function, parts),
        };
        truth.map(Value::Boolean)
    }

    /// Takes a value apart. Whatever is then done with it costs about its length.
    fn open(&mut self, value: Value<'a>) -> Outcome<Term<'a>> {
        let term = match value {
            Value::Id(id) => self.formulas.terms.term(id),
            Value::Boolean(truth) => Term::typed(truth, xsd::BOOLEAN),
            Value::Term(term) => term,
        };
        self.meter.tick(8 + term.text.len())?;
        Ok(term)
    }

    fn term(&mut self, code: &'a Code) -> Outcome<Term<'a>> {
        self.value(code).and_then(|value| self.open(value))
    }

    fn both(&mut self, [a, b]: &'a [Code; 2]) -> Outcome<[Term<'a>; 2]> {
        Ok([self.term(a)?, self.term(b)?])
    }

    fn same_term(&mut self, [a, b]: &'a [Code; 2]) -> Outcome<bool> {
        match (self.value(a)?, self.value(b)?) {
            (Value::Id(a), Value::Id(b)) => Ok(a == b),
            (a, b) => Ok(self.open(a)? == self.open(b)?),
        }
    }

    fn equals(&mut self, a: Value<'a>, b: &'a Code) -> Outcome<bool> {
        let Formulas { terms, library, .. } = self.formulas;
        match (a, self.value(b)?) {
            (Value::Id(a), Value::Id(b)) if !(terms.is_literal(a) && terms.is_literal(b)) => {
                Ok(a == b)
            }
            (a, b) => library
                .compare(Comparison::Equal, &self.open(a)?, &self.open(b)?)
                .ok_or(Fault::Type),
        }
    }

    fn is_in(&mut self, item: &'a Code, list: &'a [Code]) -> Outcome<bool> {
        if list.is_empty() {
            return Ok(false);
        }
        let item = self.value(item)?;
        decide(true, list.iter().map(|other| self.equals(item.clone(), other)))
    }

    fn compare(&mut self, comparison: Comparison, both: &'a [Code; 2]) -> Outcome<bool> {
        let [a, b] = self.both(both)?;
        self.formulas.library.compare(comparison, &a, &b).ok_or(Fault::Type)
    }

    fn call(&mut self, function: &Function, parts: &'a [Code]) -> Outcome<Value<'a>> {
        match parts {
            [only] => self.term(only).and_then(|term| self.apply_to_one(function, term)),
            [a, b] => {
                let both = [self.term(a)?, self.term(b)?];
                self.apply(function, &both)
            }
            _ => {
                let all = parts.iter().map(|part| self.term(part)).collect::<Outcome<Vec<_>>>()?;
                self.apply(function, &all)
            }
        }
    }

    /// The functions that look at a term as it is written.
    fn apply_to_one(&mut self, function: &Function, term: Term<'a>) -> Outcome<Value<'a>> {
        let result = match (function, &term.kind) {
            (Function::IsIri, kind) => return Ok(Value::Boolean(*kind == Kind::Iri)),
            (Function::IsBlank, kind) => return Ok(Value::Boolean(*kind == Kind::Blank)),
            (Function::IsLiteral, _) => return Ok(Value::Boolean(term.is_literal())),
            (Function::IsNumeric, _) if !term.is_floating() => {
                return Ok(Value::Boolean(term.number().is_some()));
            }
            (_, Kind::Blank) => return Err(Fault::Type),
            (Function::Str, _) => Term::plain(term.text),
            (Function::Lang, Kind::Language(language)) => Term::plain(language.clone()),
            (Function::Lang, Kind::Plain | Kind::Typed(_)) => Term::plain(""),
            (Function::Datatype, _) => {
                Term::new(term.datatype().ok_or(Fault::Type)?.to_owned(), Kind::Iri)
            }
            (Function::Iri, Kind::Plain) => {
                let iri = match &self.formulas.base {
                    Some(base) => base.resolve(&term.text),
                    None => Iri::parse(term.text.into_owned()),
                };
                Term::new(iri.map_err(|_| Fault::Type)?.into_inner(), Kind::Iri)
            }
            (Function::BNode, Kind::Plain) => {
                self.has_named = true;
                self.blank(format!("made{}n{}", self.serial, self.formulas.terms.id(&term)?))
            }
            _ => return self.apply(function, &[term]),
        };
        Ok(Value::Term(result))
    }

    fn apply(&mut self, function: &Function, arguments: &[Term<'a>]) -> Outcome<Value<'a>> {
        let Formulas { terms, library, regexes, now, .. } = self.formulas;
        let result = match (function, arguments) {
            (Function::Now, []) => now.borrowed(),
            (Function::BNode, []) => self.blank(format!("made{}", self.formulas.take_serials(1))),
            (Function::StrStarts | Function::StrEnds | Function::Contains, [text, part])
                if text.is_string() && part.kind == Kind::Plain =>
            {
                return Ok(Value::Boolean(match function {
                    Function::StrStarts => text.text.starts_with(&*part.text),
                    Function::StrEnds => text.text.ends_with(&*part.text),
                    _ => text.text.contains(&*part.text),
                }));
            }
            (
                Function::StrDt,
                [Term { text, kind: Kind::Plain }, Term { text: datatype, kind: Kind::Iri }],
            ) => Term::new(text.clone(), Kind::of_datatype(datatype.clone())),
            (Function::Regex, [text, pattern, flags @ ..]) => {
                let regex = regexes.get(pattern, flags.first())?;
                return regex.is_match(string(text)?, &mut self.meter).map(Value::Boolean);
            }
            (Function::Replace, [text, pattern, replacement, flags @ ..]) => {
                let replacement = replacement.as_plain().ok_or(Fault::Type)?;
                let regex = regexes.get(pattern, flags.first())?;
                let replaced = regex.replace(string(text)?, replacement, terms, &mut self.meter)?;
                Term::new(Cow::Owned(replaced), text.kind.clone())
            }
            _ => {
                // The library copies its arguments twice, and escaping can make a text three times as long.
                terms.reserve(arguments.iter().map(|term| 5 * term.text.len()).sum())?;
                library.call(function, arguments).ok_or(Fault::Type)?
            }
        };
        Ok(Value::Term(result))
    }

    /// A blank node that is not in the graph.
    fn blank(&self, mut label: String) -> Term<'a> {
        while self.formulas.terms.graph().node(&format!("_:{label}")).is_some() {
            label.push('x');
        }
        Term::new(label, Kind::Blank)
    }
}

fn string<'t>(term: &'t Term<'_>) -> Outcome<&'t str> {
    if term.is_string() { Ok(&term.text) } else { Err(Fault::Type) }
}
