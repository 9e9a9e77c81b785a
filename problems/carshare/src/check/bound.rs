//! The bound that prices prove. Any prices will do, if no car can have more charge at a trip than they say.
//!
//! Each trip has a price, and a *value* for a car that has driven it: linear in the charge, and never higher for more. A way from
//! a car's start or a trip to another trip has a *reduced cost*: its own, less that trip's price, plus its value, less the value
//! before. To end a duty has the value's negative. A duty's cost is then its car's value, its trips' prices, and the reduced
//! costs along it. So with the least reduced cost after each car and each trip, every customer can choose a route alone.
//!
//! Cost: a quick look at each pair of trips, and a look at all chargers for the few that may be the least.

use multiversion::multiversion;
use rayon::prelude::*;
use umlauf_engine::{Rejection, common_divisor, require};

use super::ways::{Origins, Outlook, Start, Way};
use crate::model::{Instance, Proof, Route, Trip, TripPrices};

/// After so many pairs of one start, the hope of the next stands for all others.
const LOOKS: usize = 200;

/// The errors of a hope in single precision and of the sums in double precision, as shares of their largest terms.
const SINGLE: f64 = 2e-6;
const DOUBLE: f64 = 1e-12;

/// The trips in order of their starts, as the quick look needs them. Charge counts in metres.
#[derive(Default)]
struct Heads {
    trips: Vec<u32>,
    origins: Vec<u32>,
    starts: Vec<i32>,
    /// The most charge at its start, and the same if a charger could give more or else infinity.
    most: Vec<f32>,
    uncapped: Vec<f32>,
    /// The value of arriving without charge less the price, or infinity, and what each metre of charge saves.
    values: Vec<f32>,
    savings: Vec<f32>,
}

/// A start, as the quick look needs it.
struct Tail {
    time: i32,
    charges: [f32; 2],
    /// Its cost less its value without charge, and what each metre of charge saves.
    base: f32,
    saving: f32,
}

/// For the heads from `first` on: a *hope*, which no way's reduced cost is below, and how much more charge a car may bring
/// than it should. `rates` are the cost of a metre, and the metres that a second of charging gives.
#[multiversion(targets = "simd")]
fn look(tail: &Tail, heads: &Heads, first: usize, ways: &[Vec<f32>; 4], rates: [f32; 2], found: &mut [Vec<f32>; 2]) {
    let (min, max) = (|a: f32, b: f32| if a < b { a } else { b }, |a: f32, b: f32| if a > b { a } else { b });
    let (count, [bottom, top], [hopes, excesses]) = (heads.trips.len() - first, tail.charges, found);
    let (hopes, excesses, starts) = (&mut hopes[..count], &mut excesses[..count], &heads.starts[first..][..count]);
    let [metres, seconds, detours, delays] = ways.each_ref().map(|own| &own[first..][..count]);
    let [most, uncapped, values, savings] =
        [&heads.most, &heads.uncapped, &heads.values, &heads.savings].map(|own| &own[first..][..count]);
    for head in 0..count {
        // The second allows for single precision.
        let gap = starts[head].wrapping_sub(tail.time) as f32 + 1.0;
        let straight = if seconds[head] <= gap { metres[head] } else { f32::INFINITY };
        let detour = if delays[head] <= gap { detours[head] } else { f32::INFINITY };
        let charging = rates[1] * max(gap - delays[head], 0.0) - detour;
        let (gain, way) = (max(max(charging, -straight), -1e9), min(straight, detour));
        let at = |charge: f32| tail.saving * charge - savings[head] * min(charge + gain, most[head]);
        let hope =
            tail.base + values[head] + rates[0] * way + min(at(bottom), at(min(max(most[head] - gain, bottom), top)));
        hopes[head] = if way < f32::INFINITY { hope } else { way };
        excesses[head] = top + max(-straight - most[head], charging - uncapped[head]);
    }
}

struct Pricing<'a> {
    instance: &'a Instance,
    proof: &'a Proof,
    /// By trip: whether a car can drive all of its route.
    is_open: Vec<bool>,
    heads: Heads,
    largest: f64,
}

impl Pricing<'_> {
    fn metres(&self, charge: i64) -> f32 {
        (charge as f64 / self.instance.batteries[0].per_metre as f64) as f32
    }

    fn used(&self, trip: usize) -> i64 {
        self.instance.batteries[0].used(self.instance.trips[trip].run.metres)
    }

    /// What a unit of charge saves after a trip.
    fn saving(&self, trip: usize) -> f64 {
        let TripPrices { most, values: [empty, full], .. } = self.proof.trips[trip];
        if most > self.used(trip) {
            (f64::from(empty) - f64::from(full)) / (most - self.used(trip)) as f64
        } else {
            0.0
        }
    }

    fn add_heads(&mut self, origins: &Origins) {
        let Instance { trips, chargers, drives, batteries, .. } = self.instance;
        let last_way = |&place: &u32| {
            let ways = chargers.iter().map(|&own| drives.get(own, place)).filter(|own| own.seconds < u32::MAX);
            ways.map(|own| batteries[0].used(own.metres.into())).min().unwrap_or(batteries[0].full)
        };
        let last_ways = Vec::from_iter(origins.places.iter().map(last_way));
        let mut order = Vec::from_iter(0..trips.len());
        order.sort_by_key(|&own| trips[own].run.start);
        for trip in order {
            let (run, TripPrices { most, price, values }) = (trips[trip].run, self.proof.trips[trip]);
            let origin = origins.places.partition_point(|&own| own < run.from);
            let is_capped = most >= batteries[0].top() - last_ways[origin];
            let value = f64::from(values[0]) - f64::from(price) + self.saving(trip) * self.used(trip) as f64;
            let saving = self.saving(trip) * batteries[0].per_metre as f64;
            self.largest = self.largest.max(value.abs()).max(price.abs().into()).max(values[1].abs().into());
            let (most, heads) = (self.metres(most), &mut self.heads);
            heads.trips.push(trip as u32);
            heads.origins.push(origin as u32);
            heads.starts.push(run.start as i32);
            heads.most.push(most);
            heads.uncapped.push(if is_capped { f32::INFINITY } else { most });
            heads.values.push(if self.is_open[trip] { value as f32 } else { f32::INFINITY });
            heads.savings.push(saving as f32);
        }
    }

    /// The least of `base` less the value of the charge that a car sets out with, and what it then adds up to at the `trip`.
    fn reduced_cost(&self, start: &Start, [base, saving]: [f64; 2], trip: usize, way: &Way) -> f64 {
        let (TripPrices { most, price, values }, used) = (self.proof.trips[trip], self.used(trip));
        let (cap, least) = (way.cap.min(most), way.least.max(used - way.gain).max(start.charges[0]));
        if cap < used || least > start.charges[1] {
            return f64::INFINITY;
        }
        let at =
            |charge: i64| saving * charge as f64 - self.saving(trip) * ((charge + way.gain).min(cap) - used) as f64;
        let own = (way.metres * self.instance.metre_cost) as f64 + f64::from(values[0]) - f64::from(price);
        base + own + at(least).min(at((cap - way.gain).clamp(least, start.charges[1])))
    }

    /// The least reduced cost after a trip, or after a car, which count on from the trips.
    fn least_after(
        &self,
        node: usize,
        start: &Start,
        ways: &[Vec<f32>; 4],
        found: &mut [Vec<f32>; 2],
    ) -> Result<f64, Rejection> {
        let Self { instance, proof, heads, .. } = self;
        let ([value, cost], saving) = match node.checked_sub(instance.trips.len()) {
            Some(car) => ([proof.cars[car].into(), instance.vehicle_cost as f64], 0.0),
            None => ([proof.trips[node].values[0].into(), 0.0], self.saving(node)),
        };
        let (first, battery) = (heads.starts.partition_point(|&own| i64::from(own) < start.time), start.battery);
        let (charges, base) = (start.charges.map(|own| self.metres(own)), (cost - value) as f32);
        let tail = Tail { time: start.time as i32, charges, base, saving: (saving * battery.per_metre as f64) as f32 };
        look(&tail, heads, first, ways, [instance.metre_cost as f32, self.metres(battery.per_second)], found);
        let ways_to = |trip: usize| start.ways(instance, &instance.trips[trip].run, instance.customer(trip));
        let (trips, tolerance) = (&heads.trips[first..], 1.0 + 1e-5 * self.metres(battery.full));
        for (&trip, _) in trips.iter().zip(&found[1]).filter(|(_, excess)| **excess > -tolerance) {
            let most = proof.trips[trip as usize].most.max(self.used(trip as usize) - 1);
            let is_within = |way: Way| (start.charges[1] + way.gain).min(way.cap) <= most;
            let id = &instance.trips[trip as usize].id;
            require!(
                ways_to(trip as usize).all(is_within),
                "a car can have more charge at trip {id:?} than the prices say"
            );
        }
        let mut least = -value;
        if self.is_open.get(node) == Some(&false) {
            return Ok(least);
        }
        let (error, limit) = (SINGLE * self.largest, (least + SINGLE * self.largest) as f32);
        let mut hopeful = Vec::from_iter(
            found[0].iter().zip(trips).filter(|(hope, _)| **hope < limit).map(|(&hope, &trip)| (hope, trip)),
        );
        let by_hope = |one: &(f32, u32), other: &(f32, u32)| one.0.total_cmp(&other.0).then(one.1.cmp(&other.1));
        if hopeful.len() > LOOKS {
            hopeful.select_nth_unstable_by(LOOKS, by_hope);
        }
        hopeful.truncate(LOOKS + 1);
        hopeful.sort_unstable_by(by_hope);
        for (rank, (hope, trip)) in hopeful.into_iter().enumerate() {
            let (floor, trip) = (f64::from(hope) - error - SINGLE * f64::from(hope.abs()), trip as usize);
            let is_rival =
                |own: &Trip| own.route != instance.trips[trip].route && start.customer == Some(instance.customer(trip));
            if floor >= least || rank == LOOKS {
                return Ok(least.min(floor));
            } else if !instance.trips.get(node).is_some_and(is_rival) {
                least = ways_to(trip)
                    .map(|way| self.reduced_cost(start, [cost - value, saving], trip, &way))
                    .fold(least, f64::min);
            }
        }
        Ok(least)
    }

    /// By trip and then by car.
    fn least_reduced_costs(&self, origins: &Origins) -> Result<Vec<f64>, Rejection> {
        let Instance { trips, vehicles, batteries, .. } = self.instance;
        let after = trips.iter().enumerate().map(|(number, trip)| Start {
            place: trip.run.to,
            time: trip.run.end,
            customer: Some(self.instance.customer(number)),
            battery: batteries[0],
            charges: [0, self.proof.trips[number].most - self.used(number)],
        });
        let cars = vehicles.iter().map(|own| {
            let battery = batteries[own.battery as usize];
            Start {
                place: own.place,
                time: own.available,
                customer: None,
                battery,
                charges: [own.charge - battery.reserve; 2],
            }
        });
        let mut starts =
            Vec::from_iter(after.chain(cars).enumerate().filter(|(_, own)| own.charges[0] <= own.charges[1]));
        starts.sort_by_key(|(_, own)| own.place);
        let of_place = |starts: &[(usize, Start)]| {
            let Outlook { straight: [metres, seconds], charging: [detours, delays] } =
                origins.outlook(starts[0].1.place);
            let ways = [metres, seconds, detours, delays]
                .map(|row| self.heads.origins.iter().map(|&own| row[own as usize]).collect());
            let mut found = [(); 2].map(|()| vec![0.0; trips.len()]);
            Vec::from_iter(
                starts.iter().map(|(node, start)| Ok((*node, self.least_after(*node, start, &ways, &mut found)?))),
            )
        };
        let mut least = vec![0.0; trips.len() + vehicles.len()];
        for found in
            Vec::from_par_iter(starts.par_chunk_by(|one, next| one.1.place == next.1.place).flat_map_iter(of_place))
        {
            found.map(|(node, own)| least[node] = own)?;
        }
        Ok(least)
    }
}

/// On the cost of all plans, of which there must be one.
pub fn priced_bound(instance: &Instance, proof: &Proof) -> Result<i64, Rejection> {
    let Instance { trips, vehicles, routes, batteries, vehicle_cost, metre_cost, reject_cost, .. } = instance;
    require!(
        [proof.trips.len(), proof.cars.len()] == [trips.len(), vehicles.len()],
        "the prices do not cover every trip and car"
    );
    let is_sound = |own: &TripPrices| {
        own.price.abs() < 1e18 && -1e18 < own.values[1] && own.values[1] <= own.values[0] && own.values[0] <= 0.0
    };
    require!(
        proof.trips.iter().all(is_sound) && proof.cars.iter().all(|own| own.abs() < 1e18),
        "a price or a value is out of range"
    );
    require!(
        proof.trips.iter().all(|own| (-1..=batteries[0].top()).contains(&own.most)),
        "a trip's most charge is out of range"
    );
    let is_open = trips.iter().map(|own| proof.reaches(instance, &routes[own.route as usize])).collect();
    let largest = proof.cars.iter().fold(*vehicle_cost as f64, |most, own| most.max(own.abs().into()));
    let (mut pricing, origins) =
        (Pricing { instance, proof, is_open, heads: Heads::default(), largest }, Origins::new(instance));
    pricing.add_heads(&origins);
    let least = pricing.least_reduced_costs(&origins)?;

    // Without prices, there is still each customer's cheapest route, and one car.
    let mut cheapest = vec![[reject_cost.map_or(f64::INFINITY, |own| own as f64); 2]; instance.customers.len()];
    let mut costs =
        vec![*vehicle_cost, reject_cost.unwrap_or(0), instance.drives.common_metres().saturating_mul(*metre_cost)];
    for Route { customer, cost, trips: own, .. } in routes.iter().filter(|own| proof.reaches(instance, own)) {
        let plain = cost + own.iter().map(|&trip| trips[trip as usize].run.metres * metre_cost).sum::<i64>();
        let prices =
            own.iter().map(|&trip| f64::from(proof.trips[trip as usize].price) + least[trip as usize]).sum::<f64>();
        let known = &mut cheapest[*customer as usize];
        *known = [known[0].min(plain as f64), known[1].min(plain as f64 + prices)];
        costs.push(plain);
    }
    let [plain, priced] = [0, 1].map(|kind| cheapest.iter().map(|own| own[kind]).sum::<f64>());
    let plain =
        (plain + *vehicle_cost as f64).min(reject_cost.map_or(f64::INFINITY, |own| own as f64 * cheapest.len() as f64));
    let cars =
        proof.cars.iter().zip(&least[trips.len()..]).map(|(&value, least)| f64::from(value) + least).sum::<f64>();
    let value = plain.max(priced + cars - DOUBLE * (pricing.largest * least.len() as f64 + priced.abs()));
    // Every plan's cost is a multiple of this.
    let grain = common_divisor(costs).max(1);
    Ok(((value / grain as f64).ceil() as i64).saturating_mul(grain))
}
