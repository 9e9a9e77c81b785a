//! The tasks of `carshare`.

mod annealing;
mod arcs;
mod branching;
mod duties;
mod graph;
mod labelling;
mod master;
pub mod messages;
mod milp;
mod relaxation;
mod restrictions;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use umlauf_engine::Stop;
use umlauf_engine::tasks::{Fault, Runner, Work};

use crate::model::{Duty, Part, Plan, Roads};
use arcs::LinkBounds;
use graph::Graph;
use labelling::Pricer;
use messages::{Annealing, Column, Input, Limits, Node, Output, Relaxation, Task, Tree};

pub struct Tasks {
    input: Arc<Input>,
    /// The first task makes them, since it can be stopped. The others wait for it.
    tables: Mutex<Option<Arc<Tables>>>,
    graph: OnceLock<Graph>,
}

struct Tables {
    roads: Roads,
    link_bounds: LinkBounds,
}

impl Tasks {
    /// None if `stop` comes first.
    fn tables(&self, stop: &Stop) -> Option<Arc<Tables>> {
        let mut tables = self.tables.lock().unwrap_or_else(PoisonError::into_inner);
        if tables.is_none() {
            let roads = Roads::new(&self.input.instance, stop)?;
            let link_bounds = LinkBounds::new(&roads, &self.input.whole, stop)?;
            *tables = Some(Arc::new(Tables { roads, link_bounds }));
        }
        tables.clone()
    }
}

impl Runner for Tasks {
    const PROBLEM: &'static str = "carshare";
    type Input = Input;
    type Task = Task;
    type Output = Output;
    type State = Relaxation;

    fn kind(task: &Task) -> &'static str {
        match task {
            Task::Anneal(_) => "anneal",
            Task::Relax { .. } => "relax",
            Task::Root => "tree root",
            Task::Branch(..) => "branch and price",
            Task::Solve { .. } => "solve a part",
            Task::Milp { .. } => "HiGHS search",
        }
    }

    fn budget(input: &Input, task: &Task) -> Work {
        match task {
            Task::Anneal(task) => task.steps * Annealing::step_work(task.duties.len()),
            Task::Relax { effort, .. } => *effort,
            // The relaxation, the tree and its dive each have a share of that, or more.
            Task::Solve { effort, .. } => 4 * effort,
            Task::Branch(_, limits) => limits.effort,
            Task::Root => input.whole.legs.len() as Work,
            Task::Milp { .. } => input.whole.legs.len().pow(2) as Work,
        }
    }

    fn new(input: Arc<Input>) -> Self {
        Self { input, tables: Mutex::default(), graph: OnceLock::new() }
    }

    fn run(&self, task: Task, state: &mut Option<Relaxation>, stop: &Stop) -> Result<Output, Fault> {
        let Some(tables) = self.tables(stop) else {
            // Nodes that do not come back would count as closed.
            let tree = if let Task::Branch(tree, _) = task { tree } else { Tree::default() };
            return Ok(Output { tree, ..Output::default() });
        };
        let Tables { roads, link_bounds } = &*tables;
        let whole = &self.input.whole;
        let graph = &self.graph;
        // A graph that a stop has cut short must not be kept for other tasks.
        let graph = || graph.get().or_else(|| Graph::new(roads, whole, stop).map(|new| graph.get_or_init(|| new)));
        Ok(match task {
            Task::Anneal(task) => annealing::anneal(roads, whole, &task, stop),
            Task::Relax { duties, effort } => {
                let advanced = relaxation::advance(roads, link_bounds, whole, state.take(), &duties, effort, stop);
                let relaxation = state.insert(advanced);
                let bound = whole.rounded_up(relaxation.bound);
                Output { bound, relaxed: Some(relaxation.outline(whole)), ..Output::default() }
            }
            Task::Root => Output { tree: root(roads, whole, &state.take().unwrap_or_default()), ..Output::default() },
            Task::Branch(tree, limits) => match graph() {
                Some(graph) => branching::search(Pricer { roads, part: whole, graph, stop }, tree, limits)?,
                None => Output { tree, ..Output::default() },
            },
            Task::Solve { part, start, seed, effort } => {
                Output { plan: solve_part(&tables, &part, start, seed, effort, stop)?, ..Output::default() }
            }
            Task::Milp { seed } => {
                graph().map_or(Ok(Output::default()), |graph| milp::solve(roads, whole, graph, seed, stop))?
            }
        })
    }
}

/// The root of a tree, with the relaxation's prices and some of its duties.
fn root(roads: &Roads, part: &Part, relaxation: &Relaxation) -> Tree {
    let nodes = vec![Node { rules: Vec::new(), bound: part.rounded_up(relaxation.bound) }];
    let legs = relaxation.best_values.iter().take(part.legs.len()).map(|own| &own[2]);
    let mut prices = Vec::from_iter(legs.chain(&relaxation.best_prices).map(|&price| f64::from(price)));
    prices.resize(part.legs.len() + part.offers.len(), 0.0);
    Tree { nodes, columns: relaxation::sample(roads, part, relaxation), prices }
}

fn solve_part(
    Tables { roads, link_bounds }: &Tables,
    part: &Part,
    start: Option<Plan>,
    seed: u64,
    effort: u64,
    stop: &Stop,
) -> Result<Option<Plan>, Fault> {
    let duties = vec![Duty::default(); part.cars.len()];
    let steps = 20 * part.offers.len() as u64;
    let afresh = Annealing { duties, temperatures: [0.05, 0.005], steps, seed, ..Annealing::default() };
    let start = start.or_else(|| annealing::anneal(roads, part, &afresh, stop).plan);
    let cutoff = start.as_ref().map_or(part.penalty, |start| start.cost.min(part.penalty));
    let duties = start.as_ref().map_or(&[][..], |start| &start.duties);
    let relaxation = relaxation::advance(roads, link_bounds, part, None, duties, effort / 2, stop);
    let is_open = part.rounded_up(relaxation.bound) < cutoff;
    let Some(graph) = is_open.then(|| Graph::new(roads, part, stop)).flatten() else { return Ok(start) };
    let mut tree = root(roads, part, &relaxation);
    tree.columns.extend(Column::all_of(duties));
    let limits = Limits { cutoff, dive: true, effort };
    Ok(branching::search(Pricer { roads, part, graph: &graph, stop }, tree, limits)?.plan.or(start))
}
