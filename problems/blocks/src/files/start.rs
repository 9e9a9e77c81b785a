//! `--start`: an earlier plan, whose timetable and depots may have changed since.

use rustc_hash::FxHashMap;
use umlauf_formats::{Error, Inputs, Labels, defused, quoted};

use super::day::{former_ids, heirs};
use super::loaded::Loaded;
use super::request::Files;
use super::schedule::{read_shift, trip_labels};
use super::ways::{PartialWay, WayColumns};
use crate::model::{Depot, Instance, StartDay, Timed};

/// For each of `days`. None without that option.
pub fn read_starts(files: &Files, days: &[Loaded], inputs: &Inputs) -> Result<Vec<Vec<StartDay>>, Error> {
    let of_day = |loaded: &Loaded| {
        let blocks = loaded.compared.iter().filter(|_| files.start_from_feed).flat_map(|own| &own.blocks);
        let day = |(_, trips): &(_, Vec<u32>)| StartDay {
            depot: None,
            trips: trips.iter().map(|&trip| trip.into()).collect(),
            ways: Vec::new(),
        };
        let plans = files.start.iter().chain(&files.starts).map(|name| Earlier::read(name, &loaded.instance, inputs));
        let nearest =
            plans.collect::<Result<Vec<_>, _>>()?.into_iter().min_by_key(|own| (own.new.len(), own.lost.len()));
        nearest.iter().filter(|own| !own.days.is_empty()).for_each(|own| own.warn(inputs));
        Ok(nearest.map_or_else(|| blocks.map(day).collect(), |own| own.days))
    };
    let starts = days.iter().map(of_day).collect::<Result<Vec<Vec<_>>, Error>>()?;
    match files.start.iter().chain(&files.starts).next().filter(|_| starts.iter().all(Vec::is_empty)) {
        Some(name) => Err(Error::in_file(name, "it has none of these trips")
            .hint("--start needs a plan for the same timetable, or for an earlier one with the same trip_id")),
        None => Ok(starts),
    }
}

struct Earlier<'a> {
    name: &'a str,
    days: Vec<StartDay>,
    /// The trips that only the timetable has, and those that only the plan has.
    new: Vec<&'a str>,
    lost: Vec<String>,
}

impl<'a> Earlier<'a> {
    fn read(name: &'a str, instance: &'a Instance, inputs: &Inputs) -> Result<Self, Error> {
        let mut table = inputs.table(name)?;
        let [vehicle, depot_id, kind, trip_id] = table.columns(["vehicle", "depot_id", "kind", "trip_id"])?;
        let (type_id, retimed) = (table.optional_column("type_id")?, table.optional_column("retimed_seconds")?);
        let (trips, mut labels, mut days) = (trip_labels(instance), Labels::default(), Vec::<StartDay>::new());
        let (mut is_run, mut lost) = (vec![false; trips.len()], Vec::new());
        let heirs = heirs(instance.trips.iter().map(|trip| &trip.id));
        let heirs = FxHashMap::from_iter(heirs.into_iter().map(|(id, trip)| (defused(id), trip)));
        let find = |id: &[u8]| trips.find(id).or_else(|| heirs.get(str::from_utf8(id).ok()?).copied());
        // Charges that no longer make sense are planned anew, so a fault in them is none in the start.
        let timetable = instance.timetable().filter(|_| instance.has_batteries());
        let way_columns = timetable.and_then(|timetable| WayColumns::find(&table, timetable).ok());
        let mut partial_ways = FxHashMap::<Vec<u8>, PartialWay>::default();
        while table.next_row()? {
            let way = way_columns.as_ref().map(|columns| {
                let way = partial_ways.entry(table.bytes(vehicle).to_vec()).or_default();
                _ = columns.note(&table, way);
                way
            });
            if table.bytes(kind) != b"trip" {
                continue;
            }
            let id = table.bytes(trip_id);
            let by_former_id = || former_ids(str::from_utf8(id).ok()?).find_map(|own| find(own.as_bytes()));
            let Some(trip) = find(id).or_else(by_former_id) else {
                lost.push(table.label(trip_id)?.into());
                continue;
            };
            if std::mem::replace(&mut is_run[trip], true) {
                return Err(table.bad_field(trip_id, "is run twice"));
            }
            let number = labels.add(table.label(vehicle)?);
            if number == days.len() {
                let is_named = |id: &str, column| defused(id).as_bytes() == table.bytes(column);
                let fits = |depot: &Depot| {
                    let type_id = table.filled(type_id).filter(|_| !depot.type_id.is_empty());
                    is_named(&depot.id, depot_id) && type_id.is_none_or(|column| is_named(&depot.type_id, column))
                };
                days.push(StartDay {
                    depot: instance.depot_for(trip as u32, fits),
                    trips: Vec::new(),
                    ways: Vec::new(),
                });
            }
            let StartDay { trips, ways, .. } = &mut days[number];
            ways.extend(way.map(|way| way.finish(trips.is_empty())));
            trips.push(Timed { trip: trip as u32, minutes: read_shift(&table, retimed)? });
        }
        for (day, label) in days.iter_mut().zip(&labels.names) {
            day.ways.extend(partial_ways.get_mut(label.as_bytes()).map(|way| way.finish(true)));
        }
        let new = instance.trips.iter().zip(is_run).filter(|(_, is_run)| !is_run).map(|(trip, _)| &*trip.id).collect();
        Ok(Self { name, days, new, lost })
    }

    fn warn(&self, inputs: &Inputs) {
        let Self { name, new, lost, .. } = self;
        if let Some(first) = new.first() {
            inputs.control.warn(format!(
                "{name}: {} trips are new since this plan, such as {}",
                new.len(),
                quoted(first)
            ));
        }
        if let Some(first) = lost.first() {
            inputs.control.warn(format!(
                "{name}: {} of its trips no longer run, such as {}",
                lost.len(),
                quoted(first)
            ));
        }
    }
}
