//! The inputs, the result and `verify`.

use crate::support::Scratch;

const SOLVE: &str = "carshare in";

#[test]
fn bad_input_names_its_file_line_and_cause() {
    let scratch = Scratch::with_example("carshare");
    scratch.assert_refused(
        SOLVE,
        &[
            ["in/trips.csv", "Airport,08:00", "Airprot,08:00", "trips.csv, line 2: destination \"Airprot\" is unknown"],
            ["in/trips.csv", "08:00,08:35", "08:35,08:35", "line 2: end \"08:35\" is not after the start"],
            ["in/trips.csv", "08:00,08:35", "480,515", "line 2: start \"480\" is not a time"],
            [
                "in/trips.csv",
                "b2,Ben,ben-train",
                "b2,Cem,ben-train",
                "route_id \"ben-train\" belongs to customer \"Ben\"",
            ],
            ["in/trips.csv", "09:05,09:15", "08:15,09:15", "overlaps trip \"b1\""],
            ["in/trips.csv", "b2,", "b1,", "trip_id \"b1\" comes twice"],
            ["in/vehicles.csv", "0.2", "20", "vehicles.csv, line 2: charge \"20\" is too large"],
            ["in/routes.csv", "ben-car", "ben-bus", "routes.csv, line 2: route_id \"ben-bus\" is unknown"],
            ["in/chargers.csv", "Airport", "Moon", "chargers.csv, line 2: location \"Moon\" is unknown"],
        ],
    );
    for (option, message) in
        [("--range-km 0", "--range-km"), ("--km-cost 0.0001", "three decimals"), ("--charge-time 0s", "--charge-time")]
    {
        scratch.run(&format!("{SOLVE} {option}")).assert_fails(2, message);
    }
    std::fs::remove_file(scratch.path("in/locations.csv")).unwrap();
    scratch.run(SOLVE).assert_fails(2, "locations.csv or travel.csv");
}

#[test]
fn verify_rejects_a_schedule_that_was_spoilt() {
    let scratch = Scratch::with_example("carshare");
    scratch.verified(SOLVE);
    let (duties, summary) = ("umlauf-out/duties.csv", "umlauf-out/summary.json");
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            [duties, ",charge,", ",wait,", "runs empty"],
            [duties, ",charge,,,Airport", ",charge,,,Campus", "no charger at \"Campus\""],
            [duties, ",trip,b2,", ",skip,b2,", "only some trips of route \"ben-train\""],
            [duties, ",trip,b2,", ",trip,b1,", "late for trip \"b1\""],
            [duties, "08:00:00,08:35:00", "08:00:00,08:30:00", "should be \"08:35:00\""],
            ["umlauf-out/customers.csv", "ben-train", "ben-car", "should be \"ben-train\""],
            ["umlauf-out/bound.csv", "\n", "\n9", "is above the cost"],
            [summary, "\"cost\": ", "\"cost\": 1", "gives cost as"],
        ],
    );
}

#[test]
fn plain_scheduling_needs_no_customers_routes_or_distances() {
    let scratch = Scratch::with_example("carshare");
    std::fs::remove_file(scratch.path("in/routes.csv")).unwrap();
    scratch.write(
        "in/trips.csv",
        "trip_id,origin,destination,start,end\n=1+1,Campus,Station,2026-03-04 08:00,2026-03-04 08:30\n",
    );
    scratch.write("in/vehicles.csv", "vehicle_id,location,available,charge\n@bus,Campus,2026-03-04 06:00,80%\n");
    let summary = scratch.verified(&format!("{SOLVE} --vehicle-cost 12.5 --km-cost 0.25"));
    let [row] = &scratch.rows("umlauf-out/duties.csv")[..] else { panic!("one trip and no dead-head") };
    assert_eq!((&row[..3], &*row[6], &*row[9]), (&["'@bus", "trip", "'=1+1"].map(String::from)[..], "08:00:00", "0.8"));
    crate::support::assert_close(&summary["cost"], 12.5 + 0.25 * row[8].parse::<f64>().unwrap());
}

#[test]
fn verify_takes_another_spelling_of_a_number_but_not_of_a_label() {
    let scratch = Scratch::with_example("carshare");
    for name in ["trips", "vehicles", "chargers", "locations"].map(|table| format!("in/{table}.csv")) {
        scratch.write(&name, scratch.read(&name).replace("Fair", "1.10"));
    }
    let summary = scratch.summary("carshare in");
    let duties = scratch.read("umlauf-out/duties.csv");
    scratch.assert_rejected("duties.csv", &duties.replace(",1.10,", ",1.1,"), "should be \"1.10\"");
    assert!(duties.contains(",0.2,"));
    scratch.write("umlauf-out/duties.csv", duties.replace(",0.2,", ",0.200,"));
    assert_eq!(scratch.summary("verify umlauf-out"), summary);
}
