//! What every step of the method needs, and the best that is known.

use umlauf_engine::incumbent::{Incumbent, SearchStatus, as_json};
use umlauf_engine::tasks::Engine;
use umlauf_engine::{Drive, Rejection, Score};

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
        output.tours.iter().try_for_each(|tours| check(self.instance, tours).map(drop))?;
        let score = output.tours.as_ref().map(|tours| score(self.instance, tours));
        if score.is_some_and(|new| self.best.as_ref().is_none_or(|(old, _)| new.cost < old.cost)) {
            self.best = score.zip(output.tours.clone());
        }
        self.bound = self.bound.max(output.bound);
        let status = SearchStatus::of_cost(self.best.as_ref().map(|(score, _)| *score), self.bound);
        self.incumbent.report(status, || self.solution().and_then(as_json));
        Ok(())
    }

    pub fn solution(&self) -> Option<Solution> {
        self.best.as_ref().map(|(_, tours)| Solution { tours: tours.clone(), bound: self.bound })
    }

    pub fn is_done(&self) -> bool {
        let allowed = self.options.gap * self.bound as f64;
        self.best.as_ref().is_some_and(|(score, _)| (score.cost - self.bound) as f64 <= allowed)
    }
}

/// The tours must have passed their check, which keeps the sum within range.
fn score(instance: &Instance, tours: &[Tour]) -> Score {
    let mut cost = tours.len() as i64 * instance.carrier_cost;
    for tour in tours {
        let mut load = 0;
        for pair in tour.windows(2) {
            let Drive { seconds, metres } = instance.drives.get(pair[0].station, pair[1].station);
            load += pair[0].loaded;
            cost += instance.metre_cost * i64::from(metres) + instance.riding_cost * (load * i64::from(seconds));
        }
    }
    Score { vehicles: tours.len() as u32, cost }
}
