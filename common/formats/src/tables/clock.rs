//! Times of a service day, which can lie past 24:00.

use super::table::{Column, Table};
use crate::bytes::Error;

pub const DAY: i64 = 86_400;

/// A time has three digits of hours.
pub(crate) const MAX_TIME: i64 = 1000 * 3600;

/// The seconds since midnight of `H:MM:SS` or `H:MM`, with up to three digits of hours.
#[inline]
pub fn parse(text: &[u8]) -> Option<i64> {
    let (hours, minutes, seconds): (&[u8], _, _) = match *text {
        [ref hours @ .., b':', a, b, b':', c, d] => (hours, [a, b], [c, d]),
        [ref hours @ .., b':', a, b] => (hours, [a, b], *b"00"),
        _ => return None,
    };
    let number = |digits: &[u8]| {
        digits.iter().try_fold(0, |sum, digit| digit.is_ascii_digit().then(|| 10 * sum + i64::from(digit & 15)))
    };
    let (minutes, seconds) = (number(&minutes)?, number(&seconds)?);
    let fits = (1..=3).contains(&hours.len()) && minutes < 60 && seconds < 60;
    fits.then(|| Some(3600 * number(hours)? + 60 * minutes + seconds))?
}

/// The days and the rest of `1 days 00:30:00` or `1 day, 0:30:00`, which is how pandas and Python write 24:30.
pub(crate) fn split_days(text: &[u8]) -> Option<(i64, &[u8])> {
    let (days, rest) = text.split_at(text.iter().take(3).position(|&byte| byte == b' ')?);
    let rest = [&b" days "[..], b" days, ", b" day, ", b" day "].iter().find_map(|word| rest.strip_prefix(*word))?;
    Some((str::from_utf8(days).ok()?.parse::<u8>().ok()?.into(), rest))
}

/// As `parse`, or `7:05 pm`, `7h05`, `7:05 Uhr`, `0 days 07:05:00` or `7:05:00.250`. Parts of a second are dropped.
#[inline]
pub(crate) fn parse_any(text: &[u8]) -> Option<i64> {
    parse(text).or_else(|| {
        let (days, text) = split_days(text).unwrap_or((0, text));
        let text = str::from_utf8(text).ok()?.to_ascii_lowercase().replace(".m.", "m");
        let (time, word) = text.split_at(text.trim_end_matches(|letter: char| !letter.is_ascii_digit()).len());
        let time = match time.split_once(['.', ',']) {
            Some((time, part)) if time.len() > 6 && part.bytes().all(|byte| byte.is_ascii_digit()) => time,
            _ => time,
        };
        let seconds = parse(time.replace('h', ":").as_bytes())?;
        let noon = 12 * 3600;
        match word.trim() {
            "" | "h" | "uhr" => Some(days * DAY + seconds).filter(|&seconds| seconds < MAX_TIME),
            half @ ("am" | "pm") if days == 0 && (3600..noon + 3600).contains(&seconds) => {
                Some(seconds % noon + noon * i64::from(half == "pm"))
            }
            _ => None,
        }
    })
}

/// A time of day in an option, as seconds.
pub fn parse_time(text: &str) -> Result<i64, String> {
    parse_any(text.as_bytes()).ok_or_else(|| "expected a time such as 08:15".into())
}

#[inline]
pub fn read(table: &Table, column: Column) -> Result<i64, Error> {
    parse_any(table.bytes(column)).ok_or_else(|| table.bad_field(column, "is not a time such as 07:05:00 or 25:10:00"))
}

/// `end` on the next day, if it lies so far before `start` that the clock has surely begun again at midnight.
pub fn after_midnight(start: i64, end: i64) -> Option<i64> {
    Some(end + DAY).filter(|later| (start..=start + DAY / 2).contains(later))
}

pub fn spell(seconds: i64) -> String {
    let (sign, seconds) = (if seconds < 0 { "-" } else { "" }, seconds.abs());
    // A schedule has two times in every row, and this is quicker than `format!`.
    let mut text = String::with_capacity(sign.len() + "00:00:00".len());
    for (before, number) in [(sign, seconds / 3600), (":", seconds / 60 % 60), (":", seconds % 60)] {
        text.extend([before, if number < 10 { "0" } else { "" }, itoa::Buffer::new().format(number)]);
    }
    text
}

/// A time that `spell` has written, whose hours can have any number of digits.
pub fn read_result(table: &Table, column: Column) -> Result<i64, Error> {
    let parts = table.label(column)?.split(':').map(|part| part.parse::<u32>().ok()).collect::<Option<Vec<_>>>();
    match parts.as_deref() {
        Some(&[hours, minutes @ ..60, seconds @ ..60]) => {
            Ok(3600 * i64::from(hours) + i64::from(60 * minutes + seconds))
        }
        _ => Err(table.bad_field(column, "is not a time such as 01:05:00")),
    }
}

#[cfg(test)]
mod tests {
    use super::{parse, parse_any, spell};

    #[test]
    fn other_spellings_of_a_time() {
        for (text, time) in [
            ("12:05 AM", "00:05:00"),
            ("12:05pm", "12:05:00"),
            ("7:05:09 p.m.", "19:05:09"),
            ("1 days 00:30:00", "24:30:00"),
            ("2 days, 0:30:00.5", "48:30:00"),
            ("7h05", "07:05:00"),
            ("7:05:09.750", "07:05:09"),
        ] {
            assert_eq!(parse_any(text.as_bytes()).map(spell).unwrap(), time);
        }
        assert!(["13:05 pm", "7.05", "7:05.5", "7:05 EST"].iter().all(|text| parse_any(text.as_bytes()).is_none()));
    }

    #[test]
    fn times_read_with_or_without_seconds() {
        assert_eq!(parse(b"6:05"), Some(21_900));
        assert_eq!(parse(b"25:10:07").map(spell).unwrap(), "25:10:07");
        for refused in ["", "7", ":05:00", "7:5:00", "7:60:00", "7:05:60", "-1:00:00", "1000:00:00", "1:02:03:04"] {
            assert_eq!(parse(refused.as_bytes()), None, "{refused}");
        }
    }
}
