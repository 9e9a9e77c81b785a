//! The rows of `schedule.csv`, of each depot's table, of `depots.csv` and of `unscheduled.csv`.

use std::borrow::Cow;
use std::collections::BTreeSet;

use umlauf_formats::{clock, defused};

use crate::check::{Leg, LegKind, legs};
use crate::files::loaded::Loaded;
use crate::model::{Instance, Links, Run, Vehicle};

pub const SCHEDULE: &str = "schedule.csv";

pub struct Schedule {
    /// By vehicle.
    pub(super) labels: Vec<String>,
    pub vehicles: Vec<Vehicle>,
}

const HEADER: &str = "vehicle,depot_id,kind,trip_id,route_id,from_stop,to_stop,departure,arrival,cost";

type Field<'a> = Cow<'a, str>;

pub(super) struct Table<'a> {
    pub name: String,
    pub header: &'static str,
    pub rows: Vec<Cow<'a, [Field<'a>]>>,
}

pub(super) struct Row<'a> {
    pub depot: u32,
    cost: i64,
    fields: [Field<'a>; 10],
}

/// From where to where a leg goes, and when.
fn course(instance: &Instance, run: Option<Run>) -> [Field<'_>; 4] {
    let (Links::Timetable(timetable), Some(run)) = (&instance.links, run) else { return Default::default() };
    let place = |place: u32| defused(&timetable.places[place as usize]);
    let time = |time: i64| if time < 0 { defused(&clock::spell(time)).into_owned() } else { clock::spell(time) }.into();
    [place(run.from), place(run.to), time(run.departure), time(run.arrival)]
}

pub(super) fn rows<'a>(schedule: &'a Schedule, instance: &'a Instance) -> Vec<Row<'a>> {
    let mut rows = Vec::new();
    for (vehicle, label) in schedule.vehicles.iter().zip(&schedule.labels) {
        let depot_id = defused(&instance.depots[vehicle.depot as usize].id);
        for Leg { kind, cost, run } in legs(instance, vehicle) {
            let [from, to, departure, arrival] = course(instance, run);
            let (kind, trip) = match kind {
                LegKind::PullOut => ("pull-out", None),
                LegKind::Trip(trip) => ("trip", Some(&instance.trips[trip as usize])),
                LegKind::DeadHead => ("dead-head", None),
                LegKind::PullIn => ("pull-in", None),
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
        let own = rows.iter().filter(|row| row.depot == number);
        let file = file_name(&depot.id, &mut taken);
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
