//! What the batteries of a checked schedule do: their charges, their nights and their energy.

use super::charges::{Session, at_points, of_day};
use super::energy::Levels;
use super::night::{Night, Return, nights};
use super::schedule::legs;
use crate::model::{Duty, Energy, Instance};

pub struct BatteryUse {
    /// In order of charger and time.
    pub sessions: Vec<Session>,
    pub nights: Vec<Night>,
    /// What all trips and drives take.
    pub used: Energy,
}

impl BatteryUse {
    /// None without batteries.
    pub fn of(instance: &Instance, vehicles: &[Duty]) -> Option<Self> {
        let timetable = instance.timetable().filter(|_| instance.has_batteries())?;
        let (mut sessions, mut returns, mut missing) = (Vec::new(), Vec::new(), 0);
        for (number, vehicle @ &Duty { depot, .. }) in vehicles.iter().enumerate() {
            let legs = legs(instance, vehicle);
            let Some(levels) = Levels::of(instance, depot, &legs) else { continue };
            let (battery, level) = (levels.battery, levels.last());
            sessions.extend(of_day(timetable, number, &legs, &levels));
            missing += battery.capacity - level;
            let ends = legs[0].run.zip(legs[legs.len() - 1].run);
            returns.extend(ends.map(|(out, back)| Return {
                depot,
                battery,
                times: [out.departure, back.arrival],
                level,
            }));
        }
        let sessions = at_points(sessions);
        let used = missing + sessions.iter().map(|own| own.energy).sum::<Energy>();
        Some(Self { nights: nights(instance, timetable, returns, &sessions), sessions, used })
    }
}
