//! The rows of `schedule.csv`, of each depot's table, of `depots.csv` and of `unscheduled.csv`.

use std::borrow::Cow;
use std::collections::BTreeSet;

use umlauf_model::blocks::{Instance, Links, Vehicle};

use super::{SCHEDULE, Schedule};
use crate::blocks::Loaded;
use crate::clock;
use crate::sheet::defused;

const HEADER: &str = "vehicle,depot_id,kind,trip_id,route_id,from_stop,to_stop,departure,arrival,cost";
const CHECKED: &str = "the schedule has passed its check";

type Field<'a> = Cow<'a, str>;

pub(super) struct Table<'a> {
    pub name: String,
    pub header: &'static str,
    pub rows: Vec<Cow<'a, [Field<'a>]>>,
}

pub(super) struct Row<'a> {
    depot: u32,
    cost: i64,
    fields: [Field<'a>; 10],
}

#[derive(Clone, Copy)]
enum Leg {
    PullOut(u32),
    Trip(u32),
    DeadHead(u32, u32),
    PullIn(u32),
}

/// What the vehicle does, in order, each with its cost.
fn legs(instance: &Instance, vehicle: &Vehicle) -> Vec<(Leg, i64)> {
    let pull_out = |trip| (Leg::PullOut(trip), instance.pull_out(vehicle.depot, trip).expect(CHECKED));
    let pull_in = |trip| (Leg::PullIn(trip), instance.pull_in(vehicle.depot, trip).expect(CHECKED));
    let mut legs = vec![pull_out(vehicle.trips[0]), (Leg::Trip(vehicle.trips[0]), 0)];
    for pair in vehicle.trips.windows(2) {
        match instance.connection(vehicle.depot, pair[0], pair[1]).expect(CHECKED) {
            connection if connection.by_depot => legs.extend([pull_in(pair[0]), pull_out(pair[1])]),
            connection => legs.push((Leg::DeadHead(pair[0], pair[1]), connection.cost)),
        }
        legs.push((Leg::Trip(pair[1]), 0));
    }
    legs.extend(vehicle.trips.last().copied().map(pull_in));
    legs
}

/// From where to where a leg goes, and when; none if there is nothing to drive.
fn course(instance: &Instance, depot: u32, leg: Leg, cost: i64) -> Option<[Field<'_>; 4]> {
    let Links::Timetable(timetable) = &instance.links else { return Some(Default::default()) };
    let (run, home) = (|trip: u32| timetable.runs[trip as usize], timetable.first_depot.map(|first| first + depot));
    let seconds = |from, to| i64::from(timetable.drive(from, to).expect(CHECKED).seconds);
    let leaving = |trip, to| (run(trip).to, to, run(trip).arrival, run(trip).arrival + seconds(run(trip).to, to));
    let (from, to, departure, arrival) = match leg {
        Leg::Trip(trip) => (run(trip).from, run(trip).to, run(trip).departure, run(trip).arrival),
        Leg::PullOut(trip) => {
            (home?, run(trip).from, run(trip).departure - seconds(home?, run(trip).from), run(trip).departure)
        }
        Leg::PullIn(trip) => leaving(trip, home?),
        Leg::DeadHead(first, second) if run(first).to == run(second).from && cost == 0 => return None,
        Leg::DeadHead(first, second) => leaving(first, run(second).from),
    };
    let place = |place: u32| defused(&timetable.places[place as usize]);
    let time = |time: i64| if time < 0 { defused(&clock::spell(time)).into_owned() } else { clock::spell(time) }.into();
    Some([place(from), place(to), time(departure), time(arrival)])
}

pub(super) fn rows<'a>(schedule: &'a Schedule, instance: &'a Instance) -> Vec<Row<'a>> {
    let mut rows = Vec::new();
    for (vehicle, label) in schedule.vehicles.iter().zip(&schedule.labels) {
        let depot_id = defused(&instance.depots[vehicle.depot as usize].id);
        for (leg, cost) in legs(instance, vehicle) {
            let Some([from, to, departure, arrival]) = course(instance, vehicle.depot, leg, cost) else { continue };
            let (kind, trip) = match leg {
                Leg::PullOut(_) => ("pull-out", None),
                Leg::Trip(trip) => ("trip", Some(&instance.trips[trip as usize])),
                Leg::DeadHead(..) => ("dead-head", None),
                Leg::PullIn(_) => ("pull-in", None),
            };
            let [id, route] = trip
                .map_or(["", ""], |trip| [&trip.id, instance.routes[trip.route as usize].trim_ascii()])
                .map(defused);
            let fields = [
                label.into(),
                depot_id.clone(),
                kind.into(),
                id,
                route,
                from,
                to,
                departure,
                arrival,
                cost.to_string().into(),
            ];
            rows.push(Row { depot: vehicle.depot, cost, fields });
        }
    }
    rows
}

pub(super) fn all<'a>(rows: &'a [Row<'a>], schedule: &Schedule, loaded: &'a Loaded) -> Vec<Table<'a>> {
    let table = |name: &str, header, rows| Table { name: name.into(), header, rows };
    let borrowed = |row: &'a Row<'a>| Cow::from(&row.fields[..]);
    let unscheduled = loaded.unscheduled.iter().map(|[id, reason]| vec![defused(id), reason.into()].into()).collect();
    let mut tables = vec![
        table(SCHEDULE, HEADER, rows.iter().map(borrowed).collect()),
        table("unscheduled.csv", "trip_id,reason", unscheduled),
    ];
    let (mut overview, mut taken) = (Vec::new(), BTreeSet::new());
    for (number, depot) in (0..).zip(&loaded.instance.depots).filter(|(_, depot)| !depot.id.is_empty()) {
        let (own, file) = (rows.iter().filter(|row| row.depot == number), file_name(&depot.id, &mut taken));
        let vehicles = schedule.vehicles.iter().filter(|vehicle| vehicle.depot == number);
        let figures = [
            vehicles.clone().count().to_string(),
            depot.min_vehicles.to_string(),
            depot.max_vehicles.map(|most| most.to_string()).unwrap_or_default(),
            vehicles.map(|vehicle| vehicle.trips.len()).sum::<usize>().to_string(),
            own.clone().map(|row| row.cost).sum::<i64>().to_string(),
            file.clone(),
        ];
        overview.push([defused(&depot.id)].into_iter().chain(figures.map(Cow::from)).collect());
        tables.push(table(&file, HEADER, own.map(borrowed).collect()));
    }
    if !overview.is_empty() {
        tables.push(table("depots.csv", "depot_id,vehicles,min_vehicles,max_vehicles,trips,cost,file", overview));
    }
    tables
}

/// A name that is safe on every file system, and differs from those `taken` by more than its case.
fn file_name(depot: &str, taken: &mut BTreeSet<String>) -> String {
    let safe = |letter: char| if letter.is_ascii_alphanumeric() || letter == '-' { letter } else { '_' };
    let stem: String = depot.chars().take(60).map(safe).collect();
    let names =
        (1..).map(|copy| if copy == 1 { format!("depot-{stem}.csv") } else { format!("depot-{stem}.{copy}.csv") });
    names.into_iter().find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
}
