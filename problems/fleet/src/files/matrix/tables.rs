//! Matrices as tables. A long one has a row for each pair of zones. A square one has the destinations in its header,
//! and an origin at the start of each row.

use umlauf_formats::tables::Header;
use umlauf_formats::{Column, Error, Table, quoted};

use super::cells::Matrix;

/// Whether the header is not that of a table with a row for each pair.
pub fn is_square(header: &Header) -> Result<bool, Error> {
    let origins = header.optional_column("origin")?;
    Ok(header.optional_column("destination")?.is_none() && origins.is_none_or(|column| column.0 == 0))
}

/// `needed` are the columns that the table lacks if it turns out not to be square.
pub fn read_square(mut table: Table, needed: &[&str], is_demand: bool) -> Result<Matrix, Error> {
    let mut matrix = Matrix::new(table.name(), table.control().allowance.zones);
    let labels = Vec::from_iter(table.fields().skip(1).map(|label| String::from_utf8_lossy(label).into_owned()));
    let line = table.line();
    // A pivot table of demand leaves out the zones that have no trips.
    let is_zone =
        |label: &[u8]| labels.iter().any(|own| own.as_bytes() == label || (is_demand && own.parse::<u64>().is_ok()));
    if !(table.next_row()? && is_zone(table.bytes(Column(0)))) {
        return Err(table.missing(needed[usize::from(table.optional_column("origin")?.is_some())], needed));
    }
    for (position, label) in labels.iter().enumerate() {
        if matrix.add_zone(label, Some(line))? != position || label.is_empty() {
            let cause = format_args!("zone {} is blank or comes twice", quoted(label));
            return Err(Error::at_line(table.name(), line, cause));
        }
    }
    loop {
        let origin = matrix.add_zone(table.label(Column(0))?, Some(table.line()))?;
        if !matrix.rows[origin].is_empty() {
            return Err(table.bad_field(Column(0), "has a row already"));
        }
        for destination in 0..labels.len() {
            *matrix.cell(origin, destination) = cell(&table, Column(destination + 1))?.unwrap_or(f64::NAN);
        }
        if !table.next_row()? {
            break;
        }
    }
    table.warn_if_cut_off();
    if let Some(zone) = (0..matrix.labels.len()).find(|&zone| matrix.rows[zone].is_empty() || zone >= labels.len()) {
        let cut_off = "a column but no row, as if the file were cut off";
        let lack = if zone < labels.len() { cut_off } else { "a row but no column" };
        let cause = format_args!("zone {} has {lack}", quoted(&matrix.labels.names[zone]));
        if !is_demand {
            return Err(Error::in_file(table.name(), cause));
        }
        table.warn(cause);
    }
    Ok(matrix)
}

/// A field that says "no number" is infinite.
pub fn read_long(mut table: Table, values: Column) -> Result<Matrix, Error> {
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
fn cell(table: &Table, column: Column) -> Result<Option<f64>, Error> {
    if table.is_missing(column) {
        let is_cut_off = table.ends_abruptly() && column.0 + 1 == table.names.len() && table.bytes(column).is_empty();
        return if is_cut_off { Err(table.error("the file is cut off before this row's number")) } else { Ok(None) };
    }
    let value = table.number(column)?;
    if value >= 0.0 { Ok(Some(value)) } else { Err(table.bad_field(column, "is negative")) }
}
