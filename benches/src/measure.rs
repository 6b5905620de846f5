//! Runs an experiment at each size, several times.

use std::collections::btree_map::{BTreeMap, Entry};
use std::time::{Duration, Instant};

use crate::curve::Trend;
use crate::experiments::Series;
use crate::input::Input;
use crate::task::Lap;
use crate::{Curve, Error, Experiment};

/// How much is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// The four smallest sizes, once each. The steps are exact and the times rough.
    Quick,
    /// All sizes, with the best time of at least three runs.
    Full,
}

const QUICK_SIZES: usize = 4;

/// Each round goes through all sizes, so that a slow spell of the machine does not tilt a curve.
const ROUNDS: usize = 3;

/// Within a round, a short run is repeated for so long.
const REPEAT_FOR: Duration = Duration::from_millis(10);

impl Experiment {
    /// Measures each algorithm of the experiment on one thread. Fails on any wrong answer.
    pub fn measure(&self, effort: Effort) -> Result<Vec<Curve>, Error> {
        let (most, rounds, repeat_for) = match effort {
            Effort::Quick => (QUICK_SIZES, 1, Duration::ZERO),
            Effort::Full => (usize::MAX, ROUNDS, REPEAT_FOR),
        };
        rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(|| {
            let sizes = |series: &Series| series.sizes.unwrap_or(self.sizes).iter().take(most);
            let mut inputs = BTreeMap::new();
            for &n in self.series.iter().flat_map(sizes) {
                if let Entry::Vacant(place) = inputs.entry(n) {
                    place.insert((self.input)(n)?);
                }
            }
            let curve = |series| {
                let inputs: Vec<_> = sizes(series).map(|n| (*n, &inputs[n])).collect();
                measure(series, &inputs, rounds, repeat_for)
                    .map_err(|error| format!("{}, {}: {error}", self.name, series.algorithm).into())
            };
            self.series.iter().map(curve).collect()
        })
    }
}

/// A point is the costliest lap. Runs repeat the same laps, so each lap gets its own best time first:
/// otherwise the longest delay would be that of an interrupt.
fn measure(
    series: &'static Series,
    inputs: &[(u32, &Input)],
    rounds: usize,
    repeat_for: Duration,
) -> Result<Curve, Error> {
    let mut best: Vec<Vec<Lap>> = vec![Vec::new(); inputs.len()];
    for _ in 0..rounds {
        for (&(n, input), best) in inputs.iter().zip(&mut best) {
            let start = Instant::now();
            loop {
                let mut laps =
                    series.task.run(input).map_err(|error| format!("n = {n}: {error}"))?;
                laps.iter_mut()
                    .zip(&*best)
                    .for_each(|(lap, old)| lap.time = lap.time.min(old.time));
                *best = laps;
                if start.elapsed() >= repeat_for {
                    break;
                }
            }
        }
    }
    let trend = |cost: fn(&Lap) -> f64| {
        let worst = best.iter().map(|laps| laps.iter().map(cost).fold(0.0, f64::max));
        let points = inputs.iter().map(|input| f64::from(input.0)).zip(worst);
        Trend::new(points.collect()).ok_or("no exponent fits a cost of zero")
    };
    // A coarse clock may not move at all during a lap.
    let seconds = trend(|lap| lap.time.as_secs_f64().max(1e-9))?;
    Ok(Curve { series, steps: trend(|lap| lap.steps as f64)?, seconds })
}
