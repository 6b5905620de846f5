//! Conjunctive regular path queries: patterns of path expressions that share variables.
//!
//! A [`Pattern`] may have any number of atoms; a [`Query`] evaluates those with one.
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
//! assert_eq!(query.count()?, 2u32.into());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod parse;
mod pattern;
mod query;

pub use error::Error;
pub use num_bigint::BigUint;
pub use pattern::{Atom, Pattern, Term};
pub use query::Query;
