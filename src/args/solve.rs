//! The options that all solves have, and those of `generate` and `verify`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use umlauf_problem::arguments::duration;
use umlauf_problem::{Entry, Help};
use umlauf_proto::{Address, MAX_LABEL};

use super::access::Calling;
use super::problems::Shared;
use super::tables;
use super::threads::Threads;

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
