//! The tasks of `blocks`.

mod descent;
mod fixing;
mod layered;
mod merged;
pub mod messages;
mod narrowing;
mod network;
mod node;
mod plunge;
mod programme;
mod relaxations;
mod shortlist;

use std::slice::from_ref;
use std::sync::Arc;

use umlauf_engine::Stop;
use umlauf_engine::tasks::{Fault, Runner, Work};
use umlauf_lp::Limits;

use crate::model::Graph;
use descent::Rounds;
use messages::{Output, Task};
use network::Network;
use plunge::plunge;

/// The work of one pass or round for each pair of a trip and a layer, and the passes of a task that has no limit.
const PASS_WORK: Work = 5;
const USUAL_PASSES: u32 = 30;

pub struct Tasks {
    graph: Arc<Graph>,
}

impl Runner for Tasks {
    const PROBLEM: &'static str = "blocks";
    type Input = Graph;
    type Task = Task;
    type Output = Output;
    type State = ();

    fn kind(task: &Task) -> &'static str {
        match task {
            Task::Schedule { .. } => "schedule",
            Task::Conservation { .. } => "relax conservation",
            Task::Conditions { .. } => "relax conditions",
            Task::Shortlist { .. } => "price links",
            Task::Fix { .. } => "fix links",
            Task::Descend { .. } => "descend",
            Task::Plunge { .. } => "plunge",
            Task::Bound { .. } => "tree node",
            Task::Solve { .. } => "restricted LP",
            Task::Search { .. } => "HiGHS search",
        }
    }

    /// Only rounds and nodes are limited. The rest is estimated by the pairs of a trip and a layer.
    fn budget(_: &Graph, task: &Task) -> Work {
        let (layers, passes) = match task {
            Task::Conditions { layer, .. } | Task::Shortlist { layer, .. } | Task::Fix { layer, .. } => {
                (from_ref(layer), 1)
            }
            Task::Schedule { part, .. } | Task::Conservation { part, .. } => (&part.layers[..], 1),
            Task::Descend { descent, rounds } => (&descent.relaxation.part.layers[..], *rounds),
            Task::Plunge { descent, .. } | Task::Bound { descent, .. } => {
                (&descent.relaxation.part.layers[..], USUAL_PASSES)
            }
            Task::Solve { relaxation, .. } => (&relaxation.part.layers[..], USUAL_PASSES),
            Task::Search { part, nodes, .. } => (&part.layers[..], *nodes),
        };
        layers.iter().map(|layer| layer.trips.len() as Work).sum::<Work>() * PASS_WORK * Work::from(passes)
    }

    fn new(graph: Arc<Graph>) -> Self {
        Self { graph }
    }

    fn run(&self, task: Task, _: &mut Option<()>, stop: &Stop) -> Result<Output, Fault> {
        let graph = &*self.graph;
        let output = match task {
            Task::Schedule { part, with_prices } => {
                let scheduled = relaxations::schedule(graph, &part, with_prices, stop);
                Some(Output::Scheduled(scheduled?))
            }
            _ if stop.is_due() => None,
            Task::Conservation { part, weights, multipliers } => {
                relaxations::conservation(graph, &part, weights, &multipliers, stop)?.map(Output::Relaxed)
            }
            Task::Conditions { layer, weights, prices, potentials } => {
                relaxations::conditions(&Network::new(graph, &layer), weights, prices, potentials, stop)?
                    .map(Output::Relaxed)
            }
            Task::Descend { mut descent, rounds } => {
                let method = Rounds::new(graph, &descent.relaxation, &descent.iterate);
                method.advance(&mut descent.iterate, rounds, stop);
                Some(Output::Descent(descent))
            }
            Task::Plunge { descent, lean, seed } => plunge(graph, descent, lean, seed, stop).map(Output::Shares),
            Task::Bound { descent, exclusion, cutoff } => {
                node::bound(graph, descent, &exclusion, cutoff, stop)?.map(Output::Bounded)
            }
            Task::Shortlist { layer, weights, potentials, count, most } => {
                let network = Network::new(graph, &layer);
                Some(Output::Links(shortlist::cheapest(&network, weights.cost, &potentials, count, most)))
            }
            Task::Fix { layer, weights, prices, potentials, slack, count } => {
                let network = Network::new(graph, &layer);
                Some(Output::Links(fixing::useful_links(&network, weights.cost, &prices, &potentials, slack, count)?))
            }
            Task::Solve { relaxation, restricted } => {
                programme::solve(graph, &relaxation, restricted, stop)?.map(Output::Solved)
            }
            Task::Search { part, links, vehicles, by_cost, nodes, seed } => {
                let searched = programme::search(&part, &links, vehicles, by_cost, Limits { nodes, seed }, stop);
                Some(Output::Searched(searched?))
            }
        };
        Ok(output.unwrap_or(Output::Nothing))
    }
}
