//! Means, the values of information, and paired t-tests at 95%.

use std::f64::consts::PI;

use serde_json::{Map, Value, json};
use umlauf_engine::Summary;

use crate::model::{Comparison, Dispatcher, Policy};

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// So that results agree between builds.
fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6 + 0.0
}

/// The chance that Student's t is within ±`t` (Abramowitz and Stegun, 26.7.3 and 26.7.4).
fn within(t: f64, freedom: usize) -> f64 {
    let angle = (t / (freedom as f64).sqrt()).atan();
    let mut term = if freedom % 2 == 1 { angle.cos() } else { 1.0 };
    let mut sum = 0.0;
    for step in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= angle.cos().powi(2) * (step + 1) as f64 / (step + 2) as f64;
    }
    if freedom % 2 == 1 { 2.0 / PI * (angle + angle.sin() * sum) } else { angle.sin() * sum }
}

fn critical_value(freedom: usize) -> f64 {
    let halved = |[low, high]: [f64; 2], _| {
        let middle = low.midpoint(high);
        if within(middle, freedom) < 0.95 { [middle, high] } else { [low, middle] }
    };
    (0..50).fold([0.0, 20.0], halved)[0]
}

/// The mean's confidence interval, and the two-sided p-value of its being zero. One value gives neither.
fn test(values: &[f64]) -> Option<([f64; 2], f64)> {
    let freedom = Some(values.len() - 1).filter(|&freedom| freedom > 0)?;
    let mean = mean(values);
    let error =
        (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (freedom * values.len()) as f64).sqrt();
    let p_value = if mean == 0.0 { 1.0 } else { 1.0 - within((mean / error).abs(), freedom) };
    Some(([-1.0, 1.0].map(|side| rounded(mean + side * critical_value(freedom) * error)), rounded(p_value)))
}

/// `profits` are by dispatcher, then by scenario.
pub fn compare(summary: Summary, dispatchers: &[Dispatcher], profits: &[Vec<f64>]) -> (Summary, Vec<Comparison>) {
    let of = |dispatcher| dispatchers.iter().position(|&other| other == dispatcher).map(|place| mean(&profits[place]));
    let bounds = [Dispatcher::Policy(Policy::Myopic), Dispatcher::Rolling, Dispatcher::Omniscient];
    let [myopic, rolling, omniscient] = bounds.map(|bound| of(bound).expect("every simulation has its bounds"));
    let mut policies = Map::new();
    let mut best = myopic;
    let gap = rounded(rolling - myopic);
    for (dispatcher, own) in dispatchers.iter().zip(profits).filter(|(one, _)| matches!(one, Dispatcher::Policy(_))) {
        let closed = (gap != 0.0).then(|| rounded(100.0 * (mean(own) - myopic) / gap));
        let interval = test(own).map(|(interval, _)| interval);
        let figures = json!({"profit": rounded(mean(own)), "gap_closed": closed, "interval": interval});
        policies.insert(dispatcher.name(), figures);
        best = best.max(mean(own));
    }
    let values = json!({
        "evmpm": gap,
        "evss": of(Dispatcher::Policy(Policy::Expected)).map(|expected| rounded(best - expected)),
        "evpi": rounded(omniscient - best),
        "evai": rounded(rolling - best),
        "evti": rounded(omniscient - rolling),
    });
    let bounds = json!({"myopic": rounded(myopic), "rolling": rounded(rolling), "omniscient": rounded(omniscient)});
    let pairs = (0..dispatchers.len()).flat_map(|one| (one + 1..dispatchers.len()).map(move |other| [one, other]));
    let comparison = |[one, other]: [usize; 2]| {
        let differences: Vec<_> = profits[one].iter().zip(&profits[other]).map(|(one, other)| one - other).collect();
        let dispatchers = [dispatchers[one], dispatchers[other]];
        Comparison { dispatchers, difference: rounded(mean(&differences)), test: test(&differences) }
    };
    let summary = summary.with("policies", Value::from(policies)).with("bounds", bounds).with("information", values);
    (summary, pairs.map(comparison).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_tables_of_student_s_t() {
        for (freedom, wanted) in [(1, 12.706), (2, 4.303), (5, 2.571), (10, 2.228), (29, 2.045), (1000, 1.962)] {
            assert!((critical_value(freedom) - wanted).abs() < 5e-4, "{freedom}");
        }
        // Student's own sleep data: the differences between the two drugs.
        let ([low, high], p_value) = test(&[1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4]).unwrap();
        assert_eq!([low, high, p_value], [0.700114, 2.459886, 0.002833]);
    }
}
