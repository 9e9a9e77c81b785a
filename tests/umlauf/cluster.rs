//! A coordinator and workers as real processes, on loopback.

use umlauf_proto::v1::jobs_client::JobsClient;
use umlauf_proto::v1::submit_request::Part;
use umlauf_proto::v1::{Job, JobId, Nothing, SubmitRequest, job_event, outcome};
use umlauf_proto::{Address, Token};

use crate::support::{Process, Scratch};

/// Returns the process and its `--coordinator` option.
fn coordinator(scratch: &Scratch, options: &str) -> (Process, String) {
    let mut process = scratch.start(&format!("coordinator --listen 127.0.0.1:0 --state state {options}"));
    let url = process.wait_for("listening on ");
    (process, format!("--coordinator {url}"))
}

fn worker(scratch: &Scratch, options: &str) -> Process {
    let mut process = scratch.start(&format!("worker --threads 1 {options}"));
    process.wait_for("connected to");
    process
}

#[test]
fn a_cluster_writes_the_files_of_a_local_run() {
    let scratch = Scratch::new();
    // The demand is larger than one gRPC message, and long enough to be solved in pieces.
    let solve = scratch.city("--zones 64 --intervals 288");
    let (server, remote) = coordinator(&scratch, "");
    let _workers = [worker(&scratch, &remote), worker(&scratch, &remote)];
    for options in ["", "--method rolling", "--method whole", "--objective vehicles"] {
        scratch.summary(&format!("{solve} {options} --out local --threads 3"));
        let summary = scratch.summary(&format!("{solve} {options} --out remote {remote}"));
        assert_eq!(summary["status"], "optimal");
        assert!(scratch.result("remote") == scratch.result("local"), "{options}");
        assert_eq!(scratch.summary("verify remote"), summary);
    }
    server.signal("TERM");
    assert_eq!(server.finish().code, Some(0));
    assert_eq!(std::fs::read_dir(scratch.path("state")).unwrap().count(), 0);
}

#[test]
fn a_cluster_schedules_a_feed_folder_as_a_local_run_does() {
    let scratch = Scratch::new();
    let solve = scratch.generated("blocks", "--lines 5 --depots 3");
    scratch.summary(&format!("{solve} --gap 0.5 --out first"));
    let (_server, remote) = coordinator(&scratch, "");
    let _workers = [worker(&scratch, &remote), worker(&scratch, &remote)];
    for options in ["", "--pricing lagrangean", "--start first"] {
        scratch.summary(&format!("{solve} {options} --out local"));
        assert_eq!(scratch.summary(&format!("{solve} {options} --out remote {remote}"))["status"], "optimal");
        assert!(scratch.result("remote") == scratch.result("local"), "{options}");
    }
}

#[test]
fn a_network_larger_than_one_message_reaches_the_worker() {
    let scratch = Scratch::new();
    let solve = scratch.city("--zones 700 --intervals 3");
    let (_server, remote) = coordinator(&scratch, "");
    let _worker = worker(&scratch, &remote);
    scratch.summary(&format!("{solve} --out local"));
    scratch.summary(&format!("{solve} --out remote {remote}"));
    assert!(scratch.result("remote") == scratch.result("local"));
}

#[test]
fn bad_input_reads_the_same_on_a_cluster() {
    let scratch = Scratch::new();
    let solve = scratch.city("--zones 5");
    let (_server, remote) = coordinator(&scratch, "");
    scratch.write("city/travel_times.csv", "origin,destination,minutes\n1,2,-3\n");
    let local = scratch.run(&solve);
    local.assert_fails(2, "travel_times.csv, line 2");
    scratch.run(&format!("{solve} {remote}")).assert_fails(2, &local.stderr);
    scratch.run(&format!("{solve} {remote} --profile absent.csv")).assert_fails(2, "absent.csv: cannot be read");
    assert_eq!(scratch.names(), ["city", "state"]);
}

#[test]
fn the_task_of_a_lost_worker_goes_to_another() {
    let scratch = Scratch::new();
    let solve = scratch.city("--zones 20") + " --method whole";
    let (mut server, remote) = coordinator(&scratch, "");
    let frozen = worker(&scratch, &remote);
    frozen.signal("STOP");
    let mut client = scratch.start(&format!("{solve} --out remote --json {remote}"));
    server.wait_for("started");
    // The frozen worker holds the first job's task, and cannot keep a second job past its limit.
    let second = scratch.run(&format!("{solve} --out other --json --time-limit 1s {remote}"));
    assert_eq!(second.json(0)["status"], "feasible");
    drop(frozen);
    assert!(server.wait_for("worker left").contains("unfinished=1"));
    client.wait_for("waiting for workers");
    let _worker = worker(&scratch, &remote);
    client.finish().json(0);
    scratch.summary(&format!("{solve} --out local"));
    assert!(scratch.result("remote") == scratch.result("local"));
}

#[test]
fn ctrl_c_without_workers_still_gives_a_checked_plan() {
    let scratch = Scratch::new();
    let solve = scratch.city("--zones 20");
    let (_server, remote) = coordinator(&scratch, "");
    let mut client = scratch.start(&format!("{solve} --json {remote}"));
    client.wait_for("waiting for workers");
    client.signal("INT");
    assert_eq!(client.finish().json(0)["status"], "feasible");
    scratch.summary("verify umlauf-out");
}

#[test]
fn a_coordinator_that_is_gone_is_an_error_and_its_workers_find_the_next() {
    let scratch = Scratch::new();
    let solve = scratch.city("--zones 5");
    let (server, remote) = coordinator(&scratch, "");
    let mut client = scratch.start(&format!("{solve} {remote}"));
    client.wait_for("waiting for workers");
    let (other_server, other) = coordinator(&scratch, "");
    let mut waiting = worker(&scratch, &other);
    drop((server, other_server));
    client.finish().assert_fails(1, "coordinator http://127.0.0.1:");
    assert!(!scratch.path("umlauf-out").exists());

    let _server = scratch.start(&format!("coordinator --state state --listen {}", other.split_once("//").unwrap().1));
    waiting.wait_for("connected to");
    assert_eq!(scratch.summary(&format!("{solve} {other}"))["status"], "optimal");
}

#[test]
fn a_token_keeps_strangers_out() {
    let scratch = Scratch::new();
    let solve = scratch.city("--zones 5");
    scratch.write("right", "open-sesame\n");
    scratch.write("wrong", "open-barley\n");
    scratch.run("coordinator --listen 0.0.0.0:0").assert_fails(2, "needs a token");
    let (_server, remote) = coordinator(&scratch, "--token-file right");
    for token in ["", "--token-file wrong"] {
        scratch.run(&format!("{solve} {remote} {token}")).assert_fails(1, "token is missing or wrong");
        scratch.run(&format!("worker {remote} {token}")).assert_fails(1, "token is missing or wrong");
    }
    let _worker = worker(&scratch, &format!("{remote} --token-file right"));
    assert_eq!(scratch.summary(&format!("{solve} {remote} --token-file right"))["status"], "optimal");
}

#[tokio::test]
async fn a_job_reads_only_what_was_uploaded_whole() {
    let scratch = Scratch::new();
    scratch.city("--zones 5");
    let (_server, remote) = coordinator(&scratch, "");
    let address: Address = remote.split_once(' ').unwrap().1.parse().unwrap();
    let mut jobs = JobsClient::new(address.connect(&Token::default()).await.unwrap());
    // These files exist in the coordinator's working folder.
    let inputs = r#"{"demand": ["city/demand.npy"], "travel_times": "city/travel_times.csv", "interval_seconds": 900}"#;
    let job = Part::Job(Job {
        request_json: format!(r#"{{"problem": "fleet", "inputs": {inputs}}}"#),
        time_limit_seconds: None,
    });
    let upload =
        |parts: Vec<Part>| tokio_stream::iter(parts.into_iter().map(|part| SubmitRequest { part: Some(part) }));

    let cut_off = jobs.submit(upload(vec![job.clone(), Part::File("city/demand.npy".into())])).await.unwrap_err();
    assert_eq!(cut_off.message(), "the upload stopped before its end");
    let id: JobId = jobs.submit(upload(vec![job, Part::End(Nothing {})])).await.unwrap().into_inner();
    let (mut events, mut last) = (jobs.watch(id).await.unwrap().into_inner(), None);
    while let Some(event) = events.message().await.unwrap() {
        last = event.event;
    }
    let Some(job_event::Event::Outcome(ended)) = last else { panic!("no outcome") };
    assert_eq!(
        ended.result,
        Some(outcome::Result::BadInput("city/travel_times.csv: no file of this name was uploaded".into()))
    );
}
