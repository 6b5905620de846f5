//! The product of a labelled graph and an automaton, searches in it, and the budget that bounds them.
//!
//! ```
//! use rpq_graph::CompactGraph;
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

mod budget;
mod condensation;
mod lists;
mod node_set;
mod path;
mod path_graph;
mod product;
mod search;
mod space;
mod walks;

pub use budget::{Budget, Exhausted, Meter};
pub use condensation::Condensation;
pub use lists::Lists;
pub use node_set::NodeSet;
pub use path::{Edge, Hop, Path};
pub use path_graph::{PathGraph, PathGraphBuilder};
pub use product::{Move, Product};
pub use search::Search;
pub use space::{PathSpace, Vertex, VertexIndex};
pub use walks::Walks;
