//! Why a query has no answer.

use std::ops::Range;

use rpq_automata::TooLarge;
use rpq_enumeration::Exhausted;

/// Why a query was refused, or did not finish.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not SPARQL.
    #[error("the query is not valid SPARQL: {message}")]
    #[non_exhaustive]
    Syntax {
        /// What is wrong.
        message: String,
        /// The bytes of the text at which it is.
        span: Range<usize>,
    },
    /// A prefixed name has a prefix that neither the query nor its syntax declares.
    #[error("the query is not valid SPARQL: the prefix of `{name}` is not declared")]
    #[non_exhaustive]
    UndeclaredPrefix {
        /// The prefixed name.
        name: String,
        /// Its bytes in the text.
        span: Range<usize>,
    },
    /// The query uses something that needs more than one graph, changes one, or is not in SPARQL 1.1.
    #[error("{construct} is not supported in a SPARQL query")]
    #[non_exhaustive]
    Unsupported {
        /// Its name.
        construct: String,
        /// Its bytes in the text, if they are known.
        span: Option<Range<usize>>,
    },
    /// Brackets nest too deeply.
    #[error("the query nests deeper than the limit of {limit}")]
    #[non_exhaustive]
    TooDeep {
        /// The depth that is allowed.
        limit: usize,
    },
    /// The names of an edge list are to be written as IRIs, and the query has no `BASE` for them.
    #[error(
        "CONSTRUCT and DESCRIBE on an edge list need a BASE, against which its names become IRIs"
    )]
    NoBase,
    /// A triple would have this relative IRI, which RDF does not allow.
    #[error("the triples would have the relative IRI `{0}`, and the query has no BASE for it")]
    RelativeIri(String),
    /// The system would not provide the stack that the query's depth calls for.
    #[error("cannot reserve the memory to parse the query: {0}")]
    Stack(std::io::Error),
    /// A basic pattern is too large.
    #[error(transparent)]
    Pattern(#[from] rpq_crpq::Error),
    /// The budget ran out, or a built-in limit was reached.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}

impl From<TooLarge> for Error {
    fn from(error: TooLarge) -> Self {
        Self::Pattern(error.into())
    }
}
