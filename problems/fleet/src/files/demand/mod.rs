//! Streams demand files into balances.

mod array;
mod columnar;
mod matrices;
mod relations;
mod rows;
mod sum;
mod timing;

use umlauf_formats::tables::Header;
use umlauf_formats::{Error, Inputs, Kind, Parquet, Table};

use super::balances::Balances;
use super::matrix::{self, tntp};
use super::part::{self, TimeRange};
use super::records::{Columns, Records};
use super::request::Files;
use super::shares::Stretch;
use super::zones::Zones;
use sum::Demand;
use timing::Timing;

impl Demand<'_> {
    fn add_file(&mut self, name: &str, records: &mut Records, files: &Files, inputs: &Inputs) -> Result<(), Error> {
        let (source, times) = part::open(name, inputs)?;
        let stop = &inputs.control.stop;
        let is_spread = self.timing.has_profile() || times.is_some();
        let find_records = |header: &Header| Columns::find(header, is_spread, None);
        let table = match source.kind {
            Kind::Array => return array::read(source, times, self),
            Kind::Omx => return matrices::add_omx(source, times, files.lookup.as_deref(), self),
            Kind::Tntp => return matrices::add(&tntp::read_trips(source)?, times, self, stop),
            Kind::Xml => return timing::refuse_range(&times, name).and_then(|()| relations::add(source, self)),
            Kind::VisumText => {
                let (matrix, own_times) = matrix::read_visum(source, true, times.is_none())?;
                return matrices::add(&matrix, times.or(own_times), self, stop);
            }
            Kind::Parquet => {
                let parquet = Parquet::open(source)?;
                let Some(columns) = find_records(&parquet.header)? else { return self.add_parquet(parquet, times) };
                Table::new(parquet.into_text(Some(columns.all())))?
            }
            _ => Table::new(source)?,
        };
        let Some(columns) = find_records(&table)? else { return self.add_table(table, times) };
        timing::refuse_range(&times, name)?;
        records.read(table, &columns, files)
    }

    fn add_table(&mut self, table: Table, times: TimeRange) -> Result<(), Error> {
        if !matrix::is_square(&table)? {
            return rows::add(table, times, self);
        }
        let stop = &table.control().stop.clone();
        matrices::add(&matrix::read_square(table, &rows::NEEDED, true, Table::number)?, times, self, stop)
    }

    /// Each piece is read straight from its columns if it can be.
    fn add_parquet(&mut self, mut first: Parquet, times: TimeRange) -> Result<(), Error> {
        let pieces = std::mem::take(&mut first.source.pieces);
        let header = first.header.clone();
        let others = pieces.iter().skip(1).map(|open| Parquet::open_piece(open, &header));
        for piece in [Ok(first)].into_iter().chain(others) {
            let piece = piece?;
            if !columnar::add(&piece, times.clone(), self)? {
                self.add_table(Table::new(piece.into_text(None))?, times.clone())?;
            }
        }
        Ok(())
    }
}

/// `records` has all the demand if that must be records, and otherwise none yet.
pub fn read<'a>(
    files: &Files,
    zones: &'a Zones,
    records: &mut Records,
    keeps_cells: bool,
    inputs: &'a Inputs,
) -> Result<Balances<'a>, Error> {
    let stretch = files.demand_interval_seconds.map_or(Stretch::NONE, |own| Stretch(own / files.interval_seconds));
    let profile = files.profile.as_ref().map(|name| inputs.table(name)).transpose()?;
    let timing = Timing::new(profile, files.interval_seconds, stretch)?;
    let mut demand = Demand { timing, balances: Balances::new(zones, files.factor(), stretch, &inputs.control) };
    demand.balances.kept = keeps_cells.then(Default::default);
    if !files.needs_records() {
        files.demand.iter().try_for_each(|name| demand.add_file(name, records, files, inputs))?;
        records.check_any()?;
    }
    records.add_day(files, &mut demand.balances, &inputs.control)?;
    if let Some(name) = files.profile.as_ref().filter(|_| demand.timing.is_profile_idle()) {
        return Err(Error::in_file(name, "the demand has its own intervals, so this profile would go unused"));
    }
    if files.demand_interval_seconds.is_some() {
        let has_intervals = demand.balances.has_own_intervals || files.profile.is_some() || records.have_periods();
        inputs.warn_if_idle(
            !has_intervals,
            "--demand-interval",
            "the demand has clock times and no intervals of its own",
        );
    }
    if !demand.balances.has_trips() {
        inputs.control.warn("the demand has no trips");
    }
    Ok(demand.balances)
}
