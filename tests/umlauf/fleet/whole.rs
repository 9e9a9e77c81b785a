//! `--whole`, and the other options that change the demand: `--occupancy` and `--dwell`.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::json;

use super::case::{Case, EIGHTHS, SOLVE, Trip};
use super::oracle::plain_optimum;
use crate::support::{Scratch, assert_close};

fn loaded_trips(scratch: &Scratch) -> Vec<Trip> {
    let zone = |label: &str| label[1..].parse().unwrap();
    let rows = scratch.rows("umlauf-out/itineraries.csv").into_iter().filter(|row| row[1] == "loaded");
    rows.map(|row| Trip {
        origin: zone(&row[2]),
        destination: zone(&row[3]),
        interval: row[4].parse().unwrap(),
        eighths: EIGHTHS,
    })
    .collect()
}

#[test]
fn each_sum_goes_to_its_floor_or_ceiling_and_the_rounded_demand_gets_its_optimum() {
    let (scratch, mut changed) = (Scratch::new(), 0);
    for seed in 0..120 {
        let random = &mut Rng::with_seed(seed);
        let (zones, intervals, is_cyclic) = (random.usize(1..=7), random.usize(1..=144), seed % 3 == 0);
        let mut case = Case::random(random, zones, intervals, if is_cyclic { 0.0 } else { 0.4 });
        // Rows with several cells, some of which come twice.
        let crowded = random.usize(1..=intervals);
        case.trips.iter_mut().skip(1).for_each(|trip| trip.interval = intervals - 1 - trip.interval % crowded);
        case.write(&scratch);
        let more = if is_cyclic { "--cyclic" } else { ["", "--method rolling"][seed as usize % 2] };
        let summary = scratch.verified(&format!("{SOLVE} --whole {more}"));
        let trips = loaded_trips(&scratch);
        let keys: [fn(&Trip) -> [usize; 3]; 4] = [
            |trip| [trip.origin, trip.destination, trip.interval],
            |trip| [trip.origin, 0, trip.interval],
            |trip| [0, trip.destination, 0],
            |_| [0; 3],
        ];
        for key in keys {
            let mut changes = BTreeMap::<_, i64>::new();
            for (sign, trips) in [(1, &trips), (-1, &case.trips)] {
                trips.iter().for_each(|trip| *changes.entry(key(trip)).or_default() += sign * trip.eighths);
            }
            assert!(changes.values().all(|change| change.abs() < EIGHTHS), "seed {seed}: {changes:?}");
        }
        changed += usize::from(summary["trips"] != summary["unrounded_trips"]);
        let rounded = Case { trips, intervals: if is_cyclic { 144 } else { intervals }, ..case };
        let fewest = plain_optimum(&rounded, is_cyclic, None).unwrap();
        assert_close(&summary["vehicles"], (fewest / EIGHTHS) as f64);
        assert_close(&summary["cost"], (plain_optimum(&rounded, is_cyclic, Some(fewest)).unwrap() / EIGHTHS) as f64);
    }
    assert!(changed > 30, "{changed}");
}

#[test]
fn the_rounding_is_the_same_on_any_threads_and_keeps_the_trips_length() {
    let scratch = Scratch::new();
    let solve = scratch.city("--zones 60") + " --whole --objective vehicles --scale 0.3";
    let summary = scratch.verified(&solve);
    scratch.summary(&format!("{solve} --threads 1 --out alone"));
    assert!(scratch.read("alone/itineraries.csv") == scratch.read("umlauf-out/itineraries.csv"));
    let [after, before] = ["loaded_cost", "unrounded_loaded_cost"].map(|key| summary[key].as_f64().unwrap());
    assert!(after != before && (after / before - 1.0).abs() < 0.02, "{summary}");
}

#[test]
fn verify_follows_each_vehicle() {
    let scratch = Scratch::new();
    scratch.write("demand.csv", "origin,destination,interval,trips\nA,B,0,1\nA,B,3,1\n");
    scratch.write("times.csv", "origin,destination,minutes\nA,B,10\nB,A,20\n");
    let summary = scratch.verified("fleet --demand demand.csv --travel-times times.csv --interval 10m --whole");
    assert_eq!([&summary["loaded_cost"], &summary["unrounded_loaded_cost"]], [20.0; 2]);
    let file = "umlauf-out/itineraries.csv";
    assert!(scratch.read(file).ends_with("arrival\n1,loaded,A,B,0,1\n1,empty,B,A,1,3\n1,loaded,A,B,3,4\n"));
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            [file, "1,empty,B,A,1,3\n", "", "vehicle 1 leaves zone \"A\" in interval 3, and is not there"],
            [file, "B,A,1,3", "B,A,1,2", "the empty trips of the itineraries are not those of the plan"],
            [file, "A,B,3,4", "A,B,4,5", "are not those of the demand"],
            [file, "1,loaded,A,B,3", "2,loaded,A,B,3", "more itineraries begin in zone \"A\" than it has vehicles"],
            [file, "1,empty", "3,empty", "line 3: vehicle \"3\" is out of order"],
        ],
    );
}

#[test]
fn a_dwell_time_lengthens_only_loaded_trips_and_occupancy_divides_them() {
    let scratch = Scratch::new();
    scratch.write("demand.csv", "origin,destination,interval,trips\nA,B,0,2\nA,A,3,2\nA,A,4,2\n");
    scratch.write("times.csv", "origin,destination,minutes\nA,A,5\nA,B,9\nB,A,10\n");
    let solve = "fleet --demand demand.csv --travel-times times.csv --interval 10m --occupancy 2 --whole";
    let times = |options: &str| {
        let vehicles = scratch.verified(&format!("{solve} {options}"))["vehicles"].clone();
        let rows = scratch.rows("umlauf-out/itineraries.csv").into_iter().filter(|row| row[1] == "loaded");
        json!([vehicles, Vec::from_iter(rows.map(|row| row[4..].join("-"))).join(" ")])
    };
    assert_eq!(times("--dwell 1m"), json!([1.0, "0-1 3-4 4-5"]));
    assert_eq!(times("--dwell 5m"), json!([1.0, "0-2 3-4 4-5"]));
    assert_eq!(times("--dwell 6m")[0], 2.0);

    scratch.write("records.csv", "origin,destination,departure,arrival\nA,A,0:00,0:09\nA,A,0:10,0:11\n");
    let fleet = |dwell| {
        scratch.verified(&format!("fleet --demand records.csv --interval 10m --dwell {dwell}"))["vehicles"].clone()
    };
    assert_eq!([fleet("1m"), fleet("2m")], [1.0, 2.0]);
}
