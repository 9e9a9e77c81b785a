//! Streams demand files into balances.

mod array;
mod columnar;
mod matrices;
mod rows;
mod sum;
mod timing;

use umlauf_formats::omx::Omx;
use umlauf_formats::{Error, Inputs, Kind, Parquet, Table};

use super::balances::Balances;
use super::matrix;
use super::part::Part;
use super::records::{self, Records};
use super::request::Files;
use super::shares::Stretch;
use super::zones::Zones;
use sum::Demand;
use timing::Timing;

impl Demand<'_> {
    fn add_file(&mut self, name: &str, records: &mut Records, files: &Files, inputs: &Inputs) -> Result<(), Error> {
        let (part, source) = Part::open(name, inputs)?;
        let are_records =
            |header: &_, timing: &Timing| records::Columns::find(header, timing.has_profile() || part.times.is_some());
        let table = match source.kind() {
            Kind::Array => return array::read(source, part.times, self),
            Kind::Omx => return matrices::add_omx(&Omx::open(source)?, part, files.lookup.as_deref(), self),
            Kind::VisumText => {
                let (matrix, times) = matrix::read_visum(source, true)?;
                return matrices::add(&matrix, part.times.or(times), self);
            }
            Kind::Parquet => {
                let parquet = Parquet::open(source)?;
                let only = are_records(&parquet.header, &self.timing)?.map(|columns| columns.all());
                if only.is_none() && columnar::add(&parquet, part.times.clone(), self)? {
                    return Ok(());
                }
                Table::new(parquet.into_text(only))?
            }
            _ => Table::new(source)?,
        };
        if let Some(columns) = are_records(&table, &self.timing)? {
            timing::refuse_range(&part.times, name)?;
            records.read(table, &columns)
        } else if matrix::is_square(&table)? {
            matrices::add(&matrix::read_square(table, &["origin", "destination", "trips"], true)?, part.times, self)
        } else {
            rows::add(table, part.times, self)
        }
    }
}

/// `records` has all the demand if the travel times come from them, and otherwise none yet.
pub fn read<'a>(
    files: &Files,
    zones: &'a Zones,
    records: &mut Records,
    inputs: &Inputs,
) -> Result<Balances<'a>, Error> {
    let stretch = files.demand_interval_seconds.map_or(Stretch::NONE, |own| Stretch(own / files.interval_seconds));
    let profile = files.profile.as_ref().map(|name| inputs.table(name)).transpose()?;
    let timing = Timing::new(profile, files.interval_seconds, stretch)?;
    let mut demand = Demand { timing, balances: Balances::new(zones, files.scale.unwrap_or(1.0), stretch) };
    for name in files.demand.iter().filter(|_| files.travel_times.is_some()) {
        demand.add_file(name, records, files, inputs)?;
    }
    records.add_day(files, &mut demand.balances, &inputs.control)?;
    if let Some(name) = files.profile.as_ref().filter(|_| demand.timing.is_profile_idle()) {
        return Err(Error::in_file(name, "the demand has its own intervals, so this profile would go unused"));
    }
    if files.demand_interval_seconds.is_some() && !demand.balances.has_own_intervals && files.profile.is_none() {
        inputs
            .control
            .warn("the demand has clock times and no intervals of its own, so --demand-interval has no effect");
    }
    if !demand.balances.has_trips() {
        inputs.control.warn("the demand has no trips");
    }
    Ok(demand.balances)
}
