//! A curve: each point's plan keeps to its fleet, and its potentials prove its cost.
//!
//! The last costs nothing. Its potentials put a price on a vehicle, so any smaller fleet costs more. If the horizon repeats,
//! the last has a cost, and further potentials without such a price prove that no fleet has less.

use rayon::prelude::*;
use umlauf_engine::{Rejection, require};

use super::figures::{Figures, follow};
use super::prices::{bounded_fleet, cost_bound};
use crate::model::{CURVE_POINTS, Curve, Model, ONE_VEHICLE, Solution, curve_fleets, vehicles};

/// A fleet, and its least cost.
#[derive(Clone, Copy)]
pub struct Point {
    pub vehicles: i64,
    pub cost: i128,
}

/// Returns the points that are proven. The `first` is that of the least fleet.
pub fn check_curve(model: &Model, first: &Figures, curve: &Curve) -> Result<Vec<Point>, Rejection> {
    let is_proven = first.vehicles == first.vehicles_bound && first.cost_bound == Some(first.cost);
    let mut points = Vec::from_iter(is_proven.then_some(Point { vehicles: first.vehicles, cost: first.cost }));
    if curve.iter().all(Option::is_none) {
        return Ok(points);
    }
    let last = curve.get(CURVE_POINTS - 2).and_then(Option::as_ref).filter(|_| is_proven);
    let last = last.ok_or_else(|| Rejection("the curve lacks a proof of its first point or its last".into()))?;
    let (most, cost, _) = follow(model, last)?;
    let (has_price, least_cost) = match curve.get(CURVE_POINTS - 1).and_then(Option::as_ref) {
        _ if !model.is_cyclic() => (last.potentials.iter().flatten().any(|&potential| potential > 0), Some(0)),
        Some(floor) if floor.vehicle_price.units == 0 => {
            let (_, own, _) = follow(model, floor)?;
            (last.vehicle_price.units > 0, cost_bound(model, floor, most)?.filter(|&bound| bound == own))
        }
        _ => (false, None),
    };
    require!(
        Some(cost) == least_cost && (has_price || most == first.vehicles),
        "the curve does not end where its cost stops falling"
    );
    let point =
        |(solution, &fleet): (&Option<Solution>, &i64)| check_point(model, solution.as_ref()?, fleet).transpose();
    let fleets = curve_fleets([first.vehicles, most], if matches!(model, Model::Exact(_)) { ONE_VEHICLE } else { 1 });
    for own in curve.par_iter().zip(&fleets[1..]).filter_map(point).collect::<Vec<_>>() {
        points.push(own?);
    }
    Ok(points)
}

/// None if its potentials do not prove its cost.
fn check_point(model: &Model, solution: &Solution, fleet: i64) -> Result<Option<Point>, Rejection> {
    let figures = || {
        let (used, cost, _) = follow(model, solution)?;
        require!(used <= fleet, "the plan has {} vehicles", vehicles(used));
        let bound = cost_bound(model, solution, bounded_fleet(model, used, fleet))?;
        Ok((Some(cost) == bound).then_some(Point { vehicles: fleet, cost }))
    };
    figures().map_err(|Rejection(cause)| Rejection(format!("at {} vehicles of the curve, {cause}", vehicles(fleet))))
}
