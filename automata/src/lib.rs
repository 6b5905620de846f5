//! Regular path expressions, their parser, and automata of linear size.
//!
//! ```
//! use rpq_automata::{Expr, Nfa};
//!
//! let expr = Expr::parse("(is_a|part_of)+")?;
//! assert_eq!(expr.reversed().to_string(), "(^is_a|^part_of)+");
//!
//! let nfa = Nfa::new(&expr)?.simplified();
//! assert_eq!((nfa.state_count(), nfa.arc_count()), (2, 4));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Main types
//!
//! - [`Expr`] is an expression, made of [`Step`]s. [`Syntax`] holds the parser's options.
//! - [`Nfa`] is its automaton, of linear size, and [`Dfa`] the minimal one over an [`Alphabet`].
//! - [`Classes`] tells whether a language is downward closed, tractable or a union of [`Transitive`]
//!   expressions, which decides how hard its paths without repeats are to find.
//!
//! # Syntax
//!
//! Expressions are SPARQL 1.1 property paths, with counts and a wildcard. From the loosest
//! operator to the tightest:
//!
//! | form | matches |
//! |---|---|
//! | <code>x&#124;y</code> | `x` or `y` |
//! | `x/y` | `x`, then `y` |
//! | `^x` | `x` walked from its other end |
//! | `x*`, `x+`, `x?` | `x` any number of times, at least once, at most once |
//! | `x{3}`, `x{2,5}`, `x{2,}`, `x{,5}` | `x` a counted number of times |
//! | `(x)` | `x` |
//! | `a` | a forward edge with the label `a` |
//! | `_` | any forward edge |
//! | `!a`, `!^a` | a forward edge, or a backward one, with any other label |
//! | <code>!(a&#124;b&#124;^c)</code> | a forward edge that is not `a` or `b`, or a backward one that is not `c` |
//!
//! A label is a bare word of Unicode letters, digits, `_`, `-` and `:`, or `"quoted text"`, or an
//! `<IRI>`. Quoted text has the escapes `\\`, `\"`, `\'`, `\t`, `\n`, `\r`, `\b`, `\f`, `\uXXXX`
//! and `\UXXXXXXXX`; an IRI has the last two. [`Syntax`] declares prefixes and limits nesting.

mod alphabet;
mod ambiguity;
mod bisimulation;
mod classes;
mod compile;
mod condition;
mod dfa;
mod display;
mod expr;
#[doc(hidden)]
pub mod internal;
mod lists;
mod nfa;
mod parser;
mod quoting;
mod repeats;
mod scanner;
mod simplify;
mod syntax;
mod transitive;

pub use alphabet::Alphabet;
pub use classes::Classes;
pub use compile::TooLarge;
pub use dfa::Dfa;
pub use expr::{Expr, Labels, Step};
pub use nfa::Nfa;
pub use syntax::{Syntax, SyntaxError};
pub use transitive::Transitive;
