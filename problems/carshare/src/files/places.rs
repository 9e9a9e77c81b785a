//! The places that trips, cars and chargers use, and the drives between them.

use rayon::prelude::*;
use umlauf_engine::Drive;
use umlauf_formats::{
    Column, DriveTable, Error, Estimate, Inputs, Labels, MAX_PLACES, Position, Table, listed_ends, quoted,
    warn_of_strays,
};

use super::options::Files;
use super::trips::Bookings;
use crate::model::Drives;

pub(super) struct Places {
    /// All that the file `source` names, with the positions of the first ones.
    known: Labels,
    positions: Vec<Option<Position>>,
    source: String,
    used: Labels,
}

impl Places {
    pub fn read(files: &Files, inputs: &Inputs) -> Result<Self, Error> {
        let lacking = || Error::in_file(&files.trips, "its places need locations.csv or travel.csv beside it");
        let source = files.locations.clone().or(files.travel.clone()).ok_or_else(lacking)?;
        let mut known = Labels::loose(inputs.rules());
        let mut positions = Vec::new();
        if let Some(name) = &files.locations {
            let mut table = inputs.table(name)?;
            let [location, lat, lon] = table.columns(["location", "lat", "lon"])?;
            while table.next_row()? {
                known.add_new(&table, location)?;
                let position = Position::read(&table, Some(lat), Some(lon))?;
                if position.is_none() && files.travel.is_none() {
                    return Err(table.bad_field(location, "has no position"));
                }
                positions.push(position);
            }
            table.warn_if_cut_off();
        }
        if let Some(name) = &files.travel {
            let mut table = inputs.table(name)?;
            let ends = listed_ends(&table)?;
            while table.next_row()? {
                ends.iter().try_for_each(|&end| table.label(end).map(|name| _ = known.add(name)))?;
            }
        }
        Ok(Self { known, positions, source: source.to_string(), used: Labels::default() })
    }

    /// The number of the place in `column`.
    pub fn used(&mut self, table: &Table, column: Column) -> Result<u32, Error> {
        table.label(column)?;
        let known = self.known.known(table, column, "places", &self.source)?;
        match self.used.add(&self.known.names[known]) {
            MAX_PLACES => Err(table.error(format_args!("there are more than {MAX_PLACES} places"))),
            number => Ok(number as u32),
        }
    }

    /// Of those that are used.
    pub fn count(&self) -> usize {
        self.used.len()
    }

    /// From each of the first `ends` to each of the second. The `bookings` get the lengths that they lack.
    pub fn drives(
        self,
        ends: &[Vec<u32>; 2],
        bookings: &mut Bookings,
        files: &Files,
        inputs: &Inputs,
    ) -> Result<(Vec<String>, Drives), Error> {
        let position = |name: &String| *self.positions.get(self.known.find(name.as_bytes())?)?;
        let positions: Vec<_> = self.used.names.iter().map(position).collect();
        let name = |place: usize| format!("{}: {}", self.source, quoted(&self.used.names[place]));
        warn_of_strays(&positions, positions.len(), name, inputs);
        let estimate = Estimate::new(files.detour, files.speed_kmh)?;
        let mut drives = DriveTable::on_demand(&estimate, &positions);
        if let Some(name) = &files.travel {
            let used = |id: &[u8]| self.used.find(self.known.names[self.known.find(id)?].as_bytes());
            drives.read_listed(inputs.table(name)?, |table, end| Ok(used(table.bytes(end)).into_iter()))?;
        }
        drives.finish(inputs);
        bookings.measure(&drives, &files.trips)?;
        let width = ends[1].len() + 1;
        let mut all = vec![Drive::IMPOSSIBLE; (ends[0].len() + 1) * width];
        all[width..].par_chunks_mut(width).zip(&ends[0]).try_for_each(|(row, &from)| {
            row[1..].iter_mut().zip(&ends[1]).for_each(|(own, &to)| *own = drives.get(from as usize, to as usize));
            Error::if_due(&inputs.control.stop)
        })?;
        let [rows, columns] = [(&ends[0], width as u32), (&ends[1], 1)].map(|(places, step)| {
            let mut numbers = vec![0; positions.len()];
            (1..).zip(places).for_each(|(number, &place)| numbers[place as usize] = number * step);
            numbers
        });
        Ok((self.used.names, Drives { rows, columns, all }))
    }
}
