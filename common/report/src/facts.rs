//! A summary as rows of names and values, for a terminal or a page.

use serde_json::Number;
use umlauf_engine::Summary;

pub type Facts<'a> = Vec<(&'a str, String)>;

/// The status, the vehicles, any work that is left undone and the cost, and then those of `counts` that the summary has.
pub fn facts<'a>(summary: &Summary, counts: &[&'a str]) -> Facts<'a> {
    let mut rows = vec![("status", summary.status.to_string())];
    let vehicles = ("vehicles", &summary.vehicles, &summary.vehicles_bound);
    let [unmet, least] = Summary::UNMET.map(|key| summary.details.get(key).and_then(|own| own.as_number()).cloned());
    let unmet = unmet.filter(|own| own.as_f64() > Some(0.0));
    for (name, value, bound) in [vehicles, ("unmet", &unmet, &least), ("cost", &summary.cost, &summary.cost_bound)] {
        let limit =
            summary.details.get(Summary::VEHICLES_LIMIT).and_then(|own| own.as_number()).filter(|_| name == "vehicles");
        let proof = match (limit, bound) {
            (Some(limit), _) => format!(" (of {} allowed)", rounded(limit)),
            (None, None) => String::new(),
            (None, Some(_)) if bound == value => " (proven least)".into(),
            (None, Some(bound)) => format!(" (at least {})", rounded(bound)),
        };
        rows.extend(value.iter().map(|value| (name, rounded(value) + &proof)));
    }
    for &key in counts {
        rows.extend(summary.details.get(key).and_then(|value| value.as_number()).map(|value| (key, rounded(value))));
    }
    rows
}

/// To four decimals, unless that would make it zero.
pub fn rounded(number: &Number) -> String {
    let value = number.as_f64().unwrap_or_default();
    match format!("{value:.4}").trim_end_matches('0').trim_end_matches('.') {
        "0" | "-0" if value != 0.0 => format!("{value:.1e}"),
        text => text.to_owned(),
    }
}
