//! The pairs of nodes and the paths that match a regular path query: found, counted and listed.
//!
//! ```
//! use rpq_enumeration::{Pairs, Product};
//! use rpq_enumeration::graph::CompactGraph;
//!
//! let graph = CompactGraph::from_edges([("cat", "is_a", "mammal"), ("mammal", "is_a", "animal")])?;
//! let pairs = Pairs::new(Product::new(&graph, &"is_a+".parse()?)?);
//! assert_eq!(pairs.count()?, 3);
//!
//! let (cat, animal) = (graph.node("cat").unwrap(), graph.node("animal").unwrap());
//! assert!(pairs.test(cat, animal)?);
//! assert_eq!(pairs.sources([cat]).targets([animal]).evaluate()?, [(cat, animal)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Main types
//!
//! - [`Pairs`] asks for the pairs of a [`Product`], under a [`Budget`]. Its planner picks a
//!   [`PairAlgorithm`], and an [`Explanation`] says which and why.
//! - [`WeightedPairs`] adds least costs and distances, and keeps the paths whose edges are in order.
//! - An [`Enumerator`] gives the pairs one at a time, with a bound on the delay.
//! - [`Walker`] and [`RadixWalker`] list walks, and [`Guided`] lists paths that repeat nothing. The
//!   crate `rpq-pmr` chooses among them, and also counts and samples paths.
//! - [`ColourCoding`], [`DisjointPaths`], [`acyclic_path_at_most`] and [`acyclic_path_at_least`] find
//!   paths by their length.
//!
//! The crates that this one builds on are its modules [`automata`], [`graph`] and [`product`].
//! The features `compression`, `petgraph` and `rdf` turn on those of [`graph`].
//!
//! # A graph type of your own
//!
//! Three methods make a [`Graph`](graph::Graph). This one has its edges only as a rule.
//!
//! ```
//! use rpq_enumeration::automata::Expr;
//! use rpq_enumeration::graph::{Direction, Graph, LabelId, NodeId};
//! use rpq_enumeration::product::{PathGraph, Walks};
//! use rpq_enumeration::{Budget, Lengths, Pairs, Product, RadixWalker};
//!
//! /// Each hour has an edge `next` to the following one.
//! struct Clock;
//!
//! impl Graph for Clock {
//!     fn node_count(&self) -> usize {
//!         12
//!     }
//!
//!     fn label(&self, name: &str) -> Option<LabelId> {
//!         (name == "next").then_some(LabelId::new(0))
//!     }
//!
//!     fn edges(&self, hour: NodeId, way: Direction) -> impl Iterator<Item = (LabelId, NodeId)> {
//!         let step = if way == Direction::Forward { 1 } else { 11 };
//!         std::iter::once((LabelId::new(0), NodeId::new((hour.get() + step) % 12)))
//!     }
//! }
//!
//! let product = Product::new(&Clock, &Expr::parse("(next{4})+")?)?;
//! assert_eq!(Pairs::new(product.clone()).count()?, 36);
//!
//! // The walks from hour 0, shortest first.
//! let meter = &mut Budget::default().meter();
//! let mut walks = Walks::new(&product, 1000, meter)?;
//! let paths = PathGraph::explore(&mut walks, &[NodeId::new(0)], None, None, meter)?;
//! let mut walker = RadixWalker::new(&paths, Lengths::ANY.at_most(16), false);
//! let mut ends = Vec::new();
//! while let Some(path) = walker.next(meter)? {
//!     ends.push(path.end().get());
//! }
//! assert_eq!(ends, [4, 8, 0, 4]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod count;
mod cycles;
mod error;
mod explanation;
#[doc(hidden)]
pub mod internal;
mod pairs;
mod paths;
mod tasks;
mod vector;

pub use count::Count;
pub use cycles::cycles;
pub use error::{Error, Inapplicable, UnknownChoice};
pub use explanation::{Bound, Explanation, Fact, Goal};
#[doc(no_inline)]
pub use num_bigint::BigUint;
pub use pairs::{Enumerator, PairAlgorithm, Pairs, Row, Rows, WeightedPair, WeightedPairs};
pub use paths::{
    ColourCoding, DisjointPaths, Guided, InvalidProbability, Lengths, Mode, PathAlgorithm,
    RadixWalker, Remaining, Selector, Walker, acyclic_path_at_least, acyclic_path_at_most,
};
pub use rpq_automata as automata;
pub use rpq_graph as graph;
pub use rpq_product as product;
#[doc(no_inline)]
pub use rpq_product::{Budget, Exhausted, Product};
pub use vector::VectorLevel;
