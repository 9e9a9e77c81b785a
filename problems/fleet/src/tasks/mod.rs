//! Solves a fleet task as a flow between zones over time.

#[cfg(test)]
mod tests;
mod timed;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::Stop;
use umlauf_engine::tasks::{Fault, Runner, Work};

use crate::model::{Demand, EmptyTrip, Network, Plan, Solution};
use timed::{Effort, Horizon, Moves};
pub use timed::{FEWEST_MERGED_ZONES, MaximumFlow, Side, trip_price};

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
    /// The fewest vehicles, with their cut.
    Fewest(MaximumFlow),
    /// The fewest vehicles, with their cut, and then the least cost.
    FewestThenCheapest,
    /// The fewest vehicles that cost nothing, with potentials which prove that fewer cost more.
    FewestForNothing,
    /// The cheapest plan with at most so many vehicles, which are enough, and its potentials. After a stop the plan is empty.
    Given(i64),
    /// The most of the `demand` that a `fleet` serves, which is smaller than that of `start`, and then the least cost.
    MostServed { demand: Arc<Demand>, start: Plan, fleet: i64 },
    /// Potentials by way of coarser networks, if there are any.
    Guess,
    /// The cheapest plan on one side of a minimum cut, with its potentials. After a stop the plan is empty.
    Side { side: Side, guess: Option<Vec<i64>> },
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
            Goal::Fewest(_) => "fewest vehicles",
            Goal::FewestForNothing => "fewest for nothing",
            Goal::Given(_) => "given fleet",
            Goal::MostServed { .. } => "most served",
            Goal::Guess => "coarse first",
            Goal::Side { .. } => "side of the cut",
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
        let intervals = balances.len() / self.moves.network.zones;
        let horizon = &Horizon::new(&self.moves, first, intervals);
        let improve = |(plan, cut), effort: Option<Effort>| {
            let (plan, potentials) = match effort.filter(|_| !stop.is_due()) {
                Some(effort) => timed::improve(horizon, &balances, &plan, effort, stop)?,
                None => (plan, None),
            };
            Ok(Solution { plan, cut, potentials, ..Solution::default() })
        };
        let mut solution = match goal {
            Goal::Fewest(method) => improve(timed::fewest(horizon, &balances, method, stop), None),
            Goal::FewestThenCheapest => {
                improve(timed::fewest(horizon, &balances, MaximumFlow::DinicFirst, stop), Some(Effort::Optimal))
            }
            Goal::Guess => timed::guess(horizon, &balances, 0, stop)
                .map(|potentials| Solution { potentials, ..Solution::default() }),
            Goal::FewestForNothing => Ok(timed::fewest_for_nothing(horizon, &balances, stop)),
            Goal::MostServed { demand, start, fleet } => {
                timed::most_served(horizon, &balances, &demand, (&start, fleet), stop)
            }
            Goal::Given(fleet) => timed::cheapest_with(horizon, &balances, fleet, stop),
            Goal::Side { side, guess } => timed::cheapest_on_side(horizon, &balances, &side, guess, stop),
            Goal::Improve(plan) => improve((plan, Vec::new()), Some(Effort::Rough)),
            Goal::Cheapest(plan) => improve((plan, Vec::new()), Some(Effort::Optimal)),
        }?;
        // The coordinator needs them in order, and here the sorting runs in parallel.
        solution.plan.empty_trips = sorted(&solution.plan.empty_trips, intervals);
        Ok(solution)
    }
}

/// A counting sort by interval, and then a sort of each interval's few. There can be millions, also after a stop.
fn sorted(trips: &[EmptyTrip], intervals: usize) -> Vec<EmptyTrip> {
    let mut places = vec![0; intervals + 1];
    trips.iter().for_each(|trip| places[trip.interval as usize + 1] += 1);
    (1..intervals).for_each(|interval| places[interval] += places[interval - 1]);
    let mut sorted = trips.to_vec();
    for trip in trips {
        let place = &mut places[trip.interval as usize];
        sorted[*place] = *trip;
        *place += 1;
    }
    sorted.chunk_by_mut(|one, other| one.interval == other.interval).for_each(<[_]>::sort_unstable);
    sorted
}
