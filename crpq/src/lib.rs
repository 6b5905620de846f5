//! Conjunctive regular path queries: patterns of path expressions that share variables.
//!
//! A [`Query`] evaluates a [`Pattern`], in time that depends on its answer and not on the size of its
//! atoms. [`Structure`] tells how hard a pattern is.
//!
//! ```
//! use rpq_crpq::{Pattern, Query};
//! use rpq_graph::CompactGraph;
//!
//! let graph = CompactGraph::from_edges([
//!     ("ann", "pays", "bob"),
//!     ("bob", "pays", "ann"),
//!     ("bob", "pays", "eve"),
//! ])?;
//! // Whose money comes back?
//! let pattern = Pattern::parse("?x pays+ ?x")?;
//! let query = Query::new(&graph, &pattern, |name| graph.node(name))?;
//! assert_eq!(query.count()?, 2u64.into());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod algorithm;
mod error;
mod explain;
mod forest;
mod join;
mod materialize;
mod network;
mod output_sensitive;
mod parse;
mod pattern;
mod planned;
mod query;
#[cfg(feature = "sparql")]
mod sparql;
mod structure;
mod tuples;

pub use algorithm::{Algorithm, Method};
pub use error::Error;
pub use pattern::{Atom, Pattern, Term};
pub use query::Query;
pub use rpq_enumeration::{Count, Mode};
pub use rpq_pmr::{Path, Pmr, Selector, Total};
#[cfg(feature = "sparql")]
pub use sparql::{Solutions, Sparql, SparqlError};
pub use structure::{ContractedGraph, Decomposition, Structure};
pub use tuples::Tuples;
