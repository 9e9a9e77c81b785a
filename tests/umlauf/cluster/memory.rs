//! Jobs and the memory of their coordinator and workers.

use std::process::Command;

use serde_json::{Value, json};

use super::{BOOKINGS, Cluster, ENDLESS, coordinator_words, half_solved, solved_locally, untimed, worker};
use crate::support::{BINARY, Process, Scratch, eventually};

/// Small files, in which each zone is connected to the first. The last trip leaves in `interval`.
fn star(scratch: &Scratch, zones: usize, interval: usize) -> String {
    let rows = (1..zones).map(|zone| format!("{zone},0,5\n0,{zone},5\n"));
    scratch.write("times.csv", rows.fold("origin,destination,minutes\n".to_owned(), |text, row| text + &row));
    scratch.write("demand.csv", format!("origin,destination,interval,trips\n0,1,{interval},1\n"));
    "fleet --demand demand.csv --travel-times times.csv --interval 15m".into()
}

fn under_ulimit<'a>(scratch: &'a Scratch, limit: &str) -> Cluster<'a> {
    let script = format!("ulimit {limit} && exec \"$0\" {}", coordinator_words("127.0.0.1:0", "--threads 2"));
    let mut command = Command::new("sh");
    command.args(["-c", &script, BINARY]).current_dir(scratch.path("")).env("UMLAUF_LOG", "info");
    Cluster::around(scratch, Process::start(&mut command), "")
}

#[test]
fn rows_that_would_fill_the_memory_harm_neither_the_coordinator_nor_another_job() {
    let scratch = Scratch::with_example("dispatch");
    let cluster = under_ulimit(&scratch, "-v 300000");
    let small = solved_locally(&scratch, "fleet", "--zones 8");
    let rows = |header: &str, row: fn(usize) -> String| {
        (0..2_000_000).map(row).fold(header.to_owned(), |text, row| text + &row)
    };
    let orders = rows("order_id,origin,destination,period,gain,probability\n", |number| {
        format!("o{number},Liege,Lille,1,80,1\n")
    });
    scratch.write("in/orders.csv", orders);
    scratch.write(
        "trips.csv",
        rows("trip_id,from_stop,to_stop,departure,arrival\n", |number| format!("{number},a,b,8:00,9:00\n")),
    );
    let cause = "reading the job takes more than the 184.3 MB of memory";
    scratch.run(&format!("dispatch in {cluster} --detach")).assert_fails(1, cause);
    let jobs = [&small[..], &small, &small, &small, "blocks trips.csv"].map(|solve| cluster.detach(solve));
    let _worker = cluster.worker();
    jobs[..4].iter().for_each(|job| cluster.assert_as_local(job));
    scratch.run(&format!("jobs watch {} {cluster}", jobs[4])).assert_fails(1, cause);
}

#[test]
fn a_simulation_makes_do_with_the_threads_that_fit() {
    let scratch = Scratch::new();
    let solve = scratch.generated("dispatch", "--trucks 3 --orders 12 --periods 3") + " --simulate 50";
    scratch.summary(&format!("{solve} --out local"));
    let cluster = under_ulimit(&scratch, "-v 300000");
    let job = cluster.detach(&solve);
    cluster.wait_until("jobs_waiting", |jobs| jobs == 1.0);
    let _worker = cluster.worker();
    cluster.assert_as_local(&job);
}

#[test]
fn a_job_that_cannot_fit_is_refused_at_submission_by_the_limit_that_the_coordinator_finds() {
    let scratch = Scratch::new();
    let cluster = under_ulimit(&scratch, "-d 1000000");
    let refused = |solve: &str, size: &str| {
        let ran = scratch.run(&format!("{solve} {cluster} --detach"));
        ran.assert_fails(1, size);
        ran.assert_fails(1, "of memory, and the coordinator's jobs may have 819.2 MB (--memory)");
    };
    refused(&star(&scratch, 19_000, 0), " zones needs at least");
    refused(&star(&scratch, 1000, 31_000), "1000 zones × 31001 intervals");
    let trips = (0..7000).map(|trip| format!("{trip},a{trip},b{trip},8:00,9:00\n"));
    scratch.write(
        "trips.csv",
        trips.fold("trip_id,from_stop,to_stop,departure,arrival\n".to_owned(), |text, row| text + &row),
    );
    refused("blocks trips.csv", "7000 trips and 14000 places");
    let trips = (0..7400).map(|trip| format!("{trip},a{trip},b{trip},8:00,9:00,5\n"));
    scratch.write(
        "trips.csv",
        trips.fold("trip_id,origin,destination,start,end,km\n".to_owned(), |text, row| text + &row),
    );
    scratch.write("vehicles.csv", "vehicle_id,location,available,charge\nred,a0,7:00,1\n");
    scratch.write("chargers.csv", "location\n");
    let drives = (0..7400).map(|trip| format!("b{trip},a{trip},5,1\n"));
    scratch.write("travel.csv", drives.fold("origin,destination,minutes,km\n".to_owned(), |text, row| text + &row));
    refused("carshare .", "7400 trips and 14800 places needs about");
    let busy_day = scratch.generated("dispatch", "--trucks 100 --orders 5000 --periods 5");
    refused(&format!("{busy_day} --policy restricted --scenarios 200"), "5000 orders needs about");
    let trucks = format!("{}/trucks.csv", busy_day.split(' ').nth(1).unwrap());
    scratch.write(&trucks, scratch.read(&trucks).replace(",0\n", ",1\n"));
    refused(&format!("{busy_day} --policy restricted --scenarios 200 --simulate 1"), "5000 orders needs about");
    assert!(cluster.jobs().is_empty() && cluster.files("inputs").is_empty() && cluster.files("uploads").is_empty());
    cluster.detach(&star(&scratch, 100, 0));
}

#[test]
fn every_problem_tells_its_size_and_no_worker_may_be_large_enough() {
    let scratch = Scratch::new();
    let cluster = Cluster::start(&scratch, "");
    let _small = worker(&scratch, &format!("{cluster} --memory 1MB"));
    for problem in ["fleet", "blocks", "carshare", "dispatch", "rebalance"] {
        let ran = scratch.run(&format!("{} {cluster}", untimed(scratch.generated(problem, ""))));
        ran.assert_fails(1, "needs about");
        ran.assert_fails(1, "the largest worker has 1.0 MB");
    }
    let large = cluster.worker();
    cluster.assert_as_local(&cluster.detach(&solved_locally(&scratch, "fleet", "--zones 8")));

    drop(large);
    cluster.wait_until("workers", |workers| workers == 1.0);
    let solve = untimed(scratch.generated("carshare", BOOKINGS));
    let ran = scratch.run(&format!("{solve} --time-limit 3s {cluster} --json"));
    assert_eq!(ran.json(3)["reason"], "the workers that are left have too little memory for this job");
}

#[test]
fn jobs_that_fit_only_alone_take_turns_and_after_a_restart_too() {
    let scratch = Scratch::new();
    let solve = star(&scratch, 2000, 0) + " --objective vehicles";
    scratch.summary(&format!("{solve} --out local"));
    let mut cluster = Cluster::start(&scratch, "--memory 300MB");
    let jobs = [(); 2].map(|()| cluster.detach(&solve));
    let needs = |cluster: &Cluster| {
        let mut needs = Vec::from_iter(cluster.jobs().iter().map(|job| json!([job["state"], job["waiting_for"]])));
        needs.sort_by_key(Value::to_string);
        needs
    };
    for _ in 0..2 {
        eventually(|| (needs(&cluster) == [json!(["queued", "memory"]), json!(["waiting", "workers"])]).then_some(()));
        cluster = cluster.restart();
    }
    let _worker = cluster.worker();
    jobs.iter().for_each(|job| cluster.assert_as_local(job));
}

#[test]
fn on_a_smaller_coordinator_a_job_with_a_solution_waits_and_one_without_fails() {
    let scratch = Scratch::new();
    let mut cluster = Cluster::start(&scratch, "");
    let (solved, _) = half_solved(&cluster);
    let unsolved = cluster.detach(&untimed(scratch.generated("blocks", ENDLESS)));
    cluster.options = "--memory 50MB".into();
    cluster = cluster.restart();
    scratch.run(&format!("jobs watch {unsolved} {cluster}")).assert_fails(1, "jobs may have 40.0 MB");
    eventually(|| (cluster.jobs()[0]["waiting_for"] == "memory").then_some(()));
    let cancel = scratch.run(&format!("jobs cancel {solved} {cluster}"));
    assert!(cancel.stderr.contains("ends once the coordinator has the memory"), "{}", cancel.stderr);
    scratch
        .start(&format!("jobs watch {solved} {cluster}"))
        .wait_for("waits for a larger coordinator, cancelled or not");
    cluster.options.clear();
    cluster = cluster.restart();
    assert_eq!(scratch.summary(&format!("jobs fetch {solved} {cluster}"))["status"], "feasible");
}
