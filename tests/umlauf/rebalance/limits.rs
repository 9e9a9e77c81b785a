//! `--carriers` and `--targets`.

use serde_json::Value;

use super::case::Case;
use crate::support::Scratch;

fn figures(summary: &Value) -> [i64; 4] {
    ["unmet", "cost", "unmet_bound", "cost_bound"].map(|key| summary[key].as_f64().unwrap().ceil() as i64)
}

#[test]
fn few_carriers_leave_the_least_unmet_of_brute_force_at_its_least_cost() {
    let (scratch, mut short, mut proven) = (Scratch::new(), 0, 0);
    for seed in 0..60 {
        let case = Case::with_limits(seed);
        let (words, (unmet, cost)) = (case.write(&scratch), case.least_unmet());
        let summary = scratch.verified(&words);
        assert_eq!(figures(&summary)[..2], [unmet, cost], "seed {seed}");
        let listed = scratch.rows("umlauf-out/unmet.csv").iter().map(|row| row[5].parse::<i64>().unwrap()).sum::<i64>();
        assert_eq!(listed, unmet, "seed {seed}");
        short += u32::from(unmet > 0 && cost > 0);
        proven += u32::from(summary["status"] == "optimal" && cost > 0);
        if seed % 4 == 0 {
            let [own, _, bound, _] = figures(&scratch.verified(&format!("{words} --preemptive")));
            assert!(bound <= own && own <= unmet, "seed {seed}");
        }
    }
    assert!(short > 5 && proven > 5, "{short} left work undone, and {proven} were proven");
}

/// One van has the time for one of two hauls, and B matters more than A.
fn two_hauls() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "in/stations.csv",
        "station_id,name,surplus,stock,capacity\ndepot,,0,0,0\nS,Square,0,9,9\nA,Arch,-3,0,9\nB,Bay,0,0,9\n",
    );
    let drives = ["depot,S", "S,A", "S,B", "A,depot", "B,depot"].map(|pair| format!("{pair},10,1\n")).concat();
    scratch.write("in/travel.csv", format!("origin,destination,minutes,km\n{drives}"));
    scratch.write("targets.csv", "station_id,min,max,priority\nS,2,9,\nB,2,5,2.5\n");
    scratch
}

const SOLVE: &str = "rebalance in --targets targets.csv --shift 30m";

#[test]
fn priorities_decide_what_is_left() {
    let scratch = two_hauls();
    let summary = scratch.verified(&format!("{SOLVE} --carriers 1"));
    assert_eq!((figures(&summary), &summary["status"]), ([3, 3000, 3, 3000], &"optimal".into()));
    assert_eq!(scratch.read("umlauf-out/unmet.csv"), "station_id,name,stock,min,max,unmet\nA,Arch,0,3,3,3\n");
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            ["umlauf-out/unmet.csv", "3,3,3", "3,3,2", "should be \"3\""],
            [
                "umlauf-out/umlauf.json",
                "\"carriers\": 1",
                "\"carriers\": 0",
                "there are 1 carriers, and --carriers is 0",
            ],
            ["targets.csv", "S,2,9", "S,8,9", "carriers take station \"S\" out of its range"],
            ["umlauf-out/summary.json", "\"unmet\": 3", "\"unmet\": 2", "gives unmet as 2"],
        ],
    );
    assert_eq!(figures(&scratch.verified(SOLVE))[..2], [0, 6000]);
    assert_eq!(figures(&scratch.verified(&format!("{SOLVE} --carriers 0"))), [8, 0, 8, 0]);
}

#[test]
fn bad_targets_are_named() {
    let scratch = two_hauls();
    scratch.assert_refused(
        SOLVE,
        &[
            ["targets.csv", "B,2,5", "B,6,5", "targets.csv, line 3: min \"6\" is more than the max of 5"],
            ["targets.csv", "B,2", "S,2", "line 3: station_id \"S\" comes twice"],
            ["targets.csv", "B,2", "C,2", "line 3"],
            ["targets.csv", "2.5", "-1", "line 3: priority"],
        ],
    );
    scratch.run(&format!("{SOLVE} --method assignment")).assert_fails(2, "go with neither --method nor --routes");
}
