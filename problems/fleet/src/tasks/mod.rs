//! Solves a fleet task as a flow between places over time.

pub mod messages;
mod timed;

use std::sync::Arc;

use umlauf_engine::Stop;
use umlauf_engine::tasks::{Fault, Runner, Work};

use crate::model::{EmptyTrip, MAX_INTERVALS, NO_CONNECTION, Network, Plan};
use messages::{Goal, Output, Task};
use timed::{Effort, Flow, Moves, Shipment, Supplies};

const _: () = assert!(NO_CONNECTION == timed::NO_MOVE && MAX_INTERVALS <= timed::MAX_PERIODS);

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

    fn run(&self, task: Task, _: &mut Option<()>, stop: &Stop) -> Result<Output, Fault> {
        let moves = &self.moves;
        let supplies = Supplies { periods: task.balances.len() / moves.places(), amounts: &task.balances };
        let stop = || stop.is_due();
        let fewest = |effort| {
            let fewest = timed::fewest(moves, supplies, &stop);
            (fewest.flow, fewest.cut, effort)
        };
        let (flow, cut, effort) = match task.goal {
            Goal::Fewest => fewest(None),
            Goal::FewestThenCheapest => fewest(Some(Effort::Optimal)),
            Goal::Improve(plan) => (to_flow(plan), Vec::new(), Some(Effort::Rough)),
            Goal::Cheapest(plan) => (to_flow(plan), Vec::new(), Some(Effort::Optimal)),
        };
        let Some(effort) = effort.filter(|_| !stop()) else {
            return Ok(Output { plan: to_plan(flow), cut, potentials: None });
        };
        let cheapest = timed::cheapest(moves, supplies, &flow, effort, &stop)?;
        Ok(Output { plan: to_plan(cheapest.flow), cut, potentials: cheapest.potentials })
    }
}

fn to_flow(plan: Plan) -> Flow {
    let shipment = |EmptyTrip { interval, origin, destination, vehicles }| Shipment {
        period: interval,
        origin,
        destination,
        amount: vehicles,
    };
    Flow { start: plan.start, shipments: plan.empty_trips.into_iter().map(shipment).collect() }
}

fn to_plan(flow: Flow) -> Plan {
    let trip = |Shipment { period, origin, destination, amount }| EmptyTrip {
        interval: period,
        origin,
        destination,
        vehicles: amount,
    };
    let mut empty_trips: Vec<EmptyTrip> = flow.shipments.into_iter().map(trip).collect();
    // The coordinator needs them in order, and here the sorting runs in parallel.
    empty_trips.sort_unstable();
    Plan { start: flow.start, empty_trips }
}
