//! Keeps several neighbourhoods under way around a plan.

use rustc_hash::FxHashMap;
use umlauf_engine::Halt;
use umlauf_engine::tasks::Queue;

use super::plan::Plan;
use super::selection::select;
use crate::model::Part;
use crate::solve::solver::{Solver, expect};
use crate::tasks::Tasks;
use crate::tasks::battery::messages::{Aim, BatteryTask, Draft, Neighbourhood, Objective};
use crate::tasks::messages::Task;

/// Those under way have half of all trips, within these numbers.
const AT_ONCE: [usize; 2] = [2, 64];

/// The rounds of column generation for up to so many trips. They grow with the root of any more.
const ROUNDS: f64 = 30.0;
const TRIPS_AT_ROUNDS: f64 = 120.0;

pub struct Neighbourhoods<'a> {
    solver: &'a Solver<'a>,
    queue: Queue<'a, Tasks>,
    under_way: FxHashMap<usize, Draft>,
    random: fastrand::Rng,
    /// The fewest trips of one, and the most.
    sizes: [usize; 2],
    at_once: usize,
    /// Its fleet is that of the whole plan.
    objective: Objective,
    /// So many may gain nothing in a row.
    pub patience: usize,
}

impl<'a> Neighbourhoods<'a> {
    /// Its patience lasts for so many `passes` through all `trips`.
    pub fn new(
        solver: &'a Solver,
        objective: Objective,
        sizes: [usize; 2],
        [trips, passes]: [usize; 2],
        seed: u64,
    ) -> Self {
        let (queue, random) = (solver.engine.queue(), fastrand::Rng::with_seed(seed));
        let per_pass = trips.div_ceil(sizes[0].midpoint(sizes[1]));
        let (at_once, patience) = ((per_pass / 2).clamp(AT_ONCE[0], AT_ONCE[1]), passes * per_pass);
        Self { solver, queue, under_way: FxHashMap::default(), random, sizes, at_once, objective, patience }
    }

    /// The next that is due: what it has taken from the plan, and what it gives instead.
    pub fn next(&mut self, plan: &Plan, aim: Aim) -> Result<[Draft; 2], Halt> {
        self.solver.engine.go_on()?;
        while self.under_way.len() < self.at_once {
            let task = self.task(plan, aim);
            let draft = task.draft.clone();
            self.under_way.insert(self.queue.submit(Task::Battery(BatteryTask::Neighbourhood(task))), draft);
        }
        let finished = self.queue.take()?.expect("some are under way");
        Ok([self.under_way.remove(&finished.number).expect("it was under way"), expect(finished.output)?])
    }

    fn task(&mut self, plan @ Plan { graph, part: whole, .. }: &Plan, aim: Aim) -> Neighbourhood {
        let firsts =
            self.under_way.values().flat_map(|own| own.days.iter().map(|day| &day.trips[0]).chain(&own.left_out));
        let size = self.random.usize(self.sizes[0]..=self.sizes[1]);
        let (draft, depots) = select(plan, aim, size, &firsts.copied().collect(), &mut self.random);
        let (mut occupancy, mut counts) = (plan.occupancy.clone(), plan.counts.clone());
        for day in &draft.days {
            occupancy.release(day);
            counts[whole.depot_position(day.depot)] -= 1;
        }
        let trips =
            draft.days.iter().flat_map(|day| &day.trips).chain(&draft.left_out).map(|&trip| graph.original(trip));
        let mut layers = graph.all_layers(trips);
        let misses_minimum = whole.limits.breach(&plan.counts) > 0;
        layers.retain(|layer| misses_minimum || depots.contains(&layer.depot));
        let part = Part::new(layers, &whole.limits.less(&counts));
        let less_others = |vehicles: u32| vehicles.saturating_sub(counts.iter().sum());
        let fleet = match aim {
            Aim::Cheaper => self.objective.fleet.map(less_others),
            Aim::Fewer => [draft.days.len() as u32 - 1; 2],
            Aim::Insert => [0, part.trips.len() as u32],
        };
        let weights = part.trips.iter().filter(|_| aim == Aim::Insert).map(|&trip| plan.weight(trip)).collect();
        let objective = Objective { fleet, ..self.objective };
        let rounds = (ROUNDS * (size as f64 / TRIPS_AT_ROUNDS).max(1.0).sqrt()) as u32;
        Neighbourhood { draft, part, occupancy, objective, aim, weights, rounds, seed: self.random.u64(..) }
    }
}
