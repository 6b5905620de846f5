//! Labelled graphs for path queries: a trait, a compact form, readers and an index file.

mod ids;
mod traits;

pub use ids::{Direction, LabelId, NodeId};
pub use traits::{Graph, LabelStats};
