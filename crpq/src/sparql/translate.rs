//! From the parser's algebra to triples, tables and modifiers.

use hashbrown::{HashMap, HashSet};
use rpq_automata::internal::SyntaxParts;
use rpq_automata::{Expr, Labels, Step, Syntax};
use spargebra::algebra::{
    AggregateExpression, Expression, GraphPattern, OrderExpression, PropertyPathExpression,
};
use spargebra::term::{NamedNodePattern, TermPattern, Variable};
use spargebra::{Query, SparqlParser};

use super::scan::{EXPRESSION, Outline};
use super::{End, Form, Sparql, SparqlError, Triple, ValuesBlock, Verb, unsupported};

/// The parser takes only absolute IRIs, so relative ones get this base and lose it afterwards.
const NO_BASE: &str = "rpq-relative:/rpq-base/";

/// What is left of that base in front of an IRI that starts with a slash.
const NO_SCHEME: &str = "rpq-relative:";

/// The most characters kept of the parser's message, whose list of expected tokens is long.
const MAX_MESSAGE: usize = 160;

/// How the parser speaks of an undeclared prefix, and how our message ends instead.
const NO_PREFIX: &str = "Prefix not found";
pub(super) const UNDECLARED: &str = "the prefix of this name is not declared";

pub(super) fn query(
    text: &str,
    options: &Syntax,
    outline: &Outline<'_>,
) -> Result<Sparql, SparqlError> {
    let mut parser = SparqlParser::new().with_base_iri(NO_BASE).map_err(syntax)?;
    for (name, iri) in options.prefixes() {
        let is_valid = |iri: &String| SparqlParser::new().with_prefix(name, iri).is_ok();
        if let Some(iri) = [iri.to_owned(), format!("{NO_BASE}{iri}")].into_iter().find(is_valid) {
            parser = parser.with_prefix(name, iri).map_err(syntax)?;
        }
    }
    // After a stray word or prefix, the parser may blame the longest keyword that it tried.
    let is_known = |name: &str| options.prefixes().any(|(p, _)| name.split(':').next() == Some(p));
    let undeclared = outline.prefixed.iter().find(|name| !is_known(name));
    let parsed = parser.parse_query(text).map_err(|error| match (outline.stray, undeclared) {
        (Some(word), _) => {
            syntax(format!("`{word}` is no keyword; a name is written as <name> or prefix:name"))
        }
        (None, Some(name)) if !error.to_string().contains(NO_PREFIX) => {
            syntax(format!("`{name}`: {UNDECLARED}"))
        }
        _ => syntax(error),
    });
    let (form, pattern) = match parsed? {
        Query::Select { dataset: None, pattern, .. } => (Form::Select, pattern),
        Query::Ask { dataset: None, pattern, .. } => (Form::Ask, pattern),
        Query::Select { .. } | Query::Ask { .. } => return unsupported("FROM"),
        Query::Construct { .. } => return unsupported("CONSTRUCT"),
        Query::Describe { .. } => return unsupported("DESCRIBE"),
    };
    let query = Sparql { form, ..Sparql::default() };
    let mut translator = Translator { query, numbers: HashMap::new() };
    translator.select(&pattern, outline)?;
    let mut query = translator.query;
    fold(&mut query, outline);
    if outline.star && form == Form::Select {
        query.selected.sort_by_key(|&v| outline.variables.get(&*query.names[v]));
    }
    if query.form == Form::Select {
        query.header = query.selected.iter().map(|&v| query.names[v].clone()).collect();
    }
    Ok(query)
}

fn syntax(error: impl ToString) -> SparqlError {
    let mut message = error.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    // The parser lists this cause among all the characters that could have gone on the name.
    if message.contains(NO_PREFIX)
        && let Some((place, _)) = message.split_once(": expected")
    {
        message = format!("{place}: {UNDECLARED}");
    }
    if let Some((at, _)) = message.char_indices().nth(MAX_MESSAGE) {
        message.replace_range(at.., " ...");
    }
    SparqlError::Syntax(message)
}

struct Translator {
    query: Sparql,
    numbers: HashMap<String, usize>,
}

impl Translator {
    /// Takes off the modifiers in the order in which the algebra nests them.
    fn select(&mut self, mut at: &GraphPattern, outline: &Outline<'_>) -> Result<(), SparqlError> {
        if let GraphPattern::Slice { inner, start, length } = at {
            (self.query.offset, self.query.limit) = (*start as u64, length.map(|n| n as u64));
            at = inner;
        }
        if let GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } = at {
            at = inner;
        }
        let mut projected = &[][..];
        if let GraphPattern::Project { inner, variables } = at {
            (projected, at) = (variables, inner);
        }
        if let GraphPattern::OrderBy { inner, expression } = at {
            for key in expression {
                let (OrderExpression::Asc(by) | OrderExpression::Desc(by)) = key;
                let Expression::Variable(variable) = by else {
                    return unsupported("ORDER BY on an expression");
                };
                let variable = self.variable(variable);
                self.query.order.push((variable, matches!(key, OrderExpression::Desc(_))));
            }
            at = inner;
        }
        if let GraphPattern::Extend { inner, variable, expression: Expression::Variable(value) } =
            at
            && let GraphPattern::Group { inner, variables, aggregates } = &**inner
        {
            let [(count, AggregateExpression::CountSolutions { .. })] = &aggregates[..] else {
                return unsupported("an aggregate other than one COUNT(*)");
            };
            if !variables.is_empty() || count != value {
                return unsupported("GROUP BY");
            }
            self.pattern(inner)?;
            let query = &mut self.query;
            let is_written = |&v: &usize| outline.variables.contains_key(&*query.names[v]);
            query.selected = (0..query.names.len()).filter(is_written).collect();
            (query.form, query.header) = (Form::Count, vec![variable.as_str().to_owned()]);
            query.order.clear();
            return Ok(());
        }
        // Unless rows are skipped, an ASK need not tell them apart.
        if self.query.form == Form::Select || self.query.offset > 0 {
            self.query.selected = projected.iter().map(|v| self.variable(v)).collect();
        }
        self.pattern(at)
    }

    fn pattern(&mut self, pattern: &GraphPattern) -> Result<(), SparqlError> {
        let mut pending = vec![pattern];
        while let Some(pattern) = pending.pop() {
            match pattern {
                GraphPattern::Join { left, right } => pending.extend([&**right, left]),
                GraphPattern::Bgp { patterns } => {
                    for triple in patterns {
                        let verb = match &triple.predicate {
                            NamedNodePattern::NamedNode(iri) => Verb::Path(step(iri)),
                            NamedNodePattern::Variable(v) => Verb::Variable(self.variable(v)),
                        };
                        self.triple(&triple.subject, verb, &triple.object);
                    }
                }
                GraphPattern::Path { subject, path, object } => {
                    self.triple(subject, Verb::Path(expression(path)), object);
                }
                GraphPattern::Values { variables, bindings } => {
                    let mut seen = HashSet::new();
                    let rows = (bindings.iter().filter(|&row| seen.insert(row)))
                        .map(|row| row.iter().map(|cell| cell.as_ref().map(name)).collect())
                        .collect();
                    let variables = variables.iter().map(|v| self.variable(v)).collect();
                    self.query.tables.push(ValuesBlock { variables, rows });
                }
                GraphPattern::LeftJoin { .. } => return unsupported("OPTIONAL"),
                GraphPattern::Filter { .. } => return unsupported("FILTER"),
                GraphPattern::Union { .. } => return unsupported("UNION"),
                GraphPattern::Graph { .. } => return unsupported("GRAPH"),
                GraphPattern::Minus { .. } => return unsupported("MINUS"),
                GraphPattern::Service { .. } => return unsupported("SERVICE"),
                GraphPattern::Extend { .. } => {
                    return unsupported(&format!("AS with {EXPRESSION}, or with a new name,"));
                }
                GraphPattern::Group { .. } => return unsupported("an aggregate in this place"),
                _ => return unsupported("a subquery (nested SELECT)"),
            }
        }
        Ok(())
    }

    fn triple(&mut self, subject: &TermPattern, verb: Verb, object: &TermPattern) {
        let ends = [subject, object].map(|term| match term {
            TermPattern::Variable(variable) => End::Variable(self.variable(variable)),
            TermPattern::BlankNode(node) => End::Variable(self.number(&node.to_string())),
            constant => End::Constant(name(constant)),
        });
        self.query.triples.push(Triple { ends, verb });
    }

    fn variable(&mut self, variable: &Variable) -> usize {
        self.number(variable.as_str())
    }

    fn number(&mut self, name: &str) -> usize {
        *self.numbers.entry_ref(name).or_insert_with(|| {
            self.query.names.push(name.to_owned());
            self.query.names.len() - 1
        })
    }
}

/// A term in N-Triples syntax.
fn name(term: &impl ToString) -> String {
    let text = term.to_string();
    match text
        .strip_prefix('<')
        .and_then(|iri| iri.strip_prefix(NO_BASE).or(iri.strip_prefix(NO_SCHEME)))
    {
        Some(relative) => format!("<{relative}"),
        None => text,
    }
}

fn step(iri: &impl ToString) -> Expr {
    Expr::Step(Step::forward(Labels::One(name(iri))))
}

/// Chains become flat lists, so that the result is only as deep as the text's brackets.
fn expression(path: &PropertyPathExpression) -> Expr {
    use PropertyPathExpression as Path;
    let repeat = |inner, min, max| Expr::Repeat { inner: Box::new(expression(inner)), min, max };
    match path {
        Path::NamedNode(iri) => step(iri),
        Path::Reverse(inner) => expression(inner).reversed(),
        Path::Sequence(first, second) => sequence(expression(first), expression(second)),
        Path::Alternative(first, second) => {
            let [mut first, second] = [first, second].map(|part| match expression(part) {
                Expr::Alternative(parts) => parts,
                other => vec![other],
            });
            first.extend(second);
            Expr::Alternative(first)
        }
        Path::ZeroOrMore(inner) => repeat(inner, 0, None),
        Path::OneOrMore(inner) => repeat(inner, 1, None),
        Path::ZeroOrOne(inner) => repeat(inner, 0, Some(1)),
        Path::NegatedPropertySet(iris) => {
            Expr::Step(Step::forward(Labels::Except(iris.iter().map(name).collect())))
        }
    }
}

fn sequence(first: Expr, second: Expr) -> Expr {
    let [mut first, second] = [first, second].map(|part| match part {
        Expr::Sequence(parts) => parts,
        other => vec![other],
    });
    first.extend(second);
    Expr::Sequence(first)
}

/// Undoes the parser's splitting of `a/b` into neighbouring triples that meet in a fresh blank node.
fn fold(query: &mut Sparql, outline: &Outline<'_>) {
    let mut uses = vec![0; query.names.len()];
    for end in query.triples.iter().flat_map(|triple| &triple.ends) {
        if let End::Variable(variable) = end {
            uses[*variable] += 1;
        }
    }
    let is_fresh =
        |name: &str| name.strip_prefix("_:").is_some_and(|n| !outline.labelled.contains(n));
    let is_joint =
        |end: &End| matches!(*end, End::Variable(v) if uses[v] == 2 && is_fresh(&query.names[v]));
    let mut folded: Vec<Triple> = Vec::new();
    for mut next in std::mem::take(&mut query.triples) {
        while let Some(Triple { ends, verb: Verb::Path(before) }) = folded.last_mut()
            && let Verb::Path(after) = &mut next.verb
            && let Some((i, j)) = [(1, 0), (1, 1), (0, 0), (0, 1)]
                .into_iter()
                .find(|&(i, j)| ends[i] == next.ends[j] && is_joint(&ends[i]))
        {
            let take = |path: &mut Expr, as_is: bool| {
                if as_is {
                    std::mem::replace(path, Expr::Sequence(Vec::new()))
                } else {
                    path.reversed()
                }
            };
            *after = sequence(take(before, i == 1), take(after, j == 0));
            next.ends = [ends[1 - i].clone(), next.ends[1 - j].clone()];
            folded.pop();
        }
        folded.push(next);
    }
    query.triples = folded;
    // The parser's labels are random, and a plan should read the same each time.
    for (number, name) in query.names.iter_mut().enumerate() {
        if is_fresh(name) {
            *name = format!("[{number}]");
        }
    }
}
