//! Pairs one at a time, with a bound on the work between two of them.

use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter};

use super::output::Output;

/// An algorithm that is past its preprocessing.
pub(super) trait Stepper {
    /// The next pair, with every step on the way counted by `meter`.
    fn next(&mut self, meter: &mut Meter) -> Result<Option<(NodeId, NodeId)>, Exhausted>;
}

/// An iterator over pairs, each call of which does bounded work. It ends after an error.
pub struct Enumerator<'a> {
    stepper: Box<dyn Stepper + 'a>,
    meter: Meter,
    room: u64,
}

impl<'a> Enumerator<'a> {
    /// `meter` has counted the preprocessing.
    pub(super) fn new<G: Graph>(
        pairs: &super::Pairs<'_, G>,
        stepper: impl Stepper + 'a,
        meter: Meter,
    ) -> Self {
        Self { stepper: Box::new(stepper), meter, room: pairs.limit.unwrap_or(u64::MAX) }
    }

    /// The steps taken so far, preprocessing included.
    pub fn steps(&self) -> u64 {
        self.meter.steps()
    }

    /// Sends every pair to `output`, whatever the limit.
    pub(super) fn drain(mut self, output: &mut Output<'_>) -> Result<(), Exhausted> {
        output.run_alone(|outlet| {
            while let Some((source, target)) = self.stepper.next(&mut self.meter)?
                && outlet.emit(&[source], &[target]).is_continue()
            {}
            Ok(())
        })
    }
}

impl Iterator for Enumerator<'_> {
    type Item = Result<(NodeId, NodeId), Exhausted>;

    fn next(&mut self) -> Option<Self::Item> {
        self.room = self.room.checked_sub(1)?;
        let next = self.stepper.next(&mut self.meter).transpose();
        if !matches!(next, Some(Ok(_))) {
            self.room = 0;
        }
        next
    }
}

impl std::fmt::Debug for Enumerator<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Enumerator").field("steps", &self.steps()).finish_non_exhaustive()
    }
}
