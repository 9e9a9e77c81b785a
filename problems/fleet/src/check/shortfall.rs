//! A fleet that is too small: what it leaves unserved must be part of the demand, and two sets of potentials bound it.
//!
//! Let a trip that is not served cost R. Potentials then bound the whole cost as usual, less what each trip loses in potential
//! beyond R, since it would rather go unserved. With free empty trips and R = 1, that bounds the unserved trips. With the
//! real costs it bounds those of any plan that leaves no more unserved.

use rayon::prelude::*;
use umlauf_engine::{Rejection, require};

use super::potentials::{MAX_POTENTIAL, cost_bound};
use crate::model::{Demand, Instance, Network, Rides, Shortfall, Unserved, vehicles};

fn demand_of(instance: &Instance) -> Result<&Demand, Rejection> {
    instance.demand.as_deref().ok_or_else(|| Rejection("only a given fleet may leave trips unserved".into()))
}

pub(super) fn check_unserved(instance: &Instance, unserved: &[Unserved]) -> Result<(), Rejection> {
    let (Instance { labels, intervals, .. }, demand) = (instance, demand_of(instance)?);
    let cell = |own: &Unserved| Unserved { trips: 0, ..*own };
    require!(unserved.is_sorted_by(|one, next| cell(one) < cell(next)), "some unserved trips are listed twice");
    for &Unserved { interval, origin, destination, steps, trips } in unserved {
        let [from, to] = [origin, destination].map(|zone| &labels[usize::from(zone)]);
        let row = demand.row(usize::from(origin) * intervals + interval as usize);
        let found = row.binary_search_by_key(&(destination, steps), |own| (own.destination, own.steps));
        let wanted = found.map_or(0, |position| row[position].amount);
        require!(
            (1..=wanted).contains(&trips),
            "{} trips from {from:?} to {to:?} in interval {interval} are unserved, of {}",
            vehicles(trips),
            vehicles(wanted)
        );
    }
    Ok(())
}

/// The fewest trips that a `fleet` leaves unserved.
pub(super) fn unserved_bound(instance: &Instance, shortfall: &Shortfall, fleet: i64) -> Result<i128, Rejection> {
    let Network { zones, steps, schedule, .. } = &*instance.network;
    let free = Network {
        zones: *zones,
        steps: steps.clone(),
        costs: vec![vec![0; zones * zones]],
        schedule: schedule.clone(),
    };
    let bound = priced_bound(&Instance { network: free.into(), ..instance.clone() }, &shortfall.worths, 1, fleet);
    Ok(bound.map_err(|Rejection(cause)| Rejection(format!("in trips served, {cause}")))?.max(0))
}

/// The least that a `fleet` costs, if each trip that it does not serve adds that `price`.
pub(super) fn priced_bound(instance: &Instance, potentials: &[i64], price: i64, fleet: i64) -> Result<i128, Rejection> {
    require!((0..=MAX_POTENTIAL).contains(&price), "the price of a trip is out of range");
    let (serving_all, demand) = (cost_bound(instance, potentials, 0, fleet)?, demand_of(instance)?);
    let intervals = instance.intervals;
    let of_node = |(node, &before): (usize, &i64)| {
        let interval = node % intervals;
        let saving = |own: &Rides| {
            let arrival = interval + usize::from(own.steps);
            let after =
                if arrival < intervals { potentials[usize::from(own.destination) * intervals + arrival] } else { 0 };
            i128::from(own.amount) * i128::from((before - after - price).max(0))
        };
        demand.row(node).iter().map(saving).sum::<i128>()
    };
    Ok(serving_all - potentials.par_iter().enumerate().filter(|&(_, &own)| own > price).map(of_node).sum::<i128>())
}
