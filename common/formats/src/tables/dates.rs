//! Dates, and moments with a date, as people and programs spell them.

use jiff::civil::Date;

use super::clock;
use super::table::{Column, Table, float};
use crate::bytes::{DateOrder, Error};

pub const DAY: i64 = 86_400;
pub const EPOCH: Date = Date::constant(1970, 1, 1);

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// What a date can mean: the same either way, or one thing with the day first and another with the month.
enum Reading {
    Only(Date, Option<DateOrder>),
    Either([Date; 2]),
}

fn parse(text: &str) -> Option<Reading> {
    let number = |part: &str| part.parse::<i16>().ok().filter(|_| part.bytes().all(|byte| byte.is_ascii_digit()));
    let named =
        |part: &str| MONTHS.iter().position(|month| part.len() >= 3 && month.starts_with(&part.to_ascii_lowercase()));
    let date = |year: &str, month: &str, day: &str| {
        let year = match year.len() {
            2 => 2000 + number(year)?,
            4 => number(year)?,
            _ => return None,
        };
        let month = number(month).or_else(|| Some(named(month)? as i16 + 1))?;
        Date::new(year, month.try_into().ok()?, number(day)?.try_into().ok()?).ok()
    };
    let only = |date: Option<Date>| date.map(|date| Reading::Only(date, None));
    let mut parts = text.split(['-', '/', '.', ',', ' ']).filter(|part| !part.is_empty());
    match [parts.next(), parts.next(), parts.next(), parts.next()] {
        [Some(all), None, ..] if all.len() == 8 && all.is_ascii() => only(date(&all[..4], &all[4..6], &all[6..])),
        [Some(year), Some(month), Some(day), None] if year.len() == 4 && number(year).is_some() => {
            only(date(year, month, day))
        }
        [Some(month), Some(day), Some(year), None] if named(month).is_some() => only(date(year, month, day)),
        [Some(day), Some(month), Some(year), None] if text.contains('.') || named(month).is_some() => {
            only(date(year, month, day))
        }
        [Some(one), Some(other), Some(year), None] => match (date(year, other, one), date(year, one, other)) {
            (Some(dmy), Some(mdy)) if dmy == mdy => only(Some(dmy)),
            (Some(dmy), Some(mdy)) => Some(Reading::Either([dmy, mdy])),
            (Some(dmy), None) => Some(Reading::Only(dmy, Some(DateOrder::Dmy))),
            (None, mdy) => Some(Reading::Only(mdy?, Some(DateOrder::Mdy))),
        },
        _ => None,
    }
}

/// For the command line.
pub fn parse_date(text: &str) -> Result<Date, String> {
    match parse(text) {
        Some(Reading::Only(date, _)) => Ok(date),
        Some(Reading::Either([one, other])) => Err(format!("this may be {one} or {other}; write it as one of those")),
        None => Err("expected a date such as 2026-03-04".into()),
    }
}

/// An open date follows the table's earlier ones, or else the user's word.
fn settle(table: &Table, column: Column, text: &[u8], kind: &str) -> Result<Date, Error> {
    match str::from_utf8(text).ok().and_then(parse) {
        Some(Reading::Only(date, order)) => match order.and_then(|order| table.date_order.replace(Some(order))) {
            Some(earlier) if Some(earlier) != order => {
                Err(table.bad_field(column, "has day and month the other way round than earlier rows"))
            }
            _ => Ok(date),
        },
        Some(Reading::Either(dates)) => {
            let open = || table.bad_field(column, format_args!("may be {} or {}", dates[0], dates[1]));
            let order = table.date_order.get().or(table.source().dialect.date_order);
            let order = order.ok_or_else(|| open().hint("give --date-order dmy or --date-order mdy"))?;
            table.date_order.set(Some(order));
            Ok(dates[order as usize])
        }
        None => Err(table.bad_field(column, format_args!("is not {kind}"))),
    }
}

/// A time of 0:00 may follow, as spreadsheets add one.
pub fn read(table: &Table, column: Column) -> Result<Date, Error> {
    let text = table.bytes(column);
    let date = split(text).filter(|(_, time)| clock::parse_any(time) == Some(0)).map_or(text, |(date, _)| date);
    settle(table, column, date, "a date such as 20260304")
}

/// The date and the time of day, if the text has both.
fn split(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let colon = text.iter().position(|&byte| byte == b':')?;
    let gap = text[..colon].iter().rposition(|byte| matches!(byte, b' ' | b'T'))?;
    Some((&text[..gap], &text[gap + 1..]))
}

#[derive(Clone, Copy)]
pub struct Moment {
    /// As the clock showed it, from 1970 or, without a date, from midnight.
    pub seconds: i64,
    pub has_date: bool,
    /// How far that clock is ahead of UTC, if the text says.
    pub offset: Option<i64>,
}

/// A spreadsheet's date that has lost its format is a count of days. This takes those from 1982 to 2091,
/// if they have at least five decimals: a plainer number could as well be seconds.
fn spreadsheet_seconds(text: &[u8]) -> Option<i64> {
    const DAYS_TO_EPOCH: f64 = 25_569.0;
    let mark = *text.get(5).filter(|mark| matches!(mark, b'.' | b',') && text.len() > 10)?;
    let days = float(text, mark).filter(|days| (30_000.0..70_000.0).contains(days))?;
    Some(((days - DAYS_TO_EPOCH) * DAY as f64).round() as i64)
}

/// A time of day, with or without a date.
pub fn read_moment(table: &Table, column: Column) -> Result<Moment, Error> {
    const KIND: &str = "a time such as 07:05, 25:10:00 or 2026-03-04 07:05";
    let text = table.bytes(column);
    if let Some(seconds) = spreadsheet_seconds(text) {
        return Ok(Moment { seconds, has_date: true, offset: None });
    }
    let (date, time) = split(text).map_or((None, text), |(date, time)| (Some(date), time));
    let (time, offset) = match time.iter().rposition(|byte| matches!(byte, b'+' | b'-')) {
        Some(sign) => {
            let digits = String::from_utf8_lossy(&time[sign..]).replace(':', "");
            let hhmm = format!("{digits:0<5}").parse::<i16>().ok();
            let offset = hhmm.map(|hhmm| i64::from(hhmm / 100 * 60) * 60 + i64::from(hhmm % 100) * 60);
            (offset.map_or(time, |_| &time[..sign]), offset)
        }
        None => time.strip_suffix(b"Z").or(time.strip_suffix(b"UTC")).map_or((time, None), |time| (time, Some(0))),
    };
    let seconds = clock::parse_any(time).ok_or_else(|| table.bad_field(column, format_args!("is not {KIND}")))?;
    let date = date.map(|date| settle(table, column, date, KIND)).transpose()?;
    let midnight = date.map_or(0, |date| date.duration_since(EPOCH).as_secs());
    Ok(Moment { seconds: midnight + seconds, has_date: date.is_some(), offset })
}

/// The times of a table of trips: all with a date, or none.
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
        let moment = read_moment(table, column)?;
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

#[cfg(test)]
mod tests {
    use super::parse_date;

    #[test]
    fn the_usual_spellings_give_one_date() {
        let spellings =
            "20260314|2026-03-14|2026/3/14|14.03.2026|14.3.26|14/03/2026|3/14/2026|14-Mar-26|March 14, 2026";
        for text in spellings.split('|') {
            assert_eq!(parse_date(text).unwrap().to_string(), "2026-03-14", "{text}");
        }
        assert!(parse_date("03/04/2026").unwrap_err().contains("2026-04-03 or 2026-03-04"));
        for text in ["", "2026-02-30", "2026-03", "14.03.226", "1-2-3-4", "2026ü14", "+2026314"] {
            assert!(parse_date(text).is_err(), "{text}");
        }
    }
}
