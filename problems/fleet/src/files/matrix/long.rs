//! A table with a row for each pair of zones.

use umlauf_formats::{Column, Error, Table};

use super::cells::Matrix;

/// A field that says "no number" is infinite.
pub fn read(mut table: Table, values: Column) -> Result<Matrix, Error> {
    let [origins, destinations] = table.columns(["origin", "destination"])?;
    let mut matrix = Matrix::new(table.name(), table.control().allowance.zones);
    let (mut origin, mut destination) = (0, 0);
    while table.next_row()? {
        let mut zone = |column, guess| match matrix.labels.find_near(table.bytes(column), guess) {
            Some(zone) => Ok(zone),
            None => matrix.add_zone(table.label(column)?, Some(table.line())),
        };
        (origin, destination) = (zone(origins, origin)?, zone(destinations, destination + 1)?);
        let value = cell(&table, values)?.unwrap_or(f64::INFINITY);
        matrix.settle(origin, destination, value).map_err(|cause| table.error(cause))?;
    }
    table.warn_if_cut_off();
    if matrix.origins.is_empty() { Err(Error::in_file(table.name(), "the table has no rows")) } else { Ok(matrix) }
}

/// A number that is not negative, if the field has any.
#[inline]
pub(super) fn cell(table: &Table, column: Column) -> Result<Option<f64>, Error> {
    if table.is_missing(column) {
        let is_cut_off = table.ends_abruptly() && column.0 + 1 == table.names.len() && table.bytes(column).is_empty();
        return if is_cut_off { Err(table.error("the file is cut off before this row's number")) } else { Ok(None) };
    }
    let value = table.number(column)?;
    if value >= 0.0 { Ok(Some(value)) } else { Err(table.bad_field(column, "is negative")) }
}
