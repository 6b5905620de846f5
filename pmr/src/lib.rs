//! Paths that match a regular path query, held compactly: counted, sampled, listed and compared.
//!
//! [`Paths`] asks a question, and a [`Pmr`] holds an answer. The theory is that of Martens, Niewerth,
//! Popp, Vansummeren and Vrgoč, *Representing Paths in Graph Database Pattern Matching*.

mod count;
mod equivalence;
mod error;
mod minimize;
mod pmr;
mod sample;
mod store;
mod select;
mod total;

pub use error::Error;
pub use pmr::Pmr;
pub use rpq_enumeration::{Count, Lengths, Selector};
pub use rpq_product::{Budget, Edge, Exhausted, Hop, Path, Product};
pub use total::Total;
