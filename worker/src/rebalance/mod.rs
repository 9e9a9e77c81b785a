//! The tasks of `rebalance`.

mod assignment;
mod delivery;
mod following;
mod loading;
mod map;
mod projection;
mod reconstruction;
mod routes;
mod search;
mod separation;

use std::sync::Arc;

use umlauf_model::control::Stop;
use umlauf_model::rebalance::Instance;
use umlauf_model::rebalance::task::{Output, Task};

pub(crate) use map::Map;

use crate::Fault;

pub(crate) fn prepare(instance: &Arc<Instance>) -> Map {
    Map::new(instance.clone())
}

pub(crate) fn solve(map: &Map, task: Task, stop: &Stop) -> Result<Output, Fault> {
    let tours = match task {
        Task::Open => return assignment::open(map),
        Task::AssignmentBound => return assignment::bound(map, stop),
        Task::Load(stations) => return loading::given(map, &stations),
        Task::Project { from, effort } => return projection::advance(map, from, effort, stop),
        Task::Round { from } => return projection::round(map, from, stop),
        Task::Assign { restarts, passes, seed } => delivery::grasp(map, restarts, passes, seed, stop)?,
        Task::Follow { flow, seed } => following::follow(map, &flow, seed, stop)?,
        Task::Reconstruct { flow } => reconstruction::reconstruct(map, &flow, stop)?,
        Task::Search(task) => search::anneal(map, &task, stop)?,
    };
    Ok(Output { tours, ..Output::default() })
}
