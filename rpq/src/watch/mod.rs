//! What a standing query needs besides the dataflow: its graph and its updates by name, and its changes
//! as text.

mod constants;
mod feed;
mod fields;
mod files;
mod labels;
mod lines;
mod updates;

pub use feed::{Feed, encode_change};
pub use files::read_cluster;
pub use updates::Updates;
