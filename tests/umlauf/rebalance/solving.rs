//! The methods against brute force and published optima.

use serde_json::Value;

use super::case::Case;
use crate::support::{Scratch, public_data};

fn figures(summary: &Value) -> [f64; 3] {
    ["assignment_bound", "cost_bound", "cost"].map(|key| summary[key].as_f64().unwrap())
}

#[test]
fn the_default_finds_the_optimum_of_tiny_systems_and_no_bound_is_above_it() {
    let scratch = Scratch::new();
    let mut helped = 0;
    let mut infeasible = 0;
    // Preemption seldom pays; in the last case it does.
    for seed in (0..36).chain([1546]) {
        let case = Case::random(seed);
        let words = case.write(&scratch);
        let plain = case.least_cost(false);
        let Some(plain) = plain.map(|cost| cost as f64) else {
            assert_eq!(scratch.run(&format!("{words} --json")).json(3)["status"], "infeasible", "seed {seed}");
            infeasible += 1;
            continue;
        };
        let [assignment, bound, cost] = figures(&scratch.verified(&words));
        assert!(assignment <= bound && bound <= plain && cost == plain, "seed {seed}: {bound} to {cost}, not {plain}");
        let preemptive = if case.has_shift() { plain } else { case.least_cost(true).unwrap() as f64 };
        let [_, bound, cost] = figures(&scratch.verified(&format!("{words} --preemptive")));
        assert!(
            bound <= cost && bound <= preemptive && cost <= preemptive,
            "seed {seed}: {bound} to {cost}, not {preemptive}"
        );
        helped += u32::from(preemptive < plain);
        for method in ["assignment", "projected-flow", "flow-reconstruction --preemptive"] {
            let [_, bound, cost] = figures(&scratch.verified(&format!("{words} --method {method}")));
            assert!(bound <= plain && (cost >= plain || method.ends_with("preemptive")), "seed {seed}, {method}");
        }
    }
    assert!(helped > 0 && infeasible > 0, "preemption helped {helped} times, and {infeasible} had no plan");
}

#[test]
fn a_shorter_way_is_taken_wherever_the_shift_allows_it() {
    let scratch = Scratch::new();
    for seed in 0..60 {
        let case = Case::with_slower_ways(seed);
        let words = case.write(&scratch);
        match case.least_cost(false) {
            Some(least) => assert_eq!(scratch.verified(&words)["cost"], least, "seed {seed}"),
            None => assert_eq!(scratch.run(&format!("{words} --json")).json(3)["status"], "infeasible", "seed {seed}"),
        }
    }
}

#[test]
fn the_default_is_no_worse_than_any_heuristic() {
    let scratch = Scratch::new();
    let solve =
        scratch.generated("rebalance", "--stations 12 --seed 3") + " --preemptive --carrier-cost 10000 --handling 20s";
    let [.., least] = figures(&scratch.verified(&solve));
    for method in ["assignment", "assignment --restarts 1", "projected-flow", "flow-reconstruction"] {
        assert!(figures(&scratch.verified(&format!("{solve} --method {method}")))[2] >= least, "{method}");
    }
}

#[test]
fn real_cities_cost_no_more_than_their_optima_with_single_visits() {
    let Some(data) = public_data("rebalance on public data") else { return };
    let scratch = Scratch::new();
    let expected = std::fs::read(data.join("expected.json")).unwrap();
    std::os::unix::fs::symlink(data.join("rebalance"), scratch.path("in")).unwrap();
    for (name, answer) in serde_json::from_slice::<Value>(&expected).unwrap()["rebalance"].as_object().unwrap() {
        let [.., cost] = figures(&scratch.verified(&format!("rebalance in/{name} --open-depot")));
        assert!(cost <= answer["cost"].as_f64().unwrap(), "{name}: {cost}");
    }
    let summary = scratch.verified("rebalance in/citibike --method assignment --shift 4h --handling 20s");
    assert_eq!(summary["stations"].as_u64().unwrap() + summary["stations_left_out"].as_u64().unwrap(), 845);
}

#[test]
fn given_routes_get_the_loading_with_the_least_riding() {
    let scratch = Scratch::new();
    scratch.write("in/stations.csv", "station_id,surplus\ndepot,0\nA,3\nB,-1\nC,-2\n");
    let drives = ["depot,A", "A,B", "B,A", "A,C", "C,depot", "B,depot"].map(|pair| format!("{pair},1,1\n")).concat();
    scratch.write("in/travel.csv", format!("origin,destination,minutes,km\n{drives}"));
    scratch.write("routes.csv", "carrier,station_id\nvan,A\nvan,B\nvan,A\nvan,C\n");
    assert_eq!(scratch.verified("rebalance in --routes routes.csv --riding-cost 10")["cost"], 5030);
    let tours = scratch.rows("umlauf-out/tours.csv");
    assert_eq!(Vec::from_iter(tours.iter().map(|row| &*row[7])), ["0", "1", "0", "2", "0", "0"]);
    let summary = scratch.run("rebalance in --routes routes.csv --capacity 1 --json").json(3);
    assert_eq!(summary["reason"], "no loading of the given routes serves every station");
}

#[test]
fn given_routes_reload_at_an_open_depot_that_has_docks() {
    let scratch = Scratch::new();
    scratch.write("in/stations.csv", "station_id,surplus,capacity\ndepot,0,9\nA,-2,9\n");
    scratch.write("in/travel.csv", "origin,destination,minutes,km\ndepot,A,1,1\nA,depot,1,1\n");
    scratch.write("routes.csv", "carrier,station_id\n1,A\n1,depot\n1,A\n");
    assert_eq!(scratch.verified("rebalance in --routes routes.csv --capacity 1 --open-depot")["cost"], 4000);
}

/// The quick van would ride least with all four vehicles, and has the time for three of them at most.
#[test]
fn given_routes_get_a_loading_that_fits_into_the_shift() {
    let scratch = Scratch::new();
    scratch.write("in/stations.csv", "station_id,surplus\ndepot,0\nA,4\nB,-4\nC,0\n");
    let drives = ["depot,A", "A,B", "A,C", "C,B", "B,depot"].map(|pair| format!("{pair},1,1\n")).concat();
    scratch.write("in/travel.csv", format!("origin,destination,minutes,km\n{drives}"));
    scratch.write("routes.csv", "carrier,station_id\nquick,A\nquick,B\nslow,A\nslow,C\nslow,B\n");
    let solve = "rebalance in --routes routes.csv --riding-cost 1 --handling 1m";
    for (options, riding) in
        [("--shift 11m", 4), ("--shift 10m", 5), ("--shift 8m", 6), ("--shift 10m --stop-time 1m", 6)]
    {
        assert_eq!(scratch.verified(&format!("{solve} {options}"))["cost"], 7000 + riding, "{options}");
    }
    let summary = scratch.run(&format!("{solve} --shift 7m --json")).json(3);
    assert_eq!(summary["reason"], "no loading of the given routes serves every station within the shift");
}

#[test]
fn a_gap_ends_the_search_before_its_proof() {
    let scratch = Scratch::new();
    let solve = scratch.generated("rebalance", "--stations 60").replace("--time-limit 60s", "--gap 40%");
    let gap = scratch.verified(&solve)["gap"].as_f64().unwrap();
    assert!(gap > 0.05 && gap <= 0.4, "{gap}");
}

#[test]
fn a_large_system_comes_near_its_bound_by_a_dive_and_patches() {
    let scratch = Scratch::new();
    scratch.generated("rebalance", "--stations 130");
    for options in
        ["--gap 12%", "--gap 25% --open-depot --shift 2h", "--gap 30% --preemptive", "--gap 20% --capacity 100"]
    {
        let [assignment, bound, _] = figures(&scratch.verified(&format!("rebalance city {options}")));
        assert!(bound > 1.1 * assignment, "{options}: {bound} against {assignment}");
    }
}
