//! The inputs, the result and `verify`.

use serde_json::{Value, json};

use crate::support::Scratch;

#[test]
fn bad_input_names_its_file_line_and_cause() {
    let (scratch, stations) = (Scratch::with_example("rebalance"), "in/stations.csv");
    scratch.assert_refused(
        "rebalance in",
        &[
            [stations, "Hill,-7", "Hill,-8", "the surpluses sum to -1, not to zero"],
            [stations, "Hill,-7", "Hill,-7.5", "line 4: surplus \"-7.5\" is not a whole number"],
            [stations, "Hill,-7,12", "Hill,-7,6", "line 4: the station would hold 7 vehicles"],
            [stations, "Hill,", "Station,", "line 4: station_id \"Station\" comes twice"],
            [stations, ",48.150,11.590", ",,", "station \"Hill\" has no position"],
        ],
    );
    for (options, message) in [
        ("--depot Hall", "knows \"Hill\""),
        ("--capacity 0", "--capacity"),
        ("--fill 50%", "only a GBFS snapshot"),
        ("--method flow-reconstruction", "needs --preemptive"),
    ] {
        scratch.run(&format!("rebalance in {options}")).assert_fails(2, message);
    }
    assert!(
        scratch.run("rebalance in --shift 2m --json").json(3)["reason"].as_str().unwrap().contains("within the shift")
    );
    scratch.write("city.txt", "3\n0 1 -1\n5\n0 4 5\n4 1e+009 2\n5 2 0\n");
    assert_eq!(scratch.verified("rebalance city.txt")["cost"], 11);
    let edits = [
        ["city.txt", "5 2 0", "5 x 0", "line 6: \"x\" is not a distance"],
        ["city.txt", "2 0\n", "2", "ends where a distance"],
    ];
    scratch.assert_refused("rebalance city.txt", &edits);
}

#[test]
fn snapshots_of_every_gbfs_version_give_the_same_tours() {
    let scratch = Scratch::new();
    let costs = [1, 2, 3].map(|version| {
        let id = |number: usize| if version == 1 { json!(number) } else { json!(number.to_string()) };
        let flag = |is_on: bool| if version == 1 { json!(u8::from(is_on)) } else { json!(is_on) };
        let key = if version == 3 { "num_vehicles_available" } else { "num_bikes_available" };
        let place = |number| json!({"station_id": id(number), "lat": 48.1, "lon": 11.5 + 0.01 * number as f64, "capacity": (number > 0).then_some(10)});
        let state = |(number, count): (usize, u8)| json!({"station_id": id(number), key: count, "num_docks_available": 10 - count, "is_installed": flag(number < 3)});
        let [places, states] = [(0..4).map(place).collect(), Vec::from_iter([9, 0, 2, 5].into_iter().enumerate().map(state))];
        for (name, stations) in [("information", places), ("status", states)] {
            scratch.write(&format!("in/station_{name}.json"), json!({"data": {"stations": stations}}).to_string());
        }
        let summary = scratch.verified("rebalance in");
        assert_eq!(["stations", "stations_left_out", "moved"].map(|key| summary[key].as_i64().unwrap()), [3, 1, 5]);
        summary["cost"].as_i64().unwrap()
    });
    assert_eq!(costs, [costs[0]; 3]);
    scratch.run("rebalance in --fill 50%").assert_fails(2, "sum to -4");
    scratch.verified("rebalance in --fill 50% --open-depot --depot 48.1,11.5");
    assert_eq!(scratch.rows("umlauf-out/tours.csv").iter().map(|row| row[6].parse::<u32>().unwrap()).sum::<u32>(), 8);
    scratch.assert_refused(
        "rebalance in",
        &[["in/station_status.json", ":9,", ":-9,", "station_status.json, line 1: invalid value"]],
    );
}

#[test]
fn verify_follows_loads_times_and_stocks() {
    let (scratch, tours) = (Scratch::with_example("rebalance"), "umlauf-out/tours.csv");
    scratch.verified("rebalance in --capacity 6 --handling 30s");
    let map: Value = serde_json::from_str(&scratch.read("umlauf-out/tours.geojson")).unwrap();
    assert_eq!(map["features"][0]["geometry"]["coordinates"][0], json!([11.56, 48.14]));
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            [tours, ",6,0,6,", ",7,0,7,", "has a load of 7"],
            [tours, "1,depot,depot,00:00:00", "1,depot,depot,00:00:01", "1 s before it can be"],
            [
                tours,
                "1,depot,depot,00:00:00,00:00:00,0",
                "1,depot,depot,00:00:00,00:00:00,1",
                "changes its load at the depot",
            ],
            ["umlauf-out/tours.geojson", "11.56", "11.57", "does not show the tours"],
        ],
    );
    // The second carrier comes for the vehicles before the first has left them.
    scratch.write("in/stations.csv", "station_id,surplus,capacity\ndepot,0,0\nA,1,1\nB,0,1\nC,-1,1\n");
    let names = ["depot", "A", "B", "C"];
    let drives = names.map(|from| names.map(|to| format!("{from},{to},1,1\n")).concat()).concat();
    scratch.write("in/travel.csv", format!("origin,destination,minutes,km\n{drives}"));
    scratch.verified("rebalance in --preemptive");
    let first =
        "1,depot,depot,0:00:00,0,0\n1,station,A,0:01:00,1,0\n1,station,B,0:02:00,0,1\n1,depot,depot,0:03:00,0,0\n";
    let second =
        "2,depot,depot,0:00:00,0,0\n2,station,B,0:01:00,1,0\n2,station,C,0:02:00,0,1\n2,depot,depot,0:03:00,0,0\n";
    let relay = format!("carrier,kind,station_id,time,picked_up,dropped\n{first}{second}");
    scratch.assert_rejected("tours.csv", &relay, "station \"B\" has a stock of -1 after 60 s");
    scratch.verified("rebalance in");
    scratch.assert_rejected("tours.csv", &relay, "works against the surplus of \"B\"");
}
