//! Where the zones lie. Only the report's map needs it.

use umlauf_engine::Positions;
use umlauf_formats::{Column, Error, Inputs, Labels, Position, Table, quoted, warn_of_strays};

use super::zones::Zones;

/// Beyond any projection's metres or feet.
const MAX_COORDINATE: f64 = 1e12;

pub(super) fn coordinate(table: &Table, column: Column) -> Result<f64, Error> {
    let value = Some(table.number(column)?).filter(|value| value.abs() <= MAX_COORDINATE);
    value.ok_or_else(|| table.bad_field(column, "is not a coordinate"))
}

/// Reads `zone,lat,lon` or `zone,x,y`.
pub(super) fn read(name: &str, zones: &Zones, inputs: &Inputs) -> Result<Positions, Error> {
    let mut table = inputs.table(name)?;
    let zone = table.column_among(&["zone", "zone_id", "no", "id", "nr", "node"])?;
    let (lats, xs) = (["lat", "latitude"], ["x", "xcoord", "xkoord"]);
    let are_degrees = table.find_column(&lats)?.is_some() || table.find_column(&xs)?.is_none();
    let [north, east] = match are_degrees {
        true => [table.column_among(&lats)?, table.column_among(&["lon", "longitude", "lng"])?],
        false => [table.column_among(&["y", "ycoord", "ykoord"])?, table.column_among(&xs)?],
    };
    let mut points = vec![None; zones.labels.len()];
    let mut listed = Labels::default();
    let mut unknown = Vec::new();
    while table.next_row()? {
        listed.add_new(&table, zone)?;
        let point = match are_degrees {
            true => {
                Position::read(&table, Some(north), Some(east))?.map(|at| at.degrees()).map(|[lat, lon]| [lon, lat])
            }
            false if table.stated(east).or(table.stated(north)).is_none() => None,
            false => Some([coordinate(&table, east)?, coordinate(&table, north)?]),
        };
        match zones.labels.find(table.bytes(zone)) {
            Some(number) => points[number] = point,
            None => unknown.push((table.label(zone)?.to_owned(), table.line())),
        }
    }
    table.warn_if_cut_off();

    let unplaced = Vec::from_iter(zones.labels.names.iter().zip(&points).filter(|(_, point)| point.is_none()));
    if unplaced.len() == points.len() {
        return Err(match unknown.first() {
            Some((label, line)) => zones.unknown(label.as_bytes(), name, Some(*line)),
            None => Error::in_file(name, "no zone has a position"),
        });
    }
    let among = |count: usize| if count > 1 { format!(" ({count} zones in all)") } else { String::new() };
    let off_the_map = |place: String, label: &str, count, why| {
        inputs.control.warn(format!("{place}: zone {} {why}{}, and is not on the map", quoted(label), among(count)));
    };
    unknown.first().inspect(|(label, line)| {
        off_the_map(format!("{name}, line {line}"), label, unknown.len(), "has no travel times")
    });
    unplaced.first().inspect(|(label, _)| off_the_map(name.into(), label, unplaced.len(), "has no position"));
    if are_degrees {
        let positions =
            Vec::from_iter(points.iter().map(|point| point.map(|[lon, lat]| Position::of_degrees(lat, lon))));
        let describe = |zone: usize| format!("{name}: zone {}", quoted(&zones.labels.names[zone]));
        warn_of_strays(&positions, positions.len(), describe, inputs);
    }
    Ok(Positions { points, are_degrees })
}
