//! The files that show a schedule. `verify` reads the trips back, and expects every table to be what
//! they give.

mod tables;

use std::path::Path;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use umlauf_formats::{Draft, Error, Inputs, Labels, rows};

use super::gtfs::COPY;
use super::loaded::Loaded;
use crate::model::{Instance, Vehicle};
pub use tables::{SCHEDULE, Schedule};

/// The trips by the ids that our tables give them.
pub(super) fn trip_labels(instance: &Instance) -> Labels {
    Labels::as_written(instance.trips.iter().map(|trip| &trip.id))
}

impl Schedule {
    /// Numbers the vehicles from 1, by depot and first trip.
    pub fn numbered(mut vehicles: Vec<Vehicle>) -> Self {
        vehicles.sort_unstable();
        Self { labels: (1..=vehicles.len()).map(|number| number.to_string()).collect(), vehicles }
    }

    /// Reads which vehicle runs which trips, and nothing else.
    pub fn read(name: &str, inputs: &Inputs, instance: &Instance) -> Result<Self, Error> {
        let mut table = inputs.table(name)?;
        let [vehicle, depot_id, kind, trip_id] = table.columns(["vehicle", "depot_id", "kind", "trip_id"])?;
        let (trips, depots) =
            (trip_labels(instance), Labels::as_written(instance.depots.iter().map(|depot| &depot.id)));
        let mut labels = Labels::default();
        let mut vehicles = Vec::new();
        while table.next_row()? {
            let number = labels.add(table.label(vehicle)?);
            let depot = depots.known(&table, depot_id, "depots", "the instance")? as u32;
            vehicles.resize_with(labels.len(), || Vehicle { depot, trips: Vec::new() });
            if vehicles[number].depot != depot {
                return Err(table.bad_field(vehicle, "had another depot before"));
            } else if table.bytes(kind) == b"trip" {
                vehicles[number].trips.push(trips.known(&table, trip_id, "trips", "the timetable")? as u32);
            }
        }
        Ok(Self { labels: labels.names, vehicles })
    }

    /// The schedule must have passed its check.
    pub fn write(&self, draft: &Draft, loaded: &Loaded) -> Result<(), Error> {
        let copy = || {
            loaded.feed.iter().try_for_each(|feed| feed.write_copy(&draft.path(COPY), &self.blocks(&loaded.instance)))
        };
        let tables = || {
            let rows = tables::rows(self, &loaded.instance);
            let write = |table: &tables::Table| rows::write(draft, &table.name, table.header, &table.rows);
            tables::all(&rows, self, loaded).par_iter().try_for_each(write)
        };
        let (copied, written) = rayon::join(copy, tables);
        copied.and(written)
    }

    /// Compares the files in `folder` with those that `write` gives. The schedule must have passed its check.
    pub fn compare(&self, folder: &Path, loaded: &Loaded) -> Result<(), Error> {
        let rows = tables::rows(self, &loaded.instance);
        for expected in tables::all(&rows, self, loaded) {
            rows::compare(folder, &expected.name, expected.header, &expected.rows)?;
        }
        loaded.feed.iter().try_for_each(|feed| feed.check_copy(&folder.join(COPY), &self.blocks(&loaded.instance)))
    }

    fn blocks<'a>(&'a self, instance: &'a Instance) -> FxHashMap<&'a [u8], &'a str> {
        let trips = self.vehicles.iter().zip(&self.labels).flat_map(|(vehicle, label)| {
            vehicle.trips.iter().map(move |&trip| (instance.trips[trip as usize].id.as_bytes(), label.as_str()))
        });
        trips.collect()
    }
}
