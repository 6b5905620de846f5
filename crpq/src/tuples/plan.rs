//! The choice of how a question about path tuples is answered.

use rpq_enumeration::{Goal, Mode};
use rpq_graph::Graph;
use rpq_pmr::Selector;

use super::Tuples;

/// Up to this limit, listing so many bindings is cheap beside summing over the whole graph.
const FEW_BINDINGS: u64 = 1 << 20;

/// What is asked of the tuples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Question {
    Exists,
    Count,
    /// Each row, with its number of tuples.
    Rows,
    /// Each binding, with a representation of each atom's paths.
    Groups,
    /// Each tuple.
    List,
}

impl Question {
    /// The question behind `goal`, where a list is `listing`.
    pub(super) fn of(goal: Goal, listing: Self) -> Self {
        match goal {
            Goal::Exists => Self::Exists,
            Goal::Count => Self::Count,
            _ => listing,
        }
    }
}

/// What [`Tuples::run`] does, and [`Tuples::describe`] puts in words.
#[derive(Clone, Copy)]
pub(super) enum Plan {
    /// The selector or the limit allows no tuple.
    Empty,
    /// Whether the pattern matches: every binding of walks has a tuple.
    Match,
    /// Whether the only atom has a path.
    OneAtom,
    /// Counts binding by binding up to `limit`, and sums if that stalls.
    Probe { selector: Selector, limit: u64 },
    /// Sums the numbers of paths along the atoms, for each row or in total.
    Sum { by_row: bool, scope: Scope },
    /// Represents each atom's paths for each binding, and lists their combinations if `expand`.
    Represent { expand: bool },
    /// Lists each atom's paths for each binding, as far as their combinations need them. Pairs with
    /// a node in common share a search if `shares`.
    List { shares: bool },
}

/// The nodes that a sum goes over.
#[derive(Clone, Copy)]
pub(super) enum Scope {
    Everything,
    /// Those of the rows that walks match, up to the limit if there is one.
    Rows(Option<u64>),
    /// Those of so many rows that have a tuple under the mode.
    RowsWithTuples(u64),
    /// Those of all bindings, if there are fewer than this. Otherwise this is the count.
    Bindings(u64),
}

impl<G: Graph> Tuples<'_, G> {
    pub(super) fn plan(&self, question: Question) -> Plan {
        let (walks, is_named) = (self.mode == Mode::Walk, self.query.algorithm.is_some());
        let limit = self.query.limit.filter(|_| question != Question::Exists);
        let keeps_nothing =
            matches!(self.selector, Selector::Any(0) | Selector::Shortest(0) | Selector::Groups(0));
        if keeps_nothing || limit == Some(0) {
            return Plan::Empty;
        }
        let is_one_atom = matches!(self.query.network.edges()[..], [[from, to]] if from != to);
        let sum = |scope| Plan::Sum { by_row: question == Question::Rows, scope };
        match (question, limit) {
            (Question::Exists, _) if walks => Plan::Match,
            (Question::Exists, _) if is_one_atom && !is_named => Plan::OneAtom,
            (Question::Exists, _) => Plan::Probe { selector: Selector::All, limit: 1 },
            (Question::Count, Some(limit)) if !walks => {
                Plan::Probe { selector: self.selector, limit }
            }
            (Question::Count, Some(limit @ ..=FEW_BINDINGS)) => sum(Scope::Bindings(limit)),
            (Question::Rows, Some(limit)) if !walks => sum(Scope::RowsWithTuples(limit)),
            (Question::Rows, Some(_)) => sum(Scope::Rows(limit)),
            // A named algorithm finds rows, so it runs only if they are listed.
            (Question::Count | Question::Rows, _) if is_named => sum(Scope::Rows(limit)),
            (Question::Count | Question::Rows, _) => sum(Scope::Everything),
            (Question::List, _) if !walks => Plan::List { shares: limit.is_none() },
            (Question::Groups | Question::List, _) => {
                Plan::Represent { expand: question == Question::List }
            }
        }
    }
}
