//! The tasks of `rebalance`.

mod assignment;
mod delivery;
mod flows;
mod following;
mod given;
mod loading;
mod map;
pub mod messages;
mod projection;
mod reconstruction;
mod routes;
mod search;
mod separation;

use std::sync::Arc;

use umlauf_engine::Stop;
use umlauf_engine::tasks::{Fault, Runner, Work};

use crate::model::Instance;
use map::{Choices, Map};
use messages::{Output, Task};

pub struct Tasks {
    map: Map,
    choices: Option<Choices>,
}

impl Runner for Tasks {
    const PROBLEM: &'static str = "rebalance";
    type Input = Instance;
    type Task = Task;
    type Output = Output;
    type State = ();

    fn kind(task: &Task) -> &'static str {
        match task {
            Task::Open | Task::Load(_) => "first tours",
            Task::AssignmentBound => "assignment bound",
            Task::Project { .. } | Task::Round(_) => "projected flow",
            Task::Assign { .. } => "assignment",
            Task::Follow { .. } | Task::Reconstruct(_) => "tours from a flow",
            Task::Search(_) => "anneal",
        }
    }

    /// What has no limit is estimated by the pairs of stations.
    fn budget(instance: &Instance, task: &Task) -> Work {
        match task {
            Task::Project { effort, .. } => *effort,
            Task::Search(search) => search.steps,
            _ => instance.stations.len().pow(2) as Work,
        }
    }

    fn new(instance: Arc<Instance>) -> Self {
        let map = Map::new(instance);
        Self { choices: Choices::new(&map), map }
    }

    fn run(&self, task: Task, _: &mut Option<()>, stop: &Stop) -> Result<Output, Fault> {
        let map = &self.map;
        let tours = match task {
            Task::Open => return assignment::open(map, stop),
            Task::AssignmentBound => return assignment::bound(map, stop),
            Task::Load(stations) => return given::given(map, &stations, stop),
            Task::Project { from, effort } => return projection::advance(map, from, effort, stop),
            Task::Round(from) => return projection::round(map, from, stop),
            Task::Assign { restarts, passes, seed } => delivery::grasp(map, restarts, passes, seed, stop)?,
            Task::Follow { flow, seed } => following::follow(map, &flow, seed, stop)?,
            Task::Reconstruct(flow) => reconstruction::reconstruct(map, &flow, stop)?,
            Task::Search(task) => search::anneal(map, self.choices.as_ref(), &task, stop)?,
        };
        Ok(Output { tours, ..Output::default() })
    }
}
