//! Whether the night suffices to refill each garage's batteries for the same day again.
//!
//! The vehicles take the first free point of their garage's charger in the order in which they come home, and keep it until
//! they are full. The charges of the day and of the next keep their times. Any full vehicle may take any duty of its type.
//! So a night that suffices is proven by example, but another order might mend one that does not.

use std::collections::BTreeMap;

use super::charges::Session;
use super::energy::after_charge;
use crate::model::{Battery, Charger, Energy, Instance, LONGEST_CHARGE, Timetable, least_enough};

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

/// A battery that comes home.
pub(super) struct Return<'a> {
    pub depot: u32,
    pub battery: &'a Battery,
    /// Of the pull-out and the pull-in.
    pub times: [i64; 2],
    pub level: Energy,
}

/// For each garage that has some of `all`. `sessions` are those of the day.
pub(super) fn nights(instance: &Instance, timetable: &Timetable, all: Vec<Return>, sessions: &[Session]) -> Vec<Night> {
    let Some(first_garage) = timetable.first_garage else { return Vec::new() };
    let mut garages = BTreeMap::<u32, (u32, Vec<Return>)>::new();
    for own in all {
        garages.entry(instance.depots[own.depot as usize].garage).or_insert((own.depot, Vec::new())).1.push(own);
    }
    let night = |(garage, (depot, mut returns)): (u32, (u32, Vec<Return>))| {
        let number = timetable.chargers.iter().position(|charger| charger.place == first_garage + garage);
        let of_day = sessions.iter().map(|own| own.charge).filter(|own| Some(own.charger as usize) == number);
        let held = of_day.flat_map(|own| [0, DAY].map(|later| [own.start + later, own.end + later])).collect();
        returns.sort_by_key(|own| own.times[1]);
        let short_by = refill(instance, number.map(|own| &timetable.chargers[own]), held, &returns);
        let energy = returns.iter().map(|own| own.battery.capacity - own.level).sum();
        Night { depot, vehicles: returns.len(), energy, short_by }
    };
    garages.into_iter().map(night).collect()
}

/// `held` has the times at which a point is taken already.
fn refill(instance: &Instance, charger: Option<&Charger>, mut held: Vec<[i64; 2]>, returns: &[Return]) -> Option<i64> {
    let mut by_type = BTreeMap::<&str, [Vec<i64>; 2]>::new();
    for &Return { depot, battery, times: [out, back], level } in returns {
        let mut full_at = back;
        if level < battery.capacity {
            let (charger, seconds) = charger.zip(seconds_to_fill(battery, charger?, level))?;
            let start = first_free(&held, charger.points, back, seconds)?;
            full_at = start + seconds;
            held.push([start, full_at]);
        }
        let [ready, wanted] = by_type.entry(&instance.depots[depot as usize].type_id).or_default();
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
    let most = charger.setup + LONGEST_CHARGE;
    is_enough(most).then(|| least_enough(charger.setup + 1..=most, is_enough))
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
