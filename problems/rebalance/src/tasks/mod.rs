//! The tasks of `rebalance`.

mod assignment;
mod delivery;
mod flows;
mod following;
mod given;
mod loading;
mod map;
pub mod messages;
mod patches;
mod projection;
mod reconstruction;
mod relaxation;
mod rounding;
mod routes;
mod search;
mod separation;
mod splitting;

use std::sync::{Arc, OnceLock};

use umlauf_engine::Stop;
use umlauf_engine::tasks::{Fault, Runner, Work};

use crate::model::Instance;
use map::{Choices, Map};
use messages::{Output, Task};
pub use patches::Patcher;
pub use relaxation::{Relaxation, is_by_load};

/// A search takes so many steps in a unit of work.
const STEPS_PER_WORK: u64 = 2;

/// That of a round of a dive, for each place.
const DIVE_WORK: usize = 160;

pub struct Tasks {
    map: Map,
    /// The first task that needs these makes them.
    choices: OnceLock<Option<Choices>>,
}

impl Runner for Tasks {
    const PROBLEM: &'static str = "rebalance";
    type Input = Instance;
    type Task = Task;
    type Output = Output;
    type State = Relaxation;

    fn kind(task: &Task) -> &'static str {
        match task {
            Task::Open | Task::Load(_) => "first tours",
            Task::AssignmentBound => "assignment bound",
            Task::Relax { .. } => "relax",
            Task::Dive(..) => "dive",
            Task::Project { .. } | Task::Round(_) => "projected flow",
            Task::Assign { .. } => "assignment",
            Task::Follow { .. } | Task::Reconstruct(_) | Task::Trace(..) => "tours from a flow",
            Task::Search(_) => "anneal",
        }
    }

    /// What has no limit is estimated by the pairs of stations.
    fn budget(instance: &Instance, task: &Task) -> Work {
        match task {
            Task::Relax { effort, .. } | Task::Project { effort, .. } => *effort,
            Task::Dive(_, rounds) => (DIVE_WORK * rounds.len() * instance.stations.len()) as Work,
            Task::Search(search) | Task::Trace(_, search) => search.steps / STEPS_PER_WORK,
            _ => instance.stations.len().pow(2) as Work,
        }
    }

    fn new(instance: Arc<Instance>) -> Self {
        Self { map: Map::new(instance), choices: OnceLock::new() }
    }

    fn run(&self, task: Task, state: &mut Option<Relaxation>, stop: &Stop) -> Result<Output, Fault> {
        let map = &self.map;
        let tours = match task {
            Task::Open => return assignment::open(map, stop),
            Task::AssignmentBound => return assignment::bound(map, stop),
            Task::Load(stations) => return given::given(map, &stations, stop),
            Task::Relax { scope, effort } => {
                let relaxed = relaxation::advance(map, scope, state.get_or_insert_default(), effort, stop);
                return Ok(Output { relaxed, ..Output::default() });
            }
            Task::Project { from, effort } => return projection::advance(map, from, effort, stop),
            Task::Round(from) => return projection::round(map, from, stop),
            Task::Assign { restarts, passes, seed } => delivery::grasp(map, restarts, passes, seed, stop)?,
            Task::Follow { flow, seed } => following::follow(map, &flow, seed, stop)?,
            Task::Reconstruct(flow) => reconstruction::reconstruct(map, &flow, stop)?,
            Task::Dive(scope, rounds) => {
                state.as_mut().and_then(|own| relaxation::dive(map, scope, own, rounds, stop));
                None
            }
            Task::Trace(scope, task) => {
                let flow = relaxation::flow(map, scope, &state.take().ok_or("a trace needs its state")?);
                rounding::routes(map, &flow, stop)?
                    .map(|own| search::into_shift(map, &task, own, stop))
                    .transpose()?
                    .flatten()
            }
            Task::Search(task) => {
                return search::anneal(map, self.choices.get_or_init(|| Choices::new(map)).as_ref(), &task, stop);
            }
        };
        Ok(Output { tours, ..Output::default() })
    }
}
