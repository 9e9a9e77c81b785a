//! Fleets that no relaxation proves.

use crate::support::Scratch;

/// One trip for each pair of depots, which only those two may run, and all at different times. So all depots but one
/// need a vehicle, where the relaxation takes half a vehicle from each.
#[test]
fn the_search_proves_a_fleet_far_above_the_relaxation() {
    for depots in [5, 8] {
        let scratch = Scratch::new();
        let pairs = Vec::from_iter((0..depots).flat_map(|one| (0..one).map(move |other| (one, other))));
        let mut trips = "trip_id,route_id,from_stop,to_stop,departure,arrival,from_lat,from_lon\n".to_owned();
        let mut groups = "trip_id,depot_id\n".to_owned();
        for (trip, (one, other)) in pairs.iter().enumerate() {
            let (hour, tens) = (5 + trip / 2, trip % 2 * 3);
            trips += &format!("{trip},1,A,A,{hour}:{tens}0,{hour}:{tens}9,54.3,10.1\n");
            groups += &format!("{trip},{one}\n{trip},{other}\n");
        }
        scratch.write("trips.csv", trips);
        scratch.write("groups.csv", groups);
        let rows = String::from_iter((0..depots).map(|depot| format!("{depot},54.3{depot},10.1\n")));
        scratch.write("depots.csv", format!("depot_id,lat,lon\n{rows}"));
        let summary = scratch.verified("blocks trips.csv --depots depots.csv --depot-groups groups.csv --trace t.json");
        assert!(summary["status"] == "optimal" && summary["vehicles"] == depots - 1, "{summary}");
        assert!(scratch.read("t.json").contains("HiGHS search"));
    }
}
