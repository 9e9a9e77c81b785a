//! What the solver knows of batteries: how they charge, and what a graph of single trips needs besides.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::battery::{Battery, Charger, Demand, Energy};
use super::bisection::least_enough;
use super::instance::{Bond, TimedDrives};

/// A vehicle may charge inside a forced link, so here those do not tie their trips into one activity.
#[derive(Serialize, Deserialize)]
pub struct Charging {
    /// By depot. Its place is none where vehicles start and end anywhere.
    pub batteries: Vec<Option<Arc<Battery>>>,
    pub homes: Vec<Option<u32>>,
    pub chargers: Vec<Charger>,
    pub timed_drives: TimedDrives,
    /// These three are by activity. A bond names the original that must follow.
    pub demands: Vec<Demand>,
    pub bonds: Vec<Option<(u32, Bond)>>,
    pub is_follower: Vec<bool>,
    /// Pairs of activities, in ascending order.
    pub waived: Vec<[u32; 2]>,
    pub is_lenient: bool,
}

impl Charging {
    /// `first`, and the originals that must follow it.
    pub fn chain(&self, first: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(first), |&own| Some(self.bonds[own as usize]?.0))
    }
}

impl Battery {
    /// For a vehicle that has none: it uses nothing, and so never runs empty.
    pub(crate) fn none() -> Self {
        Self { capacity: 0, reserve: 0, per_km: 0, curve: vec![(0, 0)] }
    }

    #[inline]
    pub(crate) fn of_length(&self, metres: u32) -> Energy {
        (i64::from(metres) * self.per_km + 500) / 1000
    }

    pub(crate) fn of_trip(&self, demand: Demand) -> Energy {
        match demand {
            _ if self.capacity == 0 => 0,
            Demand::Energy(energy) => energy,
            Demand::Metres(metres) => self.of_length(metres),
        }
    }

    /// The step of the curve that holds at `level`.
    #[inline]
    fn step(&self, level: Energy) -> usize {
        self.curve[1..].iter().take_while(|&&(from, _)| from <= level).count()
    }

    /// What `level` becomes in so many seconds at a charger of `watts`.
    #[inline]
    pub(crate) fn charged(&self, mut level: Energy, watts: i64, seconds: i64) -> Energy {
        let step = self.step(level);
        let mut power = self.curve[step].1.min(watts);
        let mut left = power * seconds;
        for &(from, most) in &self.curve[step + 1..] {
            if level + left < from {
                break;
            }
            let next = most.min(watts);
            left = (i128::from(level + left - from) * i128::from(next) / i128::from(power)) as i64;
            (level, power) = (from, next);
        }
        (level + left).min(self.capacity)
    }

    /// No lower level becomes `target` in that time. With a curve, this one may fall short by a few joules.
    #[inline]
    pub(crate) fn needed(&self, mut target: Energy, watts: i64, seconds: i64) -> Energy {
        let step = self.step(target - 1);
        let mut power = self.curve[step].1.min(watts);
        let mut left = power * seconds;
        for pair in self.curve[..=step].windows(2).rev() {
            let (from, next) = (pair[1].0, pair[0].1.min(watts));
            if target - left >= from {
                break;
            }
            left = ((left - (target - from)) as u128 * next as u128).div_ceil(power as u128) as i64;
            (target, power) = (from, next);
        }
        target - left
    }

    /// The fewest seconds in which `level` becomes `target`, or `most` if those are not enough.
    pub(crate) fn seconds_to(&self, level: Energy, target: Energy, watts: i64, most: i64) -> i64 {
        if let [(_, power)] = self.curve[..] {
            return ((target - level).max(0) as u64).div_ceil(power.clamp(1, watts) as u64).min(most as u64) as i64;
        }
        least_enough(0..=most, |seconds| self.charged(level, watts, seconds) >= target)
    }
}
