//! Solves a fleet task as a flow between zones over time.

mod timed;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::Stop;
use umlauf_engine::tasks::{Fault, Runner, Work};

use crate::model::{Network, Plan};
use timed::{Effort, Moves};

/// One flow problem over consecutive intervals, which count from 0 inside the task.
#[derive(Serialize, Deserialize)]
pub struct Task {
    pub balances: Vec<i64>,
    pub goal: Goal,
}

#[derive(Serialize, Deserialize)]
pub enum Goal {
    /// The fewest vehicles, with their cut.
    Fewest,
    /// The fewest vehicles, with their cut, and then the least cost.
    FewestThenCheapest,
    /// A much cheaper plan with as many vehicles as this one.
    Improve(Plan),
    /// The cheapest plan with as many vehicles as this one, with its potentials.
    Cheapest(Plan),
}

#[derive(Serialize, Deserialize)]
pub struct Output {
    pub plan: Plan,
    /// Empty unless the goal asks for it.
    pub cut: Vec<u32>,
    pub potentials: Option<Vec<i64>>,
}

pub struct Tasks {
    moves: Moves,
}

impl Runner for Tasks {
    const PROBLEM: &'static str = "fleet";
    type Input = Network;
    type Task = Task;
    type Output = Output;
    type State = ();

    fn kind(task: &Task) -> &'static str {
        match task.goal {
            Goal::Fewest => "fewest vehicles",
            Goal::FewestThenCheapest => "fewest then cheapest",
            Goal::Improve(_) => "less empty travel",
            Goal::Cheapest(_) => "least empty travel",
        }
    }

    /// A pass over all arcs of a node takes about a unit for each hundred zones.
    fn budget(network: &Network, task: &Task) -> Work {
        (task.balances.len() * (1 + network.zones / 100)) as Work
    }

    fn new(network: Arc<Network>) -> Self {
        Self { moves: Moves::new(network.zones, network.steps.clone(), network.costs.clone()) }
    }

    fn run(&self, Task { balances, goal }: Task, _: &mut Option<()>, stop: &Stop) -> Result<Output, Fault> {
        let moves = &self.moves;
        let stop = || stop.is_due();
        let ((plan, cut), effort) = match goal {
            Goal::Fewest => (timed::fewest(moves, &balances, &stop), None),
            Goal::FewestThenCheapest => (timed::fewest(moves, &balances, &stop), Some(Effort::Optimal)),
            Goal::Improve(plan) => ((plan, Vec::new()), Some(Effort::Rough)),
            Goal::Cheapest(plan) => ((plan, Vec::new()), Some(Effort::Optimal)),
        };
        let (mut plan, potentials) = match effort.filter(|_| !stop()) {
            Some(effort) => timed::cheapest(moves, &balances, &plan, effort, &stop)?,
            None => (plan, None),
        };
        // The coordinator needs them in order, and here the sorting runs in parallel.
        plan.empty_trips.sort_unstable();
        Ok(Output { plan, cut, potentials })
    }
}
