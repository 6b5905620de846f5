//! The fitted exponents as a Markdown table.

use crate::curve::Trend;
use crate::{Curve, Experiment};

/// A row for each curve. A fit more than [`TOLERANCE`](crate::TOLERANCE) above its theorem's exponent
/// is bold and has a `!`.
pub fn table(results: &[(&Experiment, Vec<Curve>)]) -> String {
    let mut text = String::from(
        "| family | algorithm | size n | theorem | theorem's exponent | fitted steps | fitted time |\n\
         |---|---|---|---|--:|--:|--:|\n",
    );
    for (experiment, curves) in results {
        for curve in curves {
            let cell = |trend: &Trend| match trend.verdict(curve.bound()) {
                (exponent, true) => format!("**{exponent} !**"),
                (exponent, false) => exponent,
            };
            let cells = [
                experiment.name.to_owned(),
                curve.algorithm().to_owned(),
                experiment.size.to_owned(),
                curve.series.theorem.to_owned(),
                curve.bound().map_or("none".into(), |exponent| exponent.to_string()),
                cell(&curve.steps),
                cell(&curve.seconds),
            ];
            text += &format!("| {} |\n", cells.join(" | "));
        }
    }
    text
}
