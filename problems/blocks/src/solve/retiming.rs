//! Moved minutes before cost, as a series of searches that each have one cost.
//!
//! The first gives a minute so high a price that none should be worth it. A second, for the minutes alone, shows whether
//! any was. If so, the first is done again at a higher price. Its bound, less that price for the minutes that are moved,
//! holds for the cost of all schedules that move no more.

use std::sync::Arc;

use umlauf_engine::{Drive, JobError};

use super::battery;
use super::incumbents::Outcome;
use super::search::Search;
use crate::check::check_schedule;
use crate::model::{
    Bounds, Depot, Duty, Instance, Links, MAX_COST, Rates, Solution, StartDay, Timetable, moved_minutes,
};

const PRICE_GROWTH: i64 = 4;

/// As `Search::run`, for any instance.
pub(super) fn run(search: &Search, instance: &Arc<Instance>, start: &[StartDay]) -> Result<Outcome, JobError> {
    let Some(timetable) = instance.timetable().filter(|own| own.ranks_minutes) else {
        return battery::run(search, instance, start);
    };
    let highest = highest_price(timetable);
    let mut price = first_price(instance, timetable).min(highest);
    let mut best = match at_price(search.clone(), instance, price, start)? {
        Ok(solution) => solution,
        infeasible => return Ok(infeasible),
    };
    if moved_minutes(&best.vehicles) == 0 || search.control.stop.is_due() {
        return Ok(Ok(best));
    }
    let free = |depot: &Depot| Depot { per_km: 0, per_vehicle: 0, ..depot.clone() };
    let in_minutes = with_rates(instance, Rates { retime: 1, ..Rates::default() });
    let in_minutes = Instance { depots: instance.depots.iter().map(free).collect(), ..in_minutes };
    let Ok(fewest) = battery::run(&search.aside("minutes"), &in_minutes.into(), &StartDay::all_of(&best.vehicles))?
    else {
        return Ok(Ok(best));
    };
    while adopt(instance, &mut best, &fewest.vehicles) && price < highest && !search.control.stop.is_due() {
        price = highest.min(PRICE_GROWTH * price);
        let again = search.aside(&format!("minutes at {price}")).knowing(StartDay::all_of(&best.vehicles));
        best = at_price(again, instance, price, start)?.unwrap_or(best);
    }
    best.prices.iter_mut().zip(&fewest.prices).for_each(|(price, own)| price.minutes = own.cost);
    best.with_batteries.minutes = fewest.with_batteries.cost;
    if let Some(searched) = fewest.searched {
        let is_alike = fewest.vehicles.len() == best.vehicles.len() || instance.most_vehicles.is_some();
        best.searched_minutes = if is_alike { searched.cost } else { 0 };
        let known = best.searched.get_or_insert_default();
        known.vehicles = known.vehicles.max(searched.vehicles);
    }
    Ok(Ok(best))
}

fn with_rates(instance: &Instance, rates: Rates) -> Instance {
    let mut instance = instance.clone();
    if let Links::Timetable(timetable) = &mut instance.links {
        (timetable.rates, timetable.ranks_minutes) = (rates, false);
    }
    instance
}

/// The same instance with every trip at its time.
pub(super) fn without(instance: &Instance) -> Instance {
    let mut instance = Instance { most_vehicles: None, ..instance.clone() };
    if let Links::Timetable(timetable) = &mut instance.links {
        timetable.fix_times();
    }
    instance
}

fn at_price(search: Search, instance: &Instance, price: i64, start: &[StartDay]) -> Result<Outcome, JobError> {
    let rates = instance.timetable().map(|own| Rates { retime: price, ..own.rates }).unwrap_or_default();
    Ok(battery::run(&search.hiding(price), &with_rates(instance, rates).into(), start)?.map(|solution| {
        let hidden = price * moved_minutes(&solution.vehicles);
        let searched = solution.searched.map(|own| Bounds { cost: (own.cost - hidden).max(0), ..own });
        Solution { minute_price: price, searched, ..solution }
    }))
}

/// That of the longest dead-head, with an hour and a change of route.
fn first_price(instance: &Instance, timetable: &Timetable) -> i64 {
    let drives = timetable.drives.all.iter().filter(|drive| **drive != Drive::IMPOSSIBLE);
    let metres = drives.map(|drive| i64::from(drive.metres)).max().unwrap_or(0);
    let of_depot = instance.depots.iter().map(|depot| depot.per_km * metres / 1000 + depot.per_vehicle).max();
    1 + of_depot.unwrap_or(0) + timetable.rates.hour + timetable.rates.route_change
}

/// It leaves sums of costs within their range.
fn highest_price(timetable: &Timetable) -> i64 {
    let trips = timetable.runs.len() as i64 + 1;
    let longest_chain = timetable.forced_chains().iter().map(Vec::len).max().unwrap_or(1) as i64;
    let dearest_link = i64::from(MAX_COST).min(i64::MAX / (65 * trips * trips));
    (dearest_link / (4 * longest_chain * i64::from(timetable.longest_shift().max(1)))).max(1)
}

/// Takes `vehicles` if they keep the rules and are better than any that `solution` has, and returns whether they are.
pub(super) fn adopt(instance: &Instance, solution: &mut Solution, vehicles: &[Duty]) -> bool {
    let is_ranked = instance.ranks_minutes();
    let rank = |duties: &[Duty]| {
        let score = check_schedule(instance, duties).ok()?;
        let fleet = instance.most_vehicles.unwrap_or(score.vehicles);
        Some((fleet, if is_ranked { moved_minutes(duties) } else { 0 }, score.cost))
    };
    let Some(other) = rank(vehicles) else { return false };
    // One that is there and fails its check stays, so that the fault shows.
    let own = rank(&solution.vehicles);
    if !solution.vehicles.is_empty() && own.is_none_or(|own| other >= own) {
        return false;
    }
    solution.vehicles = vehicles.to_vec();
    if own.is_some_and(|own| other.0 < own.0) {
        // What a search has proved holds for the other number of vehicles.
        (solution.searched, solution.searched_minutes) = (solution.searched.map(|own| Bounds { cost: 0, ..own }), 0);
    }
    true
}
