//! The tasks of `blocks`.

mod descent;
mod fixing;
mod merged;
mod narrowing;
mod network;
mod node;
mod plunge;
mod programme;
mod relaxations;
mod shortlist;

use umlauf_lp::Limits;
use umlauf_model::blocks::Instance;
use umlauf_model::blocks::task::{Output, Task};
use umlauf_model::control::Stop;

use crate::Fault;
use descent::Rounds;
use network::Network;

pub(crate) fn solve(instance: &Instance, dearest_link: i64, task: Task, stop: &Stop) -> Result<Output, Fault> {
    let output = match task {
        Task::Schedule { part, with_prices } => {
            let scheduled = relaxations::schedule(instance, dearest_link, &part, with_prices, stop);
            Some(Output::Scheduled(scheduled?))
        }
        _ if stop.is_due() => None,
        Task::Conservation { part, weights, multipliers } => {
            relaxations::conservation(instance, &part, weights, &multipliers, stop)?.map(Output::Relaxed)
        }
        Task::Conditions { layer, weights, prices, potentials } => {
            relaxations::conditions(&Network::new(instance, &layer), weights, prices, potentials, stop)?
                .map(Output::Relaxed)
        }
        Task::Descend { mut descent, rounds } => {
            let method = Rounds::new(instance, &descent.relaxation, &descent.iterate);
            method.advance(&mut descent.iterate, rounds, stop);
            Some(Output::Descent(descent))
        }
        Task::Plunge { descent, lean, seed } => plunge::plunge(instance, descent, lean, seed, stop).map(Output::Shares),
        Task::Bound { descent, ban, cutoff } => {
            node::bound(instance, descent, &ban, cutoff, stop)?.map(Output::Bounded)
        }
        Task::Shortlist { layer, weights, potentials, count, most } => Some(Output::Links(shortlist::cheapest(
            &Network::new(instance, &layer),
            weights.cost,
            &potentials,
            count,
            most,
        ))),
        Task::Fix { layer, weights, prices, potentials, slack, count } => {
            let network = Network::new(instance, &layer);
            Some(Output::Links(fixing::useful_links(&network, weights.cost, &prices, &potentials, slack, count)?))
        }
        Task::Solve { relaxation, restricted } => {
            programme::solve(instance, &relaxation, restricted, stop)?.map(Output::Solved)
        }
        Task::Search { part, links, vehicles, by_cost, nodes, seed } => {
            let searched = programme::search(&part, &links, vehicles, by_cost, Limits { nodes, seed }, stop);
            Some(Output::Searched(searched?))
        }
    };
    Ok(output.unwrap_or(Output::Nothing))
}
