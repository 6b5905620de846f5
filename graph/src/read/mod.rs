//! Loads a graph from an edge list, RDF or an index, whatever form it was saved in.
//!
//! [`loader`] holds the options, and [`input`] picks the reader for a file. For an edge list, [`layout`]
//! reads the delimiter, header and columns off the first rows. Then [`blocks`] deals the text to the
//! threads, [`rows`] splits it, and [`intern`] turns names into ids. [`cells`] records the values of
//! properties, and [`tables`] joins all files into one graph.

#[cfg(feature = "compression")]
mod archive;
mod blocks;
mod cells;
mod doubt;
mod edge_list;
mod fault;
mod folder;
mod format;
mod header;
mod identify;
mod input;
mod intern;
mod layout;
mod loader;
mod matrix;
mod name_list;
mod options;
mod outcome;
mod python;
#[cfg(feature = "rdf")]
pub(crate) mod rdf;
mod record;
mod rows;
mod scan;
mod schema;
mod stream;
mod tables;
mod visit;

pub use fault::Refusal;
pub use format::InputFormat;
pub use input::Input;
pub use loader::{Loader, read, with_all_properties_by_default};
pub use name_list::read_names;
pub use options::{Encoding, ParseOptionError};
pub use outcome::{Loaded, Progress, Visited, Warning};
pub use schema::{Column, Role, Schema};
pub use visit::Visit;
