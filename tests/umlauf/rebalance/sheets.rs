//! What a driver is given.

use serde_json::{Value, json};

use crate::support::Scratch;

#[test]
fn stops_have_names_and_clock_times_and_names_stay_text() {
    let scratch = Scratch::new();
    let stations = "depot,0,48.1,11.5,Yard\nA,2,48.2,11.5,=SUM(A1)\nB,-2,48.3,11.5,\"<b>Park, north\"\n";
    scratch.write("in/stations.csv", format!("station_id,surplus,lat,lon,name\n{stations}"));
    scratch.write("in/travel.csv", "origin,destination,minutes,km\ndepot,A,10,1\nA,B,10,1\nB,depot,10,1\n");
    scratch.verified("rebalance in --start-time 23:45 --stop-time 3m --handling 15s");
    let tours = scratch.read("umlauf-out/tours.csv");
    for end in [",Yard,23:45:00\n", "'=SUM(A1),23:55:00\n", ",\"<b>Park, north\",00:08:30\n", ",Yard,00:22:00\n"] {
        assert!(tours.contains(end), "{end} in {tours}");
    }
    let map: Value = serde_json::from_str(&scratch.read("umlauf-out/tours.geojson")).unwrap();
    let stop = &map["features"][2]["properties"];
    assert_eq!(json!([stop["name"], stop["clock"]]), json!(["=SUM(A1)", "23:55:00"]));
    let page = scratch.read("umlauf-out/tours.html");
    assert!(page.contains("<td>00:08</td><td>&lt;b&gt;Park, north</td><td>Drop 2</td>"), "{page}");
    scratch.assert_refused("verify umlauf-out", &[["umlauf-out/tours.csv", "23:55:00", "23:56:00", "should be"]]);
}

#[test]
fn a_snapshot_gives_its_names_in_the_first_language() {
    let scratch = Scratch::new();
    let names = [json!("Gare"), json!([{"text": "Marché", "language": "fr"}, {"text": "Market", "language": "en"}])];
    let station = |id: usize| json!({"station_id": id, "name": names[id], "lat": 48.1 + 0.01 * id as f64, "lon": 2.0, "capacity": 4});
    let state = |id: usize| json!({"station_id": id, "num_bikes_available": 4 * id, "num_docks_available": 4 - 4 * id});
    for (file, stations) in [("information", [0, 1].map(station)), ("status", [0, 1].map(state))] {
        scratch.write(&format!("in/station_{file}.json"), json!({"data": {"stations": stations}}).to_string());
    }
    scratch.verified("rebalance in");
    let tours = scratch.rows("umlauf-out/tours.csv");
    assert_eq!(Vec::from_iter(tours.iter().map(|row| &*row[9])), ["", "Marché", "Gare", ""]);
}
