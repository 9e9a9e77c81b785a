//! Small random instances in whole kilometres and minutes, and brute force for them.
//!
//! Their travel tables have gaps and break the triangle inequality. A minute's charging gives a kilometre.

use std::fmt::Write;

use fastrand::Rng;

use crate::support::Scratch;

const PLACES: usize = 5;
const RANGE: i64 = 20;
const VEHICLE_COST: i64 = 15;
pub const OPTIONS: &str = "--range-km 20 --charge-time 20m --vehicle-cost 15 --km-cost 1";

#[derive(Clone, Copy)]
struct Trip {
    places: [usize; 2],
    times: [i64; 2],
    km: i64,
}

/// A place, a time and a charge.
type State = (usize, i64, i64);

pub struct Case {
    /// Minutes and kilometres.
    travel: Vec<Vec<Option<[i64; 2]>>>,
    chargers: Vec<usize>,
    cars: Vec<State>,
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
        let mut cars = Vec::from_iter(
            (0..random.usize(2..=3)).map(|_| (random.usize(..PLACES), random.i64(0..8), random.i64(3..=RANGE))),
        );
        if random.u8(..3) == 0 {
            cars[1] = cars[0];
        }
        let chargers = (0..PLACES).filter(|_| random.u8(..3) == 0).collect();
        let customer = |random: &mut Rng| {
            let first = random.i64(12..70);
            let route = |random: &mut Rng| {
                let mut time = first + random.i64(0..8);
                let count = 1 + usize::from(random.u8(..3) == 0);
                let mut trip = |_| {
                    let times = [time, time + random.i64(1..10)];
                    time = times[1] + random.i64(0..15);
                    Trip { places: [(); 2].map(|()| random.usize(..PLACES)), times, km: random.i64(0..11) }
                };
                ((0..count).map(&mut trip).collect(), random.i64(0..12))
            };
            Vec::from_iter((0..random.usize(1..=3)).map(|_| route(random)).map(|(trips, cost)| (cost, trips)))
        };
        let customers = (0..random.usize(2..=5)).map(|_| customer(&mut random)).collect();
        Self { travel, chargers, cars, customers }
    }

    pub fn write(&self, scratch: &Scratch) {
        let clock = |minutes: i64| format!("{}:{:02}", minutes / 60, minutes % 60);
        let [mut trips, mut routes, mut vehicles, mut chargers, mut travel] = [
            "trip_id,customer_id,route_id,origin,destination,start,end,km\n",
            "route_id,cost\n",
            "vehicle_id,location,available,charge\n",
            "location\n",
            "origin,destination,minutes,km\n",
        ]
        .map(String::from);
        for (customer, own) in self.customers.iter().enumerate() {
            for (route, (cost, legs)) in own.iter().enumerate() {
                writeln!(routes, "r{customer}-{route},{cost}").unwrap();
                for (leg, Trip { places: [from, to], times, km }) in legs.iter().enumerate() {
                    let [start, end] = times.map(clock);
                    let route = format!("{customer}-{route}");
                    writeln!(trips, "t{route}-{leg},c{customer},r{route},p{from},p{to},{start},{end},{km}").unwrap();
                }
            }
        }
        for (car, &(place, time, charge)) in self.cars.iter().enumerate() {
            writeln!(vehicles, "v{car},p{place},{},{}", clock(time), charge as f64 / RANGE as f64).unwrap();
        }
        self.chargers.iter().for_each(|place| writeln!(chargers, "p{place}").unwrap());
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
    }

    /// The kilometres and the charge on arrival, straight or by a charger.
    fn approach(&self, (place, time, charge): State, charger: Option<usize>, trip: &Trip) -> Option<(i64, i64)> {
        let [out, onward] = match charger {
            Some(charger) => [self.travel[place][charger]?, self.travel[charger][trip.places[0]]?],
            None => [[0; 2], self.travel[place][trip.places[0]]?],
        };
        let idle = trip.times[0] - time - out[0] - onward[0];
        let charged = (charge - out[1] + if charger.is_some() { idle } else { 0 }).min(RANGE);
        (idle >= 0 && charge >= out[1]).then_some((out[1] + onward[1], charged - onward[1]))
    }

    fn drive(&self, trips: &[Trip], cars: &[(State, bool)]) -> Option<i64> {
        let Some((trip, later)) = trips.split_first() else { return Some(0) };
        let chargers = || [None].into_iter().chain(self.chargers.iter().copied().map(Some));
        let cost = |(car, charger): (usize, _)| {
            let (km, charge) = self.approach(cars[car].0, charger, trip).filter(|(_, charge)| *charge >= trip.km)?;
            let mut after = cars.to_vec();
            after[car] = ((trip.places[1], trip.times[1], charge - trip.km), true);
            Some(km + trip.km + if cars[car].1 { 0 } else { VEHICLE_COST } + self.drive(later, &after)?)
        };
        (0..cars.len()).flat_map(|car| chargers().map(move |charger| (car, charger))).filter_map(cost).min()
    }

    fn choose(&self, customer: usize, mut trips: Vec<Trip>) -> Option<i64> {
        let Some(routes) = self.customers.get(customer) else {
            trips.sort_by_key(|trip| trip.times[0]);
            return self.drive(&trips, &Vec::from_iter(self.cars.iter().map(|&car| (car, false))));
        };
        routes
            .iter()
            .filter_map(|(cost, legs)| Some(cost + self.choose(customer + 1, [&trips[..], legs].concat())?))
            .min()
    }

    /// Tries every choice of routes, cars and chargers.
    pub fn least_cost(&self) -> Option<i64> {
        self.choose(0, Vec::new())
    }
}
