//! How the text of a query is read.

use std::collections::BTreeMap;

use rpq_automata::internal::{Condition, ExprParts, Field, StepParts, SyntaxParts, USUAL_PREFIXES};
use rpq_automata::{Expr, Nfa};
use rpq_crpq::Pattern;
use rpq_graph::{CompactGraph, Value};

use crate::error::Result;

/// The prefixes that queries may use, and how large a query may be. See [`Graph::with_syntax`].
///
/// `rdf:`, `rdfs:`, `owl:`, `xsd:` and `skos:` need no declaration in SPARQL, or in any query on an RDF graph.
///
/// [`Graph::with_syntax`]: crate::Graph::with_syntax
#[derive(Clone, Debug)]
pub struct Syntax {
    prefixes: BTreeMap<String, String>,
    /// Whether it is that of an RDF graph.
    is_rdf: bool,
    max_nesting: usize,
    pub(crate) max_automaton_size: usize,
}

impl Default for Syntax {
    fn default() -> Self {
        let max_nesting = rpq_automata::Syntax::default().nesting_limit();
        Self {
            prefixes: BTreeMap::new(),
            is_rdf: false,
            max_nesting,
            max_automaton_size: Nfa::DEFAULT_MAX_SIZE,
        }
    }
}

impl Syntax {
    /// Lets `prefix:x` stand for the IRI `iri` followed by `x`, whatever the graph's file declared.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("<x:ann>", "<x:pays>", "<x:bob>")])?;
    /// let graph = graph.with_syntax(rpq::Syntax::default().prefix("ex", "x:"));
    /// assert!(graph.pairs("ex:pays")?.sources(["ex:ann"]).exists()?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    #[must_use]
    pub fn prefix(mut self, prefix: impl Into<String>, iri: impl Into<String>) -> Self {
        self.prefixes.insert(prefix.into(), iri.into());
        self
    }

    /// Allows so many levels of parentheses and repetitions. Past the default of 200, each thread that
    /// works on a query needs 32 KiB of stack for each level.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// assert!(graph.with_syntax(rpq::Syntax::default().max_nesting(1)).pairs("((pays))").is_err());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    #[must_use]
    pub fn max_nesting(self, max_nesting: usize) -> Self {
        Self { max_nesting, ..self }
    }

    /// Allows so many states and arcs in an expression's automaton: four million by default.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let graph = graph.with_syntax(rpq::Syntax::default().max_automaton_size(100));
    /// assert!(graph.pairs("pays{100}")?.count().is_err());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    #[must_use]
    pub fn max_automaton_size(self, max_automaton_size: usize) -> Self {
        Self { max_automaton_size, ..self }
    }

    /// This syntax, with those of the `graph`'s prefixes that it does not declare itself.
    pub(crate) fn over(mut self, graph: &CompactGraph) -> Self {
        self.is_rdf = graph.is_rdf();
        for (prefix, iri) in graph.prefixes() {
            self.prefixes.entry(prefix.clone()).or_insert_with(|| iri.clone());
        }
        self
    }

    pub(crate) fn prefixes(&self) -> Vec<(String, String)> {
        self.prefixes.clone().into_iter().collect()
    }

    /// The stack that the deepest allowed query needs, up to a gibibyte.
    pub(crate) fn stack_bytes(&self) -> usize {
        self.max_nesting.min(1 << 15) * (32 << 10)
    }

    pub(crate) fn for_parser(&self) -> rpq_automata::Syntax {
        // A label of an RDF graph is never a bare word. A node may be, so `names::node` decides for nodes.
        let usual = if self.is_rdf { USUAL_PREFIXES } else { &[] };
        let syntax = rpq_automata::Syntax::default()
            .max_nesting(self.max_nesting)
            .with_label_prefixes(usual);
        self.prefixes.iter().fold(syntax, |syntax, (prefix, iri)| syntax.prefix(prefix, iri))
    }

    #[cfg(feature = "sparql")]
    pub(crate) fn for_sparql(&self) -> rpq_automata::Syntax {
        let undeclared = USUAL_PREFIXES.iter().filter(|usual| !self.prefixes.contains_key(usual.0));
        undeclared.fold(self.for_parser(), |syntax, &(prefix, iri)| syntax.prefix(prefix, iri))
    }

    fn with_conditions(&self) -> rpq_automata::Syntax {
        self.for_parser().with_conditions(|word| !matches!(Value::parse(word), Value::Text(_)))
    }
}

/// Reads an expression.
pub fn parse_expression(text: &str, syntax: &Syntax) -> Result<Expr> {
    Ok(Expr::parse_with(text, &syntax.with_conditions())?)
}

/// Reads a pattern.
pub fn parse_pattern(text: &str, syntax: &Syntax) -> Result<Pattern> {
    Pattern::parse_with(text, &syntax.with_conditions()).map_err(|cause| {
        let error = crate::error::Error::from(cause);
        match parse_expression(text, syntax) {
            Ok(_) => error.advise("an expression needs its two ends here, as in `?x knows+ ?y`"),
            Err(_) => error,
        }
    })
}

/// The only labels that matter to a query of these expressions that names no node, if that can be told
/// before the graph is read.
pub fn needed_labels<'e>(
    expressions: impl Iterator<Item = &'e Expr> + Clone,
) -> Option<Vec<&'e str>> {
    // The empty path matches at every node, also at those of other labels.
    if expressions.clone().any(|expr| expr.is_nullable() || expr.has_negation()) {
        return None;
    }
    // A label like `p:x` may stand for an IRI, by a prefix that the file is yet to declare.
    let labels: Vec<_> = expressions.flat_map(Expr::labels).collect();
    (!labels.iter().any(|label| label.contains(':') && !label.starts_with('<'))).then_some(labels)
}

/// The properties that the conditions of these expressions name.
pub fn needed_properties<'e>(expressions: impl Iterator<Item = &'e Expr>) -> Vec<&'e str> {
    let guards = expressions.flat_map(|expr| expr.steps(true)).filter_map(|step| step.guard());
    let name = |leaf: &'e Condition| match leaf {
        Condition::Value(Field::Property(name), _) => Some(&**name),
        _ => None,
    };
    guards.flat_map(|guard| guard.condition().leaves()).filter_map(name).collect()
}

/// Reads a pattern whose answer is to be kept current. That knows no conditions.
#[cfg(feature = "dataflow")]
pub fn parse_watched_pattern(text: &str, syntax: &Syntax) -> Result<Pattern> {
    use crate::error::{Error, ErrorKind};
    let pattern = parse_pattern(text, syntax)?;
    let steps = pattern.atoms().iter().flat_map(|atom| atom.expression().steps(false));
    let refused = match steps.into_iter().find_map(|step| step.guard()) {
        Some(guard) => format!("conditions such as `[{}]`", guard.condition()),
        None if rpq_crpq::internal::has_inequalities(&pattern) => "conditions such as `!=`".into(),
        None => return Ok(pattern),
    };
    let error = Error::new(ErrorKind::Syntax, format!("watch does not support {refused}"));
    Err(error.advise("filter its input or its rows, or ask the pattern as a query"))
}
