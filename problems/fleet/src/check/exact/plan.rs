//! Follows a plan second by second. Each empty move needs a vehicle that has come loaded, and each trip needs any.

use rayon::prelude::*;
use umlauf_engine::{Rejection, require};

use crate::check::plan::Usage;
use crate::model::{Exact, MAX_WHOLE_TRIPS, NO_WAY, ONE_VEHICLE, Plan, Unserved, vehicles};

/// In the order in which they count within one second.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    LoadedArrival,
    EmptyDeparture,
    EmptyArrival,
    LoadedDeparture,
}

/// None unless it is a whole number within the limits.
fn whole(amount: i64) -> Option<u32> {
    (amount % ONE_VEHICLE == 0 && (0..=MAX_WHOLE_TRIPS).contains(&(amount / ONE_VEHICLE)))
        .then_some((amount / ONE_VEHICLE) as u32)
}

/// Returns the plan's fleet, cost and usage.
pub fn follow_plan(exact: &Exact, plan: &Plan, unserved: &[Unserved]) -> Result<(i64, i128, Vec<Usage>), Rejection> {
    let (Exact { labels, day, .. }, seconds) = (exact, exact.seconds());
    require!(plan.start.len() == labels.len(), "the start does not cover every zone");
    let start = Option::<Vec<_>>::from_iter(plan.start.iter().map(|&own| whole(own)));
    let start = start.ok_or_else(|| Rejection("a zone starts with no whole number of vehicles".into()))?;
    let fleet = start.iter().map(|&own| i64::from(own)).sum::<i64>();
    require!(fleet <= MAX_WHOLE_TRIPS, "the fleet of {fleet} is too large");
    let served = exact.served(unserved);
    let left_out = unserved.iter().map(|own| whole(own.trips).filter(|&count| count > 0).map(|count| count as usize));
    require!(
        left_out.sum::<Option<usize>>() == Some(day.trips.len() - served.len()),
        "some unserved trips are not in the demand"
    );

    // By zone, and by second for those that drive empty or loaded.
    let (mut events, mut changes) = (vec![Vec::new(); labels.len()], vec![[0i64; 2]; seconds + 1]);
    let mut drive = |ends: [usize; 2], times: [u32; 2], is_loaded: bool, count: u32| {
        let kinds = if is_loaded {
            [Event::LoadedDeparture, Event::LoadedArrival]
        } else {
            [Event::EmptyDeparture, Event::EmptyArrival]
        };
        for end in 0..2 {
            events[ends[end]].push((times[end], kinds[end], count));
            changes[seconds.min(times[end] as usize)][usize::from(is_loaded)] += [1, -1][end] * i64::from(count);
        }
    };
    for trip in served {
        drive([trip.origin.into(), trip.destination.into()], [trip.departure, trip.arrival], true, 1);
    }
    let mut cost = 0;
    for trip in &plan.empty_trips {
        let [origin, destination, second] = trip.indices();
        require!(origin.max(destination) < labels.len(), "an empty trip has an unknown zone");
        let name =
            || format!("the empty trip from {:?} to {:?} in second {second}", labels[origin], labels[destination]);
        let (duration, own) = day.travel.way_at(trip.interval, [origin, destination]);
        require!(duration != NO_WAY, "{} has no connection", name());
        require!(origin != destination, "{} stays in its zone", name());
        let count = whole(trip.vehicles)
            .ok_or_else(|| Rejection(format!("{} has {} vehicles", name(), vehicles(trip.vehicles))))?;
        drive([origin, destination], [trip.interval, trip.interval + duration], false, count);
        cost += i128::from(trip.vehicles) * i128::from(own);
    }
    let shortage = events.par_iter_mut().zip(start).zip(labels).find_map_first(|((events, start), label)| {
        events.sort_unstable();
        first_shortage(events, start).map(|(second, what)| format!("zone {label:?} lacks {what} in second {second}"))
    });
    shortage.map_or(Ok(()), |cause| Err(Rejection(cause)))?;

    let usage = changes[..seconds].iter().scan([0; 2], |[empty, loaded], change| {
        (*empty, *loaded) = (*empty + change[0] * ONE_VEHICLE, *loaded + change[1] * ONE_VEHICLE);
        Some(Usage { loaded: *loaded, empty: *empty, idle: fleet * ONE_VEHICLE - *loaded - *empty })
    });
    Ok((fleet * ONE_VEHICLE, cost, usage.collect()))
}

/// A trip takes a vehicle that has come loaded only if there is no other, which is never worse.
fn first_shortage(events: &[(u32, Event, u32)], start: u32) -> Option<(u32, &'static str)> {
    let (mut loaded, mut others) = (0, i64::from(start));
    for &(second, event, count) in events {
        let count = i64::from(count);
        match event {
            Event::LoadedArrival => loaded += count,
            Event::EmptyDeparture => loaded -= count,
            Event::EmptyArrival => others += count,
            Event::LoadedDeparture if others > 0 => others -= count,
            Event::LoadedDeparture => loaded -= count,
        }
        if loaded < 0 {
            return Some((
                second,
                if event == Event::EmptyDeparture { "a vehicle that has come loaded" } else { "a vehicle" },
            ));
        }
    }
    None
}
