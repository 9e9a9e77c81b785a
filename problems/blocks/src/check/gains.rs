//! The most that one vehicle can gain in a day: a longest path.
//!
//! A day's *gain* is the sum of its trips' prices, less its weighted cost without the trips' own time. Trips are taken
//! from the last to the first, and each gets the gain of the best *rest of a day* that begins with it. So a trip sees only
//! those that come after it in the instance, as the rule for trips that take no time demands. A trip that may be
//! moved comes once for each of its times.
//!
//! On a timetable that takes one binary search for each trip and departure board, and at most one step for each link if
//! waits are limited. On a matrix, and after a trip with a forbidden link, it takes one step for each later trip.
//!
//! No leg has a negative cost. So a rest of a day is dropped if the positive prices of all earlier trips cannot lift it
//! above the best day so far. That leaves few where most prices are zero, as they are after an early stop.

use std::collections::{BTreeMap, BTreeSet};

use super::boards::Boards;
use super::legs::{pull_in, pull_out};
use super::links::{connection, follower};
use super::tariff::Tariff;
use crate::model::{Instance, Timed, Timetable};

/// `trips` at all their times, in order.
pub(super) fn at_all_times(instance: &Instance, trips: &[u32]) -> Vec<Timed> {
    let Some(timetable) = instance.timetable().filter(|own| !own.leeway.is_empty()) else {
        return trips.iter().map(|&trip| trip.into()).collect();
    };
    let times = |&trip: &u32| timetable.shifts(trip).map(move |minutes| Timed { trip, minutes });
    let mut all = Vec::from_iter(trips.iter().flat_map(times));
    all.sort_unstable_by_key(|&own| (timetable.run(own).departure, timetable.run(own).arrival, own.trip));
    all
}

/// None if a vehicle of `depot` has no day on `trips`, which are in ascending order.
pub(super) fn best_gain(instance: &Instance, depot: u32, trips: &[u32], tariff: Tariff) -> Option<i128> {
    let timetable = instance.timetable();
    let mut boards = timetable.map(|timetable| Boards::new(instance, timetable, depot, tariff));
    let heads = |trip: u32, pairs: fn(&Timetable) -> &BTreeSet<[u32; 2]>| {
        timetable.into_iter().flat_map(move |own| pairs(own).range([trip, 0]..[trip + 1, 0])).map(|pair| pair[1])
    };
    // The trips that only a forced link leads to, and those that a waived one does. Each has its times so far from which
    // a vehicle can get home, with their rests of a day.
    let unknown = |trip| (trip, Vec::<(Timed, i128)>::new());
    let mut followers = BTreeMap::from_iter(trips.iter().filter_map(|&trip| follower(instance, trip)).map(unknown));
    let mut waived = BTreeMap::from_iter(trips.iter().flat_map(|&trip| heads(trip, |own| &own.waived)).map(unknown));
    // The same for all but the former.
    let mut rests = Vec::<(Timed, i128)>::new();
    let (trips, mut best) = (at_all_times(instance, trips), None);
    let earning = |own: Timed| tariff.earning(own);
    let mut earlier_earnings: i128 = trips.iter().map(|&own| earning(own).max(0)).sum();
    for &timed @ Timed { trip, .. } in trips.iter().rev() {
        earlier_earnings -= earning(timed).max(0);
        let by_link = |&(next, rest): &(Timed, i128)| {
            Some(tariff.less(rest, connection(instance, depot, [timed, next]).ok()?.cost()))
        };
        let back = pull_in(instance, depot, timed);
        let at_end = back.map(|leg| tariff.less(0, leg.cost));
        let after = match (follower(instance, trip), &boards) {
            (Some(next), _) => followers[&next].iter().filter_map(by_link).max(),
            (None, Some(boards)) if heads(trip, |own| &own.forbidden).next().is_none() => {
                let by_waived =
                    heads(trip, |own| &own.waived).flat_map(|next| &waived[&next]).filter_map(by_link).max();
                boards.best_after(timed, back, by_waived.max(at_end))
            }
            _ => rests.iter().filter_map(by_link).max().max(at_end),
        };
        let Some(rest) = after.map(|after| after + earning(timed)) else { continue };
        if let Some(own) = followers.get_mut(&trip) {
            own.push((timed, rest));
            continue;
        }
        let out = pull_out(instance, depot, timed);
        best = best.max(out.map(|leg| tariff.less(rest, leg.cost)));
        if Some(rest + earlier_earnings) > best {
            rests.push((timed, rest));
            waived.get_mut(&trip).into_iter().for_each(|own| own.push((timed, rest)));
            boards.iter_mut().for_each(|boards| boards.add(timed, rest, out));
        }
    }
    best.map(|best| tariff.less(best, instance.depots[depot as usize].per_vehicle))
}
