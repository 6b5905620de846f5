//! SPARQL `SELECT` and `ASK` over a basic graph pattern with property paths.
//!
//! `scan` bounds the text, `translate` turns the parser's algebra into triples and tables, `branch`
//! turns those into queries on a graph, and `solutions` applies the solution modifiers.

// Every function here that reaches a `Query` or `Pairs` is generic or `#[inline]`, so its code is
// generated only in the crate that calls it. A single plain one would compile all the engines for
// `CompactGraph` in this crate, and an optimised build would compile them again in the caller's.

mod branch;
pub(crate) mod order;
mod scan;
mod solutions;
mod translate;

use rpq_automata::internal::SyntaxParts;
use rpq_automata::{Expr, Syntax};
use rpq_graph::CompactGraph;

use crate::Error;
pub use solutions::Solutions;

/// A parsed SPARQL query.
///
/// It is a `SELECT` or an `ASK` over a basic graph pattern with property paths, and may use
/// prefixes, a base, blank nodes, literals, variable predicates, `VALUES`, `ORDER BY` on variables,
/// `LIMIT`, `OFFSET` and `COUNT(*)`. Rows are always distinct, and `COUNT(*)` counts the rows of
/// `SELECT *`.
///
/// ```
/// use rpq_crpq::Sparql;
/// use rpq_crpq::graph::CompactGraph;
///
/// let graph = CompactGraph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
/// let query = Sparql::parse("SELECT ?x { <ann> <pays>+ ?x }")?;
/// assert_eq!(query.on(&graph)?.count()?, 2u64.into());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Sparql {
    form: Form,
    /// The names of the answer's columns.
    header: Vec<String>,
    /// Every variable and blank node. Elsewhere they are places in this list.
    names: Vec<String>,
    /// The variables that tell rows apart.
    selected: Vec<usize>,
    triples: Vec<Triple>,
    tables: Vec<ValuesBlock>,
    /// The variables of `ORDER BY`, each with whether it descends.
    order: Vec<(usize, bool)>,
    offset: u64,
    limit: Option<u64>,
    max_automaton_size: Option<usize>,
    undirected: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Form {
    #[default]
    Select,
    Ask,
    Count,
}

#[derive(Clone, Debug)]
struct Triple {
    ends: [End; 2],
    verb: Verb,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum End {
    Variable(usize),
    /// A term in N-Triples syntax.
    Constant(String),
}

#[derive(Clone, Debug)]
enum Verb {
    Path(Expr),
    Variable(usize),
}

/// A `VALUES` block, without repeated rows. `None` is `UNDEF`.
#[derive(Clone, Debug)]
struct ValuesBlock {
    variables: Vec<usize>,
    rows: Vec<Vec<Option<String>>>,
}

impl Sparql {
    /// Reads a query. Without a `BASE`, a relative IRI stays relative.
    pub fn parse(text: &str) -> Result<Self, SparqlError> {
        Self::parse_with(text, &Syntax::default())
    }

    /// Like [`parse`](Self::parse). The query may use the prefixes of `syntax` without declaring
    /// them, and its brackets may nest as deep as `syntax` allows.
    pub fn parse_with(text: &str, syntax: &Syntax) -> Result<Self, SparqlError> {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let outline = scan::outline(text, syntax.nesting_limit())?;
        // The parser recurses on brackets, and its trees are as deep as a chain is long.
        let thread = std::thread::Builder::new().stack_size(outline.stack_size());
        std::thread::scope(|scope| {
            let parsing = thread.spawn_scoped(scope, || translate::query(text, syntax, &outline));
            let done = parsing.map_err(SparqlError::Stack)?.join();
            done.unwrap_or_else(|_| Err(SparqlError::Syntax("the parser failed".to_owned())))
        })
    }

    /// Sets another [limit on each automaton's size](rpq_automata::Nfa::with_max_size).
    #[must_use]
    pub fn max_automaton_size(self, size: usize) -> Self {
        Self { max_automaton_size: Some(size), ..self }
    }

    /// Lets every triple, and every step of a path, follow its edge either way.
    #[must_use]
    pub fn undirected(self) -> Self {
        Self { undirected: true, ..self }
    }

    /// Whether this is an `ASK`, whose answer is [`Solutions::exists`].
    pub fn is_ask(&self) -> bool {
        self.form == Form::Ask
    }

    /// The names of the columns, without `?`. Those of `SELECT *` are in order of appearance.
    pub fn variables(&self) -> &[String] {
        &self.header
    }

    /// The predicates that the query spells out, each once, as `<iri>`.
    pub fn labels(&self) -> Vec<&str> {
        let mut seen = hashbrown::HashSet::new();
        let labels = self.triples.iter().flat_map(|triple| match &triple.verb {
            Verb::Path(path) => path.labels(),
            Verb::Variable(_) => Vec::new(),
        });
        labels.filter(|&label| seen.insert(label)).collect()
    }

    /// Binds the query to `graph`.
    ///
    /// A constant that the graph lacks is no error: it matches itself by the empty path. If the graph
    /// is not RDF, `<name>` and `"name"` also find the node or label `name`.
    #[inline]
    pub fn on<'a>(&'a self, graph: &'a CompactGraph) -> Result<Solutions<'a>, Error> {
        Solutions::new(self, graph)
    }
}

/// Why a SPARQL query was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SparqlError {
    /// The text is not SPARQL. The message has the stray word, or else the line and column.
    #[error("the query is not valid SPARQL: {0}")]
    Syntax(String),
    /// The query uses the named construct, which lies outside the subset.
    #[error("{0} is not supported in a SPARQL query")]
    Unsupported(String),
    /// Brackets nest too deeply.
    #[error("the query nests deeper than the limit of {limit}")]
    TooDeep {
        /// The depth that is allowed.
        limit: usize,
    },
    /// There are too many triples and path operators.
    #[error("the query has more than the limit of {limit} operators and separators")]
    TooLong {
        /// How many are allowed.
        limit: usize,
    },
    /// The system would not provide the stack that the query's depth calls for.
    #[error("cannot reserve the memory to parse the query: {0}")]
    Stack(std::io::Error),
}

impl SparqlError {
    /// Whether a limit was reached, as opposed to the query being wrong.
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::TooDeep { .. } | Self::TooLong { .. } | Self::Stack(_))
    }

    /// Whether the query uses a prefix that neither it nor its [`Syntax`] declares.
    pub fn is_undeclared_prefix(&self) -> bool {
        matches!(self, Self::Syntax(message) if message.ends_with(translate::UNDECLARED))
    }
}

fn unsupported<T>(construct: &str) -> Result<T, SparqlError> {
    Err(SparqlError::Unsupported(construct.to_owned()))
}
