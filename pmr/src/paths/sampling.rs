//! Drawing from the chosen paths, exactly uniformly.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rpq_enumeration::{Count, PathAlgorithm, Selector};
use rpq_graph::Graph;
use rpq_product::{Exhausted, Path};

use super::Paths;
use super::as_walks::can_revisit_a_node;
use super::plan::Plan;
use crate::sample::{Sampler, below};
use crate::select::Selecting;
use crate::{Error, Total};

/// Draws from several starts are made this many at a time, so that a start's part is built once for
/// many of them.
const DRAWS_PER_ROUND: u64 = 1 << 14;

/// No prefix tree holds this many paths.
const TOO_MANY_TO_LIST: u64 = 1 << 31;

impl<G: Graph> Paths<'_, G> {
    /// Gives `sink` so many `draws` from the chosen paths, independent and uniform, until it breaks
    /// (Martens et al., Proposition 5.12). One seed always gives the same draws.
    ///
    /// Fails if there are infinitely many paths, or none.
    pub fn sample(
        &self,
        draws: u64,
        seed: u64,
        mut sink: impl FnMut(&Path) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let (rng, meter) = (&mut ChaCha8Rng::seed_from_u64(seed), &mut self.budget.meter());
        let mut draws = draws.min(self.limit.unwrap_or(u64::MAX));
        let plan = match self.plan_sample() {
            Plan::SampleManyAsWalks { walks, .. } if self.has_many_acyclic_walks()? => *walks,
            Plan::SampleManyAsWalks { otherwise, .. } => *otherwise,
            plan => plan,
        };
        let side = match &plan {
            Plan::Walks(walks) if self.selector != Selector::All => {
                Some(self.side(walks.backward, walks.determinise)?)
            }
            _ => None,
        };
        let Some(mut side) = side.filter(|side| side.starts.len() > 1) else {
            let whole = self.union_of_parts(&plan)?;
            let mut sampler = Sampler::new(&whole, meter)?;
            while draws > 0 && sink(sampler.draw(rng, meter)?).is_continue() {
                draws -= 1;
            }
            return Ok(());
        };
        self.ran(PathAlgorithm::Pmr);

        // A start is drawn in proportion to its paths, and then one of those.
        let (mut sum, mut sums) = (Count::ZERO, Vec::new());
        for total in self.count_each_start(&side, &side.starts, None)? {
            let Total::Finite(count) = total else { return Err(Error::InfiniteSample) };
            sum += &count;
            sums.push(sum.clone());
        }
        if sum.is_zero() {
            return Err(Error::NothingToSample);
        }
        let mut selecting = Selecting::default();
        while draws > 0 {
            let mut paths = vec![Path::default(); draws.min(DRAWS_PER_ROUND) as usize];
            let mut places = BTreeMap::<usize, Vec<usize>>::new();
            for place in 0..paths.len() {
                let rank = below(&sum, rng);
                places.entry(sums.partition_point(|sum| *sum <= rank)).or_default().push(place);
            }
            for (start, places) in places {
                let start = side.starts[start];
                let part = self.part_of(&mut side, start, self.lengths, &mut selecting, meter)?;
                let mut sampler = Sampler::new(&part, meter)?;
                for place in places {
                    paths[place].clone_from(sampler.draw(rng, meter)?);
                }
            }
            draws -= paths.len() as u64;
            if paths.iter().try_for_each(&mut sink).is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Whether no match can come back to a node, and the chosen ones are too many to list.
    fn has_many_acyclic_walks(&self) -> Result<bool, Exhausted> {
        let walks = Self { limit: None, ..self.as_walks(false) };
        Ok(!can_revisit_a_node(&self.all_matches()?, &mut self.budget.meter())?
            && walks.count().is_ok_and(|count| count >= TOO_MANY_TO_LIST.into()))
    }
}
