//! Trip records as demand, and as the source of travel times.

use crate::support::Scratch;

const RECORDS: &str = "tpep_pickup_datetime,tpep_dropoff_datetime,PULocationID,DOLocationID
2026-03-04 07:00:00,2026-03-04 07:10:00,1,2
2026-03-04T07:14:59,2026-03-04T07:34:59,1,2
04.03.2026 23:50,05.03.2026 00:20,2,3
46085.3333333333,2026-03-05 07:59:00,2,3
2026-03-04 09:00:00,2026-03-04 09:00:00,4,1
2026-03-04 09:00:00,2026-03-04 09:05:00,,1
3/25/2026 7:00:00 PM,3/25/2026 7:11:00 PM,1,2
";

#[test]
fn a_day_of_records_and_the_times_of_all_days() {
    let scratch = Scratch::new();
    scratch.write("records.csv", RECORDS);
    let ran = scratch.run("fleet --demand records.csv --interval 15m --json");
    for warning in ["the busiest day: 2026-03-04", "1 records lack a zone or a time", "derived from 4 of 6 records"] {
        assert!(ran.stderr.contains(warning), "{}", ran.stderr);
    }
    assert_eq!(scratch.summary("verify umlauf-out"), ran.json(0));
    scratch.write("times.csv", scratch.read("umlauf-out/travel_times.csv"));
    // A median, its reverse, an outlier that is left out, a chain, and the median of all.
    for row in ["1,2,11\n", "2,1,11\n", "2,3,30\n", "3,1,41\n", "4,1,15.5\n"] {
        assert!(scratch.read("times.csv").contains(row), "{row}");
    }
    scratch.write("table.csv", "origin,destination,interval,trips\n1,2,28,2\n2,3,95,1\n2,3,32,1\n4,1,36,1\n");
    let [table, records] = ["table.csv", "records.csv --date 2026-03-04"].map(|demand| {
        scratch.summary(&format!("fleet --demand {demand} --travel-times times.csv --interval 15m"));
        scratch.read("umlauf-out/intervals.csv")
    });
    assert_eq!(table, records);
    assert_eq!(scratch.summary("fleet --demand records.csv --interval 15m --date 2026-03-25")["intervals"], 77);
    let ran = scratch.run("fleet --demand records.csv --interval 15m --date 2026-03-05");
    ran.assert_fails(2, "their busiest day is 2026-03-04");
    let ran = scratch.run("fleet --demand table.csv --interval 15m");
    ran.assert_fails(2, "without --travel-times, the demand must be trip records");
}

#[test]
fn a_date_that_reads_two_ways_needs_the_order() {
    let scratch = Scratch::new();
    scratch.write("records.csv", "origin,destination,departure,arrival\nA,B,03/04/2026 07:00,03/04/2026 07:30\n");
    let solve = "fleet --demand records.csv --interval 15m --date 2026-04-03";
    let ambiguous = "line 2: departure \"03/04/2026 07:00\" may be 2026-04-03 or 2026-03-04\n  give --date-order";
    scratch.run(solve).assert_fails(2, ambiguous);
    assert_eq!(scratch.summary(&format!("{solve} --date-order dmy"))["trips"], 1.0);
    scratch.run(&format!("{solve} --date-order mdy")).assert_fails(2, "no trip leaves on 2026-04-03");
}

/// The pair's median is 10 minutes, and the second trip is still under way when the third leaves.
#[test]
fn a_record_holds_its_vehicle_until_its_own_arrival() {
    let scratch = Scratch::new();
    let records = "A,B,6:00,6:10\nA,B,7:00,7:40:01\nB,A,7:40,7:50\nA,B,9:00,9:10\n";
    scratch.write("records.csv", format!("origin,destination,departure,arrival\n{records}"));
    let summary = scratch.verified("fleet --demand records.csv --interval 5m");
    assert_eq!([&summary["vehicles"], &summary["overlap"]].map(|key| key.as_f64()), [2.0, 17.0].map(Some));

    // A result by the first rules has the medians, as one with those for travel times does.
    scratch.write("times.csv", scratch.read("umlauf-out/travel_times.csv"));
    assert_eq!(scratch.verified("fleet --demand records.csv --travel-times times.csv --interval 5m")["vehicles"], 1.0);
    scratch.write("umlauf-out/travel_times.csv", scratch.read("times.csv"));
    let mut manifest: serde_json::Value = serde_json::from_str(&scratch.read("umlauf-out/umlauf.json")).unwrap();
    manifest["request"]["inputs"]["travel_times"].take();
    for (rules, code) in [(Some(2), 4), (Some(99), 2), (None, 0)] {
        manifest["rules"] = rules.into();
        scratch.write("umlauf-out/umlauf.json", manifest.to_string());
        assert_eq!(scratch.command("verify umlauf-out").output().unwrap().status.code(), Some(code), "{rules:?}");
    }
}

#[test]
fn where_keeps_only_some_records() {
    let scratch = Scratch::new();
    let records = "A,B,6:00,6:10,taxi\nA,B,6:00,6:10,van\nA,B,never,,bus\n";
    scratch.write("records.csv", format!("origin,destination,departure,arrival,Kind\n{records}"));
    let solve = "fleet --demand records.csv --interval 5m --where";
    for (condition, vehicles) in [("kind=taxi", 1.0), ("Kind=van,taxi", 2.0), ("kind=van --where origin=A", 1.0)] {
        assert_eq!(scratch.verified(&format!("{solve} {condition}"))["vehicles"], vehicles, "{condition}");
    }
    assert!(scratch.run(&format!("{solve} kind=van,tram")).stderr.contains("no row has \"tram\" in the column"));
    scratch.run(&format!("{solve} kind=tram")).assert_fails(2, "--where: no trip record meets it");
    scratch.run(&format!("{solve} type=van")).assert_fails(2, "line 1: there is no column \"type\"");
}

#[test]
fn a_stray_quote_or_a_row_that_ends_in_id_loses_no_record() {
    let scratch = Scratch::new();
    let records =
        "Madrid,Valladolid,6:00,6:10,\"5 km\nMadrid,Valladolid,6:00,6:10,\"far\"\nMadrid,Leon,6:00,6:10,\"a\nb\"\n";
    scratch.write("records.csv", format!("pickup_zone,dropoff_zone,departure,end_time,note\n{records}"));
    let ran = scratch.run("fleet --demand records.csv --interval 5m --json");
    assert!(ran.stderr.contains("records.csv, line 2: a quote does not close"), "{}", ran.stderr);
    assert_eq!(ran.json(0)["trips"], 3.0);
}
