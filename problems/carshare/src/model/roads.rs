//! The ways from the end of one trip to the start of another: straight, or by one charger.
//!
//! A charger is worth a stop only if no other is as near to both ends and as quick to pass. Chargers are
//! tried from the nearest on, so a short dead-head is done with after a few of them. One whose points are taken for part of
//! the stay beats no other.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::{Drive, Stop};

use super::calendar::{Free, Span};
use super::instance::{Battery, Instance, Run};

/// The place of a car that can begin with any trip.
pub const ANYWHERE: u32 = u32::MAX;

/// A car as it becomes free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Car {
    pub place: u32,
    pub available: i64,
    pub charge: i64,
    /// What it lacks of the reserve. Then it has no charge, and must go to a charger first.
    pub deficit: i64,
    pub battery: u32,
    /// Whom it has just driven, by the instance's number.
    pub customer: Option<u32>,
    /// Paid if it has a duty.
    pub cost: i64,
}

/// One way, and what it does to the charge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Link {
    pub charger: Option<u32>,
    pub metres: i64,
    /// The least charge to set out with.
    pub reach: i64,
    /// The change in charge, unless the battery fills up.
    pub gain: i64,
    /// The most charge to arrive with.
    pub cap: i64,
}

impl Link {
    /// The charge on arrival; negative if the car does not get there.
    #[inline]
    pub fn after(&self, charge: i64) -> i64 {
        if charge < self.reach { -1 } else { (charge + self.gain).min(self.cap) }
    }

    /// The least charge to set out with, so as to arrive with `need`; `i64::MAX` if none will do.
    #[inline]
    pub fn before(&self, need: i64) -> i64 {
        if need > self.cap { i64::MAX } else { (need - self.gain).max(self.reach) }
    }
}

#[derive(Clone, Copy)]
struct Outbound {
    charger: u32,
    drive: Drive,
    /// The least seconds to this charger or any that is further away.
    soonest: u32,
}

pub struct Roads {
    pub instance: Arc<Instance>,
    /// By place: the chargers that it reaches, the nearest first.
    outbound: Vec<Vec<Outbound>>,
    /// By place, then charger.
    inbound: Vec<Drive>,
    /// By place: the least seconds and the least metres from any charger.
    nearest: Vec<Drive>,
}

impl Roads {
    /// None if `stop` comes first.
    pub fn new(instance: &Arc<Instance>, stop: &Stop) -> Option<Self> {
        let Instance { places, drives, chargers, .. } = &**instance;
        let outbound_of = |place| {
            let to_each = (0..).zip(chargers).map(|(charger, &at)| (charger, drives.get(place, at)));
            let reached = to_each.filter(|&(_, drive)| drive != Drive::IMPOSSIBLE);
            let mut all: Vec<_> = reached.map(|(charger, drive)| Outbound { charger, drive, soonest: 0 }).collect();
            all.sort_unstable_by_key(|one| (one.drive.metres, one.drive.seconds, one.charger));
            all.iter_mut().rfold(u32::MAX, |later, one| {
                one.soonest = later.min(one.drive.seconds);
                one.soonest
            });
            all
        };
        let inbound_of = |place| chargers.iter().map(move |&at| drives.get(at, place));
        let least = |one: Drive, other: Drive| Drive {
            seconds: one.seconds.min(other.seconds),
            metres: one.metres.min(other.metres),
        };
        let far = Drive { seconds: u32::MAX, metres: u32::MAX };
        let nearest_of = |place| inbound_of(place).filter(|&drive| drive != Drive::IMPOSSIBLE).fold(far, least);
        let inbound = Vec::with_capacity(places.len() * chargers.len());
        let mut roads = Self { instance: instance.clone(), outbound: Vec::new(), inbound, nearest: Vec::new() };
        for place in 0..places.len() as u32 {
            if stop.is_due() {
                return None;
            }
            roads.outbound.push(outbound_of(place));
            roads.inbound.extend(inbound_of(place));
            roads.nearest.push(nearest_of(place));
        }
        Some(roads)
    }

    #[inline]
    pub fn drive(&self, from: u32, to: u32) -> Drive {
        if from == ANYWHERE { Drive::NONE_NEEDED } else { self.instance.drives.get(from, to) }
    }

    /// The least metres from any charger to `place`.
    pub fn metres_from_charger(&self, place: u32) -> i64 {
        self.nearest[place as usize].metres.into()
    }

    #[inline]
    pub fn battery(&self, car: &Car) -> Battery {
        self.instance.batteries[car.battery as usize]
    }

    /// From the arrival at a `charger` on the way to a `run`, until the car must leave.
    pub fn stay(&self, start: &Car, charger: u32, run: &Run) -> Span {
        let [out, onward] =
            [self.drive(start.place, charger), self.drive(charger, run.from)].map(|own| i64::from(own.seconds));
        [start.available + out, run.start - onward]
    }

    /// The part of a `stay` at a `charger` in which a car can charge.
    #[inline]
    pub fn charging(&self, charger: u32, stay: Span, free: Option<Free>) -> Span {
        free.filter(|_| self.instance.points[charger as usize].is_some()).map_or(stay, |free| free(charger, stay))
    }

    /// The way by a `charger` at which the car charges for so many `seconds`.
    pub fn link(&self, start: &Car, charger: u32, run: &Run, seconds: i64) -> Link {
        self.by_charger(start, charger, [self.drive(start.place, charger), self.drive(charger, run.from)], seconds)
    }

    #[inline]
    fn by_charger(&self, start: &Car, charger: u32, drives: [Drive; 2], seconds: i64) -> Link {
        let (battery, metres) = (self.battery(start), drives.map(|own| i64::from(own.metres)));
        let [out, rest] = metres.map(|own| battery.used(own));
        let reach = if start.deficit > 0 { (out + start.deficit - battery.reserve).max(0) } else { out };
        let gain = battery.gained(seconds) - out - rest - start.deficit;
        Link { charger: Some(charger), metres: metres[0] + metres[1], reach, gain, cap: battery.top() - rest }
    }

    #[inline]
    pub fn straight(&self, start: &Car, run: &Run) -> Option<Link> {
        let (battery, drive) = (self.battery(start), self.drive(start.place, run.from));
        let used = battery.used(drive.metres.into());
        let is_possible =
            i64::from(drive.seconds) <= run.start - start.available && used <= battery.top() && start.deficit == 0;
        is_possible.then(|| Link {
            charger: None,
            metres: drive.metres.into(),
            reach: used,
            gain: -used,
            cap: battery.top() - used,
        })
    }

    /// Replaces `links` with the ways that are in time for a `run`, the straight one first. Without `free`, no point is ever taken.
    pub fn links(&self, start: &Car, run: &Run, free: Option<Free>, links: &mut Vec<Link>) {
        let (from, to, gap) = (start.place, run.from, run.start - start.available);
        let (top, straight) = (self.battery(start).top(), self.straight(start, run));
        links.clear();
        links.extend(straight);
        let Some(outbound) = self.outbound.get(from as usize) else { return };
        let chargers = &self.instance.chargers;
        let nearest = self.nearest[to as usize];
        let inbound = &self.inbound[to as usize * chargers.len()..][..chargers.len()];
        // Of the stops so far that no earlier one beats: the metres onward, and the seconds in all.
        let mut kept = [(0, 0); 16];
        let mut count = 0;
        let mut in_time = gap + 1;
        for out in outbound {
            if i64::from(out.soonest) + i64::from(nearest.seconds) >= in_time {
                break;
            }
            let onward = inbound[out.charger as usize];
            let seconds = i64::from(out.drive.seconds) + i64::from(onward.seconds);
            let beats = |&(metres, time): &(u32, i64)| metres <= onward.metres && time <= seconds;
            if seconds >= in_time || kept[..count].iter().rev().any(beats) {
                continue;
            }
            let charger = chargers[out.charger as usize];
            let stay = [start.available + i64::from(out.drive.seconds), run.start - i64::from(onward.seconds)];
            let span = self.charging(charger, stay, free);
            if span == stay {
                if count == kept.len() {
                    kept.copy_within(1.., 0);
                    count -= 1;
                }
                (kept[count], count) = ((onward.metres, seconds), count + 1);
                if onward.metres == nearest.metres {
                    in_time = seconds;
                }
            }
            let link = self.by_charger(start, charger, [out.drive, onward], span[1] - span[0]);
            let is_useless = straight.is_some_and(|own| link.metres >= own.metres && link.gain <= own.gain);
            if !is_useless && link.reach <= top && link.cap >= 0 {
                links.push(link);
            }
        }
    }
}
