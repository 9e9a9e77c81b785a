//! The order in which the methods take their turns, and when they end.
//!
//! A small instance gets column generation on the whole problem first, and enumeration last. A large one lives on
//! oscillations and neighbourhoods.

use umlauf_engine::Halt;

use super::bounding::{Effort, Scope};
use super::local_search::Progress;
use super::neighbourhoods::Neighbourhoods;
use super::oscillation::{Oscillation, QUICK_SIZE};
use super::record::Record;
use super::{bounding, closing, local_search};
use crate::model::{COST_UNIT, Part};
use crate::solve::solver::Solver;
use crate::tasks::battery::messages::Objective;

/// The search ends after so many cycles without a better plan or a higher bound on the vehicles.
const IDLE_CYCLES: u32 = 4;

/// Each cycle does more than the one before, up to so many times as much as the first.
const MOST_EFFORT: u32 = 4;

/// An instance is small up to this sum of the squares of its layers' sizes.
const MOST_SMALL_PAIRS: usize = 4_000_000;

/// A vehicle's first weight as a multiple of the scale, and its growth from cycle to cycle while the fleet is not settled.
const FIRST_WEIGHT: f64 = 20.0;
const WEIGHT_GROWTH: f64 = 5.0;

/// The first cycle's rounds on the whole problem, and the days that it may enumerate.
const ROUNDS: u32 = 120;
const MOST_DAYS: usize = 10_000;

/// The fewest trips of a neighbourhood. Many small ones save vehicles far sooner than a few large ones.
const FEWEST_TRIPS: f64 = 60.0;

/// The passes of neighbourhoods through all trips that may gain nothing in the first cycle: for vehicles, and for cost.
const PASSES_FOR_VEHICLES: usize = 6;
const PASSES_FOR_COST: usize = 3;

/// The oscillations that may gain little in a row.
const IDLE_OSCILLATIONS: usize = 3;

/// Their tasks have up to so many vehicles for each unit of effort, and in all. Work grows with the square of that.
const SIZE_PER_EFFORT: usize = 96;
const MOST_SIZE: usize = 192;

/// A large instance gets its priced bounds from this cycle on. That on the vehicles comes at once if they are so many times
/// their first bound.
const FIRST_PRICED_CYCLE: u32 = 2;
const FAR_FROM_FLOW: f64 = 1.03;

/// Whether column generation on all of it takes seconds.
fn is_small(part: &Part) -> bool {
    part.layers.iter().map(|layer| layer.trips.len().pow(2)).sum::<usize>() <= MOST_SMALL_PAIRS
}

struct Cycle<'a, 'b> {
    solver: &'a Solver<'a>,
    record: &'a mut Record<'b>,
    number: u32,
    random: &'a mut fastrand::Rng,
}

/// Until the gap is closed as far as the user asked, or so many cycles in a row have gained nothing.
pub fn improve(solver: &Solver, record: &mut Record) -> Result<(), Halt> {
    let is_small = is_small(record.plan.part);
    let (mut random, mut idle) = (fastrand::Rng::with_seed(solver.options.seed), 0);
    let standing = |record: &Record| (record.plan.rank(), record.bounds().vehicles);
    for number in 0.. {
        let before = standing(record);
        let mut cycle = Cycle { solver, record, number, random: &mut random };
        if is_small { cycle.for_small() } else { cycle.for_large() }?;
        idle = if standing(record) == before { idle + 1 } else { 0 };
        if record.is_settled() || idle == IDLE_CYCLES {
            break;
        }
    }
    Ok(())
}

impl<'a> Cycle<'a, '_> {
    fn for_small(&mut self) -> Result<(), Halt> {
        let most_days = MOST_DAYS << (self.effort() - 1);
        self.step("dive", |cycle| cycle.dive(cycle.record.bounds().vehicles, Scope::Afresh))?;
        self.for_fleet("bound the fleet", Self::bound_fleet)?;
        self.for_fleet("save vehicles", Self::save_vehicles)?;
        self.for_fleet("close the fleet", |cycle| closing::in_vehicles(cycle.solver, cycle.record, most_days))?;
        self.step("polish", Self::polish)?;
        if self.record.plan.is_sound() && self.record.plan.draft.days.len() as u32 > self.record.bounds().vehicles {
            self.step("dive again", |cycle| cycle.dive(cycle.record.plan.rank().score.vehicles, Scope::WarmWithDive))?;
        }
        self.step("close the cost", |cycle| closing::in_cost(cycle.solver, cycle.record, most_days))
    }

    fn for_large(&mut self) -> Result<(), Halt> {
        self.for_fleet("shake the fleet", |cycle| cycle.oscillate(cycle.record.enough_vehicles(), 1))?;
        self.for_fleet("save vehicles", Self::save_vehicles)?;
        if self.number == 0 {
            self.step("price", |cycle| bounding::at_flow_prices(cycle.solver, cycle.record))?;
        }
        self.step("shake", |cycle| cycle.oscillate(cycle.record.plan.rank().score.vehicles, IDLE_OSCILLATIONS))?;
        let (vehicles, fewest) = (self.record.plan.draft.days.len() as f64, f64::from(self.record.bounds().vehicles));
        if self.number >= FIRST_PRICED_CYCLE || vehicles > FAR_FROM_FLOW * fewest || !self.record.plan.is_sound() {
            self.for_fleet("bound the fleet", Self::bound_fleet)?;
        }
        self.step("polish", Self::polish)?;
        // A dive by whole days loses more vehicles in the peaks of a city than neighbourhoods can win back.
        if self.number >= FIRST_PRICED_CYCLE && self.record.plan.is_sound() {
            self.step("bound the cost", |cycle| {
                let (objective, effort) = (cycle.objective(cycle.record.plan.rank().score.vehicles), cycle.rounds());
                let effort = Effort { rounds: ROUNDS, ..effort };
                bounding::in_cost(cycle.solver, cycle.record, objective, effort, Scope::Warm).map(drop)
            })?;
        }
        Ok(())
    }

    fn step(&mut self, name: &str, work: impl FnOnce(&mut Self) -> Result<(), Halt>) -> Result<(), Halt> {
        if !self.record.is_settled() {
            self.solver.engine.go_on().and_then(|()| work(self))?;
            tracing::debug!(cycle = self.number, rank = ?self.record.plan.rank(), bounds = ?self.record.bounds(), "{name}");
            self.record.report();
        }
        Ok(())
    }

    fn for_fleet(&mut self, name: &str, work: impl FnOnce(&mut Self) -> Result<(), Halt>) -> Result<(), Halt> {
        if self.record.is_fleet_settled() { Ok(()) } else { self.step(name, work) }
    }

    /// How many times as much each method does as in the first cycle.
    fn effort(&self) -> u32 {
        (self.number + 1).min(MOST_EFFORT)
    }

    fn rounds(&self) -> Effort {
        Effort { number: self.number, rounds: ROUNDS * self.effort() }
    }

    fn objective(&self, vehicles: u32) -> Objective {
        let growth = if self.record.is_fleet_settled() { 1.0 } else { WEIGHT_GROWTH.powi(self.effort() as i32 - 1) };
        let vehicle = FIRST_WEIGHT * self.record.scale * growth;
        Objective { weight: COST_UNIT, vehicle, fleet: self.record.fleet(vehicles), scale: self.record.scale }
    }

    fn neighbourhoods(&mut self, passes: usize) -> Neighbourhoods<'a> {
        let (part, effort) = (self.record.plan.part, self.effort() as usize);
        let copies = part.size() as f64 / part.size_without_copies() as f64;
        let fewest = (FEWEST_TRIPS / copies.sqrt()) as usize;
        let (objective, sizes) = (self.objective(self.record.bounds().vehicles), [fewest, fewest * (effort + 1)]);
        Neighbourhoods::new(self.solver, objective, sizes, [part.trips.len(), passes * effort], self.random.u64(..))
    }

    fn bound_fleet(&mut self) -> Result<(), Halt> {
        let effort = self.rounds();
        bounding::in_vehicles(self.solver, self.record, effort, !is_small(self.record.plan.part))
    }

    /// The dive's plan may be a few trips or vehicles short of a better one.
    fn dive(&mut self, vehicles: u32, scope: Scope) -> Result<(), Halt> {
        let (objective, rounds) = (self.objective(vehicles), self.rounds());
        let Some(draft) = bounding::in_cost(self.solver, self.record, objective, rounds, scope)? else { return Ok(()) };
        let (before, plan) = (self.record.plan.draft.clone(), self.record.plan.of_draft(draft).completed());
        tracing::debug!(rank = ?plan.rank(), "dived");
        self.record.plan.improve(&before, &plan.draft, false);
        self.record.report();
        let goal = self.record.plan.rank().score.vehicles;
        if plan.draft.left_out.is_empty() && plan.rank().score.cost < self.record.plan.rank().score.cost {
            local_search::join(&mut self.neighbourhoods(PASSES_FOR_VEHICLES), plan, self.record, goal)?;
        }
        Ok(())
    }

    fn save_vehicles(&mut self) -> Result<(), Halt> {
        let passes = PASSES_FOR_VEHICLES;
        if !self.record.plan.draft.left_out.is_empty() {
            local_search::insert(&mut self.neighbourhoods(passes), self.record.plan.clone(), self.record)?;
        }
        if self.record.plan.draft.left_out.is_empty() {
            let goal = self.record.enough_vehicles();
            local_search::join(&mut self.neighbourhoods(passes), self.record.plan.clone(), self.record, goal)?;
        }
        Ok(())
    }

    /// Saves vehicles down to `fleet`, until so many oscillations in a row have gained little.
    fn oscillate(&mut self, fleet: u32, patience: usize) -> Result<(), Halt> {
        let mut progress = Progress::new(self.record, patience);
        while progress.goes_on(self.record) {
            let size = self.random.usize(QUICK_SIZE..=MOST_SIZE.min(SIZE_PER_EFFORT * self.effort() as usize));
            let mut oscillation = Oscillation { solver: self.solver, random: self.random, size };
            match self.record.plan.draft.left_out.is_empty() {
                true => oscillation.shake(self.record, fleet)?,
                false => oscillation.mend_flow(self.record)?,
            }
            progress.note(self.record);
        }
        Ok(())
    }

    fn polish(&mut self) -> Result<(), Halt> {
        local_search::polish(&mut self.neighbourhoods(PASSES_FOR_COST), self.record)
    }
}
