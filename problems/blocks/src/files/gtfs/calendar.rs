//! The days on which each service runs.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use jiff::ToSpan;
use jiff::civil::Date;
use umlauf_engine::Control;
use umlauf_formats::{Archive, Column, Error, Inputs, Labels, Table, dates};

use super::feed::optional_table;

/// Days are counted from this Monday.
const DAY_ZERO: Date = Date::constant(1, 1, 1);
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[derive(Default)]
pub(super) struct Calendar {
    feed: String,
    pub services: Labels,
    /// By service, for those that have one.
    weeks: Vec<Week>,
    /// By service and day: whether it runs, whatever its week says.
    exceptions: BTreeMap<(usize, i32), bool>,
}

struct Week {
    runs: [bool; 7],
    first: i32,
    last: i32,
}

fn day_of(date: Date) -> i32 {
    (date - DAY_ZERO).get_days()
}

fn date_of(day: i32) -> Date {
    DAY_ZERO.saturating_add(day.days())
}

fn read_day(table: &Table, column: Column) -> Result<i32, Error> {
    dates::read(table, column).map(day_of)
}

impl Calendar {
    pub fn read(archive: &Archive, inputs: &Inputs) -> Result<Self, Error> {
        let mut calendar = Self { feed: archive.name.clone(), ..Self::default() };
        if let Some(table) = optional_table(archive, "calendar.txt", inputs)? {
            calendar.read_weeks(table)?;
        }
        if let Some(table) = optional_table(archive, "calendar_dates.txt", inputs)? {
            calendar.read_exceptions(table)?;
        }
        match calendar.services.len() {
            0 => Err(Error::in_file(&archive.name, "neither calendar.txt nor calendar_dates.txt has a service")),
            _ => Ok(calendar),
        }
    }

    fn read_weeks(&mut self, mut table: Table) -> Result<(), Error> {
        let [service, start, end] = table.columns(["service_id", "start_date", "end_date"])?;
        let weekdays = table.columns(WEEKDAYS)?;
        while table.next_row()? {
            self.services.add_new(&table, service)?;
            let mut week = Week { runs: [false; 7], first: read_day(&table, start)?, last: read_day(&table, end)? };
            for (runs, column) in week.runs.iter_mut().zip(weekdays) {
                *runs = table.whole(column, 1)? == 1;
            }
            if week.last < week.first {
                return Err(table.bad_field(end, "is before start_date"));
            }
            self.weeks.push(week);
        }
        Ok(())
    }

    fn read_exceptions(&mut self, mut table: Table) -> Result<(), Error> {
        let [service, date, kind] = table.columns(["service_id", "date", "exception_type"])?;
        while table.next_row()? {
            let runs = match table.bytes(kind) {
                b"1" => true,
                b"2" => false,
                _ => return Err(table.bad_field(kind, "is neither 1 (added) nor 2 (removed)")),
            };
            let key = (self.services.add(table.label(service)?), read_day(&table, date)?);
            if self.exceptions.insert(key, runs) == Some(!runs) {
                return Err(table.bad_field(service, "is both added and removed on this date"));
            }
        }
        Ok(())
    }

    fn in_week(&self, service: usize, day: i32) -> bool {
        let week = self.weeks.get(service);
        week.is_some_and(|week| (week.first..=week.last).contains(&day) && week.runs[day.rem_euclid(7) as usize])
    }

    /// By service: whether it runs on `date`.
    pub fn running(&self, date: Date) -> Vec<bool> {
        let day = day_of(date);
        let runs =
            |service| self.exceptions.get(&(service, day)).copied().unwrap_or_else(|| self.in_week(service, day));
        (0..self.services.len()).map(runs).collect()
    }

    /// `wanted` if it has trips, or else the first of the busiest days. `by_service` counts the trips.
    pub fn choose(&self, wanted: Option<Date>, by_service: &[i64], control: &Control) -> Result<Date, Error> {
        let has_trips = |&date: &Date| self.running(date).iter().zip(by_service).any(|(&on, &trips)| on && trips > 0);
        if let Some(date) = wanted.filter(has_trips) {
            return Ok(date);
        }
        let days = self.trips_by_day(by_service);
        let Some(&(busiest, count)) = days.iter().min_by_key(|&&(_, count)| Reverse(count)) else {
            return Err(Error::in_file(&self.feed, "no trip runs on any day"));
        };
        let [first, last, busiest] = [days[0].0, days[days.len() - 1].0, busiest].map(date_of);
        let Some(date) = wanted else {
            control.warn(format!("no --date is given, so this is the busiest day: {busiest}, with {count} trips"));
            return Ok(busiest);
        };
        let mut near: Vec<_> = days.iter().map(|&(day, _)| day).collect();
        near.sort_by_key(|day| day.abs_diff(day_of(date)));
        let near = Vec::from_iter(near.into_iter().take(3).map(|day| date_of(day).to_string())).join(", ");
        let span = format!("the feed runs from {first} to {last}, and its busiest day is {busiest}");
        let hint = format!("{span}; the nearest with trips are {near}");
        Err(Error::in_file(&self.feed, format_args!("no trip runs on {date}")).hint(hint))
    }

    /// Each day that has trips, with their number.
    fn trips_by_day(&self, by_service: &[i64]) -> Vec<(i32, i64)> {
        let ends =
            self.weeks.iter().flat_map(|week| [week.first, week.last]).chain(self.exceptions.keys().map(|key| key.1));
        let (first, last) = ends.fold((i32::MAX, i32::MIN), |(first, last), day| (first.min(day), last.max(day)));
        // First the change from the week before, so that a long calendar costs no more than a short one.
        let mut counts = vec![0; (last - first) as usize + 8];
        for (week, trips) in self.weeks.iter().zip(by_service) {
            let runs = |day: &i32| week.runs[day.rem_euclid(7) as usize];
            (week.first..week.first + 7).filter(runs).for_each(|day| counts[(day - first) as usize] += trips);
            (week.last + 1..week.last + 8).filter(runs).for_each(|day| counts[(day - first) as usize] -= trips);
        }
        (7..counts.len()).for_each(|day| counts[day] += counts[day - 7]);
        for (&(service, day), &runs) in &self.exceptions {
            counts[(day - first) as usize] +=
                by_service[service] * (i64::from(runs) - i64::from(self.in_week(service, day)));
        }
        (first..).zip(counts).filter(|&(_, count)| count > 0).collect()
    }
}
