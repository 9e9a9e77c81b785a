//! The batteries of `--vehicle-types`, and `--charging-curve`.

use std::collections::BTreeMap;

use umlauf_formats::{Column, Error, Labels, Table};

use crate::model::{Battery, Energy, KWH};

/// Far more than any ship has. They keep products of energy, power and time within 64 bits.
pub(super) const MAX_KWH: f64 = 1e6;
const MAX_KW: f64 = 1e6;
const MAX_KWH_PER_KM: f64 = 1e4;

/// From a column of kWh.
pub(super) fn read_energy(table: &Table, column: Option<Column>, most: f64) -> Result<Option<Energy>, Error> {
    table.stated(column).map(|column| Ok((table.amount(column, most)? * KWH as f64).round() as Energy)).transpose()
}

/// From a column of kW.
pub(super) fn read_watts(table: &Table, column: Column) -> Result<i64, Error> {
    Ok((table.amount(column, MAX_KW)? * 1e3).round() as i64)
}

pub(super) struct BatteryColumns {
    capacity: Option<Column>,
    reserve: Option<Column>,
    per_km: Option<Column>,
    most_power: Option<Column>,
}

impl BatteryColumns {
    pub fn find(table: &Table) -> Result<Self, Error> {
        Ok(Self {
            capacity: table.optional_column("battery_kwh")?,
            reserve: table.optional_column("reserve_kwh")?,
            per_km: table.optional_column("kwh_per_km")?,
            most_power: table.optional_column("max_kw")?,
        })
    }

    pub fn has_consumption(&self, table: &Table) -> bool {
        table.stated(self.per_km).is_some()
    }

    /// That of the current row. A blank or a zero stands for none.
    pub fn read(&self, table: &Table) -> Result<Option<Battery>, Error> {
        let reserve = read_energy(table, self.reserve, MAX_KWH)?.unwrap_or(0);
        let per_km = read_energy(table, self.per_km, MAX_KWH_PER_KM)?.unwrap_or(0);
        let watts = table.stated(self.most_power).map(|column| read_watts(table, column)).transpose()?;
        let Some(capacity) = read_energy(table, self.capacity, MAX_KWH)?.filter(|&capacity| capacity > 0) else {
            if reserve > 0 || per_km > 0 || watts > Some(0) {
                table.warn_of_row("this type has no battery_kwh, so its range has no limit");
            }
            return Ok(None);
        };
        if let Some(column) = self.reserve.filter(|_| reserve >= capacity) {
            return Err(table.bad_field(column, "is not below battery_kwh"));
        }
        Ok(Some(Battery { capacity, reserve, per_km, curve: vec![(0, watts.unwrap_or(MAX_KW as i64 * 1000))] }))
    }
}

/// `batteries` are by type, of those `types` that the file `source` has.
pub(super) fn read_curves(
    mut table: Table,
    types: &Labels,
    batteries: Vec<Option<&mut Battery>>,
    source: &str,
) -> Result<(), Error> {
    let [type_id, share, kw] = table.columns(["type_id", "share", "kw"])?;
    let mut curves = vec![BTreeMap::new(); batteries.len()];
    while table.next_row()? {
        let number = types.known(&table, type_id, "types", source)?;
        let Some(battery) = &batteries[number] else { return Err(table.bad_field(type_id, "has no battery_kwh")) };
        let part = table.amount(share, 1.0).map_err(|error| error.hint("write 80% as 0.8"))?;
        let (from, watts) = ((part * battery.capacity as f64).round() as Energy, read_watts(&table, kw)?);
        if *curves[number].entry(from).or_insert(watts) != watts {
            return Err(table.bad_field(share, "was given another kw before"));
        }
    }
    table.warn_if_cut_off();
    for (battery, mut curve) in batteries.into_iter().zip(curves).filter_map(|(battery, curve)| Some((battery?, curve)))
    {
        let most = battery.curve[0].1;
        curve.entry(0).or_insert(most);
        // Nothing gets past a share at which it takes no power.
        let stall = curve.iter().find(|(_, watts)| **watts == 0).map_or(i64::MAX, |(from, _)| from + 1);
        battery.curve =
            curve.range(..battery.capacity.min(stall)).map(|(&from, &watts)| (from, watts.min(most))).collect();
    }
    Ok(())
}
