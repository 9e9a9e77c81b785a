//! All that is solved for one day: its timetable or the user's blocks, and beside a timetable what it is compared with.

use std::sync::{Arc, OnceLock};

use umlauf_engine::tasks::side_by_side;
use umlauf_engine::{JobError, unless_stopped};

use super::battery;
use super::incumbents::Outcome;
use super::retiming::{self, adopt};
use super::search::Search;
use crate::files::{DayPlan, Loaded};
use crate::model::{Duty, Instance, Price, Solution, StartDay, moved_minutes};

#[derive(Clone, Copy)]
enum Line {
    /// The timetable's own blocks.
    Feed,
    Unmoved,
    Main,
}

/// The inner error says why there is no schedule.
pub fn plan_day(loaded: &Loaded, start: &[StartDay], search: &Search) -> Result<Result<DayPlan, String>, JobError> {
    let instance = &loaded.instance;
    if let Some(reason) = &loaded.contradiction {
        return Ok(Err(reason.clone()));
    } else if let Some(given) = &loaded.evaluated {
        return Ok(evaluate(&given.instance, search)?.map(|solution| DayPlan { solution, ..DayPlan::default() }));
    }
    let (of_feed, unmoved) = (search.aside("feed"), search.aside("unmoved").for_fleet());
    let outcomes = [const { OnceLock::new() }; 3];
    let lines =
        [loaded.compared.as_ref().map(|_| Line::Feed), loaded.is_retimed.then_some(Line::Unmoved), Some(Line::Main)];
    side_by_side(&Vec::from_iter(lines.into_iter().flatten()), |&line| {
        let outcome = match (line, &loaded.compared) {
            (Line::Feed, Some(own)) => evaluate(&own.instance, &of_feed),
            (Line::Unmoved, _) => battery::run(&unmoved, &retiming::without(instance).into(), &[]),
            _ => retiming::run(search, instance, start),
        };
        if matches!(line, Line::Main) && !matches!(outcome, Ok(Ok(_))) {
            [&of_feed, &unmoved].into_iter().for_each(|other| other.control.stop.request());
        }
        outcomes[line as usize].get_or_init(|| outcome);
        Ok(())
    })?;
    let [feed, unmoved, main] = outcomes.map(OnceLock::into_inner);
    let unmoved = duties(unmoved)?;
    let mut solution = match unless_stopped(main.expect("every line has run"))? {
        Some(Ok(solution)) => solution,
        Some(Err(reason)) => return Ok(Err(reason)),
        None => Solution { prices: vec![Price::default(); instance.trips.len()], ..Solution::default() },
    };
    if let Some(Ok(Err(reason))) = &feed {
        search.control.warn(format!("the timetable's own blocks cannot be compared: {reason}"));
    }
    let feed = duties(feed)?;
    // After a stop or within a gap, either may be better.
    feed.iter().chain(&unmoved).for_each(|other| _ = adopt(instance, &mut solution, other));
    if solution.vehicles.is_empty() {
        return Err(JobError::Stopped);
    }
    let own = (moved_minutes(&solution.vehicles) == 0).then_some(solution.vehicles.len());
    let vehicles_without_retiming = unmoved.map(|duties| duties.len()).into_iter().chain(own).min();
    Ok(Ok(DayPlan { solution, feed, vehicles_without_retiming }))
}

/// Of a line that the result can do without.
fn duties(outcome: Option<Result<Outcome, JobError>>) -> Result<Option<Vec<Duty>>, JobError> {
    let outcome = outcome.map(unless_stopped).transpose()?.flatten();
    Ok(outcome.and_then(Result::ok).map(|solution| solution.vehicles))
}

/// Blocks that the limits have no room for are chained without those.
fn evaluate(instance: &Arc<Instance>, search: &Search) -> Result<Outcome, JobError> {
    let outcome = battery::run(search, instance, &[]);
    // With batteries, a search can give up by itself.
    let has_given_up = matches!(outcome, Err(JobError::Stopped)) && !search.control.stop.is_due();
    if instance.has_limits() && (has_given_up || matches!(outcome, Ok(Err(_)))) {
        return battery::run(&search.aside("without limits"), &instance.without_limits().into(), &[]);
    }
    outcome
}

#[cfg(test)]
mod tests {
    use umlauf_engine::Control;
    use umlauf_engine::tasks::Threads;

    use super::super::tests::timetable;
    use super::*;
    use crate::model::Options;

    #[test]
    fn blocks_that_break_a_limit_are_costed_after_a_stop_too() {
        let mut instance = Arc::unwrap_or_clone(timetable(&mut fastrand::Rng::with_seed(0), 20, false));
        instance.depots.iter_mut().for_each(|depot| depot.max_vehicles = Some(0));
        let (threads, control) = (Threads::default(), Control::default());
        control.stop.request();
        let search = Search::new(Options::default(), &threads, control);
        let vehicles = evaluate(&instance.clone().into(), &search).unwrap().unwrap().vehicles;

        // A search without a plan takes any that keeps the rules.
        let mut none = Solution::default();
        assert!(!adopt(&instance, &mut none, &vehicles));
        assert!(adopt(&instance.without_limits(), &mut none, &vehicles) && none.vehicles.len() == vehicles.len());
    }
}
