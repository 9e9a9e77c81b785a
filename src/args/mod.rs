//! The commands, and the options that they share.

mod blocks;
mod fleet;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use umlauf_coordinator::JobError;
use umlauf_proto::{Address, Token};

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
pub struct Access {
    /// A file with the coordinator's token [default: the variable UMLAUF_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
}

impl Access {
    pub fn token(&self) -> Result<Token, JobError> {
        let (source, secret) = match (&self.token_file, std::env::var_os("UMLAUF_TOKEN")) {
            (Some(path), _) => (path.display().to_string(), std::fs::read_to_string(path)),
            (None, Some(secret)) if !secret.is_empty() => {
                ("UMLAUF_TOKEN".into(), Ok(secret.to_string_lossy().into_owned()))
            }
            (None, _) => return Ok(Token::default()),
        };
        let secret = secret.map_err(|error| JobError::BadInput(format!("{source}: cannot be read: {error}")))?;
        Token::new(secret.trim()).map_err(|cause| JobError::BadInput(format!("{source}: {cause}")))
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

#[derive(Args)]
pub struct Coordinator {
    /// Where to listen; beyond loopback this needs a token
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7411", value_parser = socket)]
    pub listen: SocketAddr,
    /// The folder for the jobs' files
    #[arg(long, value_name = "DIR", default_value = "umlauf-state")]
    pub state: PathBuf,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub access: Access,
}

#[derive(Args)]
pub struct Worker {
    /// The coordinator to work for
    #[arg(long, value_name = "URL")]
    pub coordinator: Address,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub access: Access,
}

fn duration(text: &str) -> Result<Duration, String> {
    humantime::parse_duration(text).map_err(|_| "expected a duration with its unit, such as 90s, 15m or 8h".into())
}

fn socket(text: &str) -> Result<SocketAddr, String> {
    let first = std::net::ToSocketAddrs::to_socket_addrs(text).ok().and_then(|mut addresses| addresses.next());
    first.ok_or_else(|| "expected HOST:PORT, such as 127.0.0.1:7411".into())
}
