//! The options of `dispatch`.

use std::path::PathBuf;

use clap::Args;
use umlauf_engine::JobError;
use umlauf_formats::{Dialect, FileName};
use umlauf_problem::arguments::{Folder, choice, share};
use umlauf_problem::{Arguments, Help};

use super::request::Files;
use crate::model::{Options, Policy, Sampling};

const POLICIES: &[&str] = &["myopic", "optimistic", "modal", "expected", "consensus", "restricted", "subtree"];

#[derive(Args)]
pub struct Command {
    /// With orders.csv, trucks.csv and distances.csv
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Another table of trucks, such as trucks.csv in yesterday's result
    #[arg(long, value_name = "FILE")]
    trucks: Option<FileName>,
    /// The present period [default: 0]
    #[arg(long, value_name = "N")]
    period: Option<u32>,
    /// The periods after the present one to plan for [default: 4]
    #[arg(long, value_name = "N")]
    horizon: Option<u32>,
    /// Those of them whose orders are confirmed or cancelled [default: 1]
    #[arg(long, value_name = "N")]
    revealed: Option<u32>,
    /// The most periods of an empty move [default: 1]
    #[arg(long, value_name = "N")]
    longest_move: Option<u32>,
    /// For each period of an empty move [default: 100]
    #[arg(long, value_name = "COST")]
    move_cost: Option<f64>,
    /// For each period of waiting [default: 75]
    #[arg(long, value_name = "COST")]
    wait_cost: Option<f64>,
    /// How to decide; several with --simulate [default: subtree, and all with --simulate]
    #[arg(long, value_delimiter = ',', value_parser = choice::<Policy>(POLICIES))]
    policy: Vec<Policy>,
    /// The scenarios that a policy draws [default: 30 for subtree, 10 for consensus and restricted]
    #[arg(long, value_name = "N")]
    scenarios: Option<u32>,
    /// stratified puts each order into its share of the scenarios
    #[arg(long, default_value = "stratified", value_parser = choice::<Sampling>(&["stratified", "independent"]))]
    sampling: Sampling,
    /// Tell the policies this probability for every order, whatever the file says
    #[arg(long, value_name = "SHARE", value_parser = share)]
    assume_probability: Option<f64>,
    /// Compare the policies over this many test scenarios
    #[arg(long, value_name = "N")]
    simulate: Option<u32>,
    /// The periods to simulate [default: up to the last order]
    #[arg(long, value_name = "N")]
    periods: Option<u32>,
}

impl Arguments<Files, Options> for Command {
    const HELP: Help = Help {
        about: "Decide which truck loads, moves or waits now, while later orders are uncertain",
        examples: &["dispatch carrier --period 3", "dispatch carrier --simulate 30"],
    };

    fn request(&self, tables: Dialect, seed: u64) -> Result<(Files, Options), JobError> {
        let folder = Folder::new(&self.folder)?;
        let inputs = Files {
            orders: folder.table("orders")?,
            trucks: self.trucks.clone().map_or_else(|| folder.table("trucks"), Ok)?,
            distances: folder.table("distances")?,
            period: self.period,
            horizon: self.horizon,
            revealed: self.revealed,
            longest_move: self.longest_move,
            move_cost: self.move_cost,
            wait_cost: self.wait_cost,
            assume_probability: self.assume_probability,
            tables,
        };
        let Self { scenarios, sampling, simulate, periods, .. } = *self;
        let options = Options { policies: self.policy.clone(), scenarios, sampling, simulate, periods, seed };
        Ok((inputs, options))
    }
}

const MAX_SCENARIOS: u32 = 5000;
const MAX_SIMULATIONS: u32 = 10_000;

pub fn check_options(options: &Options) -> Result<(), JobError> {
    let fault = match options {
        Options { scenarios: Some(count), .. } if !(1..=MAX_SCENARIOS).contains(count) => {
            format!("--scenarios: {count} is not a number from 1 to {MAX_SCENARIOS}")
        }
        Options { simulate: Some(count), .. } if !(1..=MAX_SIMULATIONS).contains(count) => {
            format!("--simulate: {count} is not a number from 1 to {MAX_SIMULATIONS}")
        }
        Options { simulate: None, policies, .. } if policies.len() > 1 => {
            "--policy: only --simulate takes several".into()
        }
        Options { simulate: None, periods: Some(_), .. } => "--periods: it needs --simulate".into(),
        Options { periods: Some(0), .. } => "--periods: it must be 1 or more".into(),
        _ => return Ok(()),
    };
    Err(JobError::BadInput(fault))
}
