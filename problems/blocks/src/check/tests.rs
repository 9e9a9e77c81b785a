//! The rules that no file can break, and the longest path against a search of all days.

use fastrand::Rng;
use umlauf_engine::{Drive, Drives};

use super::bounds;
use super::figures::check;
use super::gains::best_gain;
use super::legs::trip_leg;
use super::schedule::follow;
use super::tariff::Tariff;
use crate::model::{Depot, Duty, Instance, Links, Matrix, Price, Rates, Run, Solution, Timed, Timetable, Trip};

/// With one depot.
fn instance(trips: usize, links: Links) -> Instance {
    Instance {
        trips: (0..trips).map(|id| Trip { id: id.to_string(), route: id as u32 % 2, class: 0, group: 0 }).collect(),
        depots: vec![Depot { max_vehicles: Some(1), ..Depot::new("D".into(), 0) }],
        groups: vec![vec![0]],
        routes: vec![String::new()],
        quotas: Vec::new(),
        most_vehicles: None,
        links,
    }
}

#[test]
fn a_solution_of_another_shape_is_rejected() {
    let instance = instance(1, Links::Matrix(Matrix { size: 2, costs: vec![-1, 3, 4, -1] }));
    let vehicles = vec![Duty::new(0, vec![0.into()])];
    let right = Solution { vehicles, prices: vec![Price::default()], ..Solution::default() };
    assert_eq!(check(&instance, &right).unwrap().score.cost, 7);
    let rejection = |spoil: fn(&mut Solution)| {
        let mut solution = right.clone();
        spoil(&mut solution);
        check(&instance, &solution).err().unwrap().0
    };
    assert_eq!(rejection(|it| it.vehicles[0].depot = 1), "a vehicle has a depot that does not exist");
    assert_eq!(rejection(|it| it.vehicles[0].trips[0].trip = 1), "a vehicle has a trip that does not exist");
    assert_eq!(rejection(|it| it.prices.clear()), "not every trip has a price");
}

/// The reader puts the trips in the order of their links, so no file has such a link.
#[test]
fn a_link_of_a_matrix_cannot_lead_backward() {
    let instance = instance(2, Links::Matrix(Matrix { size: 3, costs: vec![0; 9] }));
    let rejection = |trips: [u32; 2]| {
        follow(&instance, &Duty::new(0, trips.map(Timed::from).into())).err().map(|rejection| rejection.0)
    };
    assert_eq!(rejection([0, 1]), None);
    assert_eq!(rejection([1, 0]).unwrap(), "trip \"0\" cannot follow trip \"1\": the matrix has no such link");
}

/// No prices can do so where a schedule has passed its check.
#[test]
fn prices_can_rule_out_every_schedule() {
    let proven = |link| {
        let costs = vec![-1, 0, 0, 0, -1, link, 0, -1, -1];
        let tariff = |prices, weight| Tariff { prices, weight, per_minute: 0, points: None };
        let tariffs = [tariff(&[1; 2], 0), tariff(&[0; 2], 1)];
        bounds::proven(&instance(2, Links::Matrix(Matrix { size: 3, costs })), tariffs, 1)
    };
    assert_eq!(proven(0).unwrap().vehicles, 1);
    assert_eq!(proven(-1).unwrap_err().0, "the prices rule out every schedule");
}

/// Three stops and a depot. Times are so few that they often tie, and some trips take none.
fn random_timetable(random: &mut Rng, trips: usize) -> Links {
    let run = |_| {
        let departure = random.i64(0..12);
        Run { from: random.u32(..3), to: random.u32(..3), departure, arrival: departure + random.i64(0..3) }
    };
    let mut runs = Vec::from_iter((0..trips).map(run));
    runs.sort_by_key(|run| (run.departure, run.arrival));
    let drive = |_| match random.u8(..6) {
        0 => Drive::IMPOSSIBLE,
        _ => Drive { seconds: random.u32(..3), metres: random.u32(..10) },
    };
    let drives = Drives { places: 4, all: (0..16).map(drive).collect() };
    let mut pairs = |count| (0..random.usize(..count)).map(|_| [(); 2].map(|()| random.u32(..trips as u32))).collect();
    let (forbidden, waived) = (pairs(4), pairs(8));
    let timed = |_| {
        (
            [random.u32(..4), random.u32(..4)],
            vec![(random.i64(0..6)..random.i64(6..12), Drive { seconds: random.u32(..3), metres: random.u32(..10) })],
        )
    };
    Links::Timetable(Timetable {
        timed_drives: (0..3).map(timed).collect(),
        layovers: (0..trips).map(|_| random.i64(0..3)).collect(),
        max_wait: random.bool().then(|| random.i64(0..5)),
        min_depot_stay: random.i64(0..3),
        rates: if random.bool() {
            Rates { hour: random.i64(0..9000), route_change: random.i64(0..3), retime: 0 }
        } else {
            Rates::default()
        },
        forbidden,
        waived,
        ..Timetable::new(runs, vec![String::new(); 4], (random.u8(..4) > 0).then_some(3), drives)
    })
}

#[test]
fn the_best_gain_is_that_of_the_best_day_that_passes_the_check() {
    const TRIPS: usize = 7;
    for seed in 0..3000 {
        let random = &mut Rng::with_seed(seed);
        let links = match seed % 5 {
            0 => Links::Matrix(Matrix { size: 8, costs: (0..64).map(|_| random.i32(-4..10).max(-1)).collect() }),
            _ => random_timetable(random, TRIPS),
        };
        let instance = instance(TRIPS, links);
        // Prices of zero are what lets the search drop rests of a day.
        let priced_share = [1.0, 0.3, 0.0][seed as usize % 3];
        let prices = [(); TRIPS].map(|()| if random.f64() < priced_share { random.i64(-10..30) } else { 0 });
        let weight = random.i64(0..3);
        let gain = |set: u32| {
            let trips = (0..TRIPS as u32).filter(|trip| set >> trip & 1 == 1).map(Timed::from).collect();
            let vehicle = Duty::new(0, trips);
            let cost: i64 = follow(&instance, &vehicle).ok()?.iter().map(|leg| leg.cost).sum();
            let cost = cost - vehicle.trips.iter().map(|&trip| trip_leg(&instance, trip).cost).sum::<i64>();
            Some(i128::from(vehicle.trips.iter().map(|own| prices[own.trip as usize]).sum::<i64>() - weight * cost))
        };
        let tariff = Tariff { prices: &prices, weight, per_minute: 0, points: None };
        let found = best_gain(&instance, 0, &Vec::from_iter(0..TRIPS as u32), tariff);
        assert_eq!(found, (0..1 << TRIPS).filter_map(gain).max(), "seed {seed}");
    }
}
