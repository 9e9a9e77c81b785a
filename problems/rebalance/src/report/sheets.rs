//! The drivers' sheets, which print one tour to a page.

use maud::{Markup, html};
use umlauf_report::{Cell, counted, label, number, page, table};

use crate::files::{Loaded, with_loads};
use crate::model::{DEPOT, Instance, Station, Stop, Tour};

pub fn sheets(loaded: &Loaded, tours: &[Tour]) -> String {
    let body = html! {
        @if tours.is_empty() { section { "No vehicle is moved." } }
        @for (place, tour) in tours.iter().enumerate() {
            section.sheet { h2 { (describe(&loaded.instance, place, tour)) } (stops(loaded, tour)) }
        }
    };
    page("Tours", None, body)
}

pub(super) fn describe(instance: &Instance, place: usize, tour: &Tour) -> String {
    let metres = tour.windows(2).map(|pair| f64::from(instance.drives.get(pair[0].station, pair[1].station).metres));
    let stops = counted(tour.iter().filter(|stop| stop.station != DEPOT).count() as f64, "stop");
    format!("Carrier {}: {stops}, {} km", place + 1, number(metres.sum::<f64>() / 1000.0))
}

fn stops(loaded: &Loaded, tour: &Tour) -> Markup {
    let row = |(stop, load): (&Stop, i64)| {
        let Station { id, name, .. } = &loaded.instance.stations[stop.station as usize];
        let (clock, name) = (loaded.clock(stop.time), label(if name.is_empty() { id } else { name }));
        let work = match (stop.loaded, stop.station == DEPOT) {
            (0, true) => "Depot".into(),
            (0, false) => "Drive past".into(),
            (..0, _) => format!("Drop {}", -stop.loaded),
            (count, _) => format!("Pick up {count}"),
        };
        [Cell::Text(clock[.."00:00".len()].into()), Cell::Text(name), Cell::Text(work), Cell::Number(load.to_string())]
    };
    table(["Time", "Stop", "Work", "On board"], with_loads(tour).map(row))
}
