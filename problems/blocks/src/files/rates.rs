//! The user's costs as whole rates, and the unit in which those are counted.

use umlauf_engine::{Drive, common_divisor};
use umlauf_formats::{Error, Inputs};

use super::costs::{Costs, OPTION};
use super::depots::Depots;
use crate::model::{Costing, Depot, MAX_COST, Rates, Timetable};

/// The dearest of a kilometre, a minute and a tenth of a route change is counted in at least so many units.
const LEAST_UNITS: f64 = 1000.0;
const MOST_PLACES: u32 = 6;

/// Sets the rates of the timetable, and of the instance's `depots`, which are those of `table`.
pub(super) fn apply(
    costs: Option<Costs>,
    table: &Depots,
    timetable: &mut Timetable,
    depots: &mut [Depot],
    inputs: &Inputs,
) -> Result<(), Error> {
    let costs = match costs {
        Some(costs) => costs.check()?,
        None if !table.types.have_costs() => return Ok(()),
        None => {
            if table.types.all.iter().any(|own| own.km_cost.is_none()) {
                inputs.control.warn("without --cost, a type that has no km_cost pays 1 for each empty metre");
            }
            Costs { km: 1000.0, ..Costs::default() }
        }
    };
    let types = Vec::from_iter(
        table.each().map(|(_, row)| row.vehicle_type.map(|own| table.types.all[own].clone()).unwrap_or_default()),
    );
    let amounts = Amounts {
        costs,
        per_km: types.iter().map(|own| own.km_cost.unwrap_or(costs.km)).collect(),
        per_vehicle: types.iter().map(|own| own.vehicle_cost.unwrap_or(0.0)).collect(),
    };
    let places = amounts.places(timetable)?;
    let units = |amount: f64| (amount * unit(places)).round() as i64;
    if let Some(amount) = amounts.all().find(|amount| !is_near_whole(amount * unit(places), 1e-4)) {
        let rounded = units(amount) as f64 / unit(places);
        inputs.control.warn(format!("beside the other costs, {amount} can only be counted as {rounded}"));
    }
    for (number, depot) in depots.iter_mut().enumerate() {
        (depot.per_km, depot.per_vehicle) = (units(amounts.per_km[number]), units(amounts.per_vehicle[number]));
    }
    timetable.rates = Rates {
        hour: units(costs.hour),
        route_change: units(costs.route_change),
        retime: costs.retime.filter(|_| !timetable.leeway.is_empty()).map_or(0, units),
    };
    timetable.costing = Costing::Priced { places };
    Ok(())
}

fn unit(places: u32) -> f64 {
    10f64.powi(places as i32)
}

/// All that an instance pays, in the user's money.
struct Amounts {
    costs: Costs,
    /// By depot.
    per_km: Vec<f64>,
    per_vehicle: Vec<f64>,
}

impl Amounts {
    fn all(&self) -> impl Iterator<Item = f64> {
        self.per_km
            .iter()
            .chain(&self.per_vehicle)
            .copied()
            .chain([self.costs.hour, self.costs.route_change])
            .chain(self.costs.retime)
    }

    /// The fewest decimals at which nothing is rounded. Failing that, enough for rounding to be slight, unless sums of
    /// costs could then overflow.
    fn places(&self, timetable: &Timetable) -> Result<u32, Error> {
        let Costs { hour, route_change, .. } = self.costs;
        let [km, vehicle] =
            [&self.per_km, &self.per_vehicle].map(|amounts| amounts.iter().copied().fold(0.0, f64::max));
        let Spread { metres, seconds } = Spread::of(timetable);
        let dearest_link = km * metres.most as f64 / 1e3
            + hour * seconds.most as f64 / 3600.0
            + route_change
            + vehicle
            + self.costs.retime.unwrap_or(0.0) * f64::from(timetable.longest_shift());
        let trips = timetable.runs.len() as f64 + 1.0;
        // Half of each limit is left for what ties trips together.
        let limit = f64::from(MAX_COST).min(i64::MAX as f64 / (65.0 * trips * trips)) / 2.0;
        let Some(most) = (0..=MOST_PLACES).rfind(|&places| dearest_link * unit(places) <= limit) else {
            let cause = format_args!("one leg can cost {dearest_link:.0}, which is too much to add up");
            return Err(Error::in_file(OPTION, cause).hint("count in a larger unit of money, such as thousands"));
        };
        let steps =
            || self.per_km.iter().map(|km| km * metres.step as f64 / 1e3).chain([hour * seconds.step as f64 / 3600.0]);
        let dearest = km.max(hour / 60.0).max(route_change / 10.0);
        let suffices = |&places: &u32| {
            let is_whole = |amount: f64| is_near_whole(amount * unit(places), 1e-12);
            self.all().all(is_whole) && (steps().all(is_whole) || dearest * unit(places) >= LEAST_UNITS)
        };
        Ok((0..most).find(suffices).unwrap_or(most))
    }
}

fn is_near_whole(value: f64, share: f64) -> bool {
    (value - value.round()).abs() <= share * value
}

/// The greatest of some amounts, and their greatest common divisor.
#[derive(Clone, Copy, Default)]
struct Steps {
    most: i64,
    step: i64,
}

impl Steps {
    fn add(&mut self, amount: i64) {
        *self = Self { most: self.most.max(amount), step: common_divisor([self.step, amount]) };
    }
}

/// The lengths and times that a timetable can have to pay for.
#[derive(Default)]
struct Spread {
    metres: Steps,
    seconds: Steps,
}

impl Spread {
    fn of(timetable: &Timetable) -> Self {
        let mut spread = Self::default();
        let timed = timetable.timed_drives.values().flatten().map(|(_, drive)| drive);
        for drive in timetable.drives.all.iter().chain(timed).filter(|drive| **drive != Drive::IMPOSSIBLE) {
            spread.metres.add(drive.metres.into());
            spread.seconds.add(drive.seconds.into());
        }
        timetable.runs.iter().flat_map(|run| [run.departure, run.arrival]).for_each(|time| spread.seconds.add(time));
        spread.seconds.add(if timetable.leeway.is_empty() { 0 } else { 60 });
        spread
    }
}
