//! A summary as rows of names and values, for a terminal or a page.

use serde_json::Number;
use umlauf_engine::Summary;

/// The details that are shown, where a summary has them.
const COUNTS: [&str; 17] = [
    "zones",
    "intervals",
    "customers",
    "stations",
    "trips",
    "charges",
    "windows",
    "overlap",
    "profit",
    "periods",
    "scenarios",
    "loads",
    "moves",
    "waits",
    "handed_off",
    "moved",
    "metres",
];

pub fn facts(summary: &Summary) -> Vec<(&str, String)> {
    let mut rows = vec![("status", summary.status.to_string())];
    for (name, value, bound) in
        [("vehicles", &summary.vehicles, &summary.vehicles_bound), ("cost", &summary.cost, &summary.cost_bound)]
    {
        let proof = match bound {
            None => String::new(),
            Some(_) if bound == value => " (proven least)".into(),
            Some(bound) => format!(" (at least {})", rounded(bound)),
        };
        rows.extend(value.iter().map(|value| (name, rounded(value) + &proof)));
    }
    for key in COUNTS {
        rows.extend(summary.details.get(key).and_then(|value| value.as_number()).map(|value| (key, rounded(value))));
    }
    let detail = |key| summary.details.get(key).filter(|value| value.as_u64() != Some(0));
    rows.extend(detail("unscheduled").map(|count| ("left out", format!("{count} trips; see unscheduled.csv"))));
    rows.extend(detail("date").and_then(|date| date.as_str()).map(|date| ("date", date.into())));
    if let Some((blocks, at_once)) = detail("feed_blocks").zip(summary.details.get("feed_blocks_at_once")) {
        let without = detail("feed_trips_without_block").map(|count| format!(", and {count} trips without one"));
        rows.push(("feed has", format!("{blocks} blocks, at most {at_once} at once{}", without.unwrap_or_default())));
    }
    let table = |key| summary.details.get(key).and_then(|table| table.as_object()).into_iter().flatten();
    for (name, figures) in table("policies") {
        let closed =
            figures["gap_closed"].as_f64().map(|share| format!(", {share:.1}% of the gap")).unwrap_or_default();
        rows.push((name, format!("{:.1}{closed}", figures["profit"].as_f64().unwrap_or_default())));
    }
    let figures = table("bounds").skip(1).chain(table("information"));
    rows.extend(figures.filter_map(|(name, value)| Some((name.as_str(), format!("{:.1}", value.as_f64()?)))));
    rows
}

/// To four decimals.
pub fn rounded(number: &Number) -> String {
    format!("{:.4}", number.as_f64().unwrap_or_default()).trim_end_matches('0').trim_end_matches('.').to_owned()
}
