//! The zones' positions, for the report's map.

use crate::support::Scratch;

const SOLVE: &str =
    "fleet --demand in/demand.csv --travel-times in/travel_times.csv --interval 15m --zones in/zones.csv";

/// Solves, and returns the warnings and the number of circles on the four maps.
fn mapped(zones: &str) -> (String, usize) {
    let scratch = Scratch::with_example("fleet");
    scratch.write("in/zones.csv", zones);
    let ran = scratch.run(&format!("{SOLVE} --json"));
    assert_eq!(ran.json(0)["vehicles"], 37.5);
    let warnings = String::from_iter(ran.stderr.split_inclusive('\n').filter(|line| !line.contains("only rounding")));
    let report = scratch.read("umlauf-out/report.html");
    assert_eq!(report.matches("<li>zones.csv").count(), warnings.lines().count());
    (warnings, report.matches("<circle").count())
}

#[test]
fn degrees_and_plane_coordinates_both_give_a_map() {
    for zones in [
        "zone,lat,lon\nSuburb,48.8,9\nCentre,48.7,9.1\nAirport,48.6,9.2\n",
        "NO;XCOORD;YCOORD\nSuburb;3500000,5;5400000\nCentre;3501000;5402000\nAirport;-7;0\n",
        "zone,x,y\nSuburb,1,1\nCentre,1,1\nAirport,1,1\n",
    ] {
        assert_eq!(mapped(zones), (String::new(), 12), "{zones}");
    }
}

#[test]
fn zones_that_are_left_off_the_map_are_named() {
    let (warnings, circles) = mapped("zone,x,y\nSuburb,1,2\nCentre,,\nHarbour,3,4\n");
    assert!(warnings.contains("line 4: zone \"Harbour\" has no travel times, and is not on the map"), "{warnings}");
    assert!(warnings.contains("zone \"Centre\" has no position (2 zones in all)"), "{warnings}");
    assert_eq!(circles, 4);
}

#[test]
fn bad_positions_are_refused() {
    let scratch = Scratch::with_example("fleet");
    scratch.assert_refused(
        SOLVE,
        &[
            ["in/zones.csv", "48.778", "148.778", "line 3"],
            ["in/zones.csv", "Airport", "Centre", "line 4: zone \"Centre\" comes twice"],
            ["in/zones.csv", "lon", "east", "there is no column \"lon\""],
        ],
    );
    for (zones, message) in [
        ("zone,x,y\nSuburb,1,inf\n", "line 2: y \"inf\" is not a coordinate"),
        ("zone,x,y\nSubrub,1,2\n", "line 2: zone \"Subrub\" has no travel times"),
        ("zone,x,y\n", "no zone has a position"),
    ] {
        scratch.write("in/zones.csv", zones);
        scratch.run(SOLVE).assert_fails(2, message);
    }
}
