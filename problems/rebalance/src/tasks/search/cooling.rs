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
    let Some(delay) = (state.transfers == 0).then_some(0).or_else(|| state.delay_with(&[])) else { return start };
    let [typical, seconds] = state.typical();
    let mut best = (f64::INFINITY, start);
    let mut change = Change::default();
    state.delay = delay;
    (state.prices.overload, state.prices.overtime) = (typical, typical / seconds);
    if let (cost, 0, 0) = state.standing() {
        best.0 = cost;
    }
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
                if standing.0 < best.0 && (standing.1, standing.2) == (0, 0) {
                    best = (standing.0, state.lines.iter().map(|line| line.visits.clone()).collect());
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
    }
    best.1
}
