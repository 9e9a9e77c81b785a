//! The command line: parse, wire together, print.

mod args;
mod cluster;
mod generate;
mod print;
mod progress;
mod remote;
mod signals;
mod solve;

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::Parser;
use tracing_subscriber::EnvFilter;
use umlauf_coordinator::JobError;

use args::{Cli, Command};

const BAD_INPUT: u8 = 2;
const NO_SOLUTION: u8 = 3;
const REJECTED: u8 = 4;

fn main() -> ExitCode {
    let command = Cli::parse().command;
    let serves = matches!(command, Command::Coordinator(_) | Command::Worker(_));
    let filter =
        EnvFilter::try_from_env("UMLAUF_LOG").unwrap_or_else(|_| EnvFilter::new(if serves { "info" } else { "warn" }));
    let logs = tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr).with_target(false);
    logs.with_ansi(std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none()).init();

    let ran = match command {
        Command::Fleet(fleet) => solve::solve(fleet.request(), &fleet.run),
        Command::Blocks(blocks) => solve::solve(blocks.request(), &blocks.run),
        Command::Verify(verify) => solve::verify(&verify),
        Command::Generate(problem) => generate::generate(&problem),
        Command::Coordinator(coordinator) => cluster::coordinate(&coordinator),
        Command::Worker(worker) => cluster::work(&worker),
    };
    ran.unwrap_or_else(|error| {
        let (word, code) = match error {
            JobError::BadInput(_) => ("error", BAD_INPUT),
            JobError::Rejected(_) => ("rejected", REJECTED),
            JobError::Failed(_) | JobError::Stopped => ("error", 1),
        };
        print::note(&format!("{word}: {error}"));
        code.into()
    })
}
