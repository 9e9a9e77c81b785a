//! The tours on a map, and each carrier's load.

mod sheets;

use maud::{Markup, html};
use umlauf_engine::{Positions, Summary};
use umlauf_report::{
    Axis, Bar, Detail, Figure, Lane, Map, View, WIDTH, clock, colour, counted, extent, fitted, gantt, label, legend,
    omitted, section, sketch,
};

use crate::check::departure;
use crate::model::{DEPOT, Instance, Stop, Tour};
use sheets::describe;
pub use sheets::sheets;

const MAX_TILES: usize = 48;

/// The bound `is_searched` if its prices prove less.
pub fn view(summary: &Summary, instance: &Instance, tours: &[Tour], is_searched: bool) -> View {
    let moved = Figure::detail("Vehicles moved", summary, "moved");
    let pictures = |detail: Detail| {
        let shown = detail.first(tours, |tour| 4 * tour.len() + 10);
        let omitted = omitted(shown.len(), tours.len(), "tours", "tours.csv");
        html! { (map(instance, shown, detail, omitted)) @if !shown.is_empty() { (loads(instance, shown, detail)) } }
    };
    let figures = [
        Figure::cost("Cost", summary),
        Figure::vehicles("Carriers", summary),
        Figure::plain("Km driven", Figure::detail("", summary, "metres").value() / 1000.0),
        Figure::detail("Stations", summary, "stations"),
    ];
    View {
        headline: format!("{} to move {}", counted(tours.len() as f64, "carrier"), counted(moved.value(), "vehicle")),
        figures: instance.is_flexible.then(|| Figure::unmet("Unmet", summary)).into_iter().chain(figures).collect(),
        proof: if is_searched {
            "Part of the bound comes from the solver's search. umlauf verify checks the tours, and says how much the prices prove."
        } else {
            "Prices for each station and load prove the bounds. umlauf verify checks them, and the tours."
        },
        pictures: fitted(instance.stations.len() + tours.iter().map(Vec::len).sum::<usize>(), pictures),
    }
}

fn map(instance: &Instance, tours: &[Tour], detail: Detail, omitted: Markup) -> Markup {
    let points = Vec::from_iter(instance.stations.iter().map(|station| station.position.map(|[lat, lon]| [lon, lat])));
    let (positions, caption) = if points.iter().all(Option::is_some) {
        let caption = "Each tour has a colour, and is drawn as straight lines between its stops.";
        (Positions { points, are_degrees: true }, caption)
    } else {
        let caption = "A sketch: not every station has a position, so all are placed by the drives between them.";
        (sketch(&instance.drives), caption)
    };
    let map = Map::new(&positions, [WIDTH, 760.0]);
    let most = instance.stations.iter().map(|station| station.surplus.abs()).max().unwrap_or(0).max(1);
    let widest = (190.0 / (instance.stations.len() as f64).sqrt()).clamp(4.0, 13.0);
    let marks = html! {
        @for (place, tour) in tours.iter().enumerate() {
            (map.line(tour.iter().map(|stop| stop.station as usize), colour(place + 1), &describe(instance, place, tour)))
        }
        @for (place, station) in detail.first(&instance.stations, |_| 1).iter().enumerate().skip(1) {
            @let class = ["loaded", "idle", "empty"][(1 + station.surplus.signum()) as usize];
            @let radius = (widest * (station.surplus.abs() as f64 / most as f64).sqrt()).max(1.5);
            (map.dot(place, class, radius, detail.has_notes.then(|| format!("{}: {:+}", label(&station.id), station.surplus))))
        }
        (map.dot(DEPOT as usize, "depot", 9.0, Some(format!("Depot {}", label(&instance.stations[0].id)))))
    };
    let key = [("empty", "Too many vehicles"), ("loaded", "Too few"), ("idle", "Balanced"), ("depot", "Depot")];
    let body = html! { (legend(&key)) (map.frame("Tours", marks)) (tiles(instance, tours, &positions)) (omitted) };
    section("Tours", caption, body)
}

/// Each tour by itself, since they hide each other.
fn tiles(instance: &Instance, tours: &[Tour], positions: &Positions) -> Markup {
    let map = Map::new(positions, [WIDTH / 4.0, WIDTH / 4.0]);
    html! {
        @if (2..=MAX_TILES).contains(&tours.len()) {
            .tiles { @for (place, tour) in tours.iter().enumerate() {
                @let name = describe(instance, place, tour);
                @let line = map.line(tour.iter().map(|stop| stop.station as usize), colour(place + 1), &name);
                div { p.caption { (name) } (map.frame(&name, html! { (line) (map.dot(DEPOT as usize, "depot", 5.0, None)) })) }
            } }
        }
    }
}

fn loads(instance: &Instance, tours: &[Tour], detail: Detail) -> Markup {
    let capacity = instance.capacity;
    let lane = |(place, tour): (usize, &Tour)| {
        let mut lane =
            Lane { label: (place + 1).to_string(), note: describe(instance, place, tour), ..Lane::default() };
        let mut load = 0;
        for (stop, next) in tour.iter().zip(tour.iter().skip(1).map(Some).chain([None])) {
            let leaving = departure(instance, stop) as f64;
            lane.level.push([stop.time as f64, load as f64 / capacity as f64]);
            load += stop.loaded;
            lane.level.push([leaving, load as f64 / capacity as f64]);
            let Some(next) = next else { break };
            let end =
                |time, stop: &Stop| format!("{} {}", clock(time), label(&instance.stations[stop.station as usize].id));
            let note = || format!("{}\n{}\n{load} on board", end(leaving as i64, stop), end(next.time, next));
            let span = [leaving, next.time as f64];
            lane.bars.push(Bar { class: colour(place + 1), span, note: detail.has_notes.then(note) });
        }
        lane
    };
    let [_, last] = extent(tours.iter().flatten().map(|stop| stop.time));
    let caption = format!("Each carrier's drives in its tour's colour, and above them its load, from 0 to {capacity}.");
    let lanes = Vec::from_iter(tours.iter().enumerate().map(lane));
    section("Loads", &caption, gantt("Loads", &Axis::clock(0.0, last), &lanes))
}
