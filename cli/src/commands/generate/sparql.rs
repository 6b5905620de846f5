//! An instance as N-Triples, a SPARQL 1.1 query and SPARQL updates.

use std::io::{self, Write};

use rpq::automata::internal::Parser;
use rpq::automata::{Expr, Labels, Step, Syntax, SyntaxError};
use rpq::reductions::{Change, Edge, Instance, Output, Question};

use super::files::write_parts;
use crate::failure::{Failure, Result};

/// What turns a generated name, a bare word, into an IRI.
const BASE: &str = "http://example.org/";

/// The IRI of the empty name, which no edge has.
const NO_LABEL: &str = ":";

pub(super) fn write_triples(out: &mut impl Write, instance: &Instance) -> io::Result<()> {
    instance.edges().try_for_each(|edge| write_triple(out, &edge, " .\n"))
}

/// Writes one request a line, for each batch.
pub(super) fn write_updates(out: &mut impl Write, instance: &Instance) -> io::Result<()> {
    for batch in instance.batches() {
        for (index, change) in batch.iter().enumerate() {
            let (verb, edge) = match change {
                Change::Add(edge) => ("INSERT", edge),
                Change::Remove(edge) => ("DELETE", edge),
            };
            write_parts(out, [if index == 0 { "" } else { " ; " }, verb, " DATA { "])?;
            write_triple(out, edge, " }")?;
        }
        out.write_all(b"\n")?;
    }
    Ok(())
}

fn write_triple(out: &mut impl Write, (source, label, target): &Edge, end: &str) -> io::Result<()> {
    write_parts(out, ["<", BASE, source, "> <", BASE, label, "> <", BASE, target, ">", end])
}

/// The instance's question, unless it is about paths, which SPARQL neither returns nor restricts.
pub(super) fn query(instance: &Instance) -> Result<Option<String>> {
    let (pattern, selected) = match instance.question() {
        Question::Paths { .. } => return Ok(None),
        Question::Pairs { expression, ends: Some([source, target]) } => {
            (format!("{source} {expression} {target}"), Vec::new())
        }
        Question::Pairs { expression, ends: None } => {
            (format!("?source {expression} ?target"), vec!["source".into(), "target".into()])
        }
        Question::Pattern { text, selected } => (text.clone(), selected.clone()),
        _ => unreachable!("the crates have one version"),
    };
    let body = triple_patterns(&pattern).map_err(|error| Failure::limit(error.message()))?;
    let columns: String = selected.iter().map(|name| format!("?{name} ")).collect();
    let rows = format!("SELECT DISTINCT {columns}WHERE {{\n{body}}}");
    let query = match instance.output() {
        output if output == Output::Exists || selected.is_empty() => format!("ASK {{\n{body}}}"),
        Output::Count => format!("SELECT (COUNT(*) AS ?count) WHERE {{ {rows} }}"),
        _ => rows,
    };
    Ok(Some(format!("PREFIX : <{BASE}>\n{query}")))
}

fn triple_patterns(pattern: &str) -> std::result::Result<String, SyntaxError> {
    let term = |parser: &mut Parser<'_>| match parser.variable() {
        Some(variable) => Ok(format!("?{variable}")),
        None => parser.name().map(|name| format!(":{name}")),
    };
    let mut parser = Parser::new(pattern, &Syntax::default());
    let mut body = String::new();
    loop {
        let (subject, expr, object) =
            (term(&mut parser)?, parser.expression()?, term(&mut parser)?);
        body += &format!("  {subject} {} {object} .\n", path(&expr));
        if !parser.eat('.') {
            return Ok(body);
        }
    }
}

/// A property path, with counted repeats written out. The parser bounds the depth.
fn path(expr: &Expr) -> String {
    let sequence = |parts: Vec<String>| match parts[..] {
        [] => format!("{NO_LABEL}?"),
        _ => parts.join("/"),
    };
    match expr {
        Expr::Step(step) => single_step(step),
        Expr::Sequence(parts) => sequence(parts.iter().map(operand).collect()),
        Expr::Alternative(parts) if parts.is_empty() => NO_LABEL.to_owned(),
        Expr::Alternative(parts) => parts.iter().map(path).collect::<Vec<_>>().join("|"),
        Expr::Repeat { inner, min, max } => {
            let inner = operand(inner);
            let (plain, suffix, suffixed) = match (*min, *max) {
                (0, None) => (0, '*', 1),
                (min, None) => (min - 1, '+', 1),
                (min, Some(max)) => (min, '?', max.saturating_sub(min)),
            };
            let rest = (0..suffixed).map(|_| format!("{inner}{suffix}"));
            sequence((0..plain).map(|_| inner.clone()).chain(rest).collect())
        }
    }
}

fn operand(expr: &Expr) -> String {
    match expr {
        Expr::Step(step) if !step.is_backward() => single_step(step),
        _ => format!("({})", path(expr)),
    }
}

fn single_step(step: &Step) -> String {
    let direction = if step.is_backward() { "^" } else { "" };
    match step.labels() {
        Labels::One(label) => format!("{direction}:{label}"),
        Labels::Except(labels) => {
            let excluded: String = labels.iter().map(|label| format!("|:{label}")).collect();
            format!("{direction}!({NO_LABEL}{excluded})")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_use_standard_syntax_only() {
        let cases = [
            ("a*/a/(b|c/d)", "(:a*)/:a/(:b|:c/:d)"),
            ("(a|b){2,3}", "(:a|:b)/(:a|:b)/(:a|:b)?"),
            ("^a{2,}", "(^:a)/(^:a)+"),
            ("_|!a|b{0}", "!(:)|!(:|:a)|:?"),
        ];
        for (ours, standard) in cases {
            assert_eq!(path(&Expr::parse(ours).unwrap()), standard);
        }
    }
}
