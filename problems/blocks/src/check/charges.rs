//! All the charges of a schedule: their points, their energy and their power.

use std::collections::BTreeMap;

use umlauf_engine::{Rejection, require};

use super::energy::{Levels, steps};
use super::legs::{Leg, LegKind};
use crate::model::{Charge, Duty, Energy, Instance, Timetable};

/// One stop to charge.
pub struct Session {
    /// Its place in the schedule.
    pub vehicle: usize,
    pub charge: Charge,
    /// From 1.
    pub point: u32,
    pub energy: Energy,
    /// From each time on, the watts that flow. The last has none.
    pub power: Vec<(i64, i64)>,
}

/// Those of one day, not yet at their points.
pub(super) fn of_day(timetable: &Timetable, vehicle: usize, legs: &[Leg], levels: &Levels) -> Vec<Session> {
    let session = |(number, leg): (usize, &Leg)| {
        let (LegKind::Charge(charger), Some(run)) = (leg.kind, leg.run) else { return None };
        let (before, after) = (levels.before(number), levels.after(number));
        let (own, mut level) = (&timetable.chargers[charger as usize], before);
        let (mut time, mut power) = ((run.departure + own.setup) as f64, Vec::new());
        for (end, watts) in steps(levels.battery, own, level) {
            if level < after {
                power.push((time.round() as i64, watts));
                time += (end.min(after) - level) as f64 / watts as f64;
                level = end;
            }
        }
        power.push(((time.ceil() as i64).min(run.arrival), 0));
        let charge = Charge { charger, start: run.departure, end: run.arrival };
        Some(Session { vehicle, charge, point: 0, energy: after - before, power })
    };
    legs.iter().enumerate().filter_map(session).collect()
}

/// In order of charger and time, each at the first point that is free.
pub(super) fn at_points(mut sessions: Vec<Session>) -> Vec<Session> {
    sessions.sort_by_key(|own| own.charge);
    for at_charger in sessions.chunk_by_mut(|one, next| one.charge.charger == next.charge.charger) {
        let mut free_from = Vec::new();
        for Session { charge, point, .. } in at_charger {
            let free = free_from.iter().position(|&time| time <= charge.start).unwrap_or(free_from.len());
            free_from.resize(free_from.len().max(free + 1), 0);
            (free_from[free], *point) = (charge.end, free as u32 + 1);
        }
    }
    sessions
}

pub(super) fn check_points(instance: &Instance, vehicles: &[Duty]) -> Result<(), Rejection> {
    let Some(timetable) = instance.timetable() else { return Ok(()) };
    let charges = vehicles.iter().flat_map(|vehicle| &vehicle.ways).filter_map(|way| way.charge);
    let mut changes = Vec::from_iter(charges.flat_map(|own| [(own.charger, own.start, 1), (own.charger, own.end, -1)]));
    changes.sort_unstable();
    let mut held = 0;
    for (charger, time, change) in changes {
        held += change;
        let own = &timetable.chargers[charger as usize];
        let (place, points) = (timetable.name_of(own), own.points.map_or(i64::MAX, i64::from));
        let [hour, minute, second] = [time.div_euclid(3600), time.rem_euclid(3600) / 60, time.rem_euclid(60)];
        require!(
            held <= points,
            "charger {place:?} has {held} vehicles at {hour:02}:{minute:02}:{second:02}, and {points} points"
        );
    }
    Ok(())
}

/// From each time on, the watts of all `sessions` together.
pub fn total_power<'a>(sessions: impl IntoIterator<Item = &'a Session>) -> Vec<(i64, i64)> {
    let mut changes = BTreeMap::<i64, i64>::new();
    for session in sessions {
        let mut before = 0;
        for &(time, watts) in &session.power {
            *changes.entry(time).or_default() += watts - std::mem::replace(&mut before, watts);
        }
    }
    let total = |watts: &mut i64, (time, change)| {
        *watts += change;
        Some((time, *watts))
    };
    changes.into_iter().scan(0, total).collect()
}
