//! What each truck does now, or how the policies compare.

pub mod statistics;

use maud::{Markup, html};
use serde_json::Value;
use umlauf_engine::{Status, Summary};
use umlauf_report::{
    Axis, Bar, Cell, Detail, Facts, Figure, Lane, MAX_ROWS, View, counted, fitted, gantt, label, legend, number,
    omitted, section, table,
};

use crate::model::{Activity, ActivityKind, Comparison, Instance};

/// `activities` are by truck.
pub fn decision(summary: &Summary, instance: &Instance, activities: &[Activity]) -> View {
    let kinds = [("Load", "loads", "load"), ("Move empty", "moves", "empty move"), ("Wait", "waits", "wait")];
    let [loads, moves, waits] =
        kinds.map(|(name, key, word)| counted(Figure::detail(name, summary, key).value(), word));
    let proof = match summary.status {
        Status::Optimal => "No order in the horizon is uncertain, and a flow problem shows that no plan earns more.",
        _ => {
            "The profit is that of the policy's plans for its scenarios, and has no bound. To see how the policy \
              fares against one that knows the future, run with --simulate."
        }
    };
    View {
        headline: format!("Period {}: {loads}, {moves} and {waits}", instance.now),
        figures: vec![
            Figure::detail("Planned profit", summary, "profit"),
            Figure::vehicles("Trucks", summary),
            Figure::detail("Orders handed off", summary, "handed_off"),
            Figure::detail("Scenarios", summary, "scenarios"),
        ],
        proof,
        pictures: fitted(0, |detail| actions(instance, activities, detail)),
    }
}

fn actions(instance: &Instance, activities: &[Activity], detail: Detail) -> Markup {
    let shown = &activities[..activities.len().min(MAX_ROWS).min(detail.marks)];
    let trucks = || instance.truck_ids.iter().zip(shown);
    let city = |city: u32| instance.cities[city as usize].as_str();
    let free = |activity: &Activity| f64::from(activity.after.available.max(instance.now + 1));
    let lane = |(id, activity): (&String, &Activity)| {
        let class = match activity.kind {
            ActivityKind::Load => "loaded",
            ActivityKind::Move => "empty",
            ActivityKind::Wait => "idle",
            ActivityKind::Busy => "depot",
        };
        let [from, to] = [activity.from, activity.after.city].map(|place| label(city(place)));
        let bars = vec![Bar { class, span: [instance.now.into(), free(activity)], note: None }];
        let note = format!("{}: {}, {from} to {to}", label(id), activity.kind.name());
        Lane { label: id.clone(), note, bars, ..Lane::default() }
    };
    let row = |(id, activity): (&String, &Activity)| {
        let order = activity.order.map_or("", |order| &instance.orders[order as usize].id);
        let [id, kind, order, from, to] =
            [id.as_str(), activity.kind.name(), order, city(activity.from), city(activity.after.city)].map(Cell::from);
        [id, kind, order, from, to, f64::from(activity.after.available).into()]
    };
    let axis = Axis::counts(instance.now.into(), shown.iter().map(free).fold(f64::from(instance.now) + 4.0, f64::max));
    let body = html! {
        (legend(&[("loaded", "Load"), ("empty", "Move empty"), ("idle", "Wait"), ("depot", "Busy from before")]))
        (gantt("Actions", &axis, &Vec::from_iter(trucks().map(lane))))
        (table(["Truck", "Action", "Order", "From", "To", "Free in period"], trucks().map(row)))
        (omitted(shown.len(), activities.len(), "trucks", "actions.csv"))
    };
    section("Actions", "One row for each truck, up to the period in which it is free again.", body)
}

/// The entries of one of the summary's tables.
fn entries<'a>(summary: &'a Summary, key: &str) -> impl Iterator<Item = (&'a String, &'a Value)> {
    summary.details.get(key).and_then(Value::as_object).into_iter().flatten()
}

/// The summary has the means.
pub fn simulation(summary: &Summary, comparisons: &[Comparison]) -> View {
    let mut dispatchers = Vec::new();
    for (name, figures) in entries(summary, "policies") {
        let profit = figures["profit"].as_f64().unwrap_or_default();
        dispatchers.push(Ranked { name, profit, closed: figures["gap_closed"].as_f64(), class: "loaded" });
    }
    for (name, profit) in entries(summary, "bounds").skip(1) {
        dispatchers.push(Ranked { name, profit: profit.as_f64().unwrap_or_default(), closed: None, class: "proof" });
    }
    dispatchers.sort_by(|one, other| other.profit.total_cmp(&one.profit));
    let best = dispatchers.iter().find(|dispatcher| dispatcher.class == "loaded");
    let (name, profit) = best.map_or(("", 0.0), |best| (best.name, best.profit));
    let omniscient = summary.details.get("bounds").and_then(|bounds| bounds["omniscient"].as_f64());
    View {
        headline: format!("The {name} policy earns the most on average"),
        figures: vec![
            Figure::plain("Its mean profit", profit),
            Figure::plain("Knowing all orders", omniscient.unwrap_or_default()),
            Figure::detail("Test scenarios", summary, "simulations"),
            Figure::detail("Periods", summary, "periods"),
        ],
        proof: "Nothing here is a proof. The means are estimates, and the paired tests below say which differences \
                are more than chance.",
        pictures: html! { (ranking(&dispatchers)) (tests(comparisons)) },
    }
}

struct Ranked<'a> {
    name: &'a str,
    profit: f64,
    closed: Option<f64>,
    class: &'static str,
}

fn ranking(dispatchers: &[Ranked]) -> Markup {
    let myopic = dispatchers.iter().find(|one| one.name == "myopic").map_or(0.0, |myopic| myopic.profit);
    let gains = dispatchers.iter().map(|dispatcher| dispatcher.profit - myopic);
    let axis = Axis::numbers(gains.clone().fold(0.0, f64::min), gains.clone().fold(0.0, f64::max), "");
    let lane = |(dispatcher, gain): (&Ranked, f64)| Lane {
        label: dispatcher.name.into(),
        note: format!("{}: {}", dispatcher.name, number(dispatcher.profit)),
        bars: vec![Bar { class: dispatcher.class, span: [gain.min(0.0), gain.max(0.0)], note: None }],
        ..Lane::default()
    };
    let row = |dispatcher: &Ranked| {
        let closed = Cell::Number(dispatcher.closed.map(|share| format!("{share:.1}%")).unwrap_or_default());
        [dispatcher.name.into(), dispatcher.profit.into(), closed]
    };
    let body = html! {
        (legend(&[("loaded", "Policy"), ("proof", "Knows the orders of the horizon (rolling), or all (omniscient)")]))
        (gantt("Policies", &axis, &Vec::from_iter(dispatchers.iter().zip(gains).map(lane))))
        (table(["Policy", "Mean profit", "Share of the way from myopic to rolling"], dispatchers.iter().map(row)))
    };
    section("Policies", "Mean profit beyond that of the myopic policy.", body)
}

fn tests(comparisons: &[Comparison]) -> Markup {
    let row = |Comparison { dispatchers, difference, test }: &Comparison| {
        let [one, other] = dispatchers.map(|dispatcher| Cell::Text(dispatcher.name()));
        let interval = test.map(|([low, high], _)| format!("{} to {}", number(low), number(high)));
        let p_value = test.map(|(_, p)| if p < 0.001 { "below 0.001".into() } else { format!("{p:.3}") });
        let [interval, p_value] = [interval, p_value].map(|text| Cell::Number(text.unwrap_or_default()));
        [one, other, (*difference).into(), interval, p_value]
    };
    let header = ["Policy", "Against", "Earns more by", "95% interval", "p-value"];
    section("Paired tests", "Both play the same scenarios.", table(header, comparisons.iter().map(row)))
}

pub fn facts(summary: &Summary) -> Facts<'_> {
    let counts = ["profit", "periods", "scenarios", "loads", "moves", "waits", "handed_off"];
    let mut rows = umlauf_report::facts(summary, &counts);
    for (name, figures) in entries(summary, "policies") {
        let closed =
            figures["gap_closed"].as_f64().map(|share| format!(", {share:.1}% of the gap")).unwrap_or_default();
        rows.push((name, format!("{:.1}{closed}", figures["profit"].as_f64().unwrap_or_default())));
    }
    let figures = entries(summary, "bounds").skip(1).chain(entries(summary, "information"));
    rows.extend(figures.filter_map(|(name, value)| Some((name.as_str(), format!("{:.1}", value.as_f64()?)))));
    rows
}
