//! The one error type, and how each error of the crates below becomes one.

use std::ops::Range;
use std::{fmt, io};

use rpq_automata::{SyntaxError, TooLarge};
use rpq_enumeration::{Exhausted, Inapplicable};
use rpq_graph::Remedy;
use rpq_graph::internal::{Message, Refusal};

/// A result whose error is this crate's.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call has no result. It displays the cause and, where there is one, the way out.
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    message: Message,
    span: Option<Range<usize>>,
    suggestion: Option<String>,
    io: Option<io::ErrorKind>,
}

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text of a query cannot be read.
    Syntax,
    /// The graph has no such node, or the pattern no such variable.
    UnknownName,
    /// A file is missing, damaged or not what it should be.
    Input,
    /// The options do not go together.
    Usage,
    /// Time, memory or a built-in limit ran out, or the work was cancelled. The input may be sound.
    Limit,
    /// The answer or a file could not be written.
    Output,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<Message>) -> Self {
        let message = message.into();
        Self(Box::new(Details { kind, message, span: None, suggestion: None, io: None }))
    }

    fn of(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        Self::new(kind, Message::new(cause))
    }

    pub(crate) fn writing(cause: io::Error) -> Self {
        let mut error = Self::new(ErrorKind::Output, format!("cannot write the answer: {cause}"));
        error.0.io = Some(cause.kind());
        error
    }

    /// Adds a clause to the message.
    pub(crate) fn advise(mut self, advice: impl Into<Message>) -> Self {
        self.0.message = self.0.message.text("; ").then(advice.into());
        self
    }

    pub(crate) fn with_suggestion(mut self, suggestion: Option<String>) -> Self {
        self.0.suggestion = suggestion;
        self
    }

    /// What kind of fault this is.
    ///
    /// ```
    /// let error = rpq::Graph::open("missing.tsv").unwrap_err();
    /// assert_eq!(error.kind(), rpq::ErrorKind::Input);
    /// ```
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The bytes of the query's text that are at fault, if they are known.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// assert_eq!(graph.pairs("pays//").unwrap_err().span(), Some(5..6));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.span.clone()
    }

    /// The known name that an unknown one is most likely a misspelling of.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let error = graph.pairs("pays")?.sources(["anne"]).count().unwrap_err();
    /// assert_eq!(error.suggestion(), Some("ann"));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn suggestion(&self) -> Option<&str> {
        self.0.suggestion.as_deref()
    }

    /// What the system reported, if the fault was in reading or writing.
    ///
    /// ```
    /// let error = rpq::Graph::open("missing.tsv").unwrap_err();
    /// assert_eq!(error.io_kind(), Some(std::io::ErrorKind::NotFound));
    /// ```
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.0.io
    }

    /// The options that the message names as a way out.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let error = graph.pairs("pays{5000000}")?.count().unwrap_err();
    /// assert!(error.remedies().any(|remedy| remedy.option() == "max_automaton_size"));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn remedies(&self) -> impl Iterator<Item = &Remedy> {
        self.0.message.remedies()
    }

    /// The message, with each remedy as `word` spells it for your users.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let error = graph.pairs("pays{5000000}")?.count().unwrap_err();
    /// let message = error.to_string_with(|remedy| remedy.option().to_uppercase());
    /// assert!(message.ends_with("raise MAX_AUTOMATON_SIZE"));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn to_string_with(&self, word: impl Fn(&Remedy) -> String) -> String {
        self.0.message.to_string_with(word)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.message.fmt(f)
    }
}

/// A `main` that returns the error prints this, so it has the message in one piece.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.0.kind)
    }
}

impl std::error::Error for Error {}

fn limit_or(is_limit: bool, otherwise: ErrorKind) -> ErrorKind {
    if is_limit { ErrorKind::Limit } else { otherwise }
}

fn raise_nesting() -> Message {
    Message::default().option("max_nesting").text(" raises it")
}

pub(crate) fn raise_line_length() -> Message {
    Message::new("if the file is sound, raise ").option("max_line_length")
}

impl From<Refusal> for Error {
    fn from(Refusal { error: cause, message }: Refusal) -> Self {
        use rpq_graph::Error::{LongLine, Read, Write};
        let mut error = Self::new(limit_or(cause.is_limit(), ErrorKind::Input), message);
        match cause {
            LongLine { limit, .. } if limit < 1 << 30 => return error.advise(raise_line_length()),
            Read { cause, .. } => error.0.io = Some(cause.kind()),
            Write { cause, .. } => {
                (error.0.kind, error.0.io) = (ErrorKind::Output, Some(cause.kind()))
            }
            _ => {}
        }
        error
    }
}

impl From<rpq_graph::Error> for Error {
    fn from(error: rpq_graph::Error) -> Self {
        Refusal { message: Message::new(&error), error }.into()
    }
}

impl From<SyntaxError> for Error {
    fn from(cause: SyntaxError) -> Self {
        let mut error = Self::of(limit_or(cause.is_limit(), ErrorKind::Syntax), &cause);
        error.0.span = Some(cause.span());
        if cause.is_too_deep() { error.advise(raise_nesting()) } else { error }
    }
}

#[cfg(feature = "sparql")]
impl From<rpq_sparql::Error> for Error {
    fn from(cause: rpq_sparql::Error) -> Self {
        use rpq_sparql::Error as Cause;
        let mut error = Self::of(ErrorKind::Syntax, &cause);
        match cause {
            Cause::Syntax { span, .. } => error.0.span = Some(span),
            Cause::Unsupported { span, .. } => error.0.span = span,
            Cause::UndeclaredPrefix { name, span, .. } => {
                let message = Message::new("the query needs a PREFIX or ").option("prefix");
                error.0.message = message.text(format!(": the prefix of `{name}` is not declared"));
                error.0.span = Some(span);
            }
            Cause::TooDeep { .. } => {
                return Self::of(ErrorKind::Limit, cause).advise(raise_nesting());
            }
            Cause::NoBase | Cause::RelativeIri(_) => {
                return Self::of(ErrorKind::Input, cause)
                    .advise("start the query with `BASE <http://example.org/>`");
            }
            Cause::Stack(_) => error.0.kind = ErrorKind::Limit,
            Cause::Pattern(cause) => return cause.into(),
            Cause::Exhausted(
                cause @ Exhausted::Size { what: rpq_sparql::internal::REGEX_SIZE, .. },
            ) => {
                return Self::from(cause)
                    .advise(Message::new("raise ").option("max_automaton_size"));
            }
            Cause::Exhausted(cause) => return cause.into(),
            _ => {}
        }
        error
    }
}

impl From<rpq_crpq::Error> for Error {
    fn from(cause: rpq_crpq::Error) -> Self {
        let error = Self::of(limit_or(cause.is_limit(), ErrorKind::UnknownName), &cause);
        match cause {
            rpq_crpq::Error::TooLarge(cause) => cause.into(),
            rpq_crpq::Error::UnknownVariable { nearest, .. } => error.with_suggestion(nearest),
            _ => error,
        }
    }
}

impl From<rpq_pmr::Error> for Error {
    fn from(cause: rpq_pmr::Error) -> Self {
        let mut error = Self::of(ErrorKind::Input, &cause);
        match cause {
            rpq_pmr::Error::Exhausted(cause) => return cause.into(),
            rpq_pmr::Error::InfiniteSample => {
                let advice =
                    Message::new("add ").option("length").text(" or ").option("max_length");
                return Self::of(ErrorKind::Usage, cause).advise(advice);
            }
            rpq_pmr::Error::OtherGraph { .. } => {
                let advice = Message::new("if version 0.1.0 saved it from this table, pass ");
                return error.advise(advice.setting("legacy_tables", true));
            }
            rpq_pmr::Error::Io { cause, .. } => error.0.io = Some(cause.kind()),
            _ => {}
        }
        error
    }
}

#[cfg(feature = "dataflow")]
impl From<rpq_dataflow::Error> for Error {
    fn from(cause: rpq_dataflow::Error) -> Self {
        match cause {
            rpq_dataflow::Error::TooLarge(cause) => cause.into(),
            _ => Self::of(limit_or(cause.is_limit(), ErrorKind::Input), cause),
        }
    }
}

#[cfg(feature = "reductions")]
impl From<rpq_reductions::Error> for Error {
    fn from(cause: rpq_reductions::Error) -> Self {
        Self::of(limit_or(cause.is_limit(), ErrorKind::Input), cause)
    }
}

impl From<Inapplicable> for Error {
    fn from(cause: Inapplicable) -> Self {
        Self::of(ErrorKind::Usage, cause).advise(Message::new("leave out ").option("algorithm"))
    }
}

impl From<rpq_enumeration::Error> for Error {
    fn from(cause: rpq_enumeration::Error) -> Self {
        match cause {
            rpq_enumeration::Error::Inapplicable(cause) => cause.into(),
            rpq_enumeration::Error::Exhausted(cause) => cause.into(),
            _ => Self::of(ErrorKind::Input, cause),
        }
    }
}

impl From<Exhausted> for Error {
    fn from(cause: Exhausted) -> Self {
        let error = Self::of(ErrorKind::Limit, &cause);
        let advice = Message::new("raise it with ").option("max_states");
        if cause.is_max_states() { error.advise(advice) } else { error }
    }
}

impl From<TooLarge> for Error {
    fn from(cause: TooLarge) -> Self {
        let error = Self::of(ErrorKind::Limit, cause);
        let advice = Message::new("or raise ").option("max_automaton_size");
        if cause.size() <= i32::MAX as u64 { error.advise(advice) } else { error }
    }
}
