//! The times of a table of trips: all with a date, or none.

use super::dates::{self, DAY};
use super::table::{Column, Table};
use crate::bytes::Error;

#[derive(Default)]
pub struct Times {
    have_dates: Option<bool>,
}

impl Times {
    pub fn read(&mut self, table: &Table, column: Column) -> Result<i64, Error> {
        // Zero is the same in any unit.
        if table.bytes(column) == b"0" && self.have_dates != Some(true) {
            return Ok(0);
        }
        let moment = dates::read_moment(table, column)?;
        if moment.has_date != *self.have_dates.get_or_insert(moment.has_date) {
            return Err(table.error("some times have a date and some do not"));
        }
        Ok(moment.seconds)
    }

    pub fn count_from_midnight<'a>(&self, times: impl Iterator<Item = &'a mut i64>, file: &str) -> Result<(), Error> {
        let times: Vec<_> = times.filter(|_| self.have_dates == Some(true)).collect();
        let midnight = times.iter().map(|time| time.div_euclid(DAY) * DAY).min().unwrap_or(0);
        for time in times {
            *time -= midnight;
            if *time >= 1000 * 3600 {
                return Err(Error::in_file(file, "the times span more than 1,000 hours; check their dates"));
            }
        }
        Ok(())
    }
}
