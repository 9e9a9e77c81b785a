//! Cycles of annealing, each longer than the last, cut into tasks.
//!
//! A car pays for itself over many trips, which no small step sees. So a cycle is told how many cars to
//! use: as many as the relaxation does, unless that has left customers out before.

use fastrand::Rng;

use crate::model::{Duty, Plan};
use crate::tasks::messages::{Annealing, Guidance, Output, Task};

/// The temperature at the start, after nine tenths of a cycle and at its end, as shares of a customer's cost.
const TEMPERATURES: [f64; 3] = [0.14, 0.028, 0.002];

fn temperature(done: f64) -> f64 {
    let [hot, warm, cold] = TEMPERATURES;
    if done < 0.9 { hot * (warm / hot).powf(done / 0.9) } else { warm * (cold / warm).powf(10.0 * done - 9.0) }
}

/// The steps for each customer in the first cycles. The last goes for all later ones, which also try other fleets.
pub(super) const SHORT: &[u64] = &[20, 60, 180, 540, 1620];
pub(super) const LONG: &[u64] = &[1000, 3000, 9000];

pub(super) struct Cycles {
    customers: u64,
    lengths: &'static [u64],
    random: Rng,
    pub finished: usize,
    /// The cycle under way, with its steps so far and in all.
    duties: Vec<Duty>,
    fleet: Option<usize>,
    steps: [u64; 2],
    too_few: usize,
}

impl Cycles {
    pub fn new(customers: u64, lengths: &'static [u64], seed: u64) -> Self {
        let random = Rng::with_seed(seed);
        Self { customers, lengths, random, finished: 0, duties: Vec::new(), fleet: None, steps: [0; 2], too_few: 0 }
    }

    fn begin(&mut self, best: &Plan, guidance: Option<&Guidance>) {
        let advised = guidance.map(|guidance| ((guidance.cars - 0.05).ceil() as usize).max(self.too_few + 1));
        self.fleet = match self.random.u8(..6) {
            _ if !best.unserved.is_empty() => (self.finished > 0 || guidance.is_some()).then_some(best.duties.len()),
            _ if self.finished < self.lengths.len() => advised,
            0..3 => advised,
            3 => Some(best.cars().max(2) - 1),
            4 => Some(best.cars() + 1),
            _ => Some(best.cars()),
        };
        self.duties.clone_from(&best.duties);
        self.steps = [0, self.customers * self.lengths[self.finished.min(self.lengths.len() - 1)]];
    }

    pub fn task(&mut self, best: &Plan, guidance: Option<&Guidance>, effort: u64) -> Task {
        if self.steps[0] == self.steps[1] || self.fleet.is_none() && guidance.is_some() {
            self.begin(best, guidance);
        }
        let [done, all] = self.steps;
        let until = if done < all * 9 / 10 { all * 9 / 10 } else { all };
        let steps = (effort / Annealing::step_work(best.duties.len())).clamp(1, until - done);
        let temperatures = [done, done + steps].map(|step| temperature(step as f64 / all as f64));
        self.steps[0] += steps;
        let duties = std::mem::take(&mut self.duties);
        let seed = self.random.u64(..);
        let favourites = guidance.map(|guidance| guidance.favourites.clone()).unwrap_or_default();
        Task::Anneal(Annealing { duties, temperatures, steps, fleet: self.fleet, favourites, seed })
    }

    pub fn take(&mut self, output: Output) -> Option<Plan> {
        self.duties = output.duties;
        if self.steps[0] == self.steps[1] {
            self.finished += 1;
            tracing::debug!(self.finished, self.fleet, cost = output.plan.as_ref().map(|plan| plan.cost), "cycle");
            let has_failed = |&fleet: &usize| output.plan.as_ref().is_some_and(|plan| plan.cars() > fleet);
            self.too_few = self.too_few.max(self.fleet.filter(has_failed).unwrap_or(0));
        }
        output.plan
    }
}
