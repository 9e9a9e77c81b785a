//! Each depot's vehicles as a Gantt chart.

mod batteries;
mod comparison;
mod dates;
mod facts;

use maud::{Markup, html};
use umlauf_report::{
    Axis, Bar, Cell, Detail, Figure, Lane, MAX_ROWS, View, clock, colour, counted, extent, fitted, gantt, label,
    legend, number, omitted, section, table,
};

use crate::check::{Leg, LegKind, Levels, legs};
use crate::files::Checked;
use crate::model::{Costing, Depot, Duty, Instance, Links, Timed};
pub use dates::view_of_dates;
pub use facts::facts;

/// Depots are unfolded until so many vehicles show.
const UNFOLDED: usize = 150;

struct Block {
    number: usize,
    depot: usize,
    trips: usize,
    legs: Vec<Leg>,
}

/// Its vehicles are in the order of their numbers, which goes by depot.
pub fn view(Checked { summary, instance, schedule, batteries, .. }: &Checked) -> View {
    let block = |(vehicle, number): (&Duty, _)| Block {
        number,
        depot: vehicle.depot as usize,
        trips: vehicle.trips.len(),
        legs: legs(instance, vehicle),
    };
    let blocks = Vec::from_iter(schedule.vehicles.iter().zip(1..).map(block));
    let cost = match instance.timetable().map(|timetable| timetable.costing) {
        Some(Costing::Metres) => "Empty metres",
        Some(Costing::Minutes { .. }) => "Empty minutes",
        _ => "Cost",
    };
    let mut figures = vec![Figure::vehicles("Vehicles", summary), Figure::cost(cost, summary)];
    let others = [
        ("Hours out", "hours"),
        ("Route changes", "route_changes"),
        ("Trips moved", "retimed_trips"),
        ("Vehicles without that", "vehicles_without_retiming"),
        ("Vehicles without batteries", "vehicles_without_batteries"),
        ("kWh", "kwh"),
        ("Peak kW", "peak_kw"),
        ("Broken rules", "violations"),
        ("Blocks in the feed", "feed_blocks"),
        ("Trips left out", "unscheduled"),
    ];
    let others = others.map(|(name, key)| Figure::detail(name, summary, key));
    figures.extend(others.into_iter().filter(|one| one.value() > 0.0));
    let is_priced = summary.details.get("proof").is_some_and(|proof| proof == "prices");
    let proof = if is_priced && batteries.is_some() {
        "prices.csv and any battery-prices.csv give each trip a price, and these prove both bounds; umlauf verify checks \
         them. The second bound holds for schedules with this many vehicles."
    } else if is_priced {
        "prices.csv gives each trip a price, and these prove both bounds; umlauf verify checks them. \
         The second bound holds for schedules with this many vehicles."
    } else {
        "prices.csv proves a part of the bounds, which umlauf verify checks. The rest comes from branch-and-bound. \
         The second bound holds for schedules with this many vehicles."
    };
    let trips = instance.trips.len();
    let headline = format!("{} for {}", counted(blocks.len() as f64, "vehicle"), counted(trips as f64, "trip"));
    let draw = |detail| {
        html! {
            (comparison::draw(summary))
            (depots(instance, &blocks, detail))
            @if let Some(used) = batteries { (batteries::draw(instance, used, span(&blocks), detail)) }
            (charts(instance, &blocks, detail))
        }
    };
    View { headline, figures, proof, pictures: fitted(trips, draw) }
}

fn cost(instance: &Instance, blocks: &[Block]) -> f64 {
    instance.shown(blocks.iter().flat_map(|block| &block.legs).map(|leg| leg.cost).sum()).to_f64()
}

/// Its garage and its type, as far as it has them.
fn name(depot: &Depot) -> String {
    Vec::from_iter([&*depot.id, &depot.type_id].into_iter().filter(|part| !part.is_empty())).join(", ")
}

fn trips(blocks: &[Block]) -> f64 {
    blocks.iter().map(|block| block.trips).sum::<usize>() as f64
}

fn depots(instance: &Instance, blocks: &[Block], detail: Detail) -> Markup {
    if instance.depots.len() < 2 {
        return html! {};
    }
    let shown = instance.depots.len().min(MAX_ROWS).min(detail.marks);
    let row = |place: usize| {
        let [from, to] = [place, place + 1].map(|place| blocks.partition_point(|block| block.depot < place));
        let depot = &instance.depots[place];
        let own = &blocks[from..to];
        let most = Cell::Number(depot.max_vehicles.map(|most| number(most.into())).unwrap_or_default());
        let least = f64::from(depot.min_vehicles);
        [
            name(depot).as_str().into(),
            (own.len() as f64).into(),
            least.into(),
            most,
            trips(own).into(),
            cost(instance, own).into(),
        ]
    };
    let body = html! {
        details open[shown <= 12] {
            summary { (counted(instance.depots.len() as f64, "depot")) }
            (table(["Depot", "Vehicles", "At least", "At most", "Trips", "Cost"], (0..shown).map(row)))
            (omitted(shown, instance.depots.len(), "depots", "depots.csv"))
        }
    };
    section("Depots", "", body)
}

fn span(blocks: &[Block]) -> [f64; 2] {
    let runs = blocks.iter().flat_map(|block| &block.legs).filter_map(|leg| leg.run);
    extent(runs.flat_map(|run| [run.departure, run.arrival]))
}

fn charts(instance: &Instance, blocks: &[Block], detail: Detail) -> Markup {
    let [first, last] = span(blocks);
    let is_timed = matches!(instance.links, Links::Timetable(_));
    let longest = blocks.iter().map(|block| block.trips).max().unwrap_or(0);
    let axis = if is_timed { Axis::clock(first, last) } else { Axis::counts(0.0, longest as f64) };
    let shown = detail.first(blocks, |block| block.legs.len() * if instance.has_batteries() { 3 } else { 1 } + 10);
    let body = html! {
        @if is_timed {
            (legend(&[("c0", "Trip, with a colour for its route"), ("empty", "Dead-head"), ("depot", "Pull-out or pull-in")]))
        }
        @if instance.has_batteries() {
            (legend(&[("proof", "At a charger"), ("level", "Charge, on a grey band from empty to full")]))
        }
        @for own in shown.chunk_by(|one, next| one.depot == next.depot) {
            @let depot = &instance.depots[own[0].depot];
            @let name = match (&*depot.id, label(&name(depot))) {
                (_, name) if name.is_empty() => "All vehicles".into(),
                ("", name) => format!("Type {name}"),
                (_, name) => format!("Depot {name}"),
            };
            details open[own[0].number <= UNFOLDED] {
                summary { (name) ": " (counted(own.len() as f64, "vehicle")) ", " (counted(trips(own), "trip")) }
                (gantt(&name, &axis, &Vec::from_iter(own.iter().map(|block| lane(instance, block, detail)))))
            }
        }
        (omitted(shown.len(), blocks.len(), "vehicles", "schedule.csv"))
    };
    let caption = match (is_timed, detail.has_notes) {
        (false, _) => "One row for each vehicle. The input has no times, so its trips are drawn in their order.",
        (true, true) => "One row for each vehicle. Point at a trip to see which it is.",
        (true, false) => "One row for each vehicle. schedule.csv says which trips these are.",
    };
    section("Blocks", caption, body)
}

fn lane(instance: &Instance, block: &Block, detail: Detail) -> Lane {
    let mut bars: Vec<Bar> = Vec::new();
    for leg in &block.legs {
        let span = match (leg.run, leg.kind) {
            (Some(run), _) => [run.departure as f64, run.arrival as f64],
            (None, LegKind::Trip(_)) => [bars.len() as f64, bars.len() as f64 + 1.0],
            (None, _) => continue,
        };
        let (class, note) = match leg.kind {
            LegKind::Trip(trip) => (
                colour(instance.trips[trip.trip as usize].route as usize),
                detail.has_notes.then(|| note(instance, trip)),
            ),
            LegKind::DeadHead => ("empty", None),
            LegKind::Charge(_) => ("proof", None),
            LegKind::PullOut | LegKind::PullIn => ("depot", None),
        };
        bars.push(Bar { class, span, note });
    }
    let cost = number(cost(instance, std::slice::from_ref(block)));
    let note = format!("Vehicle {}: {}, cost {cost}", block.number, counted(block.trips as f64, "trip"));
    Lane { label: block.number.to_string(), note, bars, level: level(instance, block) }
}

/// At both ends of each leg, as a share of the battery.
fn level(instance: &Instance, Block { depot, legs, .. }: &Block) -> Vec<[f64; 2]> {
    let Some(levels) = Levels::of(instance, *depot as u32, legs) else { return Vec::new() };
    let runs = legs.iter().enumerate().filter_map(|(number, leg)| Some((number, leg.run?)));
    let ends =
        runs.flat_map(|(number, run)| [(run.departure, levels.before(number)), (run.arrival, levels.after(number))]);
    ends.map(|(time, level)| [time as f64, level as f64 / levels.battery.capacity as f64]).collect()
}

fn note(instance: &Instance, timed: Timed) -> String {
    let trip = &instance.trips[timed.trip as usize];
    let Links::Timetable(timetable) = &instance.links else { return format!("Trip {}", label(&trip.id)) };
    let run = timetable.run(timed);
    let moved = if timed.minutes == 0 { String::new() } else { format!(", moved by {:+} min", timed.minutes) };
    let route = label(instance.routes[trip.route as usize].trim_ascii());
    let [from, to] = [run.from, run.to].map(|place| label(&timetable.places[place as usize]));
    let route = if route.is_empty() { route } else { format!(", route {route}") };
    format!("Trip {}{route}{moved}\n{} {from}\n{} {to}", label(&trip.id), clock(run.departure), clock(run.arrival))
}
