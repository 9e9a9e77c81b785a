//! Public inputs, against answers that other solvers found.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::{Scratch, assert_close, public_data};

#[test]
fn every_published_answer_is_met() {
    let Some(data) = public_data("fleet on public data") else { return };
    let expected: Value = serde_json::from_slice(&std::fs::read(data.join("expected.json")).unwrap()).unwrap();
    for (name, answer) in expected["fleet"].as_object().unwrap() {
        let scratch = Scratch::new();
        let solve = format!("fleet {} --interval 15m", inputs(&data, name, &scratch));
        for method in ["windows", "rolling", "whole"] {
            let objective = if method == "windows" || !name.contains(' ') { "empty" } else { "vehicles" };
            let summary = scratch.summary(&format!("{solve} --method {method} --objective {objective}"));
            assert_eq!(summary["status"], "optimal", "{name}, {method}");
            assert_close(&summary["vehicles"], answer["vehicles"].as_f64().unwrap());
            if objective == "empty" {
                assert_close(&summary["cost"], answer["cost"].as_f64().unwrap());
            }
            assert_eq!(scratch.summary("verify umlauf-out"), summary);
        }
    }
}

/// Puts the instance in `scratch`, and returns its options. A name is a folder, or a generator's command.
fn inputs(data: &Path, name: &str, scratch: &Scratch) -> String {
    if let Some((script, arguments)) = name.split_once(' ') {
        let mut python = Command::new(std::env::var("UMLAUF_PYTHON").unwrap_or("python3".into()));
        python.arg(data.join("../tools").join(script)).args(arguments.split(' ')).arg(scratch.path("in"));
        assert!(python.status().unwrap().success(), "{name} needs Python with numpy");
        return "--demand in/demand.npy --travel-times in/travel_times.csv --distances in/distances.csv".into();
    }
    std::os::unix::fs::symlink(data.join("fleet").join(name), scratch.path("in")).unwrap();
    let profile = if scratch.path("in/profile.csv").exists() { "--profile in/profile.csv" } else { "" };
    format!("--demand in/demand.csv.gz --travel-times in/travel_times.csv.gz --distances in/distances.csv.gz {profile}")
}
