//! Expressions as text that the parser reads back.

use std::fmt::{self, Display, Formatter, Write};

use crate::scanner::{is_iri_char, is_word_char};
use crate::{Expr, Labels, Step};

/// The spelling of an expression that matches no path.
const NOTHING: &str = "!_";

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Alternative,
    Sequence,
    Postfix,
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Step(step) => step.fmt(f),
            Self::Sequence(parts) if parts.is_empty() => f.write_str("_{0}"),
            Self::Alternative(parts) if parts.is_empty() => f.write_str(NOTHING),
            Self::Sequence(parts) => write_joined(f, parts, '/', Precedence::Sequence),
            Self::Alternative(parts) => write_joined(f, parts, '|', Precedence::Alternative),
            Self::Repeat { min, max, .. } if max.is_some_and(|max| max < *min) => {
                f.write_str(NOTHING)
            }
            Self::Repeat { inner, min, max } => {
                write_operand(f, inner, Precedence::Sequence)?;
                match (*min, *max) {
                    (0, None) => f.write_char('*'),
                    (1, None) => f.write_char('+'),
                    (0, Some(1)) => f.write_char('?'),
                    (min, None) => write!(f, "{{{min},}}"),
                    (min, Some(max)) if min == max => write!(f, "{{{min}}}"),
                    (min, Some(max)) => write!(f, "{{{min},{max}}}"),
                }
            }
        }
    }
}

fn write_joined(
    f: &mut Formatter<'_>,
    parts: &[Expr],
    operator: char,
    precedence: Precedence,
) -> fmt::Result {
    for (index, part) in parts.iter().enumerate() {
        if index > 0 {
            f.write_char(operator)?;
        }
        write_operand(f, part, precedence)?;
    }
    Ok(())
}

/// Writes `expr`, in parentheses unless it binds more tightly than `outer`.
fn write_operand(f: &mut Formatter<'_>, expr: &Expr, outer: Precedence) -> fmt::Result {
    let own = match expr {
        Expr::Alternative(parts) if !parts.is_empty() => Precedence::Alternative,
        Expr::Sequence(parts) if !parts.is_empty() => Precedence::Sequence,
        _ => Precedence::Postfix,
    };
    if own > outer {
        return expr.fmt(f);
    }
    f.write_char('(')?;
    expr.fmt(f)?;
    f.write_char(')')
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.is_backward() {
            f.write_char('^')?;
        }
        if self.as_test().is_none() {
            self.labels().fmt(f)?;
        }
        self.guard().map_or(Ok(()), |guard| write!(f, "[{}]", guard.condition()))
    }
}

impl Display for Labels {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self, self.names()) {
            (Self::One(name), _) => write_name(f, name),
            (_, []) => f.write_char('_'),
            (_, [name]) => {
                f.write_char('!')?;
                write_name(f, name)
            }
            (_, names) => {
                for (index, name) in names.iter().enumerate() {
                    f.write_str(if index == 0 { "!(" } else { "|" })?;
                    write_name(f, name)?;
                }
                f.write_char(')')
            }
        }
    }
}

fn write_name(f: &mut Formatter<'_>, name: &str) -> fmt::Result {
    let is_word = !matches!(name, "" | "_") && name.chars().all(is_word_char);
    let iri = name.strip_prefix('<').and_then(|iri| iri.strip_suffix('>'));
    if is_word || iri.is_some_and(|iri| iri.chars().all(is_iri_char)) {
        return f.write_str(name);
    }
    write_quoted(f, name)
}

/// Writes `name` in quotes, with the escapes that the parser reads.
pub fn write_quoted(f: &mut Formatter<'_>, name: &str) -> fmt::Result {
    f.write_char('"')?;
    for c in name.chars() {
        match c {
            '"' | '\\' => write!(f, "\\{c}")?,
            '\t' => f.write_str("\\t")?,
            '\n' => f.write_str("\\n")?,
            '\r' => f.write_str("\\r")?,
            _ if c.is_control() => write!(f, "\\u{:04X}", u32::from(c))?,
            _ => f.write_char(c)?,
        }
    }
    f.write_char('"')
}
