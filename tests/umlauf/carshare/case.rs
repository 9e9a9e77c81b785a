//! Small random instances in whole kilometres and minutes, and brute force for them.
//!
//! Their travel tables have gaps and break the triangle inequality. A minute's charging gives a twentieth of a car's range.

use std::fmt::Write;

use fastrand::Rng;

use crate::support::Scratch;

const PLACES: usize = 5;
const RANGE: i64 = 20;
const VEHICLE_COST: i64 = 15;
const REJECT_COST: i64 = 30;
const BUFFER: i64 = 12;

/// In minutes of charging.
const RESERVE: i64 = 4;

#[derive(Clone, Copy, Default)]
pub struct Limits {
    pub rejects: bool,
    pub reserve: bool,
    pub buffer: bool,
    pub ranges: bool,
}

#[derive(Clone, Copy)]
struct Trip {
    places: [usize; 2],
    times: [i64; 2],
    km: i64,
    customer: usize,
}

#[derive(Clone, Copy)]
struct Car {
    place: usize,
    time: i64,
    /// In km.
    charge: i64,
    range: i64,
    customer: Option<usize>,
}

pub struct Case {
    /// Minutes and kilometres.
    travel: Vec<Vec<Option<[i64; 2]>>>,
    chargers: Vec<usize>,
    cars: Vec<Car>,
    limits: Limits,
    has_one_point: bool,
    /// Each one's routes, with their costs.
    customers: Vec<Vec<(i64, Vec<Trip>)>>,
}

impl Case {
    pub fn random(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut drive = |is_stay| {
            if is_stay { Some([0; 2]) } else { (random.u8(..8) > 0).then(|| [random.i64(1..9), random.i64(1..7)]) }
        };
        let travel = (0..PLACES).map(|from| (0..PLACES).map(|to| drive(from == to)).collect()).collect();
        let count = random.usize(2..=3);
        let mut car = |_| Car {
            place: random.usize(..PLACES),
            time: random.i64(0..8),
            charge: random.i64(3..=RANGE),
            range: RANGE,
            customer: None,
        };
        let mut cars = Vec::from_iter((0..count).map(&mut car));
        if random.u8(..3) == 0 {
            cars[1] = cars[0];
        }
        let chargers = (0..PLACES).filter(|_| random.u8(..3) == 0).collect();
        let customer = |random: &mut Rng, customer: usize| {
            let first = random.i64(12..70);
            let route = |random: &mut Rng| {
                let mut time = first + random.i64(0..8);
                let count = 1 + usize::from(random.u8(..3) == 0);
                let mut trip = |_| {
                    let times = [time, time + random.i64(1..10)];
                    time = times[1] + random.i64(0..15);
                    Trip { places: [(); 2].map(|()| random.usize(..PLACES)), times, km: random.i64(0..11), customer }
                };
                ((0..count).map(&mut trip).collect(), random.i64(0..12))
            };
            Vec::from_iter((0..random.usize(1..=3)).map(|_| route(random)).map(|(trips, cost)| (cost, trips)))
        };
        let customers = (0..random.usize(2..=5)).map(|number| customer(&mut random, number)).collect();
        Self { travel, chargers, cars, customers, limits: Limits::default(), has_one_point: false }
    }

    pub fn with(mut self, limits: Limits, seed: u64) -> Self {
        for car in self.cars.iter_mut().skip(seed as usize % 2).step_by(2).filter(|_| limits.ranges) {
            (car.range, car.charge) = (2 * RANGE, 2 * (car.charge / 3));
        }
        Self { limits, ..self }
    }

    /// Nearly empty cars vie for the one point of the only charger, and each customer has one trip.
    pub fn crowded(seed: u64) -> Self {
        let (mut random, mut case) = (Rng::with_seed(seed), Self::random(seed));
        case.travel
            .iter_mut()
            .flatten()
            .for_each(|drive| *drive = Some(drive.unwrap_or([2; 2]).map(|own| (own + 3) / 4)));
        case.cars.iter_mut().for_each(|car| car.charge = 2);
        let customer = |customer| {
            let (start, places) = (random.i64(12..30), [(); 2].map(|()| random.usize(..PLACES)));
            vec![(0, vec![Trip { places, times: [start, start + random.i64(2..12)], km: random.i64(4..13), customer }])]
        };
        let (customers, limits) = ((0..3).map(customer).collect(), Limits { rejects: true, ..Limits::default() });
        Self { chargers: vec![0], customers, limits, has_one_point: true, ..case }
    }

    /// Returns the words that solve it.
    pub fn write(&self, scratch: &Scratch) -> String {
        let clock = |minutes: i64| format!("{}:{:02}", minutes / 60, minutes % 60);
        let [mut trips, mut routes, mut vehicles, mut chargers, mut travel] = [
            "trip_id,customer_id,route_id,origin,destination,start,end,km\n",
            "route_id,cost\n",
            "vehicle_id,location,available,charge,range_km\n",
            "location,points\n",
            "origin,destination,minutes,km\n",
        ]
        .map(String::from);
        for (customer, own) in self.customers.iter().enumerate() {
            for (route, (cost, legs)) in own.iter().enumerate() {
                writeln!(routes, "r{customer}-{route},{cost}").unwrap();
                for (leg, Trip { places: [from, to], times, km, .. }) in legs.iter().enumerate() {
                    let [start, end] = times.map(clock);
                    let route = format!("{customer}-{route}");
                    writeln!(trips, "t{route}-{leg},c{customer},r{route},p{from},p{to},{start},{end},{km}").unwrap();
                }
            }
        }
        for (car, &Car { place, time, charge, range, .. }) in self.cars.iter().enumerate() {
            writeln!(vehicles, "v{car},p{place},{},{},{range}", clock(time), charge as f64 / range as f64).unwrap();
        }
        let points = if self.has_one_point { "1" } else { "" };
        self.chargers.iter().for_each(|place| writeln!(chargers, "p{place},{points}").unwrap());
        for (from, row) in self.travel.iter().enumerate() {
            for (to, [minutes, km]) in row.iter().enumerate().filter_map(|(to, drive)| Some((to, (*drive)?))) {
                writeln!(travel, "p{from},p{to},{minutes},{km}").unwrap();
            }
        }
        for (name, text) in
            [("trips", trips), ("routes", routes), ("vehicles", vehicles), ("chargers", chargers), ("travel", travel)]
        {
            scratch.write(&format!("in/{name}.csv"), text);
        }
        let Limits { rejects, reserve, buffer, .. } = self.limits;
        let options = [
            (rejects, format!("--reject-cost {REJECT_COST}")),
            (reserve, "--reserve 20%".into()),
            (buffer, format!("--buffer {BUFFER}m")),
        ];
        let options = Vec::from_iter(options.into_iter().filter(|own| own.0).map(|own| own.1)).join(" ");
        format!("carshare in --charge-time {RANGE}m --vehicle-cost {VEHICLE_COST} --km-cost 1 {options}")
    }

    /// Each way to a trip with its kilometres, the charge on arrival, and the minutes in which the car holds a point, as bits.
    fn approaches(&self, car: Car, trip: &Trip, shares_point: bool) -> Vec<(i64, i64, u128)> {
        let (rate, mut found) = (car.range / RANGE, Vec::new());
        let reserve = if self.limits.reserve { RESERVE * rate } else { 0 };
        if self.limits.buffer
            && car.customer.is_some_and(|own| own != trip.customer)
            && trip.times[0] - car.time < BUFFER
        {
            return found;
        }
        let straight = self.travel[car.place][trip.places[0]].filter(|own| car.time + own[0] <= trip.times[0]);
        found.extend(straight.map(|[_, km]| (km, car.charge - km, 0)));
        for &charger in &self.chargers {
            let Some((out, onward)) = self.travel[car.place][charger].zip(self.travel[charger][trip.places[0]]) else {
                continue;
            };
            let (arrival, leaving) = (car.time + out[0], trip.times[0] - onward[0]);
            let spans = (arrival..=leaving).flat_map(|start| (start..=leaving).map(move |end| (start, end)));
            let is_reached = car.charge - out[1] >= if car.charge < reserve { 0 } else { reserve };
            for (start, end) in spans.filter(|&own| is_reached && (shares_point || own == (arrival, leaving))) {
                let charge = (car.charge - out[1] + rate * (end - start)).min(car.range) - onward[1];
                found.push((out[1] + onward[1], charge, if shares_point { (1 << end) - (1 << start) } else { 0 }));
            }
        }
        found.retain(|own| own.1 >= trip.km + reserve);
        found
    }

    /// `taken` has the minutes of the one point, if that counts.
    fn drive(&self, trips: &[Trip], cars: &[Car], taken: Option<u128>) -> Option<i64> {
        let Some((trip, later)) = trips.split_first() else { return Some(0) };
        let cost = |(car, (km, charge, minutes)): (usize, (i64, i64, u128))| {
            (taken.unwrap_or(0) & minutes == 0).then_some(())?;
            let mut after = cars.to_vec();
            after[car] = Car {
                place: trip.places[1],
                time: trip.times[1],
                charge: charge - trip.km,
                customer: Some(trip.customer),
                ..cars[car]
            };
            let fixed = if cars[car].customer.is_some() { 0 } else { VEHICLE_COST };
            Some(km + trip.km + fixed + self.drive(later, &after, taken.map(|own| own | minutes))?)
        };
        let ways =
            |car: usize| self.approaches(cars[car], trip, taken.is_some()).into_iter().map(move |way| (car, way));
        (0..cars.len()).flat_map(ways).filter_map(cost).min()
    }

    fn choose(&self, customer: usize, mut trips: Vec<Trip>, taken: Option<u128>) -> Option<i64> {
        let Some(routes) = self.customers.get(customer) else {
            trips.sort_by_key(|trip| trip.times[0]);
            return self.drive(&trips, &self.cars, taken);
        };
        let rejection = self.limits.rejects.then_some((REJECT_COST, Vec::new()));
        let cost = |(cost, legs): &(i64, Vec<Trip>)| {
            Some(cost + self.choose(customer + 1, [&trips[..], legs].concat(), taken)?)
        };
        routes.iter().chain(&rejection).filter_map(cost).min()
    }

    /// Tries every choice of routes, cars and chargers.
    pub fn least_cost(&self) -> Option<i64> {
        self.choose(0, Vec::new(), None)
    }

    /// Also tries every time to charge.
    pub fn least_cost_with_one_point(&self) -> Option<i64> {
        self.choose(0, Vec::new(), Some(0))
    }
}
