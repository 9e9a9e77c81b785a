//! The traps of section 2.3 of Löbel's thesis, on timetables made to spring them.

use super::duties;
use crate::support::Scratch;

/// Every drive takes 10 minutes and 1 km, except those that `drives` gives. Returns the vehicles and their trips.
fn solve(trips: &str, depots: &[&str], groups: &str, drives: &str, options: &str) -> Vec<(String, String)> {
    let scratch = Scratch::new();
    scratch.write("trips.csv", format!("trip_id,from_stop,to_stop,departure,arrival\n{trips}"));
    let depot_rows: String = depots.iter().map(|id| format!("{id},,\n")).collect();
    scratch.write("depots.csv", format!("depot_id,lat,lon\n{depot_rows}"));
    scratch.write("groups.csv", format!("trip_id,depot_id\n{groups}"));
    let stops = super::rows(trips).into_iter().flat_map(|row| [row[1], row[2]]);
    let places: std::collections::BTreeSet<&str> = stops.chain(depots.iter().copied()).collect();
    let pairs = places
        .iter()
        .flat_map(|from| places.iter().filter(move |to| *to != from).map(move |to| format!("{from},{to},")));
    let usual: String =
        pairs.filter(|pair| !drives.lines().any(|line| line.starts_with(pair))).map(|pair| pair + "10,1\n").collect();
    scratch.write("deadheads.csv", format!("from_stop,to_stop,minutes,km\n{usual}{drives}"));
    let files = "trips.csv --depots depots.csv --depot-groups groups.csv --deadheads deadheads.csv";
    assert_eq!(scratch.summary(&format!("blocks {files} {options}"))["status"], "optimal");
    duties(&scratch)
}

fn owned<const N: usize>(duties: [(&str, &str); N]) -> [(String, String); N] {
    duties.map(|(depot, trips)| (depot.into(), trips.into()))
}

/// Figure 2.8.
#[test]
fn trips_that_share_a_depot_in_pairs_need_not_share_one_all_together() {
    let trips = "a,X,X,6:00,7:00\nb,X,X,7:00,8:00\nc,X,X,8:00,9:00\n";
    let found = solve(trips, &["red", "green"], "a,red\nc,green\n", "", "");
    assert_eq!(found.len(), 2);
    assert!(found[0].1.starts_with('a') && found[1].1.ends_with('c'), "{found:?}");
}

/// Figure 2.9. The cheapest blocks are ad, bc, e and f, and neither c nor d gets to e or f in time.
#[test]
fn the_fewest_blocks_are_not_the_fewest_vehicles_at_one_depot() {
    let morning = "a,X,P,6:00,7:00\nb,X,Q,6:05,7:00\nc,Q,R,7:00,7:30\nd,P,X,7:50,9:00\n";
    let trips = format!("{morning}e,X,X,8:55,10:00\nf,X,X,8:55,10:00\n");
    let found = solve(&trips, &["home"], "", "R,home,120,1\nR,P,10,50\n", "--max-wait 60m");
    assert_eq!(found.len(), 3);
    assert!(found.iter().any(|(_, trips)| trips.ends_with("c d")), "{found:?}");
}

/// Figure 2.10. Only b and c can share a block, and if they do, it takes three vehicles.
#[test]
fn the_fewest_blocks_are_not_the_fewest_vehicles_at_two_depots() {
    let trips = "a,X,X,6:00,7:00\nb,X,X,6:30,8:00\nc,X,X,8:30,10:00\nd,X,X,9:30,11:00\n";
    let found = solve(trips, &["first", "second"], "a,second\nd,first\n", "", "--max-wait 60m");
    assert_eq!(found, owned([("first", "b d"), ("second", "a c")]));
}

/// Section 8.1: the nearest depot alternates, and would give every trip a vehicle of its own.
#[test]
fn the_nearest_depot_can_be_the_wrong_one() {
    let trips = "a,X,X,6:00,7:00\nb,Y,Y,7:10,8:00\nc,X,X,8:10,9:00\n";
    let near = "red,X,200,0\nX,red,200,0\ngreen,Y,200,0\nY,green,200,0\n";
    assert_eq!(solve(trips, &["red", "green"], "", near, "--max-wait 10m"), owned([("red", "a b c")]));
}
