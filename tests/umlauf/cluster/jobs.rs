//! `--detach` and `umlauf jobs`.

use serde_json::{Value, json};

use super::proxy::Proxy;
use super::{Cluster, ENDLESS, assert_same, solved_locally, untimed};
use crate::support::{Scratch, eventually};

fn states(cluster: &Cluster) -> Value {
    cluster.jobs().iter().map(|job| job["state"].clone()).collect()
}

#[test]
fn jobs_wait_their_turn_and_end_as_their_solves_would() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "fleet", "--zones 8");
    let cluster = Cluster::start(&scratch, "--max-running 1");
    scratch.write("bad.csv", "origin,destination,minutes\n1,2,-3\n");
    let good = scratch.run(&format!("{solve} {cluster} --detach --name one\x1b[2J")).stdout.trim().to_owned();
    let bad = cluster.detach(&solve.replace("city/travel_times.csv", "bad.csv"));
    let unwanted = cluster.detach(&solve);
    let limited = cluster.detach(&format!("{solve} --time-limit 1h"));
    eventually(|| (states(&cluster) == json!(["waiting", "queued", "queued", "queued"])).then_some(()));
    let table = scratch.run(&format!("jobs {cluster} list")).stdout;
    assert!(table.contains(&good) && table.contains("one [2J") && table.contains("waiting for workers"), "{table}");

    let mut watcher = scratch.start(&format!("jobs watch {good} {cluster}"));
    watcher.wait_for("waiting for workers");
    watcher.signal("INT");
    assert_eq!(watcher.finish().code, Some(130));
    assert_eq!(scratch.summary(&format!("jobs cancel {unwanted} {cluster}")), json!({"cancelled": [unwanted]}));
    assert_eq!(scratch.run(&format!("jobs fetch {unwanted} {cluster} --json")).json(3)["status"], "unknown");

    let _worker = cluster.worker();
    assert_eq!(scratch.summary(&format!("jobs watch {good} {cluster}"))["status"], "optimal");
    scratch.run(&format!("jobs watch {bad} {cluster}")).assert_fails(2, "bad.csv, line 2");
    cluster.assert_as_local(&limited);
    scratch.summary(&format!("jobs cancel {good} {cluster}"));
    assert_eq!(states(&cluster), json!(["done", "failed", "cancelled", "done"]));
    assert!(!scratch.path("umlauf-out").exists());
    for command in ["watch", "fetch", "cancel", "delete"] {
        scratch.run(&format!("jobs {command} ../inputs {cluster}")).assert_fails(2, "there is no job \"../inputs\"");
    }
}

#[test]
fn deleting_removes_the_files_that_no_other_job_needs() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "fleet", "--zones 8");
    let cluster = Cluster::start(&scratch, "");
    let [first, second] = [(); 2].map(|()| cluster.detach(&solve));
    let mut watcher = scratch.start(&format!("jobs watch {first} {cluster}"));
    watcher.wait_for("waiting for workers");
    assert_eq!(scratch.summary(&format!("jobs delete --older-than 0s {cluster}")), json!({"deleted": []}));
    scratch.summary(&format!("jobs delete {first} {cluster}"));
    watcher.finish().assert_fails(1, "the job was deleted");
    let _worker = cluster.worker();
    cluster.assert_as_local(&second);
    assert_eq!(scratch.summary(&format!("jobs delete --older-than 1d {cluster}")), json!({"deleted": []}));
    assert_eq!(scratch.summary(&format!("jobs delete --older-than 0s {cluster}")), json!({"deleted": [second]}));
    assert!(["inputs", "results", "journals", "uploads"].iter().all(|part| cluster.files(part).is_empty()));
}

#[test]
fn an_input_travels_once() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "fleet", "--zones 100");
    let cluster = Cluster::start(&scratch, "");
    let proxy = Proxy::to(cluster.socket());
    let _worker = cluster.worker();
    let size = scratch.path("city/demand.npy").metadata().unwrap().len() as usize;
    scratch.summary(&format!("{solve} {}", proxy.option));
    let first = proxy.carried();
    let job = scratch.summary(&format!("{solve} {} --detach", proxy.option))["job"].clone();
    assert!(first > size && proxy.carried() - first < size / 100);
    cluster.assert_as_local(job.as_str().unwrap());
}

#[test]
fn a_pipe_can_be_an_input() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "fleet", "--zones 8");
    let cluster = Cluster::start(&scratch, "");
    let _worker = cluster.worker();
    let piped = solve.replace("city/demand.npy", "/dev/stdin");
    let ran = crate::manual::shell(&scratch, &format!("cat city/demand.npy | umlauf {piped} {cluster} --json"));
    assert_eq!(ran.json(0)["cost"], scratch.summary("verify local")["cost"]);
}

#[test]
fn a_short_job_passes_an_endless_one_and_cancelling_frees_the_worker() {
    let scratch = Scratch::new();
    let cluster = Cluster::start(&scratch, "");
    let endless = untimed(scratch.generated("blocks", ENDLESS));
    let _worker = cluster.worker();
    let endless = cluster.detach(&endless);
    eventually(|| cluster.jobs()[0]["standing"]["vehicles"].as_u64());
    scratch.summary(&format!("{} {cluster} --out short", solved_locally(&scratch, "fleet", "--zones 30")));
    assert_same(&scratch, "short");
    assert_eq!(states(&cluster), json!(["running"]));

    scratch.summary(&format!("jobs cancel {endless} {cluster}"));
    let ran = scratch.run(&format!("jobs watch {endless} {cluster} --json"));
    assert!(ran.json(0)["status"] == "feasible" && ran.stderr.contains("the job was cancelled"));
    cluster.wait_until("tasks_running", |tasks| tasks == 0.0);
    assert_eq!(cluster.metric("tasks_queued"), 0.0);
}

#[test]
fn logs_can_be_json_and_health_needs_no_worker() {
    let scratch = Scratch::new();
    assert!(Cluster::start(&scratch, "").get("/healthz").starts_with("HTTP/1.0 200"));
    let mut server = scratch.start("coordinator --listen 127.0.0.1:0 --log-json");
    let address = server.wait_for("listening on ").split('"').next().unwrap().to_owned();
    let job =
        scratch.summary(&format!("{} --coordinator {address} --detach", scratch.city("--zones 5")))["job"].clone();
    server.signal("TERM");
    let lines: Vec<Value> = server.finish().stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(lines.iter().any(|line| line["message"] == "accepted" && line["job"] == job), "{lines:?}");
}
