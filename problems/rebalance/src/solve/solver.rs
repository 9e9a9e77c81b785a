//! What every step of the method needs, and the best that is known.

use umlauf_engine::incumbent::{Incumbent, SearchStatus, as_json};
use umlauf_engine::tasks::Engine;
use umlauf_engine::{Rejection, Score};

use crate::check::check;
use crate::model::{Instance, Options, Solution, Tour};
use crate::tasks::Tasks;
use crate::tasks::messages::Output;

pub struct Solver<'a> {
    pub instance: &'a Instance,
    pub options: &'a Options,
    pub engine: Engine<'a, Tasks>,
    pub incumbent: Incumbent<'a, Solution>,
    pub best: Option<(Score, Vec<Tour>)>,
    pub bound: i64,
    pub assignment_bound: i64,
    pub obstacle: Option<String>,
}

impl Solver<'_> {
    /// Takes the bound, and the tours if they are better.
    pub fn offer(&mut self, output: &Output) -> Result<(), Rejection> {
        let score = output.tours.as_ref().map(|tours| check(self.instance, tours)).transpose()?;
        if score.is_some_and(|new| self.best.as_ref().is_none_or(|(old, _)| new.cost < old.cost)) {
            self.best = score.zip(output.tours.clone());
        }
        self.bound = self.bound.max(output.bound);
        let mark = SearchStatus::of_cost(self.best.as_ref().map(|(score, _)| *score), self.bound);
        self.incumbent.report(mark, || self.solution().and_then(as_json));
        Ok(())
    }

    pub fn solution(&self) -> Option<Solution> {
        self.best.as_ref().map(|(_, tours)| Solution { tours: tours.clone(), bound: self.bound })
    }

    pub fn is_done(&self) -> bool {
        self.best
            .as_ref()
            .is_some_and(|(score, _)| (score.cost - self.bound) as f64 <= self.options.gap * self.bound as f64)
    }
}
