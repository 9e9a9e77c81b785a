//! What the rows of `--deadheads` mean.

use super::feeds::with_feed;
use crate::support::Scratch;

#[test]
fn a_platform_has_its_station_s_position_and_dead_heads_unless_it_has_its_own() {
    let scratch = with_feed();
    let stops = "stop_id,stop_lat,stop_lon,parent_station\nA,,,South\nB,48.09,11,North\nSouth,48,11,\nNorth,48.1,11,\n";
    scratch.write("feed/stops.txt", stops);
    let solve = "blocks feed --date 2026-03-04 --where route_id=bus --deadheads deadheads.csv";
    for (rows, cost) in [
        ("", 13_010),
        ("South,North,5,2\nSouth,South,900,9\n", 2000),
        ("A,B,5,3\nSouth,North,5,2\n", 3000),
        ("South,North,5,2\nA,North,5,4\n", 4000),
        ("South,North,5,2\nA,B,5,\n", 13_010),
    ] {
        scratch.write("deadheads.csv", format!("from_stop,to_stop,minutes,km\n{rows}"));
        assert_eq!(scratch.verified(solve)["cost"], cost, "{rows}");
    }
}

#[test]
fn listed_drives_may_be_in_miles_name_other_stops_and_place_a_depot() {
    let scratch = Scratch::new();
    scratch.write("trips.csv", "trip_id,from,to,departure,arrival,from_lat,from_lon\na,X,Y,6:00,7:00,48,11\n");
    scratch.write("depots.csv", "depot_id\nP\n");
    scratch.write("deadheads.csv", "from_stop,to_stop,minutes,miles\nP,X,1,1\nY,P,1,2\nY,Old,none,\n");
    let solve = "blocks trips.csv --depots depots.csv --deadheads deadheads.csv";
    assert_eq!(scratch.verified(solve)["cost"], 1609 + 3219);
    assert!(scratch.run(solve).stderr.contains("deadheads.csv, line 4: to_stop \"Old\" is neither a stop"));
    scratch.run("blocks trips.csv --depots depots.csv").assert_fails(2, "there is no column \"lat\"");

    scratch.write("depots.csv", "depot_id,lat,lon\nP,,\nX,48.1,11\n");
    assert!(scratch.run(solve).stderr.contains("\"X\" is both a depot and a stop elsewhere"));
}
