//! A generated graph with a question about it, and the answer.

use std::borrow::Cow;
use std::fmt;

/// The name of a node or a label. It is a bare word in queries.
pub type Name = Cow<'static, str>;

/// An edge as `(source, label, target)`.
pub type Edge = (Name, Name, Name);

/// What is asked about an instance's graph.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Question {
    /// The pairs of nodes that a matching walk joins.
    Pairs {
        /// The expression's text.
        expression: String,
        /// The one source and the one target, if the question is about them alone.
        ends: Option<[Name; 2]>,
    },
    /// The matching paths between two nodes.
    Paths {
        /// The expression's text.
        expression: String,
        /// The first node and the last.
        ends: [Name; 2],
        /// Whether a path may repeat no node.
        acyclic: bool,
    },
    /// The rows of a pattern.
    Pattern {
        /// The pattern's text.
        text: String,
        /// The variables that make a row, without their `?`.
        selected: Vec<String>,
    },
}

/// The form of an [`Answer`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// Whether there is a row.
    Exists,
    /// The number of rows.
    Count,
    /// The rows.
    Rows,
    /// How the rows change under the instance's updates.
    Changes,
}

/// Something that is added or removed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change<T> {
    /// It is added.
    Add(T),
    /// It is removed.
    Remove(T),
}

/// The answer to an instance's question.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// Whether there is a row.
    Exists(bool),
    /// The number of rows.
    Count(num_bigint::BigUint),
    /// The rows, in any order.
    Rows(Vec<Vec<Name>>),
    /// The rows of the graph as given, and then the net change of each batch of updates.
    Changes(Vec<Vec<Change<Vec<Name>>>>),
}

impl Answer {
    /// Whether `other` is this answer but for the order of its rows, or of the changes within a batch.
    /// A row that comes twice counts twice.
    ///
    /// ```
    /// use rpq_reductions::Answer;
    ///
    /// let rows = |names: &[&'static str]| Answer::Rows(names.iter().map(|&n| vec![n.into()]).collect());
    /// assert!(rows(&["a", "b"]).agrees_with(&rows(&["b", "a"])));
    /// assert!(!rows(&["a", "b"]).agrees_with(&rows(&["b", "a", "a"])));
    /// ```
    pub fn agrees_with(&self, other: &Self) -> bool {
        fn sorted<T: Ord>(items: &[T]) -> Vec<&T> {
            let mut items: Vec<_> = items.iter().collect();
            items.sort_unstable();
            items
        }
        match (self, other) {
            (Self::Rows(ours), Self::Rows(theirs)) => sorted(ours) == sorted(theirs),
            (Self::Changes(ours), Self::Changes(theirs)) => {
                ours.iter().map(|batch| sorted(batch)).eq(theirs.iter().map(|batch| sorted(batch)))
            }
            _ => self == other,
        }
    }
}

type Maker<T> = Box<dyn Fn() -> T + Send + Sync>;
type Stream<T> = Maker<Box<dyn Iterator<Item = T>>>;

/// A graph, a question, and the answer as the source problem gives it.
pub struct Instance {
    question: Question,
    output: Output,
    edges: Stream<Edge>,
    batches: Stream<Vec<Change<Edge>>>,
    expected: Maker<Answer>,
    most_rows: Option<Maker<u128>>,
}

impl Instance {
    pub(crate) fn new<I: Iterator<Item = Edge> + 'static>(
        question: Question,
        output: Output,
        edges: impl Fn() -> I + Send + Sync + 'static,
        expected: impl Fn() -> Answer + Send + Sync + 'static,
    ) -> Self {
        let (edges, batches): (Stream<_>, Stream<_>) =
            (Box::new(move || Box::new(edges())), Box::new(|| Box::new(std::iter::empty())));
        Self { question, output, edges, batches, expected: Box::new(expected), most_rows: None }
    }

    pub(crate) fn with_batches<I: Iterator<Item = Vec<Change<Edge>>> + 'static>(
        self,
        batches: impl Fn() -> I + Send + Sync + 'static,
    ) -> Self {
        Self { batches: Box::new(move || Box::new(batches())), ..self }
    }

    /// For an answer that can be far larger than the instance.
    pub(crate) fn with_most_rows(
        self,
        most_rows: impl Fn() -> u128 + Send + Sync + 'static,
    ) -> Self {
        Self { most_rows: Some(Box::new(most_rows)), ..self }
    }

    /// An upper bound on the rows of [`expected`](Self::expected), if they can far outnumber the edges
    /// and updates. It takes linear time.
    pub fn most_rows(&self) -> Option<u128> {
        self.most_rows.as_ref().map(|bound| bound())
    }

    /// The graph's edges, made one at a time, and the same on every call.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + use<> {
        (self.edges)()
    }

    /// The batches of updates to the graph. Only [`Output::Changes`] has any.
    pub fn batches(&self) -> impl Iterator<Item = Vec<Change<Edge>>> + use<> {
        (self.batches)()
    }

    /// What is asked.
    pub fn question(&self) -> &Question {
        &self.question
    }

    /// The form of the answer.
    pub fn output(&self) -> Output {
        self.output
    }

    /// The answer, from the construction or the source problem's direct solver, never from a query.
    pub fn expected(&self) -> Answer {
        (self.expected)()
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Instance")
            .field("question", &self.question)
            .field("output", &self.output)
            .finish_non_exhaustive()
    }
}
