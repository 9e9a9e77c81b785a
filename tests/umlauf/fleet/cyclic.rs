//! `--cyclic`.

use fastrand::Rng;
use serde_json::json;
use umlauf_engine::{Control, Status, Stop};
use umlauf_fleet::model::{Objective, Options};
use umlauf_fleet::solve::no_way_back;

use super::case::{Case, Trip};
use super::given::{assert_as_linear, curve_of};
use super::oracle::{linear_optimum, plain_optimum};
use super::properties::{EIGHTH, solved};
use crate::support::Scratch;

/// Returns whether there is a plan.
fn assert_as_highs(case: &Case, seed: u64) -> bool {
    let (instance, fewest) = (case.cyclic_instance(), plain_optimum(case, true, None));
    assert_eq!(no_way_back(&instance, &Stop::default()).is_some(), fewest.is_none(), "seed {seed}");
    let Some(fewest) = fewest else { return false };
    let cost = i128::from(plain_optimum(case, true, Some(fewest)).unwrap()) * i128::from(EIGHTH);
    let (figures, _) = solved(&instance, &Options::default(), &Control::default());
    let found = (figures.vehicles, figures.cost, figures.status(Objective::Empty));
    assert_eq!(found, (fewest * EIGHTH, cost, Status::Optimal), "seed {seed}");
    true
}

/// Some horizons are shorter than a trip.
#[test]
fn random_cities_have_the_optimum_of_the_plain_circulation() {
    let mut feasible = 0;
    for seed in 0..800 {
        let random = &mut Rng::with_seed(seed);
        let (zones, intervals) = (random.usize(1..=6), random.usize(1..=[4, 24][seed as usize % 2]));
        let missing = [0.0, 0.3, 0.6][seed as usize % 3];
        let case = Case::random(random, zones, intervals, missing);
        let case = if random.bool() { case.with_periods(random, missing) } else { case };
        feasible += usize::from(assert_as_highs(&case, seed));
    }
    assert!((500..770).contains(&feasible), "{feasible}");
}

#[test]
fn steady_demand_has_it_too() {
    for seed in 0..4 {
        let case = Case::random(&mut Rng::with_seed(seed), 48, 150, 0.7);
        assert!(assert_as_highs(&case.repeated(seed as usize * 4..26, 26), seed));
    }
}

/// A day of few intervals, so that trips and cycles take several rounds.
fn day(seed: u64) -> Option<(Case, i64)> {
    let random = &mut Rng::with_seed(seed);
    let (zones, intervals) = (random.usize(1..=7), [1, 2, 3, 4, 6, 12, 24][random.usize(..7)]);
    let case = Case::random(random, zones, intervals, [0.0, 0.3][seed as usize % 2]);
    let case = if seed.is_multiple_of(3) { case.repeated(0..intervals.min(3), intervals) } else { case };
    let case = Case {
        trips: [&case.trips[..], &[Trip { origin: 0, destination: 0, interval: intervals - 1, eighths: 0 }]].concat(),
        ..case
    };
    plain_optimum(&case, true, None).map(|fewest| (case, fewest))
}

#[test]
fn a_given_fleet_serves_the_most_trips_of_the_plain_circulation_at_its_least_cost() {
    let (scratch, mut fractions) = (Scratch::new(), [0; 2]);
    for (seed, (case, fewest)) in (0..250).filter_map(|seed| Some((seed, day(seed)?))) {
        for (kind, fleet) in [fewest + 1 + seed as i64 % 5, fewest * (seed as i64 % 10) / 10].into_iter().enumerate() {
            assert_as_linear(&scratch, &case, true, fleet as f64, seed);
            let file = ["umlauf-out/vehicle_price.csv", "umlauf-out/vehicle_worth.csv"][kind];
            fractions[kind] += usize::from(scratch.path(file).exists() && scratch.rows(file)[0][1] != "1");
        }
    }
    assert!(fractions.iter().all(|&count| count > 2), "{fractions:?}");
}

#[test]
fn a_curve_has_the_cost_of_the_plain_circulation_and_ends_where_that_stops_falling() {
    let mut falling = 0;
    for seed in 0..150 {
        let Some((case, _)) = day(seed) else { continue };
        let case = if seed % 4 == 0 { case.with_periods(&mut Rng::with_seed(seed), 0.0) } else { case };
        let (points, cost) =
            (curve_of(case.cyclic_instance()), |fleet| linear_optimum(&case, true, Some(fleet), Some(0.0)));
        let points = Vec::from_iter(
            points.iter().map(|own| [own.vehicles as f64, own.cost as f64].map(|own| own / EIGHTH as f64)),
        );
        let ([least, dearest], [most, cheapest]) = (points[0], points[11]);
        let tolerance = 1e-6 * (1.0 + dearest);
        assert!(points.iter().all(|&[fleet, own]| (cost(fleet) - own).abs() < tolerance), "seed {seed}");
        assert!((cost(most + 1000.0) - cheapest).abs() < tolerance, "seed {seed}");
        assert!(most == least || cost(least.max(most - 0.5)) > cheapest + 1e-3, "seed {seed}");
        falling += usize::from(most > least);
    }
    assert!(falling > 20, "{falling}");
}

#[test]
fn verify_checks_that_no_fleet_costs_less_than_the_end_of_a_curve() {
    let scratch = Scratch::with_example("fleet");
    scratch.verified("fleet --demand in/demand.csv --travel-times in/travel_times.csv --distances in/distances.csv --interval 15m --cyclic --curve");
    let floor = "umlauf-out/curve-floor/vehicle_price.csv";
    scratch.assert_refused("verify umlauf-out", &[[floor, "0,1", "1,1", "does not end where its cost stops falling"]]);
    let moves = ["umlauf-out/curve-floor/empty_trips.csv", "vehicles\n", "vehicles\nSuburb,Centre,0,999\n", "Suburb"];
    scratch.assert_refused("verify umlauf-out", &[moves]);
    std::fs::remove_dir_all(scratch.path("umlauf-out/curve-floor")).unwrap();
    scratch.run("verify umlauf-out").assert_fails(4, "does not end where its cost stops falling");
}

const SOLVE: &str = "fleet --demand demand.csv --travel-times times.csv --interval 6h --cyclic";

/// The last trip is on the road at midnight, and arrives in interval 1.
fn with_night_trips() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("demand.csv", "origin,destination,interval,trips\nA,A,0,1\nA,B,2,3\n");
    scratch.write("times.csv", "origin,destination,minutes\nA,B,1080\nB,A,360\n");
    scratch
}

#[test]
fn vehicles_on_the_road_at_midnight_count() {
    let scratch = with_night_trips();
    let summary = scratch.verified(SOLVE);
    assert_eq!(json!(["vehicles", "cost", "intervals"].map(|key| &summary[key])), json!([4.0, 1080.0, 4]));
    assert_eq!(scratch.rows("umlauf-out/intervals.csv")[0], ["0", "4", "0", "0"]);
    assert_eq!(scratch.verified(&format!("{SOLVE} --objective vehicles"))["vehicles"], 4.0);
}

#[test]
fn verify_follows_the_plan_and_its_proofs_round_the_clock() {
    let scratch = with_night_trips();
    scratch.write("demand.csv", scratch.read("demand.csv").replace("A,A,0,1", "A,A,0,9"));
    scratch.verified(SOLVE);
    let trips = "origin,destination,interval,vehicles\nB,A,1,2\n";
    scratch.write("start.csv", scratch.read("umlauf-out/start.csv"));
    scratch.write("umlauf-out/start.csv", "zone,vehicles\nA,9\nB,0\n");
    scratch.assert_rejected("empty_trips.csv", trips, "zone \"A\" begins with 9 vehicles, and ends with 8");
    scratch.write("umlauf-out/start.csv", scratch.read("start.csv"));
    scratch.assert_rejected("cut.csv", "zone,interval\nA,9\nB,5\n", "a vehicle can cross the cut backwards");
    scratch.assert_rejected("cut.csv", "zone,interval\nA,6\nB,6\n", "gives vehicles_bound as 12");
    scratch.assert_rejected("vehicle_price.csv", "price,parts\n1000000,1\n", "gives cost_bound as 1080");
    let rows =
        ["A", "B"].map(|zone| String::from_iter((0..4).map(|time| format!("{zone},{time},{}\n", 9999 * (3 - time)))));
    scratch.assert_rejected("potentials.csv", &format!("zone,interval,potential\n{}", rows.concat()), "rise with time");
}

#[test]
fn a_fleet_beyond_the_limit_is_bad_input() {
    let scratch = Scratch::new();
    scratch.write("demand.csv", "origin,destination,interval,trips\nA,B,0,1900000000\n");
    scratch.write("times.csv", "origin,destination,minutes\nA,B,10\nB,A,8000\n");
    scratch.run(SOLVE).assert_fails(2, "--cyclic: 11400000000 vehicles are more than the limit");
}

#[test]
fn a_trip_without_a_way_back_is_infeasible() {
    let scratch = with_night_trips();
    scratch.write("times.csv", "origin,destination,minutes\nA,B,1080\n");
    let summary = scratch.run(&format!("{SOLVE} --json")).json(3);
    assert_eq!(summary["reason"], "at least 3 trips come from zone \"A\", and have no way back");
    scratch.run(&SOLVE.replace("6h", "7h")).assert_fails(2, "--cyclic: a day must be a whole number of intervals");
}
