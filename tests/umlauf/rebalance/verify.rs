//! `verify` rejects a right result that is broken in one way, and names the rule.

use serde_json::{Value, json};

use crate::support::Scratch;

const VERIFY: &str = "verify umlauf-out";
const TOURS: &str = "umlauf-out/tours.csv";
const STATIONS: &str = "in/stations.csv";

/// Two vehicles must go from A to C, and every drive takes a minute.
fn four_places() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(STATIONS, "station_id,surplus,capacity\ndepot,0,0\nA,2,3\nB,0,1\nC,-2,3\n");
    let names = ["depot", "A", "B", "C"];
    let drives = names.map(|from| names.map(|to| format!("{from},{to},1,1\n")).concat()).concat();
    scratch.write("in/travel.csv", format!("origin,destination,minutes,km\n{drives}"));
    scratch
}

#[test]
fn each_rule_of_a_tour_is_checked() {
    let scratch = four_places();
    scratch.verified("rebalance in --capacity 2 --handling 4s --stop-time 12s --shift 220s");
    let [start, end] = [
        "1,depot,depot,00:00:00,00:00:00,0,0,0,0,,00:00:00\n",
        "1,depot,depot,00:03:40,00:03:40,0,0,0,1000,,00:03:40\n",
    ];
    scratch.assert_refused(
        VERIFY,
        &[
            [TOURS, start, "", "carrier 1 does not begin and end at the depot"],
            [TOURS, end, "", "carrier 1 does not begin and end at the depot"],
            ["in/travel.csv", "A,C,1,1\n", "", "carrier 1 has no way to \"C\""],
            [TOURS, "A,00:01:00", "A,00:00:59", "carrier 1 is at \"A\" 1 s before it can be"],
            [TOURS, "C,00:02:20", "C,00:02:19", "carrier 1 is at \"C\" 1 s before it can be"],
            [TOURS, "depot,00:03:40", "depot,00:03:41", "carrier 1 is out after the shift"],
            [TOURS, ",2,0,2,", ",3,0,3,", "carrier 1 has a load of 3 after \"A\""],
            [TOURS, ",0,2,0,", ",0,3,0,", "carrier 1 has a load of -1 after \"C\""],
            [TOURS, "00:00:00,0,", "00:00:00,1,", "carrier 1 changes its load at the depot"],
            [STATIONS, "A,2,3\nB,0,1\nC,-2", "A,-2,3\nB,0,1\nC,2", "carrier 1 works against the surplus of \"A\""],
            [TOURS, ",0,2,0,", ",0,1,1,", "carrier 1 ends with a load of 1"],
            [STATIONS, "A,2,3\nB,0,1\nC,-2", "A,3,3\nB,0,1\nC,-3", "station \"A\" is left with a surplus of 1"],
            [TOURS, "00:01:20", "00:01:21", "should be \"00:01:20\""],
            ["umlauf-out/bound.csv", "3000", "3001", "bound.csv claims 3001, but the prices prove only 3000"],
        ],
    );
}

#[test]
fn a_station_s_stock_stays_between_zero_and_its_capacity() {
    let scratch = four_places();
    scratch.verified("rebalance in --preemptive");
    // One carrier leaves both vehicles at B after 120 s, and another comes for them.
    for (second, stock) in [(119, "-2 after 119 s"), (121, "2 after 120 s")] {
        let relay = format!(
            "carrier,kind,station_id,time,picked_up,dropped\n\
             1,depot,depot,0:00:00,0,0\n1,station,A,0:01:00,2,0\n1,station,B,0:02:00,0,2\n1,depot,depot,0:03:00,0,0\n\
             2,depot,depot,0:00:00,0,0\n2,station,B,0:{}:{},2,0\n2,station,C,0:04:00,0,2\n2,depot,depot,0:05:00,0,0\n",
            second / 60,
            second % 60
        );
        scratch.assert_rejected("tours.csv", &relay, &format!("station \"B\" has a stock of {stock}"));
    }
}

#[test]
fn given_routes_must_be_kept() {
    let scratch = four_places();
    scratch.write("routes.csv", "carrier,station_id\nvan,A\nvan,B\nvan,C\n");
    scratch.verified("rebalance in --routes routes.csv");
    scratch.assert_refused(
        VERIFY,
        &[
            ["routes.csv", "van,B\n", "", "carrier 1 does not keep to a given route"],
            ["routes.csv", "van,C\n", "van,C\nbike,B\n", "no carrier drives 1 of the given routes"],
        ],
    );
}

#[test]
fn the_map_must_show_the_tours() {
    let scratch = Scratch::with_example("rebalance");
    scratch.verified("rebalance in --capacity 6 --handling 30s");
    let file = "umlauf-out/tours.geojson";
    let map: Value = serde_json::from_str(&scratch.read(file)).unwrap();
    assert_eq!(map["features"][0]["geometry"]["coordinates"][0], json!([11.56, 48.14]));
    scratch.assert_refused(VERIFY, &[[file, "11.56", "11.57", "does not show the tours"]]);
}

#[test]
fn the_bound_is_what_the_prices_prove() {
    let scratch = Scratch::new();
    let summary =
        scratch.verified(&scratch.generated("rebalance", "--stations 40").replace("--time-limit 60s", "--gap 12%"));
    assert_eq!(scratch.run(VERIFY).stderr, "");
    let [cost, bound] = ["cost", "cost_bound"].map(|key| summary[key].to_string());
    let cut = scratch.rows("umlauf-out/cuts.csv")[0].join(",");
    scratch.assert_refused(
        VERIFY,
        &[
            ["umlauf-out/bound.csv", &bound, &cost, &format!("claims {cost}, but the prices prove only {bound}")],
            ["umlauf-out/potentials.csv", "\n1,0,0,", "\n1,0,0,0\n1,0,0,", "the potentials do not cover every load"],
            ["umlauf-out/cuts.csv", &cut, "1,1e6,1 2 3 4", "but the prices prove only"],
            ["umlauf-out/cuts.csv", &cut, "1,-1,1 2", "a price is negative"],
            ["umlauf-out/cuts.csv", &cut, "1,1,0 1", "a cut is not a set of stations"],
            ["umlauf-out/cuts.csv", &cut, "1,1,2 2", "a cut is not a set of stations"],
            ["umlauf-out/prices.csv", "1,cost,1,", "1,cost,2,", "no prices are for 1 carriers"],
        ],
    );
    scratch.write("umlauf-out/bound.csv", format!("cost_bound,search_bound\n{cost},{cost}\n"));
    let ran = scratch.run(VERIFY);
    assert!(ran.stderr.contains(&format!("prices.csv proves a cost of {bound}; the other")), "{}", ran.stderr);
}
