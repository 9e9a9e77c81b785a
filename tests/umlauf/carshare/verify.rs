//! `verify` rejects a right result that is broken in one way, and names the rule.

use crate::support::Scratch;

#[test]
fn each_rule_is_checked() {
    let scratch = Scratch::with_example("carshare");
    std::fs::remove_file(scratch.path("in/locations.csv")).unwrap();
    let roads = "Campus,Airport,9,9\nHarbour,Station,9,9\nFair,Campus,9,9\n";
    scratch.write("in/travel.csv", format!("origin,destination,minutes,km\n{roads}"));
    scratch.verified("carshare in");
    // A car that could take Ben all the way leaves the duties right, but not the bound.
    let vehicles = "in/vehicles.csv";
    scratch.write(vehicles, scratch.read(vehicles) + "green,Harbour,07:00,1\n");
    scratch.run("verify umlauf-out").assert_fails(4, "the prices do not cover every trip and car");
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
        ],
    );
    scratch.write(vehicles, scratch.read(vehicles).replace("green,Harbour,07:00,1\n", ""));
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            [vehicles, "07:00,0.1", "07:00,1", "a car can have more charge at trip \"b"],
            [duties, "08:00:00,08:35:00", "08:00:00,08:30:00", "should be \"08:35:00\""],
            ["umlauf-out/customers.csv", "ben-train", "ben-car", "should be \"ben-train\""],
            ["umlauf-out/bound.csv", "145000", "145001", "bound.csv claims 145001, but the prices prove only"],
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

#[test]
fn the_bound_is_what_the_prices_prove() {
    let scratch = Scratch::new();
    scratch.generated("carshare", "--customers 100 --hours 3 --chargers 20");
    let summary = scratch.verified("carshare city --gap 10%");
    assert_eq!(scratch.run("verify umlauf-out").stderr, "");
    let [cost, bound] = ["cost", "cost_bound"].map(|key| summary[key].to_string());
    let (prices, rows) = ("umlauf-out/prices.csv", scratch.rows("umlauf-out/prices.csv"));
    let row = rows.iter().rfind(|own| own[0] == "trip" && own[2] != "-1").unwrap();
    let edited = |column: usize, field: &str| [&row[..column], &[field.into()], &row[column + 1..]].concat().join(",");
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            ["umlauf-out/bound.csv", &bound, &cost, &format!("claims {cost}, but the prices prove only {bound}")],
            [prices, &row.join(","), &edited(3, "1e7"), "but the prices prove only"],
            [prices, &row.join(","), &edited(2, "-1"), "a car can have more charge at trip"],
            [prices, &row.join(","), &edited(4, "1"), "a price or a value is out of range"],
        ],
    );
}
