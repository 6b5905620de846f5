//! Hard instances for query engines, with answers that are known without evaluating a query.
//!
//! A source problem such as [`Triangle`] is generated from a seed or supplied, and reduced to an
//! [`Instance`]: a graph and a question. A decoder turns an engine's [`Answer`] back into the
//! problem's. [`families`] has instances whose answers follow from a formula.
//!
//! ```
//! use rpq_reductions::{Answer, Question, Triangle};
//!
//! // Twenty nodes, density 0.5, a planted triangle, seed 7.
//! let problem = Triangle::random(20, 0.5, true, 7)?;
//! let instance = problem.to_existence()?;
//!
//! // Give these to the engine under test.
//! let Question::Pairs { expression, .. } = instance.question() else { unreachable!() };
//! println!("{expression} on {} edges", instance.edges().count());
//!
//! // A correct engine finds a pair, which means that there is a triangle.
//! let answer = Answer::Exists(true);
//! assert_eq!(answer, instance.expected());
//! assert_eq!(problem.decode_existence(&answer)?, problem.solve());
//! # Ok::<(), rpq_reductions::Error>(())
//! ```
//!
//! # Main types
//!
//! - [`OrthogonalVectors`], [`Triangle`], [`MatrixProduct`], [`OnlineProducts`] and [`Clique`] are the
//!   source problems, each with a direct solver, reductions and decoders.
//! - [`BitMatrix`] and [`Undirected`] are their inputs.
//! - An [`Instance`] has edges, a [`Question`] and the expected [`Answer`].

mod bit_matrix;
mod clique;
mod clique_paths;
mod error;
mod existence;
pub mod families;
mod instance;
mod matrix_product;
mod online_products;
mod orthogonal_vectors;
mod triangle;
mod undirected;

pub use bit_matrix::BitMatrix;
pub use clique::Clique;
pub use clique_paths::TwoPaths;
pub use error::{Error, MAX_SIZE};
pub use existence::{existence_to_test, test_to_existence};
pub use instance::{Answer, Change, Edge, Instance, Name, Output, Question};
pub use matrix_product::MatrixProduct;
#[doc(no_inline)]
pub use num_bigint::BigUint;
pub use online_products::OnlineProducts;
pub use orthogonal_vectors::OrthogonalVectors;
pub use triangle::Triangle;
pub use undirected::Undirected;
