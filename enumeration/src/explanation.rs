//! What a query would run, why, and at what cost.

/// What is asked of a query. The plan depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// The rows, in any order.
    List,
    /// The rows, in order.
    ListSorted,
    /// The number of rows.
    Count,
    /// Whether there is a row.
    Exists,
}

/// The value of a named fact about a query.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fact {
    /// The fact has no meaning for this query.
    Undefined,
    /// Yes or no.
    Flag(bool),
    /// A count or an estimate.
    Number(u64),
    /// A name.
    Text(String),
    /// Several values.
    List(Vec<Fact>),
}

impl From<bool> for Fact {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<usize> for Fact {
    fn from(number: usize) -> Self {
        Self::Number(number as u64)
    }
}

impl From<&str> for Fact {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl<T: Into<Fact>> From<Option<T>> for Fact {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Undefined, Into::into)
    }
}

impl<T: Into<Fact>> FromIterator<T> for Fact {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self::List(values.into_iter().map(Into::into).collect())
    }
}

/// An upper bound on running time, with the meaning of its symbols.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bound {
    formula: String,
    notes: Vec<String>,
}

impl Bound {
    /// The bound `formula`, such as `O(|V|·|D|)`. The symbols |V|, |D|, |q| and OUT mean the same
    /// everywhere, and get their notes here.
    pub(crate) fn new(formula: impl Into<String>) -> Self {
        const SYMBOLS: [(&str, &str); 4] = [
            ("|V|", "the number of nodes"),
            ("|D|", "the size of the graph: its nodes and edges"),
            ("|q|", "the size of the expression's automaton"),
            ("OUT", "the number of rows in the whole answer"),
        ];
        let formula = formula.into();
        let used = SYMBOLS.iter().filter(|(symbol, _)| formula.contains(symbol));
        Self {
            notes: used.map(|(symbol, meaning)| format!("{symbol} is {meaning}.")).collect(),
            formula,
        }
    }

    /// Adds a sentence that defines a symbol or states a condition.
    #[must_use]
    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// The bound itself.
    pub fn formula(&self) -> &str {
        &self.formula
    }

    /// Sentences on its symbols and conditions.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// A plan: sentences for people, and named facts for programs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    algorithm: &'static str,
    reason: String,
    steps: Vec<String>,
    bound: Bound,
    facts: Vec<(&'static str, Fact)>,
}

impl Explanation {
    /// A plan with no facts yet.
    pub(crate) fn new(
        algorithm: &'static str,
        reason: impl Into<String>,
        steps: Vec<String>,
        bound: Bound,
    ) -> Self {
        Self { algorithm, reason: reason.into(), steps, bound, facts: Vec::new() }
    }

    /// Adds a fact. Its name is in snake case, and differs from those of this type's methods.
    #[must_use]
    pub(crate) fn with_fact(mut self, name: &'static str, value: impl Into<Fact>) -> Self {
        self.facts.push((name, value.into()));
        self
    }

    /// The name of what would run.
    pub fn algorithm(&self) -> &'static str {
        self.algorithm
    }

    /// Why that was chosen.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// What it would do, in order.
    pub fn steps(&self) -> &[String] {
        &self.steps
    }

    /// How long it takes at worst.
    pub fn bound(&self) -> &Bound {
        &self.bound
    }

    /// The facts with their names, in the order in which they were added.
    pub fn facts(&self) -> &[(&'static str, Fact)] {
        &self.facts
    }
}
