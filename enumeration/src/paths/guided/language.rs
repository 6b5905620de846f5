//! An expression's language, in the form that one algorithm needs.

use rpq_automata::{Classes, Dfa, Transitive};

use crate::{Mode, PathAlgorithm};

/// A language in the class of an algorithm.
#[derive(Clone, Copy)]
pub(super) enum Language<'a> {
    DownwardClosed(&'a Dfa),
    Transitive(&'a [Transitive]),
    Tractable(&'a Dfa, usize),
}

impl<'a> Language<'a> {
    /// The language for `algorithm`, or the reason why the algorithm does not apply.
    pub(super) fn of(
        classes: &'a Classes,
        algorithm: PathAlgorithm,
        mode: Mode,
    ) -> Result<Self, String> {
        let name = algorithm.name();
        let (language, class) = match algorithm {
            PathAlgorithm::Yen => (
                classes.downward_closed().map(Self::DownwardClosed),
                "a downward-closed language, where leaving steps out of a match gives a match, as in `a*/b?`",
            ),
            PathAlgorithm::Fpt => (
                classes.transitive().map(Self::Transitive),
                "a union of simple transitive expressions, such as `a/b*/c`",
            ),
            PathAlgorithm::Tractable => (
                classes.tractable().map(|(dfa, n)| Self::Tractable(dfa, n)),
                "a language in the class C_tract, such as `a*/(b/b+)?/c*`",
            ),
            _ => return Err(format!("`{name}` gives no guarantee for trails or simple paths")),
        };
        if mode == Mode::Walk {
            return Err(format!(
                "`{name}` is for the modes trail, acyclic and simple, not for walk"
            ));
        }
        let language = language.ok_or_else(|| {
            format!(
                "`{name}` needs {class}; the expression, with its lengths, is not recognised as one"
            )
        })?;
        if mode == Mode::Trail && algorithm != PathAlgorithm::Yen {
            let (names, used) =
                (classes.alphabet().names(), language.letters(classes.alphabet().size()));
            if let Some(place) = used.chunks(2).position(|ways| ways == [true, true]) {
                let label =
                    names.get(place).map_or("any unnamed label".into(), |name| format!("`{name}`"));
                return Err(format!(
                    "`{name}` finds trails only if no label is followed in both directions, and the \
                     expression follows {label} in both"
                ));
            }
        }
        Ok(language)
    }

    /// For each of the alphabet's `size` letters, whether the language uses it.
    pub(super) fn letters(self, size: usize) -> Vec<bool> {
        let uses = |letter: usize| match self {
            Self::DownwardClosed(dfa) | Self::Tractable(dfa, _) => {
                (0..dfa.state_count() as u32).any(|state| dfa.next(state, letter as u32).is_some())
            }
            Self::Transitive(union) => union.iter().any(|member| {
                let mut bounded = member.prefix().iter().chain(member.suffix());
                member.starred()[letter] || bounded.any(|set| set[letter])
            }),
        };
        (0..size).map(uses).collect()
    }

    /// Whether the word of this one letter, or of none, is in the language.
    pub(super) fn accepts(self, letter: Option<u32>) -> bool {
        match self {
            Self::DownwardClosed(dfa) | Self::Tractable(dfa, _) => letter
                .map_or(Some(0), |letter| dfa.next(0, letter))
                .is_some_and(|state| dfa.is_accepting(state)),
            Self::Transitive(union) => union.iter().any(|member| match letter {
                Some(letter) => member.after(letter).iter().any(Transitive::is_nullable),
                None => member.is_nullable(),
            }),
        }
    }
}
