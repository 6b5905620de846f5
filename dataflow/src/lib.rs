//! Standing queries: keep the answer of a pattern current while edges come and go.
//!
//! A [`Watch`] takes batches of updates and reports the rows that each adds and removes. It runs on
//! differential dataflow, in one process or in a [`Cluster`].
//!
//! ```
//! use rpq_dataflow::{Pattern, Sign, Update, Watch};
//!
//! let mut loading = Watch::builder(&Pattern::parse("app needs+ ?x")?).start()?;
//! loading.add("app", "needs", "http")?;
//! let mut watch = loading.finish(|_, row| assert_eq!(row, ["http"]))?;
//!
//! let update = Update { sign: Sign::Add, source: "http", label: "needs", target: "tls" };
//! let mut changes = Vec::new();
//! watch.apply(&[update], |sign, row| changes.push((sign, row.join(" "))))?;
//! assert_eq!(changes, [(Sign::Add, "tls".to_string())]);
//! assert_eq!(watch.len(), 2);
//! watch.close()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Main types
//!
//! - [`Watch::builder`] takes a [`Pattern`], and the [`Builder`] sets threads, limits and a [`Budget`].
//! - [`Loading`] takes the first edges, and becomes a [`Watch`], which takes [`Update`]s.
//! - [`Cluster`] names the processes of a run. [`Connected`] has met them, and a [`Monitor`] reports
//!   the loss of one.
//!
//! The crates that this one builds on are its modules [`automata`], [`graph`], [`product`] and
//! [`crpq`].
//! The features `compression`, `petgraph` and `rdf` turn on those of [`graph`].

mod cluster;
mod compile;
mod error;
mod names;
mod plan;
mod watch;
mod worker;

pub use cluster::{Cluster, Monitor};
pub use error::Error;
pub use rpq_automata as automata;
pub use rpq_crpq as crpq;
#[doc(no_inline)]
pub use rpq_crpq::Pattern;
pub use rpq_product as product;
pub use rpq_product::graph;
#[doc(no_inline)]
pub use rpq_product::{Budget, Exhausted};
pub use watch::{Builder, Connected, Loading, Sign, Update, Watch};

/// A node: its name if that is short, and otherwise a hash of it.
type Id = u64;

/// The number of a batch.
type Time = u64;
