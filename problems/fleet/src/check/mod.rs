//! Checks a fleet solution and works out what it proves. It shares no logic with the solver.
//!
//! The plan: no zone may ever have fewer than no vehicles.
//!
//! The cut gives each zone a time τ with τ(d) ≤ t + δ(o,d,t) for every t ≥ τ(o). Trips that leave before their
//! origin's time and arrive at or after their destination's can share no vehicle. Their sum is the
//! departures before the cut minus the arrivals before it, and bounds the fleet. A trip record that is quicker
//! than δ can cross the other way, and then counts against that sum.
//!
//! The potentials π never rise with time, never fall below zero, and gain no more along an empty
//! trip than it costs. Then any plan with n vehicles costs at least −Σ balance·π − n·max π(z,0).

use std::mem::replace;
use std::ops::Range;

use multiversion::multiversion;
use rayon::prelude::*;
use umlauf_engine::{Decimal, Rejection, Status, Summary, require};

use crate::model::{
    Instance, MAX_TRIPS, NO_CONNECTION, Network, ONE_VEHICLE, Objective, Plan, Solution, VEHICLE_PLACES, vehicles,
};

/// Larger potentials could overflow the sums here, and no instance within the limits needs them.
const MAX_POTENTIAL: i64 = 1 << 61;

/// What the fleet is doing during one interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub loaded: i64,
    pub empty: i64,
    pub idle: i64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Figures {
    pub vehicles: i64,
    pub vehicles_bound: i64,
    pub cost: i128,
    pub cost_bound: Option<i128>,
    pub usage: Vec<Usage>,
}

impl Figures {
    pub fn status(&self, objective: Objective) -> Status {
        let cost_proven = objective == Objective::Vehicles || self.cost_bound == Some(self.cost);
        if self.vehicles == self.vehicles_bound && cost_proven { Status::Optimal } else { Status::Feasible }
    }

    pub fn summary(&self, instance: &Instance, objective: Objective) -> Summary {
        let number = |decimal: Decimal| serde_json::Number::from_f64(decimal.to_f64());
        let cost = |units| number(Decimal::new(units, VEHICLE_PLACES + instance.cost_places));
        let summary = Summary {
            vehicles: number(vehicles(self.vehicles)),
            vehicles_bound: number(vehicles(self.vehicles_bound)),
            cost: cost(self.cost),
            cost_bound: self.cost_bound.and_then(cost),
            ..Summary::new("fleet", self.status(objective))
        };
        summary
            .with("zones", instance.labels.len())
            .with("intervals", instance.intervals)
            .with("trips", vehicles(instance.trips).to_f64())
    }
}

pub fn check(instance: &Instance, solution: &Solution) -> Result<Figures, Rejection> {
    let (fleet, cost, usage) = follow_plan(instance, &solution.plan)?;
    let vehicles_bound = fleet_bound(instance, &solution.cut)?;
    let cost_bound = solution.potentials.as_deref().map(|potentials| cost_bound(instance, potentials, fleet));
    Ok(Figures { vehicles: fleet, vehicles_bound, cost, cost_bound: cost_bound.transpose()?, usage })
}

/// Returns the plan's fleet, cost and usage.
fn follow_plan(instance: &Instance, plan: &Plan) -> Result<(i64, i128, Vec<Usage>), Rejection> {
    let Instance { labels, network, intervals, .. } = instance;
    require!(plan.start.len() == labels.len(), "the start does not cover every zone");
    require!(plan.start.iter().all(|&amount| amount >= 0), "a zone starts with a negative number of vehicles");
    let fleet: i128 = plan.start.iter().map(|&amount| i128::from(amount)).sum();
    require!(fleet <= i128::from(2 * MAX_TRIPS * ONE_VEHICLE), "the fleet of {} is too large", vehicles(fleet));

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
        require!((0..=fleet).contains(&amount), "{} has {} vehicles, of {}", name(), vehicles(amount), vehicles(fleet));
        changes[origin * intervals + interval] -= amount;
        if interval + usize::from(steps) < *intervals {
            changes[destination * intervals + interval + usize::from(steps)] += amount;
        }
        cost = cost.saturating_add(amount * i128::from(network.cost(origin, destination, interval)));
    }

    let mut totals = vec![(0i128, 0i64); *intervals];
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
    }
    let fleet = fleet as i64;
    let usage = |(idle, loaded)| Usage { loaded, empty: fleet - loaded - idle as i64, idle: idle as i64 };
    Ok((fleet, cost, totals.into_iter().map(usage).collect()))
}

fn fleet_bound(instance: &Instance, cut: &[u32]) -> Result<i64, Rejection> {
    let Instance { labels, network, intervals, .. } = instance;
    require!(cut.len() == labels.len(), "the cut does not cover every zone");
    let mut bound = 0;
    for (origin, &time) in cut.iter().enumerate() {
        require!(time as usize <= *intervals, "the cut at zone {:?} lies after the last interval", labels[origin]);
        // In each skim the first departure is the one that arrives soonest.
        let mut is_tried = vec![false; network.steps.len()];
        for leaving in (time..*intervals as u32).filter(|&at| !replace(&mut is_tried[network.skim(at as usize)], true))
        {
            let steps = network.steps_from(network.skim(leaving as usize), origin);
            for (destination, (&steps, &later)) in steps.iter().zip(cut).enumerate() {
                require!(
                    later <= leaving + u32::from(steps) || steps == NO_CONNECTION,
                    "a vehicle can cross the cut backwards, from zone {:?} at {leaving} to zone {:?} before {later}",
                    labels[origin],
                    labels[destination]
                );
            }
        }
        bound -= instance.balances[origin * intervals..][..time as usize].iter().sum::<i64>();
    }
    Ok(bound)
}

fn cost_bound(instance: &Instance, potentials: &[i64], fleet: i64) -> Result<i128, Rejection> {
    let Instance { labels, network, intervals, .. } = instance;
    require!(potentials.len() == instance.balances.len(), "the potentials do not cover every zone and interval");
    for (label, row) in labels.iter().zip(potentials.chunks(*intervals)) {
        require!(
            row.is_sorted_by(|earlier, later| earlier >= later),
            "the potentials of zone {label:?} rise with time"
        );
        require!(row[intervals - 1] >= 0 && row[0] <= MAX_POTENTIAL, "a potential of zone {label:?} is out of range");
    }
    let fault = (0..labels.len()).into_par_iter().find_map_first(|origin| {
        let own = &potentials[origin * intervals..][..*intervals];
        let gain = |times: Range<usize>| {
            let skim = network.skim(times.start);
            first_gain(own, times, potentials, network.steps_from(skim, origin), network.costs_from(skim, origin))
        };
        departures(own, network).into_iter().find_map(gain).map(|other| (origin, other))
    });
    if let Some((origin, destination)) = fault {
        let (origin, destination) = (&labels[origin], &labels[destination]);
        return Err(Rejection(format!(
            "by the potentials, an empty trip from {origin:?} to {destination:?} would pay"
        )));
    }
    let price = potentials.iter().step_by(*intervals).max().copied().unwrap_or(0);
    let worth =
        instance.balances.iter().zip(potentials).map(|(&balance, &worth)| i128::from(balance) * i128::from(worth));
    Ok(-worth.sum::<i128>() - i128::from(fleet) * i128::from(price))
}

/// Stretches of one skim that hold every departure worth trying. Leaving later gains no more, as long as the skim and the
/// zone's `own` potential stay the same.
fn departures(own: &[i64], network: &Network) -> Vec<Range<usize>> {
    /// A gap of so few intervals is quicker to try than to skip.
    const SHORT_GAP: usize = 16;
    let mut stretches: Vec<Range<usize>> = Vec::new();
    for interval in 0..own.len() {
        let is_new_skim = interval == 0 || network.skim(interval) != network.skim(interval - 1);
        if is_new_skim || own[interval] != own[interval - 1] {
            match stretches.last_mut().filter(|last| !is_new_skim && interval - last.end < SHORT_GAP) {
                Some(last) => last.end = interval + 1,
                None => stretches.push(interval..interval + 1),
            }
        }
    }
    stretches
}

/// The first destination to which an empty trip that leaves at `times` gains more potential than it costs.
#[multiversion(targets = "simd")]
fn first_gain(own: &[i64], times: Range<usize>, potentials: &[i64], steps: &[u16], costs: &[i64]) -> Option<usize> {
    let (intervals, first, own) = (own.len(), times.start, &own[times]);
    for (destination, row) in potentials.chunks(intervals).enumerate() {
        let arrivals = row.get(first + usize::from(steps[destination])..).unwrap_or_default();
        let cost = costs[destination];
        let mut signs = 0;
        for (&there, &here) in arrivals.iter().zip(own) {
            signs |= cost.wrapping_add(here).wrapping_sub(there);
        }
        if signs < 0 {
            return Some(destination);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::EmptyTrip;

    #[test]
    fn what_no_file_can_hold_is_rejected_too() {
        let instance = Instance {
            labels: vec!["a".into(), "b".into()],
            network: Network { zones: 2, steps: vec![vec![1; 4]], costs: vec![vec![0, 5, 5, 0]], schedule: Vec::new() }
                .into(),
            cost_places: 0,
            intervals: 2,
            balances: vec![0; 4],
            trips: 0,
            longest_record: 0,
        };
        let empty_trips = vec![EmptyTrip { interval: 0, origin: 0, destination: 1, vehicles: 1 }];
        let plan = Plan { start: vec![1, 0], empty_trips };
        let right = Solution { plan, cut: vec![2, 2], potentials: Some(vec![0; 4]) };
        assert_eq!(check(&instance, &right).unwrap().cost, 5);
        let rejection = |spoil: fn(&mut Solution)| {
            let mut solution = right.clone();
            spoil(&mut solution);
            check(&instance, &solution).unwrap_err().0
        };
        assert_eq!(rejection(|it| it.plan.start.truncate(1)), "the start does not cover every zone");
        assert_eq!(rejection(|it| it.plan.empty_trips[0].origin = 2), "an empty trip has an unknown zone");
        assert!(rejection(|it| it.plan.empty_trips[0].interval = 2).ends_with("leaves after the last interval"));
        assert_eq!(rejection(|it| it.cut.truncate(1)), "the cut does not cover every zone");
        assert_eq!(rejection(|it| it.cut[0] = 3), "the cut at zone \"a\" lies after the last interval");
        assert!(rejection(|it| it.potentials = Some(vec![0; 3])).starts_with("the potentials do not cover"));
    }
}
