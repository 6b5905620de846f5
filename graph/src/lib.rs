//! Labelled graphs for path queries: a trait, a compact form, readers and an index file.
//!
//! ```
//! use rpq_graph::{CompactGraph, Direction, Graph};
//!
//! let graph = CompactGraph::from_edges([("ann", "knows", "bob"), ("eve", "knows", "bob")])?;
//! let (bob, knows) = (graph.node("bob").unwrap(), graph.label("knows").unwrap());
//! let known_by = graph.neighbours(bob, knows, Direction::Backward);
//! assert!(known_by.map(|node| graph.node_name(node)).eq(["ann", "eve"]));
//! # Ok::<(), rpq_graph::Error>(())
//! ```
//!
//! # Main types
//!
//! - [`Graph`] is all that the algorithms ask of a graph. Implement it to query a type of your own.
//! - [`CompactGraph`] is immutable and the fastest. A [`Loader`] reads one from text or an [`index`].
//! - [`UpdatableGraph`] lets edges and nodes come and go.
//! - [`Properties`] gives the columns of values that nodes and edges have.
//! - [`NodeId`] and [`LabelId`] number the nodes and labels, and [`Names`] holds their names.
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `compression` (default) | reading gzip and zstd |
//! | `rdf` | reading N-Triples and Turtle |
//! | `petgraph` | `PetgraphView`, which makes a `petgraph` graph a [`Graph`] |

mod buffer;
mod compact;
mod error;
mod ids;
pub mod index;
#[doc(hidden)]
pub mod internal;
mod message;
mod names;
mod nearest;
#[cfg(feature = "petgraph")]
mod petgraph;
mod prefixes;
mod property;
#[cfg(feature = "rdf")]
pub mod rdf;
mod read;
mod traits;
mod updatable;

pub use compact::CompactGraph;
pub use error::Error;
pub use ids::{Direction, LabelId, NodeId};
pub use message::Remedy;
pub use names::Names;
#[cfg(feature = "petgraph")]
pub use petgraph::PetgraphView;
pub use property::{DateOrder, Decimal, Properties, Property, PropertyType, Value};
pub use read::{
    Column, Encoding, InputFormat, Loaded, Loader, ParseOptionError, Progress, Role, Schema,
    Visited, Warning,
};
pub use traits::{Graph, LabelStats};
pub use updatable::UpdatableGraph;
