//! The fit, and the exponents of the steps at the smallest sizes.

use rpq_benches::{EXPERIMENTS, Effort, TOLERANCE, fit, table};

#[test]
fn the_fit_finds_the_exponent_of_a_power_law() {
    for exponent in [0.0, 0.5, 1.0, 3.0] {
        let points = [3.0, 10.0, 11.0, 500.0].map(|x: f64| (x, 7.0 * x.powf(exponent)));
        assert!((fit(&points).unwrap() - exponent).abs() < 1e-9);
    }
    // The logarithms are 0, 2, 1, 3 against 0, 1, 2, 3, so a line through the ends would have slope 1.
    assert!((fit(&[(1.0, 1.0), (2.0, 4.0), (4.0, 2.0), (8.0, 8.0)]).unwrap() - 0.8).abs() < 1e-9);
}

#[test]
fn nothing_fits_one_size_or_a_cost_of_zero() {
    for points in [&[][..], &[(2.0, 3.0)], &[(2.0, 3.0), (2.0, 5.0)], &[(1.0, 1.0), (2.0, 0.0)]] {
        assert_eq!(fit(points), None);
    }
}

#[test]
fn steps_grow_as_the_theorems_allow() {
    let mut misses = Vec::new();
    for experiment in EXPERIMENTS {
        let (name, curves) = (experiment.name(), experiment.measure(Effort::Quick).unwrap());
        let svg = experiment.plot(&curves).unwrap();
        for curve in &curves {
            let (algorithm, fitted) = (curve.algorithm(), curve.steps_exponent());
            let allowed = match (name, algorithm, curve.bound()) {
                (_, _, None) => 5.0..f64::INFINITY,
                // The theorem counts an addition as one step, and these numbers have n bits.
                ("diamonds", "count", _) => 1.0..2.0 + TOLERANCE,
                // These bounds are tight, so a lower fit means that steps go uncounted.
                (_, "materialize", Some(bound))
                | ("ov-count" | "delay-dense" | "delay-sparse", "search", Some(bound)) => {
                    bound - 0.5..bound + TOLERANCE
                }
                (_, _, Some(bound)) => -TOLERANCE..bound + TOLERANCE,
            };
            if !allowed.contains(&fitted) {
                misses.push(format!("{name}, {algorithm}: {fitted} is not in {allowed:?}"));
            }
            assert!(svg.contains(algorithm));
        }
        // The enumerators and the walkers are called by name, and diamonds have only one method.
        let has_choice =
            !name.starts_with("delay") && !["preprocessing", "diamonds"].contains(&name);
        assert_eq!(curves.iter().any(|curve| curve.algorithm() == "planner"), has_choice, "{name}");
        let rows = curves.len();
        assert_eq!(table(&[(experiment, curves)]).matches(&format!("\n| {name} |")).count(), rows);
    }
    assert!(misses.is_empty(), "{misses:#?}");
}
