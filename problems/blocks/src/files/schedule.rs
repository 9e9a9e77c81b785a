//! The files that show a schedule: `schedule.csv`, each depot's table, `depots.csv` and `unscheduled.csv`.
//! `verify` reads the trips back, and expects every table to be what they give.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::Path;

use rayon::prelude::*;
use umlauf_formats::{Column, DraftFolder, Error, Inputs, Labels, Rows, defused, rows};

use super::blocks_table::{self, BLOCKS, km, spelt_time};
use super::gtfs::Plan;
use super::loaded::Loaded;
use super::ways::{PartialWay, WayColumns};
use crate::check::{Leg, LegKind, Levels, kwh, legs};
use crate::model::{Depot, Duty, Instance, Links, Run, Timed, Timetable};

pub const SCHEDULE: &str = "schedule.csv";
const HEADER: &str =
    "vehicle,depot_id,kind,trip_id,route_id,from_stop,to_stop,departure,arrival,cost,type_id,km,kwh,retimed_seconds";

/// Before `Rules::OPERATING_RULES`.
const FIRST_HEADER: &str = "vehicle,depot_id,kind,trip_id,route_id,from_stop,to_stop,departure,arrival,cost";

pub struct Schedule {
    /// By vehicle.
    labels: Vec<String>,
    pub vehicles: Vec<Duty>,
}

/// The trips by the ids that our tables give them.
pub(super) fn trip_labels(instance: &Instance) -> Labels {
    Labels::as_written(instance.trips.iter().map(|trip| &trip.id))
}

/// In minutes, from a `column` of seconds.
pub(super) fn read_shift(table: &umlauf_formats::Table, column: Option<Column>) -> Result<i32, Error> {
    let Some(column) = table.filled(column) else { return Ok(0) };
    let seconds = i32::try_from(table.exact(column, 0)?).ok().filter(|seconds| seconds % 60 == 0);
    seconds.map(|seconds| seconds / 60).ok_or_else(|| table.bad_field(column, "is not a whole number of minutes"))
}

impl Schedule {
    /// Numbers the vehicles from 1, by depot and first trip.
    pub fn numbered(mut vehicles: Vec<Duty>) -> Self {
        vehicles.sort_unstable();
        Self { labels: (1..=vehicles.len()).map(|number| number.to_string()).collect(), vehicles }
    }

    pub(super) fn labelled(&self) -> impl Iterator<Item = (&Duty, &String)> {
        self.vehicles.iter().zip(&self.labels)
    }

    /// Reads which vehicle runs which trips, and the ways of those with a battery.
    pub fn read(name: &str, inputs: &Inputs, instance: &Instance) -> Result<Self, Error> {
        let mut table = inputs.table(name)?;
        let [vehicle, depot_id, trip_id] = table.columns(["vehicle", "depot_id", "trip_id"])?;
        let (kind, retimed) = (table.optional_column("kind")?, table.optional_column("retimed_seconds")?);
        let trips = trip_labels(instance);
        let type_id = table.optional_column("type_id")?.filter(|_| !instance.depots[0].type_id.is_empty());
        let garages = Labels::as_written(instance.depots.iter().map(|depot| &depot.id));
        let types = Labels::as_written(instance.depots.iter().map(|depot| &depot.type_id));
        let mut labels = Labels::default();
        // By vehicle: its garage and type, and its day once it has a trip.
        let mut days = Vec::<(_, Option<Duty>)>::new();
        let timetable = instance.timetable().filter(|_| instance.has_batteries());
        let way_columns = timetable.map(|timetable| WayColumns::find(&table, timetable)).transpose()?;
        let has_battery = |depot: u32| instance.depots[depot as usize].battery.is_some();
        let mut ways = Vec::new();
        while table.next_row()? {
            let number = labels.add(table.label(vehicle)?);
            let garage = garages.known(&table, depot_id, "depots", "the instance")? as u32;
            let kind_of_vehicle =
                type_id.map(|column| types.known(&table, column, "types", "the instance")).transpose()?;
            days.resize_with(labels.len(), || ((garage, kind_of_vehicle), None));
            ways.resize(labels.len(), PartialWay::default());
            way_columns.iter().try_for_each(|columns| columns.note(&table, &mut ways[number]))?;
            if days[number].0 != (garage, kind_of_vehicle) {
                return Err(table.bad_field(vehicle, "had another depot before"));
            } else if kind.is_none_or(|kind| table.bytes(kind) == b"trip") {
                let trip = trips.known(&table, trip_id, "trips", "the timetable")? as u32;
                let fits = |depot: &Depot| {
                    depot.garage == garage
                        && kind_of_vehicle.is_none_or(|own| types.names[own] == defused(&depot.type_id))
                };
                let depot = match &days[number].1 {
                    Some(day) => day.depot,
                    None => instance
                        .depot_for(trip, fits)
                        .ok_or_else(|| table.bad_field(depot_id, "has no vehicles of this type"))?,
                };
                let day = days[number].1.get_or_insert(Duty::new(depot, Vec::new()));
                day.ways.extend(has_battery(depot).then(|| ways[number].finish(day.trips.is_empty())));
                day.trips.push(Timed { trip, minutes: read_shift(&table, retimed)? });
            }
        }
        for (day, way) in days.iter_mut().zip(&mut ways).filter_map(|((_, day), way)| Some((day.as_mut()?, way))) {
            day.ways.extend(has_battery(day.depot).then(|| way.finish(true)));
        }
        let idle = |garage| instance.depots.iter().position(|depot| depot.garage == garage).unwrap_or(0) as u32;
        let vehicles =
            days.into_iter().map(|((garage, _), day)| day.unwrap_or(Duty::new(idle(garage), Vec::new()))).collect();
        Ok(Self { labels: labels.names, vehicles })
    }

    /// For the copy of the feed, if there is one. The schedule must have passed its check, here and below.
    pub(super) fn plan<'a>(&'a self, loaded: &'a Loaded) -> Option<Plan<'a>> {
        let id = |own: &Timed| (&*loaded.instance.trips[own.trip as usize].id, own.minutes);
        let blocks = self.labelled().map(|(vehicle, label)| (label.as_str(), vehicle.trips.iter().map(id).collect()));
        loaded.feed.as_ref().map(|feed| Plan { feed, dates: &loaded.dates, blocks: blocks.collect() })
    }

    pub(super) fn write(&self, draft: &DraftFolder, instance: &Instance, loaded: &Loaded) -> Result<(), Error> {
        let lengths = loaded.lengths();
        blocks_table::table(self.labelled(), instance, &lengths).map_or(Ok(()), |blocks| blocks.write(draft))?;
        let rows = leg_rows(self, instance, &lengths);
        let write = |table: &Table| rows::write(draft, &table.name, table.header, &table.rows);
        tables(&rows, self, loaded).par_iter().try_for_each(write)
    }

    /// All its legs, under another `name`.
    pub(super) fn rows(&self, name: &'static str, instance: &Instance, loaded: &Loaded) -> Rows {
        let mut rows = Rows::new(name, HEADER);
        for Row { fields, .. } in leg_rows(self, instance, &loaded.lengths()) {
            rows.push(&fields.each_ref().map(|field| field as _));
        }
        rows
    }

    /// Compares the files in `folder` with those that `write` gives.
    pub(super) fn compare(&self, folder: &Path, instance: &Instance, loaded: &Loaded) -> Result<(), Error> {
        let lengths = loaded.lengths();
        let rows = leg_rows(self, instance, &lengths);
        for expected in tables(&rows, self, loaded) {
            rows::compare(folder, &expected.name, expected.header, &expected.rows)?;
        }
        let blocks = blocks_table::table(self.labelled(), instance, &lengths).filter(|_| loaded.is_detailed);
        blocks.map_or(Ok(()), |blocks| blocks.compare(folder))
    }
}

type Field<'a> = Cow<'a, str>;

struct Table<'a> {
    name: String,
    header: &'static str,
    rows: Vec<Cow<'a, [Field<'a>]>>,
}

struct Row<'a> {
    garage: u32,
    cost: i64,
    fields: [Field<'a>; 14],
}

/// From where to where a leg goes, and when.
fn course(instance: &Instance, run: Option<Run>) -> [Field<'_>; 4] {
    let (Links::Timetable(timetable), Some(run)) = (&instance.links, run) else { return Default::default() };
    let place = |place: u32| defused(&timetable.places[place as usize]);
    let time = |time| spelt_time(time).into();
    [place(run.from), place(run.to), time(run.departure), time(run.arrival)]
}

fn leg_rows<'a>(schedule: &'a Schedule, instance: &'a Instance, lengths: &[Option<u32>]) -> Vec<Row<'a>> {
    let has_lengths = instance.timetable().is_some_and(Timetable::has_lengths);
    let mut rows = Vec::new();
    for (vehicle, label) in schedule.labelled() {
        let depot = &instance.depots[vehicle.depot as usize];
        let legs = legs(instance, vehicle);
        let levels = Levels::of(instance, vehicle.depot, &legs);
        for (number, leg @ Leg { kind, cost, metres, run }) in legs.into_iter().enumerate() {
            let metres = leg.trip().map_or(has_lengths.then_some(metres), |trip| lengths[trip as usize]);
            let km = km(metres.map(i64::from)).into();
            let [from, to, departure, arrival] = course(instance, run);
            let retimed = if let (LegKind::Trip(own), Some(_)) = (kind, run) { Some(60 * own.minutes) } else { None };
            let (kind, trip) = match kind {
                LegKind::PullOut => ("pull-out", None),
                LegKind::Trip(own) => ("trip", Some(&instance.trips[own.trip as usize])),
                LegKind::DeadHead => ("dead-head", None),
                LegKind::PullIn => ("pull-in", None),
                LegKind::Charge(_) => ("charge", None),
            };
            let names = trip.map_or(["", ""], |trip| [&trip.id, instance.routes[trip.route as usize].trim_ascii()]);
            let [id, route] = names.map(defused);
            let spent = instance.shown(cost).to_string().into();
            let [depot_id, type_id] = [&*depot.id, &depot.type_id].map(defused);
            let kwh = levels.as_ref().map(|levels| kwh(levels.after(number)).to_string()).unwrap_or_default().into();
            let retimed = retimed.map(|seconds| seconds.to_string()).unwrap_or_default().into();
            #[rustfmt::skip]
            let fields = [
                label.into(), depot_id, kind.into(), id, route, from, to, departure, arrival, spent,
                type_id, km, kwh, retimed,
            ];
            rows.push(Row { garage: depot.garage, cost, fields });
        }
    }
    rows
}

fn tables<'a>(rows: &'a [Row<'a>], schedule: &Schedule, loaded: &'a Loaded) -> Vec<Table<'a>> {
    let table = |name: &str, header, rows| Table { name: name.into(), header, rows };
    let header = if loaded.is_detailed { HEADER } else { FIRST_HEADER };
    let width = header.split(',').count();
    let borrowed = |row: &'a Row<'a>| Cow::from(&row.fields[..width]);
    let unscheduled = loaded.unscheduled.iter().map(|[id, reason]| vec![defused(id), reason.into()].into()).collect();
    let mut tables = vec![
        table(SCHEDULE, header, rows.iter().map(borrowed).collect()),
        table("unscheduled.csv", "trip_id,reason", unscheduled),
    ];
    let mut overview = Vec::new();
    for (depot, file) in depot_files(&loaded.instance) {
        let own = rows.iter().filter(|row| row.garage == depot.garage);
        let is_own = |vehicle: &&Duty| loaded.instance.depots[vehicle.depot as usize].garage == depot.garage;
        let (vehicles, range) = (schedule.vehicles.iter().filter(is_own), loaded.garage_limits[depot.garage as usize]);
        let figures = [
            vehicles.clone().count().to_string(),
            range.least.to_string(),
            range.most.map(|most| most.to_string()).unwrap_or_default(),
            vehicles.map(|vehicle| vehicle.trips.len()).sum::<usize>().to_string(),
            loaded.instance.shown(own.clone().map(|row| row.cost).sum()).to_string(),
            file.clone(),
        ];
        overview.push([defused(&depot.id)].into_iter().chain(figures.map(Cow::from)).collect());
        tables.push(table(&file, header, own.map(borrowed).collect()));
    }
    if !overview.is_empty() {
        tables.push(table("depots.csv", "depot_id,vehicles,min_vehicles,max_vehicles,trips,cost,file", overview));
    }
    tables
}

/// The depots' own tables, and the blocks.
pub(super) fn further_files(instance: &Instance) -> impl Iterator<Item = String> {
    depot_files(instance).map(|(_, file)| file).chain(instance.timetable().map(|_| BLOCKS.into()))
}

/// The first depot of each garage, and the name of its table.
fn depot_files(instance: &Instance) -> impl Iterator<Item = (&Depot, String)> {
    let mut taken = BTreeSet::new();
    let firsts = instance.depots.chunk_by(|one, next| one.garage == next.garage).map(|depots| &depots[0]);
    firsts.filter(|depot| !depot.id.is_empty()).map(move |depot| (depot, file_name(&depot.id, &mut taken)))
}

/// A name that is safe on every file system, and differs from those `taken` by more than its case.
fn file_name(depot: &str, taken: &mut BTreeSet<String>) -> String {
    let safe = |letter: char| if letter.is_ascii_alphanumeric() || letter == '-' { letter } else { '_' };
    let stem: String = depot.chars().take(60).map(safe).collect();
    let name = |copy| if copy == 1 { format!("depot-{stem}.csv") } else { format!("depot-{stem}.{copy}.csv") };
    (1..).map(name).find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
}
