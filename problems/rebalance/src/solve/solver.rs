//! What every step of the method needs, and the best that is known.

use std::sync::Arc;

use umlauf_engine::incumbent::{Incumbent, SearchStatus, as_json};
use umlauf_engine::tasks::Engine;
use umlauf_engine::{Rejection, Score};

use super::bounding::Bounding;
use crate::check::{Bounds, Checked, check};
use crate::model::{Aim, Instance, Options, Solution, Tour};
use crate::tasks::Tasks;
use crate::tasks::messages::{Output, Relaxed};

#[derive(Clone)]
pub struct Best {
    pub tours: Vec<Tour>,
    pub unmet: i64,
    pub score: Score,
}

impl Best {
    /// Lower is better.
    pub fn rank(&self) -> (i64, i64) {
        (self.unmet, self.score.cost)
    }
}

pub struct Solver<'a> {
    pub instance: &'a Arc<Instance>,
    pub bounds: &'a Bounds,
    pub options: &'a Options,
    pub engine: &'a Engine<'a, Tasks>,
    pub incumbent: Incumbent<'a, Solution>,
    pub best: Option<Best>,
    pub bounding: Bounding,
    /// On the cost, by methods that leave no prices.
    pub bound: i64,
    pub assignment_bound: i64,
    pub obstacle: Option<String>,
}

impl Solver<'_> {
    /// Takes the bound, and the tours if they are better.
    pub fn offer(&mut self, output: &Output) -> Result<(), Rejection> {
        if let Some(tours) = &output.tours {
            let Checked { score, unmet, .. } = check(self.instance, tours)?;
            if self.best.as_ref().is_none_or(|old| (unmet, score.cost) < old.rank()) {
                self.best = Some(Best { tours: tours.clone(), unmet, score });
            }
        }
        self.bound = self.bound.max(output.bound);
        let status = SearchStatus::of_cost(self.best.as_ref().map(|own| own.score), self.cost_bound());
        let unmet = self.best.as_ref().map_or(0, |own| own.unmet);
        self.incumbent.report(SearchStatus { unmet, ..status }, || self.solution().and_then(as_json));
        Ok(())
    }

    /// The bound that the checker makes of a task's prices.
    pub fn proven(&self, Relaxed { scope, prices, cost, carriers, rounds }: &Relaxed) -> Result<i64, Rejection> {
        let bound = self.bounds.of(scope.aim, prices, scope.carriers, scope.unmet, &self.engine.control.stop)?;
        tracing::debug!(?scope.aim, ?scope.carriers, rounds, bound, cost, carriers);
        Ok(bound)
    }

    fn cost_bound(&self) -> i64 {
        self.bound.max(self.bounding.bound(Aim::Cost))
    }

    pub fn solution(&self) -> Option<Solution> {
        let tours = self.best.as_ref()?.tours.clone();
        Some(Solution { tours, bound: self.bound, proof: self.bounding.proof() })
    }

    fn is_near(&self, cost_bound: i64) -> bool {
        let is_near = |value: i64, bound: i64| (value - bound) as f64 <= self.options.gap * bound as f64;
        let least_unmet = self.bounding.bound(Aim::Unmet);
        self.best.as_ref().is_some_and(|own| is_near(own.unmet, least_unmet) && is_near(own.score.cost, cost_bound))
    }

    pub fn is_done(&self) -> bool {
        self.is_near(self.cost_bound())
    }

    pub fn is_near_by_prices(&self) -> bool {
        self.is_near(self.bounding.bound(Aim::Cost))
    }
}
