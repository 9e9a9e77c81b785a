//! A fleet that is too small: what it leaves unserved must be part of the demand, and lowers the bounds.

use rayon::prelude::*;
use umlauf_engine::{Rejection, require};

use super::potentials::{Prices, cost_bound};
use crate::model::{Demand, Instance, Rides, Unserved, vehicles};

fn demand_of(instance: &Instance) -> Result<&Demand, Rejection> {
    instance.demand.as_deref().ok_or_else(|| Rejection("only a given fleet may leave trips unserved".into()))
}

pub(super) fn check_unserved(instance: &Instance, unserved: &[Unserved]) -> Result<(), Rejection> {
    let (Instance { labels, intervals, .. }, demand) = (instance, demand_of(instance)?);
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

/// The least that a `fleet` costs, if each trip that it does not serve adds its price.
pub(super) fn priced_bound(instance: &Instance, prices: Prices, fleet: i64) -> Result<i128, Rejection> {
    let (serving_all, Prices { potentials, vehicle, .. }) = (cost_bound(instance, prices, fleet)?, prices);
    let Some(price) = prices.trip else { return Ok(serving_all) };
    let (demand, intervals, is_cyclic) = (demand_of(instance)?, instance.intervals, instance.carried.is_some());
    let of_node = |(node, &before): (usize, &i64)| {
        let interval = node % intervals;
        let saving = |own: &Rides| {
            let (row, arrival) = (usize::from(own.destination) * intervals, interval + usize::from(own.steps));
            let after = match arrival < intervals {
                true => potentials[row + arrival],
                false if is_cyclic => potentials[row + arrival % intervals]
                    .saturating_sub(vehicle.saturating_mul((arrival / intervals) as i64)),
                false => 0,
            };
            i128::from(own.amount) * (i128::from(before - price) - i128::from(after)).max(0)
        };
        demand.row(node).iter().map(saving).sum::<i128>()
    };
    let losing = potentials.par_iter().enumerate().filter(|&(_, &own)| own > price || is_cyclic);
    Ok(serving_all - losing.map(of_node).sum::<i128>())
}
