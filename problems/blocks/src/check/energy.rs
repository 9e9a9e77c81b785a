//! Drives a battery through its day.

use umlauf_engine::Decimal;

use super::legs::{Leg, LegKind};
use crate::model::{Battery, Charger, Demand, Energy, Instance, Timetable};

/// To the nearest watt-hour.
pub fn kwh(energy: Energy) -> Decimal {
    Decimal::new((energy + 1800).div_euclid(3600), 3)
}

pub(super) fn for_metres(battery: &Battery, metres: u32) -> Energy {
    (2 * i64::from(metres) * battery.per_km + 1000) / 2000
}

pub(super) fn for_trip(battery: &Battery, timetable: &Timetable, trip: u32) -> Energy {
    match timetable.demands[trip as usize] {
        Demand::Energy(energy) => energy,
        Demand::Metres(metres) => for_metres(battery, metres),
    }
}

/// The steps of the curve from `level` up: where each ends, and its watts at `charger`.
pub(super) fn steps<'a>(
    battery: &'a Battery,
    charger: &'a Charger,
    level: Energy,
) -> impl Iterator<Item = (Energy, i64)> {
    let ends = battery.curve.iter().skip(1).map(|&(from, _)| from).chain([battery.capacity]);
    ends.zip(&battery.curve)
        .filter(move |(end, _)| *end > level)
        .map(|(end, &(_, watts))| (end, watts.min(charger.watts)))
}

/// What `level` has become once a point has been `held` for so many seconds.
pub(super) fn after_charge(battery: &Battery, charger: &Charger, mut level: Energy, held: i64) -> Energy {
    // What is left of the time, as the energy that it would give at these watts.
    let (mut left, mut at) = (i128::from(held - charger.setup), 1);
    for (end, watts) in steps(battery, charger, level) {
        (left, at) = (left * i128::from(watts) / at, watts.into());
        if left < (end - level).into() {
            return level + left as Energy;
        }
        left -= i128::from(end - level);
        level = end;
    }
    level
}

/// What a battery has on board as its day begins, and after each leg.
pub struct Levels<'a> {
    pub battery: &'a Battery,
    all: Vec<Energy>,
}

impl<'a> Levels<'a> {
    /// None if the vehicles of that `depot` have no battery.
    pub fn of(instance: &'a Instance, depot: u32, legs: &[Leg]) -> Option<Self> {
        let (battery, timetable) = (instance.depots[depot as usize].battery.as_deref()?, instance.timetable()?);
        let after = |level: &mut Energy, leg: &Leg| {
            *level = match (leg.kind, leg.run) {
                (LegKind::Charge(charger), Some(run)) => {
                    after_charge(battery, &timetable.chargers[charger as usize], *level, run.arrival - run.departure)
                }
                (LegKind::Trip(own), _) => *level - for_trip(battery, timetable, own.trip),
                _ => *level - for_metres(battery, leg.metres),
            };
            Some(*level)
        };
        let all = [battery.capacity].into_iter().chain(legs.iter().scan(battery.capacity, after)).collect();
        Some(Self { battery, all })
    }

    pub fn before(&self, leg: usize) -> Energy {
        self.all[leg]
    }

    pub fn after(&self, leg: usize) -> Energy {
        self.all[leg + 1]
    }

    pub fn last(&self) -> Energy {
        self.all[self.all.len() - 1]
    }
}
