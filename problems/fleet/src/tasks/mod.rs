//! Solves a fleet task as a flow between zones over time.

#[cfg(test)]
mod tests;
mod timed;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::Stop;
use umlauf_engine::tasks::{Fault, Runner, Work};

use crate::model::{Network, Plan, Solution};
use timed::{Effort, Horizon, Moves};

/// One flow problem over consecutive intervals, which count from 0 inside the task.
#[derive(Serialize, Deserialize)]
pub struct Task {
    /// The network's number for its first interval.
    pub first: usize,
    pub balances: Vec<i64>,
    pub goal: Goal,
}

#[derive(Serialize, Deserialize)]
pub enum Goal {
    /// The fewest vehicles, with their cut, if so many of Dinic's phases find them.
    Fewest { phases: usize },
    /// The fewest vehicles, with their cut, and then the least cost.
    FewestThenCheapest,
    /// The same at once, by way of coarser networks.
    CoarseFirst,
    /// A much cheaper plan with as many vehicles as this one.
    Improve(Plan),
    /// The cheapest plan with as many vehicles as this one, with its potentials.
    Cheapest(Plan),
}

pub struct Tasks {
    moves: Moves,
}

impl Runner for Tasks {
    const PROBLEM: &'static str = "fleet";
    type Input = Network;
    type Task = Task;
    /// What the goal does not ask for is empty.
    type Output = Solution;
    type State = ();

    fn kind(task: &Task) -> &'static str {
        match task.goal {
            Goal::Fewest { .. } => "fewest vehicles",
            Goal::CoarseFirst => "coarse first",
            Goal::Improve(_) => "less empty travel",
            Goal::Cheapest(_) => "least empty travel",
            Goal::FewestThenCheapest => "fewest then cheapest",
        }
    }

    /// A pass over all arcs of a node takes about a unit for each hundred zones.
    fn budget(network: &Network, task: &Task) -> Work {
        (task.balances.len() * (1 + network.zones / 100)) as Work
    }

    fn new(network: Arc<Network>) -> Self {
        Self { moves: Moves::new(network) }
    }

    fn run(&self, Task { first, balances, goal }: Task, _: &mut Option<()>, stop: &Stop) -> Result<Solution, Fault> {
        let horizon = &Horizon::new(&self.moves, first, balances.len() / self.moves.network.zones);
        let stop = &|| stop.is_due();
        let improve = |(plan, cut), effort: Option<Effort>| {
            let (plan, potentials) = match effort.filter(|_| !stop()) {
                Some(effort) => timed::improve(horizon, &balances, &plan, effort, stop)?,
                None => (plan, None),
            };
            Ok(Solution { plan, cut, potentials })
        };
        let mut solution = match goal {
            Goal::Fewest { phases } => improve(timed::fewest(horizon, &balances, phases, stop), None),
            Goal::FewestThenCheapest => {
                improve(timed::fewest(horizon, &balances, usize::MAX, stop), Some(Effort::Optimal))
            }
            Goal::CoarseFirst => timed::cheapest(horizon, &balances, stop),
            Goal::Improve(plan) => improve((plan, Vec::new()), Some(Effort::Rough)),
            Goal::Cheapest(plan) => improve((plan, Vec::new()), Some(Effort::Optimal)),
        }?;
        // The coordinator needs them in order, and here the sorting runs in parallel.
        solution.plan.empty_trips.sort_unstable();
        Ok(solution)
    }
}
