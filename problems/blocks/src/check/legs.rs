//! The legs of a vehicle's day, and what each costs.

use crate::model::{Instance, Links, Run, Timed, Timetable};

#[derive(Clone, Copy, PartialEq)]
pub enum LegKind {
    PullOut,
    Trip(Timed),
    DeadHead,
    PullIn,
    /// At this charger.
    Charge(u32),
}

#[derive(Clone, Copy)]
pub struct Leg {
    pub kind: LegKind,
    /// With that of the wait before it.
    pub cost: i64,
    /// Of an empty leg on a timetable.
    pub metres: u32,
    /// A matrix has no places and times. Where vehicles start and end anywhere, the legs of the depot have none either.
    pub run: Option<Run>,
}

impl Leg {
    pub fn trip(&self) -> Option<u32> {
        if let LegKind::Trip(timed) = self.kind { Some(timed.trip) } else { None }
    }
}

/// To the nearest unit.
pub(super) fn time_cost(timetable: &Timetable, seconds: i64) -> i64 {
    (2 * seconds * timetable.rates.hour + 3600).div_euclid(7200)
}

pub(super) fn length_cost(instance: &Instance, depot: u32, metres: u32) -> i64 {
    (2 * i64::from(metres) * instance.depots[depot as usize].per_km + 1000) / 2000
}

pub(super) fn trip_leg(instance: &Instance, trip: Timed) -> Leg {
    let run = instance.timetable().map(|timetable| timetable.run(trip));
    let cost = instance.timetable().zip(run).map_or(0, |(timetable, run)| {
        time_cost(timetable, run.arrival - run.departure) + timetable.rates.retime * i64::from(trip.minutes.abs())
    });
    Leg { kind: LegKind::Trip(trip), cost, metres: 0, run }
}

/// What the trips' own time costs, which no schedule can change.
pub fn fixed_cost(instance: &Instance) -> i64 {
    (0..instance.trips.len() as u32).map(|trip| trip_leg(instance, trip.into()).cost).sum()
}

/// A vehicle pulls out at the last moment. None if there is no way.
pub(super) fn pull_out(instance: &Instance, depot: u32, trip: Timed) -> Option<Leg> {
    pull(instance, LegKind::PullOut, depot, trip)
}

/// A vehicle pulls in at once.
pub(super) fn pull_in(instance: &Instance, depot: u32, trip: Timed) -> Option<Leg> {
    pull(instance, LegKind::PullIn, depot, trip)
}

#[inline]
fn pull(instance: &Instance, kind: LegKind, depot: u32, trip: Timed) -> Option<Leg> {
    let is_out = kind == LegKind::PullOut;
    let Links::Timetable(timetable) = &instance.links else {
        let trip = instance.depots.len() as u32 + trip.trip;
        return matrix_leg(instance, kind, if is_out { [depot, trip] } else { [trip, depot] });
    };
    let Some(first) = timetable.first_garage else { return Some(Leg { kind, cost: 0, metres: 0, run: None }) };
    let (home, run) = (first + instance.depots[depot as usize].garage, timetable.run(trip));
    let (from, to, time) = if is_out { (home, run.from, run.departure) } else { (run.to, home, run.arrival) };
    let drive = timetable.drive(from, to, time)?;
    let seconds = i64::from(drive.seconds);
    let departure = if is_out { time - seconds } else { time };
    let cost = length_cost(instance, depot, drive.metres) + time_cost(timetable, seconds);
    Some(Leg { kind, cost, metres: drive.metres, run: Some(Run { from, to, departure, arrival: departure + seconds }) })
}

/// Between two rows of a matrix.
pub(super) fn matrix_leg(instance: &Instance, kind: LegKind, [from, to]: [u32; 2]) -> Option<Leg> {
    let Links::Matrix(matrix) = &instance.links else { return None };
    let cost = matrix.costs[from as usize * matrix.size + to as usize];
    (cost >= 0).then_some(Leg { kind, cost: cost.into(), metres: 0, run: None })
}

/// A vehicle leaves a trip at once. The drive takes no longer than the gap, and has no length if none is known.
pub(super) fn dead_head(instance: &Instance, timetable: &Timetable, depot: u32, [before, after]: [Run; 2]) -> Leg {
    let drive = timetable.drive(before.to, after.from, before.arrival);
    let arrival = drive.map_or(i64::MAX, |drive| before.arrival + i64::from(drive.seconds)).min(after.departure);
    let run = Run { from: before.to, to: after.from, departure: before.arrival, arrival: arrival.max(before.arrival) };
    let metres = drive.map_or(0, |drive| drive.metres);
    let cost =
        length_cost(instance, depot, metres) + time_cost(timetable, run.arrival) - time_cost(timetable, run.departure);
    Leg { kind: LegKind::DeadHead, cost, metres, run: Some(run) }
}
