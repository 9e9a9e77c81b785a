//! Trips at their own times: the fewest vehicles, and then the least empty travel on both sides of their cut at once.

use umlauf_engine::tasks::{Engine, Executor};
use umlauf_engine::{Control, Halt, JobError, unless_stopped};

use super::{cheapest, spans};
use crate::model::{
    CURVE_POINTS, Curve, Exact, ONE_VEHICLE, Objective, Plan, Solution, curve_fleets, dearest_path, trip_price,
};
use crate::tasks::exact::{Goal, Side};
use crate::tasks::short::is_far_short;
use crate::tasks::{Input, Task, Tasks};

/// Returns the best solution found before `control` says stop, and the curve if it `has_curve`.
pub fn solve(
    exact: &Exact,
    objective: Objective,
    has_curve: bool,
    executor: &dyn Executor,
    control: &Control,
) -> Result<(Solution, Curve), JobError> {
    let engine = &Engine::<Tasks>::new(Input::Exact(exact.day.clone()).into(), executor, control.clone());
    let (dearest, trips) = (exact.day.travel.dearest(), exact.day.trips.len());
    if objective == Objective::Empty && dearest_path(dearest, 32 * trips).is_none() {
        return Err(cheapest::too_large(dearest, exact.cost_places));
    }
    control.phase("fewest vehicles");
    let mut solution = engine.run_one(Task::from(Goal::Fewest))?;
    let least = solution.plan.fleet() / ONE_VEHICLE;
    let fleet = exact.most_vehicles.map_or(least, |most| most / ONE_VEHICLE);
    if fleet < least {
        let price =
            trip_price(dearest, exact.price_spans()).ok_or_else(|| cheapest::too_large(dearest, exact.cost_places))?;
        control.phase("most served");
        let found = engine.run_one(Task::from(Goal::MostServed {
            fleet,
            price,
            is_far: is_far_short(fleet.into(), least.into()),
        }))?;
        solution = Solution { cut: solution.cut, ..found };
    } else if objective == Objective::Empty {
        solution.potentials = Some(vec![0; trips]);
        if let Some(found) = unless_stopped(least_cost(engine, &solution.cut, [least, fleet]))? {
            solution.potentials = found.potentials;
            if found.plan.fleet() <= fleet * ONE_VEHICLE {
                solution.plan = found.plan;
            }
        }
    }
    let mut curve =
        unless_stopped(if has_curve { curve(engine, least) } else { Ok(Curve::new()) })?.unwrap_or_default();
    curve.iter_mut().flatten().chain([&mut solution]).for_each(|own| spans::merge(&mut own.plan.empty_trips));
    Ok((solution, curve))
}

fn least_cost(engine: &Engine<Tasks>, cut: &[u32], [least, fleet]: [i64; 2]) -> Result<Solution, Halt> {
    engine.go_on()?;
    engine.control.phase("least empty travel");
    if fleet > least {
        return engine.run_one(Goal::Cheapest { fleet, side: None }.into());
    }
    let side = |fleet, is_before| Goal::Cheapest { fleet, side: Some(Side { cut: cut.to_vec(), is_before }) }.into();
    let Ok([before, after]) = <[_; 2]>::try_from(engine.run([side(fleet, true), side(0, false)])?) else {
        unreachable!("each task has an output")
    };
    let [early, late] = [before.potentials, after.potentials].map(Option::unwrap_or_default);
    // So no move across the cut pays.
    let rise = late.iter().copied().fold(0, i64::max);
    let potentials = early.iter().zip(late).map(|(early, late)| if late < 0 { early + rise } else { late }).collect();
    let start = before.plan.start.iter().zip(after.plan.start).map(|(one, other)| one + other).collect();
    let empty_trips = [before.plan.empty_trips, after.plan.empty_trips].concat();
    Ok(Solution { plan: Plan { start, empty_trips }, potentials: Some(potentials), ..Solution::default() })
}

fn curve(engine: &Engine<Tasks>, least: i64) -> Result<Curve, Halt> {
    engine.go_on()?;
    engine.control.phase("curve");
    let last = engine.run_one(Goal::FewestForNothing.into())?;
    engine.go_on()?;
    let fleets = &curve_fleets([least * ONE_VEHICLE, last.plan.fleet()], ONE_VEHICLE)[1..CURVE_POINTS - 1];
    let task = |fleet: &i64| Task::from(Goal::Cheapest { fleet: fleet / ONE_VEHICLE, side: None });
    let outputs = engine.submit_all(fleets.iter().map(task)).answered()?;
    let points = outputs.into_iter().zip(fleets).map(|(own, &fleet)| own.filter(|own| own.plan.fleet() <= fleet));
    Ok(points.chain([Some(last)]).collect())
}
