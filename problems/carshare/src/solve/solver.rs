//! What every step of the method needs, and the best that is known.

use std::sync::Arc;

use umlauf_engine::Score;
use umlauf_engine::incumbent::{Incumbent, SearchStatus, as_json};
use umlauf_engine::tasks::Engine;

use crate::model::{Duty, Options, Part, Plan, Proof, Roads, Service, Solution};
use crate::tasks::Tasks;

pub struct Solver<'a> {
    pub roads: &'a Roads,
    pub whole: &'a Part,
    /// By leg of the whole: its trip.
    pub trips: &'a [u32],
    pub options: &'a Options,
    pub engine: &'a Engine<'a, Tasks>,
    pub incumbent: Incumbent<'a, Solution>,
    pub best: Plan,
    pub bound: i64,
    pub proof: Arc<Proof>,
}

impl Solver<'_> {
    pub fn score(&self) -> Option<Score> {
        self.best.unserved.is_empty().then(|| Score { vehicles: self.best.cars() as u32, cost: self.best.cost })
    }

    pub fn solution(&self) -> Solution {
        let services = |duty: &Duty| {
            let session = |leg: u32| duty.sessions.iter().find(|own| own.leg == leg).map(|own| own.span);
            let service = |(&leg, &charger): (&u32, _)| Service {
                charger,
                session: session(leg),
                trip: self.trips[leg as usize],
            };
            duty.legs.iter().zip(&duty.chargers).map(service).collect()
        };
        Solution {
            duties: self.best.duties.iter().map(services).collect(),
            bound: self.bound,
            proof: Some(self.proof.clone()),
        }
    }

    /// `values` are those of the relaxation, by leg and then by car.
    pub fn keep_prices(&mut self, values: &[[f32; 3]]) {
        let proof = Arc::make_mut(&mut self.proof);
        for (&trip, &[empty, full, price]) in self.trips.iter().zip(values) {
            let own = &mut proof.trips[trip as usize];
            (own.price, own.values) = (price, [empty.min(0.0), full.min(empty).min(0.0)]);
        }
        proof.cars.iter_mut().zip(values.iter().skip(self.trips.len())).for_each(|(own, value)| *own = value[0]);
    }

    /// Only plans below this are worth finding.
    pub fn cutoff(&self) -> i64 {
        self.best.cost.min(self.whole.penalty)
    }

    pub fn offer(&mut self, plan: Option<Plan>, bound: i64) {
        if let Some(plan) = plan.filter(|plan| plan.cost < self.best.cost) {
            self.best = plan;
        }
        self.bound = self.bound.max(bound).min(self.cutoff());
        self.incumbent.report(SearchStatus::of_cost(self.score(), self.bound), || as_json(self.solution()));
    }

    pub fn is_done(&self) -> bool {
        let gap = if self.best.unserved.is_empty() { self.options.gap } else { 0.0 };
        (self.cutoff() - self.bound) as f64 <= gap * self.bound as f64
    }
}
