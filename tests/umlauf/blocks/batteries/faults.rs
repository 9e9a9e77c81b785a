//! Bad tables of batteries and chargers, and results that have been tampered with.

use super::{SHUTTLES, with_shuttles};

#[test]
fn bad_tables_are_refused_by_file_and_line() {
    let scratch = with_shuttles();
    scratch.write("curve.csv", "type_id,share,kw\ne,0.8,40\n");
    scratch.assert_refused(
        &format!("{SHUTTLES} --charging-curve curve.csv"),
        &[
            ["types.csv", "100,10", "100,100", "types.csv, line 2: reserve_kwh \"100\" is not below battery_kwh"],
            ["types.csv", "100,10", "-5,0", "types.csv, line 2: battery_kwh"],
            ["types.csv", "10,1,", "10,,", "type \"e\" has a battery_kwh, but no kwh_per_km"],
            ["types.csv", "100,10,1", ",,", "curve.csv, line 2: type_id \"e\" has no battery_kwh"],
            ["curve.csv", "0.8", "80", "write 80% as 0.8"],
            ["curve.csv", "e,0", "f,0", "curve.csv, line 2: type_id \"f\" is unknown"],
            ["curve.csv", "40\n", "40\ne,0.8,30\n", "line 3: share \"0.8\" was given another kw before"],
            ["chargers.csv", "A,80", "A,0", "chargers.csv, line 2: kw \"0\" is no power"],
            ["chargers.csv", "80,1", "80,1.5", "chargers.csv, line 2: points"],
            ["chargers.csv", "5\n", "5\nA,20,1,0\n", "a place has one row"],
            ["trips.csv", "8:00,55", "8:00,", "a battery needs the length of trip \"a\""],
        ],
    );
    scratch.run("blocks trips.csv --chargers chargers.csv").assert_fails(2, "--chargers: it needs --vehicle-types");
    scratch.write("chargers.csv", "place,kw\nB,80\n");
    let unknown = "line 2: place \"B\" is neither a depot nor a stop, and has no lat and lon";
    scratch.run("blocks trips.csv --vehicle-types types.csv --chargers chargers.csv").assert_fails(2, unknown);
    let ran = scratch.run(SHUTTLES);
    assert!(ran.stderr.contains("no vehicle can get to charger \"B\""), "{}", ran.stderr);
}

#[test]
fn verify_drives_each_bus_again_and_counts_those_at_each_charger() {
    let scratch = with_shuttles();
    scratch.verified(SHUTTLES);
    let (schedule, charging) = ("umlauf-out/schedule.csv", "umlauf-out/charging.csv");
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            [schedule, "08:00:00,08:20:00", "08:00:00,08:19:59", "a battery falls 0.023 kWh below its reserve"],
            [
                schedule,
                "08:20:00,08:40:00",
                "08:19:00,08:39:00",
                "charger \"A\" has 2 vehicles at 08:19:00, and 1 points",
            ],
            [schedule, "08:20:00,08:40:00", "08:21:00,08:41:00", "its charge ends 60 s after it must leave"],
            [schedule, "08:00:00,08:20:00", "07:59:00,08:19:00", "its charge begins 60 s before it can be there"],
            [schedule, "08:00:00,08:20:00", "08:00:00,08:05:00", "its charge is over before the set-up is"],
            [schedule, "charge,,,A", "charge,,,D", "from_stop \"D\" is unknown"],
            [schedule, ",65,", ",66,", "kwh \"66\" should be \"65\""],
            [charging, ",20\n", ",21\n", "charging.csv, line 2"],
            ["umlauf-out/night.csv", "false", "true", "night.csv, line 2"],
            ["umlauf-out/summary.json", "\"peak_kw\": 80", "\"peak_kw\": 70", "peak_kw"],
        ],
    );
}
