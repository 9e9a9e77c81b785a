//! Rejections, the reserve, the buffer, each car's range and each charger's points.

use super::case::{Case, Limits};
use crate::support::Scratch;

/// Returns in how many cases they change the least cost.
fn against_brute_force(seeds: u64, limits: Limits) -> usize {
    let scratch = Scratch::new();
    let is_changed = |&seed: &u64| {
        let case = Case::random(seed).with(limits, seed);
        let (words, least) = (case.write(&scratch), case.least_cost());
        for method in ["auto", "milp"] {
            let summary =
                scratch.run(&format!("{words} --method {method} --json")).json(if least.is_some() { 0 } else { 3 });
            assert_eq!(summary["cost"].as_i64(), least, "seed {seed}, {method}");
            if least.is_some() {
                assert_eq!(scratch.summary("verify umlauf-out")["status"], "optimal", "seed {seed}, {method}");
            }
        }
        if least.is_some() && limits.rejects {
            assert!(scratch.verified(&format!("{words} --method repair"))["cost"].as_i64() >= least, "seed {seed}");
        }
        least != Case::random(seed).least_cost()
    };
    (0..seeds).filter(is_changed).count()
}

#[test]
fn each_limit_agrees_with_brute_force() {
    let none = Limits::default();
    let each = [
        Limits { rejects: true, ..none },
        Limits { reserve: true, ..none },
        Limits { buffer: true, ..none },
        Limits { ranges: true, ..none },
    ];
    for (number, limits) in each.into_iter().enumerate() {
        assert!(against_brute_force(40, limits) > 2, "limit {number} seldom binds");
    }
}

#[test]
fn all_limits_together_agree_with_brute_force() {
    assert!(against_brute_force(50, Limits { rejects: true, reserve: true, buffer: true, ranges: true }) > 30);
}

#[test]
fn the_points_agree_with_brute_force() {
    let (scratch, mut binding) = (Scratch::new(), 0);
    for seed in 0..40 {
        let case = Case::crowded(seed);
        let (words, least) = (case.write(&scratch), case.least_cost_with_one_point());
        let summary = scratch.verified(&words);
        assert_eq!((summary["cost"].as_i64(), &summary["status"]), (least, &"optimal".into()), "seed {seed}");
        binding += u32::from(least != case.least_cost());
    }
    assert!(binding > 5, "{binding}");
}

/// Two empty cars stand at a charger, and each needs a quarter of an hour there.
fn two_cars() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "in/trips.csv",
        "trip_id,origin,destination,start,end,km\na,A,A,8:30,9:00,15\nb,A,A,8:30,9:00,15\nc,A,A,9:30,9:40,99\n",
    );
    scratch.write("in/vehicles.csv", "vehicle_id,location,available,charge,range_km\nv,A,8:00,0,\nw,A,8:00,0,60\n");
    scratch.write("in/travel.csv", "origin,destination,minutes,km\nA,A,0,0\n");
    scratch.write("in/chargers.csv", "location,points\nA,1\n");
    scratch
}

const SOLVE: &str = "carshare in --range-km 60 --charge-time 1h --vehicle-cost 1 --km-cost 1";

#[test]
fn cars_take_turns_at_a_point_and_the_rejected_have_their_reasons() {
    let scratch = two_cars();
    assert!(scratch.run(&format!("{SOLVE} --json")).json(3)["reason"].as_str().unwrap().contains("--reject-cost"));
    let reasons = |options: &str| {
        let summary = scratch.verified(&format!("{SOLVE} {options}"));
        let rows = scratch.rows("umlauf-out/rejected.csv");
        assert_eq!(summary["rejected"], rows.len());
        Vec::from_iter(rows.into_iter().map(|row| row[1].split(' ').take(3).collect::<Vec<_>>().join(" ")))
    };
    assert_eq!(reasons("--reject-cost 15"), ["each route costs", "each route costs", "each route has"]);
    assert_eq!(reasons("--reject-cost 50 --reserve 1%"), ["no car is", "each route has"]);
    assert_eq!(reasons("--reject-cost 50"), ["each route has"]);
    let duties = "umlauf-out/duties.csv";
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            [
                duties,
                "08:15:00,08:30:00",
                "08:14:59,08:30:00",
                "2 cars charge at \"A\" in second 29699, and it has 1 points",
            ],
            [duties, "08:00:00,08:15:00", "07:59:00,08:15:00", "charges while it is not at the charger"],
            ["umlauf-out/rejected.csv", "each route has", "no route has", "should be"],
            ["umlauf-out/umlauf.json", "\"reject_cost\"", "\"reserve\": 0.01, \"reject_cost\"", "below its reserve"],
        ],
    );
    scratch.assert_refused(
        SOLVE,
        &[["in/vehicles.csv", ",60", ",0", "line 3: range_km"], ["in/chargers.csv", "A,1", "A,1.5", "line 2: points"]],
    );
}

#[test]
fn the_buffer_lies_only_between_two_customers() {
    let scratch = two_cars();
    scratch.write("in/trips.csv", "trip_id,customer_id,route_id,origin,destination,start,end,km\na,ann,1,A,A,8:00,8:10,0\nb,ann,1,A,A,8:10,8:20,0\nc,bob,1,A,A,8:30,8:40,0\n");
    assert_eq!(scratch.verified(&format!("{SOLVE} --buffer 601s"))["vehicles"], 2);
    assert_eq!(scratch.verified(&format!("{SOLVE} --buffer 10m"))["vehicles"], 1);
    scratch.assert_refused(
        "verify umlauf-out",
        &[["umlauf-out/umlauf.json", ": 600", ": 601", "lacks 1 s of the buffer before trip \"c\""]],
    );
}

#[test]
fn a_generated_hour_keeps_to_few_points() {
    let scratch = Scratch::new();
    scratch.generated("carshare", "--customers 60 --hours 1 --chargers 6");
    let limited = scratch.rows("city/chargers.csv").iter().map(|row| format!("{},1\n", row[0])).collect::<String>();
    scratch.write("city/chargers.csv", format!("location,points\n{limited}"));
    let summary =
        scratch.verified("carshare city --range-km 60 --reject-cost 200000 --reserve 5% --buffer 2m --gap 15%");
    assert!(summary["charges"].as_u64() > Some(3), "{summary}");
}
