//! Whole vehicles: a flow in units of one, and the days that it falls into.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rayon::prelude::*;

use crate::model::{Exact, Instance, Itineraries, Leg, Model, ONE_VEHICLE, Plan, Solution};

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

/// For a `solution` that has passed its check. None unless its vehicles are whole.
pub fn itineraries(model: &Model, solution: &Solution) -> Option<Itineraries> {
    let empty_legs = solution.plan.empty_trips.iter().flat_map(|trip| {
        let (origin, destination) = (trip.origin as u16, trip.destination as u16);
        let leg = Leg { departure: trip.interval, origin, destination, arrival: model.arrival(trip), is_loaded: false };
        std::iter::repeat_n(leg, (trip.vehicles / ONE_VEHICLE) as usize)
    });
    Some(match model {
        Model::ByInterval(own) => {
            by_interval(own, &solution.plan, own.loaded_legs.clone()?.into_iter().chain(empty_legs).collect())
        }
        Model::Exact(own) => {
            by_second(own, &solution.plan, own.served(solution.unserved()).into_iter().chain(empty_legs).collect())
        }
    })
}

/// An empty move takes a vehicle that has come loaded. A trip takes any other if there is one, so that those are left for the moves.
fn by_second(exact: &Exact, plan: &Plan, mut legs: Vec<Leg>) -> Itineraries {
    // A move can take no time, so in each second they go first.
    legs.par_sort_unstable_by_key(|leg| (leg.departure, leg.is_loaded, *leg));
    // By zone, and by whether they come loaded: the vehicles, and the seconds from which they are there.
    let mut waiting = vec![[BinaryHeap::new(), BinaryHeap::new()]; exact.labels.len()];
    let (mut unused, mut days) = (plan.start.clone(), Itineraries::new());
    for leg in legs {
        let ([ready, loaded], unused) = (&mut waiting[usize::from(leg.origin)], &mut unused[usize::from(leg.origin)]);
        let vehicle = if leg.is_loaded && *unused > 0 {
            *unused -= ONE_VEHICLE;
            days.push(Vec::new());
            days.len() - 1
        } else {
            let is_ready = leg.is_loaded && ready.peek().is_some_and(|&Reverse((second, _))| second <= leg.departure);
            let Reverse((_, vehicle)) =
                if is_ready { ready } else { loaded }.pop().expect("the plan has passed its check");
            vehicle
        };
        days[vehicle].push(leg);
        waiting[usize::from(leg.destination)][usize::from(leg.is_loaded)].push(Reverse((leg.arrival, vehicle)));
    }
    days
}

/// Each trip takes the vehicle that has waited longest in its zone.
fn by_interval(instance: &Instance, plan: &Plan, mut legs: Vec<Leg>) -> Itineraries {
    let intervals = &instance.intervals;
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
    days
}
