//! Workers and clients that fail. The files must still be those of a local run.

use serde_json::Value;
use umlauf_proto::v1::JobId;

use super::proxy::Proxy;
use super::{BOOKINGS, BUSY, Cluster, ENDLESS, assert_same, get, half_solved, solved_locally, untimed, worker};
use crate::support::{Process, Scratch, eventually};

/// Returns once `worker` is frozen in the middle of the job, with a task of it.
fn freeze_at_work(cluster: &Cluster, worker: &mut Process) {
    worker.wait_for("task taken");
    worker.signal("STOP");
    cluster.wait_until("tasks_running", |tasks| tasks > 0.0);
}

#[test]
fn workers_killed_at_work_one_after_another() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "blocks", BUSY);
    let cluster = Cluster::start(&scratch, "");
    let job = cluster.detach(&solve);
    for _ in 0..3 {
        let mut doomed = cluster.worker();
        doomed.wait_for("task done");
        freeze_at_work(&cluster, &mut doomed);
    }
    eventually(|| (cluster.jobs()[0]["waiting_for"] == "workers").then_some(()));
    assert_eq!((cluster.metric("workers_lost_total"), cluster.metric("jobs_waiting")), (3.0, 1.0));
    assert!(cluster.metric("tasks_retried_total") >= 3.0);
    let _workers = [cluster.worker(), cluster.worker()];
    cluster.assert_as_local(&job);
}

#[test]
fn a_frozen_worker_loses_its_lease_and_joins_again_when_thawed() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "blocks", BUSY);
    let mut cluster = Cluster::start(&scratch, "--lease 2s");
    let job = cluster.detach(&solve);
    let mut sleeper = cluster.worker();
    freeze_at_work(&cluster, &mut sleeper);
    assert!(cluster.server.wait_for("worker left").contains("its lease ran out"));
    let _other = cluster.worker();
    sleeper.signal("CONT");
    sleeper.wait_for("connected to");
    cluster.assert_as_local(&job);
}

#[test]
fn a_worker_that_joins_in_mid_job_takes_work_beside_the_first() {
    let scratch = Scratch::new();
    let solve = scratch.generated("blocks", ENDLESS);
    let cluster = Cluster::start(&scratch, "");
    let mut first = cluster.worker();
    cluster.detach(&untimed(solve));
    (0..50).for_each(|_| _ = first.wait_for("task done"));
    cluster.worker().wait_for("task done");
    assert_eq!(cluster.jobs()[0]["state"], "running");
}

#[test]
fn a_task_that_outlasts_the_lease_keeps_it() {
    let scratch = Scratch::new();
    let solve = scratch.generated("blocks", "--lines 150 --depots 20");
    let cluster = Cluster::start(&scratch, "--lease 2s");
    let mut worker = cluster.worker();
    cluster.detach(&untimed(solve));
    worker.wait_for("task taken");
    std::thread::sleep(std::time::Duration::from_secs(6));
    assert_eq!(cluster.metric("workers_lost_total"), 0.0);
    cluster.wait_until("tasks_running", |tasks| tasks > 0.0);
}

#[test]
fn a_partition_is_noticed_on_both_sides() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "blocks", BUSY);
    let mut cluster = Cluster::start(&scratch, "--lease 2s");
    let proxy = Proxy::to(cluster.socket());
    let mut apart = worker(&scratch, &proxy.option);
    proxy.cut_after(200_000);
    let job = cluster.detach(&solve);
    assert!(!cluster.server.wait_for("worker left").contains("unfinished=0"));
    apart.wait_for("it has fallen silent");
    proxy.heal();
    cluster.assert_as_local(&job);
}

#[test]
fn sigterm_hands_tasks_back_without_blame() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "blocks", BUSY);
    let cluster = Cluster::start(&scratch, "");
    let job = cluster.detach(&solve);
    while cluster.metric("tasks_retried_total") == 0.0 {
        let mut leaving = cluster.worker();
        freeze_at_work(&cluster, &mut leaving);
        ["TERM", "CONT"].into_iter().for_each(|signal| leaving.signal(signal));
        assert_eq!(leaving.finish().code, Some(0));
    }
    assert_eq!(cluster.metric("workers_lost_total"), 0.0);
    let _worker = cluster.worker();
    cluster.assert_as_local(&job);
}

/// Has so many workers die with the job's next task. A proxy lets through little more than their hello.
fn lose_workers(cluster: &Cluster, count: usize, options: &str) {
    for _ in 0..count {
        let proxy = Proxy::to(cluster.socket());
        proxy.cut_after(2000);
        let doomed = cluster.scratch.start(&format!("worker --threads 1 {options} {}", proxy.option));
        cluster.wait_until("tasks_running", |tasks| tasks > 0.0);
        drop(doomed);
        proxy.heal();
        cluster.wait_until("workers", |workers| workers == 0.0);
    }
}

#[test]
fn no_number_of_lost_workers_fails_a_job() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "fleet", "--zones 20 --intervals 40");
    let cluster = Cluster::start(&scratch, "");
    let mut client = scratch.start(&format!("{solve} {cluster} --json --out remote"));
    client.wait_for("waiting for workers");
    lose_workers(&cluster, 12, "");
    client.wait_for("a task has lost 10 workers");
    let mut worker = cluster.worker();
    worker.wait_for("runs in a process of its own");
    client.finish().json(0);
    assert_same(&scratch, "remote");
}

#[test]
fn tasks_with_states_give_the_same_files_in_processes_of_their_own() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "blocks", BUSY);
    let cluster = Cluster::start(&scratch, "");
    let job = cluster.detach(&solve);
    for _ in 0..6 {
        let mut worker = cluster.worker();
        (0..3).for_each(|_| _ = worker.wait_for("task done"));
        freeze_at_work(&cluster, &mut worker);
        drop(worker);
        cluster.wait_until("workers", |workers| workers == 0.0);
        lose_workers(&cluster, 1, "");
    }
    let _worker = cluster.worker();
    cluster.assert_as_local(&job);
}

#[test]
fn a_task_that_crashes_fails_its_job_which_keeps_its_best_solution() {
    let scratch = Scratch::new();
    let cluster = Cluster::start(&scratch, "");
    let (job, best) = half_solved(&cluster);
    // It would otherwise wait for another worker as large as the first.
    let cluster = cluster.restart();
    lose_workers(&cluster, 2, "--memory 1kB");

    let mut small = worker(&scratch, &format!("{cluster} --memory 1kB"));
    let cause = "a task has crashed 3 times in a process of its own: it needs more than the worker's 1.0 kB";
    scratch.run(&format!("jobs watch {job} {cluster}")).assert_fails(1, cause);
    small.wait_for("the task's process is gone");
    assert_eq!((cluster.metric("workers"), cluster.metric("workers_lost_total")), (1.0, 2.0));
    let cluster = cluster.crash(|| {});
    let listed = &cluster.jobs()[0];
    assert!(listed["state"] == "failed" && listed["has_result"] == true, "{listed}");
    // A client of the first release fetches nothing of a failed job, and releases it.
    let release = async { cluster.client().await.release(JobId { id: job.clone() }).await };
    tokio::runtime::Runtime::new().unwrap().block_on(release).unwrap();
    scratch.run(&format!("jobs fetch {job} {cluster}")).assert_fails(1, "best solution: written to umlauf-out");
    let figures = |of: &Value| ["vehicles", "cost"].map(|key| of[key].as_u64().unwrap());
    assert!(figures(&scratch.summary("verify umlauf-out")) <= figures(&best));
}

#[test]
fn a_job_without_workers_says_why_it_has_no_solution() {
    let scratch = Scratch::new();
    let cluster = Cluster::start(&scratch, "");
    let job = cluster.detach(&(untimed(scratch.generated("carshare", BOOKINGS)) + " --time-limit 3s"));
    let ran = scratch.run(&format!("jobs watch {job} {cluster} --json"));
    let reason = "the job had no worker when it was stopped";
    assert!(ran.json(3)["reason"].as_str().unwrap().starts_with(reason), "{}", ran.stdout);
    assert!(ran.stderr.contains(&format!("unknown: {reason}")));
    let table = scratch.run(&format!("jobs list {cluster}")).stdout;
    assert!(table.contains("failed") && table.contains(reason), "{table}");

    let ran = scratch.run(&format!("{} --time-limit 3s {cluster} --json", scratch.city("--zones 5")));
    assert!(ran.json(0)["status"] == "feasible" && ran.stderr.contains(reason), "{}", ran.stderr);
}

#[test]
fn a_worker_is_ready_once_a_coordinator_has_accepted_it() {
    let scratch = Scratch::new();
    let cluster = Cluster::start(&scratch, "");
    let words = format!("worker {cluster} --health 127.0.0.1:0");
    let mut started = None;
    let cluster = cluster.crash(|| {
        let mut worker = scratch.start(&words);
        let health = worker.wait_for("health on http://");
        assert!(
            get(&health, "/healthz").starts_with("HTTP/1.0 200") && get(&health, "/readyz").starts_with("HTTP/1.0 503")
        );
        started = Some((worker, health));
    });
    let (mut worker, health) = started.unwrap();
    worker.wait_for("connected to");
    drop(cluster);
    worker.wait_for("trying on");
    assert!(get(&health, "/readyz").starts_with("HTTP/1.0 200"));
}

#[test]
fn the_job_of_a_client_that_goes_away_can_be_fetched() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "fleet", "--zones 60");
    let cluster = Cluster::start(&scratch, "");
    let proxy = Proxy::to(cluster.socket());
    proxy.cut_after(500_000);
    let uploading = scratch.start(&format!("{solve} {}", proxy.option));
    proxy.wait_until_cut();
    eventually(|| cluster.files("uploads").pop());
    drop(uploading);
    proxy.heal();
    eventually(|| cluster.files("uploads").is_empty().then_some(()));

    scratch.start(&format!("{solve} {cluster}")).wait_for("waiting for workers");
    let _worker = cluster.worker();
    let jobs = cluster.jobs();
    assert_eq!(jobs.len(), 1);
    scratch.summary(&format!("jobs fetch {} {cluster}", jobs[0]["job"].as_str().unwrap()));
    assert_same(&scratch, "umlauf-out");
}
