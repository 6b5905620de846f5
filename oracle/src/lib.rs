//! The meaning of queries by brute force, and random inputs, for tests.
//!
//! Nothing here builds an automaton or searches a graph, so it shares no mistake with the code
//! that it checks.
//!
//! ```
//! use rpq_oracle::EdgeList;
//!
//! let graph = EdgeList::new([(0, "a", 1), (1, "a", 2), (2, "b", 0)]);
//! let answer = rpq_oracle::pairs(&graph, &"a+/b".parse()?);
//! assert!(answer.iter().eq([(0, 0), (1, 0)]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod edge_list;
mod meaning;
mod paths;
pub mod properties;
mod random;
mod relation;

pub use edge_list::EdgeList;
pub use meaning::{End, pairs, rows};
pub use paths::{PlainHop, PlainPath, kept, paths};
pub use random::{Random, Shape};
pub use relation::Relation;
