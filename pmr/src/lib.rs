//! Paths that match a regular path query, held compactly: counted, sampled, listed and compared.
//!
//! [`Paths`] asks a question, and a [`Pmr`] holds an answer. The theory is that of Martens, Niewerth,
//! Popp, Vansummeren and Vrgoč, *Representing Paths in Graph Database Pattern Matching*.
//!
//! ```
//! use rpq_pmr::graph::CompactGraph;
//! use rpq_pmr::{Paths, Product, Selector};
//!
//! // Seventy steps, each by either of two parallel edges.
//! let edges = (0..140).map(|i| (format!("n{}", i / 2), "p".into(), format!("n{}", i / 2 + 1)));
//! let graph = CompactGraph::from_edges(edges)?;
//! let paths = Paths::new(Product::new(&graph, &"p+".parse()?)?).keep(Selector::All);
//! let paths = paths.sources(graph.node("n0")).targets(graph.node("n70"));
//! assert_eq!(paths.count()?.to_string(), "1180591620717411303424");
//! assert_eq!(paths.representation()?.graph().arc_count(), 140);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Main types
//!
//! - [`Paths`] asks for the paths of a [`Product`], under a [`Budget`]. A [`Mode`] and [`Lengths`]
//!   restrict them, and a [`Selector`] chooses among them. Its planner picks a [`PathAlgorithm`].
//! - [`WeightedPaths`] adds costs, or an [`Order`] along each path, from any [`Weights`].
//! - [`Pmr`] holds a multiset of paths, to be combined, compared, reduced and saved.
//! - [`Path`] is one path, and [`Total`] a number of paths, which may be infinite.
//!
//! The crates that this one builds on are its modules [`automata`], [`graph`], [`product`] and
//! [`enumeration`].
//! The features `compression`, `petgraph` and `rdf` turn on those of [`graph`].

mod count;
mod equivalence;
mod error;
#[doc(hidden)]
pub mod internal;
mod minimize;
mod paths;
mod pmr;
mod sample;
mod select;
mod store;
mod tally;
mod total;
mod weighted;

pub use error::Error;
pub use paths::{Grouping, Paths, WeightedPaths};
pub use pmr::Pmr;
pub use rpq_automata as automata;
pub use rpq_enumeration as enumeration;
#[doc(no_inline)]
pub use rpq_enumeration::{
    Count, Explanation, Goal, Inapplicable, Lengths, Mode, PathAlgorithm, Selector,
};
pub use rpq_graph as graph;
pub use rpq_product as product;
#[doc(no_inline)]
pub use rpq_product::{Budget, Edge, Exhausted, Hop, Order, Path, Product, Weights};
pub use total::Total;
