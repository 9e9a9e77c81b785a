//! The bounds that prices prove.
//!
//! Every trip is run once, so a schedule costs the sum of all prices less its vehicles' gains. No vehicle
//! gains more than the best day of its depot. So n vehicles cost at least that sum less the n highest gains
//! that the depots' limits allow. With the cost left out, the gains must reach the sum, which bounds n.
//!
//! Vehicles and costs are whole numbers. So the argument is made, and rounded up, for each *part*: a set of
//! trips that shares neither a vehicle nor a depot's limits with any other trip. Chargers join all parts.
//!
//! A vehicle with a battery also pays for the points that it holds. No schedule pays more than all points cost all day.

use std::collections::BTreeMap;

use rayon::prelude::*;
use umlauf_engine::Rejection;

use super::battery_gains;
use super::gains::best_gain;
use super::offers::{Offer, offers};
use super::tariff::Tariff;
use super::ways::Ways;
use crate::model::{Bounds, COST_UNIT, Depot, Instance};

/// A depot, and a class of vehicle.
type Kind = (u32, u32);

#[derive(Default)]
struct Part {
    trips: Vec<u32>,
    /// The trips that each kind of vehicle may run, in ascending order.
    kinds: Vec<(Kind, Vec<u32>)>,
}

/// The fewest vehicles of any schedule by the first of `tariffs`. And by the second, the least that one with exactly `vehicles`
/// pays, or one with at most those that the instance allows.
pub(super) fn proven(instance: &Instance, tariffs: [Tariff; 2], vehicles: u32) -> Result<Bounds, Rejection> {
    let mut parts = parts(instance);
    if tariffs.iter().any(|own| own.points.is_some()) {
        let (trips, kinds): (Vec<_>, Vec<_>) = parts.into_iter().map(|part| (part.trips, part.kinds)).unzip();
        parts = vec![Part { trips: trips.concat(), kinds: kinds.concat() }];
    }
    let fleets: Vec<_> =
        parts.par_iter().map(|part| tariffs.map(|tariff| Fleet::new(instance, part, tariff))).collect();

    let (mut fewest, mut placed) = (0, 0);
    let mut costs = Vec::new();
    let mut offers = Vec::new();
    for [mut counted, mut costed] in fleets {
        while counted.uncollected > 0 {
            counted.add_vehicle().ok_or_else(|| Rejection("the prices rule out every schedule".into()))?;
        }
        while costed.vehicles < counted.vehicles && costed.add_vehicle().is_some() {}
        fewest += counted.vehicles;
        // A depot's minimum may have days only by way of a charger, which one tariff knows and the other does not.
        placed += counted.vehicles.max(costed.vehicles);
        costs.push(costed.uncollected);
        offers.extend(costed.offers);
    }

    // Vehicles beyond the fewest can go to any part, so only the sum can then be rounded.
    // Each runs a trip that need not follow another.
    let firsts = instance.trips.len() - instance.timetable().map_or(0, |timetable| timetable.forced.len());
    let vehicles = instance.most_vehicles.map_or(vehicles, |most| most.min(firsts as u32));
    offers.retain(|offer: &Offer| offer.gain > 0 || instance.most_vehicles.is_none());
    if vehicles > placed {
        offers.sort_unstable();
        let mut whole = Fleet { vehicles: placed, uncollected: costs.iter().sum(), offers };
        while whole.vehicles < vehicles && whole.add_vehicle().is_some() {}
        costs = vec![whole.uncollected];
    }
    let rounded_up = |cost: i128| u128::try_from(cost).unwrap_or(0).div_ceil(COST_UNIT as u128);
    let cost = costs.into_iter().map(rounded_up).sum::<u128>();
    Ok(Bounds { vehicles: fewest, cost: cost.try_into().unwrap_or(i64::MAX) })
}

/// Spreads from one kind of vehicle to all that share a trip or a limit with it.
fn parts(instance: &Instance) -> Vec<Part> {
    let kinds_for = |trip: u32| {
        let trip = &instance.trips[trip as usize];
        instance.groups[trip.group as usize].iter().map(|&depot| (depot, trip.class))
    };
    let mut unreached = BTreeMap::<Kind, Vec<u32>>::new();
    for trip in 0..instance.trips.len() as u32 {
        kinds_for(trip).for_each(|kind| unreached.entry(kind).or_default().push(trip));
    }
    let mut is_reached = vec![false; instance.trips.len()];
    let mut parts = Vec::new();
    while let Some(first) = unreached.pop_first() {
        let mut part = Part::default();
        let mut frontier = vec![first];
        while let Some((kind @ (depot, _), trips)) = frontier.pop() {
            let mut neighbours = Vec::new();
            let is_limited =
                !matches!(instance.depots[depot as usize], Depot { min_vehicles: 0, max_vehicles: None, .. });
            let quotas = instance.quotas.iter().filter(|quota| quota.depots.contains(&depot));
            for &other in quotas.flat_map(|quota| &quota.depots).chain(is_limited.then_some(&depot)) {
                neighbours.extend(unreached.range((other, 0)..=(other, u32::MAX)).map(|(&kind, _)| kind));
            }
            for &trip in trips.iter().filter(|&&trip| !std::mem::replace(&mut is_reached[trip as usize], true)) {
                part.trips.push(trip);
                neighbours.extend(kinds_for(trip));
            }
            frontier.extend(neighbours.iter().filter_map(|kind| unreached.remove_entry(kind)));
            part.kinds.push((kind, trips));
        }
        parts.push(part);
    }
    parts
}

/// Imagined vehicles, each of which runs the best day of its depot.
struct Fleet {
    vehicles: u32,
    /// The sum of the prices, less the vehicles' gains.
    uncollected: i128,
    /// The highest gain comes last.
    offers: Vec<Offer>,
}

impl Fleet {
    /// The vehicles that the depots' minimums demand.
    fn new(instance: &Instance, part: &Part, tariff: Tariff) -> Self {
        let gain_of = |&((depot, _), ref trips): &(Kind, Vec<u32>)| {
            let battery = instance.depots[depot as usize].battery.as_deref().zip(instance.timetable());
            let gain = match battery.zip(tariff.points) {
                Some(((battery, timetable), rates)) => {
                    battery_gains::best_gain(Ways { instance, timetable, depot }, battery, trips, tariff, rates)
                }
                None => best_gain(instance, depot, trips, tariff),
            };
            Some((depot, gain?))
        };
        let mut gains = BTreeMap::new();
        for (depot, gain) in part.kinds.par_iter().filter_map(gain_of).collect::<Vec<_>>() {
            gains.entry(depot).and_modify(|best| *best = gain.max(*best)).or_insert(gain);
        }
        let prices: i128 = part.trips.iter().map(|&trip| i128::from(tariff.prices[trip as usize])).sum();
        let prices = prices - tariff.points.map_or(0, |rates| rates.total);
        // Every vehicle runs a trip.
        let (demanded, mut offers) = offers(instance, &gains, part.trips.len() as u32);
        offers.sort_unstable();
        let uncollected = prices - demanded.iter().map(|offer| offer.gain * i128::from(offer.vehicles)).sum::<i128>();
        Self { vehicles: demanded.iter().map(|offer| offer.vehicles).sum(), uncollected, offers }
    }

    /// Adds the vehicle with the highest gain, unless all depots are full.
    fn add_vehicle(&mut self) -> Option<()> {
        let offer = self.offers.last_mut()?;
        self.vehicles += 1;
        self.uncollected -= offer.gain;
        offer.vehicles -= 1;
        self.offers.pop_if(|offer| offer.vehicles == 0);
        Some(())
    }
}
