//! The fleet over the day, where its vehicles drive empty and park, and what larger fleets would save.

mod curve;
mod day;
mod places;
mod shown;

use maud::html;
use umlauf_engine::Summary;
use umlauf_report::{Figure, View, counted, fitted, number};

pub use shown::Fleet;
use shown::vehicles;

pub fn view(summary: &Summary, fleet: &Fleet) -> View {
    let size = match fleet.model.most_vehicles() {
        Some(_) => Figure::plain("Vehicles", Figure::vehicles("", summary).value()),
        None => Figure::vehicles("Vehicles", summary),
    };
    let ends = fleet.ends();
    let is_short = fleet.solution.shortfall.is_some();
    let wanted = Figure::detail("", summary, "trips").value();
    let trips = Figure::detail("Loaded trips", summary, if is_short { "served" } else { "trips" });
    let cost = Figure::cost(fleet.cost_name(), summary);
    let empty = Figure::plain("Empty trips", vehicles(ends[0].iter().map(|(amount, _)| amount).sum::<i128>()));
    let ratio = |part: f64, whole: f64| if whole > 0.0 { (10.0 * part / whole).round() / 10.0 } else { 0.0 };
    let name = if fleet.has_distances { "Per cent of km empty" } else { "Per cent of minutes empty" };
    let share = Figure::plain(name, ratio(100.0 * cost.value(), cost.value() + fleet.served_cost()));
    let each = Figure::plain("Trips for each vehicle", ratio(trips.value(), size.value()));
    let proof = if is_short {
        "worths.csv bounds the trips that any fleet of this size serves, and potentials.csv the empty travel of those \
         that serve as many. umlauf verify checks both."
    } else if summary.cost_bound.is_some() {
        "cut.csv picks out trips of which no vehicle can serve two, and their sum is the bound on the vehicles. \
         potentials.csv bounds the empty travel of any fleet of this size. umlauf verify checks both."
    } else {
        "cut.csv picks out trips of which no vehicle can serve two, and their sum is the bound on the vehicles. \
         umlauf verify checks it. Less empty travel may be possible."
    };
    let part = if is_short { format!("{} of ", number(trips.value().round())) } else { String::new() };
    let headline = format!("{} for {part}{}", counted(size.value(), "vehicle"), counted(wanted.round(), "trip"));
    let (flows, parked) = (fleet.flows(), fleet.parked());
    let draw = |detail| {
        html! { (fleet.curve()) (fleet.day()) (fleet.empty_trips(&ends, detail)) (fleet.places(&flows, &parked, detail)) }
    };
    let pictures = fitted(3 * fleet.model.labels().len(), draw);
    View { headline, figures: vec![size, cost, trips, empty, share, each], proof, pictures }
}
