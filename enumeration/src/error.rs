//! Why a choice of algorithm, mode or selector is refused.

use rpq_product::Exhausted;

/// Why an algorithm for a class of expressions gave no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The expression is outside the class.
    #[error(transparent)]
    Inapplicable(#[from] Inapplicable),
    /// A limit was reached.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}

impl Error {
    /// Whether a limit was reached, as opposed to the input being wrong.
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::Exhausted(_))
    }

    /// The limit that was reached, for a caller that has checked that the algorithm applies.
    pub(crate) fn expect_limit(self) -> Exhausted {
        match self {
            Self::Exhausted(limit) => limit,
            Self::Inapplicable(reason) => unreachable!("the algorithm was checked, yet {reason}"),
        }
    }
}

/// An algorithm that does not apply to a question. It displays the reason.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
pub struct Inapplicable {
    pub(crate) reason: String,
}

impl Inapplicable {
    /// A refusal, with its reason as a sentence for the user.
    pub(crate) fn new(reason: impl Into<String>) -> Self {
        Self { reason: reason.into() }
    }
}

/// Text that names no algorithm, mode or selector. It displays the choices.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` is none of {choices}")]
pub struct UnknownChoice {
    pub(crate) text: String,
    pub(crate) choices: String,
}

impl UnknownChoice {
    /// The one of `all` whose name, as `name_of` gives it, is `text`.
    pub(crate) fn find<T: Copy>(
        all: &[T],
        name_of: fn(T) -> &'static str,
        text: &str,
    ) -> Result<T, Self> {
        all.iter().copied().find(|&choice| name_of(choice) == text).ok_or_else(|| {
            let names: Vec<_> = all.iter().copied().map(name_of).collect();
            let choices = match &names[..] {
                [others @ .., last] if !others.is_empty() => {
                    format!("{} and {last}", others.join(", "))
                }
                _ => names.concat(),
            };
            Self { text: text.to_owned(), choices }
        })
    }
}
