//! The tasks of `dispatch`.

mod master;
mod network;

use umlauf_model::control::Stop;
use umlauf_model::dispatch::Instance;
use umlauf_model::dispatch::task::{Output, Task};

use crate::Fault;
use network::Net;

/// By city: those from which an empty truck may come, with the periods that it takes.
pub(crate) type Neighbours = Vec<Vec<(u32, u32)>>;

pub(crate) fn prepare(instance: &Instance) -> Neighbours {
    let cities = 0..instance.cities.len() as u32;
    let near = |to| cities.clone().map(move |from| (from, instance.distance(from, to)));
    cities.clone().map(|to| near(to).filter(|&(_, way)| way <= instance.longest_move).collect()).collect()
}

pub(crate) fn solve(instance: &Instance, neighbours: &Neighbours, task: Task, stop: &Stop) -> Result<Output, Fault> {
    let mut output = Output::default();
    match task {
        // Plans are what a stopped run still has to write.
        Task::Plan { situation, scenarios } => {
            let plan = |scenario| Net::new(instance, neighbours, &situation, scenario, None).plan();
            output.plans = scenarios.iter().map(plan).collect::<Result<_, _>>()?;
        }
        Task::Cut { situation, scenarios, departures, points } => {
            for scenario in scenarios.iter().take_while(|_| !stop.is_due()) {
                let net = Net::new(instance, neighbours, &situation, scenario, Some(&departures));
                let cuts = points.iter().map(|shares| net.cut(&departures, shares));
                output.cuts.push(cuts.collect::<Result<_, _>>()?);
            }
        }
        Task::Master(master) => output = master::solve(master, stop)?,
    }
    Ok(output)
}
