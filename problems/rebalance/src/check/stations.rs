//! The least that the visits to one station add to a bound.

use crate::model::{Goal, Instance};

/// By load, or for none and a full one: the worth of arriving, and the potential of leaving.
pub(super) struct Visits<'a> {
    pub instance: &'a Instance,
    pub arriving: &'a [f64],
    pub leaving: &'a [f64],
    pub goal: &'a Goal,
    /// The least and the most that are taken in all, and the most of one visit.
    pub range: [i64; 2],
    pub room: i64,
    /// The prices of a second, and of a unit of `unmet`.
    pub second: f64,
    pub unmet: f64,
}

impl Visits<'_> {
    fn least(&self, cost: impl Fn(i64) -> f64) -> f64 {
        let with_unmet = |taken| cost(taken) + self.unmet * self.goal.unmet(taken) as f64;
        (self.range[0]..=self.range[1]).map(with_unmet).fold(f64::INFINITY, f64::min)
    }

    /// Each amount has its cheapest visit, and a knapsack finds the cheapest way to add them up.
    pub fn by_load(&self) -> f64 {
        let Instance { handling, stop_time, .. } = *self.instance;
        let totals = |most: i64, takes: bool| {
            let visit = |amount: usize| {
                let (before, after) = if takes { (0, amount) } else { (amount, 0) };
                let pairs = self.arriving[before..].iter().zip(&self.leaving[after..]);
                pairs.map(|(arriving, leaving)| arriving - leaving).fold(f64::INFINITY, f64::min)
                    + self.second * (stop_time + handling * amount as i64) as f64
            };
            let visits = Vec::from_iter((1..=most.min(self.room).max(0) as usize).map(visit));
            let mut totals = vec![0.0];
            for _ in 0..most {
                let ways = visits.iter().zip(totals.iter().rev()).map(|(last, earlier)| last + earlier);
                totals.push(ways.fold(f64::INFINITY, f64::min));
            }
            totals
        };
        let [left, taken] = [totals(-self.range[0], false), totals(self.range[1], true)];
        self.least(|own| if own < 0 { left[-own as usize] } else { taken[own as usize] })
    }

    /// Between its two ends the potential is linear in the load, and the worth of arriving concave. So a visit costs at least the
    /// lower of their differences, less the slope for each vehicle. With preemption there may be `most_visits` for any total.
    pub fn by_ends(&self, most_visits: i64) -> f64 {
        let Instance { capacity, handling, stop_time, is_preemptive, .. } = *self.instance;
        let [empty, full] = [0, 1].map(|end| self.arriving[end] - self.leaving[end]);
        let visit = empty.min(full) + self.second * stop_time as f64;
        let slope = (self.leaving[1] - self.leaving[0]) / capacity as f64;
        self.least(|taken| {
            let visits = match visit < 0.0 {
                _ if self.room == 0 => return if taken == 0 { 0.0 } else { f64::INFINITY },
                true if is_preemptive => most_visits,
                true => taken.abs(),
                false => (taken.abs() + self.room - 1) / self.room,
            };
            let stops = if visits > 0 { visit * visits as f64 } else { 0.0 };
            stops - slope * taken as f64 + self.second * (handling * taken.abs()) as f64
        })
    }
}
