//! `--trace`, locally and on a cluster.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde_json::Value;

use super::{Cluster, assert_same, solved_locally};
use crate::support::Scratch;

fn number(value: &Value) -> u64 {
    value.as_u64().unwrap()
}

/// Checks that the file is one graph of work, and returns its tasks with the name of each one's process.
fn tasks(scratch: &Scratch, file: &str) -> Vec<(Value, String)> {
    let (tasks, dropped) = tasks_and_dropped(scratch, file);
    assert_eq!(dropped, 0);
    tasks
}

/// The same for a search, with the number of tasks that it has not waited for.
fn tasks_and_dropped(scratch: &Scratch, file: &str) -> (Vec<(Value, String)>, usize) {
    let trace: Value = serde_json::from_str(&scratch.read(file)).unwrap();
    let all = trace["traceEvents"].as_array().unwrap();
    let work = Vec::from_iter(all.iter().filter(|event| event["args"]["id"].is_u64()));
    let by_id: HashMap<_, _> = work.iter().map(|event| (number(&event["args"]["id"]), *event)).collect();
    assert_eq!(by_id.len(), work.len());
    let after = |event: &Value| Vec::from_iter(event["args"]["after"].as_array().unwrap().iter().map(number));
    let awaited: BTreeSet<_> = work.iter().flat_map(|event| after(event)).collect();
    // One beginning and one end, so no line of work hangs loose.
    assert_eq!(work.iter().filter(|event| after(event).is_empty()).count(), 1);
    let dropped =
        work.iter().filter(|own| own["cat"] == "task" && !awaited.contains(&number(&own["args"]["id"]))).count();
    assert_eq!(awaited.len() + dropped, work.len() - 1);
    for event in &work {
        assert_eq!(event["ph"], "X");
        for before in after(event).iter().map(|id| by_id[id]) {
            assert!(number(&before["args"]["id"]) < number(&event["args"]["id"]));
            let is_one_clock = before["pid"] == event["pid"];
            assert!(!is_one_clock || number(&before["ts"]) + number(&before["dur"]) <= number(&event["ts"]));
        }
    }
    for phase in ["reading", "checking", "writing"] {
        assert!(work.iter().any(|event| event["cat"] == "coordinator" && event["name"] == phase), "{phase}");
    }
    let process = |event: &Value| {
        let named = all.iter().find(|other| other["name"] == "process_name" && other["pid"] == event["pid"]);
        named.unwrap()["args"]["name"].as_str().unwrap().to_owned()
    };
    let tasks = work.into_iter().filter(|event| event["cat"] == "task");
    (tasks.map(|event| (event.clone(), process(event))).collect(), dropped)
}

/// By kind: the tasks, their budgets and their bytes. These do not depend on where tasks run.
fn totals(tasks: &[(Value, String)]) -> BTreeMap<&str, [u64; 4]> {
    let mut totals = BTreeMap::<_, [u64; 4]>::new();
    for (task, _) in tasks {
        let [budget, sent, returned] = ["budget", "task_bytes", "result_bytes"].map(|key| number(&task["args"][key]));
        let total = totals.entry(task["name"].as_str().unwrap()).or_default();
        total.iter_mut().zip([1, budget, sent, returned]).for_each(|(total, more)| *total += more);
    }
    totals
}

#[test]
fn a_trace_has_every_task_wherever_it_ran() {
    let scratch = Scratch::new();
    let solve = super::solved_in_steps(&scratch);
    let cluster = Cluster::start(&scratch, "");
    let _workers = [cluster.worker(), cluster.worker()];
    scratch.summary(&format!("{solve} --trace here.json --out traced"));
    assert_same(&scratch, "traced");
    scratch.summary(&format!("{solve} {cluster} --trace traces/remote.json --out remote"));
    let (here, remote) = (tasks(&scratch, "here.json"), tasks(&scratch, "traces/remote.json"));
    assert_eq!(remote.len() as f64, cluster.metric("tasks_finished_total"));
    assert_eq!(totals(&here), totals(&remote));
    assert!(totals(&here).contains_key("relax"));
    let workers = BTreeSet::from_iter(remote.iter().map(|(_, process)| process));
    assert!(workers.len() == 2 && workers.iter().all(|name| name.starts_with("worker ")), "{workers:?}");
    assert!(cluster.files("traces").is_empty());
}

#[test]
fn state_stays_on_its_worker_and_outlives_it() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "carshare", super::BOOKINGS);
    let cluster = Cluster::start(&scratch, "");
    let relaxations = |job: &str| {
        scratch.summary(&format!("jobs fetch {job} {cluster} --out remote --trace trace.json"));
        assert_same(&scratch, "remote");
        let (mut tasks, _) = tasks_and_dropped(&scratch, "trace.json");
        tasks.retain(|(task, _)| task["name"] == "relax");
        tasks
    };
    let workers = [cluster.worker(), cluster.worker()];
    let calm = relaxations(&cluster.detach(&format!("{solve} --trace unused.json")));
    assert!(calm.len() > 2 && calm.iter().all(|(task, process)| task["args"]["redone"] == 0 && *process == calm[0].1));
    drop(workers);

    // The first worker is lost once the relaxation has begun.
    let before = cluster.metric("tasks_finished_total");
    let job = cluster.detach(&format!("{solve} --trace unused.json"));
    let mut worker = cluster.worker();
    (0..3).for_each(|_| _ = worker.wait_for("task taken"));
    drop(worker);
    cluster.wait_until("tasks_finished_total", |tasks| tasks >= before + 2.0);
    let _worker = cluster.worker();
    assert!(relaxations(&job).iter().any(|(task, _)| task["args"]["redone"] != 0));
}

#[test]
fn a_detached_job_is_traced_across_a_crash() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "fleet", "--zones 20");
    let cluster = Cluster::start(&scratch, "");
    let ran = scratch.run(&format!("{solve} {cluster} --detach --trace later.json"));
    let traced = ran.stdout.trim();
    let plain = cluster.detach(&solve);
    assert!(
        ran.stderr.contains(&format!("umlauf jobs fetch {traced} --trace later.json --out umlauf-out")),
        "{}",
        ran.stderr
    );
    let cluster = cluster.crash(|| {});
    let _worker = cluster.worker();
    scratch.summary(&format!("jobs fetch {traced} {cluster} --trace later.json"));
    assert!(totals(&tasks(&scratch, "later.json")).contains_key("least empty travel"));
    let ran = scratch.run(&format!("jobs fetch {plain} {cluster} --trace none.json --json"));
    assert!(ran.json(0)["status"] == "optimal" && ran.stderr.contains("submitted without --trace"), "{}", ran.stderr);
    assert!(!scratch.path("none.json").exists());
}

#[test]
fn a_trace_that_cannot_be_written_is_refused_before_the_solve() {
    let scratch = Scratch::with_example("rebalance");
    for file in ["in", "new/", "in/stations.csv/trace.json", "deep", "deep/out", "new/../deep/out/summary.json"] {
        scratch
            .run(&format!("rebalance in --out deep/out --trace {file}"))
            .assert_fails(2, &format!("--trace: {file}: cannot be written"));
    }
    let cluster = Cluster::start(&scratch, "");
    scratch
        .run(&format!("rebalance in {cluster} --detach --trace umlauf-out/trace.json"))
        .assert_fails(2, "result folder");
    assert!(cluster.jobs().is_empty());
    assert_eq!(scratch.names(), ["in", "state"]);
}

#[test]
fn a_job_that_fails_has_its_error_and_its_trace() {
    let scratch = Scratch::with_example("rebalance");
    scratch.write("in/stations.csv", "station_id,surplus\nA,many\n");
    let cluster = Cluster::start(&scratch, "");
    for (place, file) in [(String::new(), "here.json"), (cluster.to_string(), "remote.json")] {
        scratch.run(&format!("rebalance in --trace {file} {place}")).assert_fails(2, "stations.csv, line 2");
        assert!(scratch.read(file).contains("\"reading\""));
    }
}

#[test]
fn a_trace_beyond_the_limit_is_cut_short_and_still_opens() {
    let scratch = Scratch::with_example("rebalance");
    let cluster = Cluster::start(&scratch, "--max-journal 1kB");
    let _worker = cluster.worker();
    let ran = scratch.run(&format!("rebalance in {cluster} --trace trace.json"));
    assert!(ran.code == Some(0) && ran.stderr.contains("warning: the trace is cut short"), "{}", ran.stderr);
    assert!(serde_json::from_str::<Value>(&scratch.read("trace.json")).unwrap()["traceEvents"][1].is_object());
}
