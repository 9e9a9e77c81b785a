//! The tasks of `dispatch`.

mod master;
pub mod messages;
mod network;

use std::sync::Arc;

use umlauf_engine::Stop;
use umlauf_engine::tasks::{Fault, Runner, Work};

use crate::model::{Instance, Scenario};
use messages::{Output, Task};
use network::{Neighbours, ScenarioNetwork};

pub struct Tasks {
    instance: Arc<Instance>,
    neighbours: Neighbours,
}

impl Runner for Tasks {
    const PROBLEM: &'static str = "dispatch";
    type Input = Instance;
    type Task = Task;
    type Output = Output;
    type State = ();

    fn kind(task: &Task) -> &'static str {
        match task {
            Task::Plan { .. } => "plans",
            Task::Cut { .. } => "Benders cuts",
            Task::Master(_) => "master programme",
        }
    }

    /// About a unit for each order of a flow, or for each coefficient of a cut.
    fn budget(_: &Instance, task: &Task) -> Work {
        let orders = |scenarios: &[Scenario]| scenarios.iter().map(|scenario| scenario.orders.len()).sum::<usize>();
        (match task {
            Task::Plan { scenarios, .. } => orders(scenarios),
            Task::Cut { scenarios, points, .. } => orders(scenarios) * points.len(),
            Task::Master(master) => master.cuts.len() * master.departures.len(),
        }) as Work
    }

    fn new(instance: Arc<Instance>) -> Self {
        let cities = 0..instance.cities.len() as u32;
        let near = |to| {
            let ways = cities.clone().map(|from| (from, instance.distance(from, to)));
            ways.filter(|&(_, way)| way <= instance.longest_move).collect()
        };
        Self { neighbours: cities.clone().map(near).collect(), instance }
    }

    fn run(&self, task: Task, _: &mut Option<()>, stop: &Stop) -> Result<Output, Fault> {
        let Self { instance, neighbours } = self;
        let mut output = Output::default();
        match task {
            // Plans are what a stopped run still has to write.
            Task::Plan { situation, scenarios } => {
                let plan = |scenario| ScenarioNetwork::new(instance, neighbours, &situation, scenario, None).plan();
                output.plans = scenarios.iter().map(plan).collect::<Result<_, _>>()?;
            }
            Task::Cut { situation, scenarios, departures, points } => {
                for scenario in scenarios.iter().take_while(|_| !stop.is_due()) {
                    let net = ScenarioNetwork::new(instance, neighbours, &situation, scenario, Some(&departures));
                    let cuts = points.iter().map(|shares| net.cut(&departures, shares));
                    output.cuts.push(cuts.collect::<Result<_, _>>()?);
                }
            }
            Task::Master(master) => output = master::solve(master, stop)?,
        }
        Ok(output)
    }
}
