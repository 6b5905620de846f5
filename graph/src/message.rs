//! Messages that name an option without saying how it is spelt.
//!
//! The command calls an option `--skip-lines 2`, and a program `skip_lines(2)`. So a message holds the
//! option as a value, and each front end puts it into words.

use std::fmt;

/// An option that would avoid an error or settle a doubt.
///
/// It displays as a call in Rust: `` `skip_lines(2)` ``.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remedy {
    option: &'static str,
    value: Option<String>,
}

impl Remedy {
    /// The option's name, in snake case.
    pub fn option(&self) -> &'static str {
        self.option
    }

    /// The value to give it, unless that is for the user to choose. A switch has `true` or `false`.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "`{}({value})`", self.option),
            None => write!(f, "`{}`", self.option),
        }
    }
}

/// Text with [`Remedy`]s in it, built from left to right.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message {
    text: String,
    /// Each with the place in `text` at which it stands.
    remedies: Vec<(usize, Remedy)>,
}

impl Message {
    /// A message that starts with `text`.
    pub fn new(text: impl fmt::Display) -> Self {
        Self { text: text.to_string(), remedies: Vec::new() }
    }

    /// Appends text.
    #[must_use]
    pub fn text(mut self, text: impl AsRef<str>) -> Self {
        self.text.push_str(text.as_ref());
        self
    }

    /// Appends the name of an option.
    #[must_use]
    pub fn option(mut self, option: &'static str) -> Self {
        self.remedies.push((self.text.len(), Remedy { option, value: None }));
        self
    }

    /// Appends an option with its value.
    #[must_use]
    pub fn setting(mut self, option: &'static str, value: impl fmt::Display) -> Self {
        self.remedies.push((self.text.len(), Remedy { option, value: Some(value.to_string()) }));
        self
    }

    /// Appends another message.
    #[must_use]
    pub fn then(mut self, other: Self) -> Self {
        let shifted = other.remedies.into_iter().map(|(at, remedy)| (self.text.len() + at, remedy));
        self.remedies.extend(shifted);
        self.text(other.text)
    }

    /// The remedies, from left to right.
    pub fn remedies(&self) -> impl Iterator<Item = &Remedy> {
        self.remedies.iter().map(|placed| &placed.1)
    }

    /// The whole text, with each remedy as `word` spells it.
    pub fn to_string_with(&self, word: impl Fn(&Remedy) -> String) -> String {
        let (mut whole, mut done) = (String::new(), 0);
        for (at, remedy) in &self.remedies {
            whole += &self.text[done..*at];
            whole += &word(remedy);
            done = *at;
        }
        whole + &self.text[done..]
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self { text, remedies: Vec::new() }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_string_with(Remedy::to_string))
    }
}
