//! `--grid`.

use serde_json::json;

use crate::support::Scratch;

/// The first trip ends 30 m from where the second begins, and the third begins where the first does.
const BIKES: &str = "started_at,ended_at,start_lat,start_lng,end_lat,end_lng,kind\n\
    2026-03-04 08:00:00,2026-03-04 08:10:00,40.7510,-73.9900,40.7700,-73.9600,a\n\
    2026-03-04 08:10:00,2026-03-04 08:15:00,40.7702,-73.9602,40.7800,-73.9500,a\n\
    2026-03-04 08:30:00,2026-03-04 08:40:00,40.7510,-73.9900,40.7700,-73.9600,b\n\
    2026-03-04 08:00:00,2026-03-04 08:10:00,0,0,40.7700,-73.9600,a\n";

#[test]
fn places_in_one_square_share_a_zone() {
    let scratch = Scratch::new();
    scratch.write("bikes.csv", BIKES);
    let figures = |options: &str| {
        let summary = scratch.verified(&format!("fleet --demand bikes.csv {options}"));
        json!(["zones", "trips", "vehicles", "cost"].map(|key| &summary[key]))
    };
    assert_eq!(figures("--grid 10m --exact --where kind=a"), json!([4, 2.0, 2.0, 0.0]));
    let by_interval = figures("--grid 0.5km --interval 5m");
    assert!(by_interval[2] == 1.0 && (by_interval[3].as_f64().unwrap() - 14.0).abs() < 1.0, "{by_interval}");
    assert_eq!(figures("--grid 500m --exact"), by_interval);
    let zones = scratch.rows("umlauf-out/zones.csv");
    let [lat, lon] = [1, 2].map(|column| zones[0][column].parse::<f64>().unwrap());
    assert!(
        zones[0][0].starts_with("N9062W") && (lat - 40.751).abs() < 0.00225 && (lon + 73.99).abs() < 0.003,
        "{zones:?}"
    );

    scratch.write("times.csv", scratch.read("umlauf-out/travel_times.csv"));
    assert_eq!(figures("--grid 500m --interval 5m --travel-times times.csv"), by_interval);
    let warnings = scratch.run("fleet --demand bikes.csv --grid 500m --exact").stderr;
    assert!(warnings.contains("1 records lack a zone or a time and are left out, the first on line 5"), "{warnings}");
}

/// Both trips cover a kilometre in two minutes, and no record joins them.
#[test]
fn squares_without_records_between_them_go_by_their_distance() {
    let scratch = Scratch::new();
    let records = |second: &str| {
        let rows = format!("8:00:00,00:02:00,1,1,1001,1\n{second},00:02:00,1001,1501,1,1501\n");
        scratch.write("plane.csv", format!("dep_time,trav_time,start_x,start_y,end_x,end_y\n{rows}"));
        let summary = scratch.verified("fleet --demand plane.csv --grid 500m --exact");
        json!([summary["vehicles"], summary["cost"]])
    };
    assert_eq!([records("8:04:59"), records("8:05:00")], [json!([2.0, 0.0]), json!([1.0, 3.0])]);
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            ["umlauf-out/zones.csv", "1750", "1751", "should be \"1750\""],
            ["umlauf-out/travel_times.csv", "X2Y0,X2Y3,3", "X2Y0,X2Y3,4", "this is not what the records give"],
        ],
    );
}

#[test]
fn a_plane_counts_in_metres_and_the_south_mirrors_the_north() {
    let scratch = Scratch::new();
    scratch.write("plane.csv", "dep_time,trav_time,start_x,start_y,end_x,end_y\n08:00:00,00:10:00,499,-1,500,1200\n");
    scratch.verified("fleet --demand plane.csv --grid 500m --exact");
    assert_eq!(scratch.read("umlauf-out/zones.csv"), "zone,x,y\nX0Y-1,250,-250\nX1Y2,750,1250\n");
    scratch.write(
        "globe.csv",
        "departure,arrival,origin_lat,origin_lon,destination_lat,destination_lon\n8:00,9:00,-33.9,151.2,33.9,-151.2\n",
    );
    scratch.verified("fleet --demand globe.csv --grid 1km --exact");
    let rows = scratch.rows("umlauf-out/zones.csv");
    assert_eq!(
        [rows[0][0].replace('S', "N").replace('E', "W"), rows[0][1].replace('-', ""), format!("-{}", rows[0][2])],
        rows[1][..]
    );
    scratch
        .run("fleet --demand globe.csv plane.csv --grid 1km --exact")
        .assert_fails(2, "differ in whether they have degrees");
}

#[test]
fn bad_grids_and_coordinates_are_named() {
    let scratch = Scratch::new();
    scratch.write("bikes.csv", BIKES);
    for (options, message) in [
        ("", "it has coordinates, of which --grid 500m would make zones"),
        ("--grid 500", "expected a length with its unit"),
        ("--grid 0m", "--grid: it must be from 1m to 1000km"),
        ("--grid 500m --zones bikes.csv", "--grid: it places its zones, and takes no --zones"),
    ] {
        scratch.run(&format!("fleet --demand bikes.csv --exact {options}")).assert_fails(2, message);
    }
    let edits = [
        ["bikes.csv", "40.7702", "407.702", "bikes.csv, line 3"],
        ["bikes.csv", "end_lng", "other", "destination_lon"],
    ];
    scratch.assert_refused("fleet --demand bikes.csv --exact --grid 500m", &edits);
}
