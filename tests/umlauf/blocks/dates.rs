//! `--dates`, and the sub-folders of a result.

use serde_json::{Value, json};

use super::feeds::{in_copy, with_feed};
use super::reason;

const WEEK: &str = "blocks feed --dates 2026-03-01..2026-03-08";

#[test]
fn dates_with_the_same_trips_share_a_plan_and_one_feed_holds_all() {
    let scratch = with_feed();
    let summary = scratch.verified(WEEK);
    let keys = ["status", "plans", "vehicles", "cost", "trips"];
    assert_eq!(
        json!(keys.map(|key| &summary[key])),
        json!(["optimal", ["2026-03-02", "2026-03-03"], 3, 4 * 13_010, 3 * 2 + 4 * 6])
    );
    let dates = scratch.rows("umlauf-out/dates.csv");
    assert_eq!(
        Vec::from_iter(dates.iter().map(|row| row[1].trim_start_matches("2026-03-"))),
        ["", "02", "03", "03", "03", "03", "02", "02"]
    );
    scratch.summary("blocks feed --date 2026-03-05 --out day");
    assert_eq!(scratch.read("umlauf-out/2026-03-03/schedule.csv"), scratch.read("day/schedule.csv"));

    let trips = in_copy(&scratch, "trips.txt");
    for row in [
        "all@20260302,out@20260302,umlauf-20260302-1,",
        "all@20260303,out@20260303,umlauf-20260303-1,",
        "all@other-dates,out,1,",
        "fair,extra,7",
    ] {
        assert!(trips.contains(row), "{row} in {trips}");
    }
    assert!(in_copy(&scratch, "calendar_dates.txt").contains("all@20260302,20260307,1\nall@other-dates,20260307,2\n"));
    // Each date has its own trips still, with the new blocks in the range and the old ones beyond.
    for (date, blocks) in [("02", 1), ("04", 3), ("10", 3), ("14", 2)] {
        let solve = |feed| scratch.summary(&format!("blocks {feed} --date 2026-03-{date} --out day"));
        let [before, after] = ["feed", "umlauf-out/gtfs.zip"].map(solve);
        assert_eq!(
            [&after["trips"], &after["cost"], &after["feed_blocks"]],
            [&before["trips"], &before["cost"], &json!(blocks)],
            "{date}"
        );
    }

    let edited = |name: &str, old: &str, new: &str| scratch.read(&format!("umlauf-out/{name}")).replacen(old, new, 1);
    for (name, old, new, message) in [
        ("2026-03-03/schedule.csv", ",trip,back,", ",trip,out,", "2026-03-03: trip \"out\" is run twice"),
        ("2026-03-02/summary.json", "\"trips\": 2", "\"trips\": 3", "2026-03-02: summary.json gives trips"),
        ("dates.csv", "2026-03-04,2026-03-03", "2026-03-04,2026-03-02", "dates.csv, line 5"),
        ("summary.json", "52040", "52041", "summary.json gives cost"),
    ] {
        scratch.assert_rejected(name, &edited(name, old, new), message);
    }
    std::fs::copy(scratch.path("day/gtfs.zip"), scratch.path("umlauf-out/gtfs.zip")).unwrap();
    scratch.run("verify umlauf-out").assert_fails(4, "gtfs.zip");
}

#[test]
fn a_result_replaces_its_own_sub_folders_and_no_file_of_the_users() {
    let scratch = with_feed();
    let first: Value = scratch.summary(&format!("{WEEK} --export tods"));
    assert_eq!(scratch.verified(&format!("{WEEK} --start umlauf-out"))["cost"], first["cost"]);
    assert!(!scratch.path("umlauf-out/tods").exists());
    scratch.write("umlauf-out/2026-03-02/notes.txt", "mine");
    scratch.write("umlauf-out/tods", "mine too");
    scratch.run(&format!("{WEEK} --export tods")).assert_fails(2, "tods: is not Umlauf's file");
    scratch.verified("blocks feed --date 2026-03-04 --start umlauf-out");
    assert_eq!(std::fs::read_dir(scratch.path("umlauf-out/2026-03-02")).unwrap().count(), 1);
    assert!(
        scratch.read("umlauf-out/2026-03-02/notes.txt") == "mine" && !scratch.path("umlauf-out/2026-03-03").exists()
    );
}

#[test]
fn a_range_that_cannot_be_planned_says_why() {
    let scratch = with_feed();
    assert!(reason(&scratch, &format!("{WEEK} --vehicles 2")).starts_with("on 2026-03-03, the trips need at least 3"));
    scratch.write("trips.csv", "trip_id,from_stop,to_stop,departure,arrival\na,A,A,6:00,7:00\n");
    for (words, message) in [
        ("feed --dates 2027-01-01..2027-01-07", "the feed runs from 2026-03-02 to 2026-03-15"),
        ("feed --dates 2026-03-08..2026-03-01", "2026-03-01 is before 2026-03-08"),
        ("feed --dates 2026-03-08", "expected two dates"),
        ("feed --dates 2026-01-01..2028-01-01", "more than 366"),
        ("feed --dates 2026-03-02..2026-03-03 --date 2026-03-02", "not both"),
        ("trips.csv --dates 2026-03-02..2026-03-03", "only a GTFS feed has a calendar"),
        ("trips.csv --export tods", "its files add to a GTFS feed"),
    ] {
        scratch.run(&format!("blocks {words}")).assert_fails(2, message);
    }
}

#[test]
fn the_supplement_has_each_empty_leg_as_a_trip_of_its_block() {
    let scratch = with_feed();
    scratch.write("depots.csv", "depot_id,lat,lon\nM,48.01,11\n");
    scratch.verified("blocks feed --date 2026-03-04 --where route_type=3 --depots depots.csv --export tods");
    let table = |name: &str| {
        Vec::from_iter(scratch.rows(&format!("umlauf-out/tods/{name}_supplement.txt")).iter().map(|row| row.join(",")))
    };
    let trip = |number, kind| format!("bus,umlauf-20260304,umlauf-20260304-1-empty-{number},umlauf-20260304-1,{kind}");
    assert_eq!(table("trips"), [trip(1, "pull-out"), trip(2, "deadhead"), trip(3, "pull-back")]);
    assert_eq!([table("stops"), table("calendar_dates")], [["M+,M,48.01,11,0,garage"], ["umlauf-20260304,20260304,1"]]);
    // The first trip waits at its stop from 6:55, and the pull-out gets there only at 7:00.
    assert_eq!(
        table("stop_times")[..3],
        [
            "umlauf-20260304-1-empty-1,1,M+,06:56:31,06:56:31",
            "umlauf-20260304-1-empty-1,2,A,07:00:00,07:00:00",
            "out,10,,07:00:00,07:00:00"
        ]
    );
    let name = "tods/trips_supplement.txt";
    scratch.assert_rejected(
        name,
        &scratch.read(&format!("umlauf-out/{name}")).replace("deadhead", "pull-out"),
        "should be \"deadhead\"",
    );
}

#[test]
fn a_result_is_a_start_for_its_own_feed_and_is_verified_as_a_whole() {
    let scratch = with_feed();
    scratch.summary(&format!("{WEEK} --out week"));
    let ran = scratch.run(&format!("{} --start week --json", WEEK.replace("feed", "week/gtfs.zip")));
    assert!(ran.json(0)["vehicles"] == 3 && !ran.stderr.contains("are new since"), "{}", ran.stderr);
    assert!(scratch.run("verify week/2026-03-03").stderr.contains("the folder above"));
}

#[test]
fn a_trip_that_a_written_feed_has_split_still_answers_to_its_old_id() {
    let scratch = with_feed();
    scratch.summary(&format!("{WEEK} --out week"));
    let (day, plan) = ("blocks week/gtfs.zip --date 2026-03-04", "week/2026-03-03/schedule.csv");
    let given = scratch.verified(&format!("{day} --evaluate {plan}"));
    assert_eq!((&given["vehicles"], &given["violations"]), (&json!(3), &json!(0)));
    assert!(super::days(&scratch).iter().any(|day| day.starts_with("out@20260303 back@20260303")));
    scratch.write("links.csv", "from_trip,to_trip,rule\nout,back,forbid\n");
    scratch.summary(&format!("{day} --links links.csv --out split"));
    assert_eq!(scratch.verified(&format!("{day} --links links.csv"))["vehicles"], 4);
    scratch.summary("blocks week/gtfs.zip --dates 2026-03-05..2026-03-05 --layover 20m --out twice");
    assert_eq!(scratch.verified("blocks twice/gtfs.zip --date 2026-03-05 --links links.csv")["vehicles"], 4);
    assert!(super::days(&scratch).iter().any(|day| day.contains("@20260303@")));
    let ran = scratch.run("blocks feed --date 2026-03-04 --start split --json");
    assert!(ran.json(0)["vehicles"] == 3 && !ran.stderr.contains("new since"), "{}", ran.stderr);
}
