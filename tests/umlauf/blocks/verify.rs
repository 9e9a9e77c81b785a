//! `verify` rejects a result that was changed, and says what is wrong.

use super::rows;
use crate::support::Scratch;

fn solved() -> Scratch {
    let scratch = Scratch::new();
    scratch.summary(&scratch.generated("blocks", "--lines 3 --depots 2"));
    scratch
}

#[test]
fn one_field_changed_in_any_table_of_the_schedule() {
    let scratch = solved();
    let mut random = fastrand::Rng::with_seed(7);
    for name in ["schedule.csv", "depot-D1.csv", "depots.csv"] {
        let text = scratch.read(&format!("umlauf-out/{name}"));
        for _ in 0..40 {
            let mut table = rows(&text);
            let (row, column) = (random.usize(1..table.len()), random.usize(..table[0].len()));
            let changed = format!("{}1", table[row][column]);
            table[row][column] = &changed;
            let edited: String = table.iter().map(|row| row.join(",") + "\n").collect();
            scratch.assert_rejected(name, &edited, "rejected: ");
        }
    }
    scratch.summary("verify umlauf-out");
}

/// One bus runs `a`, dead-heads to `b`, and gets to `c` by its depot. A tram runs `t`. No link has a second to spare.
fn tight() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "trips.csv",
        "trip_id,route_type,from_stop,to_stop,departure,arrival\n\
         a,3,X,Y,06:00,06:30\nb,3,Z,X,07:00,07:30\nc,3,X,X,08:55,09:00\nt,0,X,Y,06:10,06:40\n",
    );
    scratch.write("depots.csv", "depot_id,lat,lon,min_vehicles,max_vehicles\nN,,,2,2\nS,,,0,\n");
    scratch.write("groups.csv", "trip_id,depot_id\nb,N\n");
    scratch.write("deadheads.csv", "from_stop,to_stop,minutes,km\nN,X,40,1\nX,N,40,1\nY,N,40,1\nY,Z,25,1\n");
    let tables = "--depots depots.csv --depot-groups groups.csv --deadheads deadheads.csv";
    let summary = scratch.verified(&format!("blocks trips.csv {tables} --layover 5m --max-wait 30m"));
    assert_eq!([&summary["vehicles"], &summary["cost"]], [2, 7000]);
    scratch
}

#[test]
fn each_rule_of_a_schedule_is_checked() {
    let schedule = "umlauf-out/schedule.csv";
    tight().assert_refused(
        "verify umlauf-out",
        &[
            [schedule, ",trip,t,", ",trip,a,", "trip \"a\" is run twice"],
            [schedule, ",trip,c,", ",skip,c,", "no vehicle runs trip \"c\""],
            [schedule, ",trip,t,", ",skip,t,", "a vehicle of depot \"N\" runs no trip"],
            [schedule, "N,pull-in", "S,pull-in", "had another depot before"],
            ["groups.csv", "b,N", "b,S", "depot \"N\" may not run trip \"b\""],
            ["trips.csv", "b,3", "b,0", "trips \"a\" and \"b\" need different kinds of vehicle"],
            ["deadheads.csv", "N,X,40,1\n", "", "there is no way from depot \"N\" to trip \"a\""],
            ["deadheads.csv", "Y,N,40,1\n", "", "there is no way from trip \"t\" to depot \"N\""],
            ["deadheads.csv", "Y,Z,25,1\n", "", "\"b\" cannot follow trip \"a\": there is no dead-head between them"],
            ["trips.csv", "07:00", "06:29:59", "\"b\" cannot follow trip \"a\": it leaves too early"],
            ["trips.csv", "07:00", "06:59:59", "the gap is 1799 s, and the dead-head and layover take 1800 s"],
            ["trips.csv", "07:00", "07:00:01", "the gap of 1801 s is longer than a vehicle may wait"],
            ["trips.csv", "08:55", "08:54:59", "\"c\" cannot follow trip \"b\": the gap of 5099 s is longer"],
            ["depots.csv", "S,,,0", "S,,,1", "depot \"S\" has 0 vehicles, and its minimum is 1"],
            ["depots.csv", "N,,,2,2", "N,,,1,1", "depot \"N\" has 2 vehicles, and its maximum is 1"],
        ],
    );
}

/// The gap between them is zero either way, so only their order tells.
#[test]
fn trips_that_take_no_time_follow_each_other_one_way_only() {
    let scratch = Scratch::new();
    scratch.write("trips.csv", "trip_id,from_stop,to_stop,departure,arrival\na,X,X,06:00,06:00\nb,X,X,06:00,06:00\n");
    assert_eq!(scratch.summary("blocks trips.csv --layover 0s")["vehicles"], 1);
    let schedule = scratch.read("umlauf-out/schedule.csv");
    let mut table = rows(&schedule);
    table.swap(1, 2);
    let swapped: String = table.iter().map(|row| row.join(",") + "\n").collect();
    scratch.assert_rejected("schedule.csv", &swapped, "trip \"a\" cannot follow trip \"b\": it leaves too early");
}

#[test]
fn a_matrix_must_have_each_link() {
    let scratch = Scratch::new();
    scratch.write("two.inp", "1 2 2\n-1 5 6\n7 -1 3\n8 -1 -1\n");
    assert_eq!(scratch.verified("blocks two.inp")["cost"], 16);
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            ["two.inp", "-1 5", "-1 -1", "there is no way from depot \"1\" to trip \"1\""],
            ["two.inp", "-1 3", "-1 -1", "trip \"2\" cannot follow trip \"1\": the matrix has no such link"],
            ["two.inp", "8 -1", "-1 -1", "there is no way from trip \"2\" to depot \"1\""],
        ],
    );
}

#[test]
fn each_rule_of_the_proof_and_the_tables_is_checked() {
    let scratch = tight();
    let [prices, search] = ["umlauf-out/prices.csv", "umlauf-out/search.csv"];
    let last_price = scratch.read(prices).lines().last().unwrap().to_owned() + "\n";
    let depots = "umlauf-out/depots.csv";
    let last_depot = scratch.read(depots).lines().last().unwrap().to_owned() + "\n";
    scratch.write(search, "vehicles_bound,cost_bound\n2,7000\n");
    scratch.summary("verify umlauf-out");
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            [search, "2,", "3,", "the bound of 3 vehicles is above the schedule's"],
            [search, "7000", "7001", "the bound of 7001 on the cost is above the schedule's"],
            [search, "2,7000\n", "", "there are no bounds"],
            [prices, &last_price, "", "trip \"c\" has no price"],
            [prices, "\nb,", "\na,", "comes twice"],
            ["umlauf-out/schedule.csv", "06:55:00,1000", "06:55:00,999", "should be \"1000\""],
            [depots, &last_depot, "", "is missing"],
            [depots, &last_depot, &last_depot.repeat(2), "the schedule has no such row"],
            ["umlauf-out/summary.json", "\"optimal\"", "\"infeasible\"", "there is none to verify"],
        ],
    );
}

#[test]
fn bounds_need_their_proof() {
    let scratch = solved();
    let summary = scratch.summary("verify umlauf-out");
    assert_eq!((summary["status"].as_str(), summary["proof"].as_str()), (Some("optimal"), Some("prices")));
    for key in ["vehicles", "vehicles_bound", "cost", "cost_bound", "trips", "unscheduled"] {
        let mut edited = summary.clone();
        edited[key] = (summary[key].as_i64().unwrap() + 1).into();
        scratch.assert_rejected("summary.json", &edited.to_string(), &format!("summary.json gives {key} as"));
    }
    let prices = scratch.read("umlauf-out/prices.csv");
    for (column, key) in [(1, "vehicles_bound"), (2, "cost_bound")] {
        let mut table = rows(&prices);
        table[1..].iter_mut().for_each(|row| row[column] = "0");
        scratch.assert_rejected("prices.csv", &table.iter().map(|row| row.join(",") + "\n").collect::<String>(), key);
    }
}

#[test]
fn the_feeds_copy_must_have_the_schedules_blocks() {
    let scratch = solved();
    scratch.summary("blocks city --date 2026-03-04 --layover 20m --out other");
    std::fs::copy(scratch.path("other/gtfs.zip"), scratch.path("umlauf-out/gtfs.zip")).unwrap();
    scratch.run("verify umlauf-out").assert_fails(4, "does not match the feed and schedule.csv");
}
