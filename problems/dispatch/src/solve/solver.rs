//! What every step of the method needs.

use umlauf_engine::Halt;
use umlauf_engine::tasks::Engine;

use crate::model::{Instance, Options, Plan, Scenario};
use crate::tasks::Tasks;
use crate::tasks::messages::{Situation, Task};

/// A task holds scenarios with about this many orders in all.
const ORDERS_PER_TASK: usize = 3000;

pub struct Solver<'a> {
    pub instance: &'a Instance,
    pub options: &'a Options,
    /// The orders by period, and then by id, so that their place in the file changes nothing.
    pub timeline: Vec<u32>,
    pub engine: Engine<'a, Tasks>,
}

impl<'a> Solver<'a> {
    pub fn new(instance: &'a Instance, options: &'a Options, engine: Engine<'a, Tasks>) -> Self {
        let mut timeline = Vec::from_iter(0..instance.orders.len() as u32);
        timeline.sort_by_key(|&number| (instance.orders[number as usize].period, &instance.orders[number as usize].id));
        Self { instance, options, timeline, engine }
    }

    pub fn batches(scenarios: &[Scenario]) -> impl Iterator<Item = Vec<Scenario>> {
        scenarios.chunks(1 + ORDERS_PER_TASK / (1 + scenarios[0].orders.len())).map(<[_]>::to_vec)
    }

    pub fn plans(&self, situation: &Situation, scenarios: &[Scenario]) -> Result<Vec<Plan>, Halt> {
        let tasks = Self::batches(scenarios).map(|scenarios| Task::Plan { situation: situation.clone(), scenarios });
        Ok(self.engine.run(tasks)?.into_iter().flat_map(|output| output.plans).collect())
    }
}
