//! The grammar of expressions, by recursive descent in linear time.
//!
//! ```text
//! alternative = sequence ("|" sequence)*
//! sequence    = element ("/" element)*
//! element     = "^"* primary postfix*
//! postfix     = "*" | "+" | "?" | "{" n "}" | "{" n "," n? "}" | "{" "," n "}" | "[" condition "]"
//! primary     = name | "_" | "(" alternative ")" | "!" negated | "[" condition "]"
//! negated     = member | "(" (member ("|" member)*)? ")"
//! member      = "^"? (name | "_")
//! ```

mod conditions;

use std::str::FromStr;

use crate::condition::Guard;
use crate::quoting::{Place, quoted, with_quoted_form};
use crate::scanner::Scanner;
use crate::{Expr, Labels, Step, Syntax, SyntaxError};

impl Expr {
    /// Reads a whole text as an expression, with no prefixes and the default nesting limit.
    pub fn parse(text: &str) -> Result<Self, SyntaxError> {
        Self::parse_with(text, &Syntax::default())
    }

    /// Reads a whole text as an expression.
    pub fn parse_with(text: &str, syntax: &Syntax) -> Result<Self, SyntaxError> {
        let mut parser = Parser::new(text, syntax);
        let expr = parser.expression()?;
        if !parser.at_end() {
            let error =
                parser.expected("`/`, `|`, `*`, `+`, `?`, `{` or the end of the expression");
            return Err(with_quoted_form(error, text, Place::Expression));
        }
        Ok(expr)
    }
}

impl FromStr for Expr {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        Self::parse(text)
    }
}

/// What surrounds the part being read.
#[derive(Clone, Copy)]
struct Context {
    /// The number of open parentheses.
    depth: usize,
    /// Whether an odd number of `^` apply.
    inverted: bool,
}

/// An expression, with the most parentheses and postfix operators around any of its steps.
type Nested = (Expr, usize);

/// Reads expressions, names and variables piece by piece, for grammars that embed them.
///
/// White space and comments between pieces are skipped.
///
/// ```
/// use rpq_automata::internal::Parser;
/// use rpq_automata::{Syntax};
///
/// let mut parser = Parser::new("?x knows+ \"Ann Lee\"", &Syntax::default());
/// assert_eq!(parser.variable().as_deref(), Some("x"));
/// assert_eq!(parser.expression()?.to_string(), "knows+");
/// assert_eq!(parser.name()?, "Ann Lee");
/// assert!(parser.at_end());
/// # Ok::<(), rpq_automata::SyntaxError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Parser<'a> {
    scanner: Scanner<'a>,
    syntax: Syntax,
    /// The most levels so far, from which the nesting inside a condition follows.
    deepest: usize,
}

impl<'a> Parser<'a> {
    /// A parser at the start of `text`.
    pub fn new(text: &'a str, syntax: &Syntax) -> Self {
        Self { scanner: Scanner::new(text), syntax: syntax.clone(), deepest: 0 }
    }

    /// Reads the longest expression that starts here.
    ///
    /// A `?` directly before a letter, a digit or `_` starts a variable, and so ends the expression.
    pub fn expression(&mut self) -> Result<Expr, SyntaxError> {
        let context = Context { depth: 0, inverted: false };
        let nested = self.alternative(context);
        Ok(nested
            .map_err(|error| with_quoted_form(error, self.scanner.text(), Place::Expression))?
            .0)
    }

    /// Reads a variable if one is next, and returns its name without the `?`.
    pub fn variable(&mut self) -> Option<String> {
        self.scanner.variable().map(str::to_owned)
    }

    /// Reads a bare word, a quoted name or an IRI. A declared prefix is expanded.
    pub fn name(&mut self) -> Result<String, SyntaxError> {
        self.name_or("a name, a \"quoted name\" or an <IRI>")
    }

    /// Reads the node at one end of an atom: a name, or a literal with a language or a datatype.
    ///
    /// Such a literal is named as N-Triples writes it. A datatype's undeclared prefix stays.
    pub fn node(&mut self, ends_atom: bool) -> Result<String, SyntaxError> {
        if self.scanner.peek() != Some('"') {
            return self.unquoted_node(ends_atom, "a `?variable` or a node");
        }
        let text = self.scanner.quoted()?;
        if let Some(tag) = self.scanner.language() {
            return Ok(format!("{}@{tag}", quoted(&text)));
        }
        if !self.scanner.touches("^^") {
            return Ok(text);
        }
        self.eat('^');
        self.eat('^');
        let datatype = self.unquoted_node(ends_atom, "a datatype, as <IRI> or prefix:name")?;
        Ok(format!("{}^^{datatype}", quoted(&text)))
    }

    /// Whether a quoted name is next, and `^^` directly after it.
    pub fn at_typed_literal(&self) -> bool {
        let mut ahead = self.scanner.clone();
        ahead.peek() == Some('"') && ahead.quoted().is_ok() && ahead.touches("^^")
    }

    /// As [`expected`](Self::expected) after a node, whose name may have been meant to go on.
    pub fn expected_after_node(&self, what: &str) -> SyntaxError {
        with_quoted_form(self.expected(what), self.scanner.text(), Place::Node)
    }

    fn unquoted_node(&mut self, ends_atom: bool, what: &str) -> Result<String, SyntaxError> {
        if self.scanner.peek() == Some('<') {
            return self.scanner.iri();
        }
        let word = self.scanner.node(ends_atom).ok_or_else(|| self.expected_after_node(what))?;
        if !ends_atom && ["*", "|", "?", "{"].iter().any(|sign| self.scanner.touches(sign)) {
            return Err(self.expected_after_node("a label, `_`, `(`, `^` or `!`"));
        }
        Ok(self.syntax.expand(word))
    }

    /// Reads `c` if it is next, and says whether it was.
    pub fn eat(&mut self, c: char) -> bool {
        self.scanner.eat(c)
    }

    /// Whether nothing but white space is left.
    pub fn at_end(&self) -> bool {
        self.scanner.peek().is_none()
    }

    /// The byte offset of the next token, or the length of the text at its end.
    pub fn position(&self) -> usize {
        self.scanner.position()
    }

    /// The error "expected `what`, found ...", pointing at the next token.
    pub fn expected(&self, what: &str) -> SyntaxError {
        self.scanner.expected(what)
    }

    fn name_or(&mut self, what: &str) -> Result<String, SyntaxError> {
        match self.scanner.peek() {
            Some('"') => self.scanner.quoted(),
            Some('<') => self.scanner.iri(),
            _ => match self.scanner.word() {
                Some(word) => Ok(self.syntax.expand_label(word)),
                None => Err(self.expected(what)),
            },
        }
    }

    fn alternative(&mut self, context: Context) -> Result<Nested, SyntaxError> {
        let (mut parts, mut nesting) = (Vec::new(), 0);
        while parts.is_empty() || self.eat('|') {
            let (part, levels) = self.sequence(context)?;
            parts.push(part);
            nesting = nesting.max(levels);
        }
        Ok((join(parts, Expr::Alternative), nesting))
    }

    fn sequence(&mut self, context: Context) -> Result<Nested, SyntaxError> {
        let (mut parts, mut nesting) = (Vec::new(), 0);
        while parts.is_empty() || self.eat('/') {
            let (part, levels) = self.element(context)?;
            parts.push(part);
            nesting = nesting.max(levels);
        }
        if context.inverted {
            parts.reverse();
        }
        Ok((join(parts, Expr::Sequence), nesting))
    }

    fn element(&mut self, mut context: Context) -> Result<Nested, SyntaxError> {
        while self.eat('^') {
            context.inverted = !context.inverted;
        }
        let (mut expr, mut nesting) = self.primary(context)?;
        loop {
            let start = self.position();
            if self.scanner.peek() == Some('[') && expr.only_tests_nodes() {
                let message = "a condition here is on edges, and there is no step before it; \
                               to test a node twice, join the conditions with `and`";
                return Err(SyntaxError::new(message, start..start + 1));
            }
            if let Some(condition) = self.bracketed(context.depth + nesting, false)? {
                expr.restrict(&Guard::Edge(condition).into());
                nesting += 1;
                continue;
            }
            let Some((min, max)) = self.postfix()? else {
                return Ok((expr, nesting));
            };
            nesting += 1;
            self.check_nesting(context.depth + nesting, start)?;
            let inner = Box::new(expr);
            expr = Expr::Repeat { inner, min, max };
        }
    }

    fn primary(&mut self, mut context: Context) -> Result<Nested, SyntaxError> {
        let start = self.position();
        if self.eat('(') {
            context.depth += 1;
            self.check_nesting(context.depth, start)?;
            let (expr, nesting) = self.alternative(context)?;
            if !self.eat(')') {
                return Err(self.expected("`/`, `|`, `*`, `+`, `?`, `{` or `)`"));
            }
            return Ok((expr, nesting + 1));
        }
        let before = std::mem::replace(&mut self.deepest, context.depth);
        let (test, nesting) = (self.bracketed(context.depth, true)?, self.deepest - context.depth);
        self.deepest = self.deepest.max(before);
        if let Some(condition) = test {
            return Ok((Expr::Step(Step::test(condition)), nesting));
        }
        if self.eat('!') {
            let expr = self.negated(context.inverted)?;
            // A set with both directions becomes an alternative, which is one level deeper.
            let nesting = usize::from(matches!(&expr, Expr::Alternative(parts) if parts.len() > 1));
            self.check_nesting(context.depth + nesting, start)?;
            return Ok((expr, nesting));
        }
        let labels = if self.scanner.wildcard() {
            Labels::Except(Vec::new())
        } else {
            Labels::One(self.name_or("a label, `_`, `(`, `^` or `!`")?)
        };
        Ok((Expr::Step(Step::new(labels, context.inverted)), 0))
    }

    /// Reads the set after a `!`. As in SPARQL, a direction is open only if the set mentions it,
    /// and the empty set leaves every forward edge. `_` excludes all edges of its direction.
    fn negated(&mut self, inverted: bool) -> Result<Expr, SyntaxError> {
        let mut members = Vec::new();
        if !self.eat('(') {
            members.push(self.member("a label, `^` or `(` after `!`")?);
        } else if !self.eat(')') {
            while members.is_empty() || self.eat('|') {
                members.push(self.member("a label or `^` in the negated set")?);
            }
            if !self.eat(')') {
                return Err(self.expected("`|` or `)` in the negated set"));
            }
        }
        let steps = [false, true].into_iter().filter_map(|backward| {
            let side = members.iter().filter(|member| member.0 == backward);
            let names: Vec<_> = side.map(|member| member.1.clone()).collect::<Option<_>>()?;
            let open = !names.is_empty() || (members.is_empty() && !backward);
            open.then(|| Expr::Step(Step::new(Labels::Except(names), backward != inverted)))
        });
        Ok(join(steps.collect(), Expr::Alternative))
    }

    /// Reads a member of a negated set: whether it is backward, and its label unless it is `_`.
    fn member(&mut self, what: &str) -> Result<(bool, Option<String>), SyntaxError> {
        let backward = self.eat('^');
        if self.scanner.wildcard() {
            return Ok((backward, None));
        }
        let name = self.name_or(if backward { "a label after `^`" } else { what })?;
        Ok((backward, Some(name)))
    }

    /// Reads a postfix operator if one is next, as the bounds of a repetition.
    fn postfix(&mut self) -> Result<Option<(u32, Option<u32>)>, SyntaxError> {
        Ok(if self.eat('*') {
            Some((0, None))
        } else if self.eat('+') {
            Some((1, None))
        } else if self.scanner.peek_variable().is_none() && self.eat('?') {
            Some((0, Some(1)))
        } else if self.scanner.peek() == Some('{') {
            Some(self.bounds()?)
        } else {
            None
        })
    }

    fn bounds(&mut self) -> Result<(u32, Option<u32>), SyntaxError> {
        let start = self.position();
        self.eat('{');
        let min = self.scanner.number()?;
        let comma = self.eat(',');
        let max = if comma { self.scanner.number()? } else { min };
        if min.is_none() && max.is_none() {
            return Err(self.expected("a number, as in {3}, {2,5}, {2,} or {,5}"));
        }
        let end = self.position() + 1;
        if !self.eat('}') {
            return Err(self.expected(match (comma, max) {
                (false, _) => "`,` or `}`",
                (true, None) => "a number or `}`",
                (true, Some(_)) => "`}`",
            }));
        }
        match (min.unwrap_or(0), max) {
            (min, Some(max)) if max < min => Err(SyntaxError::new(
                format!("expected the smaller bound first, as in {{{max},{min}}}"),
                start..end,
            )),
            bounds => Ok(bounds),
        }
    }

    /// Refuses the one-byte operator at `position` if it nests `levels` deep and that is too many.
    fn check_nesting(&mut self, levels: usize, position: usize) -> Result<(), SyntaxError> {
        self.deepest = self.deepest.max(levels);
        let limit = self.syntax.max_nesting;
        if levels <= limit {
            return Ok(());
        }
        let message = format!(
            "the expression is nested too deeply: \
             the limit is {limit} levels of parentheses and repetitions"
        );
        Err(SyntaxError::too_deep(message, position..position + 1))
    }
}

/// A single part as it is, and any other number of them under `operator`.
fn join(parts: Vec<Expr>, operator: fn(Vec<Expr>) -> Expr) -> Expr {
    <[Expr; 1]>::try_from(parts).map_or_else(operator, |[only]| only)
}
