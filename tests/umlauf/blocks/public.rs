//! Public feeds and benchmark files, against answers that other solvers found.

use serde_json::Value;

use crate::support::{Scratch, public_data};

/// A scratch folder with the data as `in`, and the answers under `key`.
fn answers(key: &str) -> Option<(Scratch, serde_json::Map<String, Value>)> {
    let data = public_data(&format!("blocks on public data ({key})"))?;
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(data.join("blocks"), scratch.path("in")).unwrap();
    let expected: Value = serde_json::from_slice(&std::fs::read(data.join("expected.json")).unwrap()).unwrap();
    Some((scratch, expected[key].as_object().unwrap().clone()))
}

#[track_caller]
fn assert_optimal(scratch: &Scratch, words: &str, answer: &Value) {
    let summary = scratch.summary(&format!("blocks {words}"));
    assert_eq!(summary["status"], "optimal", "{words}");
    for key in ["date", "trips", "vehicles", "cost"].into_iter().filter(|key| !answer[key].is_null()) {
        assert_eq!(summary[key], answer[key], "{words}: {key}");
    }
    assert_eq!(scratch.summary("verify umlauf-out"), summary);
}

#[test]
fn every_feed_without_depots() {
    let Some((scratch, answers)) = answers("gtfs") else { return };
    for (name, answer) in answers {
        let date = answer["date"].as_str().unwrap();
        assert_optimal(&scratch, &format!("in/gtfs/{name}.zip --date {date} --layover 3m"), &answer);
    }
}

#[test]
fn every_feed_with_depots() {
    let Some((scratch, answers)) = answers("depots") else { return };
    for (name, answer) in answers {
        let feed = name.trim_end_matches("-depots");
        let [date, wait] = ["date", "max_wait"].map(|key| answer[key].as_str().unwrap());
        let depots = format!("--depots in/{name}/depots.csv --depot-groups in/{name}/depot_groups.csv");
        let words = format!("in/gtfs/{feed}.zip --date {date} {depots} --layover 3m --max-wait {wait}");
        assert_optimal(&scratch, &words, &answer);
    }
}

#[test]
fn every_small_benchmark_file_and_one_of_500_trips() {
    let Some((scratch, answers)) = answers("inp") else { return };
    for (name, answer) in answers.iter().filter(|(name, _)| name.starts_with('n') || *name == "m4n500s1") {
        assert_optimal(&scratch, &format!("in/inp/{name}.inp.gz"), answer);
    }
}
