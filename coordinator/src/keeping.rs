//! Keeps the best solution of a search for the least cost safe from a crash.
//!
//! A resumed run repeats its steps from the stored results of its tasks. The earlier solution counts only
//! if the run is stopped before it has caught up. The state folder's schema version covers its JSON.

use serde::Serialize;
use serde::de::DeserializeOwned;
use umlauf_model::control::{Control, Event};
use umlauf_model::{CostUnit, Score};

/// A solution that knows a bound on the cost.
pub(crate) trait Bounded: Serialize + DeserializeOwned + Send + 'static {
    fn bound(&mut self) -> &mut i64;
}

pub(crate) struct Keeping<'a, S> {
    control: &'a Control,
    unit: CostUnit,
    earlier: Option<(Score, S)>,
    earlier_bound: i64,
    shown: Option<(Option<Score>, i64)>,
}

impl<'a, S: Bounded> Keeping<'a, S> {
    pub fn new(control: &'a Control, unit: CostUnit, check: impl Fn(&S) -> Option<Score>) -> Self {
        let mut earlier = control.keeper.as_ref().and_then(|keeper| keeper.earlier()).and_then(|text| {
            let earlier = serde_json::from_str(&text).ok().and_then(|solution| Some((check(&solution)?, solution)));
            if earlier.is_none() {
                control.warn("the solution that was stored before the restart fails its check, and is not used");
            }
            earlier
        });
        let earlier_bound = earlier.as_mut().map_or(0, |(_, solution)| *solution.bound());
        Self { control, unit, earlier, earlier_bound, shown: None }
    }

    fn earlier_if_better(&self, now: Option<Score>) -> Option<Score> {
        self.earlier.as_ref().map(|(score, _)| *score).filter(|earlier| now.is_none_or(|now| earlier.cost < now.cost))
    }

    /// Tells the user how the search stands, and stores its best solution.
    pub fn report(&mut self, best: Option<Score>, bound: i64, solution: impl FnOnce() -> S) {
        if self.shown.replace((best, bound)) == Some((best, bound)) {
            return;
        }
        let (earlier, highest) = (self.earlier_if_better(best), bound.max(self.earlier_bound));
        self.control.report(Event::Standing(Score::standing(earlier.or(best), highest, self.unit)));
        if let Some(keeper) = self.control.keeper.as_ref().filter(|_| best.is_some() && earlier.is_none()) {
            let mut solution = solution();
            *solution.bound() = highest;
            keeper.keep(Box::new(move || serde_json::json!(solution).to_string()));
        }
    }

    /// The better of this run's solution and the earlier one, with the better bound.
    pub fn finish(self, now: Option<(Score, S)>, bound: i64) -> Option<S> {
        let is_earlier = self.earlier_if_better(now.as_ref().map(|(score, _)| *score)).is_some();
        let (_, mut solution) = if is_earlier { self.earlier } else { now }?;
        *solution.bound() = bound.max(self.earlier_bound);
        Some(solution)
    }
}
