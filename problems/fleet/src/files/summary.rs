//! The summary's keys beyond the checked figures, and its lines for people.

use umlauf_engine::{Status, Summary};
use umlauf_report::Facts;

use super::loaded::Loaded;
use super::request::Files;
use crate::check::Point;
use crate::model::{CURVE_POINTS, vehicles};

pub fn facts(summary: &Summary) -> Facts<'_> {
    let figure = |key: &str| summary.details.get(key)?.as_f64();
    let is_by_second = [figure("interval_seconds"), figure("overlap")] == [Some(1.0), Some(0.0)];
    let all = ["zones", "intervals", "trips", "windows", "overlap"];
    let mut facts = umlauf_report::facts(summary, if is_by_second { &["zones", "trips"] } else { &all });
    if let [Some(trips), Some(cost), Some(before)] =
        ["unrounded_trips", "loaded_cost", "unrounded_loaded_cost"].map(figure)
    {
        let change = if before > 0.0 { 100.0 * (cost / before - 1.0) } else { 0.0 };
        facts.push(("rounded", format!("from {trips:.2} trips, which changes their length by {change:+.2}%")));
    }
    if let [Some(served), Some(bound), Some(trips)] = ["served", "served_bound", "trips"].map(figure) {
        let proof = if served == bound { "proven most".into() } else { format!("at most {bound:.2}") };
        facts.extend((served < trips).then(|| ("served", format!("{served:.2} ({proof}); see unserved.csv"))));
    }
    facts.extend(figure("curve_points").map(|points| ("curve", format!("{points} of {CURVE_POINTS} points proven"))));
    facts
}

pub fn with_reading(summary: Summary, files: &Files, loaded: &Loaded) -> Summary {
    let rounded = |number: f64, unit: f64| (number * unit).round() / unit;
    let summary = summary
        .with("interval_seconds", files.interval_seconds)
        .with("scale", files.scale.unwrap_or(1.0))
        .with("cost_unit", if files.distances.is_some() { "km" } else { "minutes" })
        .with("rounding_share", rounded(loaded.rounding_share, 1e6));
    let Some((trips, cost)) = loaded.unrounded else { return summary };
    summary
        .with("unrounded_trips", vehicles(trips).to_f64())
        .with("loaded_cost", rounded(loaded.loaded_cost, 10.0))
        .with("unrounded_loaded_cost", rounded(cost, 10.0))
}

/// It is optimal only with all its points.
pub fn with_curve(summary: Summary, points: Option<&[Point]>) -> Summary {
    let Some(points) = points else { return summary };
    let status = if points.len() == CURVE_POINTS { summary.status } else { Status::Feasible };
    Summary { status, ..summary }.with("curve_points", points.len())
}
