//! The pairs of nodes that match a regular path query: found, counted and listed.
//!
//! ```
//! use rpq_enumeration::{Pairs, Product};
//! use rpq_graph::CompactGraph;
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

mod count;
mod explanation;
mod pairs;
mod paths;
mod tasks;
mod vector;

pub use count::Count;
pub use explanation::{Bound, Explanation, Fact, Goal};
pub use pairs::{
    Algorithm, Enumerator, Inapplicable, Pairs, PairsError, Row, Rows, UnknownAlgorithm,
};
pub use paths::*;
pub use rpq_product::{Budget, Exhausted, Product};
pub use vector::VectorLevel;
