//! A curve: each point's plan keeps to its fleet, and its potentials prove its cost.
//!
//! The last costs nothing. Its potentials put a price on a vehicle, so any smaller fleet costs more.

use rayon::prelude::*;
use umlauf_engine::{Rejection, require};

use super::figures::Figures;
use super::plan::follow_plan;
use super::potentials::cost_bound;
use crate::model::{CURVE_POINTS, Curve, Instance, Solution, curve_fleets, vehicles};

/// A fleet, and its least cost.
#[derive(Clone, Copy)]
pub struct Point {
    pub vehicles: i64,
    pub cost: i128,
}

/// Returns the points that are proven. The `first` is that of the least fleet.
pub fn check_curve(instance: &Instance, first: &Figures, curve: &Curve) -> Result<Vec<Point>, Rejection> {
    let is_proven = first.vehicles == first.vehicles_bound && first.cost_bound == Some(first.cost);
    let mut points = Vec::from_iter(is_proven.then_some(Point { vehicles: first.vehicles, cost: first.cost }));
    if curve.iter().all(Option::is_none) {
        return Ok(points);
    }
    let last = curve.get(CURVE_POINTS - 2).and_then(Option::as_ref).filter(|_| is_proven);
    let last = last.ok_or_else(|| Rejection("the curve lacks a proof of its first point or its last".into()))?;
    let (most, cost, _) = follow_plan(instance, &last.plan)?;
    let has_price = last.potentials.iter().flatten().any(|&potential| potential > 0);
    require!(cost == 0 && (has_price || most == first.vehicles), "the curve does not end where its cost stops falling");
    let point =
        |(solution, &fleet): (&Option<Solution>, &i64)| check_point(instance, solution.as_ref()?, fleet).transpose();
    let fleets = curve_fleets([first.vehicles, most]);
    for own in curve.par_iter().zip(&fleets[1..]).filter_map(point).collect::<Vec<_>>() {
        points.push(own?);
    }
    Ok(points)
}

/// None if its potentials do not prove its cost.
fn check_point(instance: &Instance, solution: &Solution, fleet: i64) -> Result<Option<Point>, Rejection> {
    let figures = || {
        let (used, cost, _) = follow_plan(instance, &solution.plan)?;
        require!(used <= fleet, "the plan has {} vehicles", vehicles(used));
        let bound = cost_bound(instance, solution.potentials.as_deref().unwrap_or_default(), 0, fleet)?;
        Ok((cost == bound).then_some(Point { vehicles: fleet, cost }))
    };
    figures().map_err(|Rejection(cause)| Rejection(format!("at {} vehicles of the curve, {cause}", vehicles(fleet))))
}
