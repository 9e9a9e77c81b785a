//! Column generation on the whole problem, with each layer priced as a task. Its prices prove the bounds.

use umlauf_engine::Halt;
use umlauf_engine::tasks::{Data, Staged, Submission};

use super::plan::Plan;
use super::record::{Duals, Record};
use crate::model::{COST_UNIT, DualBound, Graph, Occupancy, Part, PointPrice, VEHICLE_UNIT};
use crate::solve::solver::{Solver, expect};
use crate::tasks::battery::dive::dive;
use crate::tasks::battery::generation::{Generation, Pricers};
use crate::tasks::battery::master::Master;
use crate::tasks::battery::messages::{BatteryTask, Draft, Market, Objective, Priced, Pricing, Renewal};
use crate::tasks::messages::Task;

/// Prices are appraised up to so many times. In between come one in so many of the rounds, with so many times as many bands,
/// and the penalty falls by this factor.
const MOST_APPRAISALS: u32 = 7;
const ROUNDS_ONE_IN: u32 = 12;
const FINER_BANDS: i64 = 3;
const PENALTY_FALL: f64 = 0.6;

/// That ends early once a bound is so near to the relaxation, or has won less than the second share of what it lacks twice.
const NEAR_ENOUGH: f64 = 0.001;
const LITTLE: f64 = 0.1;

/// For the vehicles alone, as shares of one: the first penalty and the last, and the scale.
const VEHICLE_PENALTIES: [f64; 2] = [0.5, 0.02];
const VEHICLE_SCALE: f64 = 0.05;

/// The relaxation's vehicles count once the trips are run so nearly once, and may be this much too many.
const SMALL_RESIDUAL: f64 = 1e-3;
const VEHICLE_TOLERANCE: f64 = 0.01;

/// One run of the method.
#[derive(Clone, Copy)]
pub struct Effort {
    /// No two with the same aim have the same.
    pub number: u32,
    pub rounds: u32,
}

/// Each layer's working set stays on its worker.
fn on_workers<'a>(solver: &'a Solver, part: &'a Part) -> Box<Pricers<'a>> {
    let mut states = vec![None; part.layers.len()];
    Box::new(move |market: Market, pricings: Vec<Pricing>| {
        solver.engine.go_on()?;
        let tasks = pricings.into_iter().zip(&part.layers).zip(&mut states).map(|((pricing, layer), state)| {
            let (first, size) = (Option::is_none(state).then(|| layer.clone()), layer.trips.len() as u32);
            let task = Task::Battery(BatteryTask::Price { first, pricing, market: market.clone(), size });
            Submission { task, priority: size as i32, state: state.take() }
        });
        let (outputs, after): (Vec<_>, _) =
            solver.engine.finish_all(tasks)?.into_iter().map(|own| (own.output, own.state)).unzip();
        states = after;
        outputs.into_iter().map(expect::<Priced>).collect()
    })
}

fn duals(graph: &Graph, part: &Part, trips: Vec<i64>, points: Vec<PointPrice>, least: Vec<Option<i64>>) -> Duals {
    let count = |own: &PointPrice| graph.charging().chargers[own.charger as usize].points.map_or(0, i64::from);
    let of_points = points.iter().map(|own| (-own.price).saturating_mul(count(own)));
    let prices = Vec::from_iter(trips.iter().copied().chain(of_points));
    let gains = Vec::from_iter(least.iter().map(|own| own.map(|cost| -i128::from(cost))));
    Duals { bound: DualBound::new(part, &prices, &gains), trips, points, least }
}

/// The first bound on the cost. It is at least that of the schedule without batteries.
pub fn at_flow_prices(solver: &Solver, record: &mut Record) -> Result<(), Halt> {
    let (Plan { graph, part, .. }, trips) = (&record.plan, record.flow_prices(|price| price.cost));
    let market = Market { weight: COST_UNIT, points: Vec::new(), occupancy: Occupancy::free(graph) };
    let (limit, reach, renewal, bands) = (0, 0, Renewal::Bound, 0);
    let pricing = |layer| Pricing { prices: part.pick(layer, &trips), limit, reach, renewal, bands, days: Vec::new() };
    let priced = on_workers(solver, part)(market, part.layers.iter().map(pricing).collect())?;
    record.in_cost = Some(duals(graph, part, trips, Vec::new(), priced.iter().map(|own| own.least).collect()));
    Ok(())
}

/// The current prices, with what a pass over all passages proves of them.
fn appraise(generation: &mut Generation) -> Result<Duals, Halt> {
    generation.descend();
    let (trips, points) = (generation.master.trip_prices(), generation.master.market().points);
    let least = generation.price(Renewal::Bound)?;
    Ok(duals(generation.master.graph, generation.master.part, trips, points, least))
}

/// Lets the prices settle, and returns those with the highest `worth`. `lack` says how far that is from enough.
fn settle(
    generation: &mut Generation,
    rounds: u32,
    worth: impl Fn(&Duals) -> f64,
    lack: impl Fn(&Master, f64) -> f64,
) -> Result<Duals, Halt> {
    generation.bands *= FINER_BANDS;
    let (mut best, mut idle) = (appraise(generation)?, 0);
    for _ in 1..MOST_APPRAISALS {
        let (lack, penalty) = (lack(&generation.master, worth(&best)), generation.master.programme.penalty);
        if lack <= 0.0 || idle == 2 {
            break;
        }
        let next = generation
            .anneal([penalty, penalty * PENALTY_FALL], rounds / ROUNDS_ONE_IN)
            .and_then(|()| appraise(generation));
        let next = match next {
            Err(Halt::Stopped) => break,
            next => next?,
        };
        tracing::debug!(worth = worth(&next), lack, "appraised");
        idle += u32::from(worth(&next) - worth(&best) < LITTLE * lack);
        best = if worth(&next) > worth(&best) { next } else { best };
    }
    generation.bands /= FINER_BANDS;
    Ok(best)
}

fn stage<T: Data>(solver: &Solver, name: &str, work: impl FnOnce(&Solver) -> Result<T, Halt>) -> Result<T, Halt> {
    let (Staged::Done(outcome) | Staged::Recalled(outcome)) = solver.stage(name, work)?;
    Ok(outcome)
}

/// Raises the bound on the vehicles. If it `is_warm`, it begins from the best prices so far.
pub fn in_vehicles(
    solver: &Solver,
    record: &mut Record,
    Effort { number, rounds }: Effort,
    is_warm: bool,
) -> Result<(), Halt> {
    let (Plan { graph, part, draft, .. }, unit) = (&record.plan, VEHICLE_UNIT as f64);
    let duals = stage(solver, &format!("batteries in vehicles {number}"), |solver| {
        let objective = Objective { weight: 0, vehicle: unit, fleet: [0; 2], scale: VEHICLE_SCALE * unit };
        let (mut master, mut pricers) =
            (Master::new(graph, part, Occupancy::free(graph), objective), on_workers(solver, part));
        master.start_from(&draft.days);
        match record.in_vehicles.as_ref().filter(|known| known.fewest_vehicles() >= record.bounds().vehicles) {
            _ if !is_warm => {}
            Some(known) => master.set_prices(&known.trips, &known.points),
            None => master.set_prices(&record.flow_prices(|price| price.vehicles), &[]),
        }
        let mut generation = Generation::new(master, &draft.days, &mut *pricers, number.into());
        match is_warm {
            true => generation.refine(rounds)?,
            false => generation.anneal(VEHICLE_PENALTIES.map(|share| share * unit), rounds)?,
        }
        // Of prices that prove as many, those that come nearest to one more.
        let worth = |duals: &Duals| {
            let fewest = duals.fewest_vehicles().min(record.most_vehicles() + 1);
            f64::from(fewest) + (duals.bound.least_cost(fewest) as f64 / unit).clamp(VEHICLE_TOLERANCE - 1.0, 0.0)
        };
        let lack = |master: &Master, worth: f64| match master.residual() < SMALL_RESIDUAL {
            true => (master.vehicles() - VEHICLE_TOLERANCE).ceil() - 1.0 - worth,
            false => (f64::from(record.most_vehicles()) - worth).min(1.0),
        };
        settle(&mut generation, rounds, worth, lack)
    })?;
    if record.in_vehicles.as_ref().is_none_or(|known| duals.fewest_vehicles() >= known.fewest_vehicles()) {
        record.in_vehicles = Some(duals);
    }
    Ok(())
}

/// How the relaxation in cost begins and ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    /// For the fewest vehicles that it allows, and with a dive.
    Afresh,
    /// From the best prices so far.
    WarmWithDive,
    Warm,
}

/// Raises the bound on the cost, and returns the days of any dive.
pub fn in_cost(
    solver: &Solver,
    record: &mut Record,
    objective: Objective,
    effort: Effort,
    scope: Scope,
) -> Result<Option<Draft>, Halt> {
    let (Plan { graph, part, draft, .. }, Effort { number, rounds }) = (&record.plan, effort);
    let (duals, draft) = stage(solver, &format!("batteries in cost {number} {scope:?}"), |solver| {
        let (mut master, mut pricers) =
            (Master::new(graph, part, Occupancy::free(graph), objective), on_workers(solver, part));
        let known = record.in_cost.as_ref().filter(|_| scope != Scope::Afresh);
        match known {
            Some(duals) => master.start_at(&duals.trips, &duals.points, &draft.days),
            None => master.start_from(&draft.days),
        }
        let mut generation =
            Generation::new(master, &draft.days, &mut *pricers, solver.options.seed ^ u64::from(number));
        if known.is_some() { generation.refine(rounds) } else { generation.relax(rounds) }?;
        let vehicles = generation.master.objective.fleet[1];
        let worth = |duals: &Duals| duals.bound.least_cost(vehicles) as f64 / COST_UNIT as f64;
        let lack = |master: &Master, worth: f64| master.cost() * (1.0 - NEAR_ENOUGH / f64::from(number + 1)) - worth;
        let duals = settle(&mut generation, rounds, worth, lack)?;
        match (scope != Scope::Warm).then(|| dive(&mut generation, |_| false)).transpose() {
            Err(Halt::Stopped) => Ok((duals, None)),
            draft => Ok((duals, draft?)),
        }
    })?;
    if record.in_cost.as_ref().is_none_or(|known| record.cost_by(&duals) >= record.cost_by(known)) {
        record.in_cost = Some(duals);
    }
    Ok(draft)
}
