//! The cut gives each zone a time τ with τ(d) ≤ t + δ(o,d,t) for every t ≥ τ(o). Trips that leave before their
//! origin's time and arrive at or after their destination's can share no vehicle. Their sum is the
//! departures before the cut minus the arrivals before it, and bounds the fleet. A trip record that is quicker
//! than δ can cross the other way, and then counts against that sum.
//!
//! A horizon that repeats is taken as endless, with the trips of all its rounds.

use std::mem::replace;

use umlauf_engine::{Rejection, require};

use crate::model::{Instance, MAX_CUT, NO_CONNECTION};

pub(super) fn fleet_bound(instance: &Instance, cut: &[u32]) -> Result<i64, Rejection> {
    let Instance { labels, network, intervals, .. } = instance;
    require!(cut.len() == labels.len(), "the cut does not cover every zone");
    let (mut bound, is_cyclic) = (i128::from(instance.carried.unwrap_or(0)), instance.carried.is_some());
    let latest = if is_cyclic { MAX_CUT } else { *intervals };
    for (origin, &time) in cut.iter().enumerate() {
        require!(time as usize <= latest, "the cut at zone {:?} lies after the last interval", labels[origin]);
        // In each skim the first departure is the one that arrives soonest.
        let mut is_tried = vec![false; network.steps.len()];
        let skim = |leaving: u32| network.skim(leaving as usize % intervals);
        let end = *intervals as u32 + if is_cyclic { time } else { 0 };
        for leaving in (time..end).filter(|&at| !replace(&mut is_tried[skim(at)], true)) {
            let steps = network.steps_from(skim(leaving), origin);
            for (destination, (&steps, &later)) in steps.iter().zip(cut).enumerate() {
                require!(
                    later <= leaving + u32::from(steps) || steps == NO_CONNECTION,
                    "a vehicle can cross the cut backwards, from zone {:?} at {leaving} to zone {:?} before {later}",
                    labels[origin],
                    labels[destination]
                );
            }
        }
        let until = |end: usize| i128::from(instance.balances[origin * intervals..][..end].iter().sum::<i64>());
        bound -= (time as usize / intervals) as i128 * until(*intervals) + until(time as usize % intervals);
    }
    Ok(bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
}
