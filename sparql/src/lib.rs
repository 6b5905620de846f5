//! SPARQL 1.1 Query on one graph, with fast property paths.
//!
//! Parse a [`Query`], bind it to a graph with [`Query::on`], and list, count or test its [`Answer`].
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use rpq_sparql::Query;
//! use rpq_sparql::graph::CompactGraph;
//!
//! let graph = CompactGraph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
//! let query = Query::parse("SELECT ?x { ?x <pays>+ ?y } GROUP BY ?x HAVING (COUNT(*) > 1)")?;
//! query.on(&graph)?.for_each(|row| {
//!     assert_eq!(row, [Some("ann")]);
//!     ControlFlow::Continue(())
//! })?;
//!
//! // Equal rows repeat, as the standard has it, and are counted without being listed.
//! let query = Query::parse("SELECT ?x { ?x <pays>+ ?y }")?;
//! assert_eq!(query.on(&graph)?.count()?, 3u64.into());
//! assert_eq!(query.on(&graph)?.distinct(true).count()?, 2u64.into());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `GRAPH`, `FROM`, `SERVICE` and updates are refused, so a query never opens a file or an address. Basic
//! patterns and paths go to [`crpq`] as a whole.

mod aggregates;
mod algebra;
mod answer;
mod error;
mod eval;
mod formulas;
#[doc(hidden)]
pub mod internal;
mod order;
mod parse;
mod patterns;
mod plan;
mod query;
mod request;
mod table;
mod terms;

pub use answer::Answer;
pub use error::Error;
pub use query::{Form, Query};
pub use rpq_automata as automata;
pub use rpq_crpq as crpq;
#[doc(no_inline)]
pub use rpq_enumeration::{Budget, Count, Explanation, Goal};
pub use rpq_graph as graph;
