//! `verify` rejects a right result that is broken in one way, and names the rule.

use crate::support::Scratch;

#[test]
fn each_rule_is_checked() {
    let scratch = Scratch::with_example("carshare");
    std::fs::remove_file(scratch.path("in/locations.csv")).unwrap();
    let roads = "Campus,Airport,9,9\nHarbour,Station,9,9\nFair,Campus,9,9\n";
    scratch.write("in/travel.csv", format!("origin,destination,minutes,km\n{roads}"));
    scratch.verified("carshare in");
    // A car that could take Ben all the way leaves the result right, if no longer the best.
    let vehicles = "in/vehicles.csv";
    scratch.write(vehicles, scratch.read(vehicles) + "green,Harbour,07:00,1\n");
    scratch.summary("verify umlauf-out");
    let duties = "umlauf-out/duties.csv";
    let also = |trip: &str| format!("\ngreen,trip,{trip},,,,,,,,\n");
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            [vehicles, "blue,Harbour", "blue,Station", "vehicle \"blue\" has no way from \"Station\" to \"Harbour\""],
            [vehicles, "Harbour,07:00", "Harbour,08:10:01", "vehicle \"blue\" is 1 s late for trip \"b1\""],
            [vehicles, "07:00,0.1", "07:00,0.0222", "vehicle \"blue\" runs empty on its way to \"Station\""],
            [duties, ",charge,", ",wait,", "vehicle \"red\" runs empty"],
            [duties, ",charge,,,Airport", ",charge,,,Campus", "no charger at \"Campus\""],
            [duties, ",trip,b2,", ",charge,b2,", "a car may charge only once between two trips"],
            [duties, "\n", &also("b1"), "trip \"b1\" is driven twice"],
            [duties, ",trip,b1,", ",skip,b1,", "only some trips of route \"ben-train\""],
            [duties, "\n", &also("b"), "customer \"Ben\" has two routes"],
            [duties, ",trip,c,", ",skip,c,", "customer \"Cem\" is not served"],
            [duties, "08:00:00,08:35:00", "08:00:00,08:30:00", "should be \"08:35:00\""],
            ["umlauf-out/customers.csv", "ben-train", "ben-car", "should be \"ben-train\""],
            ["umlauf-out/bound.csv", "145000", "145001", "the bound 145001 is above the cost 145000"],
            ["umlauf-out/bound.csv", "145000", "-1", "there is no bound"],
            ["umlauf-out/summary.json", "\"cost\": ", "\"cost\": 1", "gives cost as"],
        ],
    );
}

#[test]
fn a_number_may_have_another_spelling_but_a_label_may_not() {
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
