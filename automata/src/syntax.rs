//! The parser's options and its error.

use std::collections::BTreeMap;
use std::ops::Range;

/// Options for reading expressions.
///
/// ```
/// use rpq_automata::{Expr, Syntax};
///
/// let syntax = Syntax::default().prefix("ex", "http://example.org/");
/// let expr = Expr::parse_with("ex:knows+", &syntax)?;
/// assert_eq!(expr.labels(), ["<http://example.org/knows>"]);
/// # Ok::<(), rpq_automata::SyntaxError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Syntax {
    prefixes: BTreeMap<String, String>,
    /// Prefixes that hold only for labels, and only unless they are declared.
    pub(crate) label_prefixes: &'static [(&'static str, &'static str)],
    pub(crate) max_nesting: usize,
    /// Present if conditions are read: whether a bare word is a number, a time or a truth.
    pub(crate) is_constant: Option<fn(&str) -> bool>,
}

impl Default for Syntax {
    fn default() -> Self {
        Self { prefixes: BTreeMap::new(), label_prefixes: &[], max_nesting: 200, is_constant: None }
    }
}

impl Syntax {
    /// Makes the bare word `prefix:x` stand for the IRI `iri` followed by `x`.
    ///
    /// Give `prefix` without its colon and `iri` without angle brackets. A word whose prefix is
    /// not declared is an ordinary name.
    #[must_use]
    pub fn prefix(mut self, prefix: impl Into<String>, iri: impl Into<String>) -> Self {
        self.prefixes.insert(prefix.into(), iri.into());
        self
    }

    /// Sets how many parentheses and postfix operators may enclose a step.
    ///
    /// The default is 200, at which every operation on an [`Expr`](crate::Expr) fits in a stack of
    /// 2 MiB. A higher limit needs a stack that is larger in proportion.
    #[must_use]
    pub fn max_nesting(mut self, levels: usize) -> Self {
        self.max_nesting = levels;
        self
    }

    /// The declared prefixes, each with its IRI.
    pub(crate) fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.prefixes.iter().map(|(prefix, iri)| (prefix.as_str(), iri.as_str()))
    }

    /// What [`max_nesting`](Self::max_nesting) has set.
    pub(crate) fn nesting_limit(&self) -> usize {
        self.max_nesting
    }

    /// The label that a bare word stands for.
    pub(crate) fn expand_label(&self, word: &str) -> String {
        let name = self.expand(word);
        let implied = name.split_once(':').and_then(|(prefix, local)| {
            let (_, iri) = self.label_prefixes.iter().find(|known| known.0 == prefix)?;
            Some(format!("<{iri}{local}>"))
        });
        implied.unwrap_or(name)
    }

    /// The name that a bare word stands for.
    pub(crate) fn expand(&self, word: &str) -> String {
        word.split_once(':')
            .and_then(|(prefix, local)| Some(format!("<{}{local}>", self.prefixes.get(prefix)?)))
            .unwrap_or_else(|| word.to_owned())
    }
}

/// Text that is not an expression, or one that exceeds a limit of the parser.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SyntaxError {
    message: String,
    span: Range<usize>,
    cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cause {
    Grammar,
    Count,
    Nesting,
}

impl SyntaxError {
    /// An error about the bytes `span` of the text, for grammars that embed expressions.
    pub(crate) fn new(message: impl Into<String>, span: Range<usize>) -> Self {
        Self { message: message.into(), span, cause: Cause::Grammar }
    }

    pub(crate) fn limit(message: String, span: Range<usize>) -> Self {
        Self { message, span, cause: Cause::Count }
    }

    pub(crate) fn too_deep(message: String, span: Range<usize>) -> Self {
        Self { message, span, cause: Cause::Nesting }
    }

    /// Adds a clause to the message.
    pub(crate) fn advise(self, advice: &str) -> Self {
        Self { message: format!("{}; {advice}", self.message), ..self }
    }

    /// What is wrong, and what was expected.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The bytes at fault, on character boundaries. Empty at the end of the text.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// Whether the text was refused for its nesting or for a count that is too large.
    pub fn is_limit(&self) -> bool {
        self.cause != Cause::Grammar
    }

    /// Whether a higher [`Syntax::max_nesting`] would help.
    pub fn is_too_deep(&self) -> bool {
        self.cause == Cause::Nesting
    }
}
