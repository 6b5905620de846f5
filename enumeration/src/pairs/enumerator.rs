//! Pairs one at a time, with a bound on the work between two of them.

use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter};

use super::output::Output;
use super::{Error, PairAlgorithm, Pairs};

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
        pairs: &Pairs<'_, G>,
        stepper: impl Stepper + 'a,
        meter: Meter,
    ) -> Self {
        Self { stepper: Box::new(stepper), meter, room: pairs.limit.unwrap_or(u64::MAX) }
    }

    /// The steps taken so far, preprocessing included.
    pub fn steps(&self) -> u64 {
        self.meter.steps()
    }
}

impl<G: Graph> Pairs<'_, G> {
    /// Sends the pairs of one of the algorithms with a bounded delay to `output`.
    pub(super) fn enumerate_into(
        &self,
        algorithm: PairAlgorithm,
        sorted: bool,
        output: &mut Output<'_>,
    ) -> Result<(), Exhausted> {
        let by_degree = algorithm == PairAlgorithm::DegreeDelay;
        output.record(if by_degree { algorithm } else { PairAlgorithm::LinearDelay });
        let Enumerator { mut stepper, mut meter, .. } =
            match by_degree.then(|| self.by_degree_delay()) {
                Some(Ok(enumerator)) => enumerator,
                Some(Err(Error::Exhausted(error))) => return Err(error),
                Some(Err(Error::Inapplicable(_))) => {
                    unreachable!("the class is checked when the algorithm is chosen")
                }
                None => self.by_linear_delay(sorted)?,
            };
        // A degree's delay orders only the sources, so sorting holds one source's targets.
        let gathers = sorted && by_degree;
        output.run_alone(|outlet| {
            let (mut next, mut targets) = (stepper.next(&mut meter)?, Vec::new());
            while let Some((source, target)) = next {
                targets.clear();
                targets.push(target);
                if gathers {
                    next = stepper.next(&mut meter)?;
                    while let Some((_, target)) = next.filter(|pair| pair.0 == source) {
                        targets.push(target);
                        next = stepper.next(&mut meter)?;
                    }
                }
                targets.sort_unstable();
                if outlet.emit(&[source], &targets).is_break() {
                    break;
                }
                if !gathers {
                    next = stepper.next(&mut meter)?;
                }
            }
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
