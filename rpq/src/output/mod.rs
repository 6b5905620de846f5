//! Rows, plans and pictures as bytes.
//!
//! An answer opens one [`listing`]. Each thread encodes rows into a [`buffer`] of its own and hands them
//! over in large runs of whole rows, so the rows of different threads never mix within a line. The
//! [`flusher`] writes the rows of a buffer that is slow to fill.

mod buffer;
#[cfg(feature = "svg")]
mod canvas;
#[cfg(feature = "sparql")]
pub(crate) mod documents;
mod drawing;
mod encoder;
pub(crate) mod explanation;
mod flusher;
mod format;
mod formula;
mod listing;
mod picture;
mod queue;
mod short;
mod shown;
pub(crate) mod srj;
#[cfg(feature = "svg")]
mod svg;
mod table;
mod terminal;
mod text;
mod writer;

pub(crate) use drawing::{Subject, picture_of_edges, plan_as_picture};
pub(crate) use encoder::Style;
pub(crate) use flusher::write_rows;
pub use format::Format;
pub(crate) use listing::{Out, write_line};
pub use short::Shortener;
pub(crate) use shown::Shown;
pub use terminal::escape_for_terminal;
pub(crate) use text::Cell;
#[cfg(feature = "dataflow")]
pub(crate) use text::tsv;
pub(crate) use writer::{Encode, RowWriter, write_each};
