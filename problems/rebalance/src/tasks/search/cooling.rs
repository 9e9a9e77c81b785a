//! One run of annealing, from hot to cold.

use umlauf_engine::Stop;

use super::pieces::Change;
use super::state::State;
use crate::tasks::map::Map;
use crate::tasks::messages::Search;
use crate::tasks::routes::Route;

/// The last temperature, as a share of a typical drive's cost.
const COLD: f64 = 0.02;

/// The overload that is aimed for at first, in vehicles for each station.
const TOLERATED: f64 = 0.05;

/// The factor by which the price of `unmet` rises or falls in a stage. From this share of a run on, it rises whatever time costs.
const WORTH_STEP: f64 = 1.06;
const LAST_CALL: f64 = 0.85;

/// Time is scarce while overtime costs so many times as much as driving.
const SCARCE: f64 = 2.0;

/// How often the temperature and the prices are set.
const STAGES: u64 = 400;

/// A step that is taken goes through whole tours, which takes up to a millisecond at the limit of vehicles.
const STEPS_PER_POLL: u64 = 128;

/// The best routes that it meets.
pub(super) fn anneal_routes(
    map: &Map,
    task: &Search,
    has_waypoints: bool,
    start: Vec<Route>,
    stop: &Stop,
) -> Vec<Route> {
    let mut state = State::new(map, task, has_waypoints, start.clone());
    if state.lines.is_empty() || state.active.is_empty() {
        return start;
    }
    let Some(delay) = (state.transfers == 0).then_some(0).or_else(|| state.delay_with(&[])) else { return start };
    let [typical, seconds] = state.typical();
    let mut best = ((i64::MAX, f64::INFINITY), start);
    let mut change = Change::default();
    state.delay = delay;
    (state.prices.overload, state.prices.overtime) = (typical, typical / seconds);
    // None unless it is a solution.
    let rank = |state: &State, (cost, overload, late)| ((overload, late) == (0, 0)).then_some((state.unmet, cost));
    best.0 = rank(&state, state.standing()).unwrap_or(best.0);
    let priorities = Vec::from_iter(state.active.iter().map(|&own| map.instance.goals[own as usize].priority as f64));
    let unit = typical * priorities.len() as f64 / priorities.iter().sum::<f64>().max(1.0);
    state.prices.unmet = unit;
    let chances: Vec<_> = (0..1024).map(|_| -(1.0 - state.random.f64()).ln()).collect();
    for stage in (0..STAGES).take_while(|_| !stop.is_due()) {
        let done = stage as f64 / STAGES as f64;
        let temperature = typical * task.heat * (COLD / task.heat).powf(done);
        let mut faulty = [0; 2];
        let tolerated = (TOLERATED * state.active.len() as f64 * (1.0 - 1.15 * done).max(0.0)) as i64;
        let mut standing = state.standing();
        let steps = task.steps.div_ceil(STAGES);
        for _ in (1..=steps).take_while(|step| step % STEPS_PER_POLL != 0 || !stop.is_due()) {
            let allowed = temperature * chances[state.random.usize(..chances.len())];
            if state.propose(&mut change).and_then(|()| state.consider(&change, allowed)).is_some() {
                standing = state.standing();
                if let Some(own) = rank(&state, standing).filter(|own| *own < best.0) {
                    best = (own, state.lines.iter().map(|line| line.visits.clone()).collect());
                }
            }
            faulty[0] += u64::from(standing.1 > tolerated);
            faulty[1] += u64::from(standing.2 as f64 > 0.2 * seconds * tolerated as f64);
        }
        let steered = |price: &mut f64, faulty: u64, unit: f64| {
            *price = (*price * (1.0 + 0.3 * (faulty as f64 / steps as f64 - 0.5))).clamp(1e-3 * unit, 1e4 * unit);
        };
        steered(&mut state.prices.overload, faulty[0], typical);
        steered(&mut state.prices.overtime, faulty[1], typical / seconds);
        let is_short_of_time = state.prices.overtime > SCARCE * typical / seconds && done < LAST_CALL;
        let factor = if state.unmet > task.least_unmet && !is_short_of_time { WORTH_STEP } else { 1.0 / WORTH_STEP };
        state.prices.unmet = (state.prices.unmet * factor).clamp(0.05 * unit, 3e3 * unit);
    }
    best.1
}
