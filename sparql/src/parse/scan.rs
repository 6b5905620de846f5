//! One pass over a query's tokens, which bounds the query and spells it so that the parser reads it right.
//!
//! The parser recurses without a limit, and has no tokens of its own. It is given:
//! - each number as a typed literal, or it would read `:p +1` as a closure;
//! - `!`, `REGEX`, `REPLACE` and `SUBSTR` as calls of [`CALL`] IRIs, or it would read their operands twice at each level;
//! - `(COALESCE((e)) AS ?v)` for `(e AS ?v)`, or it would lose the name in `GROUP BY (?x AS ?y)`, and refuse a column
//!   that is computed from an earlier aggregate's;
//! - a subquery in place of a grouped `ASK` or `CONSTRUCT`, which it would refuse.

use std::borrow::Cow;

use hashbrown::{HashMap, HashSet};
use rpq_enumeration::Exhausted;

use super::iris::Iris;
use super::tokens::{Kind, Token};
use super::{invalid, unsupported};
use crate::Error;

/// The most operators and separators in a query. The rows of `VALUES` have none.
const MAX_OPERATORS: usize = 20_000;

/// The most levels of calls whose operands the parser may still read twice.
const MAX_DOUBLINGS: usize = 4;

/// The scheme of the IRIs that stand for built-in functions.
pub(super) const CALL: &str = "call:";

/// What the parser sees inside `!()`, which it would refuse.
pub(super) const NO_LABEL: &str = "none:";

const OTHER_GRAPHS: &str = "FROM GRAPH SERVICE";
const UPDATES: &str = "ADD CLEAR COPY CREATE DELETE DROP INSERT LOAD MOVE WITH";
const EXTENSIONS: &str = "ADJUST HASLANG HASLANGDIR ISTRIPLE LANGDIR LATERAL OBJECT PREDICATE \
    STRLANGDIR SUBJECT TRIPLE VERSION";
const AGGREGATES: &str = "AVG COUNT GROUP_CONCAT MAX MIN SAMPLE SUM";

/// A token, and what the parser sees in its place.
pub(super) struct Piece<'t> {
    pub(super) token: Token<'t>,
    pub(super) spelling: Cow<'t, str>,
}

/// The text for the parser, and what the algebra will not tell.
#[derive(Default)]
pub(super) struct Outline<'t> {
    pub(super) pieces: Vec<Piece<'t>>,
    /// Whether the query is a `SELECT *`.
    pub(super) star: bool,
    /// Whether the pattern and its modifiers were put in a subquery.
    pub(super) is_wrapped: bool,
    /// Where each variable first appears.
    pub(super) variables: HashMap<&'t str, Token<'t>>,
    /// The blank nodes that are written with a label.
    pub(super) labelled: HashSet<&'t str>,
    depth: usize,
    operators: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Context {
    /// Those of a query or a subquery, around its pattern.
    #[default]
    Clauses,
    Pattern,
    Expression,
}

/// The query as a whole, or a bracket that is open.
#[derive(Clone, Copy, Default)]
struct Level {
    context: Context,
    /// The piece that opens it.
    opening: usize,
    allows_aggregates: bool,
    doublings: usize,
    commas: usize,
    /// Whether the next bracket in it belongs to a `FILTER` or a `BIND`.
    awaits_expression: bool,
    /// Whether the next bracket in it ends the operand of a `!`.
    is_negating: bool,
}

struct Scanner<'a, 't> {
    outline: Outline<'t>,
    iris: &'a mut Iris,
    level: Level,
    outer: Vec<Level>,
    /// The pieces that open the outermost braces.
    groups: Vec<usize>,
    is_grouped: bool,
}

impl Outline<'_> {
    /// Bytes of stack that are enough to parse, translate and drop the query.
    pub(super) fn stack_size(&self) -> usize {
        self.depth.saturating_mul(256 << 10).saturating_add((self.operators + 2048) * (4 << 10))
    }
}

pub(super) fn outline<'t>(
    tokens: &[Token<'t>],
    iris: &mut Iris,
    max_nesting: usize,
) -> Result<Outline<'t>, Error> {
    tokens.iter().try_for_each(refuse)?;
    let tokens = iris.declare(tokens)?;
    let mut scanner = Scanner {
        outline: Outline::default(),
        iris,
        level: Level { allows_aggregates: true, ..Level::default() },
        outer: Vec::new(),
        groups: Vec::new(),
        is_grouped: false,
    };
    for (at, &token) in tokens.iter().enumerate() {
        let spelling = scanner.spell(token, &tokens[at + 1..])?;
        let outline = &mut scanner.outline;
        outline.pieces.push(Piece { token, spelling });
        // The braces around the whole pattern are not nesting, nor are the brackets of `(COUNT(*) AS ?n)`.
        let is_in_group =
            scanner.outer.get(1).unwrap_or(&scanner.level).context != Context::Expression;
        let depth = scanner.outer.len().saturating_sub(if is_in_group { 1 } else { 2 });
        outline.depth = outline.depth.max(depth);
        if outline.depth > max_nesting {
            return Err(Error::TooDeep { limit: max_nesting });
        } else if outline.operators > MAX_OPERATORS {
            let what = "operators and separators in a query";
            return Err(Exhausted::Size { what, limit: MAX_OPERATORS }.into());
        }
    }
    scanner.finish()
}

fn refuse(token: &Token<'_>) -> Result<(), Error> {
    let construct = match token.kind {
        Kind::Mark if token.is("<<") => "a triple term",
        Kind::Mark if token.is("{|") => "an annotation",
        Kind::Word => {
            let name = [OTHER_GRAPHS, UPDATES, EXTENSIONS].into_iter().find_map(|w| token.among(w));
            let Some(name) = name else { return Ok(()) };
            name
        }
        _ => return Ok(()),
    };
    Err(unsupported(construct, Some(token.span())))
}

impl<'t> Scanner<'_, 't> {
    fn previous(&self) -> Option<Token<'t>> {
        self.outline.pieces.last().map(|piece| piece.token)
    }

    fn follows(&self, words: &'static str) -> bool {
        self.previous().is_some_and(|token| token.among(words).is_some())
    }

    fn spell(&mut self, token: Token<'t>, next: &[Token<'t>]) -> Result<Cow<'t, str>, Error> {
        match token.kind {
            Kind::Iri | Kind::Prefixed => return Ok(self.iris.stand_in(&token)?.into()),
            Kind::Number if !self.follows("LIMIT OFFSET") => return Ok(self.number(token).into()),
            // No answer is longer than the parser's largest number.
            Kind::Number if token.text.bytes().all(|c| c.is_ascii_digit()) => {
                return Ok(token.text.parse().unwrap_or(usize::MAX).to_string().into());
            }
            Kind::Word => return self.word(token, next),
            Kind::Mark => return self.mark(token, next),
            Kind::Variable => _ = self.outline.variables.entry(&token.text[1..]).or_insert(token),
            Kind::Blank => _ = self.outline.labelled.insert(&token.text[2..]),
            Kind::Number | Kind::String | Kind::Language => {}
        }
        Ok(token.text.into())
    }

    fn number(&mut self, token: Token<'t>) -> String {
        let follows_operand = self.follows(") } TRUE FALSE")
            || self.previous().is_some_and(|token| !matches!(token.kind, Kind::Word | Kind::Mark));
        let is_operator = self.level.context == Context::Expression
            && follows_operand
            && token.text.starts_with(['+', '-']);
        self.outline.operators += usize::from(is_operator);
        let (operator, value) = token.text.split_at(usize::from(is_operator));
        let datatype = match value {
            _ if value.contains(['e', 'E']) => "double",
            _ if value.contains('.') => "decimal",
            _ => "integer",
        };
        format!("{operator}\"{value}\"^^<http://www.w3.org/2001/XMLSchema#{datatype}>")
    }

    fn word(&mut self, token: Token<'t>, next: &[Token<'t>]) -> Result<Cow<'t, str>, Error> {
        let level = &mut self.level;
        match &*token.text.to_ascii_uppercase() {
            "TRUE" => return Ok("true".into()),
            "FALSE" => return Ok("false".into()),
            name @ ("REGEX" | "REPLACE" | "SUBSTR")
                if (level.context != Context::Pattern || level.awaits_expression)
                    && next.first().is_some_and(|open| open.is("(")) =>
            {
                return Ok(format!("<{CALL}{name}>").into());
            }
            "AS" if level.context == Context::Expression => {
                self.outline.pieces[level.opening].spelling = "(COALESCE((".into();
                return Ok(")) AS".into());
            }
            "FILTER" | "BIND" => level.awaits_expression = true,
            "SELECT" => (level.context, level.allows_aggregates) = (Context::Clauses, true),
            name @ ("GROUP" | "HAVING" | "ORDER") => {
                level.allows_aggregates = name != "GROUP";
                self.is_grouped |= name != "ORDER" && self.outer.is_empty();
            }
            _ if !level.allows_aggregates && token.among(AGGREGATES).is_some() => {
                let message =
                    "an aggregate belongs in SELECT, HAVING or ORDER BY, outside any other";
                return Err(invalid(message, token.span()));
            }
            _ => {}
        }
        Ok(token.text.into())
    }

    fn mark(&mut self, token: Token<'t>, next: &[Token<'t>]) -> Result<Cow<'t, str>, Error> {
        let in_expression = self.level.context == Context::Expression;
        match token.text {
            "(" if !in_expression
                && self.follows("!")
                && next.first().is_some_and(|t| t.is(")")) =>
            {
                self.open(token)?;
                return Ok(format!("(<{NO_LABEL}>").into());
            }
            "(" | "[" | "{" => self.open(token)?,
            ")" | "]" | "}" => return self.close(token),
            "*" if self.outer.is_empty() => self.outline.star = true,
            "," if in_expression => self.level.commas += 1,
            "!" if in_expression && ends_in_bracket(next) => {
                self.level.is_negating = true;
                return Ok(format!("<{CALL}NOT>(").into());
            }
            "<" if !in_expression => {
                let message = "an IRI ends with `>`, and has no space and none of <\"{}|^`";
                return Err(invalid(message, token.span()));
            }
            "/" | "|" | "." | ";" | "," | "!" | "&&" | "||" | "+" | "-" | "*" => {
                self.outline.operators += 1;
            }
            _ => {}
        }
        Ok(token.text.into())
    }

    fn open(&mut self, token: Token<'t>) -> Result<(), Error> {
        let (outer, opening) = (self.level, self.outline.pieces.len());
        let is_expression =
            token.is("(") && (outer.context != Context::Pattern || outer.awaits_expression);
        let is_outermost = is_expression && outer.context != Context::Expression;
        let is_call = self.outline.pieces.last().is_some_and(|p| p.spelling.starts_with('<'));
        let doubles = self.follows("GROUP_CONCAT") || is_outermost && is_call;
        self.outline.operators += usize::from(token.is("{") || is_outermost);
        if token.is("{") && self.outer.is_empty() {
            self.groups.push(opening);
        }
        self.level = Level {
            context: if is_expression { Context::Expression } else { Context::Pattern },
            opening,
            allows_aggregates: is_expression
                && outer.allows_aggregates
                && !self.follows(AGGREGATES),
            doublings: outer.doublings + usize::from(doubles),
            ..Level::default()
        };
        self.outer.push(Level { awaits_expression: false, ..outer });
        if self.level.doublings > MAX_DOUBLINGS {
            let what = "levels of EXISTS in the arguments of functions";
            return Err(Exhausted::Size { what, limit: MAX_DOUBLINGS }.into());
        }
        Ok(())
    }

    fn close(&mut self, token: Token<'t>) -> Result<Cow<'t, str>, Error> {
        let Some(outer) = self.outer.pop() else {
            return Err(invalid(format!("this `{}` closes nothing", token.text), token.span()));
        };
        let inner = std::mem::replace(&mut self.level, Level { is_negating: false, ..outer });
        let pieces = &self.outline.pieces;
        let wanted = match pieces[inner.opening].token.text {
            "(" => ")",
            "[" => "]",
            _ => "}",
        };
        if !token.is(wanted) {
            let message = format!("expected `{wanted}`, and found `{}`", token.text);
            return Err(invalid(message, token.span()));
        }
        if let Some(callee) = pieces[..inner.opening].last().map(|piece| piece.token)
            && let Some(name) = callee.among("REGEX REPLACE SUBSTR")
            && let least = if name == "REPLACE" { 3 } else { 2 }
            && !(least - 1..=least).contains(&inner.commas)
        {
            let message = format!("{name} takes {least} or {} arguments", least + 1);
            return Err(invalid(message, callee.span()));
        }
        Ok(if outer.is_negating { format!("{wanted})").into() } else { wanted.into() })
    }

    fn finish(mut self) -> Result<Outline<'t>, Error> {
        let pieces = &mut self.outline.pieces;
        if !self.outer.is_empty() {
            let token = pieces[self.level.opening].token;
            return Err(invalid(format!("this `{}` is not closed", token.text), token.span()));
        }
        let pattern = match (pieces.first(), &self.groups[..]) {
            (Some(form), &[pattern, ..]) if form.token.is("ASK") => Some(pattern),
            (Some(form), &[1, pattern, ..]) if form.token.is("CONSTRUCT") => Some(pattern),
            _ => None,
        };
        if let Some(pattern) = pattern.filter(|_| self.is_grouped) {
            // It is longer than any of the query's own.
            let longest = self.outline.variables.keys().map(|name| name.len()).max();
            let name = "_".repeat(longest.unwrap_or(0) + 1);
            pieces[pattern].spelling = format!("{{ SELECT (1 AS ?{name}) {{").into();
            pieces.last_mut().into_iter().for_each(|last| last.spelling.to_mut().push('}'));
            self.outline.is_wrapped = true;
        }
        Ok(self.outline)
    }
}

/// Whether the operand at the start of `tokens` ends where its first bracket closes.
fn ends_in_bracket(tokens: &[Token<'_>]) -> bool {
    match tokens {
        [first, ..] if first.among("( EXISTS NOT").is_some() => true,
        [name, open, ..] => {
            matches!(name.kind, Kind::Word | Kind::Iri | Kind::Prefixed) && open.is("(")
        }
        _ => false,
    }
}
