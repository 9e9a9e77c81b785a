//! A coordinator that crashes, or whose disk is full.

use std::fs;
use std::process::Command;
use std::time::Duration;

use serde_json::Value;

use super::proxy::Proxy;
use super::{
    BUSY, Cluster, ENDLESS, assert_same, coordinator_words, half_solved, solved_in_steps, solved_locally, untimed,
    with_bounds,
};
use crate::blocks::batteries::{BATTERIES, electrify};
use crate::support::{Process, Scratch, eventually, with_mounts};

#[test]
fn crashes_at_random_moments_lose_nothing() {
    let scratch = Scratch::new();
    let mut random = fastrand::Rng::with_seed(4);
    let solve = solved_locally(&scratch, "blocks", BUSY);
    let mut cluster = Cluster::start(&scratch, "");
    let _workers = [cluster.worker(), cluster.worker()];
    let mut attached = scratch.start(&format!("{solve} {cluster} --json --out attached"));
    attached.wait_for("sending");
    let mut jobs = Vec::new();
    for round in 0..8 {
        jobs.extend((round % 3 == 0).then(|| cluster.detach(&solve)));
        std::thread::sleep(Duration::from_millis(random.u64(..600)));
        cluster = cluster.crash(|| {});
    }
    attached.finish().json(0);
    assert_same(&scratch, "attached");
    jobs.iter().for_each(|job| cluster.assert_as_local(job));
    assert_eq!(cluster.crash(|| {}).jobs().len(), jobs.len());
}

#[test]
fn finished_tasks_are_not_done_again() {
    let scratch = Scratch::new();
    let solve = solved_in_steps(&scratch);
    let cluster = Cluster::start(&scratch, "");
    let worker = cluster.worker();
    cluster.assert_as_local(&cluster.detach(&solve));
    let all = cluster.metric("tasks_finished_total");
    let job = cluster.detach(&solve);
    cluster.wait_until("tasks_finished_total", |tasks| tasks > 1.2 * all);
    drop(worker);
    cluster.wait_until("jobs_waiting", |jobs| jobs == 1.0);
    let before = cluster.metric("tasks_finished_total") - all;

    let cluster = cluster.crash(|| {});
    let _worker = cluster.worker();
    cluster.assert_as_local(&job);
    // A task that comes twice is found both times.
    let (replayed, after) = (cluster.metric("tasks_replayed_total"), cluster.metric("tasks_finished_total"));
    assert!(replayed >= before && replayed + after == all, "{before} + {after} of {all}; {replayed} replayed");
}

#[test]
fn a_lost_worker_and_crashes_in_a_stage_and_after_it_change_no_file() {
    let scratch = Scratch::new();
    let solve = untimed(scratch.generated("blocks", &format!("{ENDLESS} --seed 1"))) + " --gap 0.6%";
    scratch.summary(&format!("{solve} --out local"));
    let mut cluster = Cluster::start(&scratch, "");
    let [_worker, doomed] = [cluster.worker(), cluster.worker()];
    let job = cluster.detach(&solve);
    let stages = |cluster: &Cluster| {
        Vec::from_iter(cluster.files("journals").into_iter().filter(|path| path.extension().is_some()))
    };
    cluster.wait_until("tasks_finished_total", |tasks| tasks > 300.0);
    let first = stages(&cluster);
    assert_eq!(first.len(), 1);
    drop(doomed);
    cluster = cluster.crash(|| {});
    cluster.wait_until("tasks_replayed_total", |tasks| tasks > 200.0);

    // The first stage has left only its outcome, which is all that the job needs of it.
    eventually(|| (!stages(&cluster).contains(&first[0])).then_some(()));
    cluster = cluster.crash(|| {});
    cluster.assert_as_local(&job);
    assert!(cluster.files("journals").is_empty());
}

#[test]
fn the_best_schedule_survives_without_the_journal() {
    let scratch = Scratch::new();
    let cluster = Cluster::start(&scratch, "");
    let (job, best) = half_solved(&cluster);
    cluster.server.signal("TERM");
    eventually(|| std::net::TcpStream::connect(cluster.socket()).err());
    eventually(|| fs::File::open(scratch.path("state/lock")).unwrap().try_lock().ok());
    // After an upgrade the journal is of no use.
    let cluster = cluster.crash(|| fs::remove_file(scratch.path(&format!("state/journals/{job}"))).unwrap());
    scratch.summary(&format!("jobs cancel {job} {cluster}"));
    let summary = scratch.summary(&format!("jobs fetch {job} {cluster}"));
    assert_no_worse(&summary, &best);
    assert_eq!(scratch.summary("verify umlauf-out"), summary);
}

#[test]
fn the_best_schedule_survives_with_its_charges() {
    let scratch = Scratch::new();
    let solve = untimed(scratch.generated("blocks", "--lines 6 --depots 3"));
    electrify(&scratch);
    let cluster = Cluster::start(&scratch, "");
    let (job, best) = with_bounds(&cluster, &format!("{solve} {BATTERIES}"));
    cluster.server.signal("TERM");
    eventually(|| fs::File::open(scratch.path("state/lock")).unwrap().try_lock().ok());
    let cluster = cluster.crash(|| fs::remove_dir_all(scratch.path("state/journals")).unwrap());
    scratch.summary(&format!("jobs cancel {job} {cluster}"));
    let summary = scratch.summary(&format!("jobs fetch {job} {cluster}"));
    assert_no_worse(&summary, &best);
    assert!(summary["charges"].as_u64() > Some(0));
    assert_eq!(scratch.summary("verify umlauf-out"), summary);
}

#[test]
fn a_job_that_keeps_bringing_the_coordinator_down_fails_with_its_best_solution() {
    let scratch = Scratch::new();
    let cluster = Cluster::start(&scratch, "");
    let (job, best) = half_solved(&cluster);
    let cluster = cluster.restart().crash(|| execute(&scratch, "UPDATE jobs SET crashes = 10"));
    scratch.run(&format!("jobs fetch {job} {cluster}")).assert_fails(1, "the coordinator died 10 times");
    assert_no_worse(&scratch.summary("verify umlauf-out"), &best);
}

/// A job that is told to stop breaks its ties, which may save cost.
#[track_caller]
fn assert_no_worse(summary: &Value, best: &Value) {
    let score = |of: &Value| ["vehicles", "cost"].map(|key| of[key].as_u64().unwrap());
    assert!(score(summary) <= score(best), "{summary} after {best}");
    assert_eq!(summary["vehicles_bound"], best["vehicles_bound"]);
}

/// Changes the database of a coordinator that is down.
fn execute(scratch: &Scratch, sql: &str) {
    let script = "import sqlite3, sys; sqlite3.connect('state/jobs.sqlite', isolation_level=None).execute(sys.argv[1])";
    assert!(
        Command::new("python3").args(["-c", script, sql]).current_dir(scratch.path("")).status().unwrap().success()
    );
}

#[test]
fn a_crash_during_an_upload_leaves_one_job() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "fleet", "--zones 100");
    let cluster = Cluster::start(&scratch, "");
    let proxy = Proxy::to(cluster.socket());
    proxy.cut_after(2_500_000);
    let client = scratch.start(&format!("{solve} {} --detach --json", proxy.option));
    proxy.wait_until_cut();
    eventually(|| cluster.files("uploads").pop());
    let cluster = cluster.crash(|| {});
    assert!(cluster.files("uploads").is_empty() && cluster.jobs().is_empty());
    proxy.heal();
    let job = client.finish().json(0)["job"].clone();
    let _worker = cluster.worker();
    cluster.assert_as_local(job.as_str().unwrap());
    assert_eq!(cluster.jobs().len(), 1);
}

#[test]
fn a_client_waits_for_its_first_connection() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "fleet", "--zones 5");
    let cluster = Cluster::start(&scratch, "");
    let remote = format!("{solve} {cluster} --json --out remote");
    let mut client = None;
    let cluster = cluster.crash(|| {
        scratch.run(&format!("{remote} --patience 1s")).assert_fails(1, "Connection refused");
        scratch.run(&format!("{remote} --patience 1h --time-limit 2s")).assert_fails(1, "Connection refused");
        client.insert(scratch.start(&remote)).wait_for("trying again for 1m");
    });
    let _worker = cluster.worker();
    client.unwrap().finish().json(0);
    assert_same(&scratch, "remote");
}

#[test]
fn seconds_count_every_life_of_the_coordinator() {
    let scratch = Scratch::new();
    let solve = scratch.city("--zones 5");
    let mut cluster = Cluster::start(&scratch, "");
    let job = cluster.detach(&solve);
    // A job says that it waits after a second.
    for _ in 0..3 {
        cluster.wait_until("jobs_waiting", |jobs| jobs == 1.0);
        cluster = cluster.restart();
    }
    let _worker = cluster.worker();
    assert!(scratch.summary(&format!("jobs watch {job} {cluster}"))["seconds"].as_f64().unwrap() >= 3.0);
}

#[test]
fn a_client_that_loses_patience_names_its_job() {
    let scratch = Scratch::new();
    let solve = solved_locally(&scratch, "fleet", "--zones 5");
    let cluster = Cluster::start(&scratch, "");
    let mut client = scratch.start(&format!("{solve} {cluster} --patience 1s"));
    client.wait_for("waiting for workers");
    let job = cluster.jobs()[0]["job"].as_str().unwrap().to_owned();
    let cluster = cluster.crash(|| client.finish().assert_fails(1, &format!("umlauf jobs fetch {job}")));
    assert!(!scratch.path("umlauf-out").exists());
    let _worker = cluster.worker();
    cluster.assert_as_local(&job);
}

#[test]
fn a_state_folder_is_refused_if_it_is_in_use_or_newer_or_not_ours() {
    let scratch = Scratch::new();
    let again = coordinator_words("127.0.0.1:0", "");
    let cluster = Cluster::start(&scratch, "");
    scratch.run(&again).assert_fails(2, "another coordinator is using it");
    cluster.server.signal("TERM");
    cluster.server.finish();
    execute(&scratch, "PRAGMA user_version = 99");
    scratch.run(&again).assert_fails(2, "it has version 99");
    fs::remove_file(scratch.path("state/jobs.sqlite")).unwrap();
    scratch.write("state/results/yesterdays12", "mine");
    scratch.run(&again).assert_fails(2, "but no jobs.sqlite");
    assert_eq!(scratch.read("state/results/yesterdays12"), "mine");
}

#[test]
fn a_full_disk_refuses_new_jobs_and_holds_up_the_others() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("state")).unwrap();
    // The small disk exists only for the coordinator, and goes with it.
    let script =
        format!("mount -t tmpfs -o size=16m none state && exec \"$0\" {}", coordinator_words("127.0.0.1:0", ""));
    let Some(mut coordinator) = with_mounts("a full disk", &scratch, &script) else { return };
    let solve = solved_locally(&scratch, "fleet", "--zones 60");
    let cluster = Cluster::around(&scratch, Process::start(coordinator.env("UMLAUF_LOG", "info")), "");
    let [held_up, unwanted] = [(); 2].map(|()| cluster.detach(&solve));
    let filler = format!("/proc/{}/cwd/state/filler", cluster.server.id());
    assert_eq!(fs::write(&filler, vec![1; 16 << 20]).unwrap_err().kind(), std::io::ErrorKind::StorageFull);

    scratch.write("other.csv", scratch.read("city/distances.csv") + "\n");
    let other = solve.replace("city/distances.csv", "other.csv");
    scratch.run(&format!("{other} {cluster} --detach")).assert_fails(1, "No space left on device");
    let _worker = cluster.worker();
    eventually(|| cluster.jobs().iter().all(|job| job["waiting_for"] == "disk space").then_some(()));
    scratch.summary(&format!("jobs delete {unwanted} {cluster}"));
    fs::remove_file(filler).unwrap();
    cluster.assert_as_local(&held_up);
    cluster.detach(&other);
}
