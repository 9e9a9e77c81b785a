//! Simulated annealing that takes out a few customers, and puts them back where they cost least.
//!
//! A step removes short strings of trips that are near each other in place and time (Christiaens and
//! Vanden Berghe's string removals), and may let two cars swap the rest of their duties. Each customer
//! then gets the best route that fits. One who fits nowhere waits, and weighs more with each try.

mod moves;
mod state;

use umlauf_engine::Stop;

use super::messages::{Annealing, Output};
use crate::model::{Part, Roads};
use state::State;

pub(super) fn anneal(roads: &Roads, part: &Part, task: &Annealing, stop: &Stop) -> Output {
    let mut state = State::new(roads, part, task);
    state.serve_waiting(stop);
    let mut cost = 0;
    let mut best = (state.waiting.len(), 0, state.duties());
    for step in (0..task.steps).take_while(|step| step % 16 != 0 || !stop.is_due()) {
        let [first, last] = task.temperatures;
        let temperature = state.typical * first * (last / first).powf(step as f64 / task.steps as f64);
        let allowed = -temperature * (1.0 - state.random.f64()).ln();
        cost += state.step(allowed as i64);
        // Copying a large plan at every gain would cost more than the steps.
        let is_due = step % (1 + part.offers.len() as u64 / 50) == 0;
        if is_due && (state.waiting.len(), cost) < (best.0, best.1) {
            best = (state.waiting.len(), cost, state.duties());
        }
    }
    let duties = state.duties();
    if (state.waiting.len(), cost) < (best.0, best.1) {
        best = (state.waiting.len(), cost, duties.clone());
    }
    if best.0 > 0 && task.fleet.is_some() {
        let mut state = State::new(roads, part, &Annealing { duties: best.2, fleet: None, ..task.clone() });
        state.serve_waiting(stop);
        best.2 = state.duties();
    }
    Output { plan: part.plan_of(roads, best.2), duties, ..Output::default() }
}
