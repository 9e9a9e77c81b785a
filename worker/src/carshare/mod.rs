//! The tasks of `carshare`.

mod annealing;
mod arcs;
mod branching;
mod duties;
mod graph;
mod labelling;
mod master;
mod milp;
mod relaxation;
mod restrictions;

use std::sync::OnceLock;

use umlauf_model::carshare::task::{Annealing, Column, Input, Node, Output, Relaxation, Task, Tree};
use umlauf_model::carshare::{Part, Plan, Roads};
use umlauf_model::control::Stop;

use crate::Fault;
use arcs::Outlook;
use graph::Graph;

/// What is worth working out only once.
pub(crate) struct Prepared {
    roads: Roads,
    outlook: Outlook,
    graph: OnceLock<Graph>,
}

pub(crate) fn prepare(input: &Input) -> Prepared {
    let roads = Roads::new(&input.instance);
    Prepared { outlook: Outlook::new(&roads, &input.whole), roads, graph: OnceLock::new() }
}

pub(crate) fn solve(input: &Input, prepared: &Prepared, task: Task, stop: &Stop) -> Result<Output, Fault> {
    let (Prepared { roads, outlook, graph }, whole) = (prepared, &*input.whole);
    // A graph that a stop has cut short must not be kept for other tasks.
    let graph = || graph.get().or_else(|| Graph::new(roads, whole, stop).map(|new| graph.get_or_init(|| new)));
    Ok(match task {
        Task::Anneal(task) => annealing::anneal(roads, whole, &task, stop),
        Task::Relax { from, duties, effort } => {
            let relaxation = relaxation::advance(roads, outlook, whole, from.map(|from| *from), &duties, effort, stop);
            Output {
                bound: whole.rounded_up(relaxation.bound),
                relaxation: Some(relaxation.into()),
                ..Output::default()
            }
        }
        Task::Plant(relaxation) => Output { tree: plant(roads, whole, &relaxation), ..Output::default() },
        Task::Branch { tree, cutoff, dive, effort } => match graph() {
            Some(graph) => {
                branching::search(roads, whole, graph, tree, branching::Limits { cutoff, dive, effort }, stop)?
            }
            None => Output { tree, ..Output::default() },
        },
        Task::Solve { part, start, seed, effort } => {
            Output { plan: solve_part(prepared, &part, start, seed, effort, stop)?, ..Output::default() }
        }
        Task::Milp { seed } => {
            graph().map_or(Ok(Output::default()), |graph| milp::solve(roads, whole, graph, seed, stop))?
        }
    })
}

/// The root of a tree, with the relaxation's prices and some of its duties.
fn plant(roads: &Roads, part: &Part, relaxation: &Relaxation) -> Tree {
    let nodes = vec![Node { rules: Vec::new(), bound: part.rounded_up(relaxation.bound) }];
    let mut prices = Vec::from_iter(relaxation.best_prices.iter().map(|&price| f64::from(price)));
    prices.resize(part.legs.len() + part.offers.len(), 0.0);
    Tree { nodes, columns: relaxation::sample(roads, part, relaxation), prices }
}

fn solve_part(
    Prepared { roads, outlook, .. }: &Prepared,
    part: &Part,
    start: Option<Plan>,
    seed: u64,
    effort: u64,
    stop: &Stop,
) -> Result<Option<Plan>, Fault> {
    let start = start.or_else(|| {
        let (duties, steps) = (vec![Vec::new(); part.cars.len()], 20 * part.offers.len() as u64);
        annealing::anneal(
            roads,
            part,
            &Annealing { duties, temperatures: [0.05, 0.005], steps, seed, ..Annealing::default() },
            stop,
        )
        .plan
    });
    let cutoff = start.as_ref().map_or(part.penalty, |start| start.cost.min(part.penalty));
    let duties = start.as_ref().map_or(&[][..], |start| &start.duties);
    let relaxation = relaxation::advance(roads, outlook, part, None, duties, effort / 2, stop);
    let is_open = part.rounded_up(relaxation.bound) < cutoff;
    let Some(graph) = is_open.then(|| Graph::new(roads, part, stop)).flatten() else { return Ok(start) };
    let mut tree = plant(roads, part, &relaxation);
    tree.columns.extend(Column::all_of(duties));
    let limits = branching::Limits { cutoff, dive: true, effort };
    Ok(branching::search(roads, part, &graph, tree, limits, stop)?.plan.or(start))
}
