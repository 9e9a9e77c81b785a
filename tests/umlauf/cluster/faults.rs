//! Workers and clients that fail. The files must still be those of a local run.

use super::proxy::Proxy;
use super::{BUSY, Cluster, assert_same, solved_locally, worker};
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
    let solve = scratch.generated("blocks", super::ENDLESS);
    let cluster = Cluster::start(&scratch, "");
    let mut first = cluster.worker();
    cluster.detach(&super::untimed(solve));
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
    cluster.detach(&super::untimed(solve));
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

#[test]
fn a_task_that_loses_every_worker_fails_its_job_alone() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "fleet", "--zones 20");
    let cluster = Cluster::start(&scratch, "");
    let mut first = Some(cluster.worker());
    first.iter().for_each(|worker| worker.signal("STOP"));
    let job = cluster.detach(&format!("{solve} --method whole"));
    // The others never get to answer, as a proxy lets through little more than their hello.
    for _ in 0..5 {
        let proxy = Proxy::to(cluster.socket());
        proxy.cut_after(2000);
        let doomed = first.take().unwrap_or_else(|| scratch.start(&format!("worker --threads 1 {}", proxy.option)));
        cluster.wait_until("tasks_running", |tasks| tasks == 1.0);
        drop(doomed);
        proxy.heal();
        cluster.wait_until("workers", |workers| workers == 0.0);
    }
    scratch.run(&format!("jobs watch {job} {cluster}")).assert_fails(1, "5 workers in a row were lost on one task");
    assert_eq!(cluster.jobs()[0]["state"], "failed");
    let _worker = cluster.worker();
    cluster.assert_as_local(&cluster.detach(&solve));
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
