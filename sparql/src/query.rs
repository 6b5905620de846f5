//! A parsed query.

use rpq_automata::Syntax;

use crate::algebra::{End, Node, Var};
use crate::{Error, parse};

/// What a query gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Rows of terms.
    Select,
    /// Whether there is a row.
    Ask,
    /// Triples, from a template.
    Construct,
    /// The triples about some terms.
    Describe,
}

/// A parsed SPARQL query.
#[derive(Clone, Debug)]
pub struct Query {
    pub(crate) form: Form,
    /// The names of a `SELECT`'s columns, without `?`.
    pub(crate) header: Vec<String>,
    /// The variables of those columns, of a template, or of the terms to describe.
    pub(crate) columns: Vec<Var>,
    /// The algebra as the standard has it, not yet planned.
    pub(crate) root: Node,
    /// For a `SELECT`, the same as if it said `DISTINCT`. Otherwise `root`.
    pub(crate) distinct_root: Node,
    /// A blank node is a constant that starts with `_:`.
    pub(crate) template: Vec<[End; 3]>,
    /// How to show each variable, such as `?x`. Their number is the first that no variable has.
    pub(crate) names: Vec<String>,
    pub(crate) base: Option<String>,
    pub(crate) constants: [Vec<String>; 2],
}

impl Query {
    /// Reads a query. Without a `BASE`, a relative IRI stays as it is written.
    ///
    /// The prefixes `rdf:`, `rdfs:`, `owl:`, `xsd:` and `skos:` need no declaration.
    ///
    /// ```
    /// let query = rpq_sparql::Query::parse("SELECT * { ?class rdfs:subClassOf+ ?above }")?;
    /// assert_eq!(query.variables(), ["class", "above"]);
    /// # Ok::<(), rpq_sparql::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::parse_with(text, &Syntax::default(), None)
    }

    /// Like [`parse`](Self::parse). The query may use the prefixes of `syntax` without declaring them, its brackets
    /// may nest as deep as `syntax` allows, and `base` holds until it declares another.
    pub fn parse_with(text: &str, syntax: &Syntax, base: Option<&str>) -> Result<Self, Error> {
        parse::query(text, syntax, base)
    }

    /// What the query gives.
    pub fn form(&self) -> Form {
        self.form
    }

    /// The names of a `SELECT`'s columns, without `?`. Those of `SELECT *` are in order of appearance.
    pub fn variables(&self) -> &[String] {
        &self.header
    }

    /// The predicates, and the IRIs that are described or are ends of triples; each once, as `<iri>`.
    pub(crate) fn constants(&self) -> [Vec<&str>; 2] {
        self.constants.each_ref().map(|terms| terms.iter().map(String::as_str).collect())
    }
}
