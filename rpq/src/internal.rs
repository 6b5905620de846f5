//! What only the `rpq` command uses. It is no part of the interface, and may change in any release.

pub use crate::info::{write_details, write_labels, write_totals};
pub use crate::output::{Shortener, escape_for_terminal};
#[cfg(feature = "dataflow")]
pub use crate::syntax::parse_watched_pattern;
pub use crate::syntax::{needed_labels, needed_properties, parse_expression, parse_pattern};
#[cfg(feature = "dataflow")]
pub use crate::watch::{Feed, Updates, encode_change, read_cluster};
