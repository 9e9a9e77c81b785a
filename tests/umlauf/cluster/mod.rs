//! A coordinator and workers as real processes, on loopback.

mod access;
mod faults;
mod jobs;
mod limits;
mod memory;
mod proxy;
mod restarts;
mod solving;
mod stored;
mod threads;
mod traces;

use std::fmt;
use std::io::Write;
use std::net::TcpStream;

use serde_json::Value;
use umlauf_proto::v1::jobs_client::JobsClient;
use umlauf_proto::{Address, Connection, Credentials};

use crate::support::{Process, Scratch, eventually, own_host};

/// A timetable that takes about a hundred tasks of every kind.
const BUSY: &str = "--lines 6 --depots 3";

/// For `carshare`, which takes some dozens of tasks to prove them.
const BOOKINGS: &str = "--customers 60 --hours 1 --chargers 20";

/// A timetable that no test waits for, unless it allows a gap.
const ENDLESS: &str = "--lines 40 --depots 8";

/// It prints as the `--coordinator` option.
struct Cluster<'a> {
    scratch: &'a Scratch,
    server: Process,
    address: String,
    metrics: String,
    options: String,
}

impl fmt::Display for Cluster<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "--coordinator {}", self.address)
    }
}

fn coordinator_words(listen: &str, options: &str) -> String {
    format!("coordinator --listen {listen} --metrics 127.0.0.1:0 --state state {options}")
}

impl<'a> Cluster<'a> {
    fn start(scratch: &'a Scratch, options: &str) -> Self {
        Self::around(scratch, scratch.start(&coordinator_words(&format!("{}:0", own_host()), options)), options)
    }

    fn around(scratch: &'a Scratch, mut server: Process, options: &str) -> Self {
        let metrics = server.wait_for("metrics on http://");
        let address = server.wait_for("listening on ");
        Self { scratch, server, address, metrics, options: options.into() }
    }

    fn socket(&self) -> String {
        self.address.split_once("//").unwrap().1.into()
    }

    /// Kills the coordinator, and starts another after `meanwhile`.
    fn crash(self, meanwhile: impl FnOnce()) -> Self {
        let words = coordinator_words(&self.socket(), &self.options);
        drop(self.server);
        meanwhile();
        Self::around(self.scratch, self.scratch.start(&words), &self.options)
    }

    /// Has the coordinator shut down in order, and starts another.
    fn restart(self) -> Self {
        self.server.signal("TERM");
        eventually(|| std::fs::File::open(self.scratch.path("state/lock")).unwrap().try_lock().ok());
        self.crash(|| {})
    }

    fn worker(&self) -> Process {
        worker(self.scratch, &self.to_string())
    }

    /// Returns the job's id.
    fn detach(&self, solve: &str) -> String {
        self.scratch.summary(&format!("{solve} {self} --detach"))["job"].as_str().unwrap().into()
    }

    fn jobs(&self) -> Vec<Value> {
        self.scratch.summary(&format!("jobs list {self}")).as_array().unwrap().clone()
    }

    /// Waits for the job, and compares its files with those in `local`.
    #[track_caller]
    fn assert_as_local(&self, job: &str) {
        self.scratch.summary(&format!("jobs fetch {job} {self} --out remote"));
        assert_same(self.scratch, "remote");
    }

    fn files(&self, part: &str) -> Vec<std::path::PathBuf> {
        self.scratch.path("state").join(part).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
    }

    fn get(&self, path: &str) -> String {
        get(&self.metrics, path)
    }

    fn metric(&self, name: &str) -> f64 {
        let page = self.get("/metrics");
        let prefix = format!("umlauf_{name} ");
        page.lines().find_map(|line| line.strip_prefix(&prefix)).unwrap().parse().unwrap()
    }

    #[track_caller]
    fn wait_until(&self, metric: &str, is_met: impl Fn(f64) -> bool) {
        eventually(|| is_met(self.metric(metric)).then_some(()));
    }

    async fn connect(&self) -> Connection {
        self.address.parse::<Address>().unwrap().connect(&Credentials::default()).await.unwrap()
    }

    async fn client(&self) -> JobsClient<Connection> {
        JobsClient::new(self.connect().await)
    }
}

fn get(socket: &str, path: &str) -> String {
    let mut stream = TcpStream::connect(socket).unwrap();
    write!(stream, "GET {path} HTTP/1.0\r\n\r\n").unwrap();
    std::io::read_to_string(stream).unwrap()
}

fn worker(scratch: &Scratch, options: &str) -> Process {
    let mut process = scratch.start(&format!("worker --threads 1 {options}"));
    process.wait_for("connected to");
    process
}

/// Generates an instance, solves it into `local`, and returns the words that solve it.
fn solved_locally(scratch: &Scratch, problem: &str, size: &str) -> String {
    let solve = untimed(scratch.generated(problem, size));
    scratch.summary(&format!("{solve} --out local"));
    solve
}

/// The same by a method that waits for every task that it submits. So it has the same tasks in every run.
fn solved_in_steps(scratch: &Scratch) -> String {
    let solve = untimed(scratch.generated("carshare", BOOKINGS)) + " --method branch-and-price";
    scratch.summary(&format!("{solve} --out local"));
    solve
}

/// A job that has a solution and no worker, and how good that solution is.
fn half_solved(cluster: &Cluster) -> (String, Value) {
    with_bounds(cluster, &untimed(cluster.scratch.generated("blocks", ENDLESS)))
}

/// The same for any `solve`.
fn with_bounds(cluster: &Cluster, solve: &str) -> (String, Value) {
    let worker = cluster.worker();
    let job = cluster.detach(solve);
    eventually(|| cluster.jobs()[0]["standing"]["cost_bound"].as_u64().filter(|&bound| bound > 0));
    drop(worker);
    cluster.wait_until("jobs_waiting", |jobs| jobs == 1.0);
    (job, cluster.jobs()[0]["standing"].clone())
}

fn untimed(solve: String) -> String {
    solve.replace("--time-limit 60s", "")
}

#[track_caller]
fn assert_same(scratch: &Scratch, folder: &str) {
    assert!(scratch.result(folder) == scratch.result("local"), "{folder} differs from the local result");
}
