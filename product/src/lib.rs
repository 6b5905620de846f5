//! The product of a labelled graph and an automaton, searches in it, and the budget that bounds them.
//!
//! ```
//! use rpq_product::graph::CompactGraph;
//! use rpq_product::{Budget, Product, Search};
//!
//! let graph = CompactGraph::from_edges([("cat", "is_a", "mammal"), ("mammal", "is_a", "animal")])?;
//! let product = Product::new(&graph, &"is_a+".parse()?)?;
//! let cat = graph.node("cat").unwrap();
//!
//! let mut search = Search::new(&product);
//! let found = search.run(&product, &[cat], &mut Budget::default().meter())?;
//! let names: Vec<_> = found.iter().map(|&node| graph.node_name(node)).collect();
//! assert_eq!(names, ["mammal", "animal"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Main types
//!
//! - [`Product`] binds an expression to a graph. It is never built in full.
//! - [`Search`] finds the nodes that some sources reach, and [`Condensation`] the strongly connected
//!   components.
//! - [`Walks`] has each matching [`Path`] once. It is a [`PathSpace`], which [`PathGraph::explore`]
//!   turns into a stored [`PathGraph`].
//! - [`Budget`] bounds time and memory, a [`Meter`] counts steps against it, and [`Exhausted`] says
//!   what ran out.
//!
//! The crates that this one builds on are its modules [`automata`] and [`graph`].
//! The features `compression`, `petgraph` and `rdf` turn on those of [`graph`].

mod bits;
mod budget;
mod condensation;
mod cycles;
mod filtered;
#[doc(hidden)]
pub mod internal;
mod node_set;
mod path;
mod path_graph;
mod product;
mod pull;
mod search;
mod space;
mod state_order;
mod walks;
mod weights;

pub use budget::{Budget, Exhausted, Meter};
pub use condensation::Condensation;
pub use filtered::Filtered;
use internal::Lists;
pub use node_set::NodeSet;
pub use path::{Edge, Hop, Path};
pub use path_graph::{PathGraph, PathGraphBuilder};
use product::Move;
pub use product::Product;
pub use rpq_automata as automata;
pub use rpq_graph as graph;
pub use search::Search;
use space::VertexIndex;
pub use space::{PathSpace, Vertex};
use state_order::StateOrder;
pub use walks::Walks;
pub use weights::{Order, Weights};
