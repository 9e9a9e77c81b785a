//! The commands, and the options that they share.

mod access;
mod blocks;
mod cluster;
mod fleet;
mod jobs;
mod tables;

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use umlauf_coordinator::JobError;
use umlauf_proto::{Address, MAX_LABEL};

pub use access::Access;
pub use cluster::{Coordinator, Worker};
pub use jobs::{Jobs, JobsCommand};

/// Vehicle scheduling for whole cities, with proof
#[derive(Parser)]
#[command(name = "umlauf", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find the fewest vehicles for zone-to-zone demand, and their empty trips
    #[command(
        after_help = "Example:\n  umlauf fleet --demand demand.csv --travel-times travel_times.csv --interval 15m"
    )]
    Fleet(fleet::Fleet),
    /// Find which vehicle from which depot runs which timetabled trips
    #[command(after_help = "Example:\n  umlauf blocks feed.zip --depots depots.csv --layover 3m --time-limit 5m")]
    Blocks(blocks::Blocks),
    /// Check a result folder against its inputs
    Verify(Verify),
    /// Write a made-up instance, and print the command that solves it
    #[command(subcommand)]
    Generate(Generate),
    /// Take jobs, and hand their tasks to workers
    Coordinator(Coordinator),
    /// Do tasks for a coordinator
    Worker(Worker),
    /// List, watch, fetch, cancel or delete a coordinator's jobs
    Jobs(Jobs),
}

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct Run {
    /// The result folder; only an earlier result is replaced
    #[arg(long, value_name = "DIR", default_value = "umlauf-out")]
    pub out: PathBuf,
    /// Print the summary as JSON
    #[arg(long)]
    pub json: bool,
    /// Stop after this long, with the best solution so far (90s, 15m, 8h)
    #[arg(long, value_name = "DURATION", value_parser = duration)]
    pub time_limit: Option<Duration>,
    #[command(flatten)]
    pub threads: Threads,
    /// Seeds the methods that draw random numbers; fleet draws none
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Solve on this coordinator and its workers
    #[arg(long, value_name = "URL")]
    pub coordinator: Option<Address>,
    /// Print the job's id once the coordinator has it, and do not wait; see `umlauf jobs`
    #[arg(long, requires = "coordinator")]
    pub detach: bool,
    /// What `umlauf jobs list` calls the job [default: its first file]
    #[arg(long, value_name = "TEXT", requires = "coordinator", value_parser = label)]
    pub name: Option<String>,
    #[command(flatten)]
    pub calling: Calling,
}

/// How a client calls its coordinator.
#[derive(Args)]
pub struct Calling {
    /// How long to wait for a coordinator that has gone to come back
    #[arg(long, value_name = "DURATION", default_value = "1m", value_parser = duration, global = true)]
    pub patience: Duration,
    #[command(flatten)]
    pub access: Access,
}

#[derive(Args)]
pub struct Threads {
    /// Threads to compute on [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub fn start(&self) -> Result<(), JobError> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from));
        pool.build_global().map_err(|error| JobError::Failed(format!("cannot start threads: {error}")))
    }
}

#[derive(Args)]
pub struct Verify {
    /// The result folder
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// Look for the input files in this folder, not where they were at the time
    #[arg(long, value_name = "DIR")]
    pub inputs: Option<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Subcommand)]
pub enum Generate {
    /// A city region with commuters and errands, in 15-minute intervals
    Fleet {
        #[command(flatten)]
        size: fleet::Size,
        #[command(flatten)]
        target: Target,
    },
    /// A bus network as a GTFS feed, with depots and depot groups
    Blocks {
        #[command(flatten)]
        size: blocks::Size,
        #[command(flatten)]
        target: Target,
    },
}

#[derive(Args)]
pub struct Target {
    /// The folder to write; only an earlier generated instance is replaced
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// The same seed gives the same instance
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

fn duration(text: &str) -> Result<Duration, String> {
    humantime::parse_duration(text).map_err(|_| "expected a duration with its unit, such as 90s, 15m or 8h".into())
}

/// A number, or one in per cent.
fn fraction(text: &str) -> Option<f64> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    number.trim().parse().ok().map(|number: f64| number / whole)
}

fn label(text: &str) -> Result<String, String> {
    if text.chars().count() <= MAX_LABEL {
        Ok(text.into())
    } else {
        Err(format!("expected at most {MAX_LABEL} characters"))
    }
}
