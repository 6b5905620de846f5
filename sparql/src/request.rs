//! What an operator is asked for, and where its rows go.

use std::collections::BTreeMap;
use std::sync::Arc;

use rpq_enumeration::Count;

use crate::Error;
use crate::algebra::Var;
use crate::table::{Id, Table};

/// The most rows that are handed on at once.
const BATCH: usize = 1 << 12;

/// The terms that matter for a variable, ascending.
pub(crate) type Domain = Arc<[Id]>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    /// The distinct variables to report, in this order. The others are projected away.
    pub(crate) columns: Vec<Var>,
    pub(crate) repeats: Repeats,
    /// A row that binds a variable to a term outside its domain does not matter. A basic pattern leaves such rows
    /// out, and other operators may.
    pub(crate) domains: BTreeMap<Var, Domain>,
    /// No more rows than this matter, where each counts as often as it repeats.
    pub(crate) limit: Option<u64>,
    /// Whether the sink may well stop early, so that the first rows should come soon.
    pub(crate) is_lazy: bool,
}

/// What is wanted of equal rows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Repeats {
    /// Only which rows there are. A basic pattern gives each once, and other operators with any counts.
    #[default]
    Ignored,
    /// Each row as often as the standard has it.
    Counted,
    /// Each row once for each value of these variables, which include the columns. Only for a basic pattern.
    CountedOver(Vec<Var>),
}

/// Why an operator ends before its last row.
#[derive(Debug)]
pub(crate) enum Stop {
    /// A sink wants no more.
    Enough,
    Failed(Error),
}

impl<E: Into<Error>> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

pub(crate) type Flow = Result<(), Stop>;
pub(crate) type Sink<'s> = &'s mut dyn FnMut(Table) -> Flow;

/// Ends a flow whose sink has no one to stop but its own source.
pub(crate) fn settled(flow: Flow) -> Result<(), Error> {
    match flow {
        Ok(()) | Err(Stop::Enough) => Ok(()),
        Err(Stop::Failed(error)) => Err(error),
    }
}

/// Hands rows to a sink in batches. These double from one row, so that early rows do not wait for later ones.
pub(crate) struct Batches<'s> {
    table: Table,
    room: usize,
    sink: Sink<'s>,
}

impl<'s> Batches<'s> {
    pub(crate) fn new(columns: Vec<Var>, sink: Sink<'s>) -> Self {
        Self { table: Table::new(columns), room: 1, sink }
    }

    #[inline]
    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = Id>, count: &Count) -> Flow {
        self.table.push(row, count);
        if self.table.len() < self.room {
            return Ok(());
        }
        self.room = BATCH.min(2 * self.room);
        self.flush()
    }

    /// Must follow the last row.
    pub(crate) fn flush(&mut self) -> Flow {
        if self.table.is_empty() { Ok(()) } else { (self.sink)(self.table.take()) }
    }
}
