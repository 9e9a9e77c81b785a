//! Tells the user how a search stands, and keeps its best solution safe from a crash.
//!
//! A resumed run does not begin from that solution: it repeats its steps from the stored results of its
//! tasks, and so ends with the files of a run that never crashed. The earlier solution counts only if the
//! run is stopped before it has caught up. The state folder's schema version covers its text.

use std::cmp::Reverse;
use std::sync::Mutex;

use serde::Serialize;
use umlauf_model::control::{Control, Event, Snapshot, Standing};
use umlauf_model::{CostUnit, Score};

#[derive(Clone, Copy)]
pub(crate) enum Goal {
    VehiclesThenCost,
    Cost(CostUnit),
}

/// How far a search has come.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Mark {
    pub best: Option<Score>,
    pub bounds: Score,
}

impl Mark {
    pub fn of_cost(best: Option<Score>, bound: i64) -> Self {
        Self { best, bounds: Score { vehicles: 0, cost: bound } }
    }
}

impl Goal {
    /// Lower is better.
    fn rank(self, Mark { best, bounds }: Mark) -> impl Ord {
        let counts = |score: Score| if let Self::Cost(_) = self { Score { vehicles: 0, ..score } } else { score };
        (best.is_none(), best.map(counts), Reverse(bounds))
    }

    fn standing(self, Mark { best, bounds }: Mark) -> Standing {
        let (cost, cost_bound) = match self {
            // The cost's bound holds for the best solution's vehicles.
            Self::VehiclesThenCost => (best.map(|best| best.cost), best.map(|_| bounds.cost)),
            Self::Cost(unit) => (
                best.map(|best| unit.money(best.cost as f64).ceil() as i64),
                Some(unit.money(bounds.cost as f64).floor() as i64),
            ),
        };
        Standing { vehicles: best.map(|best| best.vehicles), vehicles_bound: bounds.vehicles, cost, cost_bound }
    }
}

/// The mark of a solution that passes its check.
type Check<'a, S> = Box<dyn Fn(&S) -> Option<Mark> + Sync + 'a>;

pub(crate) struct Keeping<'a, S> {
    control: &'a Control,
    goal: Goal,
    check: Check<'a, S>,
    earlier: Option<(Mark, S)>,
    shown: Mutex<Option<Mark>>,
}

/// For a solution whose own JSON can be stored.
pub(crate) fn as_json(solution: impl Serialize + Send + 'static) -> Option<Snapshot> {
    Some(Box::new(move || serde_json::json!(solution).to_string()))
}

impl<'a, S: Clone> Keeping<'a, S> {
    /// `read` takes a snapshot's text.
    pub fn new(
        control: &'a Control,
        goal: Goal,
        read: impl FnOnce(&str) -> Option<S>,
        check: impl Fn(&S) -> Option<Mark> + Sync + 'a,
    ) -> Self {
        let earlier = control.keeper.as_ref().and_then(|keeper| keeper.earlier()).and_then(|text| {
            let earlier = read(&text).and_then(|solution| Some((check(&solution)?, solution)));
            if earlier.is_none() {
                control.warn("the solution that was stored before the restart fails its check, and is not used");
            }
            earlier
        });
        Self { control, goal, check: Box::new(check), earlier, shown: Mutex::default() }
    }

    fn earlier_if_better(&self, now: Mark) -> Option<&(Mark, S)> {
        self.earlier.as_ref().filter(|(earlier, _)| self.goal.rank(*earlier) < self.goal.rank(now))
    }

    /// `snapshot` is called only if there is a solution to store.
    pub fn report(&self, now: Mark, snapshot: impl FnOnce() -> Option<Snapshot>) {
        if self.shown.lock().expect("comparing never panics").replace(now) == Some(now) {
            return;
        }
        let earlier = self.earlier_if_better(now).map(|(mark, _)| *mark);
        if let Some(keeper) = self.control.keeper.as_ref().filter(|_| now.best.is_some() && earlier.is_none()) {
            snapshot().into_iter().for_each(|snapshot| keeper.keep(snapshot));
        }
        self.control.report(Event::Standing(self.goal.standing(earlier.unwrap_or(now))));
    }

    /// The better of this run's solution and the earlier one.
    pub fn finish(&self, now: Option<S>) -> Option<S> {
        let earlier = match &now {
            Some(now) if self.earlier.is_some() => (self.check)(now).and_then(|now| self.earlier_if_better(now)),
            _ => self.earlier.as_ref(),
        };
        earlier.map(|(_, solution)| solution.clone()).or(now)
    }
}
