//! Damages good files at random. Every reader must answer with an instance or an error, and never panic.
//!
//! `UMLAUF_FUZZ_ROUNDS` sets the rounds for each file. A failure leaves its input in the folder that it names.

use std::path::Path;

use umlauf_blocks::files as blocks;
use umlauf_carshare::files as carshare;
use umlauf_dispatch::files as dispatch;
use umlauf_fleet::files as fleet;
use umlauf_formats::{FileName, Inputs};
use umlauf_rebalance::files as rebalance;

const PIECES: [&[u8]; 30] = [
    b"\0",
    b"\xff\xfe",
    b"\xc3",
    b"\xe2\x88\x92",
    b"\xc2\xa0",
    b"\"",
    b"\n",
    b"\r",
    b",",
    b";",
    b"\t",
    b".",
    b"-",
    b"+",
    b":",
    b" ",
    b"/",
    b"*",
    b"$",
    b"%",
    b"0",
    b"9",
    b"999",
    b"32767",
    b"4294967296",
    b"99999999999999999999",
    b"1e308",
    b"inf",
    b"nan",
    b"T",
];

const FLEET: [(&str, &str); 4] = [
    ("zones", "zone,lat,lon\n1,48.1,9\n2,48.2,-9.5\n3,,\n"),
    ("demand", "Title\norigin;destination;interval;trips\n1;2;0;1,5\n2;\"1\";3;1.000,25\n"),
    ("times", "origin,destination,minutes\n1,2,7.5\n2,1,9\n1,3,999999\n2,3,\n"),
    ("km", ",1,2,3\n1,0,2.5,1\n2,3,0,4\n3,1,1,0\n"),
];

const FEED: [(&str, &str); 10] = [
    ("feed/stops.txt", "stop_id,stop_lat,stop_lon\nA,48.0,11\nB,48.1,11\n"),
    ("feed/routes.txt", "route_id,route_type\nr,3\n"),
    (
        "feed/calendar.txt",
        "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\ns,1,1,1,1,1,0,0,20260302,15.03.2026\n",
    ),
    ("feed/calendar_dates.txt", "service_id,date,exception_type\ns,3/14/2026,1\n"),
    ("feed/trips.txt", "route_id,service_id,trip_id,block_id\nr,s,t,1\n"),
    (
        "feed/stop_times.txt",
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence\nt,7:00:00,7:00 am,A,1\nt,25:30:00,,B,2\n",
    ),
    ("feed/frequencies.txt", "trip_id,start_time,end_time,headway_secs\nt,10:00:00,11:00:00,1200\n"),
    ("depots", "depot_id,lat,lon,min_vehicles,max_vehicles\nD,48,11.1,0,9\n"),
    ("groups", "route_id,depot_id\nr,D\n"),
    ("deadheads", "from_stop,to_stop,minutes,km\nA,D,5,2.5\n"),
];

fn damage(whole: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = whole.to_vec();
    for _ in 0..random.usize(1..=4) {
        let start = random.usize(..=bytes.len());
        let end = bytes.len().min(start + random.usize(..4));
        let from = random.usize(..whole.len());
        match random.usize(..12) {
            0 => bytes.truncate(start),
            1 => drop(bytes.splice(start..end, [random.u8(..)])),
            2 | 3 => drop(bytes.splice(start..start, whole[from..].iter().copied().take(random.usize(..40)))),
            4 | 5 => drop(bytes.drain(start..end)),
            _ => drop(bytes.splice(start..end, PIECES[random.usize(..PIECES.len())].iter().copied())),
        }
    }
    bytes
}

/// Damages each of `targets` in turn, among the `others`.
fn fuzz(
    others: &[(&str, &str)],
    targets: &[(&str, &[u8])],
    read: impl Fn(&dyn Fn(&str) -> FileName, &Inputs) -> Result<(), umlauf_formats::Error>,
) {
    let rounds = std::env::var("UMLAUF_FUZZ_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    let folder = tempfile::tempdir().unwrap().keep();
    let inputs = Inputs::local(Default::default());
    let path = |name: &str| folder.join(name).to_string_lossy().into_owned();
    println!("the files are in {}", folder.display());
    std::fs::create_dir(path("feed")).unwrap();
    for (name, whole) in targets {
        others.iter().for_each(|(name, text)| std::fs::write(path(name), text).unwrap());
        std::fs::write(path(name), whole).unwrap();
        read(&|name| path(name).into(), &inputs).unwrap();
        let mut refused = 0;
        for seed in 0..rounds {
            std::fs::write(path(name), damage(whole, &mut fastrand::Rng::with_seed(seed))).unwrap();
            refused += u64::from(read(&|name| path(name).into(), &inputs).is_err());
        }
        assert!(refused > rounds / 10, "{name}");
    }
    std::fs::remove_dir_all(Path::new(&folder)).unwrap();
}

#[test]
fn files_of_fleet() {
    let header = "{'descr': '<u1', 'fortran_order': False, 'shape': (1, 3, 3), }\n";
    let array =
        [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), &[0, 1, 0, 0, 0, 0, 0, 0, 0]].concat();
    let mut targets = FLEET.map(|(name, text)| (name, text.as_bytes())).to_vec();
    targets.extend([
        ("demand", &array[..]),
        ("zones", b"zone;x;y\n1;3500000,5;5400000\n2;-7;0\n"),
        ("demand", b"$OM;D2\n* mode\n1\n6.30 9.00\n1.00\n1 2 3.5\n$NAMES\n1 \"A\"\n"),
        ("demand", b"<data>\n<interval id=\"a\" begin=\"0\" end=\"1:00:00\"><tazRelation from=\"1\" to=\"2\" count=\"8\"/></interval></data>"),
        ("times", b"<NUMBER OF ZONES> 3\n<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 3\n1 4 9 1 5;\n4 2 9 1 5;\n2 1 9 1 5;\n"),
        ("times", b"$VISION\n$ODPAIR:FROMZONENO;TOZONENO;MINUTES\n1;2;0:10:00\n2;1;1 days 0:00:00.5\n3;3;5min\n"),
        ("demand", b"$E\n22 6\n2\n-1 2 3\n1 4\n"),
        ("times", b"$V\r\n- -\r\n1\r\n3\r\n1 2 3\r\n0 1 2\r\n3 0 4\r\n5 6 0\r\n"),
    ]);
    let files = |path: &dyn Fn(&str) -> FileName| fleet::Files {
        demand: vec![path("demand")],
        interval_seconds: 900.0,
        ..Default::default()
    };
    fuzz(&FLEET, &targets, |path, inputs| {
        let [travel_times, distances, zones] = ["times", "km", "zones"].map(|name| Some(path(name)));
        let files = fleet::Files { travel_times, distances, zones, ..files(path) };
        fleet::read_instance(&files, inputs).map(drop)
    });
    let records = b"origin,destination,departure,arrival\n1,2,2026-03-04T07:00:00+01:00,14 Mar 2026 7:20 PM\n2,1,3/14/26 7:00,14.3.26 7:10:00.5Z\n2,1,20260304 7:00,2026-3-4 7:10\n";
    fuzz(&[], &[("demand", records)], |path, inputs| fleet::read_instance(&files(path), inputs).map(drop));
}

#[test]
fn files_of_blocks() {
    fuzz(&FEED, &FEED.map(|(name, text)| (name, text.as_bytes())), |path, inputs| {
        let [depots, depot_groups, deadheads] = ["depots", "groups", "deadheads"].map(|name| Some(path(name)));
        let files = blocks::Files { timetable: path("feed"), depots, depot_groups, deadheads, ..Default::default() };
        blocks::read_days(&files, inputs).map(drop)
    });
    let rules: [(&str, &[u8]); 9] = [
        ("chargers", b"place,kw,points,setup_minutes,lat,lon\nD,150,2,1.5,,\nB,300,,,,\nX,50,1,0,48,11\n"),
        ("curve", b"type_id,share,kw\nv,0.8,40\nv,0.95,0\n"),
        ("layovers", b"route_id,stop_id,minutes,percent,from_time,to_time\nr,B,2.5,10%,22:00,4:00\n"),
        ("links", b"from_trip,to_trip,rule\nt,t@10:40:00,forbid\n"),
        ("types", b"type_id,max_vehicles,vehicle_cost,km_cost,battery_kwh,reserve_kwh,kwh_per_km,max_kw\nv,9,1.5,2,300,45,1.3,200\n"),
        ("allowed", b"route_id,type_id\nr,v\n"),
        ("leeway", b"trip_id,earlier,later\nt,1,2\n"),
        ("blocks", b"block_id,trip_id\n1,t\n1,t@10:20:00\n"),
        ("deadheads", b"from_stop,to_stop,minutes,km,from_time,to_time\nA,D,5,2.5,7:00,9:00\n"),
    ];
    let whole = Vec::from_iter(FEED.into_iter().chain(rules.map(|(name, text)| (name, str::from_utf8(text).unwrap()))));
    fuzz(&whole, &rules, |path, inputs| {
        let [depots, deadheads, layovers, links] =
            ["depots", "deadheads", "layovers", "links"].map(|name| Some(path(name)));
        let [vehicle_types, allowed_types, retime_limits, evaluate] =
            ["types", "allowed", "leeway", "blocks"].map(|name| Some(path(name)));
        let files = blocks::Files { timetable: path("feed"), depots, deadheads, layovers, links, ..Default::default() };
        let files = blocks::Files { chargers: Some(path("chargers")), charging_curve: Some(path("curve")), ..files };
        blocks::read_days(&blocks::Files { vehicle_types, allowed_types, retime_limits, evaluate, ..files }, inputs)
            .map(drop)
    });
    let table =
        b"trip_id,from_stop,to_stop,departure,arrival,from_lat,from_lon\na,A,B,2026-03-04 7:00,2026-03-04 8:00,48,11\n";
    fuzz(&[], &[("trips", table), ("trips", b"1 2 2\n-1 5 6\n5 -1 1\n6 -1 -1\n")], |path, inputs| {
        blocks::read_days(&blocks::Files { timetable: path("trips"), ..Default::default() }, inputs).map(drop)
    });
}

/// Damages each file of `examples/PROBLEM`, and each of `more`.
fn fuzz_example(
    problem: &str,
    more: &[(&str, &str)],
    read: impl Fn(&dyn Fn(&str) -> FileName, &Inputs) -> Result<(), umlauf_formats::Error>,
) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(problem);
    let file = |entry: std::fs::DirEntry| {
        (entry.file_name().into_string().unwrap(), std::fs::read_to_string(entry.path()).unwrap())
    };
    let files: Vec<_> = folder.read_dir().unwrap().map(Result::unwrap).map(file).collect();
    let files: Vec<_> = files.iter().map(|(name, text)| (&**name, &**text)).chain(more.iter().copied()).collect();
    fuzz(&files, &Vec::from_iter(files.iter().map(|(name, text)| (*name, text.as_bytes()))), read);
}

#[test]
fn files_of_carshare() {
    let travel = ("travel.csv", "origin,destination,minutes,km\nFair,Campus,30,16\n");
    fuzz_example("carshare", &[travel], |path, inputs| {
        let [trips, vehicles, chargers] = ["trips.csv", "vehicles.csv", "chargers.csv"].map(path);
        let [routes, locations, travel] = ["routes.csv", "locations.csv", "travel.csv"].map(|name| Some(path(name)));
        let files = carshare::Files { trips, vehicles, chargers, routes, locations, travel, ..Default::default() };
        carshare::read_instance(&files, inputs).map(drop)
    });
}

#[test]
fn files_of_dispatch() {
    fuzz_example("dispatch", &[], |path, inputs| {
        let [orders, trucks, distances] = ["orders.csv", "trucks.csv", "distances.csv"].map(path);
        dispatch::read_instance(&dispatch::Files { orders, trucks, distances, ..Default::default() }, inputs).map(drop)
    });
}

#[test]
fn files_of_rebalance() {
    let more = [
        ("travel", "origin,destination,minutes,km\nHill,depot,5,2\n"),
        ("routes", "carrier,station_id\n1,Station\n1,Hill\n"),
        ("benchmark", "3\n0 1 -1\n5\n0 4 5\n4 1e+009 2\n5 2 0\n"),
        ("places", r#"{"data":{"stations":[{"station_id":1,"lat":48,"lon":11,"capacity":9}]}}"#),
        ("status", r#"{"data":{"stations":[{"station_id":"1","num_bikes_available":4}]}}"#),
    ];
    fuzz_example("rebalance", &more, |path, inputs| {
        let files = |name| rebalance::Files { stations: path(name), ..Default::default() };
        let table =
            rebalance::Files { travel: Some(path("travel")), routes: Some(path("routes")), ..files("stations.csv") };
        let snapshot = rebalance::Files { status: Some(path("status")), ..files("places") };
        [table, snapshot, files("benchmark")]
            .iter()
            .try_for_each(|files| rebalance::read_instance(files, inputs).map(drop))
    });
}
