//! SPARQL queries, from their text to their answers.

mod expressions;
mod operators;
mod parse;
mod patterns;
mod random;
