//! A table with the destinations in its header, and an origin at the start of each row.

use umlauf_formats::tables::Header;
use umlauf_formats::{Column, Error, Table, quoted};

use super::cells::Matrix;
use super::long;

/// Whether the header is not that of a table with a row for each pair.
pub fn is_square(header: &Header) -> Result<bool, Error> {
    let origins = header.optional_column("origin")?;
    Ok(header.optional_column("destination")?.is_none() && origins.is_none_or(|column| column.0 == 0))
}

/// `needed` are the columns that the table lacks if it turns out not to be square.
pub fn read(mut table: Table, needed: &[&str], is_demand: bool) -> Result<Matrix, Error> {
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
            return Err(Error::at_line(
                table.name(),
                line,
                format_args!("zone {} is blank or comes twice", quoted(label)),
            ));
        }
    }
    loop {
        let origin = matrix.add_zone(table.label(Column(0))?, Some(table.line()))?;
        if !matrix.rows[origin].is_empty() {
            return Err(table.bad_field(Column(0), "has a row already"));
        }
        for destination in 0..labels.len() {
            *matrix.cell(origin, destination) = long::cell(&table, Column(destination + 1))?.unwrap_or(f64::NAN);
        }
        if !table.next_row()? {
            break;
        }
    }
    table.warn_if_cut_off();
    if let Some(zone) = (0..matrix.labels.len()).find(|&zone| matrix.rows[zone].is_empty() || zone >= labels.len()) {
        let lack = if zone < labels.len() {
            "a column but no row, as if the file were cut off"
        } else {
            "a row but no column"
        };
        let fault =
            Error::in_file(table.name(), format_args!("zone {} has {lack}", quoted(&matrix.labels.names[zone])));
        if !is_demand {
            return Err(fault);
        }
        table.control().warn(fault.to_string());
    }
    Ok(matrix)
}
