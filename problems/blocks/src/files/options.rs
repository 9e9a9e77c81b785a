//! The options of `blocks`.

use std::path::PathBuf;

use clap::Args;
use umlauf_engine::JobError;
use umlauf_formats::Dialect;
use umlauf_problem::arguments::{Estimate, Gap, choice};
use umlauf_problem::{Arguments, Help};

use super::request::Files;
use super::schedule::SCHEDULE;
use crate::model::{Options, Pricing};

const PRICINGS: &[&str] = &["guided", "lagrangean", "reduced-cost"];

#[derive(Args)]
pub struct Command {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    estimate: Estimate,
    #[command(flatten)]
    gap: Gap,
    /// Begin from this earlier result, and return none that is worse
    #[arg(long, value_name = "DIR")]
    start: Option<PathBuf>,
    /// How the restricted LP finds its columns; the slower ways are there to be measured
    #[arg(long, default_value = "guided", value_parser = choice::<Pricing>(PRICINGS), hide_short_help = true)]
    pricing: Pricing,
}

impl Arguments<Files, Options> for Command {
    const HELP: Help = Help {
        about: "Find which vehicle from which depot runs which timetabled trips",
        examples: &["blocks feed.zip --depots depots.csv --layover 3m --time-limit 5m"],
    };

    fn request(&self, tables: Dialect, seed: u64) -> Result<(Files, Options), JobError> {
        let inputs = Files {
            detour: self.estimate.detour,
            speed_kmh: self.estimate.speed,
            start: self.start.as_ref().map(|folder| folder.join(SCHEDULE).to_string_lossy().into()),
            tables,
            ..self.files.clone()
        };
        Ok((inputs, Options { gap: self.gap.share, seed, pricing: self.pricing }))
    }
}
