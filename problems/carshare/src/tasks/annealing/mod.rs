//! Simulated annealing that takes out a few customers, and puts them back where they cost least.
//!
//! A step removes short strings of trips that are near each other in place and time (Christiaens and
//! Vanden Berghe's string removals), and may let two cars swap the rest of their duties. Each customer
//! then gets the best route that fits. One who fits nowhere waits, and weighs more with each try.

mod moves;
mod state;

use umlauf_engine::Stop;

use super::messages::{Annealing, Output};
use crate::model::{Duty, Part, Plan, Roads};
use state::State;

/// Gives each duty its chargers, unless it has them.
fn completed(roads: &Roads, part: &Part, duties: Vec<Duty>) -> Option<Plan> {
    if part.has_points {
        part.plan(duties)
    } else {
        part.plan_of(roads, duties.into_iter().map(|own| own.legs).collect())
    }
}

/// Returns the best plan that it meets, and where it has got to.
pub(super) fn anneal(roads: &Roads, part: &Part, task: &Annealing, stop: &Stop) -> Output {
    let mut state = State::new(roads, part, task);
    state.serve_waiting(stop);
    let mut best = ((state.unserved(), 0), state.duties());
    let mut cost = 0;
    for step in (0..task.steps).take_while(|step| step % 16 != 0 || !stop.is_due()) {
        let [first, last] = task.temperatures;
        let temperature = state.typical * first * (last / first).powf(step as f64 / task.steps as f64);
        let allowed = -temperature * (1.0 - state.random.f64()).ln();
        cost += state.step(allowed as i64);
        // Copying a large plan at every gain would cost more than the steps.
        let is_due = (task.steps - 1 - step).is_multiple_of(1 + part.offers.len() as u64 / 50);
        if is_due && (state.unserved(), cost) < best.0 {
            best = ((state.unserved(), cost), state.duties());
        }
    }
    let ((unserved, _), mut best) = best;
    if unserved > 0 && task.fleet.is_some() {
        let mut state = State::new(roads, part, &Annealing { duties: best, fleet: None, ..task.clone() });
        state.serve_waiting(stop);
        best = state.duties();
    }
    Output { plan: completed(roads, part, best), duties: state.duties(), ..Output::default() }
}
