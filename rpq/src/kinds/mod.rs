//! The kinds of [`Question`](crate::Question). Each has an alias of its name in the crate's root.

mod bound_paths;
mod costs;
mod cycles;
mod ends;
mod groups;
mod pair_counts;
mod pair_engines;
mod pairs;
mod path_weights;
mod paths;
mod projection;
mod query;
mod query_counts;
#[cfg(feature = "sparql")]
mod sparql;
mod top;
mod tuples;
mod visits;

pub use costs::Costs;
pub use cycles::Cycles;
pub use groups::Groups;
pub use pair_counts::PairCounts;
pub use pairs::Pairs;
pub use paths::Paths;
pub use projection::Projection;
pub use query::Query;
pub use query_counts::QueryCounts;
#[cfg(feature = "sparql")]
pub use sparql::Sparql;
pub use top::Top;
pub use tuples::{TupleCounts, Tuples};
pub use visits::Visits;
