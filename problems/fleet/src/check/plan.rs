//! Follows a plan: no zone may ever have fewer than no vehicles. If the horizon repeats, each must end as it began.

use umlauf_engine::{Rejection, require};

use crate::model::{Instance, MAX_TRIPS, NO_CONNECTION, ONE_VEHICLE, Plan, vehicles};

/// What the fleet is doing during one interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub loaded: i64,
    pub empty: i64,
    pub idle: i64,
}

/// Returns the plan's fleet, cost and usage.
pub(super) fn follow_plan(instance: &Instance, plan: &Plan) -> Result<(i64, i128, Vec<Usage>), Rejection> {
    let Instance { labels, network, intervals, .. } = instance;
    require!(plan.start.len() == labels.len(), "the start does not cover every zone");
    require!(plan.start.iter().all(|&amount| amount >= 0), "a zone starts with a negative number of vehicles");
    let (carried, is_cyclic) = (instance.carried.unwrap_or(0), instance.carried.is_some());
    let mut fleet: i128 = plan.start.iter().chain([&carried]).map(|&amount| i128::from(amount)).sum();
    let largest = i128::from(2 * MAX_TRIPS * ONE_VEHICLE);

    let mut changes: Vec<i128> = instance.balances.iter().map(|&balance| balance.into()).collect();
    let mut cost = 0i128;
    for trip in &plan.empty_trips {
        let (origin, destination, interval) = (trip.origin as usize, trip.destination as usize, trip.interval as usize);
        require!(origin.max(destination) < labels.len(), "an empty trip has an unknown zone");
        let name =
            || format!("the empty trip from {:?} to {:?} in interval {interval}", labels[origin], labels[destination]);
        let steps = network.steps(origin, destination, interval);
        require!(steps != NO_CONNECTION, "{} has no connection", name());
        require!(origin != destination, "{} stays in its zone", name());
        require!(interval < *intervals, "{} leaves after the last interval", name());
        let amount = i128::from(trip.vehicles);
        let arrival = interval + usize::from(steps);
        // In a cycle, more may yet turn out to be on the road.
        let most = if is_cyclic { largest } else { fleet };
        require!((0..=most).contains(&amount), "{} has {} vehicles, of {}", name(), vehicles(amount), vehicles(fleet));
        changes[origin * intervals + interval] -= amount;
        if arrival < *intervals || is_cyclic {
            changes[destination * intervals + arrival % intervals] += amount;
            fleet += amount * (arrival / intervals) as i128;
        }
        cost = cost.saturating_add(amount * i128::from(network.cost(origin, destination, interval)));
    }

    require!(fleet <= largest, "the fleet of {} is too large", vehicles(fleet));

    let mut totals = vec![(0i128, carried); *intervals];
    for (zone, (changes, balances)) in changes.chunks(*intervals).zip(instance.balances.chunks(*intervals)).enumerate()
    {
        let mut present = i128::from(plan.start[zone]);
        let mut departed = 0;
        for (interval, (idle, loaded)) in totals.iter_mut().enumerate() {
            present += changes[interval];
            departed -= balances[interval];
            require!(
                present >= 0,
                "zone {:?} is {} vehicles short in interval {interval}",
                labels[zone],
                vehicles(-present)
            );
            *idle += present;
            *loaded += departed;
        }
        let (label, start) = (&labels[zone], plan.start[zone]);
        require!(
            !is_cyclic || present == start.into(),
            "zone {label:?} begins with {} vehicles, and ends with {}",
            vehicles(start),
            vehicles(present)
        );
    }
    let fleet = fleet as i64;
    let usage = |(idle, loaded)| Usage { loaded, empty: fleet - loaded - idle as i64, idle: idle as i64 };
    Ok((fleet, cost, totals.into_iter().map(usage).collect()))
}
