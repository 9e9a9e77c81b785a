//! The files of `rebalance`.

mod benchmark;
mod gbfs;
mod generate;
mod loaded;
mod options;
mod proof;
mod stations;
mod targets;
mod tours;

use umlauf_engine::{CostUnit, Drive, Drives};
use umlauf_formats::{DAY, Error, Inputs, Rules, money_option, quoted};

use crate::model::{Instance, MAX_INCOMPLETE, MAX_VEHICLES};
pub use generate::Size;
pub use loaded::Loaded;
pub use options::{Command, Files, check_options};
pub use proof::{PROOF_FILES, read_proof, write_proof};
use stations::System;
pub use targets::{UNMET, unmet_rows};
pub use tours::{compare_tours, map_file, read_tours, with_loads, write_tours};

const CAPACITY: u32 = 20;

fn check_system(System { stations, drives, .. }: &System, files: &Files) -> Result<(), Error> {
    let name = &files.stations;
    let [excess, lack] =
        [1, -1].map(|sign| stations.iter().map(|station| (sign * station.surplus).max(0)).sum::<i64>());
    let missing = drives.iter().position(|&drive| drive == Drive::IMPOSSIBLE);
    if excess != lack && !files.open_depot && !files.is_flexible() {
        let sum = excess - lack;
        let cause = format_args!(
            "the surpluses sum to {sum}, not to zero: {excess} vehicles are too many, and {lack} are lacking"
        );
        let other = if files.status.is_some() { "leave out --fill" } else { "change them" };
        Err(Error::in_file(name, cause)
            .hint(format!("{other}, or give --open-depot to let the depot make up the difference")))
    } else if excess.max(lack) > MAX_VEHICLES as i64 {
        Err(Error::in_file(name, format_args!("more than {MAX_VEHICLES} vehicles would have to move")))
    } else if let Some(pair) = missing.filter(|_| stations.len() > MAX_INCOMPLETE) {
        let [from, to] = [pair / stations.len(), pair % stations.len()].map(|place| quoted(&stations[place].id));
        let hint = format!("with {MAX_INCOMPLETE} stations or more, each needs its position or all its drives");
        Err(Error::in_file(name, format_args!("there is no drive from {from} to {to}")).hint(hint))
    } else {
        Ok(())
    }
}

pub fn read_instance(files: &Files, inputs: &Inputs) -> Result<Loaded, Error> {
    let inputs = &inputs.in_dialect(&files.tables)?;
    let source = &files.stations;
    let mut system = match &files.status {
        Some(status) => stations::placed(gbfs::read(source, status, files.fill, inputs)?, files, inputs)?,
        None if files.fill.is_some() => return Err(Error::in_file("--fill", "only a GBFS snapshot takes it")),
        None => match inputs.open_named(source)? {
            source if benchmark::is_one(&source) => benchmark::read(source, files)?,
            source => stations::placed(stations::read(source)?, files, inputs)?,
        },
    };
    let targets = files.targets.as_ref().map(|name| inputs.table(name)).transpose()?;
    let (goals, unmet_unit) = targets::goals(&mut system, targets, source)?;
    check_system(&system, files)?;
    let capacity = i64::from(files.capacity.or(system.capacity).unwrap_or(CAPACITY));
    if !(1..=MAX_VEHICLES as i64).contains(&capacity) {
        return Err(Error::in_file("--capacity", format_args!("{capacity} is not a number from 1 to {MAX_VEHICLES}")));
    }
    // Costs count sixty-thousandths here, since that of a minute is shared among its seconds.
    let mut carrier_cost = 60 * money_option("--carrier-cost", files.carrier_cost.unwrap_or(0.0))?;
    let mut metre_cost = 60 * money_option("--travel-cost", files.travel_cost.unwrap_or(1.0))?;
    let mut riding_cost = money_option("--riding-cost", files.riding_cost.unwrap_or(0.0))?;
    let unit = CostUnit::shrink(60_000, [&mut carrier_cost, &mut metre_cost, &mut riding_cost]);
    let System { stations, drives, left_out, absent, .. } = system;
    let dearest =
        |drive: &Drive| metre_cost as f64 * f64::from(drive.metres) + riding_cost as f64 * f64::from(drive.seconds);
    let dearest = drives.iter().filter(|&&drive| drive != Drive::IMPOSSIBLE).map(dearest).fold(0.0, f64::max);
    let vehicles: i64 = stations.iter().map(|station| station.surplus.abs()).sum();
    if (vehicles + capacity) as f64 * (carrier_cost as f64 + 3.0 * dearest) > 1e15 {
        return Err(Error::in_file(source, "the costs are too large to add up; give them with fewer digits"));
    }
    let instance = Instance {
        drives: Drives { places: stations.len(), all: drives }.into(),
        stations,
        goals,
        unmet_unit,
        is_flexible: files.is_flexible(),
        carriers: files.carriers,
        capacity,
        shift: files.shift_seconds.map(|seconds| i64::from(seconds).min(1_000_000_000)),
        handling: files.handling_seconds.unwrap_or(0).into(),
        stop_time: files.stop_seconds.unwrap_or(0).into(),
        carrier_cost,
        metre_cost,
        riding_cost,
        unit,
        is_depot_open: files.open_depot,
        is_preemptive: files.preemptive,
    };
    let routes = files
        .routes
        .as_ref()
        .map(|name| tours::read_routes(inputs.table(name)?, &instance, &absent, source))
        .transpose()?;
    let (start, is_priced) =
        (files.start_seconds.unwrap_or(0).rem_euclid(DAY), inputs.rules() >= Rules::PRICED_SHARING);
    inputs.check_dialect_used().map(|()| Loaded { instance: instance.into(), routes, left_out, start, is_priced })
}
