//! What potentials prove, in either model.
//!
//! Let a trip that is not served cost R. Potentials then bound the whole cost as usual, less what each trip loses in potential
//! beyond R, since it would rather go unserved. With free empty trips and R = 1, that bounds the unserved trips. With the
//! real costs it bounds those of any plan that leaves no more unserved.

use umlauf_engine::{Rejection, require};

use super::potentials::{MAX_POTENTIAL, Prices};
use super::{exact, shortfall};
use crate::model::{Model, Price, Shortfall, Solution};

/// In a horizon that repeats, a cycle may need several vehicles at once, and billionths may not share out evenly. So a plan
/// that is nearer to its limit than this has its bounds for its own fleet.
const MILLIONTH: i64 = 1_000;

/// The fleet that the bounds are for, of a plan that has `used` some of the `most`.
pub(super) fn bounded_fleet(model: &Model, used: i64, most: i64) -> i64 {
    if model.is_cyclic() && most - used < MILLIONTH { used } else { most }
}

/// The least cost of a `fleet` that leaves no more unserved than the `solution`, which may be below zero. None without potentials.
pub(super) fn cost_bound(model: &Model, solution: &Solution, fleet: i64) -> Result<Option<i128>, Rejection> {
    let Some(potentials) = &solution.potentials else { return Ok(None) };
    let trip_price = solution.shortfall.as_ref().map(|own| own.trip_price);
    let bound = bound(model, potentials, solution.vehicle_price, (1, trip_price), fleet)?;
    let unserved = solution.unserved().iter().map(|own| i128::from(own.trips)).sum::<i128>();
    Ok(Some(bound - unserved * i128::from(trip_price.unwrap_or(0))))
}

/// The fewest trips that a `fleet` leaves unserved.
pub(super) fn unserved_bound(model: &Model, shortfall: &Shortfall, fleet: i64) -> Result<i128, Rejection> {
    let bound = bound(model, &shortfall.worths, shortfall.vehicle_worth, (0, Some(1)), fleet);
    Ok(bound.map_err(|Rejection(cause)| Rejection(format!("in trips served, {cause}")))?.max(0))
}

/// Each empty trip counts its cost `weight` times.
fn bound(
    model: &Model,
    potentials: &[i64],
    Price { units, parts }: Price,
    (weight, trip_price): (i64, Option<i64>),
    fleet: i64,
) -> Result<i128, Rejection> {
    let is_in_range = |price: i64| (0..=MAX_POTENTIAL).contains(&price);
    require!(is_in_range(units) && (1..=Price::MAX_PARTS).contains(&parts), "the price of a vehicle is out of range");
    let trip = trip_price.map(|own| own.saturating_mul(parts));
    require!(trip.is_none_or(is_in_range), "the price of a trip is out of range");
    let prices = Prices { potentials, vehicle: units, trip, weight: weight * parts };
    let in_parts = match model {
        Model::ByInterval(own) => shortfall::priced_bound(own, prices, fleet)?,
        Model::Exact(own) => exact::priced_bound(own, prices, fleet)?,
    };
    Ok(-(-in_parts).div_euclid(parts.into()))
}
