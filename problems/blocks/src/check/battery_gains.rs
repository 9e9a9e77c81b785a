//! The most that one vehicle with a battery can gain in a day.
//!
//! Trips are taken in the order of time, and each gets all the *beginnings of a day* that end with it, of which none has both
//! a lower gain and less charge than another. Every way between every two trips is tried. Where time at a charger has a
//! price or there are very many beginnings, they are rounded as `BOUND_SECONDS` and `BOUND_LEVELS` say, which can only raise
//! the gain.

use std::collections::BTreeSet;

use super::energy::{after_charge, for_metres, for_trip};
use super::gains::at_all_times;
use super::legs::time_cost;
use super::links::{Connection, connection, follower};
use super::tariff::{PointRates, Tariff};
use super::visits::{Stay, Terminal, Visit};
use super::ways::Ways;
use crate::model::{BOUND_LEVELS, BOUND_SECONDS, Battery, Energy};

/// What each has on board, and has gained. The fullest comes first.
#[derive(Default)]
struct Beginnings(Vec<(Energy, i128)>);

impl Beginnings {
    fn has_as_good(&self, level: Energy, gain: i128) -> bool {
        self.0[..self.0.partition_point(|own| own.0 >= level)].last().is_some_and(|own| own.1 >= gain)
    }

    fn add(&mut self, level: Energy, gain: i128) {
        if !self.has_as_good(level, gain) {
            let first = self.0.partition_point(|own| own.0 > level);
            let worse = self.0[first..].partition_point(|own| own.1 <= gain);
            self.0.splice(first..first + worse, [(level, gain)]);
        }
    }

    fn round_up(&mut self, battery: &Battery) {
        if self.0.len() as i64 > BOUND_LEVELS {
            let grain = (battery.capacity - battery.reserve) / BOUND_LEVELS + 1;
            for (level, gain) in std::mem::take(&mut self.0) {
                self.add(level + (battery.capacity - level) % grain, gain);
            }
        }
    }
}

struct Search<'a> {
    ways: Ways<'a>,
    battery: &'a Battery,
    tariff: Tariff<'a>,
    rates: &'a PointRates<'a>,
}

/// None if such a vehicle has no day on `trips`, which are in ascending order.
pub(super) fn best_gain(
    ways: Ways,
    battery: &Battery,
    trips: &[u32],
    tariff: Tariff,
    rates: &PointRates,
) -> Option<i128> {
    let (Ways { instance, timetable, depot }, search) = (ways, Search { ways, battery, tariff, rates });
    let followers = BTreeSet::from_iter(trips.iter().filter_map(|&trip| follower(instance, trip)));
    let at_depot = Beginnings(vec![(battery.capacity, tariff.less(0, instance.depots[depot as usize].per_vehicle))]);
    let (mut earlier, mut at_end) = (Vec::<(Terminal, Option<u32>, Beginnings)>::new(), Beginnings::default());
    for timed in at_all_times(instance, trips) {
        let (start, mut own) = (Terminal::before(&ways, timed), Beginnings::default());
        let (earning, used) = (tariff.earning(timed), for_trip(battery, timetable, timed.trip));
        let from_charger =
            battery.capacity - start.nearest_charger().map_or(battery.capacity, |metres| for_metres(battery, metres));
        let is_follower = followers.contains(&timed.trip);
        if !is_follower {
            ways.visits(battery, [None, Some(&start)], |visit| search.go_on(&at_depot, visit, used, earning, &mut own));
        }
        for (end, next, beginnings) in earlier.iter().rev() {
            let may_follow = next.map_or(!is_follower, |next| next == timed.trip) && end.trip.trip != timed.trip;
            let (fullest, richest) = (beginnings.0[0].0, beginnings.0[beginnings.0.len() - 1].1);
            let is_hopeless =
                |cost| own.has_as_good(fullest.max(from_charger) - used, tariff.less(richest + earning, cost));
            let at_best = || connection(rates.relaxed, depot, [end.trip, timed]).map(Connection::cost);
            if may_follow && !is_hopeless(0) && at_best().is_ok_and(|cost| !is_hopeless(cost)) {
                ways.visits(battery, [Some(end), Some(&start)], |visit| {
                    search.go_on(beginnings, visit, used, earning, &mut own)
                });
            }
        }
        own.round_up(battery);
        let (end, next) = (Terminal::after(&ways, timed), follower(instance, timed.trip));
        if !own.0.is_empty() {
            if next.is_none() {
                ways.visits(battery, [Some(&end), None], |visit| search.go_on(&own, visit, 0, 0, &mut at_end));
            }
            earlier.push((end, next, own));
        }
    }
    at_end.0.last().map(|&(_, gain)| gain)
}

impl Search<'_> {
    /// Adds to `reached` what `visit` makes of `beginnings`, with a trip that has `used` and earned so much.
    #[inline]
    fn go_on(&self, beginnings: &Beginnings, visit: Visit, used: Energy, earning: i128, reached: &mut Beginnings) {
        let (&Battery { capacity, reserve, .. }, all) = (self.battery, &beginnings.0);
        let (after, change) = (visit.after + used, self.tariff.less(earning, visit.cost));
        let charger = visit.stay.map(|stay| (stay, &self.ways.timetable.chargers[stay.charger as usize]));
        let most =
            charger.map_or(0, |(Stay { window: [from, to], .. }, own)| own.watts.saturating_mul(to - from - own.setup));
        let fullest = (all[0].0 - visit.before).saturating_add(most).min(capacity) - after;
        if fullest < reserve || reached.has_as_good(fullest, all[all.len() - 1].1 + change) {
            return;
        }
        let mut arriving = &all[..all.partition_point(|own| own.0 - visit.before >= reserve)];
        let mut arrive =
            |level: Energy, gain: i128| (level - after >= reserve).then(|| reached.add(level - after, gain + change));
        let Some((stay, charger)) = charger else {
            return arriving.iter().for_each(|&(level, gain)| _ = arrive(level - visit.before, gain));
        };
        let longest = stay.window[1] - stay.window[0];
        let charged = |level: Energy, held| after_charge(self.battery, charger, level - visit.before, held);
        let step = if self.least_price(stay, longest) == 0 { longest } else { BOUND_SECONDS };
        for shortest in (charger.setup..longest).step_by(step as usize) {
            let (price, held) = (self.least_price(stay, shortest + 1), longest.min(shortest + step));
            // Those that can get no fuller have no use for more time, and of those that are full only the richest counts.
            let mut done = 0;
            for (number, &(level, gain)) in arriving.iter().enumerate().rev() {
                let level_then = charged(level, held);
                arrive(level_then, gain - price);
                if level_then == capacity || level_then == charged(arriving[0].0, longest) {
                    done = number + 1;
                    break;
                }
            }
            arriving = &arriving[done..];
            if arriving.is_empty() {
                break;
            }
        }
    }

    /// Of holding a point for so many seconds of a stay.
    fn least_price(&self, Stay { charger, window: [from, to], pull }: Stay, seconds: i64) -> i128 {
        let clock = |seconds| time_cost(self.ways.timetable, seconds);
        let delay = pull.map_or(0, |driven| clock(driven + seconds) - clock(driven));
        let price = |start: i64| self.rates.of(charger, [start, start + seconds]) - self.tariff.less(0, delay);
        let starts = self.rates.changes(charger, [from, to]).flat_map(|time| [time, time - seconds]);
        starts
            .filter(|start| (from..=to - seconds).contains(start))
            .chain([from, to - seconds])
            .map(price)
            .min()
            .unwrap_or(0)
    }
}
