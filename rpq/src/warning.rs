//! What a user should be told, though the work goes on.

use std::fmt;

use rpq_graph::Remedy;
use rpq_graph::internal::{Message, message_of};

/// Something that may have been meant otherwise. It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    kind: WarningKind,
    message: Message,
    suggestion: Option<String>,
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// A file could be read in another way.
    Input,
    /// The query has a name that the graph lacks, and that therefore matches nothing.
    UnknownName,
    /// There are infinitely many rows.
    Infinite,
    /// A sample was asked of no rows.
    NothingToDraw,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, message: impl Into<Message>) -> Self {
        Self { kind, message: message.into(), suggestion: None }
    }

    pub(crate) fn with_suggestion(self, suggestion: Option<String>) -> Self {
        Self { suggestion, ..self }
    }

    /// What the warning is about.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// assert_eq!(graph.pairs("pay")?.warnings()[0].kind(), rpq::WarningKind::UnknownName);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The known name that an unknown one is most likely a misspelling of.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// assert_eq!(graph.pairs("pay")?.warnings()[0].suggestion(), Some("pays"));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn suggestion(&self) -> Option<&str> {
        self.suggestion.as_deref()
    }

    /// The options that the message names to settle the doubt.
    ///
    /// ```
    /// let graph = rpq::Graph::read("a,p,b,7\n".as_bytes(), "wide.csv", &rpq::Loader::new())?;
    /// assert!(graph.warnings()[0].remedies().any(|remedy| remedy.option() == "columns"));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn remedies(&self) -> impl Iterator<Item = &Remedy> {
        self.message.remedies()
    }

    /// The message, with each remedy as `word` spells it for your users.
    ///
    /// ```
    /// let graph = rpq::Graph::read("a,p,b,7\n".as_bytes(), "wide.csv", &rpq::Loader::new())?;
    /// let message = graph.warnings()[0].to_string_with(|remedy| remedy.option().to_uppercase());
    /// assert!(message.ends_with("COLUMNS picks others"));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn to_string_with(&self, word: impl Fn(&Remedy) -> String) -> String {
        self.message.to_string_with(word)
    }
}

impl From<&rpq_graph::Warning> for Warning {
    fn from(warning: &rpq_graph::Warning) -> Self {
        Self::new(WarningKind::Input, message_of(warning).clone())
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}
