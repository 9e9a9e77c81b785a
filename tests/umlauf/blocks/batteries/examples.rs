//! What a result with batteries shows, on timetables that can be worked out by hand.

use serde_json::{Value, json};

use super::{BATTERIES, SHUTTLES, electrify, with_shuttles};
use crate::blocks::feeds::with_feed;
use crate::blocks::{days, reason};
use crate::support::Scratch;

fn figures<const N: usize>(summary: &Value, keys: [&str; N]) -> Value {
    json!(Vec::from(keys.map(|key| &summary[key])))
}

#[test]
fn two_buses_share_one_point() {
    let scratch = with_shuttles();
    let summary = scratch.verified(SHUTTLES);
    let keys =
        ["status", "vehicles", "cost", "kwh", "charged_kwh", "peak_kw", "vehicles_without_batteries", "night_suffices"];
    assert_eq!(figures(&summary, keys), json!(["optimal", 2, 0, 220, 40, 80, 2, false]));
    let mut charges = Vec::from_iter(scratch.rows("umlauf-out/charging.csv").iter().map(|row| row[1..].join(" ")));
    charges.sort();
    assert_eq!(charges, ["A 1 08:00:00 08:20:00 20", "A 1 08:20:00 08:40:00 20"]);
    let day = Vec::from_iter(
        scratch.rows("umlauf-out/schedule.csv").iter().take(5).map(|row| format!("{} {}", row[2], row[12])),
    );
    assert_eq!(day, ["pull-out 100", "trip 45", "charge 65", "trip 10", "pull-in 10"]);
    assert_eq!(scratch.rows("umlauf-out/night.csv"), [["D", "2", "180", "false", ""]]);
    let report = scratch.read("umlauf-out/report.html");
    assert!(report.contains("A: a peak of 80 kW at 08:05") && report.contains(r#"class="level""#));
}

#[test]
fn the_set_up_the_bus_and_its_curve_each_cost_a_vehicle() {
    for [file, old, new] in
        [["chargers.csv", "1,5", "1,6"], ["types.csv", "10,1,", "10,1,79"], ["curve.csv", "0.7", "0.6"]]
    {
        let (scratch, solve) = (with_shuttles(), format!("{SHUTTLES} --charging-curve curve.csv"));
        scratch.write("curve.csv", "type_id,share,kw\ne,0.7,40\n");
        assert_eq!(scratch.verified(&solve)["vehicles"], 2);
        scratch.write(file, scratch.read(file).replace(old, new));
        assert_eq!(figures(&scratch.verified(&solve), ["vehicles", "charges"]), json!([3, 1]), "{file}");
    }
}

#[test]
fn prices_on_the_points_raise_the_bound() {
    let scratch = with_shuttles();
    scratch.write("chargers.csv", "place,kw,points\nA,40,1\n");
    let summary = scratch.verified(SHUTTLES);
    assert_eq!(figures(&summary, ["vehicles", "vehicles_bound", "vehicles_without_batteries"]), json!([3, 3, 2]));
    let prices = scratch.read("umlauf-out/point-prices.csv");
    let (header, first) = (prices.lines().next().unwrap(), prices.lines().nth(1).unwrap());
    scratch.assert_rejected("point-prices.csv", &format!("{header}\n"), "");
    scratch.assert_rejected(
        "point-prices.csv",
        &format!("{header}\n{}\n", first.replacen("00,", "00,-1", 1)),
        "cannot have",
    );
}

#[test]
fn the_night_suffices_if_each_bus_is_full_in_time() {
    let scratch = with_shuttles();
    // They are home at 9:45 and leave at 6:55, which leaves 21 hours and 10 minutes for twice 90 kWh.
    for (charger, night) in [("9,1", ["true", "0"]), ("8,1", ["false", "4800"]), ("8,2", ["true", "0"])] {
        scratch.write("chargers.csv", format!("place,kw,points\nA,80,1\nD,{charger}\n"));
        assert_eq!(scratch.verified(SHUTTLES)["night_suffices"], night[0] == "true");
        assert_eq!(scratch.rows("umlauf-out/night.csv")[0][3..], night);
    }
}

#[test]
fn a_bus_charges_on_its_way_from_and_to_the_depot_and_that_time_counts() {
    let scratch = with_shuttles();
    scratch.write("trips.csv", "trip_id,from_stop,to_stop,departure,arrival,kwh\nfar,A,A,0:05,1:05,90\n");
    scratch.write("chargers.csv", "place,kw,setup_minutes\nA,60,1\n");
    scratch.write("drives.csv", "from_stop,to_stop,minutes,km\nD,A,5,2\nA,D,5,2\n");
    let summary = scratch.verified(&format!("{SHUTTLES} --cost hour=60"));
    assert_eq!(figures(&summary, ["cost", "charges"]), json!([76, 2]));
    let rows = Vec::from_iter(
        scratch.rows("umlauf-out/schedule.csv").iter().map(|row| [&*row[2], &row[7], &row[12]].join(" ")),
    );
    let day = [
        "pull-out '-00:03:00 98",
        "charge 00:02:00 100",
        "trip 00:05:00 10",
        "charge 01:05:00 12",
        "pull-in 01:08:00 10",
    ];
    assert_eq!(rows, day);
}

#[test]
fn a_trip_beyond_all_batteries_is_named_with_what_it_lacks() {
    let scratch = with_shuttles();
    scratch.write("trips.csv", scratch.read("trips.csv") + "long,,A,A,12:00,15:00,97.5\nless,,A,A,16:00,19:00,91\n");
    let cause = "no vehicle can run trip \"long\": at best, one of depot \"D\" with type \"e\" lacks 7.5 kWh; \
                 1 more are beyond all batteries, such as \"less\"";
    assert_eq!(reason(&scratch, SHUTTLES), cause);
    scratch.write("types.csv", "type_id,battery_kwh,reserve_kwh,kwh_per_km,max_vehicles\ne,100,10,1,\ndiesel,,,,1\n");
    assert_eq!(scratch.verified(SHUTTLES)["vehicles_by_type"], json!({"diesel": 1, "e": 1}));
}

#[test]
fn limits_that_only_batteries_break_are_infeasible() {
    let scratch = with_shuttles();
    scratch.write("chargers.csv", "place,kw\n");
    assert_eq!(
        reason(&scratch, &format!("{SHUTTLES} --vehicles 3")),
        "the trips need at least 4 vehicles, and --vehicles is 3"
    );
    scratch.write("depots.csv", "depot_id,max_vehicles\nD,3\n");
    assert!(reason(&scratch, SHUTTLES).ends_with("the capacity of these depots: \"D\" with type \"e\" max_vehicles 3"));
}

/// Both buses need the same five minutes at one point, which a bound by slots of ten minutes cannot tell.
#[test]
fn limits_that_only_the_seconds_of_a_point_break_are_unknown() {
    let scratch = with_shuttles();
    scratch.write("trips.csv", scratch.read("trips.csv").replace("8:40", "8:05"));
    scratch.write("chargers.csv", "place,kw,points\nA,240,1\n");
    assert_eq!(scratch.verified(SHUTTLES)["vehicles"], 3);
    let ran = scratch.run(&format!("{SHUTTLES} --vehicles 2 --json"));
    assert!(ran.json(3)["status"] == "unknown" && ran.stderr.contains("but none is ruled out"), "{}", ran.stderr);
}

#[test]
fn given_blocks_get_their_charges_or_are_listed() {
    let (scratch, solve) = (with_shuttles(), format!("{SHUTTLES} --evaluate feed"));
    assert_eq!(figures(&scratch.verified(&solve), ["vehicles", "charges", "violations"]), json!([2, 2, 0]));
    scratch.write("chargers.csv", "place,kw\nD,80\n");
    scratch.write("drives.csv", "from_stop,to_stop,minutes,km\nD,A,5,1\nA,D,5,1\n");
    assert_eq!([&scratch.verified(&solve)["cost"], &scratch.verified(SHUTTLES)["feed"]["cost"]], [8000; 2]);
    scratch.write("chargers.csv", "place,kw,points\nA,40,1\n");
    scratch.verified(&solve);
    assert_eq!(scratch.rows("umlauf-out/violations.csv"), [["", "", "", "points", ""]]);
    scratch.write("chargers.csv", "place,kw\nA,20\n");
    scratch.verified(&solve);
    assert_eq!(
        scratch.rows("umlauf-out/violations.csv"),
        [["x", "a", "c", "battery", ""], ["y", "b", "d", "battery", ""]]
    );
    let summary = scratch.verified(SHUTTLES);
    assert_eq!(
        (&summary["vehicles"], figures(&summary["feed"], ["vehicles", "violations"])),
        (&json!(4), json!([2, 2]))
    );
}

#[test]
fn moved_trips_make_time_to_charge() {
    let scratch = with_shuttles();
    scratch.write("chargers.csv", "place,kw,setup_minutes\nA,30,2\n");
    let keys = ["status", "vehicles", "retimed_minutes", "vehicles_without_retiming"];
    assert_eq!(figures(&scratch.verified(&format!("{SHUTTLES} --retime 1m")), keys), json!(["optimal", 2, 4, 4]));
}

#[test]
fn a_start_is_kept_with_its_charges_even_by_a_run_that_stops_at_once() {
    let scratch = Scratch::new();
    let solve = scratch.generated("blocks", "--lines 2 --depots 2").replace("--time-limit 60s", BATTERIES);
    electrify(&scratch);
    let first = scratch.verified(&format!("{solve} --gap 20%"));
    let (before, charges) = (days(&scratch), scratch.read("umlauf-out/charging.csv"));
    let again = scratch.verified(&format!("{solve} --start umlauf-out --time-limit 0s"));
    assert_eq!(figures(&again, ["vehicles", "cost"]), figures(&first, ["vehicles", "cost"]));
    assert_eq!((days(&scratch), scratch.read("umlauf-out/charging.csv")), (before, charges));
    assert!(first["charges"].as_u64() > Some(3));
    let moved = scratch.verified(&format!("{solve} --start umlauf-out --time-limit 0s --retime 1m"));
    let others = ["vehicles_without_batteries", "vehicles_without_retiming"].map(|key| moved[key].as_u64().unwrap());
    assert!(others.iter().all(|&own| Some(own) <= moved["vehicles"].as_u64()), "{moved}");
}

#[test]
fn a_start_is_kept_where_a_stop_leaves_the_flow_without_a_schedule() {
    let scratch = Scratch::new();
    let solve = scratch.generated("blocks", "--lines 6 --depots 3 --seed 1").replace("--time-limit 60s", "");
    electrify(&scratch);
    let first = scratch.verified(&format!("{solve} --gap 5%"));
    // No depot has a vehicle to spare.
    let depots = scratch.rows("city/depots.csv").into_iter().zip(scratch.rows("umlauf-out/depots.csv"));
    let limited = String::from_iter(depots.map(|(own, used)| format!("{},{}\n", own.join(","), used[1])));
    scratch.write("city/depots.csv", format!("depot_id,lat,lon,max_vehicles\n{limited}"));
    scratch.write("types.csv", "type_id,battery_kwh,reserve_kwh,kwh_per_km\nbus,900,10,1.2\n");
    let stopped = format!("{solve} --vehicle-types types.csv --time-limit 0s");
    assert_eq!(scratch.run(&format!("{stopped} --json")).json(3)["status"], "unknown");
    assert_eq!(scratch.verified(&format!("{stopped} --start umlauf-out"))["vehicles"], first["vehicles"]);
}

#[test]
fn a_feed_charges_at_a_place_of_its_own_on_each_date_and_hands_that_over() {
    let scratch = with_feed();
    scratch.write("depots.csv", "depot_id,lat,lon\nD,48,11\n");
    scratch.write("types.csv", "type_id,battery_kwh,kwh_per_km\ne,20,1\n");
    scratch.write("chargers.csv", "place,kw,lat,lon\n=yard,600,48.091,11\n");
    let options = "--where route_type=3 --depots depots.csv --vehicle-types types.csv --chargers chargers.csv";
    let summary = scratch.verified(&format!("blocks feed --dates 2026-03-03..2026-03-08 {options} --export tods"));
    assert_eq!(figures(&summary, ["vehicles", "peak_kw", "night_suffices"]), json!([2, 600, false]));
    assert!(scratch.rows("umlauf-out/2026-03-03/charging.csv").iter().all(|row| row[1] == "'=yard"));
    assert!(scratch.read("umlauf-out/tods/stops_supplement.txt").contains("\n=yard,=yard,48.091,11,0,\n"));
}

#[test]
fn ties_go_to_the_start_and_then_to_fewer_changes_of_route() {
    let scratch = with_shuttles();
    let trips = scratch.read("trips.csv").replace("block_id", "route_id");
    for (routes, expected) in
        [(trips.clone(), ["a c", "b d"]), (trips.replace("c,x", "c,y").replace("d,y", "d,x"), ["a d", "b c"])]
    {
        scratch.write("trips.csv", routes);
        assert_eq!(scratch.verified(SHUTTLES)["route_changes"], 0);
        assert_eq!(days(&scratch), expected);
    }
    scratch.write("trips.csv", trips);
    assert_eq!(scratch.verified(&format!("{SHUTTLES} --start umlauf-out"))["route_changes"], 2);
}

#[test]
fn batteries_that_never_run_low_give_the_optimum_without_them() {
    let scratch = Scratch::new();
    let solve = scratch.generated("blocks", "--lines 3 --depots 2").replace("--time-limit 60s", "");
    scratch.write("types.csv", "type_id,battery_kwh,kwh_per_km\nbus,900,1\n");
    let keys = ["status", "vehicles", "cost"];
    let plain = figures(&scratch.summary(&solve), keys);
    assert_eq!(figures(&scratch.verified(&format!("{solve} --vehicle-types types.csv")), keys), plain);
}

#[test]
fn a_given_link_may_need_its_charger_and_a_block_may_be_too_long_by_its_drives_alone() {
    let (scratch, solve) = (with_shuttles(), format!("{SHUTTLES} --evaluate feed"));
    scratch.write(
        "trips.csv",
        "trip_id,block_id,from_stop,to_stop,departure,arrival,kwh\na,x,A,A,7:00,8:00,1\nb,x,B,A,9:00,9:30,1\n",
    );
    let drives = "from_stop,to_stop,minutes,km\nD,A,5,0\nA,D,5,0\nA,B,90,1\nA,C,10,60\nC,B,10,60\n";
    scratch.write("drives.csv", drives);
    scratch.write("chargers.csv", "place,kw\nC,80\n");
    assert_eq!(figures(&scratch.verified(&solve), ["cost", "charges", "violations"]), json!([120_000, 1, 0]));
    scratch.write("drives.csv", drives.replace("A,B,90,1", "A,B,50,120").replace(",60", ",95"));
    assert_eq!(scratch.verified(&solve)["cost"], 120_000);
    assert_eq!(scratch.rows("umlauf-out/violations.csv"), [["x", "a", "b", "battery", ""]]);
}

#[test]
fn a_feed_link_without_a_drive_costs_nothing_beside_a_detour_to_a_charger() {
    let scratch = with_shuttles();
    scratch.write(
        "trips.csv",
        "trip_id,block_id,from_stop,to_stop,departure,arrival,kwh\na,x,A,A,7:00,8:00,1\nb,x,B,A,9:00,9:30,1\n",
    );
    scratch.write("drives.csv", "from_stop,to_stop,minutes,km\nD,A,5,0\nA,D,5,0\nA,C,10,6\nC,B,10,6\n");
    scratch.write("chargers.csv", "place,kw\nC,80\n");
    assert_eq!(
        figures(&scratch.verified(&format!("{SHUTTLES} --allow-feed-links")), ["cost", "cost_bound"]),
        json!([0, 0])
    );
}

#[test]
fn a_depot_with_a_minimum_may_be_reached_only_by_way_of_a_charger() {
    let scratch = with_shuttles();
    scratch.write(
        "trips.csv",
        "trip_id,from_stop,to_stop,departure,arrival,kwh\na,A,A,7:00,7:30,50\nb,A,A,8:00,8:20,50\nc,A,A,9:00,9:50,30\n",
    );
    scratch.write("depots.csv", "depot_id,min_vehicles\nD,1\nE,1\n");
    scratch.write("drives.csv", "from_stop,to_stop,minutes,km\nD,C,5,3\nC,D,5,3\nC,A,5,4\nA,C,5,4\nE,A,9,6\nA,E,9,6\n");
    scratch.write("chargers.csv", "place,kw\nC,100\n");
    assert_eq!(figures(&scratch.verified(SHUTTLES), ["vehicles", "cost", "status"]), json!([2, 26_000, "optimal"]));
}

#[test]
fn a_given_block_gets_a_depot_that_can_run_it() {
    let (scratch, solve) = (with_shuttles(), format!("{SHUTTLES} --evaluate feed"));
    let trips = "trip_id,block_id,from_stop,to_stop,departure,arrival,kwh\na,x,A,A,7:00,8:00,1\nb,x,B,A,8:12,9:30,1\n";
    scratch.write("trips.csv", trips);
    scratch.write("depots.csv", "depot_id\nD\nE\n");
    // The only way from A to B leads past D, where a bus of E has no time for the set-up.
    let drives = "from_stop,to_stop,minutes,km\nD,A,5,4\nA,D,5,4\nD,B,5,4\nE,A,5,0\nA,E,5,0\n";
    scratch.write("drives.csv", drives);
    scratch.write("chargers.csv", "place,kw,setup_minutes\nD,80,5\n");
    assert_eq!(figures(&scratch.verified(&solve), ["cost", "violations"]), json!([16_000, 0]));

    // No diesel bus gets home from A.
    scratch.write("trips.csv", trips.replace("9:30,1", "9:30,99"));
    scratch.write("types.csv", scratch.read("types.csv") + "diesel,,,,\n");
    scratch.write("depots.csv", "depot_id,type_id\nD,e\nE,diesel\n");
    scratch.write("drives.csv", drives.replace("A,E,5,0", "E,B,5,0\nB,E,5,0\nA,B,5,9"));
    scratch.verified(&solve);
    assert_eq!(scratch.rows("umlauf-out/violations.csv"), [["x", "a", "b", "battery", ""]]);
}

/// The first drive takes so much that a bus must charge on its way out.
#[test]
fn a_bus_pulls_out_no_earlier_than_its_charge_needs() {
    let scratch = with_shuttles();
    scratch.write("trips.csv", "trip_id,from_stop,to_stop,departure,arrival,kwh\na,A,A,7:00,8:00,50\nb,A,A,7:30,8:30,50\nc,A,A,19:00,20:00,50\n");
    scratch.write("drives.csv", "from_stop,to_stop,minutes,km\nD,C,10,60\nC,A,5,0\nA,D,5,0\n");
    scratch.write("chargers.csv", "place,kw,points\nC,60,1\n");
    scratch.verified(SHUTTLES);
    let starts = Vec::from_iter(scratch.rows("umlauf-out/charging.csv").into_iter().map(|row| row[3].clone()));
    assert!(starts.len() >= 2 && starts.iter().all(|start| &**start >= "06:00:00"), "{starts:?}");
}
