//! The methods against brute force, against each other, and on the thesis's examples.

use super::case::Case;
use crate::support::Scratch;

#[test]
fn the_exact_methods_agree_with_brute_force() {
    let scratch = Scratch::new();
    let mut solved = 0;
    let mut charged = 0;
    for seed in 0..70 {
        let case = Case::random(seed);
        let least = case.least_cost();
        let words = case.write(&scratch);
        for method in ["auto", "milp", "branch-and-price"] {
            let ran = scratch.run(&format!("{words} --method {method} --json"));
            let summary = ran.json(if least.is_some() { 0 } else { 3 });
            assert_eq!(summary["cost"].as_i64(), least, "seed {seed}, {method}");
            let status = if least.is_some() { "optimal" } else { "infeasible" };
            assert_eq!(summary["status"], status, "seed {seed}, {method}");
            assert_eq!(least.is_none(), summary["reason"].as_str().is_some_and(|reason| reason.contains("customer")));
            charged += u32::from(method == "auto" && summary["charges"].as_u64() > Some(0));
        }
        if least.is_some() {
            scratch.summary("verify umlauf-out");
            solved += 1;
        }
    }
    assert!((25..65).contains(&solved) && charged > 10, "{solved} could be solved, {charged} with charging");
}

#[test]
fn the_heuristics_and_the_relaxation_stay_on_their_sides_of_the_optimum() {
    let scratch = Scratch::new();
    for size in
        ["--customers 9 --hours 1 --chargers 4", "--customers 18 --hours 3 --chargers 3 --no-alternatives --seed 2"]
    {
        scratch.generated("carshare", size);
        let least = scratch.verified("carshare city --method milp")["cost"].as_i64().unwrap();
        let cost = |method: &str| {
            let summary = scratch.verified(&format!("carshare city {method}"));
            assert!(summary["cost_bound"].as_i64().unwrap() <= least, "{method}");
            summary["cost"].as_i64().unwrap()
        };
        assert_eq!([cost(""), cost("--method branch-and-price")], [least; 2]);
        assert!(cost("--gap 5%") >= least && cost("--method by-customer --split-at 19:20") >= least);
        let by_time = cost("--method by-time --split-at 19:20");
        assert!((least..=by_time).contains(&cost("--method repair --split-at 19:20")));
    }
}

fn write_example(scratch: &Scratch, trips: &str, vehicles: &str, travel: &str) {
    scratch.write("in/trips.csv", format!("trip_id,customer_id,route_id,origin,destination,start,end,km\n{trips}"));
    scratch.write("in/vehicles.csv", format!("vehicle_id,location,available,charge\n{vehicles}"));
    scratch.write("in/travel.csv", format!("origin,destination,minutes,km\n{travel}"));
    scratch.write("in/chargers.csv", "location\n");
}

/// Split by customer, no car can drive another's trip between two trips of one route.
#[test]
fn example_1_of_the_thesis() {
    let scratch = Scratch::new();
    let trips = "t1,b1,m1,A,A,8:00,8:15,1\nt2,b2,m2,A,A,8:30,8:45,1\nt3,b1,m1,A,A,9:00,9:15,1\n";
    write_example(&scratch, trips, "v,A,7:00,1\nw,A,7:00,1\n", "A,A,0,0\n");
    for (method, vehicles) in [("auto", 1), ("by-time", 1), ("by-customer", 2)] {
        assert_eq!(scratch.verified(&format!("carshare in --method {method} --split-at 8:15"))["vehicles"], vehicles);
    }
}

/// The later part takes the shorter trip, whose dead-head costs M = 40. The repair undoes that.
#[test]
fn example_2_of_the_thesis() {
    let scratch = Scratch::new();
    let trips = "t1,b1,m1,A,B,0:01,0:02,1\nt2,b2,m2,C,E,0:03,0:05,2\nt3,b2,m3,D,E,0:03,0:04,1\n";
    write_example(&scratch, trips, "v,V,0:00,1\n", "V,A,1,1\nV,C,3,3\nV,D,3,42\nB,C,1,1\nB,D,1,40\nE,E,0,0\n");
    for (method, cost) in [("auto", 5), ("milp", 5), ("by-customer", 43), ("by-time", 43), ("repair", 5)] {
        let words = format!("carshare in --vehicle-cost 0 --km-cost 1 --split-at 0:02 --method {method}");
        assert_eq!(scratch.verified(&words)["cost"], cost, "{method}");
    }
}

#[test]
fn a_customer_who_cannot_be_served_is_named() {
    let scratch = Scratch::new();
    let vehicles = "v,A,7:00,0.1\n";
    let travel = "A,A,0,0\n";
    write_example(&scratch, "t1,ann,m1,A,A,8:00,8:15,1\nt2,bob,m2,A,A,9:00,9:45,13.501\n", vehicles, travel);
    let summary = scratch.run("carshare in --json").json(3);
    assert_eq!((&summary["status"], &summary["unserved"]), (&"infeasible".into(), &["bob"].into()));
    write_example(&scratch, "t1,ann,m1,A,A,8:00,8:15,1\nt2,bob,m2,A,A,8:10,8:45,13.5\n", vehicles, travel);
    assert_eq!(scratch.run("carshare in --json").json(3)["unserved"], serde_json::json!(["bob"]));
}

#[test]
fn ctrl_c_writes_the_best_schedule_so_far() {
    let scratch = Scratch::new();
    let mut solving = scratch.start(&format!("{} --json", scratch.generated("carshare", "--customers 300")));
    solving.wait_for(" vehicles ");
    solving.signal("INT");
    assert_eq!(solving.finish().json(0), scratch.summary("verify umlauf-out"));
}
