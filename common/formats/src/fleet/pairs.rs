//! Reads a table with one number for each pair of zones.

use umlauf_model::fleet::MAX_ZONES;

use crate::Error;
use crate::error::quoted;
use crate::labels::Labels;
use crate::table::{Column, Table};

/// The largest travel time in minutes, or distance in km.
const MAX_VALUE: f64 = 1e7;

/// A table's numbers, with the zones in the table's own order.
#[derive(Default)]
pub(super) struct Pairs {
    pub labels: Labels,
    /// By zone: the line that first names it.
    pub first_lines: Vec<u64>,
    /// The zones that are origins, in order.
    pub origins: Vec<usize>,
    /// By origin, then destination. NaN, or a short row, where the table has no row; infinite where
    /// it says that there is no connection.
    pub rows: Vec<Vec<f64>>,
    /// The largest finite number between two different zones, and its line.
    pub largest: (f64, u64),
}

impl Pairs {
    pub fn read(mut table: Table, unit: &str) -> Result<Self, Error> {
        let [origins, destinations, values] = table.columns(["origin", "destination", unit])?;
        let mut pairs = Self::default();
        let (mut origin, mut destination) = (0, 0);
        while table.next_row()? {
            origin = pairs.zone(&table, origins, origin)?;
            destination = pairs.zone(&table, destinations, destination + 1)?;
            let value = match table.bytes(values) {
                [] if table.ends_abruptly() => return Err(table.error("the file is cut off before this row's number")),
                [] | b"inf" | b"Inf" | b"INF" => f64::INFINITY,
                _ => table.amount(values, MAX_VALUE)?,
            };
            let row = &mut pairs.rows[origin];
            if row.len() <= destination {
                if row.is_empty() {
                    pairs.origins.push(origin);
                }
                row.resize(pairs.labels.len(), f64::NAN);
            }
            let earlier = std::mem::replace(&mut row[destination], value);
            if earlier != value && !earlier.is_nan() {
                let [from, to] = [origin, destination].map(|zone| quoted(&pairs.labels.names[zone]));
                return Err(
                    table.error(format_args!("{from} to {to} has {value} {unit} here and {earlier} in an earlier row"))
                );
            }
            if value > pairs.largest.0 && value.is_finite() && origin != destination {
                pairs.largest = (value, table.line());
            }
        }
        table.warn_if_cut_off();
        if pairs.origins.is_empty() { Err(Error::in_file(table.name(), "the table has no rows")) } else { Ok(pairs) }
    }

    #[inline]
    fn zone(&mut self, table: &Table, column: Column, guess: usize) -> Result<usize, Error> {
        self.labels.find_near(table.bytes(column), guess).map_or_else(|| self.new_zone(table, column), Ok)
    }

    #[cold]
    fn new_zone(&mut self, table: &Table, column: Column) -> Result<usize, Error> {
        let most = table.control().allowance.zones.min(MAX_ZONES);
        if self.labels.len() == most {
            return Err(table.error(format_args!("there are more than {most} zones, which is the limit")));
        }
        self.first_lines.push(table.line());
        self.rows.push(Vec::new());
        Ok(self.labels.add(table.label(column)?))
    }

    /// Infinite if the pair has no number.
    #[inline]
    pub fn value(&self, origin: usize, destination: usize) -> f64 {
        let value = self.rows.get(origin).and_then(|row| row.get(destination));
        value.copied().filter(|value| !value.is_nan()).unwrap_or(f64::INFINITY)
    }
}
