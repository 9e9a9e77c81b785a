//! Each car's duty, with its charge.

use maud::html;
use umlauf_engine::Summary;
use umlauf_report::{
    Axis, Bar, Detail, Figure, Lane, View, clock, counted, extent, fitted, gantt, label, legend, number, omitted,
    section,
};

use crate::check::{Checked, Step, StepKind};
use crate::model::{Instance, Vehicle};

/// The bound `is_searched` if its prices prove less.
pub fn view(summary: &Summary, instance: &Instance, checked: &Checked, is_searched: bool) -> View {
    let used = Vec::from_iter(instance.vehicles.iter().zip(&checked.steps).filter(|(_, steps)| !steps.is_empty()));
    let steps = || checked.steps.iter().flatten();
    let [first, last] = extent(steps().flat_map(|step| step.times));
    let duties = |detail: Detail| {
        let shown = detail.first(&used, |(_, steps)| 3 * steps.len() + 10);
        let lanes = Vec::from_iter(shown.iter().map(|(car, steps)| lane(instance, car, steps, detail)));
        let body = html! {
            (legend(&[("loaded", "Trip"), ("empty", "Dead-head"), ("proof", "At a charger"), ("level", "Charge")]))
            (gantt("Duties", &Axis::clock(first, last), &lanes))
            (omitted(shown.len(), used.len(), "cars", "duties.csv"))
        };
        let caption = "One row for each car that is used. Its grey band runs from an empty battery to a full one.";
        section("Duties", caption, body)
    };
    let empty: i64 = steps().filter(|step| step.kind == StepKind::DeadHead).map(|step| step.metres).sum();
    let customers = counted(instance.customers.len() as f64, "customer");
    let served = checked.routes.iter().flatten().count();
    let part = if served < instance.customers.len() { format!("{} of ", number(served as f64)) } else { String::new() };
    View {
        headline: format!("{} for {part}{customers}", counted(used.len() as f64, "car")),
        figures: vec![
            Figure::cost("Cost", summary),
            Figure::vehicles("Cars", summary),
            Figure::detail("Trips", summary, "trips"),
            Figure::detail("Charging stops", summary, "charges"),
            Figure::plain("Empty km", empty as f64 / 1000.0),
        ],
        proof: if is_searched {
            "Part of the bound comes from the solver's search. umlauf verify checks the duties, and says how much the prices prove."
        } else {
            "Prices for each trip and its charge prove the bound. umlauf verify checks them, and the duties."
        },
        pictures: fitted(steps().count(), duties),
    }
}

fn lane(instance: &Instance, car: &Vehicle, steps: &[Step], detail: Detail) -> Lane {
    let battery = instance.batteries[car.battery as usize];
    let share = |charge: i64| charge as f64 / battery.full as f64;
    let mut lane = Lane { label: car.id.clone(), note: format!("Car {}", label(&car.id)), ..Lane::default() };
    for step in steps {
        let span = step.times.map(|time| time as f64);
        let [before, after] = step.charges.map(share);
        lane.level.push([span[0], before]);
        if step.kind == StepKind::Charge {
            // The battery may be full before the car leaves.
            let seconds = (step.charges[1] - step.charges[0]) as f64 / battery.per_second as f64;
            lane.level.push([span[0] + seconds, after]);
        }
        lane.level.push([span[1], after]);
        let (class, name) = match step.kind {
            StepKind::DeadHead => ("empty", "Dead-head".into()),
            StepKind::Charge => ("proof", "Charging".into()),
            StepKind::Trip(trip) => {
                let trip = &instance.trips[trip as usize];
                let customer = &instance.customers[instance.routes[trip.route as usize].customer as usize];
                ("loaded", format!("Trip {}, customer {}", label(&trip.id), label(customer)))
            }
        };
        let end = |side: usize| {
            let place = label(&instance.places[step.places[side] as usize]);
            format!("{} {place}, {:.0}%", clock(step.times[side]), 100.0 * share(step.charges[side]))
        };
        lane.bars.push(Bar { class, span, note: detail.has_notes.then(|| format!("{name}\n{}\n{}", end(0), end(1))) });
    }
    lane
}
