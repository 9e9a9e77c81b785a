//! Demand as a table with a row for each pair of zones, and perhaps each interval.

use std::ops::Range;

use rustc_hash::FxHashMap;
use umlauf_formats::tables::Header;
use umlauf_formats::{Column, Error, Scanner, Selection, Table, short_key};

use super::sum::{Demand, threads};
use super::timing::{self, Timing};
use crate::files::balances::Balances;
use crate::files::matrix;
use crate::files::shares::{self, Shares};
use crate::files::zones::Zones;
use crate::model::{MAX_INTERVALS, MAX_TRIPS};

pub(super) const NEEDED: [&str; 3] = ["origin", "destination", "trips"];

pub(super) struct Layout {
    /// The origin, the destination and the trips.
    pub columns: [Column; 3],
    pub intervals: Option<Column>,
    /// Empty if there are intervals.
    pub shares: Shares,
    pub selection: Selection,
}

impl Layout {
    pub fn new(header: &Header, file: &str, times: Option<Range<f64>>, timing: &mut Timing) -> Result<Self, Error> {
        let [origins, destinations] = matrix::ends(header, &NEEDED)?;
        let trips = header.find_column(&["trips"])?.map(|(column, _)| column).or(matrix::matrix_value(header));
        let columns = [origins, destinations, trips.ok_or_else(|| header.missing("trips", &NEEDED))?];
        let intervals = header.optional_column("interval")?;
        let shares = match intervals {
            Some(_) => timing::refuse_range(&times, file).map(|()| Vec::new())?,
            None => timing.shares(times, file)?,
        };
        header.note_unused("date", "the rows of all dates add up; choose with --where date=DATE");
        header.note_unused("departure", "the trips leave as the interval, the time range or the profile says");
        Ok(Self { columns, intervals, shares, selection: Selection::where_possible(header)? })
    }

    fn add_rows(&self, table: &mut Table, balances: &mut Balances) -> Result<(), Error> {
        let zones = balances.zones;
        let [origins, destinations, amounts] = self.columns;
        let mut origin = 0;
        let mut destination = 0;
        let mut quick = Quick::new(self, table.names.len(), zones);
        loop {
            if self.selection.keeps_all() {
                table.quick_rows(|scanner| quick.add_row(scanner, balances));
            }
            if !table.next_row()? {
                return Ok(());
            } else if !self.selection.keeps(table) {
                continue;
            }
            let zone = |column: Column, guess: usize| {
                let text = table.bytes(column);
                zones.labels.find_near(text, guess).ok_or_else(|| zones.unknown(text, table.name(), Some(table.line())))
            };
            (origin, destination) = (zone(origins, origin)?, zone(destinations, destination + 1)?);
            let trips = table.amount(amounts, MAX_TRIPS as f64)?;
            let added = match self.intervals {
                Some(column) => balances.add_own(origin, destination, table.whole(column, MAX_INTERVALS - 1)?, trips),
                None => balances.spread(origin, destination, &self.shares, trips),
            };
            added.map_err(|cause| table.error(cause))?;
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Origin,
    Destination,
    Trips,
    Interval,
    Other,
}

/// Reads plain rows. In a sorted table the origin stays and the destination is the next zone, which saves the hashing.
struct Quick<'a> {
    layout: &'a Layout,
    /// By column, and whether it is the last.
    roles: Vec<(Role, bool)>,
    /// By zone, and back.
    keys: Vec<Option<u64>>,
    zones: FxHashMap<u64, usize>,
    origin: usize,
    destination: usize,
}

impl<'a> Quick<'a> {
    fn new(layout: &'a Layout, width: usize, zones: &Zones) -> Self {
        let mut roles: Vec<_> = (1..=width).map(|number| (Role::Other, number == width)).collect();
        let columns = layout.columns.into_iter().chain(layout.intervals);
        columns
            .zip([Role::Origin, Role::Destination, Role::Trips, Role::Interval])
            .for_each(|(column, role)| roles[column.0].0 = role);
        let keys: Vec<_> = zones.labels.names.iter().map(|label| short_key(label)).collect();
        let zones = keys.iter().zip(0..).filter_map(|(key, zone)| Some(((*key)?, zone))).collect();
        Self { layout, roles, keys, zones, origin: 0, destination: 0 }
    }

    #[inline(always)]
    fn add_row(&mut self, scanner: &mut Scanner, balances: &mut Balances) -> Option<()> {
        let zone = |key, guess: usize| {
            if self.keys.get(guess) == Some(&Some(key)) { Some(guess) } else { self.zones.get(&key).copied() }
        };
        let (mut origin, mut destination, mut trips, mut interval) = (None, None, None, None);
        for &(role, is_last) in &self.roles {
            match role {
                Role::Origin => origin = Some(zone(scanner.label()?, self.origin)?),
                Role::Destination => destination = Some(zone(scanner.label()?, self.destination.wrapping_add(1))?),
                Role::Trips => trips = Some(scanner.number().filter(|trips| (0.0..=MAX_TRIPS as f64).contains(trips))?),
                Role::Interval => interval = Some(scanner.whole()?),
                Role::Other => scanner.ignore()?,
            }
            scanner.end(is_last)?;
        }
        (self.origin, self.destination) = (origin?, destination?);
        // After a failure here the row fails again, with its line.
        match interval {
            Some(interval) => balances.add_own(self.origin, self.destination, interval, trips?).ok(),
            None => balances.spread(self.origin, self.destination, &self.layout.shares, trips?).ok(),
        }
    }
}

pub(super) fn add(mut table: Table, times: Option<Range<f64>>, demand: &mut Demand) -> Result<(), Error> {
    let layout = Layout::new(&table, table.name(), times, &mut demand.timing)?;
    demand.balances.cover(shares::horizon(&layout.shares)).map_err(|cause| Error::in_file(table.name(), cause))?;
    let part = |part: &mut Table| {
        let mut own = demand.balances.emptied();
        layout.add_rows(part, &mut own).map(|()| own)
    };
    match table.in_parts(threads(), part) {
        Some(parts) => demand.merge(parts, table.name()),
        None => layout.add_rows(&mut table, &mut demand.balances).map(|()| table.warn_if_cut_off()),
    }
}
