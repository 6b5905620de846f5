//! Conjunctive regular path queries: patterns of path expressions that share variables.
//!
//! A [`Query`] evaluates a [`Pattern`], in time that depends on its answer and not on the size of its
//! atoms. [`Structure`] tells how hard a pattern is.
//!
//! ```
//! use rpq_crpq::{Pattern, Query};
//! use rpq_crpq::graph::CompactGraph;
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
//!
//! # Main types
//!
//! - [`Pattern`] is a list of [`Atom`]s, each an expression between two [`Term`]s.
//! - [`Query`] counts and lists its rows, under a [`Budget`]. Its planner picks a [`Method`], unless
//!   you choose a [`PatternAlgorithm`].
//! - [`Tuples`] binds a path to each atom as well.
//! - [`Structure`] has a pattern's [`Decomposition`] and its contraction width.
//! - With the feature `sparql`, `Sparql` parses a query and `Solutions` has its rows.
//!
//! The crates that this one builds on are its modules [`automata`], [`graph`], [`product`],
//! [`enumeration`] and [`pmr`].
//! The features `compression`, `petgraph` and `rdf` turn on those of [`graph`].

mod algorithm;
mod cyclic;
mod error;
mod first_rows;
mod forest;
mod groups;
mod inclusion;
#[doc(hidden)]
pub mod internal;
mod join;
mod materialize;
mod network;
mod output_sensitive;
mod parse;
mod pattern;
mod plan;
mod query;
mod row_list;
#[cfg(feature = "sparql")]
mod sparql;
mod structure;
mod tuples;
mod unequal;

pub use algorithm::{Method, PatternAlgorithm};
pub use error::Error;
pub use pattern::{Atom, Pattern, Term};
pub use query::Query;
pub use rpq_automata as automata;
pub use rpq_enumeration as enumeration;
#[doc(no_inline)]
pub use rpq_enumeration::{Count, Explanation, Goal, Inapplicable, Mode};
pub use rpq_graph as graph;
pub use rpq_pmr as pmr;
#[doc(no_inline)]
pub use rpq_pmr::{Path, Pmr, Selector, Total};
pub use rpq_product as product;
#[doc(no_inline)]
pub use rpq_product::{Budget, Exhausted};
#[cfg(feature = "sparql")]
pub use sparql::{Solutions, Sparql, SparqlError};
pub use structure::{ContractedGraph, Decomposition, Structure};
pub use tuples::Tuples;
