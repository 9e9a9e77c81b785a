//! The drives between places: listed in a table, or else estimated from their positions.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use umlauf_engine::Drive;

use super::table::{Column, Table};
use crate::bytes::{Error, Inputs, Rules};

const EARTH_RADIUS: f64 = 6_371_008.8;
const METRES_PER_MILE: f64 = 1609.344;
const DETOUR: f64 = 1.3;
const FAR_KM: f64 = 1000.0;
const SPEED_KMH: f64 = 25.0;

/// The matrix of this many places takes 1.8 GB.
pub const MAX_PLACES: usize = 15_000;
const MAX_SECONDS: f64 = 1e8;

/// In radians.
#[derive(Clone, Copy, PartialEq)]
pub struct Position {
    lat: f64,
    lon: f64,
    cos_lat: f64,
}

impl Position {
    fn new(lat: f64, lon: f64) -> Self {
        Self { lat, lon, cos_lat: lat.cos() }
    }

    /// None if both fields are blank or absent.
    pub fn read(table: &Table, lat: Option<Column>, lon: Option<Column>) -> Result<Option<Self>, Error> {
        match (table.filled(lat), table.filled(lon)) {
            (None, None) => Ok(None),
            (Some(lat), Some(lon)) => {
                let is_swapped = || table.degrees(lat, 180.0).and(table.degrees(lon, 90.0)).is_ok();
                let hint = "latitude and longitude may be swapped";
                let hinted = |error: Error| if is_swapped() { error.hint(hint) } else { error };
                Ok(Some(Self::of_degrees(table.degrees(lat, 90.0).map_err(hinted)?, table.degrees(lon, 180.0)?)))
            }
            _ => Err(table.error("a position needs both its latitude and its longitude")),
        }
    }

    pub fn of_degrees(lat: f64, lon: f64) -> Self {
        Self::new(lat.to_radians(), lon.to_radians())
    }

    /// Latitude and longitude, to seven decimals.
    pub fn degrees(self) -> [f64; 2] {
        [self.lat, self.lon].map(|angle| (angle.to_degrees() * 1e7).round() / 1e7)
    }

    fn great_circle(self, other: Self) -> f64 {
        let haversine = |angle: f64| (angle / 2.0).sin().powi(2);
        let central = haversine(other.lat - self.lat) + self.cos_lat * other.cos_lat * haversine(other.lon - self.lon);
        2.0 * EARTH_RADIUS * central.sqrt().min(1.0).asin()
    }
}

/// Warns of the first place that lies far from the middle of the `stops` first ones.
pub fn warn_of_strays(positions: &[Option<Position>], stops: usize, name: impl Fn(usize) -> String, inputs: &Inputs) {
    let median = |of: fn(&Position) -> f64| {
        let mut all: Vec<_> = positions[..stops].iter().flatten().map(of).collect();
        all.sort_by(f64::total_cmp);
        all.get(all.len() / 2).copied()
    };
    let Some((lat, lon)) = median(|place| place.lat).zip(median(|place| place.lon)) else { return };
    let km = |place: Position| Position::new(lat, lon).great_circle(place) / 1000.0;
    let is_swapped = |place: Position| km(place) > 50.0 && km(Position::new(place.lon, place.lat)) < km(place) / 5.0;
    let placed = positions.iter().enumerate().filter_map(|(number, place)| Some((number, (*place)?)));
    let strays: Vec<_> = placed.filter(|&(_, place)| is_swapped(place) || km(place) > FAR_KM).collect();
    if let Some(&(number, place)) = strays.first() {
        let advice = if is_swapped(place) { "latitude and longitude seem to be swapped" } else { "check its position" };
        let others =
            if strays.len() > 1 { format!(", and so do {} other places", strays.len() - 1) } else { String::new() };
        let name = name(number);
        inputs.control.warn(format!("{name} lies {:.0} km from the middle of the rest{others}; {advice}", km(place)));
    }
}

pub struct Estimate {
    detour: f64,
    speed: f64,
}

impl Estimate {
    pub fn new(detour: Option<f64>, speed_kmh: Option<f64>) -> Result<Self, Error> {
        let (detour, speed) = (detour.unwrap_or(DETOUR), speed_kmh.unwrap_or(SPEED_KMH));
        if !(1.0..=4.0).contains(&detour) {
            return Err(Error::in_file("--detour", format_args!("{detour} is not a number from 1 to 4")));
        } else if !(1.0..=1000.0).contains(&speed) {
            return Err(Error::in_file("--speed", format_args!("{speed} km/h is not a speed from 1 to 1000")));
        }
        Ok(Self { detour, speed })
    }

    pub fn drive(&self, from: Position, to: Position) -> Drive {
        self.timed((self.detour * from.great_circle(to)).round())
    }

    pub fn timed(&self, metres: f64) -> Drive {
        Drive { seconds: (3600.0 * metres / (1000.0 * self.speed)).ceil() as u32, metres: metres as u32 }
    }

    /// By the place left, then the one reached. A place without a position leads only to itself.
    pub fn drives(&self, positions: &[Option<Position>], inputs: &Inputs) -> Result<Vec<Drive>, Error> {
        let mut drives = vec![Drive::IMPOSSIBLE; positions.len().pow(2)];
        drives.par_chunks_mut(positions.len().max(1)).zip(positions).for_each(|(row, here)| {
            let Some(here) = here.filter(|_| !inputs.control.stop.is_due()) else { return };
            for (drive, there) in row.iter_mut().zip(positions) {
                *drive = there.map_or(Drive::IMPOSSIBLE, |there| self.drive(here, there));
            }
        });
        drives.iter_mut().step_by(positions.len() + 1).for_each(|drive| *drive = Drive::NONE_NEEDED);
        Error::if_due(&inputs.control.stop).map(|()| drives)
    }
}

pub fn listed_ends(table: &Table) -> Result<[Column; 2], Error> {
    let from = table.column_among(&["from_stop", "from_stop_id", "from", "origin"])?;
    let to = table.column_among(&["to_stop", "to_stop_id", "to", "destination"])?;
    Ok([from, to])
}

/// A place that a field means.
#[derive(Clone, Copy)]
pub struct Meant {
    pub place: usize,
    /// The field names something larger, such as the station of a platform. A row about the place itself goes first.
    pub is_inherited: bool,
}

impl From<usize> for Meant {
    fn from(place: usize) -> Self {
        Self { place, is_inherited: false }
    }
}

/// The row that a drive comes from.
struct Listing {
    line: u64,
    inherited_ends: usize,
    estimate: Option<u32>,
}

/// Overrides `drives` with those in `table`. `places_of` gives those that a field means.
pub fn read_listed<P: Iterator<Item: Into<Meant>> + Clone>(
    mut table: Table,
    places_of: impl Fn(&Table, Column) -> Result<P, Error>,
    drives: &mut [Drive],
) -> Result<(), Error> {
    let [from, to] = listed_ends(&table)?;
    let time = match table.optional_column("seconds")? {
        Some(seconds) => (seconds, 1.0),
        None => (table.column_among(&["minutes"])?, 60.0),
    };
    let metres = table.optional_column_among(&["metres", "meters"])?.map(|column| (column, 1.0));
    let length = metres.or(table.optional_column("km")?.map(|column| (column, 1000.0)));
    let miles = table.optional_column("miles")?.filter(|_| table.rules() >= Rules::CORRECTED_READING);
    let length = length.or(miles.map(|column| (column, METRES_PER_MILE)));
    let places = drives.len().isqrt();
    let mut listed = FxHashMap::<usize, Listing>::default();
    while table.next_row()? {
        let targets = places_of(&table, to)?.map(Into::<Meant>::into);
        let origins = places_of(&table, from)?.map(Into::<Meant>::into);
        let pairs = origins.flat_map(|from| targets.clone().map(move |to| [from, to]));
        let mut pairs =
            pairs.filter(|[from, to]| from.place != to.place || !(from.is_inherited || to.is_inherited)).peekable();
        if pairs.peek().is_none() {
            continue;
        }
        // The tolerance keeps 0.1 minutes at 6 seconds.
        let seconds = (table.amount(time.0, MAX_SECONDS / time.1)? * time.1 - 1e-6).ceil() as u32;
        let metres = (length.filter(|(column, _)| table.filled(*column).is_some()))
            .map(|(column, unit)| {
                Ok::<_, Error>((table.amount(column, f64::from(Drive::MAX_METRES) / unit)? * unit).round() as u32)
            })
            .transpose()?;
        for ends in pairs {
            let index = ends[0].place * places + ends[1].place;
            let inherited_ends = ends.iter().filter(|end| end.is_inherited).count();
            let estimate = Some(drives[index]).filter(|drive| *drive != Drive::IMPOSSIBLE).map(|drive| drive.metres);
            let earlier = listed.get(&index);
            let estimate =
                earlier.filter(|own| own.inherited_ends > inherited_ends).and_then(|own| own.estimate).or(estimate);
            if earlier.is_some_and(|earlier| earlier.inherited_ends < inherited_ends) {
                continue;
            }
            let lack = || table.error("this dead-head needs its km, as an end has no position");
            let drive = Drive { seconds, metres: metres.or(estimate).ok_or_else(lack)? };
            if let Some(earlier) = earlier.filter(|own| own.inherited_ends == inherited_ends && drives[index] != drive)
            {
                return Err(table.error(format_args!("line {} gives other figures for this dead-head", earlier.line)));
            }
            listed.insert(index, Listing { line: table.line(), inherited_ends, estimate });
            drives[index] = drive;
        }
    }
    if time.1 == 60.0 && 2 * listed.keys().filter(|&&index| drives[index].seconds > 4 * 3600).count() > listed.len() {
        table.warn("most dead-heads take over four hours; if these are seconds, call the column so");
    }
    table.warn_if_cut_off();
    Ok(())
}
