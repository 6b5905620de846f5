//! Turns matches into the rows that were asked for.

use rpq_enumeration::Count;

use crate::request::{Batches, Flow, Request, Sink, Stop};
use crate::table::Id;

pub(super) struct Output<'s> {
    request: &'s Request,
    batches: Batches<'s>,
    /// How many more rows matter.
    room: Option<u64>,
    /// The rows so far, if they have no columns and can wait to be given as one.
    total: Option<Count>,
}

impl<'s> Output<'s> {
    /// Gives `sink` what `produce` pushes, up to the request's limit.
    pub(super) fn run(
        request: &'s Request,
        sink: Sink<'s>,
        produce: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow {
        if request.limit == Some(0) {
            return Ok(());
        }
        let mut output = Self {
            request,
            batches: Batches::new(request.columns.clone(), sink),
            room: request.limit,
            total: (request.columns.is_empty() && !request.is_lazy).then(Count::default),
        };
        match produce(&mut output) {
            Err(Stop::Enough) if output.room == Some(0) => {}
            flow => flow?,
        }
        if let Some(total) = output.total.filter(|total| !total.is_zero()) {
            output.batches.push([], &total)?;
        }
        output.batches.flush()
    }

    pub(super) fn room(&self) -> Option<u64> {
        self.room
    }

    /// Adds `count` rows, from a value for each variable.
    #[inline]
    pub(super) fn push(&mut self, values: &[Id], count: &Count) -> Flow {
        match &mut self.total {
            Some(total) => *total += count,
            None => self.batches.push(self.request.columns.iter().map(|&v| values[v]), count)?,
        }
        self.room = self.room.map(|room| room.saturating_sub(count.to_u64().unwrap_or(u64::MAX)));
        if self.room == Some(0) { Err(Stop::Enough) } else { Ok(()) }
    }
}
