//! Whole vehicles: a flow in units of one, and the days that it falls into.

use std::collections::VecDeque;

use rayon::prelude::*;

use crate::model::{Instance, Itineraries, Leg, ONE_VEHICLE, Plan};

/// The same with a vehicle counted as 1, so that no step of the solver can divide one.
pub(super) fn in_units(instance: &Instance) -> Instance {
    let Instance { labels, network, balances, trips, carried, .. } = instance;
    Instance {
        labels: labels.clone(),
        network: network.clone(),
        balances: balances.iter().map(|balance| balance / ONE_VEHICLE).collect(),
        trips: trips / ONE_VEHICLE,
        carried: carried.map(|own| own / ONE_VEHICLE),
        demand: None,
        loaded_legs: None,
        ..*instance
    }
}

pub(super) fn from_units(plan: &mut Plan) {
    let amounts = plan.start.iter_mut().chain(plan.empty_trips.iter_mut().map(|trip| &mut trip.vehicles));
    amounts.for_each(|amount| *amount *= ONE_VEHICLE);
}

/// For a `plan` that has passed its check. Each trip takes the vehicle that has waited longest in its zone.
pub fn itineraries(instance: &Instance, plan: &Plan) -> Option<Itineraries> {
    let (Instance { network, intervals, .. }, mut legs) = (instance, instance.loaded_legs.clone()?);
    for trip in &plan.empty_trips {
        let [from, to, interval] = trip.indices();
        let arrival = trip.interval + u32::from(network.steps(from, to, interval));
        let leg =
            Leg { departure: trip.interval, origin: from as u16, destination: to as u16, arrival, is_loaded: false };
        legs.extend(std::iter::repeat_n(leg, (trip.vehicles / ONE_VEHICLE) as usize));
    }
    legs.par_sort_unstable();

    // A vehicle gets its number with its first trip.
    let standing = |&amount: &i64| VecDeque::from(vec![None; (amount / ONE_VEHICLE) as usize]);
    let mut waiting = Vec::from_iter(plan.start.iter().map(standing));
    let mut arriving = vec![Vec::new(); *intervals];
    for leg in legs.iter().filter(|leg| instance.carried.is_some() && leg.arrival as usize >= *intervals) {
        arriving[leg.arrival as usize % intervals].push((leg.destination, None));
    }
    let (mut days, mut legs) = (Itineraries::new(), legs.into_iter().peekable());
    for interval in 0..*intervals {
        for (zone, vehicle) in std::mem::take(&mut arriving[interval]) {
            waiting[usize::from(zone)].push_back(vehicle);
        }
        while let Some(leg) = legs.next_if(|leg| leg.departure as usize == interval) {
            let vehicle = waiting[usize::from(leg.origin)].pop_front().flatten().unwrap_or(days.len());
            days.resize(days.len().max(vehicle + 1), Vec::new());
            days[vehicle].push(leg);
            arriving
                .get_mut(leg.arrival as usize)
                .into_iter()
                .for_each(|own| own.push((leg.destination, Some(vehicle))));
        }
    }
    Some(days)
}
