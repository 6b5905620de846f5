//! The grammar of conditions. Its words may have any letter case.
//!
//! ```text
//! condition   = conjunction ("or" conjunction)*
//! conjunction = negation ("and" negation)*
//! negation    = "not" negation | "(" condition ")" | "exists" "(" alternative ")" | field predicate
//! field       = word | "`" text "`" | "@id"
//! predicate   = sign constant | "is" "not"? "null"
//!             | "not"? ("in" "(" constant ("," constant)* ")" | "starts" "with" text | "contains" text)
//! ```

use std::sync::Arc;

use super::{Context, Parser};
use crate::SyntaxError;
use crate::condition::{Comparison, Condition, Constant, Field, Predicate, Walk};
use crate::quoting::quoted;

/// What surrounds the part being read.
#[derive(Clone, Copy)]
struct Place {
    /// The number of open brackets and parentheses, and of `not`.
    depth: usize,
    on_node: bool,
}

type Parsed<T = Condition> = Result<T, SyntaxError>;

impl Parser<'_> {
    /// Reads a condition in brackets, if one is next and the syntax has them.
    pub(super) fn bracketed(&mut self, depth: usize, on_node: bool) -> Parsed<Option<Condition>> {
        if !self.has_conditions() || self.scanner.peek() != Some('[') {
            return Ok(None);
        }
        let place = self.deeper(Place { depth, on_node })?;
        self.eat('[');
        let condition = self.condition(place)?;
        if self.eat(']') { Ok(Some(condition)) } else { Err(self.expected("`and`, `or` or `]`")) }
    }

    /// Whether the syntax has conditions.
    pub fn has_conditions(&self) -> bool {
        self.syntax.is_constant.is_some()
    }

    /// Reads the sign `!=` of a pattern, if it is next.
    pub fn unequal(&mut self) -> bool {
        self.scanner.sign("!=")
    }

    fn deeper(&mut self, place: Place) -> Parsed<Place> {
        self.check_nesting(place.depth + 1, self.position())?;
        Ok(Place { depth: place.depth + 1, ..place })
    }

    fn condition(&mut self, place: Place) -> Parsed {
        let join = |parts: Vec<_>, operator: fn(Arc<[Condition]>) -> Condition| {
            <[_; 1]>::try_from(parts).map_or_else(|parts| operator(parts.into()), |[only]| only)
        };
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.scanner.keyword("or") {
            let mut parts = Vec::new();
            while parts.is_empty() || self.scanner.keyword("and") {
                parts.push(self.negation(place)?);
            }
            alternatives.push(join(parts, Condition::And));
        }
        Ok(join(alternatives, Condition::Or))
    }

    fn negation(&mut self, place: Place) -> Parsed {
        let (start, mut ahead) = (self.position(), self.scanner.clone());
        if self.scanner.clone().keyword("not") {
            let place = self.deeper(place)?;
            self.scanner.keyword("not");
            return Ok(Condition::Not(self.negation(place)?.into()));
        }
        let is_exists = ahead.keyword("exists") && ahead.peek() == Some('(');
        if is_exists {
            only_on_nodes(place, "exists", start)?;
            self.scanner = ahead;
        }
        if self.scanner.peek() != Some('(') {
            return self.value(place);
        }
        let place = self.deeper(place)?;
        self.eat('(');
        let (condition, next) = if is_exists {
            let (expr, _) = self.alternative(Context { depth: place.depth, inverted: false })?;
            (Condition::Exists(Walk(expr.into())), "`/`, `|`, `*`, `+`, `?`, `{` or `)`")
        } else {
            (self.condition(place)?, "`and`, `or` or `)`")
        };
        if self.eat(')') { Ok(condition) } else { Err(self.expected(next)) }
    }

    fn value(&mut self, place: Place) -> Parsed {
        let field = self.field(place)?;
        if let Some((_, comparison)) =
            Comparison::ALL.into_iter().find(|known| self.scanner.sign(known.0))
        {
            let constant = self.constant(&field)?;
            return Ok(Condition::Value(field, Predicate::Compare(comparison, constant)));
        }
        let asks_null = self.scanner.keyword("is");
        let is_negated = self.scanner.keyword("not");
        let predicate = if asks_null {
            self.require("null")?;
            Predicate::IsNull
        } else if self.scanner.keyword("in") {
            Predicate::In(self.constants(&field)?.into())
        } else if self.scanner.keyword("starts") {
            self.require("with")?;
            Predicate::StartsWith(self.text()?)
        } else if self.scanner.keyword("contains") {
            Predicate::Contains(self.text()?)
        } else if is_negated {
            return Err(self.expected("`in`, `starts with` or `contains`"));
        } else {
            let error = self.expected(
                "`=`, `!=`, `<`, `<=`, `>`, `>=`, `in`, `starts with`, `contains` or `is null`",
            );
            return Err(match self.scanner.peek() {
                Some(']' | ')') => error.advise(&format!("a truth is asked as in {field} = true")),
                _ => error.advise("a property whose name is no bare word goes between backticks"),
            });
        };
        let condition = Condition::Value(field, predicate);
        Ok(if is_negated { Condition::Not(condition.into()) } else { condition })
    }

    fn require(&mut self, word: &str) -> Parsed<()> {
        if self.scanner.keyword(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    fn field(&mut self, place: Place) -> Parsed<Field> {
        let start = self.position();
        if self.scanner.peek() == Some('`') {
            return self.scanner.backticked().map(Field::Property);
        }
        match self.scanner.word() {
            Some("@id") => only_on_nodes(place, "@id", start).map(|()| Field::Id),
            Some(name) => Ok(Field::Property(name.into())),
            None if self.scanner.peek() == Some('"') => Err(self
                .expected("a property")
                .advise("it comes before the constant, and its name goes between backticks")),
            None => Err(self.expected("a property, `not` or `(`")),
        }
    }

    fn text(&mut self) -> Parsed<String> {
        match self.scanner.peek() {
            Some('"') => self.scanner.quoted(),
            _ => Err(self.expected("a \"quoted text\"")),
        }
    }

    fn constants(&mut self, field: &Field) -> Parsed<Vec<Constant>> {
        if !self.eat('(') {
            return Err(self.expected("`(` and a list of constants"));
        }
        let mut constants = Vec::new();
        while constants.is_empty() || self.eat(',') {
            constants.push(self.constant(field)?);
        }
        if self.eat(')') { Ok(constants) } else { Err(self.expected("`,` or `)`")) }
    }

    fn constant(&mut self, field: &Field) -> Parsed<Constant> {
        const WHAT: &str =
            "a number, a time such as 2024-01-31, `true`, `false` or a \"quoted text\"";
        let start = self.position();
        match self.scanner.peek() {
            Some('"') => return self.scanner.quoted().map(Constant::Text),
            Some('<') if *field == Field::Id => return self.scanner.iri().map(Constant::Text),
            _ => {}
        }
        let word = self.scanner.constant().ok_or_else(|| self.expected(WHAT))?;
        if self.syntax.is_constant.is_some_and(|is_constant| is_constant(word)) {
            return Ok(Constant::Typed(word.into()));
        }
        if *field == Field::Id && word.contains(':') {
            return Ok(Constant::Text(self.syntax.expand(word)));
        }
        let advice = match word.eq_ignore_ascii_case("null") {
            true => "ask `is null` or `is not null`".into(),
            false => format!("if this is a text, write it as {}", quoted(word)),
        };
        let message = format!("expected {WHAT}, found `{word}`; {advice}");
        Err(SyntaxError::new(message, start..start + word.len()))
    }
}

fn only_on_nodes(place: Place, word: &str, start: usize) -> Parsed<()> {
    if place.on_node {
        return Ok(());
    }
    let message = format!(
        "`{word}` is for nodes, and this condition is on edges; \
         to test the node that a step reaches, put `/` before `[`"
    );
    Err(SyntaxError::new(message, start..start + word.len()))
}
