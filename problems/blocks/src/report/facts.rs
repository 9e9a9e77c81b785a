//! A summary as people read it.

use serde_json::Value;
use umlauf_engine::Summary;
use umlauf_formats::quoted;
use umlauf_report::Facts;

use super::comparison;

pub fn facts(summary: &Summary) -> Facts<'_> {
    let mut rows = umlauf_report::facts(summary, &["trips"]);
    let detail = |key| summary.details.get(key).filter(|value| value.as_u64() != Some(0));
    if let Some(hours) = summary.details.get("hours").and_then(Value::as_f64) {
        let empty = summary.details["empty_km"].as_f64().map(|km| format!("{km:.1} empty km, "));
        let changes = &summary.details["route_changes"];
        rows.push(("uses", format!("{}{hours:.1} hours, {changes} route changes", empty.unwrap_or_default())));
    }
    if let Some(types) = summary.details.get("vehicles_by_type").and_then(Value::as_object) {
        rows.push((
            "types",
            Vec::from_iter(types.iter().map(|(id, count)| format!("{count} {}", quoted(id)))).join(", "),
        ));
    }
    if let Some((trips, minutes)) = summary.details.get("retimed_trips").zip(summary.details.get("retimed_minutes")) {
        let proof = match detail("retimed_minutes_bound") {
            Some(bound) if bound == minutes => " (proven least)".into(),
            bound => bound.map(|bound| format!(" (at least {bound})")).unwrap_or_default(),
        };
        let without = detail("vehicles_without_retiming").map(|count| match count.as_u64() {
            Some(count) => format!("; without that, {count} vehicles"),
            None => "; without that, no schedule was found".into(),
        });
        rows.push(("moved", format!("{trips} trips by {minutes} minutes{proof}{}", without.unwrap_or_default())));
    }
    if let [Some(kwh), Some(charged), Some(peak)] =
        ["kwh", "charged_kwh", "peak_kw"].map(|key| summary.details.get(key)?.as_f64())
    {
        let charges = &summary.details["charges"];
        rows.push((
            "energy",
            format!("{kwh:.0} kWh, of which {charged:.0} in {charges} charges by day, at up to {peak:.0} kW"),
        ));
        let night = summary.details["night_suffices"].as_bool();
        rows.extend(night.map(|suffices| {
            ("night", if suffices { "refills all batteries" } else { "is too short; see night.csv" }.into())
        }));
        let without = detail("vehicles_without_batteries").and_then(Value::as_u64);
        rows.extend(without.map(|count| ("without", format!("batteries, {count} vehicles"))));
    }
    if let Some(count) = summary.details.get("violations") {
        rows.push(("breaks", if count == 0 { "no rule".into() } else { format!("{count} rules; see violations.csv") }));
    }
    let advice = "of over an hour, since time is free; price it with, say, --cost km=1,hour=40";
    rows.extend(detail("long_waits").map(|count| ("waits", format!("{count} {advice}"))));
    rows.extend(detail("unscheduled").map(|count| ("left out", format!("{count} trips; see unscheduled.csv"))));
    rows.extend(detail("date").and_then(|date| date.as_str()).map(|date| ("date", date.into())));
    if let Some((dates, plans)) = detail("dates").and_then(Value::as_str).zip(detail("plans").and_then(Value::as_array))
    {
        rows.push(("dates", format!("{dates}, in {} plans; see dates.csv", plans.len())));
    }
    if let Some((blocks, at_once)) = detail("feed_blocks").zip(summary.details.get("feed_blocks_at_once")) {
        let without = detail("feed_trips_without_block").map(|count| format!(", and {count} trips without one"));
        rows.push(("feed has", format!("{blocks} blocks, at most {at_once} at once{}", without.unwrap_or_default())));
    }
    rows.extend(comparison::lines(summary));
    rows
}
