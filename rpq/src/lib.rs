//! Regular path queries on labelled graphs: open a file, ask by name, and get names back.
//!
//! ```
//! # std::env::set_current_dir("..")?;
//! let graph = rpq::Graph::open("examples/bank.tsv")?;
//! for pair in graph.pairs("transfer+")?.sources(["alice"]) {
//!     let (source, target) = pair?;
//!     println!("{source} reaches {target}");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Questions
//!
//! A [`Graph`] makes a [`Question`], whose methods narrow it. Nothing runs until it is iterated,
//! counted, tested or written. The [syntax of expressions](automata#syntax) is that of SPARQL's
//! property paths.
//!
//! | call | question | a row is |
//! |---|---|---|
//! | [`Graph::pairs`] | [`Pairs`] | the two ends of a matching path |
//! | [`Pairs::cost`], [`Pairs::distance`] | [`Costs`] | the two ends, and their least cost or length |
//! | [`Pairs::count_by`] | [`PairCounts`] | a source or a target, and the number of its pairs |
//! | [`Graph::paths`] | [`Paths`] | a [`Path`] |
//! | [`Paths::count_by`] | [`Groups`] | one or both ends, and the number of their paths |
//! | [`Paths::projection`] | [`Projection`] | an edge that lies on some path |
//! | [`Graph::query`] | [`Query`] | a node for each selected variable of a pattern |
//! | [`Query::count_by`] | [`QueryCounts`] | nodes for some variables, and the number of their rows |
//! | [`Query::tuples`] | [`Tuples`] | such a row, and a path for each atom |
//! | [`Tuples::count_by_row`] | [`TupleCounts`] | such a row, and the number of its tuples |
//! | [`Graph::cycles`] | [`Cycles`] | a group, and a node of it that lies on a cycle |
//! | [`Question::top`] | [`Top`] | one of the largest groups, and its count |
//! | `Graph::sparql` | `Sparql` | a term, or none, for each variable; or a triple |
//!
//! Every failure is an [`Error`], and every doubt a [`Warning`]. A [`Budget`] gives a question its own
//! deadline, memory and way to cancel.
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `compression` (default) | reading gzip and zstd |
//! | `rdf` (default) | reading RDF |
//! | `sparql` (default) | `Graph::sparql` |
//! | `svg` | [`Format::Svg`] |
//! | `dataflow` | the module `dataflow`, for answers under updates |
//! | `reductions` | the module `reductions`, for hard instances, and `check` |
//!
//! The crates that this one builds on are its modules. They work in ids, and on graph types of your own.

mod call;
#[cfg(feature = "reductions")]
mod check;
mod engine;
mod error;
mod info;
#[doc(hidden)]
pub mod internal;
pub mod kinds;
mod names;
mod output;
mod owned;
mod plan;
mod question;
mod row;
mod syntax;
mod unknown;
mod view;
mod warning;
#[cfg(feature = "dataflow")]
mod watch;

#[cfg(feature = "reductions")]
pub use check::{Checked, check};
pub use engine::Kind;
pub use error::{Error, ErrorKind, Result};
pub use output::Format;
pub use owned::Graph;
pub use plan::Plan;
pub use question::{Question, Rows};
#[cfg(feature = "sparql")]
pub use row::Solution;
pub use row::{Path, Row};
pub use rpq_automata as automata;
pub use rpq_crpq as crpq;
#[doc(no_inline)]
pub use rpq_crpq::PatternAlgorithm;
#[cfg(feature = "dataflow")]
pub use rpq_dataflow as dataflow;
pub use rpq_enumeration as enumeration;
#[doc(no_inline)]
pub use rpq_enumeration::{Budget, Goal, Mode, PairAlgorithm, PathAlgorithm, Selector};
pub use rpq_graph as graph;
#[doc(no_inline)]
pub use rpq_graph::{Decimal, Direction, Loader, Remedy};
pub use rpq_pmr as pmr;
#[doc(no_inline)]
pub use rpq_pmr::{Grouping, Total};
pub use rpq_product as product;
#[cfg(feature = "reductions")]
pub use rpq_reductions as reductions;
#[cfg(feature = "sparql")]
pub use rpq_sparql as sparql;
pub use syntax::Syntax;
pub use warning::{Warning, WarningKind};

/// The ends of the paths that match an expression. A row is `(source, target)`.
pub type Pairs<'g> = Question<'g, kinds::Pairs>;
/// Pairs with the least cost or length of their paths. A row is `(source, target, cost)`.
pub type Costs<'g> = Question<'g, kinds::Costs>;
/// Pairs, counted by one end. A row is that end as a [`Row`], and a [`Total`].
pub type PairCounts<'g> = Question<'g, kinds::PairCounts>;
/// The paths that match an expression, or stored ones. A row is a [`Path`].
pub type Paths<'g> = Question<'g, kinds::Paths>;
/// Paths, counted by their ends. A row is the ends as a [`Row`], and a [`Total`].
pub type Groups<'g> = Question<'g, kinds::Groups>;
/// Nodes or edges, with how often some paths visit each. A row is a [`Row`] and a [`Total`].
pub type Visits<'g> = Question<'g, kinds::Visits>;
/// The edges on some paths. A [`Row`] is a source, a label and a target.
pub type Projection<'g> = Question<'g, kinds::Projection>;
/// The matches of a pattern. A [`Row`] has a node for each selected variable.
pub type Query<'g> = Question<'g, kinds::Query>;
/// The matches of a pattern, counted by some variables. A row is their nodes as a [`Row`], and a [`Total`].
pub type QueryCounts<'g> = Question<'g, kinds::QueryCounts>;
/// The matches of a pattern with their paths. A row is a [`Row`], and a [`Path`] for each atom.
pub type Tuples<'g> = Question<'g, kinds::Tuples>;
/// Tuples of paths, counted. A row is a [`Row`] and a [`Total`].
pub type TupleCounts<'g> = Question<'g, kinds::TupleCounts>;
/// The nodes on cycles. A row is `(group, node)`.
pub type Cycles<'g> = Question<'g, kinds::Cycles>;
/// The groups of a question of the kind `K` that have the largest counts. A row is a [`Row`] and a [`Total`].
pub type Top<'g, K> = Question<'g, kinds::Top<K>>;
/// The solutions of a SPARQL query. A row is a [`Solution`].
#[cfg(feature = "sparql")]
pub type Sparql<'g> = Question<'g, kinds::Sparql>;
