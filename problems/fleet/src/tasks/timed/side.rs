//! One side of a minimum cut, and what the cut says about the cheapest flow there.
//!
//! With the fewest vehicles, each crosses the cut loaded, so its sides have nothing to do with each other. The same cut
//! a few intervals earlier or later has little *slack*: few vehicles cross it empty or waiting. There only the quickest
//! moves serve, and the potentials fall steeply. A coarser network has other durations, and shows neither.

use serde::{Deserialize, Serialize};

use super::network::{Horizon, Neighbour};
use super::shortlist::Shortlist;
use crate::model::NO_CONNECTION;

// These were chosen by experiment on the benchmark regions.

/// The quickest moves that each zone gets in each direction.
const QUICKEST: usize = 6;

/// The further fall of the potentials in an interval without slack, in costs of a move between neighbours. It shrinks
/// with the root of the slack, and is nothing from this part of it down.
const STEEPEST: f64 = 8.0;
const FLAT: f64 = 0.1;

/// The first fall at the cut itself, in dearest moves. Where flow crosses all the same, the search doubles it.
const GAP: i64 = 64;

#[derive(Serialize, Deserialize)]
pub struct Side {
    /// By zone: the first interval after the cut.
    pub cut: Vec<u32>,
    pub is_before: bool,
}

impl Side {
    /// Lets `guess` fall further near the cut, and at the cut so far that no flow crosses it.
    pub(super) fn steepen(&self, horizon: &Horizon, balances: &[i64], guess: &mut [i64]) {
        let intervals = horizon.intervals;
        let falls = self.falls(horizon, balances);
        let highest = guess.iter().copied().max().unwrap_or(0);
        let total = falls[intervals - 1];
        let gap = GAP.saturating_mul(horizon.moves.dearest.max(1));
        let limit = horizon.dearest_path().unwrap_or(0);
        for (row, &time) in guess.chunks_mut(intervals).zip(&self.cut) {
            let (before, after) = row.split_at_mut(time as usize);
            let raise = |(potential, rise): (&mut i64, i64)| *potential = potential.saturating_add(rise).min(limit);
            if self.is_before {
                before.iter_mut().rev().zip(falls.iter().map(|fall| fall.saturating_add(gap))).for_each(raise);
                after.fill(0);
            } else {
                before.fill(highest.saturating_add(total).saturating_add(gap).min(limit));
                after.iter_mut().zip(falls.iter().map(|fall| total - fall)).for_each(raise);
            }
        }
    }

    /// By the intervals between a node and the cut: how much further the potentials fall over them.
    fn falls(&self, horizon: &Horizon, balances: &[i64]) -> Vec<i64> {
        let mut changes = vec![0; horizon.intervals];
        let mut usual_balance = 1.0;
        for (row, &time) in balances.chunks(horizon.intervals).zip(&self.cut) {
            let (before, after) = row.split_at(time as usize);
            let away = match self.is_before {
                true => Vec::from_iter(before.iter().rev().map(|balance| -balance)),
                false => after.to_vec(),
            };
            changes.iter_mut().zip(&away).for_each(|(change, balance)| *change += balance);
            usual_balance += away.first().map_or(0.0, |balance| balance.abs() as f64) / horizon.zones as f64;
        }
        let steepest = STEEPEST * horizon.moves.typical_cost() as f64;
        let (mut slack, mut sum) = (0i64, 0.0);
        let mut fall = |change: i64| {
            let so_far = sum as i64;
            slack += change;
            sum += steepest * ((1.0 + slack.max(0) as f64 / usual_balance).sqrt().recip() - FLAT).max(0.0);
            so_far
        };
        changes.into_iter().map(&mut fall).collect()
    }

    /// Adds the moves that leave at the cut and arrive least behind it, and of those the nearest. Pricing would find
    /// them only one by one, along each path that saves a vehicle.
    pub(super) fn shortlist_quickest(&self, shortlist: &mut Shortlist) {
        let cut = &self.cut;
        let horizon = shortlist.horizon;
        let skims = Vec::from_iter(cut.iter().map(|&time| horizon.skim(time as usize)));
        // By zone: a key and the other end, in ascending order.
        let [mut leaving, mut arriving] = [(); 2].map(|()| vec![[(u32::MAX, 0); QUICKEST]; horizon.zones]);
        let mut limits = vec![u32::MAX; horizon.zones];
        let offer = |best: &mut [(u32, usize); QUICKEST], key: u32, zone: usize| {
            best[QUICKEST - 1] = (key, zone);
            best.sort_unstable();
            best[QUICKEST - 1].0
        };
        for (origin, own) in leaving.iter_mut().enumerate() {
            let moves = horizon.network.steps_from(skims[origin], origin).iter().zip(horizon.moves.nearness(origin));
            let mut own_limit = u32::MAX;
            for (zone, ((&duration, &nearness), (&time, limit))) in moves.zip(cut.iter().zip(&mut limits)).enumerate() {
                let key = cut[origin].wrapping_add(duration.into()).saturating_sub(time) << 15 | u32::from(nearness);
                if key < own_limit.max(*limit) && zone != origin && duration != NO_CONNECTION {
                    if key < own_limit {
                        own_limit = offer(own, key, zone);
                    }
                    if key < *limit {
                        *limit = offer(&mut arriving[zone], key, origin);
                    }
                }
            }
        }
        for zone in 0..horizon.zones {
            let others =
                |best: [(u32, usize); QUICKEST]| best.into_iter().filter(|own| own.0 < u32::MAX).map(|own| own.1);
            let pairs = others(leaving[zone])
                .map(|other| (zone, other))
                .chain(others(arriving[zone]).map(|other| (other, zone)));
            for pair in pairs.map(|(origin, destination)| Neighbour { skim: skims[origin], origin, destination }) {
                if !shortlist.has(pair) {
                    shortlist.add(pair);
                }
            }
        }
    }
}
