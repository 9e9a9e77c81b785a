//! The options of `jobs`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Subcommand};
use umlauf_problem::arguments::duration;
use umlauf_proto::Address;

use super::access::Calling;
use super::shared::examples;

#[derive(Args)]
pub struct Jobs {
    #[command(subcommand)]
    pub command: JobsCommand,
    /// The coordinator that has the jobs
    #[arg(long, value_name = "URL", default_value = "http://127.0.0.1:7411", global = true)]
    pub coordinator: Address,
    /// Print JSON
    #[arg(long, global = true)]
    pub json: bool,
    #[command(flatten)]
    pub calling: Calling,
}

#[derive(Subcommand)]
pub enum JobsCommand {
    /// Show every job, the oldest first
    #[command(after_help = examples(&["jobs list --json"]))]
    List,
    /// Wait for a job, and exit as its solve would have; Ctrl-C leaves it running
    #[command(after_help = examples(&["jobs watch 7hk2m9qw4x0c"]))]
    Watch {
        /// As --detach or `jobs list` prints it
        id: String,
    },
    /// Download a job's result, once it has ended
    #[command(after_help = examples(&["jobs fetch 7hk2m9qw4x0c --out result"]))]
    Fetch {
        /// As --detach or `jobs list` prints it
        id: String,
        /// The result folder; only an earlier result is replaced
        #[arg(long, value_name = "DIR", default_value = "umlauf-out")]
        out: PathBuf,
        /// Also write the job's trace to this file, if it was submitted with --trace
        #[arg(long, value_name = "FILE")]
        trace: Option<PathBuf>,
    },
    /// End jobs now; each keeps its best solution so far
    #[command(after_help = examples(&["jobs cancel 7hk2m9qw4x0c"]))]
    Cancel {
        /// As --detach or `jobs list` prints them
        #[arg(value_name = "ID", required = true)]
        ids: Vec<String>,
    },
    /// Remove jobs with their inputs and results
    #[command(after_help = examples(&["jobs delete 7hk2m9qw4x0c", "jobs delete --older-than 30d"]))]
    Delete {
        /// As --detach or `jobs list` prints them
        #[arg(value_name = "ID", required_unless_present = "older_than")]
        ids: Vec<String>,
        /// Every job that ended at least this long ago, such as 30d
        #[arg(long, value_name = "DURATION", value_parser = duration, conflicts_with = "ids")]
        older_than: Option<Duration>,
    },
}
