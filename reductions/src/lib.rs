//! Families of graphs and queries whose answers are known without evaluating them.
//!
//! ```
//! let star = rpq_reductions::families::example_21(10);
//! assert_eq!(star.pattern(), "?x1 a ?x . ?x2 b ?x . ?x3 c ?x");
//! assert_eq!(star.selected(), ["x1", "x2", "x3"]);
//! assert_eq!((star.edges().count(), star.row_count()), (30, 1000));
//! ```

pub mod families;
mod instance;

pub use instance::{Edge, Instance, Name};
