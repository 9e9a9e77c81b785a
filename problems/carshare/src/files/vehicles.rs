//! The cars with their batteries, and the chargers with their points.

use std::cmp::Reverse;

use umlauf_formats::{Column, Error, Labels, Rules, Table, Times};

use super::options::Files;
use super::places::Places;
use crate::model::{Battery, Vehicle};

const MAX_RANGE_KM: f64 = 10_000.0;
const MAX_CHARGE_SECONDS: u32 = 1000 * 3600;
const MAX_POINTS: usize = 1_000_000;

/// In metres.
fn range(km: f64) -> Result<i64, String> {
    let metres = (0.001..=MAX_RANGE_KM).contains(&km).then(|| (1e3 * km).round() as i64);
    metres.ok_or_else(|| format!("is not a number from 0.001 to {MAX_RANGE_KM}"))
}

/// The release ignored such a column.
fn own_limit(table: &Table, name: &str) -> Result<Option<Column>, Error> {
    if table.rules() >= Rules::PRICED_SHARING { table.optional_column(name) } else { Ok(None) }
}

/// The batteries are in order of their ranges, the longest first.
pub(super) fn read_vehicles(
    mut table: Table,
    files: &Files,
    places: &mut Places,
    times: &mut Times,
) -> Result<(Vec<Vehicle>, Vec<Battery>), Error> {
    let km = files.range_km.unwrap_or(135.0);
    let usual = range(km).map_err(|cause| Error::in_file("--range-km", format_args!("{km} {cause}")))?;
    let (seconds, reserve) = (files.charge_seconds.unwrap_or(8 * 3600), files.reserve.unwrap_or(0.0));
    if !(1..=MAX_CHARGE_SECONDS).contains(&seconds) {
        return Err(Error::in_file("--charge-time", "it must be from 1s to 1000h"));
    } else if !(0.0..=1.0).contains(&reserve) {
        return Err(Error::in_file("--reserve", format_args!("{reserve} is not a share from 0 to 1")));
    }
    let [id, location] = table.columns(["vehicle_id", "location"])?;
    let ([available, charge], range_km) = (table.columns(["available", "charge"])?, own_limit(&table, "range_km")?);
    let (mut ids, mut rows) = (Labels::default(), Vec::new());
    times.begin(&table, &[])?;
    while table.next_row()? {
        ids.add_new(&table, id)?;
        let share =
            table.amount(charge, 1.0).map_err(|error| error.hint("give the share of a full battery: 0.8 or 80%"))?;
        let metres = match table.stated(range_km) {
            Some(column) => range(table.number(column)?).map_err(|cause| table.bad_field(column, cause))?,
            None => usual,
        };
        let (id, place) = (table.label(id)?.into(), places.used(&table, location)?);
        rows.push((
            Vehicle { id, place, available: times.read(&table, available)?, charge: 0, battery: 0 },
            share,
            metres,
        ));
    }
    table.warn_if_cut_off();
    let mut ranges = Vec::from_iter(rows.iter().map(|own| own.2).chain(rows.is_empty().then_some(usual)));
    ranges.sort_unstable_by_key(|&own| Reverse(own));
    ranges.dedup();
    let batteries = Battery::all(&ranges, seconds.into(), reserve);
    let vehicle = |(own, share, metres): (Vehicle, f64, i64)| {
        let battery = ranges.partition_point(|&other| other > metres);
        let full = batteries[battery].full;
        Vehicle { charge: ((share * full as f64).round() as i64).min(full), battery: battery as u32, ..own }
    };
    Ok((rows.into_iter().map(vehicle).collect(), batteries))
}

/// Each place that has one, in order, with its points. Those of several rows add up.
pub(super) fn read_chargers(mut table: Table, places: &mut Places) -> Result<Vec<(u32, Option<u32>)>, Error> {
    let ([location], points) = (table.columns(["location"])?, own_limit(&table, "points")?);
    let mut chargers = std::collections::BTreeMap::new();
    while table.next_row()? {
        let own = table.stated(points).map(|column| table.whole(column, MAX_POINTS)).transpose()?;
        let known = chargers.entry(places.used(&table, location)?).or_insert(Some(0u32));
        *known = known.zip(own).map(|(known, own)| known.saturating_add(own as u32));
    }
    Ok(chargers.into_iter().filter(|&(_, points)| points != Some(0)).collect())
}
