//! The measurements of one algorithm, and the exponents that fit them.

use crate::experiments::Series;

/// How far a fitted exponent may lie above its theorem's before it is marked.
pub const TOLERANCE: f64 = 0.15;

/// A fit takes so many of the largest sizes, as lower-order terms weigh on the others.
const FITTED_SIZES: usize = 4;

/// The exponent e of the law y = c·xᵉ that is nearest to `points`, by least squares on logarithms.
///
/// There is none unless all coordinates are positive and two points differ in x.
pub fn fit(points: &[(f64, f64)]) -> Option<f64> {
    let logs: Vec<_> = points.iter().map(|&(x, y)| (x.ln(), y.ln())).collect();
    let &(x0, y0) = logs.first()?;
    let shifted = || logs.iter().map(|&(x, y)| (x - x0, y - y0));
    let mean = shifted().map(|(x, _)| x).sum::<f64>() / logs.len() as f64;
    let covariance: f64 = shifted().map(|(x, y)| (x - mean) * y).sum();
    let variance: f64 = shifted().map(|(x, _)| (x - mean).powi(2)).sum();
    Some(covariance / variance).filter(|slope| slope.is_finite())
}

/// The steps and the time of one algorithm on one family, at growing sizes.
#[derive(Debug)]
pub struct Curve {
    pub(crate) series: &'static Series,
    pub(crate) steps: Trend,
    pub(crate) seconds: Trend,
}

impl Curve {
    /// The algorithm's name.
    pub fn algorithm(&self) -> &'static str {
        self.series.algorithm
    }

    /// The exponent of the algorithm's upper bound on this family, if that is a polynomial.
    pub fn bound(&self) -> Option<f64> {
        self.series.exponent
    }

    /// The exponent that fits the steps at the largest sizes.
    pub fn steps_exponent(&self) -> f64 {
        self.steps.exponent
    }
}

/// One quantity against size.
#[derive(Debug)]
pub(crate) struct Trend {
    /// In ascending order of size.
    pub(crate) points: Vec<(f64, f64)>,
    pub(crate) exponent: f64,
}

impl Trend {
    pub(crate) fn new(points: Vec<(f64, f64)>) -> Option<Self> {
        Some(Self { exponent: fit(largest(&points))?, points })
    }

    pub(crate) fn fitted(&self) -> &[(f64, f64)] {
        largest(&self.points)
    }

    /// The exponent to two places, and whether that is too far above `bound`.
    pub(crate) fn verdict(&self, bound: Option<f64>) -> (String, bool) {
        // Adding zero drops the sign of a negative zero.
        let hundredths = (self.exponent * 100.0).round() + 0.0;
        let above = bound.is_some_and(|bound| hundredths > ((bound + TOLERANCE) * 100.0).round());
        (format!("{:.2}", hundredths / 100.0), above)
    }
}

fn largest(points: &[(f64, f64)]) -> &[(f64, f64)] {
    &points[points.len().saturating_sub(FITTED_SIZES)..]
}

#[cfg(test)]
mod tests {
    use super::Trend;

    #[test]
    fn only_the_largest_sizes_decide_whether_a_fit_is_marked() {
        let verdict = |exponent: f64, bound| {
            let law = [2.0, 4.0, 8.0, 16.0].map(|x: f64| (x, x.powf(exponent)));
            Trend::new([(1.0, 1e6)].into_iter().chain(law).collect()).unwrap().verdict(bound)
        };
        assert_eq!(verdict(2.15, Some(2.0)), ("2.15".into(), false));
        assert_eq!(verdict(2.16, Some(2.0)), ("2.16".into(), true));
        assert_eq!(verdict(-0.001, Some(0.0)), ("0.00".into(), false));
        assert_eq!(verdict(9.0, None), ("9.00".into(), false));
    }
}
