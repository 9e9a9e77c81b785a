//! A range of dates as a whole: `dates.csv`, and the summary of all its plans.

use serde_json::{Map, Value, json};
use umlauf_engine::{Status, Summary};
use umlauf_formats::Rows;

use super::checked::Checked;
use super::date_range::DateRange;

pub const DATES: &str = "dates.csv";

/// The figures that count as the most on any date. All other numbers are added up.
const PEAKS: [&str; 9] = [
    "vehicles",
    "vehicles_bound",
    "vehicles_by_type",
    "vehicles_without_retiming",
    "vehicles_without_batteries",
    "peak_kw",
    Summary::VEHICLES_LIMIT,
    "feed_blocks",
    "feed_blocks_at_once",
];

pub(super) fn table(range: DateRange, days: &[Checked]) -> Rows {
    let mut rows = Rows::new(DATES, "date,plan,status,trips,vehicles,cost");
    for date in range.dates() {
        match days.iter().find(|day| day.loaded.dates.contains(&date)) {
            Some(Checked { loaded, instance, summary, .. }) => {
                let (trips, own) = (instance.trips.len(), json!(summary));
                rows.push(&[&date, &loaded.dates[0], &summary.status, &trips, &own["vehicles"], &own["cost"]]);
            }
            None => rows.push(&[&date, &"", &"", &0, &0, &0]),
        }
    }
    rows
}

pub(super) fn summary(range: DateRange, days: &[Checked]) -> Summary {
    let mut all = Map::new();
    for day in days {
        let Value::Object(own) = json!(day.summary) else { continue };
        day.loaded.dates.iter().for_each(|_| add(&mut all, &own, false));
    }
    all.shift_remove("date");
    if days.iter().any(|day| !day.summary.details.contains_key("feed")) {
        all.shift_remove("feed");
    }
    let summary: Summary = serde_json::from_value(all.into()).expect("a sum of summaries is one");
    let status =
        if days.iter().all(|day| day.summary.status == Status::Optimal) { Status::Optimal } else { Status::Feasible };
    let proof = if days.iter().all(|day| day.summary.details["proof"] == "prices") { "prices" } else { "search" };
    let plans = Vec::from_iter(days.iter().map(|day| day.loaded.dates[0].to_string()));
    Summary { status, ..summary }.with("proof", proof).with("dates", range.to_string()).with("plans", plans)
}

/// What is not known for one date is not known for all.
fn add(sums: &mut Map<String, Value>, more: &Map<String, Value>, are_peaks: bool) {
    for (key, value) in more {
        let is_peak = are_peaks || PEAKS.contains(&&**key);
        match (sums.get_mut(key), value) {
            (None, _) => _ = sums.insert(key.clone(), value.clone()),
            (Some(Value::Object(inner)), Value::Object(more)) => add(inner, more, is_peak),
            (Some(Value::Bool(always)), Value::Bool(now)) => *always &= now,
            (Some(sum), Value::Null) => *sum = Value::Null,
            (Some(sum), _) => {
                let Some((one, other)) = sum.as_f64().zip(value.as_f64()) else { continue };
                // No figure has more decimals.
                let both = if is_peak { one.max(other) } else { ((one + other) * 1e6).round() / 1e6 };
                *sum = if both.fract() == 0.0 { (both as i64).into() } else { both.into() };
            }
        }
    }
}
