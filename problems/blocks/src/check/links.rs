//! How a vehicle gets from one trip to the next, or which rule keeps it from that.

use std::fmt;

use super::legs::{Leg, LegKind, dead_head, matrix_leg, pull_in, pull_out, time_cost};
use crate::model::{Bond, Instance, Timed, Timetable};

#[derive(Clone, Copy)]
pub(super) enum Connection {
    /// With what the wait after it and any change of route cost.
    DeadHead(Leg, i64),
    ByDepot([Leg; 2]),
}

impl Connection {
    pub fn cost(self) -> i64 {
        match self {
            Self::DeadHead(leg, onward) => leg.cost + onward,
            Self::ByDepot([back, out]) => back.cost + out.cost,
        }
    }
}

/// Times are seconds.
#[derive(Clone, Copy)]
pub(super) enum Breach {
    Overlap { gap: i64 },
    Forbidden,
    NoLink,
    NoDeadHead,
    TooTight { gap: i64, drive: i64, layover: i64 },
    TooLong { gap: i64, longest: i64 },
}

impl fmt::Display for Breach {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Overlap { .. } => write!(formatter, "it leaves too early"),
            Self::Forbidden => write!(formatter, "that link is forbidden"),
            Self::NoLink => write!(formatter, "the matrix has no such link"),
            Self::NoDeadHead => write!(formatter, "there is no dead-head between them"),
            Self::TooTight { gap, drive, layover } => {
                write!(formatter, "the gap is {gap} s, and the dead-head and layover take {} s", drive + layover)
            }
            Self::TooLong { gap, .. } => write!(formatter, "the gap of {gap} s is longer than a vehicle may wait"),
        }
    }
}

/// The trip that must follow `trip`.
pub(super) fn follower(instance: &Instance, trip: u32) -> Option<u32> {
    instance.timetable()?.forced.get(&trip).map(|&(next, _)| next)
}

/// The lawful one, or else a forced link as it is if the instance allows that.
pub(super) fn connection(instance: &Instance, depot: u32, pair: [Timed; 2]) -> Result<Connection, Breach> {
    lawful(instance, depot, pair).or_else(|breach| {
        let lenient =
            instance.timetable().filter(|own| own.is_lenient && follower(instance, pair[0].trip) == Some(pair[1].trip));
        lenient.map(|timetable| straight(instance, timetable, depot, pair)).ok_or(breach)
    })
}

/// The same, but by the dead-head if that keeps the rules.
pub(super) fn staying_out(
    instance: &Instance,
    timetable: &Timetable,
    depot: u32,
    pair: [Timed; 2],
) -> Result<Connection, Breach> {
    both_ways(instance, timetable, depot, pair).0.or_else(|breach| {
        connection(instance, depot, pair).ok().filter(|own| matches!(own, Connection::DeadHead(..))).ok_or(breach)
    })
}

/// What the rules ask of the time between two trips.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    pub gap: i64,
    pub layover: i64,
    pub max_wait: Option<i64>,
    pub is_in_seat: bool,
    /// Whether the drive, the layover and the longest wait do not count, unless the vehicle goes to its depot.
    pub is_waived: bool,
}

impl Terms {
    pub fn new(timetable: &Timetable, pair: [Timed; 2]) -> Result<Self, Breach> {
        let (trips @ [first, second], [before, after]) = (pair.map(|own| own.trip), pair.map(|own| timetable.run(own)));
        let gap = after.departure - before.arrival;
        if gap < 0 || (after.arrival == before.departure && second <= first) {
            return Err(Breach::Overlap { gap });
        } else if timetable.forbidden.contains(&trips) {
            return Err(Breach::Forbidden);
        }
        let bond = timetable.forced.get(&first).filter(|(next, _)| *next == second).map(|&(_, bond)| bond);
        let (layover, max_wait) = match bond {
            Some(Bond::InSeat | Bond::Forced) => (0, None),
            Some(Bond::Given) | None => (timetable.layovers[first as usize], timetable.max_wait),
        };
        let is_in_seat = bond == Some(Bond::InSeat);
        Ok(Self { gap, layover, max_wait, is_in_seat, is_waived: is_in_seat || timetable.waived.contains(&trips) })
    }

    /// For a vehicle that stays out, and drives for so many seconds.
    pub fn allow(self, drive: Option<i64>) -> Result<(), Breach> {
        let Self { gap, layover, .. } = self;
        match (drive, self.max_wait) {
            _ if self.is_waived => Ok(()),
            (None, _) => Err(Breach::NoDeadHead),
            (Some(drive), _) if drive + layover > gap => Err(Breach::TooTight { gap, drive, layover }),
            (_, Some(longest)) if gap > longest => Err(Breach::TooLong { gap, longest }),
            _ => Ok(()),
        }
    }

    /// The shortest stay at the depot. None with passengers aboard.
    pub fn depot_stay(self, timetable: &Timetable) -> Option<i64> {
        (!self.is_in_seat).then_some(self.layover.max(timetable.min_depot_stay))
    }
}

/// The dead-head and the way by the depot, as far as they keep the rules.
pub(super) fn both_ways(
    instance: &Instance,
    timetable: &Timetable,
    depot: u32,
    pair: [Timed; 2],
) -> (Result<Connection, Breach>, Option<Connection>) {
    let terms = match Terms::new(timetable, pair) {
        Ok(terms) => terms,
        Err(breach) => return (Err(breach), None),
    };
    let [before, after] = pair.map(|trip| timetable.run(trip));
    let drive = timetable.drive(before.to, after.from, before.arrival).map(|drive| i64::from(drive.seconds));
    let direct = terms.allow(drive).map(|()| straight(instance, timetable, depot, pair));
    (direct, terms.depot_stay(timetable).and_then(|stay| by_depot(instance, depot, pair, stay)))
}

/// The cheapest for a vehicle of `depot` that keeps the rules. The dead-head wins a tie.
pub(super) fn lawful(instance: &Instance, depot: u32, pair: [Timed; 2]) -> Result<Connection, Breach> {
    let Some(timetable) = instance.timetable() else {
        let trips @ [first, second] = pair.map(|own| own.trip);
        let link = matrix_leg(instance, LegKind::DeadHead, trips.map(|trip| instance.depots.len() as u32 + trip));
        return link.filter(|_| first < second).map(|leg| Connection::DeadHead(leg, 0)).ok_or(Breach::NoLink);
    };
    match both_ways(instance, timetable, depot, pair) {
        (Ok(direct), Some(other)) if other.cost() < direct.cost() => Ok(other),
        (Err(_), Some(other)) => Ok(other),
        (direct, _) => direct,
    }
}

/// By the dead-head, whatever the rules say.
fn straight(instance: &Instance, timetable: &Timetable, depot: u32, pair: [Timed; 2]) -> Connection {
    let runs @ [_, after] = pair.map(|trip| timetable.run(trip));
    let leg = dead_head(instance, timetable, depot, runs);
    let wait =
        leg.run.map_or(0, |run| (time_cost(timetable, after.departure) - time_cost(timetable, run.arrival)).max(0));
    Connection::DeadHead(leg, wait + route_change(instance, timetable, pair))
}

pub(super) fn route_change(instance: &Instance, timetable: &Timetable, pair: [Timed; 2]) -> i64 {
    let [one, other] = pair.map(|own| instance.trips[own.trip as usize].route);
    if one == other { 0 } else { timetable.rates.route_change }
}

/// The pull-in and the pull-out, if they leave so long a `stay` at the depot.
fn by_depot(instance: &Instance, depot: u32, [first, second]: [Timed; 2], stay: i64) -> Option<Connection> {
    let (back, out) = (pull_in(instance, depot, first)?, pull_out(instance, depot, second)?);
    (out.run?.departure - back.run?.arrival >= stay).then_some(Connection::ByDepot([back, out]))
}
