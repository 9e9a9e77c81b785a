//! The commands, and the options that they share.

mod access;
mod cluster;
mod jobs;
mod problems;
mod tables;

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use umlauf_engine::JobError;
use umlauf_problem::arguments::duration;
use umlauf_problem::{Entry, Help};
use umlauf_proto::{Address, MAX_LABEL};

pub use access::Access;
pub use cluster::{Coordinator, Worker};
pub use jobs::{Jobs, JobsCommand};
pub use problems::ForProblem;
use problems::Shared;

/// Vehicle scheduling for whole cities, with proof
#[derive(Parser)]
#[command(name = "umlauf", version, after_help = examples(&["generate fleet --out city", "fleet --help"]))]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Solve(ForProblem<Solve>),
    /// Check a result folder against its inputs
    #[command(after_help = examples(&["verify umlauf-out"]))]
    Verify(Verify),
    /// Write a made-up instance, and print the command that solves it
    #[command(subcommand)]
    #[command(after_help = examples(&["generate fleet --out city"]))]
    Generate(ForProblem<Target>),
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

#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    pub tables: tables::Tables,
    #[command(flatten)]
    pub run: Run,
}

impl Shared for Solve {
    fn own(problem: &Entry) -> (Help, fn(clap::Command) -> clap::Command) {
        (problem.help, problem.add_arguments)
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
    pub seed: u64,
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

impl Shared for Target {
    fn own(problem: &Entry) -> (Help, fn(clap::Command) -> clap::Command) {
        (problem.generator_help, problem.add_size)
    }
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

fn label(text: &str) -> Result<String, String> {
    if text.chars().count() <= MAX_LABEL {
        Ok(text.into())
    } else {
        Err(format!("expected at most {MAX_LABEL} characters"))
    }
}
