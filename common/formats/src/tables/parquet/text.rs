//! A Parquet file as CSV, with the header on line 1. Every table's reader then takes it as it is.

use std::io::{self, Write};

use jiff::SignedDuration;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::schema::types::ColumnDescriptor;
use umlauf_engine::Decimal;

use super::cursor::{Cursor, Values};
use crate::tables::clock;
use crate::tables::dates::{DAY, EPOCH};
use crate::tables::sheet::push_field;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Plain,
    Unsigned,
    Decimal(u32),
    Date,
    /// With the ticks in a second.
    Time(i64),
    Moment {
        ticks: i64,
        is_utc: bool,
    },
    /// A kind that no reader here has a use for.
    Other,
}

impl Meaning {
    pub fn of(column: &ColumnDescriptor) -> Self {
        let ticks = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1000,
            TimeUnit::MICROS => 1_000_000,
            TimeUnit::NANOS => 1_000_000_000,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(time)), _) => {
                Self::Moment { ticks: ticks(&time.unit), is_utc: time.is_adjusted_to_u_t_c }
            }
            (Some(LogicalType::Time(time)), _) => Self::Time(ticks(&time.unit)),
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Moment { ticks: 1000, is_utc: true },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Moment { ticks: 1_000_000, is_utc: true },
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::DECIMAL) => u32::try_from(column.type_scale())
                .ok()
                .filter(|&places| places <= 30)
                .map_or(Self::Other, Self::Decimal),
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ if column.physical_type() == Type::INT96 => Self::Moment { ticks: 1, is_utc: false },
            _ if column.physical_type() == Type::FIXED_LEN_BYTE_ARRAY => Self::Other,
            _ => Self::Plain,
        }
    }

    fn write(self, number: i64, text: &mut Vec<u8>) -> io::Result<()> {
        let date = |days: i64| {
            let date = EPOCH.checked_add(SignedDuration::from_secs(days.saturating_mul(DAY)));
            date.map_or_else(|_| "out-of-range".into(), |date| date.to_string())
        };
        match self {
            Self::Plain => text.write_all(itoa::Buffer::new().format(number).as_bytes()),
            Self::Unsigned => write!(text, "{}", number as u64),
            Self::Decimal(places) => write!(text, "{}", Decimal::new(number, places)),
            Self::Date => write!(text, "{}", date(number)),
            Self::Time(ticks) => write!(text, "{}", clock::spell(number / ticks)),
            Self::Moment { ticks, is_utc } => {
                let (seconds, zone) = (number.div_euclid(ticks), if is_utc { "Z" } else { "" });
                write!(text, "{} {}{zone}", date(seconds.div_euclid(DAY)), clock::spell(seconds.rem_euclid(DAY)))
            }
            Self::Other => text.write_all(b"?"),
        }
    }

    fn write_value(self, values: &Values, index: usize, text: &mut Vec<u8>) -> io::Result<()> {
        match (values, self) {
            (Values::Int32(all), Self::Unsigned) => self.write((all[index] as u32).into(), text),
            (Values::Int32(all), _) => self.write(all[index].into(), text),
            (Values::Int64(all), _) => self.write(all[index], text),
            (Values::Single(all), _) => write!(text, "{}", all[index]),
            (Values::Double(all), _) => write!(text, "{}", all[index]),
            (Values::Bytes(all), Self::Decimal(places)) if (1..=16).contains(&all[index].len()) => {
                let (first, rest) = all[index].data().split_at(1);
                let units = rest.iter().fold(i128::from(first[0] as i8), |sum, &byte| sum << 8 | i128::from(byte));
                write!(text, "{}", Decimal::new(units, places))
            }
            (Values::Bytes(all), Self::Plain) => {
                push_field(text, String::from_utf8_lossy(all[index].data()).as_bytes());
                Ok(())
            }
            (Values::Bytes(_), _) => Self::Other.write(0, text),
        }
    }
}

pub(super) fn write_rows(cursors: &[Cursor], meanings: &[Meaning], rows: usize) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    let mut taken = vec![0; cursors.len()];
    for row in 0..rows {
        for ((cursor, meaning), taken) in cursors.iter().zip(meanings).zip(&mut taken) {
            if cursor.is_filled(row) {
                meaning.write_value(&cursor.values, *taken, &mut text)?;
                *taken += 1;
            }
            text.push(b',');
        }
        text.pop();
        text.push(b'\n');
    }
    Ok(text)
}
