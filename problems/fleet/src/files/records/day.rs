//! One day of trip records, as demand.

use std::collections::BTreeMap;

use umlauf_engine::Control;
use umlauf_formats::dates::date_at;
use umlauf_formats::{DAY, Error};

use super::{Record, Records};
use crate::files::balances::Balances;
use crate::files::request::Files;
use crate::files::shares::{self, Stretch};
use crate::files::zones::Zones;
use crate::model::MAX_INTERVALS;

/// Offsets from UTC that differ by more than this are not those of one place.
const CLOCK_CHANGE: i64 = 3600;

impl Records {
    /// The start of the day to solve, unless the records have no dates.
    fn midnight(&self, files: &Files, name: &str, control: &Control) -> Result<Option<i64>, Error> {
        let mut days = BTreeMap::<i64, usize>::new();
        self.all.iter().for_each(|record| *days.entry(record.departure.div_euclid(DAY) * DAY).or_default() += 1);
        let busiest = days.iter().rev().max_by_key(|(_, count)| **count).filter(|_| self.have_dates == Some(true));
        match (files.date, busiest) {
            (None, None) => Ok(None),
            (Some(_), None) => Err(Error::in_file("--date", "only trip records with dates have a day to choose")),
            (None, Some((&midnight, count))) => {
                if days.len() > 1 {
                    let day = date_at(midnight);
                    control
                        .warn(format!("no --date is given, so this is the busiest day: {day}, with {count} records"));
                }
                Ok(Some(midnight))
            }
            (Some(wanted), Some((busiest, _))) => {
                let [first, last] =
                    [days.keys().next(), days.keys().last()].map(|end| date_at(*end.unwrap_or(busiest)));
                let hint =
                    format!("the records run from {first} to {last}, and their busiest day is {}", date_at(*busiest));
                let lack = || Error::in_file(name, format_args!("no trip leaves on {wanted}")).hint(hint);
                days.into_keys().find(|&midnight| date_at(midnight) == wanted).map(Some).ok_or_else(lack)
            }
        }
    }

    /// Gives `add` each record of the day, with its `zones` and the seconds from midnight to its departure. That may name a cause to fail.
    pub fn for_day(
        &self,
        files: &Files,
        zones: &Zones,
        control: &Control,
        mut add: impl FnMut(&Record, [usize; 2], i64) -> Result<(), String>,
    ) -> Result<(), Error> {
        let midnight = self.midnight(files, self.zones.as_ref().map_or("", |own| &own.name), control)?;
        let Some(own) = &self.zones else { return Ok(()) };
        let is_today =
            |record: &&Record| midnight.is_none_or(|midnight| (midnight..midnight + DAY).contains(&record.departure));
        let zone = |end: u16| {
            let label = own.labels.names[end as usize].as_bytes();
            zones
                .labels
                .find(label)
                .ok_or_else(|| zones.unknown(label, &self.first_files[end as usize], own.first_lines[end as usize]))
        };
        let offsets = || self.all.iter().filter_map(Record::offset);
        if offsets().max().zip(offsets().min()).is_some_and(|(most, least)| most - least > CLOCK_CHANGE) {
            let cause = "the times are in several time zones, and a trip belongs to the date that its own row has";
            control.warn(format!("{}: {cause}", own.name));
        }
        // If the clocks change, the day goes on by the one that it began with.
        let instants =
            self.all.iter().filter(is_today).filter_map(|one| Some((one.departure - one.offset()?, one.offset()?)));
        let first_offset = instants.min().map_or(0, |(_, offset)| offset);
        for record @ &Record { ends: [from, to], departure, .. } in self.all.iter().filter(is_today) {
            let clock_change = record.offset().map_or(0, |offset| offset - first_offset);
            let added = add(record, [zone(from)?, zone(to)?], departure - clock_change - midnight.unwrap_or(0));
            added.map_err(|cause| Error::in_file(&own.name, cause))?;
        }
        Ok(())
    }

    pub fn add_day(&mut self, files: &Files, balances: &mut Balances, control: &Control) -> Result<(), Error> {
        let periods = Stretch(files.demand_interval_seconds.unwrap_or(3600.0) / files.interval_seconds);
        let mut longest = self.longest;
        self.for_day(
            files,
            balances.zones,
            control,
            |record @ &Record { seconds, trips, .. }, [from, to], departure| {
                let departure = departure as f64;
                let interval = (departure / files.interval_seconds).min(MAX_INTERVALS as f64) as usize;
                if let Some(period) = record.period {
                    let shares = Vec::from_iter(periods.shares(period.into()));
                    balances.cover(shares::horizon(&shares)).and_then(|()| balances.spread(from, to, &shares, trips))
                } else if self.keep_arrivals && record.is_credible() {
                    let seconds = f64::from(seconds) + files.dwell_seconds.unwrap_or(0.0);
                    // The division may have added a little to an arrival at the very start of an interval.
                    let arrival = ((departure + seconds) / files.interval_seconds - 1e-9).ceil() as usize;
                    let steps = (arrival - interval).max(1);
                    let rounding = steps as f64 - seconds / files.interval_seconds;
                    longest = longest.max(if trips > 0.0 { steps } else { 0 });
                    balances.add_record([from, to], interval, steps, rounding as f32, trips)
                } else {
                    balances.cover(interval + 1).and_then(|()| balances.add(from, to, interval..interval + 1, trips))
                }
            },
        )?;
        self.longest = longest;
        Ok(())
    }
}
