//! The incumbent, a search's best solution so far: tells the user how it stands, and keeps it safe from a crash.
//!
//! A resumed run does not begin from that solution: it repeats its steps from the stored results of its
//! tasks, and so ends with the files of a run that never crashed. The earlier solution counts only if the
//! run is stopped before it has caught up. The state folder's schema version covers its text.

use std::cmp::Reverse;
use std::sync::Mutex;

use serde::Serialize;

use crate::control::{Control, Event, Snapshot, Standing};
use crate::cost::{CostUnit, Score};

#[derive(Clone, Copy)]
pub enum Objective {
    VehiclesThenCost,
    Cost(CostUnit),
}

/// How far a search has come.
#[derive(Clone, Copy, PartialEq)]
pub struct SearchStatus {
    pub best: Option<Score>,
    pub bounds: Score,
    /// The work that the best solution leaves undone, which counts before all else.
    pub unmet: i64,
}

impl SearchStatus {
    pub fn new(best: Option<Score>, bounds: Score) -> Self {
        Self { best, bounds, unmet: 0 }
    }

    pub fn of_cost(best: Option<Score>, bound: i64) -> Self {
        Self::new(best, Score { vehicles: 0, cost: bound })
    }
}

impl Objective {
    /// Lower is better.
    fn rank(self, SearchStatus { best, bounds, unmet }: SearchStatus) -> impl Ord {
        let counts = |score: Score| if let Self::Cost(_) = self { Score { vehicles: 0, ..score } } else { score };
        (best.is_none(), unmet, best.map(counts), Reverse(bounds))
    }

    fn standing(self, SearchStatus { best, bounds, .. }: SearchStatus) -> Standing {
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

/// The status of a solution that passes its check.
type Check<'a, S> = Box<dyn Fn(&S) -> Option<SearchStatus> + Sync + 'a>;

pub struct Incumbent<'a, S> {
    control: &'a Control,
    objective: Objective,
    check: Check<'a, S>,
    earlier: Option<(SearchStatus, S)>,
    shown: Mutex<Option<SearchStatus>>,
}

/// For a solution whose own JSON can be stored.
pub fn as_json(solution: impl Serialize + Send + 'static) -> Option<Snapshot> {
    Some(Box::new(move || serde_json::json!(solution).to_string()))
}

impl<'a, S: Clone> Incumbent<'a, S> {
    /// `read` takes a snapshot's text.
    pub fn new(
        control: &'a Control,
        objective: Objective,
        read: impl FnOnce(&str) -> Option<S>,
        check: impl Fn(&S) -> Option<SearchStatus> + Sync + 'a,
    ) -> Self {
        let earlier = control.store.as_ref().and_then(|store| store.earlier()).and_then(|text| {
            let earlier = read(&text).and_then(|solution| Some((check(&solution)?, solution)));
            if earlier.is_none() {
                control.warn("the solution that was stored before the restart fails its check, and is not used");
            }
            earlier
        });
        Self { control, objective, check: Box::new(check), earlier, shown: Mutex::default() }
    }

    fn earlier_if_better(&self, now: SearchStatus) -> Option<&(SearchStatus, S)> {
        self.earlier.as_ref().filter(|(earlier, _)| self.objective.rank(*earlier) < self.objective.rank(now))
    }

    /// `snapshot` is called only if there is a solution to store.
    pub fn report(&self, now: SearchStatus, snapshot: impl FnOnce() -> Option<Snapshot>) {
        if self.shown.lock().expect("comparing never panics").replace(now) == Some(now) {
            return;
        }
        let earlier = self.earlier_if_better(now).map(|(status, _)| *status);
        if let Some(store) = self.control.store.as_ref().filter(|_| now.best.is_some() && earlier.is_none()) {
            snapshot().into_iter().for_each(|snapshot| store.keep(snapshot));
        }
        self.control.report(Event::Standing(self.objective.standing(earlier.unwrap_or(now))));
    }

    /// The better of this run's solution and the earlier one.
    pub fn finish(&self, now: Option<S>) -> Option<S> {
        self.finish_mixing(now, |_, _| None)
    }

    /// The same, but either may take the other's proof. `mix` gives its first solution with the proof of its second.
    pub fn finish_mixing(&self, now: Option<S>, mix: impl Fn(&S, &S) -> Option<S>) -> Option<S> {
        let Some(stored @ (_, earlier)) = &self.earlier else { return now };
        let Some(now) = now else { return Some(earlier.clone()) };
        // If this run's fails its check, the fault must show.
        let Some(status) = (self.check)(&now) else { return Some(now) };
        let mixed = [mix(&now, earlier), mix(earlier, &now)].into_iter().flatten();
        let mixed = mixed.filter_map(|own| Some(((self.check)(&own)?, own)));
        let all = [(status, now), stored.clone()].into_iter().chain(mixed);
        all.min_by_key(|(status, _)| self.objective.rank(*status)).map(|(_, solution)| solution)
    }
}
