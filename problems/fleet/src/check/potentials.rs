//! The potentials π never rise with time, never fall below zero, and gain no more along an empty
//! trip than it costs. Then any plan with at most n vehicles costs at least −Σ balance·π − n·max π(z,0).
//!
//! If the horizon repeats, they go on into each further round, less a vehicle's price P. The bound is then
//! −Σ balance·π − m·P, where m vehicles are not loaded as a round begins.

use std::borrow::Cow;
use std::ops::Range;
use std::slice::Chunks;

use multiversion::multiversion;
use rayon::prelude::*;
use umlauf_engine::{Rejection, require};

use crate::model::{Instance, Network};

/// Larger potentials could overflow the sums here, and no instance within the limits needs them.
pub(super) const MAX_POTENTIAL: i64 = 1 << 61;

#[derive(Clone, Copy)]
pub(super) struct Prices<'a> {
    pub potentials: &'a [i64],
    /// It counts only if the horizon repeats.
    pub vehicle: i64,
    /// Of one that is not served, if any may be.
    pub trip: Option<i64>,
    /// It multiplies the cost of each empty trip.
    pub weight: i64,
}

/// For plans that serve all.
pub(super) fn cost_bound(instance: &Instance, prices: Prices, fleet: i64) -> Result<i128, Rejection> {
    let Prices { potentials, vehicle: price, weight, .. } = prices;
    let Instance { labels, network, intervals, .. } = instance;
    require!(potentials.len() == instance.balances.len(), "the potentials do not cover every zone and interval");
    let table = instance.carried.map_or(Cow::from(potentials), |_| continued(instance, potentials, price).into());
    let length = table.len() / labels.len();
    for (label, row) in labels.iter().zip(table.chunks(length)) {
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
            let moves = (network.steps_from(skim, origin), network.costs_from(skim, origin));
            first_gain(own, times, table.chunks(length), moves, weight)
        };
        departures(own, network).into_iter().find_map(gain).map(|other| (origin, other))
    });
    if let Some((origin, destination)) = fault {
        let (origin, destination) = (&labels[origin], &labels[destination]);
        return Err(Rejection(format!(
            "by the potentials, an empty trip from {origin:?} to {destination:?} would pay"
        )));
    }
    let (fleet, price) = match instance.carried {
        Some(carried) => (fleet - carried, price),
        None => (fleet, potentials.iter().step_by(*intervals).max().copied().unwrap_or(0)),
    };
    let worth =
        instance.balances.iter().zip(potentials).map(|(&balance, &worth)| i128::from(balance) * i128::from(worth));
    Ok(-worth.sum::<i128>() - i128::from(fleet) * i128::from(price))
}

/// Each zone's row goes on until the last empty trip has arrived. Below zero, no potential draws a trip.
fn continued(Instance { network, intervals, .. }: &Instance, potentials: &[i64], price: i64) -> Vec<i64> {
    let length = intervals + network.longest_step();
    let at = |row: &[i64], time: usize| match (time / intervals) as i64 {
        0 => row[time],
        rounds => row[time % intervals].saturating_sub(price.saturating_mul(rounds)).max(0),
    };
    potentials.chunks(*intervals).flat_map(|row| (0..length).map(move |time| at(row, time))).collect()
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
fn first_gain(
    own: &[i64],
    times: Range<usize>,
    rows: Chunks<'_, i64>,
    moves: (&[u16], &[i64]),
    weight: i64,
) -> Option<usize> {
    let (steps, costs) = moves;
    let (first, own) = (times.start, &own[times]);
    for (destination, row) in rows.enumerate() {
        let arrivals = row.get(first + usize::from(steps[destination])..).unwrap_or_default();
        let cost = costs[destination].saturating_mul(weight).min(MAX_POTENTIAL);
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
