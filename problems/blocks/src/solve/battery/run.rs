//! One search with batteries, from the schedule without them to the outcome.

use std::sync::{Arc, OnceLock};

use umlauf_engine::tasks::side_by_side;
use umlauf_engine::{JobError, Score, gap, unless_stopped};

use super::plan::{Plan, Sketch};
use super::record::{Flow, Record};
use super::{range, strategy, ties};
use crate::check::{Figures, check};
use crate::model::{Bounds, Chains, Compiled, Graph, Instance, Part, Solution, StartDay, compile};
use crate::solve::incumbents::{Outcome, incumbent};
use crate::solve::obstacles;
use crate::solve::search::Search;

/// The first plan is cut from a schedule without batteries that is so near to its bounds.
const FLOW_GAP: f64 = 0.01;

/// After a stop, ties are broken for so many polls, of which each takes about a millisecond in a city.
const GRACE_POLLS: u64 = 800;

/// As `Search::run`, for any instance whose moved minutes have a price.
pub fn run(search: &Search, instance: &Arc<Instance>, start: &[StartDay]) -> Result<Outcome, JobError> {
    if !instance.has_batteries() {
        return search.run(instance, start);
    }
    search.phase("opening");
    let relaxed = Arc::new(Instance { most_vehicles: None, ..instance.relaxed() });
    // With moved trips, the cost may never come that near to its bound.
    let is_fixed = instance.timetable().is_some_and(|own| own.leeway.is_empty());
    let for_flow = if is_fixed { search.aside("flow") } else { search.aside("flow").for_fleet() };
    let flow = match flow(&for_flow.within(FLOW_GAP), &relaxed, &[])? {
        Ok(flow) => flow,
        Err(reason) => return Ok(Err(reason)),
    };
    let aside = search.aside("without batteries").for_fleet();
    let (outcome, without) = (OnceLock::new(), OnceLock::new());
    side_by_side(&[true, false], |&has_batteries| {
        if !has_batteries {
            without.get_or_init(|| without_batteries(&aside, instance, &relaxed, &flow));
        } else if !matches!(outcome.get_or_init(|| improve(search, instance, &flow, start)), Ok(Ok(_))) {
            aside.control.stop.request();
        }
        Ok(())
    })?;
    let found = without.into_inner().transpose()?.flatten();
    Ok(outcome.into_inner().expect("every line has run")?.map(|solution| {
        // After a stop this plan may be the better, and without shortcuts it needs no chargers.
        let own = relaxed.has_times_of(instance).then_some(solution.vehicles.len());
        Solution { vehicles_without_batteries: found.into_iter().chain(own).min(), ..solution }
    }))
}

fn flow(search: &Search, relaxed: &Arc<Instance>, start: &[StartDay]) -> Result<Result<Flow, String>, JobError> {
    let solution = match search.run(relaxed, start)? {
        Ok(solution) => solution,
        Err(reason) => return Ok(Err(reason)),
    };
    let Figures { score, bounds, fixed_cost, .. } = check(relaxed, &solution)?;
    let allowed = relaxed.most_vehicles.map(|most| most.min(relaxed.trips.len() as u32));
    let score = Score { vehicles: allowed.unwrap_or(score.vehicles), cost: score.cost - fixed_cost };
    Ok(Ok(Flow { solution, score, bounds: Bounds { cost: bounds.cost - fixed_cost, ..bounds } }))
}

/// Where batteries have cost nothing so far, the schedule without them is worth solving to the end.
fn finish_flow(search: &Search, record: &mut Record, chains: &Chains, start: &[StartDay]) -> Result<(), JobError> {
    let Record { plan: Plan { graph, part, .. }, instance, .. } = *record;
    let found =
        flow(&search.aside("last flow").knowing(&record.flow.solution.vehicles), &instance.relaxed().into(), start);
    if let Some(Ok(flow)) = unless_stopped(found)? {
        let plan = plan_of(graph, chains, part, &StartDay::all_of(&flow.solution.vehicles));
        if flow.bounds.vehicles >= record.flow.bounds.vehicles {
            record.flow = flow;
        }
        record.offer(plan);
    }
    Ok(())
}

/// `flow` is a solution of `relaxed`, which may have shortcuts that only a detour to a charger gives.
fn without_batteries(
    search: &Search,
    instance: &Instance,
    relaxed: &Instance,
    flow: &Flow,
) -> Result<Option<usize>, JobError> {
    let vehicles = flow.solution.vehicles.len();
    let is_near = gap(vehicles as f64, flow.bounds.vehicles.into()).is_some_and(|own| own <= search.aim.gap);
    if is_near && relaxed.has_times_of(instance) {
        return Ok(Some(vehicles));
    }
    let plain = Instance { most_vehicles: None, ..instance.without_batteries() };
    let outcome = unless_stopped(search.run(&plain.into(), &StartDay::all_of(&flow.solution.vehicles)))?;
    Ok(outcome.and_then(Result::ok).map(|solution| solution.vehicles.len()))
}

fn plan_of<'a>(graph: &'a Graph, chains: &Chains, part: &'a Part, days: &[StartDay]) -> Plan<'a> {
    let sketch = |day: &StartDay| Sketch {
        depot: day.depot,
        trips: chains.activities(graph, &day.trips),
        ways: day.ways.clone(),
    };
    Plan::new(graph, part, days.iter().map(sketch).collect())
}

fn improve(search: &Search, instance: &Arc<Instance>, flow: &Flow, start: &[StartDay]) -> Result<Outcome, JobError> {
    let Compiled { graph, chains } = &compile(instance).map_err(JobError::Failed)?;
    let part = &graph.parts().swap_remove(0);
    let of_flow = plan_of(graph, chains, part, &StartDay::all_of(&flow.solution.vehicles));
    let Score { vehicles, cost } = flow.score;
    let is_lossless =
        of_flow.is_sound() && of_flow.draft.days.len() as u32 == vehicles && of_flow.rank().score.cost <= cost;
    // Its bound on the cost holds for just its own vehicles.
    let bounds = Bounds { cost: if instance.most_vehicles.is_some() { 0 } else { flow.bounds.cost }, ..flow.bounds };
    let flow = Flow { bounds, ..flow.clone() };
    let given = (!start.is_empty()).then(|| plan_of(graph, chains, part, start));
    let known = (!search.known.is_empty()).then(|| plan_of(graph, chains, part, &search.known));
    let plan = given.iter().cloned().chain(known).chain([of_flow]).min_by_key(Plan::rank).expect("the flow gives one");
    if let Some(reason) =
        range::beyond_range(instance, (graph, chains), part, &plan.draft.left_out, &search.control.stop)
    {
        return Ok(Err(reason));
    }
    let (control, hidden_cost) = search.restated(instance, chains);
    let mut record =
        Record::new(instance, chains, incumbent(instance, chains, &control), (search.aim, hidden_cost), plan, flow);
    record.report();
    search.phase("improving");
    if is_lossless && !record.is_settled() {
        finish_flow(search, &mut record, chains, start)?;
    }
    let ended = search.with_solver(instance, graph, chains, &control, |solver| strategy::improve(solver, &mut record));
    let is_stopped = unless_stopped(ended)?.is_none();
    let needed = record.bounds().vehicles;
    if needed as usize > instance.trips.len() {
        return Ok(Err(obstacles::with_batteries(instance, part)));
    } else if record.is_infeasible() {
        return Ok(Err(obstacles::too_few(instance, needed)));
    } else if !is_stopped && !record.plan.is_sound() && !instance.timetable().is_some_and(|own| own.is_lenient) {
        control.warn(
            "no schedule was found that keeps to the batteries, the chargers and the limits, but none is ruled out",
        );
    }
    let given = given.map(|own| own.draft).unwrap_or_default();
    if record.plan.is_sound() {
        if !start.is_empty() {
            record.plan.improve(&record.plan.draft.clone(), &given, true);
        }
        let originals = |day: &StartDay| {
            Vec::from_iter(chains.activities(graph, &day.trips).into_iter().map(|own| graph.original(own)))
        };
        let links =
            start.iter().map(originals).flat_map(|day| Vec::from_iter(day.windows(2).map(|pair| [pair[0], pair[1]])));
        ties::break_ties(&mut record.plan, &given.days, links.collect(), &control.stop.delayed(GRACE_POLLS));
    }
    record.close()
}
