//! Intervals that are finer than the demand's, and what rounding to intervals costs.

use crate::support::Scratch;

const SOLVE: &str = "fleet --travel-times times.csv --demand";

fn two_zones() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("times.csv", "origin,destination,minutes\nA,B,4\nB,A,4\n");
    scratch.write("own.csv", "origin,destination,interval,trips\nA,B,1,30\n");
    scratch.write("day.csv", "origin,destination,trips\nA,B,30\n");
    scratch.write("profile.csv", "interval,share\n1,1\n");
    scratch
}

#[test]
fn the_demand_s_own_intervals_are_spread_like_a_time_range() {
    let scratch = two_zones();
    for interval in ["1m", "2m", "20m"] {
        scratch.verified(&format!("{SOLVE} day.csv@0:15-0:30 --interval {interval}"));
        let wanted = scratch.read("umlauf-out/intervals.csv");
        for demand in ["own.csv", "day.csv --profile profile.csv"] {
            scratch.verified(&format!("{SOLVE} {demand} --demand-interval 15m --interval {interval}"));
            assert_eq!(scratch.read("umlauf-out/intervals.csv"), wanted, "{demand} at {interval}");
        }
    }
    // Two trips leave each minute, and a vehicle is back after eight.
    assert_eq!(scratch.summary(&format!("{SOLVE} own.csv --demand-interval 15m --interval 1m"))["vehicles"], 16.0);
    let ran = scratch.run(&format!("{SOLVE} day.csv@0:15-0:30 --demand-interval 15m --interval 1m"));
    assert!(ran.stderr.contains("--demand-interval has no effect"), "{}", ran.stderr);
}

#[test]
fn much_rounding_earns_a_warning() {
    let scratch = two_zones();
    for (interval, share) in [(600, 0.6), (240, 0.0)] {
        let ran = scratch.run(&format!("{SOLVE} own.csv --interval {interval}s --scale 50% --json"));
        let summary = ran.json(0);
        let figures = ["rounding_share", "interval_seconds", "scale"].map(|key| summary[key].as_f64().unwrap());
        assert_eq!((figures, summary["cost_unit"].as_str()), ([share, interval.into(), 0.5], Some("minutes")));
        assert_eq!(ran.stderr.contains("60% of the loaded vehicles' time is only rounding"), share > 0.1);
    }
}
