//! `--vehicles` and `--curve`.

use std::io::Write;
use std::process::Stdio;

use fastrand::Rng;
use serde_json::{Value, json};
use umlauf_engine::tasks::Threads;
use umlauf_engine::{Control, Status};
use umlauf_fleet::check::{Point, check, check_curve};
use umlauf_fleet::model::{CURVE_POINTS, Instance, Model, Objective, Options};
use umlauf_fleet::solve::{curve, solve};

use super::case::{self, Case, EIGHTHS, Trip};
use super::oracle::{linear_optimum, plain_optimum, short_optimum};
use super::properties::{EIGHTH, solved};
use crate::support::{Scratch, assert_close};

/// The first few have steady demand.
fn cases(count: u64) -> impl Iterator<Item = (u64, Case)> {
    (0..count).map(|seed| {
        let random = &mut Rng::with_seed(seed);
        if seed < 3 {
            return (seed, Case::random(random, 48, 150, 0.9).repeated(2..44, 46));
        }
        let (zones, intervals, missing) = (random.usize(1..=6), random.usize(1..=30), [0.0, 0.4][seed as usize % 2]);
        let case = Case::random(random, zones, intervals, missing);
        (seed, if random.bool() { case.with_periods(random, missing) } else { case })
    })
}

#[test]
fn a_given_fleet_has_the_least_cost_of_the_plain_model() {
    let mut cheaper = 0;
    for (seed, case) in cases(300) {
        let fewest = plain_optimum(&case, false, None).unwrap();
        let costs = [fewest, fewest + 1 + seed as i64 % 3 * fewest / 10].map(|fleet| {
            let instance = Instance { most_vehicles: Some(fleet * EIGHTH), ..case.instance(1) };
            let (figures, _) = solved(&instance, &Options::default(), &Control::default());
            let cost = i128::from(plain_optimum(&case, false, Some(fleet)).unwrap()) * i128::from(EIGHTH);
            let found = (figures.vehicles_bound, figures.cost, figures.status(Objective::Empty));
            assert_eq!(found, (fewest * EIGHTH, cost, Status::Optimal), "seed {seed}");
            cost
        });
        cheaper += usize::from(costs[1] < costs[0]);
    }
    assert!(cheaper > 100, "{cheaper}");
}

#[test]
fn a_short_fleet_serves_the_most_trips_of_the_plain_model_at_its_least_cost() {
    let (scratch, mut short) = (Scratch::new(), 0);
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let (zones, intervals) = (random.usize(1..=8), random.usize(1..=25));
        let case = Case::random(random, zones, intervals, [0.0, 0.4][seed as usize % 2]);
        let case = if seed % 5 == 0 { case.repeated(0..6, 6) } else { case };
        let fleet = random.i64(0..=plain_optimum(&case, false, None).unwrap());
        let (unserved, cost) = short_optimum(&case, fleet);
        case.write(&scratch);
        let summary = scratch.verified(&format!("{} --vehicles {}", case::SOLVE, fleet as f64 / EIGHTHS as f64));
        let served = case.trips.iter().map(|trip| trip.eighths).sum::<i64>() - unserved;
        assert_eq!(summary["status"], "optimal", "seed {seed}");
        assert_close(&summary["served"], served as f64 / EIGHTHS as f64);
        assert_close(&summary["cost"], cost as f64 / EIGHTHS as f64);
        short += usize::from(unserved > 0 && cost > 0);
    }
    assert!(short > 50, "{short}");
}

pub(super) fn curve_of(instance: Instance) -> Vec<Point> {
    let (threads, control) = (&Threads::default(), &Control::default());
    let (solution, _) = solve(&instance, &Options::default(), threads, control).unwrap();
    let (curve, model) = (curve(&instance, &solution, threads, control).unwrap(), Model::ByInterval(instance));
    check_curve(&model, &check(&model, &solution).unwrap(), &curve).unwrap()
}

/// The plain model's cost is straight between two fleets in eighths.
#[test]
fn a_curve_has_it_at_each_point_and_ends_where_it_stops_falling() {
    for (seed, case) in cases(50).skip(2) {
        let instance = case.instance(1);
        let points = curve_of(instance);
        assert_eq!(points.len(), CURVE_POINTS, "seed {seed}");
        let cost = |eighths| plain_optimum(&case, false, Some(eighths)).map(i128::from);
        for point in &points {
            let (eighths, rest) = (point.vehicles / EIGHTH, i128::from(point.vehicles % EIGHTH));
            let [before, after] = [eighths, eighths + 1].map(|fleet| cost(fleet).unwrap());
            assert_eq!(point.cost, before * i128::from(EIGHTH) + (after - before) * rest, "seed {seed}");
        }
        let last = points[CURVE_POINTS - 1];
        assert!(last.cost == 0 && (last.vehicles == 0 || cost(last.vehicles / EIGHTH - 1) != Some(0)), "seed {seed}");
    }
}

const SOLVE: &str =
    "fleet --demand in/demand.csv --travel-times in/travel_times.csv --distances in/distances.csv --interval 15m";

#[test]
fn a_plan_has_only_the_vehicles_that_it_uses() {
    let scratch = Scratch::with_example("fleet");
    let keys = ["status", "vehicles", "vehicles_bound", "vehicles_limit", "cost", "served", "gap"];
    let figures = |fleet| {
        let summary = scratch.verified(&format!("{SOLVE} --vehicles {fleet}"));
        json!(keys.map(|key| &summary[key]))
    };
    assert_eq!(figures(99), json!(["optimal", 57.5, 37.5, 99.0, 0.0, 97.5, 0.0]));
    assert_eq!(figures(40), json!(["optimal", 40.0, 37.5, 40.0, 210.0, 97.5, 0.0]));
    let start = scratch.read("umlauf-out/start.csv");
    scratch.assert_rejected(
        "start.csv",
        &start.replace("Centre,0", "Centre,1"),
        "has 41 vehicles, and --vehicles is 40",
    );
}

#[test]
fn verify_holds_the_unserved_trips_against_the_demand_and_their_bound() {
    let scratch = Scratch::with_example("fleet");
    let summary = scratch.verified(&format!("{SOLVE} --vehicles 35"));
    let keys = ["vehicles", "vehicles_bound", "vehicles_needed", "served", "served_bound", "cost"];
    assert_eq!(json!(keys.map(|key| &summary[key])), json!([35.0, null, 37.5, 95.0, 95.0, 241.25]));
    assert_eq!(scratch.rows("umlauf-out/unserved.csv"), [["Suburb", "Centre", "4", "2.5"]]);
    let (unserved, row) = ("umlauf-out/unserved.csv", "Suburb,Centre,4,2.5\n");
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            [unserved, "4,2.5", "4,26", "26 trips from \"Suburb\" to \"Centre\" in interval 4 are unserved, of 25"],
            [unserved, "Centre,4", "Airport,4", "are unserved, of 0"],
            [unserved, "4,2.5", "4,2", "is 0.5 vehicles short"],
            [unserved, row, &row.repeat(2), "listed twice"],
            ["umlauf-out/worths.csv", "Centre,7,0", "Centre,7,9", "in trips served, the potentials of zone"],
            ["umlauf-out/trip_price.csv", "parts\n", "parts\n9", "gives cost_bound as 241.25"],
            ["umlauf-out/trip_price.csv", ",1\n", ",0\n", "a trip's price has one part"],
            ["umlauf-out/summary.json", "\"served_bound\": 95", "\"served_bound\": 96", "gives served_bound as 96"],
        ],
    );
}

#[test]
fn a_short_fleet_reads_a_pipe_only_once() {
    let scratch = Scratch::with_example("fleet");
    let words = format!("{} --vehicles 35 --json", SOLVE.replace("in/demand.csv", "/dev/stdin"));
    let mut child = scratch.command(&words).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(scratch.read("in/demand.csv").as_bytes()).unwrap();
    let summary: serde_json::Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(summary["served"], 95.0);
}

/// Most of its cells are tiny, so it is solved by way of samples.
#[test]
fn a_short_fleet_for_a_whole_matrix_has_that_optimum_too() {
    let scratch = Scratch::new();
    let cases =
        [(0.8, false), (0.8, true), (0.55, false), (0.55, true), (0.3, false), (0.3, true), (0.01, false), (0.0, true)];
    let (zones, intervals) = (40, 6);
    for (seed, (share, is_cyclic)) in (0..).zip(cases) {
        let random = &mut Rng::with_seed(seed);
        let mut case = Case::random(random, zones, intervals, 0.0);
        let cells =
            (0..zones * zones * intervals).map(|cell| (cell % zones, cell / zones % zones, cell / zones / zones));
        let trip =
            |(origin, destination, interval)| Trip { origin, destination, interval, eighths: 1 << random.u32(..9) };
        case.trips = cells.map(trip).collect();
        let fleet = (share * linear_optimum(&case, is_cyclic, None, Some(0.0))).round();
        assert_as_linear(&scratch, &case, is_cyclic, fleet, seed);
    }
}

/// Solves a `case` of a day through the binary. Returns its summary.
pub(super) fn assert_as_linear(scratch: &Scratch, case: &Case, is_cyclic: bool, fleet: f64, seed: u64) -> Value {
    let unserved = linear_optimum(case, is_cyclic, Some(fleet), None);
    let cost = linear_optimum(case, is_cyclic, Some(fleet), Some(unserved + 1e-9));
    let (words, cyclic) = (case.write_as_day(scratch), if is_cyclic { "--cyclic" } else { "" });
    let summary = scratch.verified(&format!("{words} {cyclic} --vehicles {}", fleet / EIGHTHS as f64));
    let served = case.trips.iter().map(|trip| trip.eighths).sum::<i64>() as f64 - unserved;
    let dearest = case.links.iter().flatten().flatten().map(|link| link.km).max().unwrap() as f64;
    assert_eq!(summary["status"], "optimal", "seed {seed}");
    for (key, wanted, unit) in [("served", served, 1.0), ("cost", cost, 1.0 + dearest)] {
        let found = summary[key].as_f64().unwrap() * EIGHTHS as f64;
        assert!((found - wanted).abs() < 1e-4 * unit, "seed {seed}: {key} is {found}, not {wanted}");
    }
    summary
}

/// The slower of two trips with the same zones and interval keeps its vehicle from two others.
#[test]
fn unserved_records_are_told_apart_by_their_arrivals() {
    let scratch = Scratch::new();
    let records = "A,A,0:00,0:05\nA,A,0:01,0:55\nA,A,0:20,0:25\nA,A,0:40,0:45\n";
    scratch.write("records.csv", format!("origin,destination,departure,arrival\n{records}"));
    assert_eq!(scratch.verified("fleet --demand records.csv --interval 10m --vehicles 1")["served"], 3.0);
    assert_eq!(scratch.rows("umlauf-out/unserved.csv"), [["A", "A", "0", "1", "6"]]);
}

#[test]
fn verify_checks_each_point_of_a_curve() {
    let scratch = Scratch::with_example("fleet");
    scratch.verified(&format!("{SOLVE} --curve"));
    // A second run replaces the folders of the first.
    assert_eq!(scratch.verified(&format!("{SOLVE} --curve"))["curve_points"], 12);
    let rows = scratch.rows("umlauf-out/curve.csv");
    assert_eq!([&rows[0], &rows[11]], [&["37.5", "241.25"], &["57.5", "0"]]);
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            ["umlauf-out/curve.csv", "57.5,0", "57,0", "curve.csv, line 13"],
            ["umlauf-out/curve-05/start.csv", "Centre,0", "Centre,1", "of the curve, the plan has"],
            ["umlauf-out/curve-12/start.csv", "Centre,0", "Centre,1", "curve.csv, line 3"],
            ["umlauf-out/curve-03/potentials.csv", "Centre,7,0", "Centre,7,999", "rise with time"],
        ],
    );
}

#[test]
fn options_that_do_not_go_together_are_named() {
    let scratch = Scratch::with_example("fleet");
    for (options, message) in [
        ("--vehicles=-1", "--vehicles: it must be from 0"),
        ("--vehicles 40 --curve", "--curve: it chooses its own fleets, and takes no --vehicles"),
        ("--curve --objective vehicles", "--curve: it is about empty travel"),
        ("--curve --allow-short-overlap", "--curve: it needs the least fleet"),
        ("--whole --vehicles 40", "--whole: it finds the least fleet, and takes no --vehicles"),
        ("--dwell 25h", "--dwell: it must be from no time to a day"),
    ] {
        scratch.run(&format!("{SOLVE} {options}")).assert_fails(2, message);
    }
}

#[test]
fn costs_give_up_decimals_for_the_price_of_a_trip() {
    let scratch = Scratch::new();
    scratch.write("demand.csv", "origin,destination,interval,trips\nA,B,480,5\n");
    scratch.write("times.csv", "origin,destination,minutes\nA,B,10\nB,A,10\n");
    scratch.write("km.csv", "origin,destination,km\nA,B,200.123456\nB,A,200.123456\n");
    let solve =
        "fleet --demand demand.csv --travel-times times.csv --distances km.csv --interval 1m --cyclic --vehicles 3";
    assert!(scratch.run(solve).stderr.contains("rounded to 5 decimals"));
    let summary = scratch.verified(solve);
    assert_eq!([&summary["served"], &summary["cost"]], [3.0, 600.37038]);
}

#[test]
fn the_report_of_a_short_fleet_counts_only_the_served_trips() {
    let scratch = Scratch::new();
    scratch.write("times.csv", "origin,destination,minutes\nA,B,10\nB,A,10\n");
    let records = ["08:00", "08:00", "08:00", "09:00"].map(|time| format!("A,B,2026-03-02 {time}\n"));
    scratch.write("demand.csv", format!("origin,destination,departure\n{}", records.concat()));
    for grain in ["--interval 10m", "--exact"] {
        scratch.verified(&format!("fleet --demand demand.csv --travel-times times.csv --vehicles 1 {grain}"));
        let report = scratch.read("umlauf-out/report.html");
        assert!(report.contains("1 vehicle for 2 of 4 trips") && report.contains(">33.3<"), "{grain}");
    }
}
