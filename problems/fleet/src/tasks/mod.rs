//! Solves a fleet task as a flow between zones over time.

pub mod exact;
pub mod short;
mod sweeps;
#[cfg(test)]
mod tests;
mod timed;
mod worths;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::Stop;
use umlauf_engine::tasks::{Fault, Runner, Work};
use umlauf_flow::FlowError;

use crate::model::{Day, EmptyTrip, Network, Plan, Solution};
use short::Short;
use timed::{Cycle, Effort, Horizon, Moves};
pub use timed::{FEWEST_MERGED_ZONES, MaximumFlow, Side};

#[derive(Serialize, Deserialize)]
pub enum Input {
    ByInterval(Arc<Network>),
    Exact(Arc<Day>),
}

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
    /// The most of the demand that a `fleet` serves, which is smaller than that of `start`, and then the least cost. Its plan
    /// has only the empty trips, as have those of the next two.
    MostServed { short: Short, start: Plan, fleet: i64 },
    /// The same or `Given` for a horizon that repeats. The whole demand has so many loaded vehicles `carried` over. After
    /// a stop there may be no potentials, and no plan.
    GivenInCycle { short: Option<Short>, start: Plan, fleet: i64, carried: i64 },
    /// The least cost of any fleet there. If a vehicle `has_price`, that is the least such fleet.
    CheapestCycle { start: Plan, has_price: bool },
    /// Potentials by way of coarser networks, if there are any.
    Guess,
    /// The cheapest plan on one side of a minimum cut, with its potentials. After a stop the plan is empty.
    Side { side: Side, guess: Option<Vec<i64>> },
    /// A much cheaper plan with as many vehicles as this one.
    Improve(Plan),
    /// The cheapest plan with as many vehicles as this one, with its potentials.
    Cheapest(Plan),
    /// For trips at their own times. It has no intervals and no balances.
    Exact(exact::Goal),
}

impl From<exact::Goal> for Task {
    fn from(goal: exact::Goal) -> Self {
        Self { first: 0, balances: Vec::new(), goal: Goal::Exact(goal) }
    }
}

pub enum Tasks {
    ByInterval(Moves),
    Exact(exact::Tasks),
}

impl Runner for Tasks {
    const PROBLEM: &'static str = "fleet";
    type Input = Input;
    type Task = Task;
    /// What the goal does not ask for is empty.
    type Output = Solution;
    type State = ();

    fn kind(task: &Task) -> &'static str {
        match task.goal {
            Goal::Fewest(_) | Goal::Exact(exact::Goal::Fewest) => "fewest vehicles",
            Goal::FewestForNothing | Goal::Exact(exact::Goal::FewestForNothing) => "fewest for nothing",
            Goal::CheapestCycle { .. } => "cheapest cycle",
            Goal::Given(_) | Goal::GivenInCycle { .. } => "given fleet",
            Goal::MostServed { .. } | Goal::Exact(exact::Goal::MostServed { .. }) => "most served",
            Goal::Guess => "coarse first",
            Goal::Side { .. } => "side of the cut",
            Goal::Improve(_) => "less empty travel",
            Goal::Cheapest(_) | Goal::Exact(exact::Goal::Cheapest { .. }) => "least empty travel",
            Goal::FewestThenCheapest => "fewest then cheapest",
        }
    }

    /// A pass over all arcs of a node takes about a unit for each hundred zones.
    fn budget(input: &Input, task: &Task) -> Work {
        let (nodes, zones) = match input {
            Input::ByInterval(network) => (task.balances.len(), network.zones),
            Input::Exact(day) => (day.trips.len(), day.travel.zones),
        };
        (nodes * (1 + zones / 100)) as Work
    }

    fn new(input: Arc<Input>) -> Self {
        match &*input {
            Input::ByInterval(network) => Self::ByInterval(Moves::new(network.clone())),
            Input::Exact(day) => Self::Exact(exact::Tasks::new(day.clone())),
        }
    }

    fn run(&self, task: Task, _: &mut Option<()>, stop: &Stop) -> Result<Solution, Fault> {
        let mut solution = match (self, task) {
            (Self::Exact(own), Task { goal: Goal::Exact(goal), .. }) => own.run(goal, stop)?,
            (Self::ByInterval(moves), task) => by_interval(moves, task, stop)?,
            _ => return Err(FOREIGN_TASK.into()),
        };
        // The coordinator needs them in order, and here the sorting runs in parallel.
        solution.plan.empty_trips = sorted(&solution.plan.empty_trips);
        Ok(solution)
    }
}

const FOREIGN_TASK: &str = "a task is for another kind of input";

fn by_interval(moves: &Moves, Task { first, balances, goal }: Task, stop: &Stop) -> Result<Solution, Fault> {
    let (horizon, balances) = (&Horizon::new(moves, first, balances.len() / moves.network.zones), &balances);
    let improve = |(plan, cut), effort: Option<Effort>| {
        let (plan, potentials) = match effort.filter(|_| !stop.is_due()) {
            Some(effort) => timed::improve(horizon, balances, &plan, effort, stop)?,
            None => (plan, None),
        };
        Ok(Solution { plan, cut, potentials, ..Solution::default() })
    };
    let solution = match goal {
        Goal::Fewest(method) => improve(timed::fewest(horizon, balances, method, stop), None),
        Goal::FewestThenCheapest => {
            improve(timed::fewest(horizon, balances, MaximumFlow::DinicFirst, stop), Some(Effort::Optimal))
        }
        Goal::Guess => {
            timed::guess(horizon, balances, 0, stop).map(|potentials| Solution { potentials, ..Solution::default() })
        }
        Goal::FewestForNothing => Ok(timed::fewest_for_nothing(horizon, balances, stop)),
        Goal::MostServed { short, start, fleet } => timed::most_served(horizon, balances, &short, fleet, &start, stop),
        Goal::GivenInCycle { short, start, fleet, carried } => {
            Cycle { horizon, balances, start: &start, stop }.cheapest(fleet, carried, short.as_ref())
        }
        Goal::CheapestCycle { start, has_price } => {
            Cycle { horizon, balances, start: &start, stop }.unlimited(has_price)
        }
        Goal::Given(fleet) => timed::cheapest_with(horizon, balances, fleet, stop),
        Goal::Side { side, guess } => timed::cheapest_on_side(horizon, balances, &side, guess, stop),
        Goal::Improve(plan) => improve((plan, Vec::new()), Some(Effort::Rough)),
        Goal::Cheapest(plan) => improve((plan, Vec::new()), Some(Effort::Optimal)),
        Goal::Exact(_) => return Err(FOREIGN_TASK.into()),
    };
    if solution == Err(FlowError::Stopped) { Ok(Solution::default()) } else { Ok(solution?) }
}

/// A counting sort by interval, and then a sort of each interval's few. There can be millions, also after a stop.
fn sorted(trips: &[EmptyTrip]) -> Vec<EmptyTrip> {
    let intervals = trips.iter().map(|trip| trip.interval as usize + 1).max().unwrap_or(0);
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
