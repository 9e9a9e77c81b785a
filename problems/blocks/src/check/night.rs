//! Whether the night suffices to refill each garage's batteries for the same day again.
//!
//! The vehicles take the first free point of their garage's charger in the order in which they come home, and keep it until
//! they are full. The charges of the day and of the next keep their times. Any full vehicle may take any duty of its type.
//! So a night that suffices is proven by example, but another order might mend one that does not.

use std::collections::BTreeMap;

use super::charges::Session;
use super::energy::{after_charge, levels};
use super::schedule::legs;
use crate::model::{Battery, Charger, Duty, Energy, Instance, LONGEST_CHARGE, Timetable};

const DAY: i64 = 86_400;

pub struct Night {
    /// The first of the garage's.
    pub depot: u32,
    pub vehicles: usize,
    pub energy: Energy,
    /// By how many seconds the latest vehicle misses its pull-out. None if some vehicle never gets full.
    pub short_by: Option<i64>,
}

impl Night {
    pub fn suffices(&self) -> bool {
        self.short_by == Some(0)
    }
}

struct Return<'a> {
    battery: &'a Battery,
    type_id: &'a str,
    /// Of the pull-out and the pull-in.
    times: [i64; 2],
    level: Energy,
}

/// For each garage that sends out batteries. `sessions` are those of `vehicles`.
pub fn nights(instance: &Instance, timetable: &Timetable, vehicles: &[Duty], sessions: &[Session]) -> Vec<Night> {
    let Some(first_garage) = timetable.first_garage else { return Vec::new() };
    let mut garages = BTreeMap::<u32, (u32, Vec<Return>)>::new();
    for vehicle in vehicles {
        let (depot, legs) = (&instance.depots[vehicle.depot as usize], legs(instance, vehicle));
        let ends = legs[0].run.zip(legs[legs.len() - 1].run);
        let Some((battery, (out, back))) = depot.battery.as_deref().zip(ends) else { continue };
        let (times, level) = ([out.departure, back.arrival], levels(battery, timetable, &legs)[legs.len() - 1]);
        let (_, returns) = garages.entry(depot.garage).or_insert((vehicle.depot, Vec::new()));
        returns.push(Return { battery, type_id: &depot.type_id, times, level });
    }
    let night = |(garage, (depot, mut returns)): (u32, (u32, Vec<Return>))| {
        let number = timetable.chargers.iter().position(|charger| charger.place == first_garage + garage);
        let of_day = sessions.iter().map(|own| own.charge).filter(|own| Some(own.charger as usize) == number);
        let held = of_day.flat_map(|own| [0, DAY].map(|later| [own.start + later, own.end + later])).collect();
        returns.sort_by_key(|own| own.times[1]);
        let short_by = refill(number.map(|own| &timetable.chargers[own]), held, &returns);
        let energy = returns.iter().map(|own| own.battery.capacity - own.level).sum();
        Night { depot, vehicles: returns.len(), energy, short_by }
    };
    garages.into_iter().map(night).collect()
}

/// `held` has the times at which a point is taken already.
fn refill(charger: Option<&Charger>, mut held: Vec<[i64; 2]>, returns: &[Return]) -> Option<i64> {
    let mut by_type = BTreeMap::<&str, [Vec<i64>; 2]>::new();
    for &Return { battery, type_id, times: [out, back], level } in returns {
        let mut full_at = back;
        if level < battery.capacity {
            let (charger, seconds) = charger.zip(seconds_to_fill(battery, charger?, level))?;
            let start = first_free(&held, charger.points, back, seconds)?;
            full_at = start + seconds;
            held.push([start, full_at]);
        }
        let [ready, wanted] = by_type.entry(type_id).or_default();
        ready.push(full_at);
        wanted.push(out + DAY);
    }
    by_type.values_mut().flatten().for_each(|times| times.sort_unstable());
    let lateness =
        by_type.values().flat_map(|[ready, wanted]| ready.iter().zip(wanted).map(|(ready, wanted)| ready - wanted));
    Some(lateness.fold(0, i64::max))
}

fn seconds_to_fill(battery: &Battery, charger: &Charger, level: Energy) -> Option<i64> {
    let is_enough = |seconds| after_charge(battery, charger, level, seconds) == battery.capacity;
    let (mut too_few, mut enough) =
        (charger.setup, Some(charger.setup + LONGEST_CHARGE).filter(|&own| is_enough(own))?);
    while enough - too_few > 1 {
        let middle = too_few.midpoint(enough);
        *if is_enough(middle) { &mut enough } else { &mut too_few } = middle;
    }
    Some(enough)
}

/// The first time from `earliest` on at which a point stays free for so many seconds.
fn first_free(held: &[[i64; 2]], points: Option<u32>, earliest: i64, seconds: i64) -> Option<i64> {
    let Some(points) = points else { return Some(earliest) };
    let mut changes = Vec::from_iter(held.iter().flat_map(|&[start, end]| [(start, 1), (end, -1)]));
    changes.sort_unstable();
    let (mut free, mut start) = (i64::from(points), (points > 0).then_some(earliest));
    for (time, change) in changes {
        if start.is_some_and(|start| start + seconds <= time) {
            break;
        }
        free -= change;
        start = (free > 0).then(|| start.unwrap_or(time.max(earliest)));
    }
    start
}
