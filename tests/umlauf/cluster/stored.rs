//! What earlier releases stored still opens. See `tests/stored`.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use super::Cluster;
use crate::support::Scratch;

/// A copy of each release's folder.
fn releases() -> Vec<Scratch> {
    let folders = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored").read_dir().unwrap();
    let copy = |folder: PathBuf| {
        let scratch = Scratch::new();
        assert!(Command::new("cp").arg("-R").arg(folder.join(".")).arg(scratch.path("")).status().unwrap().success());
        scratch
    };
    let copies =
        Vec::from_iter(folders.map(|entry| entry.unwrap().path()).filter(|path| path.join("state").exists()).map(copy));
    assert!(!copies.is_empty());
    copies
}

fn stored(scratch: &Scratch, name: &str) -> Value {
    serde_json::from_str(&scratch.read(name)).unwrap()
}

/// A later release may add keys.
#[track_caller]
fn assert_keeps(now: &Value, then: &Value) {
    then.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&now[key], value, "{key} of {then}"));
}

#[test]
fn stored_results_are_verified_started_from_and_replaced() {
    for scratch in releases() {
        for name in ["fleet", "blocks", "carshare", "dispatch", "simulation", "rebalance"] {
            let verified = scratch.summary(&format!("verify results/{name} --inputs inputs/{name}"));
            assert_keeps(&verified, &stored(&scratch, &format!("results/{name}/summary.json")));
        }
        let cost = stored(&scratch, "results/blocks/summary.json")["cost"].clone();
        let solve = "blocks inputs/blocks/trips.csv --depots inputs/blocks/depots.csv --layover 5m";
        assert_eq!(scratch.summary(&format!("{solve} --start results/blocks --out results/blocks"))["cost"], cost);
    }
}

#[test]
fn a_stored_state_folder_has_its_jobs_results_and_best_solutions() {
    for scratch in releases() {
        let cluster = Cluster::start(&scratch, "");
        let (jobs, then) = (cluster.jobs(), stored(&scratch, "jobs.json"));
        assert_eq!(jobs.len(), then.as_array().unwrap().len());
        let verified = |job: &Value| {
            let summary = scratch.summary(&format!("jobs fetch {} {cluster}", job["job"].as_str().unwrap()));
            let verify = format!("verify umlauf-out --inputs inputs/{}", job["name"].as_str().unwrap());
            assert_keeps(&scratch.summary(&verify), &summary);
            summary
        };
        let mut unsolved = Vec::new();
        for (now, then) in jobs.iter().zip(then.as_array().unwrap()) {
            let keys = ["job", "name", "problem", "submitted", "ended", "error"];
            keys.iter().for_each(|key| assert_eq!(now[key], then[key]));
            if !then["summary"].is_null() {
                assert_keeps(&verified(then), &then["summary"]);
                let kept = format!("state/results/{}", then["job"].as_str().unwrap());
                assert!(scratch.result("umlauf-out") == scratch.result(&kept));
            } else if !then["standing"]["cost"].is_null() {
                // No worker has come, so this can only be the stored solution.
                scratch.summary(&format!("jobs cancel {} {cluster}", then["job"].as_str().unwrap()));
                let summary = verified(then);
                let best = &then["standing"];
                assert_eq!((&summary["vehicles"], &summary["cost"]), (&best["vehicles"], &best["cost"]), "{then}");
            } else if then["ended"].is_null() {
                unsolved.push(then);
            }
        }
        let _worker = cluster.worker();
        for job in &unsolved {
            let local = stored(&scratch, &format!("results/{}/summary.json", job["name"].as_str().unwrap()));
            assert_eq!(verified(job)["cost"], local["cost"]);
        }
        assert_eq!(unsolved.len(), 2);
    }
}
