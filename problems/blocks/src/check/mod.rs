//! Checks a schedule trip by trip, and works out the bounds that its prices prove.

mod duties;

use rayon::prelude::*;
use umlauf_engine::{Rejection, Score, Status, Summary, require};

use crate::model::{Appraisal, Bounds, Instance, Links, Part, Price, Solution, Vehicle};
use duties::best_gains;

pub struct Figures {
    pub score: Score,
    /// What the prices prove.
    pub priced: Bounds,
    /// The same, or what branch-and-bound claims beyond it.
    pub bounds: Bounds,
}

impl Figures {
    pub fn summary(&self, instance: &Instance) -> Summary {
        let status = if self.score == self.bounds { Status::Optimal } else { Status::Feasible };
        let summary = Summary {
            vehicles: Some(self.score.vehicles.into()),
            vehicles_bound: Some(self.bounds.vehicles.into()),
            cost: Some(self.score.cost.into()),
            cost_bound: Some(self.bounds.cost.into()),
            ..Summary::new("blocks", status)
        };
        let proof = if self.bounds == self.priced { "prices" } else { "search" };
        summary.with("proof", proof).with("trips", instance.trips.len())
    }
}

pub fn check(instance: &Instance, solution: &Solution) -> Result<Figures, Rejection> {
    let score = check_schedule(instance, &solution.vehicles)?;
    require!(solution.prices.len() == instance.trips.len(), "not every trip has a price");
    let of_part = |part: &Part| Vec::from_iter(part.trips.iter().map(|&trip| solution.prices[trip as usize]));
    let appraisals: Vec<_> = instance.parts().par_iter().map(|part| appraise(instance, part, &of_part(part))).collect();
    let mut parts = Vec::new();
    for [in_vehicles, in_cost] in &appraisals {
        let fewest = in_vehicles.fewest_vehicles();
        parts.push((in_cost, fewest.ok_or_else(|| Rejection("the prices rule out every schedule".into()))?));
    }
    let vehicles = parts.iter().map(|(_, fewest)| fewest).sum();
    let priced = Bounds { vehicles, cost: Appraisal::least_total_cost(&parts, score.vehicles) };
    let searched = solution.searched.unwrap_or_default();
    let bounds = Bounds { vehicles: priced.vehicles.max(searched.vehicles), cost: priced.cost.max(searched.cost) };
    require!(bounds.vehicles <= score.vehicles, "the bound of {} vehicles is above the schedule's", bounds.vehicles);
    require!(bounds.cost <= score.cost, "the bound of {} on the cost is above the schedule's", bounds.cost);
    Ok(Figures { score, priced, bounds })
}

/// What `prices`, by trip of `part`, prove: in vehicles, and in cost.
pub fn appraise(instance: &Instance, part: &Part, prices: &[Price]) -> [Appraisal; 2] {
    let gains = |layer| best_gains(instance, layer, &part.pick(layer, prices));
    let (in_vehicles, in_cost): (Vec<_>, Vec<_>) = part.layers.iter().map(gains).map(<(_, _)>::from).unzip();
    let total = |of: fn(&Price) -> i64| prices.iter().map(|price| i128::from(of(price))).sum();
    [
        Appraisal::new(part, total(|price| price.vehicles), &in_vehicles),
        Appraisal::new(part, total(|price| price.cost), &in_cost),
    ]
}

pub fn check_schedule(instance: &Instance, vehicles: &[Vehicle]) -> Result<Score, Rejection> {
    let (mut is_run, mut at_depot) = (vec![false; instance.trips.len()], vec![0; instance.depots.len()]);
    let mut cost = 0;
    for vehicle in vehicles {
        for &trip in &vehicle.trips {
            let again = std::mem::replace(&mut is_run[trip as usize], true);
            require!(!again, "trip {:?} is run twice", instance.trips[trip as usize].id);
        }
        cost += check_vehicle(instance, vehicle)?;
        at_depot[vehicle.depot as usize] += 1;
    }
    if let Some(trip) = is_run.iter().position(|is_run| !is_run) {
        return Err(Rejection(format!("no vehicle runs trip {:?}", instance.trips[trip].id)));
    }
    for (depot, count) in instance.depots.iter().zip(at_depot) {
        let (id, least, most) = (&depot.id, depot.min_vehicles, depot.max_vehicles.unwrap_or(u32::MAX));
        require!(count >= least, "depot {id:?} has {count} vehicles, and its minimum is {least}");
        require!(count <= most, "depot {id:?} has {count} vehicles, and its maximum is {most}");
    }
    Ok(Score { vehicles: vehicles.len() as u32, cost })
}

/// Returns the vehicle's cost.
fn check_vehicle(instance: &Instance, vehicle: &Vehicle) -> Result<i64, Rejection> {
    let (depot, id) = (&instance.depots[vehicle.depot as usize].id, |trip: u32| &instance.trips[trip as usize].id);
    let (Some(&first), Some(&last)) = (vehicle.trips.first(), vehicle.trips.last()) else {
        return Err(Rejection(format!("a vehicle of depot {depot:?} runs no trip")));
    };
    for &trip in &vehicle.trips {
        require!(instance.group(trip).contains(&vehicle.depot), "depot {depot:?} may not run trip {:?}", id(trip));
        let same_class = instance.trips[trip as usize].class == instance.trips[first as usize].class;
        require!(same_class, "trips {:?} and {:?} need different kinds of vehicle", id(first), id(trip));
    }
    let pull_out = (instance.pull_out(vehicle.depot, first))
        .ok_or_else(|| Rejection(format!("there is no way from depot {depot:?} to trip {:?}", id(first))))?;
    let pull_in = (instance.pull_in(vehicle.depot, last))
        .ok_or_else(|| Rejection(format!("there is no way from trip {:?} to depot {depot:?}", id(last))))?;
    vehicle.trips.windows(2).try_fold(pull_out + pull_in, |cost, pair| {
        let connection = instance.connection(vehicle.depot, pair[0], pair[1]).ok_or_else(|| {
            let why = why_not(instance, pair[0], pair[1]);
            Rejection(format!("trip {:?} cannot follow trip {:?}: {why}", id(pair[1]), id(pair[0])))
        })?;
        Ok(cost + connection.cost)
    })
}

fn why_not(instance: &Instance, first: u32, second: u32) -> String {
    let Links::Timetable(timetable) = &instance.links else { return "the matrix has no such link".into() };
    let (before, after) = (timetable.runs[first as usize], timetable.runs[second as usize]);
    let gap = after.departure - before.arrival;
    match timetable.drive(before.to, after.from).map(|drive| i64::from(drive.seconds) + timetable.layover) {
        _ if gap < 0 || second < first => "it leaves too early".into(),
        None => "there is no dead-head between them".into(),
        Some(needed) if needed > gap => format!("the gap is {gap} s, and the dead-head and layover take {needed} s"),
        Some(_) => format!("the gap of {gap} s is longer than a vehicle may wait"),
    }
}
