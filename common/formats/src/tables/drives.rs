//! The drives between all places: listed in a table, or else estimated from their positions.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use umlauf_engine::Drive;

use super::measures::{DistanceUnit, Measure, TimeUnit};
use super::table::{Column, Table};
use super::travel::{Estimate, Position};
use crate::bytes::{Error, Inputs};

const MAX_SECONDS: f64 = 1e8;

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

fn inherited_ends(ends: [Meant; 2]) -> usize {
    ends.iter().filter(|end| end.is_inherited).count()
}

/// The row that a drive comes from.
struct Listing {
    line: u64,
    inherited_ends: usize,
    length: Length,
    drive: Drive,
}

#[derive(Clone, Copy, PartialEq)]
enum Length {
    /// From a place to itself.
    None,
    Listed,
    ByPositions,
    ByTime,
}

/// A drive that holds only at some `hours`, which are as the caller has read them.
pub struct TimedDrive<H> {
    pub ends: [usize; 2],
    pub hours: H,
    pub drive: Drive,
    pub line: u64,
    /// Of two rows about one drive, that with fewer goes first.
    pub inherited_ends: usize,
}

pub struct DriveTable<'a> {
    estimate: &'a Estimate,
    positions: &'a [Option<Position>],
    /// By the place left, then the one reached. It is empty in a table that is read on demand.
    drives: Vec<Drive>,
    /// By the same.
    listed: FxHashMap<usize, Listing>,
    /// Where the lengths of the timed drives come from.
    timed_lengths: Vec<Length>,
    file: String,
}

impl<'a> DriveTable<'a> {
    /// A place without a position leads only to itself.
    pub fn estimated(
        estimate: &'a Estimate,
        positions: &'a [Option<Position>],
        inputs: &Inputs,
    ) -> Result<Self, Error> {
        let mut drives = vec![Drive::IMPOSSIBLE; positions.len().pow(2)];
        drives.par_chunks_mut(positions.len().max(1)).zip(positions).for_each(|(row, here)| {
            let Some(here) = here.filter(|_| !inputs.control.stop.is_due()) else { return };
            for (drive, there) in row.iter_mut().zip(positions) {
                *drive = there.map_or(Drive::IMPOSSIBLE, |there| estimate.drive(here, there));
            }
        });
        drives.iter_mut().step_by(positions.len() + 1).for_each(|drive| *drive = Drive::NONE_NEEDED);
        Error::if_due(&inputs.control.stop)?;
        Ok(Self { drives, ..Self::on_demand(estimate, positions) })
    }

    /// Without a matrix, for a caller that needs only some of the drives. It has them by `get`, and then calls `finish`.
    pub fn on_demand(estimate: &'a Estimate, positions: &'a [Option<Position>]) -> Self {
        let (drives, listed, timed_lengths, file) = Default::default();
        Self { estimate, positions, drives, listed, timed_lengths, file }
    }

    pub fn get(&self, from: usize, to: usize) -> Drive {
        match (self.listed.get(&(from * self.positions.len() + to)), self.positions[from].zip(self.positions[to])) {
            (Some(listing), _) => listing.drive,
            _ if from == to => Drive::NONE_NEEDED,
            (None, ends) => ends.map_or(Drive::IMPOSSIBLE, |(here, there)| self.estimate.drive(here, there)),
        }
    }

    /// Overrides the estimates with the rows of `table`. `places_of` gives those that a field means.
    pub fn read_listed<P: Iterator<Item: Into<Meant>> + Clone>(
        &mut self,
        table: Table,
        places_of: impl Fn(&Table, Column) -> Result<P, Error>,
    ) -> Result<(), Error> {
        self.read_with_hours(table, places_of, |_| Ok(None::<()>)).map(drop)
    }

    /// The same, but a row in which `hours_of` finds some is returned, and overrides nothing.
    pub fn read_with_hours<P: Iterator<Item: Into<Meant>> + Clone, H: Clone>(
        &mut self,
        mut table: Table,
        places_of: impl Fn(&Table, Column) -> Result<P, Error>,
        hours_of: impl Fn(&Table) -> Result<Option<H>, Error>,
    ) -> Result<Vec<TimedDrive<H>>, Error> {
        let mut timed = Vec::new();
        let [from, to] = listed_ends(&table)?;
        let time = Measure::find(&table, TimeUnit::Seconds)?
            .ok_or_else(|| Measure::<TimeUnit>::missing(&table, &["minutes"]))?;
        let length = Measure::find_by_rules(&table, &[DistanceUnit::Metres, DistanceUnit::Km])?;
        self.file = table.name().into();
        while table.next_row()? {
            let targets = places_of(&table, to)?.map(Into::<Meant>::into);
            let origins = places_of(&table, from)?.map(Into::<Meant>::into);
            let pairs = origins.flat_map(|from| targets.clone().map(move |to| [from, to]));
            let mut pairs =
                pairs.filter(|[from, to]| from.place != to.place || !(from.is_inherited || to.is_inherited)).peekable();
            if pairs.peek().is_some() {
                // The tolerance keeps 0.1 minutes at 6 seconds.
                let seconds = (time.read(&table, MAX_SECONDS)? - 1e-6).ceil() as u32;
                let metres = length.map_or(Ok(None), |length| length.read_stated(&table, Drive::MAX_METRES.into()))?;
                match hours_of(&table)? {
                    Some(hours) => timed.extend(pairs.map(|ends| (ends, hours.clone(), seconds, metres, table.line()))),
                    None => pairs.try_for_each(|ends| self.list(ends, seconds, metres, &table))?,
                }
            }
        }
        let long = self.listed.values().filter(|own| own.drive.seconds > 4 * 3600).count();
        if time.unit == TimeUnit::Minutes && 2 * long > self.listed.len() {
            table.warn("most dead-heads take over four hours; if these are seconds, call the column so");
        }
        table.warn_if_cut_off();
        let settle = |(meant, hours, seconds, metres, line): ([Meant; 2], H, u32, Option<f64>, u64)| {
            let (ends, inherited_ends) = (meant.map(|end| end.place), inherited_ends(meant));
            let all_day = self.listed.get(&(ends[0] * self.positions.len() + ends[1]));
            if all_day.is_some_and(|all_day| all_day.inherited_ends < inherited_ends) {
                return None;
            }
            let (metres, length) = self.length(ends, seconds, metres, all_day);
            self.timed_lengths.push(length);
            Some(TimedDrive { ends, hours, drive: Drive { seconds, metres }, line, inherited_ends })
        };
        Ok(timed.into_iter().filter_map(settle).collect())
    }

    /// The metres of a row's drive: its own, or else those of another row about it, or else an estimate.
    fn length(
        &self,
        [from, to]: [usize; 2],
        seconds: u32,
        metres: Option<f64>,
        other: Option<&Listing>,
    ) -> (u32, Length) {
        match (metres, other, self.positions[from].zip(self.positions[to])) {
            (Some(metres), ..) => (metres.round() as u32, Length::Listed),
            (None, Some(other), _) => (other.drive.metres, other.length),
            _ if from == to => (0, Length::None),
            (None, None, Some((here, there))) => (self.estimate.drive(here, there).metres, Length::ByPositions),
            _ => {
                let metres = (f64::from(seconds) * self.estimate.speed / 3.6).round() as u32;
                (metres.min(Drive::MAX_METRES), Length::ByTime)
            }
        }
    }

    fn list(&mut self, ends: [Meant; 2], seconds: u32, metres: Option<f64>, table: &Table) -> Result<(), Error> {
        let [from, to] = ends.map(|end| end.place);
        let index = from * self.positions.len() + to;
        let inherited_ends = inherited_ends(ends);
        let earlier = self.listed.get(&index).filter(|earlier| earlier.inherited_ends <= inherited_ends);
        if earlier.is_some_and(|earlier| earlier.inherited_ends < inherited_ends) {
            return Ok(());
        }
        let (metres, length) = self.length([from, to], seconds, metres, earlier);
        let drive = Drive { seconds, metres };
        if let Some(earlier) = earlier.filter(|earlier| earlier.drive != drive) {
            return Err(table.error(format_args!("line {} gives other figures for this dead-head", earlier.line)));
        }
        self.listed.insert(index, Listing { line: table.line(), inherited_ends, length, drive });
        self.drives.get_mut(index).into_iter().for_each(|own| *own = drive);
        Ok(())
    }

    fn count(&self, length: Length) -> usize {
        self.listed
            .values()
            .map(|listing| &listing.length)
            .chain(&self.timed_lengths)
            .filter(|own| **own == length)
            .count()
    }

    /// Whether drives are listed, and neither the table nor any position tells how long they are.
    pub fn has_only_times(&self) -> bool {
        self.count(Length::ByTime) > 0 && self.count(Length::Listed) == 0 && self.positions.iter().all(Option::is_none)
    }

    /// For a caller that has no use for the lengths.
    pub fn into_times(self, inputs: &Inputs) -> Vec<Drive> {
        self.warn_if_idle([false; 2], inputs);
        self.drives
    }

    pub fn into_drives(self, inputs: &Inputs) -> Vec<Drive> {
        self.finish(inputs);
        self.drives
    }

    /// Warns of lengths that are guessed, and of options that had no effect.
    pub fn finish(&self, inputs: &Inputs) {
        let by_time = self.count(Length::ByTime);
        if by_time > 0 {
            let (name, speed) = (&self.file, self.estimate.speed);
            let cause = format_args!("{by_time} drives have neither a length nor positions at both ends");
            inputs
                .control
                .warn(format!("{name}: {cause}, so they are as long as their time at {speed} km/h; see --speed"));
        }
        let places = self.positions.len();
        let is_placed = |place: usize| self.positions[place].is_some();
        let is_estimable =
            |&&index: &&usize| index % (places + 1) != 0 && is_placed(index / places) && is_placed(index % places);
        let placed = self.positions.iter().flatten().count();
        let has_estimates = self.listed.keys().filter(is_estimable).count() < placed * placed.saturating_sub(1);
        self.warn_if_idle(
            [self.count(Length::ByPositions) > 0, by_time > 0].map(|is_used| is_used || has_estimates),
            inputs,
        );
    }

    fn warn_if_idle(&self, are_used: [bool; 2], inputs: &Inputs) {
        for ((option, is_given), is_used) in
            ["--detour", "--speed"].into_iter().zip(self.estimate.are_given).zip(are_used)
        {
            inputs.warn_if_idle(is_given && !is_used, option, "no drive is estimated");
        }
    }
}
