//! From a query's text to its algebra.
//!
//! `scan` bounds the `tokens` and spells them for the parser, which `grammar` runs. `select`, `pattern`, `triples` and
//! `expression` translate the parser's algebra into ours.

mod expression;
mod grammar;
mod iris;
mod pattern;
mod scan;
mod select;
mod text;
mod tokens;
mod triples;

use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use oxrdf::Variable;
use rpq_automata::Syntax;
use rpq_automata::internal::SyntaxParts;

use self::iris::Iris;
use self::scan::Outline;
use crate::algebra::Var;
use crate::{Error, Query};

pub(crate) fn query(text: &str, syntax: &Syntax, base: Option<&str>) -> Result<Query, Error> {
    let mut iris = Iris::new(syntax, base)?;
    let outline = scan::outline(&tokens::tokens(text)?, &mut iris, syntax.nesting_limit())?;
    let translate = || {
        let parsed = grammar::parse(&outline.pieces, text.trim_end().len())?;
        Translator::new(&outline, &iris).query(&parsed)
    };
    // The parser recurses on brackets, and its trees are as deep as a chain is long.
    let thread = std::thread::Builder::new().stack_size(outline.stack_size());
    std::thread::scope(|scope| {
        let done = thread.spawn_scoped(scope, translate).map_err(Error::Stack)?.join();
        done.unwrap_or_else(|_| Err(invalid("the parser failed", 0..0)))
    })
}

fn invalid(message: impl Into<String>, span: Range<usize>) -> Error {
    Error::Syntax { message: message.into(), span }
}

fn unsupported(construct: &str, span: Option<Range<usize>>) -> Error {
    Error::Unsupported { construct: construct.to_owned(), span }
}

/// The operands of a chain of one operator, from left to right. `split` gives those of one link.
fn chain<'a, T>(whole: &'a T, split: impl Fn(&'a T) -> Option<[&'a T; 2]>) -> Vec<&'a T> {
    let (mut operands, mut pending) = (Vec::new(), vec![whole]);
    while let Some(next) = pending.pop() {
        match split(next) {
            Some([left, right]) => pending.extend([right, left]),
            None => operands.push(next),
        }
    }
    operands
}

struct Translator<'a> {
    outline: &'a Outline<'a>,
    iris: &'a Iris,
    /// The variables and blank nodes of the subquery at hand.
    scope: HashMap<String, Var>,
    names: Vec<String>,
    formulas: usize,
    /// The patterns that are being translated.
    depth: usize,
    /// The predicates, and the IRIs at the ends of triples.
    constants: [Vec<String>; 2],
}

impl<'a> Translator<'a> {
    fn new(outline: &'a Outline<'a>, iris: &'a Iris) -> Self {
        let (scope, names, constants) = Default::default();
        Self { outline, iris, scope, names, formulas: 0, depth: 0, constants }
    }

    fn variable(&mut self, variable: &Variable) -> Var {
        let is_written = self.outline.variables.contains_key(variable.as_str());
        self.number(variable.to_string(), is_written)
    }

    /// The names that the parser makes up are random, and a plan should read the same each time.
    fn number(&mut self, name: String, is_written: bool) -> Var {
        if let Some(&known) = self.scope.get(&name) {
            return known;
        }
        let variable = self.fresh();
        if is_written {
            self.names[variable].clone_from(&name);
        }
        self.scope.insert(name, variable);
        variable
    }

    fn fresh(&mut self) -> Var {
        self.names.push(format!("[{}]", self.names.len()));
        self.names.len() - 1
    }

    /// Runs `translate` in a scope that has only `shared` in common with this one.
    fn apart<T>(&mut self, shared: &[Variable], translate: impl FnOnce(&mut Self) -> T) -> T {
        let inner = shared.iter().map(|name| (name.to_string(), self.variable(name))).collect();
        let outer = std::mem::replace(&mut self.scope, inner);
        let result = translate(self);
        self.scope = outer;
        result
    }

    /// An error at the first appearance of `variable`.
    fn misused(&self, variable: Var, rule: &str) -> Error {
        let name = &self.names[variable];
        let token = self.outline.variables.get(&name[1..]);
        invalid(format!("`{name}`: {rule}"), token.map_or(0..0, tokens::Token::span))
    }
}

/// The first of each set of equal items.
fn unique<T: Clone + Eq + std::hash::Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.into_iter().filter(|item| seen.insert(item.clone())).collect()
}
