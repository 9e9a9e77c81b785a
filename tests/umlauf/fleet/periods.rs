//! Travel times by period, from files.

use crate::support::Scratch;

const SOLVE: &str = "fleet --demand demand.csv --interval 10m --travel-times";

/// A vehicle comes free at B at 7:50, and one is needed at A at 8:20.
fn two_zones() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("demand.csv", "origin,destination,interval,trips\nB,B,46,1\nA,A,50,1\n");
    scratch.write("slow.csv", "origin,destination,minutes\nA,B,60\nB,A,60\n");
    scratch.write("quick.csv", "origin,destination,minutes\nB,A,15\nA,B,15\n");
    scratch
}

#[test]
fn a_vehicle_waits_for_the_period_that_gets_it_there_in_time() {
    let scratch = two_zones();
    for times in
        ["slow.csv@6:00-8:00 quick.csv", "quick.csv@8:00-6:00 slow.csv@6:00-8:00", "slow.csv quick.csv@7:55-8:05"]
    {
        let summary = scratch.verified(&format!("{SOLVE} {times}"));
        assert_eq!(
            [&summary["vehicles"], &summary["cost"], &summary["overlap"]].map(|key| key.as_f64()),
            [1.0, 15.0, 11.0].map(Some)
        );
        assert_eq!(scratch.rows("umlauf-out/empty_trips.csv").last().unwrap(), &["B", "A", "48", "1"], "{times}");
    }
    assert_eq!(scratch.verified(&format!("{SOLVE} slow.csv@6:00-8:01 quick.csv"))["vehicles"], 2.0);
}

#[test]
fn a_period_that_no_interval_begins_in_earns_a_warning() {
    let ran = two_zones().run(&format!("{SOLVE} slow.csv quick.csv@7:51-7:59"));
    assert!(ran.stderr.contains("quick.csv@7:51-7:59: no interval begins in its period"), "{}", ran.stderr);
}

#[test]
fn verify_holds_the_cut_against_later_periods() {
    let scratch = two_zones();
    scratch.verified(&format!("{SOLVE} slow.csv@6:00-8:00 quick.csv"));
    let rejection = "a vehicle can cross the cut backwards, from zone \"B\" at 48 to zone \"A\" before 51";
    scratch.assert_rejected("cut.csv", "zone,interval\nA,51\nB,47\n", rejection);
}

#[test]
fn spread_demand_takes_each_interval_s_own_time() {
    let scratch = two_zones();
    scratch.write("demand.csv", "origin,destination,trips\nA,B,4\n");
    let solve = "fleet --demand demand.csv@7:40-8:20 --interval 10m --travel-times slow.csv@6:00-8:00 quick.csv";
    scratch.verified(solve);
    let rows = scratch.rows("umlauf-out/intervals.csv");
    assert_eq!(Vec::from_iter(rows[rows.len() - 4..].iter().map(|row| &*row[1])), ["1", "2", "3", "4"]);
    // Two of the trips take 15 minutes of their 20, and two take all of their 60.
    assert_eq!(scratch.summary(solve)["rounding_share"], 10.0 / 160.0);
}

#[test]
fn overlaps_and_gaps_are_refused_with_their_hours() {
    let scratch = two_zones();
    for (times, message) in [
        ("slow.csv@6:00-10:00 quick.csv@9:30-6:00", "quick.csv@9:30-6:00 both cover 9:30-10:00"),
        ("slow.csv@22:00-2:00 quick.csv@1:00-22:00", "both cover 1:00-2:00"),
        ("slow.csv@6:00-10:00 quick.csv@11:00-22:00", "no file covers 10:00-11:00 or 22:00-6:00"),
        ("slow.csv@0:00-20:00", "no file covers 20:00-24:00"),
        ("slow.csv quick.csv", "quick.csv has a time range"),
        ("slow.csv quick.csv@6:00-6:00", "after @ comes a time range"),
        ("slow.csv@0:00-25:00", "longer than a day"),
        ("slow.csv --distances quick.csv@6:00-7:00", "only demand and travel times have a time range"),
    ] {
        scratch.run(&format!("{SOLVE} {times}")).assert_fails(2, message);
    }
}
