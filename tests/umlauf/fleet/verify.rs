//! `verify` rejects a result with one number changed.

use crate::support::Scratch;

fn solved_city() -> Scratch {
    let scratch = Scratch::new();
    scratch.summary(&scratch.city("--zones 8 --intervals 48"));
    scratch
}

#[test]
fn one_number_changed_in_any_table() {
    let scratch = solved_city();
    let mut random = fastrand::Rng::with_seed(5);
    let tables =
        [("start.csv", 1, 1e-6), ("empty_trips.csv", 3, 1e-6), ("cut.csv", 1, 1.0), ("potentials.csv", 2, 0.01)];
    for (name, column, step) in tables.into_iter().chain([1, 2, 3].map(|column| ("intervals.csv", column, 1e-6))) {
        let text = scratch.read(&format!("umlauf-out/{name}"));
        for _ in 0..16 {
            let mut rows: Vec<Vec<String>> =
                text.lines().map(|line| line.split(',').map(str::to_owned).collect()).collect();
            let row = random.usize(1..rows.len());
            let changed = rows[row][column].parse::<f64>().unwrap() + if random.bool() { step } else { -step };
            rows[row][column] = format!("{changed:.9}");
            let edited: String = rows.iter().map(|row| row.join(",") + "\n").collect();
            scratch.assert_rejected(name, &edited, "rejected: ");
        }
    }
    scratch.summary("verify umlauf-out");
}

#[test]
fn one_number_changed_in_the_summary() {
    let scratch = solved_city();
    let summary = scratch.summary("verify umlauf-out");
    for key in ["vehicles", "vehicles_bound", "cost", "cost_bound", "zones", "intervals", "trips"] {
        let mut edited = summary.clone();
        edited[key] = (summary[key].as_f64().unwrap() - 1e-6).into();
        scratch.assert_rejected("summary.json", &edited.to_string(), &format!("summary.json gives {key} as"));
    }
}

#[test]
fn optimal_needs_its_proof() {
    let scratch = solved_city();
    let mut summary = scratch.summary("verify umlauf-out");
    std::fs::remove_file(scratch.path("umlauf-out/potentials.csv")).unwrap();
    summary.as_object_mut().unwrap().remove("cost_bound");
    let message = "status as \"optimal\", but the files show \"feasible\"";
    scratch.assert_rejected("summary.json", &summary.to_string(), message);
    summary["status"] = "feasible".into();
    scratch.write("umlauf-out/summary.json", summary.to_string());
    let verified = scratch.run("verify umlauf-out --json");
    assert!(verified.stderr.contains("gives gap as 0.0, but its figures give null"), "{}", verified.stderr);
    summary["gap"] = serde_json::Value::Null;
    assert_eq!(verified.json(0), summary);
}

#[test]
fn each_kind_of_fault_is_named() {
    let scratch = Scratch::new();
    scratch.write("times.csv", "origin,destination,minutes\na,b,10\nb,a,10\nc,a,10\n");
    scratch.write("demand.csv", "origin,destination,interval,trips\na,b,0,1\na,b,2,1\n");
    scratch.summary("fleet --demand demand.csv --travel-times times.csv --interval 10m");
    let trips = "origin,destination,interval,vehicles\n";
    let potentials = |a: [i64; 3]| {
        let rows = ["a", "b", "c"]
            .map(|zone| [0, 1, 2].map(|at| format!("{zone},{at},{}\n", if zone == "a" { a[at] } else { 0 })));
        "zone,interval,potential\n".to_owned() + &rows.concat().concat()
    };
    for (name, text, message) in [
        ("empty_trips.csv", trips.to_owned(), "zone \"a\" is 1 vehicles short in interval 2"),
        ("empty_trips.csv", format!("{trips}b,a,0,1\n"), "zone \"b\" is 1 vehicles short in interval 0"),
        ("empty_trips.csv", format!("{trips}b,c,1,1\n"), "has no connection"),
        ("empty_trips.csv", format!("{trips}b,a,1,-1\n"), "has -1 vehicles"),
        ("empty_trips.csv", format!("{trips}b,d,1,1\n"), "line 2: destination \"d\" is unknown"),
        ("empty_trips.csv", format!("{trips}b,a,1,2\n"), "has 2 vehicles, of 1"),
        ("empty_trips.csv", format!("{trips}b,a,1,1\na,a,2,0\n"), "stays in its zone"),
        ("intervals.csv", scratch.read("umlauf-out/intervals.csv").replace("1,0,1,0", "1,0,0,1"), "in interval 1"),
        ("start.csv", "zone,vehicles\na,1\nb,1\nc,-1\n".into(), "starts with a negative number of vehicles"),
        ("start.csv", "zone,vehicles\na,1\nb,0\nb,0\n".into(), "this row repeats an earlier one"),
        ("start.csv", "zone,vehicles\na,1\n".into(), "the table has 1 rows, and needs 3"),
        ("start.csv", "zone,vehicles\na,9e9\nb,9e9\nc,9e9\n".into(), "is too large"),
        ("cut.csv", "zone,interval\na,3\nb,1\nc,3\n".into(), "cross the cut backwards, from zone \"b\""),
        ("potentials.csv", potentials([11, 11, 11]), "an empty trip from \"b\" to \"a\" would pay"),
        ("potentials.csv", potentials([1, 2, 0]), "rise with time"),
        ("potentials.csv", potentials([0, 0, -1]), "out of range"),
        ("potentials.csv", potentials([(1 << 61) + 1, 0, 0]), "out of range"),
    ] {
        scratch.assert_rejected(name, &text, message);
    }
}

#[test]
fn the_inputs_are_read_again_wherever_they_are() {
    let scratch = solved_city();
    std::fs::rename(scratch.path("city"), scratch.path("moved")).unwrap();
    scratch.run("verify umlauf-out").assert_fails(2, "travel_times.csv: cannot be read");
    scratch.summary("verify umlauf-out --inputs moved");
    scratch.city("--zones 8 --intervals 48 --seed 1");
    scratch.run("verify umlauf-out").assert_fails(4, "rejected: ");
    scratch.run("verify city").assert_fails(2, "holds no result");
}
