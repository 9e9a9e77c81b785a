//! The tasks of `blocks`.

pub mod battery;
mod chains;
mod core;
mod days;
mod descent;
mod dive;
mod ejection;
mod excerpt;
pub mod exchange;
mod fixing;
mod gates;
pub mod greedy;
mod iterates;
pub mod lanes;
mod layered;
mod matching;
mod merged;
pub mod messages;
pub mod narrowing;
mod neighbourhood;
mod network;
mod node;
mod outputs;
mod plunge;
mod programme;
mod proximal;
mod relaxations;
mod shortlist;
mod single_depot;
pub mod tie_break;
pub mod window;
mod working_set;

use std::slice::from_ref;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::Stop;
use umlauf_engine::tasks::{Fault, Runner, Work};
use umlauf_lp::Limits;

use crate::model::{Graph, improvements};
use battery::enumeration::{enumerate, partition};
use battery::messages::BatteryTask;
use battery::pricing::Pricer;
use battery::supply::Supply;
use descent::Rounds;
use messages::{Changes, Cover, Days, Ejection, Output, Replies, Seams, Task};
use network::Network;
use plunge::plunge;
use proximal::WindowState;
use single_depot::SingleDepot;

/// The work of one pass or round for each pair of a trip and a layer, and the passes of a task that has no limit.
const PASS_WORK: Work = 5;
const USUAL_PASSES: u32 = 30;
const NODE_PASSES: u32 = 2;

/// The steps of the first-order method for one such pair in a unit of work, and the steps that pricing its links is worth.
const STEPS_PER_WORK: Work = 80;
const PRICING_IN_STEPS: u32 = 60;

/// The work for each piece of a neighbourhood, and for each link at the root of HiGHS's search.
const PIECE_WORK: Work = 35;
const SEARCH_ROOT_WORK: Work = 100;

/// The nodes of that search that add a unit for each link.
const NODES_PER_WORK: Work = 4;

/// What stays on a worker.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct WorkerState {
    windows: Vec<WindowState>,
    pricer: Option<Pricer>,
}

pub struct Tasks {
    graph: Arc<Graph>,
}

impl Runner for Tasks {
    const PROBLEM: &'static str = "blocks";
    type Input = Graph;
    type Task = Task;
    type Output = Output;
    type State = WorkerState;

    fn kind(task: &Task) -> &'static str {
        match task {
            Task::Greedy { .. } => "greedy",
            Task::Match { .. } => "peak",
            Task::Cut { .. } => "cut layer",
            Task::Proximal { .. } => "consensus",
            Task::Price { .. } => "Lagrangean pricing",
            Task::Neighbourhood(_) => "neighbourhood",
            Task::Eject(_) => "ejection chains",
            Task::Schedule { .. } => "schedule",
            Task::Depot { .. } => "single depot",
            Task::BreakTies(_) => "tie-break",
            Task::Conservation { .. } => "relax conservation",
            Task::Reprice { .. } => "reprice",
            Task::Conditions { .. } => "relax conditions",
            Task::Shortlist { .. } => "price links",
            Task::Fix { .. } => "fix links",
            Task::Descend { .. } => "descend",
            Task::Plunge { .. } => "plunge",
            Task::Branch(_) => "tree node",
            Task::Solve { .. } => "restricted LP",
            Task::Search { .. } => "HiGHS search",
            Task::Battery(task) => battery::kind(task),
        }
    }

    /// Only steps, rounds and nodes are limited. The rest is estimated by the pairs of a trip and a layer.
    fn budget(graph: &Graph, task: &Task) -> Work {
        let (layers, passes) = match task {
            Task::Greedy { part } => return part.trips.len() as Work,
            Task::Proximal { terms, size, .. } => {
                let steps = terms.steps + if terms.prices_links { PRICING_IN_STEPS } else { 0 };
                return Work::from(*size) * Work::from(steps) / STEPS_PER_WORK;
            }
            Task::Battery(task) => return battery::budget(graph, task),
            Task::Cut { layer, .. } => return layer.trips.len() as Work,
            Task::Neighbourhood(own) => return own.prices.len() as Work * PIECE_WORK * Work::from(own.care.pow(2)),
            Task::Eject(Ejection { days, attempts, .. }) => {
                let trips = days.iter().map(|day| day.trips.len() as Work).sum::<Work>();
                return trips * (PASS_WORK + Work::from(*attempts));
            }
            Task::Price { layer, .. }
            | Task::Conditions { layer, .. }
            | Task::Shortlist { layer, .. }
            | Task::Fix { layer, .. } => (from_ref(layer), 1),
            Task::Schedule { part } | Task::Depot { part } | Task::Match { part } | Task::Conservation { part, .. } => {
                (&part.layers[..], 1)
            }
            Task::BreakTies(task) => (&task.part.layers[..], 1),
            Task::Reprice { part, .. } => (&part.layers[..], USUAL_PASSES),
            Task::Descend { descent, rounds } => (&descent.relaxation.part.layers[..], *rounds),
            Task::Plunge { descent, .. } => (&descent.relaxation.part.layers[..], USUAL_PASSES),
            Task::Branch(task) => (&task.node.descent.relaxation.part.layers[..], NODE_PASSES),
            Task::Solve { relaxation, .. } => (&relaxation.part.layers[..], USUAL_PASSES),
            Task::Search { links, nodes, .. } => {
                return links.iter().map(Vec::len).sum::<usize>() as Work
                    * (SEARCH_ROOT_WORK + Work::from(*nodes) / NODES_PER_WORK);
            }
        };
        layers.iter().map(|layer| layer.trips.len() as Work).sum::<Work>() * PASS_WORK * Work::from(passes)
    }

    /// The opening's hurried greedy pass and its plan take about a unit for each trip.
    fn fallback_work(task: &Task) -> Work {
        if let Task::Greedy { part } | Task::Schedule { part } = task { part.trips.len() as Work } else { 0 }
    }

    fn new(graph: Arc<Graph>) -> Self {
        Self { graph }
    }

    fn run(&self, task: Task, state: &mut Option<Self::State>, stop: &Stop) -> Result<Output, Fault> {
        let graph = &*self.graph;
        let output = match task {
            Task::Schedule { part } => Some(Output::Scheduled(relaxations::schedule(graph, &part, true, stop)?)),
            Task::Depot { part } => Some(Output::Scheduled(single_depot::method(graph).schedule(&part, stop)?)),
            // A run that is stopped at once still gets a schedule.
            Task::Greedy { part } => Some(Output::Days(Days(greedy::schedule(graph, &part, stop)))),
            _ if stop.is_due() => None,
            Task::Battery(BatteryTask::Price { first, pricing, market, .. }) => {
                let held = state
                    .get_or_insert_with(|| WorkerState { pricer: first.map(Pricer::new), ..WorkerState::default() });
                let pricer = held.pricer.as_mut().ok_or("a layer was priced without its state")?;
                pricer.price(graph, &pricing, &Supply::at(&market), stop).map(Output::Priced)
            }
            Task::Battery(BatteryTask::Neighbourhood(task)) => {
                battery::neighbourhood::solve(graph, &task, stop).map(Output::Draft)
            }
            Task::Battery(BatteryTask::Sweep(task)) => Some(Output::Draft(battery::tails::sweep(graph, &task, stop))),
            Task::Battery(BatteryTask::Enumerate(task)) => enumerate(graph, &task, stop).map(Output::Enumerated),
            Task::Battery(BatteryTask::Partition(task)) => Some(Output::Partitioned(partition(task, stop)?)),
            Task::Match { part } => matching::prices(graph, &part, stop).map(|prices| Output::Cover(Cover(prices))),
            Task::Cut { layer, cuts } => excerpt::seams(graph, &layer, &cuts, stop).map(Seams).map(Output::Seams),
            Task::Proximal { first, terms, asked, .. } => {
                let new = |window| WindowState::new(graph, window, &terms);
                let WorkerState { windows, .. } = state
                    .get_or_insert_with(|| WorkerState { windows: first.into_iter().map(new).collect(), pricer: None });
                let replies = windows.iter_mut().zip(&asked).map(|(own, asked)| own.step(graph, &terms, asked, stop));
                Some(Output::Replies(Replies(replies.collect())))
            }
            Task::Price { layer, weights, prices } => {
                relaxations::reductions(&Network::new(graph, &layer), weights, prices, stop)?.map(Output::Reductions)
            }
            Task::Neighbourhood(task) => Some(Output::Changes(Changes(neighbourhood::improve(graph, &task, stop)?))),
            Task::Eject(task) => {
                Some(Output::Changes(Changes(improvements(graph, &task.days, &ejection::shrink(graph, &task, stop)?))))
            }
            Task::Conservation { part, weights, multipliers } => {
                relaxations::conservation(graph, &part, weights, &multipliers, stop)?.map(Output::Relaxed)
            }
            Task::BreakTies(task) => tie_break::break_ties(graph, task, stop)?.map(Days).map(Output::Days),
            Task::Reprice { part, optimum } => relaxations::reprice(graph, &part, optimum, stop)?.map(Output::Relaxed),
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
            Task::Branch(task) => node::branch(task, stop)?.map(Output::Branched),
            Task::Shortlist { layer, weights, potentials, count, most } => {
                let network = Network::new(graph, &layer);
                let links = shortlist::cheapest(&network, weights.cost, &potentials, count, most, stop);
                (!stop.is_due()).then_some(Output::Links(links))
            }
            Task::Fix { layer, weights, prices, potentials, slack, count } => {
                let network = Network::new(graph, &layer);
                let links = fixing::useful_links(&network, weights.cost, &prices, &potentials, slack, count, stop)?;
                (!stop.is_due()).then_some(Output::Links(links))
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
