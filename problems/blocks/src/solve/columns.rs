//! The linear relaxation solved exactly, by column generation in HiGHS.
//!
//! Reduced-cost pricing offers single links, which seldom help without others that it has not offered.
//! Lagrangean pricing (Löbel, 1997, chapter 7) adds whole days: those that solve the two Lagrangean
//! relaxations at the restricted LP's duals.

use std::collections::BTreeMap;

use umlauf_engine::Halt;

use super::incumbents::Subproblem;
use super::lagrangean::{relax_conditions, relax_conservation};
use super::solver::Solver;
use crate::model::{Graph, Layer, Pricing, Vehicle};
use crate::tasks::messages::{Descent, Duals, Link, Links, Relaxation, Restricted, Solved, Task};

/// Rounding the duals can make a reduced cost look this negative.
const NOISE: i64 = 2;

/// Beyond this many columns for each trip of a layer, the dearest go.
const COLUMNS_PER_TRIP: usize = 12;

struct Columns<'a> {
    graph: &'a Graph,
    relaxation: &'a Relaxation,
    /// By layer: each link, and whether it is basic.
    layers: Vec<BTreeMap<Link, bool>>,
}

/// Returns optimal duals. The first columns are those of the best schedule, and those that `guide` favours.
pub(super) fn solve(
    solver: &Solver,
    subproblem: &Subproblem,
    relaxation: &Relaxation,
    guide: Option<&Descent>,
) -> Result<Duals, Halt> {
    let Relaxation { part, weights, .. } = relaxation;
    let began = std::time::Instant::now();
    let mut columns = Columns { graph: solver.graph, relaxation, layers: vec![BTreeMap::new(); part.layers.len()] };
    subproblem.best().iter().flat_map(|plan| &plan.vehicles).for_each(|vehicle| columns.add_day(vehicle, None));
    if let Some(guide) = guide {
        for (layer, state) in guide.iterate.layers.iter().enumerate() {
            state.flows.iter().for_each(|&(link, _)| columns.add(layer, link));
        }
        columns.price(solver, &guide.rough_duals(), 4, guide.iterate.primal_weight as i64)?;
    }
    let mut restricted = Restricted::default();
    let mut value = f64::INFINITY;
    for rounds in 1.. {
        restricted.columns =
            columns.layers.iter().map(|layer| layer.iter().map(|(&link, &basic)| (link, basic)).collect()).collect();
        let solved: Solved = solver.run_one(Task::Solve { relaxation: relaxation.clone(), restricted })?;
        restricted = solved.restricted;
        columns.layers = restricted.columns.drain(..).map(BTreeMap::from_iter).collect();
        // Columns go only after progress, so that none can come and go for ever.
        if solved.value < std::mem::replace(&mut value, solved.value) - 1.0 {
            columns.eliminate(&solved.duals);
        }
        let is_optimal = columns.price(solver, &solved.duals, 2, -NOISE - 1)? == 0;
        if is_optimal || solver.options.pricing != Pricing::ReducedCost {
            let conditions = relax_conditions(solver, relaxation, &solved.duals)?;
            subproblem.offer_duals(*weights, &conditions.duals);
            if is_optimal {
                tracing::info!(rounds, value, seconds = began.elapsed().as_secs_f64(), "restricted LP solved");
                return Ok(conditions.duals);
            }
            conditions.vehicles.iter().for_each(|vehicle| columns.add_day(vehicle, None));
            let conservation = relax_conservation(solver, relaxation, &solved.duals)?;
            subproblem.offer_duals(*weights, &conservation.duals);
            conservation.vehicles.iter().for_each(|vehicle| columns.add_day(vehicle, Some(&solved.duals)));
        }
    }
    Err(Halt::Failed("the restricted LP does not end".into()))
}

impl Columns<'_> {
    fn add(&mut self, layer: usize, link: Link) {
        self.layers[layer].entry(link).or_insert(false);
    }

    fn reduced_cost(&self, duals: &Duals, layer: usize, link: Link) -> i64 {
        let potentials = &duals.potentials[layer];
        self.relaxation.weights.cost * i64::from(link.cost) + potentials[link.tail as usize]
            - potentials[link.head as usize]
    }

    /// Adds each trip's `count` best links with a reduced cost up to `most`. Returns how many are new.
    fn price(&mut self, solver: &Solver, duals: &Duals, count: usize, most: i64) -> Result<usize, Halt> {
        let Relaxation { part, weights, .. } = self.relaxation;
        let size = |all: &Self| all.layers.iter().map(BTreeMap::len).sum::<usize>();
        let task = |(layer, potentials): (&Layer, &Vec<i64>)| Task::Shortlist {
            layer: layer.clone(),
            weights: *weights,
            potentials: potentials.clone(),
            count,
            most,
        };
        let before = size(self);
        let lists: Vec<Links> = solver.run(part.layers.iter().zip(&duals.potentials).map(task))?;
        for (layer, list) in lists.into_iter().enumerate() {
            list.links.into_iter().for_each(|(link, _)| self.add(layer, link));
        }
        Ok(size(self) - before)
    }

    /// Adds the links of a vehicle's day to its own layer, or with `duals` each to the layer where it is best.
    fn add_day(&mut self, vehicle: &Vehicle, duals: Option<&Duals>) {
        let stations: Vec<_> =
            [None].into_iter().chain(vehicle.trips.iter().copied().map(Some)).chain([None]).collect();
        for pair in stations.windows(2) {
            let layers = self.relaxation.part.layers.iter().enumerate();
            let layers = layers.filter(|(_, layer)| duals.is_some() || layer.depot == vehicle.depot);
            let links = layers
                .filter_map(|(number, layer)| Some((number, Link::between(self.graph, layer, pair[0], pair[1])?)));
            let best = links.min_by_key(|&(layer, link)| duals.map(|duals| self.reduced_cost(duals, layer, link)));
            if let Some((layer, link)) = best {
                self.add(layer, link);
            }
        }
    }

    fn eliminate(&mut self, duals: &Duals) {
        for (number, layer) in self.relaxation.part.layers.iter().enumerate() {
            let idle = self.layers[number].iter().filter(|(_, basic)| !**basic);
            let mut idle: Vec<_> = idle.map(|(&link, _)| (self.reduced_cost(duals, number, link), link)).collect();
            idle.sort_unstable();
            let dearest = idle.iter().skip(COLUMNS_PER_TRIP * layer.trips.len());
            dearest.for_each(|(_, link)| _ = self.layers[number].remove(link));
        }
    }
}
