//! Solves some vehicles' days anew, by column generation and a dive within one task.

use umlauf_engine::{Halt, Stop};

use super::dive::dive;
use super::generation::{Generation, Pricers};
use super::master::Master;
use super::messages::{Aim, Draft, FIRST_WEIGHT, Market, Neighbourhood, Pricing};
use super::pricing::Pricer;
use super::supply::Supply;
use crate::model::Graph;

/// A dive is given up once its relaxation is so many times as dear as what there is, or leaves so many times as much out.
const HOPELESS_COST: f64 = 1.01;
const HOPELESS_WEIGHT: f64 = 1.1;

/// Or once it has this much of a vehicle too many.
const HOPELESS_VEHICLES: f64 = 0.3;

/// The multiples of the scale that leaving a trip out costs at first, and at which the penalty ends then.
const LEFT_OUT_PRICE: f64 = 20.0;
const LAST_PENALTY: f64 = 0.5;

/// None if the stop comes first.
pub fn solve(graph: &Graph, task: &Neighbourhood, stop: &Stop) -> Option<Draft> {
    let mut all = Vec::from_iter(task.part.layers.iter().cloned().map(Pricer::new));
    let mut pricers = |market: Market, pricings: Vec<Pricing>| {
        let supply = Supply::at(&market);
        let priced = all.iter_mut().zip(&pricings).map(|(own, pricing)| own.price(graph, pricing, &supply, stop));
        priced.collect::<Option<_>>().ok_or(Halt::Stopped)
    };
    let master = Master::new(graph, &task.part, task.occupancy.clone(), task.objective);
    let method = if task.aim == Aim::Insert { insert } else { improve };
    method(master, task, &mut pricers).ok()
}

fn insert<'a>(mut master: Master<'a>, task: &Neighbourhood, pricers: &'a mut Pricers<'a>) -> Result<Draft, Halt> {
    let Neighbourhood { draft, part, objective, weights, .. } = task;
    let penalty = |&weight: &u32| LEFT_OUT_PRICE * objective.scale * f64::from(weight) / f64::from(FIRST_WEIGHT);
    master.may_leave_out(weights.iter().map(penalty));
    let before = draft.left_out.iter().map(|&trip| penalty(&weights[part.position(trip)])).sum::<f64>();
    let mut generation = Generation::new(master, &draft.days, pricers, task.seed);
    generation
        .anneal([weights.iter().map(penalty).fold(0.0, f64::max), LAST_PENALTY * objective.scale], task.rounds)?;
    dive(&mut generation, |master| master.penalties() > HOPELESS_WEIGHT * before)
}

fn improve<'a>(mut master: Master<'a>, task: &Neighbourhood, pricers: &'a mut Pricers<'a>) -> Result<Draft, Halt> {
    let Neighbourhood { draft: Draft { days, .. }, part, objective, .. } = task;
    let mut counts = vec![0; part.depot_count()];
    days.iter().for_each(|day| counts[part.depot_position(day.depot)] += 1);
    let (keeps_limits, cost) = (part.limits.breach(&counts) == 0, days.iter().map(|day| day.cost).sum::<i64>());
    let (vehicles, can_save) = (objective.fleet[1].max(days.len() as u32), objective.fleet[1] < days.len() as u32);
    let is_hopeless = |master: &Master| {
        let more = master.vehicles() - f64::from(vehicles) - HOPELESS_VEHICLES;
        let is_dearer = task.aim == Aim::Fewer || master.cost() > HOPELESS_COST * cost as f64;
        keeps_limits && (more > 0.0 || (is_dearer && (more > -1.0 || !can_save)))
    };
    master.start_from(days);
    let mut generation = Generation::new(master, days, pricers, task.seed);
    generation.relax(task.rounds)?;
    dive(&mut generation, is_hopeless)
}
