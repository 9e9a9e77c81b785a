//! A solution as JSON, which a coordinator stores while its job runs.
//!
//! It names trips and depots by their ids, so that a later release can read it. The state folder's
//! schema version covers this layout.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::model::{BatteryProof, Bounds, Duty, Instance, Price, Solution, Timed, Way};

/// A trip's id, and its prices in millionths of a vehicle and thousandths of cost.
type Trip = (String, [i64; 2]);

#[derive(Serialize, Deserialize)]
struct Stored {
    /// Each one's depot and trips.
    vehicles: Vec<(String, Vec<Trip>)>,
    /// By vehicle.
    #[serde(default)]
    types: Vec<String>,
    /// The trips that are moved, and by how many minutes.
    #[serde(default)]
    shifts: BTreeMap<String, i32>,
    searched: Option<(u32, i64)>,
    /// By vehicle. Chargers, and trips in the prices, are numbered in the order of the instance.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ways: Vec<Vec<Way>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    with_batteries: Option<BatteryProof>,
}

pub fn write(instance: &Instance, solution: &Solution) -> String {
    let trip = |&Timed { trip, .. }: &Timed| {
        let price = solution.prices[trip as usize];
        (instance.trips[trip as usize].id.clone(), [price.vehicles, price.cost])
    };
    let day = |day: &Duty| (instance.depots[day.depot as usize].id.clone(), day.trips.iter().map(trip).collect());
    let searched = solution.searched.map(|bounds| (bounds.vehicles, bounds.cost));
    let types = solution.vehicles.iter().map(|day| instance.depots[day.depot as usize].type_id.clone()).collect();
    let moved = solution.vehicles.iter().flat_map(|day| &day.trips).filter(|own| own.minutes != 0);
    let shifts = moved.map(|own| (instance.trips[own.trip as usize].id.clone(), own.minutes)).collect();
    let with_batteries = instance.has_batteries().then(|| solution.with_batteries.clone());
    let ways = solution.vehicles.iter().filter(|_| with_batteries.is_some()).map(|day| day.ways.clone()).collect();
    let vehicles = solution.vehicles.iter().map(day).collect();
    let stored = Stored { shifts, vehicles, types, searched, ways, with_batteries };
    serde_json::to_string(&stored).expect("plain data can be written to memory")
}

/// None if the text is not a solution with the ids of `instance`. It still needs its check.
pub fn read(instance: &Instance, text: &str) -> Option<Solution> {
    let stored: Stored = serde_json::from_str(text).ok()?;
    let trips: FxHashMap<_, _> = instance.trips.iter().map(|trip| &trip.id).zip(0u32..).collect();
    let mut vehicles = Vec::new();
    let mut prices = vec![Price::default(); trips.len()];
    for (number, (id, day)) in stored.vehicles.into_iter().enumerate() {
        let type_id = stored.types.get(number).map_or("", String::as_str);
        let depot = instance.depot_for(*trips.get(&day.first()?.0)?, |own| own.id == id && own.type_id == type_id)?;
        let mut vehicle = Duty { depot, trips: Vec::new(), ways: stored.ways.get(number).cloned().unwrap_or_default() };
        for (id, [vehicles, cost]) in day {
            let trip = *trips.get(&id)?;
            prices[trip as usize] = Price { vehicles, cost, minutes: 0 };
            vehicle.trips.push(Timed { trip, minutes: stored.shifts.get(&id).copied().unwrap_or(0) });
        }
        vehicles.push(vehicle);
    }
    Some(Solution {
        vehicles,
        prices,
        searched: stored.searched.map(|(vehicles, cost)| Bounds { vehicles, cost }),
        with_batteries: stored.with_batteries.unwrap_or_default(),
        ..Solution::default()
    })
}
