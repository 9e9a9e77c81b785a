//! The commands, and the options that they share.

mod access;
mod blocks;
mod carshare;
mod cluster;
mod dispatch;
mod fleet;
mod folder;
mod jobs;
mod rebalance;
mod tables;

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use umlauf_engine::JobError;
use umlauf_formats::{Dialect, Request};
use umlauf_proto::{Address, MAX_LABEL};

pub use access::Access;
pub use cluster::{Coordinator, Worker};
pub use jobs::{Jobs, JobsCommand};

/// Vehicle scheduling for whole cities, with proof
#[derive(Parser)]
#[command(name = "umlauf", version, after_help = examples(&["generate fleet --out city", "fleet --help"]))]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find the fewest vehicles for zone-to-zone demand, and their empty trips
    #[command(after_help = examples(&["fleet --demand demand.csv --travel-times travel_times.csv --interval 15m"]))]
    Fleet(Solve<fleet::Fleet>),
    /// Find which vehicle from which depot runs which timetabled trips
    #[command(after_help = examples(&["blocks feed.zip --depots depots.csv --layover 3m --time-limit 5m"]))]
    Blocks(Solve<blocks::Blocks>),
    /// Find duties and charging stops for electric cars, and each customer's route
    #[command(after_help = examples(&["carshare bookings --range-km 135 --charge-time 8h --time-limit 60s"]))]
    Carshare(Solve<carshare::Carshare>),
    /// Decide which truck loads, moves or waits now, while later orders are uncertain
    #[command(after_help = examples(&["dispatch carrier --period 3", "dispatch carrier --simulate 30"]))]
    Dispatch(Solve<dispatch::Dispatch>),
    /// Find the carriers' tours that move shared bikes or cars from full stations to empty ones
    #[command(after_help = examples(&["rebalance snapshot --capacity 25 --shift 4h --handling 30s --time-limit 60s"]))]
    Rebalance(Solve<rebalance::Rebalance>),
    /// Check a result folder against its inputs
    #[command(after_help = examples(&["verify umlauf-out"]))]
    Verify(Verify),
    /// Write a made-up instance, and print the command that solves it
    #[command(subcommand)]
    #[command(after_help = examples(&["generate fleet --out city"]))]
    Generate(Generate),
    /// Take jobs, hand their tasks to workers, and show both on a web page
    #[command(after_help = examples(&["coordinator --listen 0.0.0.0:7411 --state umlauf-state --token-file token"]))]
    Coordinator(Coordinator),
    /// Do tasks for a coordinator
    #[command(after_help = examples(&["worker --coordinator http://127.0.0.1:7411 --threads 4"]))]
    Worker(Worker),
    /// List, watch, fetch, cancel or delete a coordinator's jobs
    #[command(after_help = examples(&["jobs list --coordinator http://127.0.0.1:7411"]))]
    Jobs(Jobs),
    /// Print the script with which a shell completes commands and options
    #[command(after_help = examples(&["completions bash > ~/.local/share/bash-completion/completions/umlauf"]))]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The end of a command's help.
fn examples(commands: &[&str]) -> String {
    let heading = if commands.len() > 1 { "Examples:" } else { "Example:" };
    commands.iter().fold(heading.into(), |help, command| format!("{help}\n  umlauf {command}"))
}

/// The options that one problem alone has.
pub trait Problem: Args {
    fn request(&self, tables: Dialect, seed: u64) -> Result<Request, JobError>;
}

#[derive(Args)]
pub struct Solve<P: Problem> {
    #[command(flatten)]
    problem: P,
    #[command(flatten)]
    tables: tables::Tables,
    #[command(flatten)]
    pub run: Run,
}

impl<P: Problem> Solve<P> {
    pub fn request(&self) -> Result<Request, JobError> {
        self.problem.request(self.tables.dialect(), self.run.seed)
    }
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
    seed: u64,
    /// Write every task and the coordinator's own work to this file, for Perfetto
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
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

#[derive(Args)]
struct Estimate {
    /// An estimated drive is this many times the great circle [default: 1.3]
    #[arg(long, value_name = "FACTOR")]
    detour: Option<f64>,
    /// The speed of an estimated drive [default: 25]
    #[arg(long, value_name = "KM/H")]
    speed: Option<f64>,
}

#[derive(Args)]
struct Gap {
    /// Stop once the solution is this near to its bounds, such as 1% or 0.01
    #[arg(long = "gap", value_name = "SHARE", default_value = "0", value_parser = share)]
    share: f64,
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
    #[command(after_help = examples(&["generate fleet --zones 240 --out city"]))]
    Fleet(Target<fleet::Size>),
    /// A bus network as a GTFS feed, with depots and depot groups
    #[command(after_help = examples(&["generate blocks --lines 40 --depots 8 --out timetable"]))]
    Blocks(Target<blocks::Size>),
    /// Customers with alternative routes by car and train, electric cars and chargers
    #[command(after_help = examples(&["generate carshare --customers 100 --out bookings"]))]
    Carshare(Target<carshare::Size>),
    /// Trucks and uncertain orders between cities on a grid
    #[command(after_help = examples(&["generate dispatch --trucks 20 --orders 300 --out carrier"]))]
    Dispatch(Target<dispatch::Size>),
    /// Stations with too many and too few vehicles in a square of 10 km
    #[command(after_help = examples(&["generate rebalance --stations 60 --out stations"]))]
    Rebalance(Target<rebalance::Size>),
}

#[derive(Args)]
pub struct Target<Size: Args> {
    #[command(flatten)]
    pub size: Size,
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

fn seconds(text: &str) -> Result<u32, String> {
    let duration = duration(text)?;
    let whole = u32::try_from(duration.as_secs()).ok().filter(|_| duration.subsec_nanos() == 0);
    whole.ok_or_else(|| "expected whole seconds, and less than a century".into())
}

fn share(text: &str) -> Result<f64, String> {
    let share = fraction(text).filter(|share| (0.0..=1.0).contains(share));
    share.ok_or_else(|| "expected a share from 0 to 1, such as 0.01 or 1%".into())
}
