//! The options of `blocks`.

use std::path::PathBuf;

use clap::Args;
use jiff::civil::Date;
use umlauf_engine::JobError;
use umlauf_formats::{Dialect, FileName, parse_date};
use umlauf_problem::arguments::{Estimate, Gap, choice, seconds};
use umlauf_problem::{Arguments, Help};

use super::request::Files;
use super::schedule::SCHEDULE;
use crate::model::{Options, Pricing};

const PRICINGS: &[&str] = &["guided", "lagrangean", "reduced-cost"];

#[derive(Args)]
pub struct Command {
    /// A GTFS feed (zip or folder), a table of trips, or an .inp file
    #[arg(value_name = "FEED|FILE.inp|trips.csv")]
    timetable: FileName,
    /// The feed's service day, such as 2026-03-04 [default: the busiest]
    #[arg(long, value_parser = parse_date)]
    date: Option<Date>,
    /// depot_id,lat,lon and optionally min_vehicles,max_vehicles [default: vehicles start and end anywhere]
    #[arg(long, value_name = "FILE")]
    depots: Option<FileName>,
    /// route_id,depot_id or trip_id,depot_id. What is not listed may use every depot
    #[arg(long, value_name = "FILE")]
    depot_groups: Option<FileName>,
    /// from_stop,to_stop,minutes,km between stops or depots. Other dead-heads are estimated
    #[arg(long, value_name = "FILE")]
    deadheads: Option<FileName>,
    /// The least time between two trips, besides any dead-head [default: 0m]
    #[arg(long, value_name = "DURATION", value_parser = seconds)]
    layover: Option<u32>,
    /// The longest gap between two trips, unless the vehicle goes to its depot [default: no limit]
    #[arg(long, value_name = "DURATION", value_parser = seconds)]
    max_wait: Option<u32>,
    /// Keep each vehicle to one route
    #[arg(long)]
    no_interlining: bool,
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
            timetable: self.timetable.clone(),
            date: self.date,
            depots: self.depots.clone(),
            depot_groups: self.depot_groups.clone(),
            deadheads: self.deadheads.clone(),
            layover_seconds: self.layover,
            max_wait_seconds: self.max_wait,
            no_interlining: self.no_interlining,
            detour: self.estimate.detour,
            speed_kmh: self.estimate.speed,
            start: self.start.as_ref().map(|folder| folder.join(SCHEDULE).to_string_lossy().into()),
            tables,
        };
        Ok((inputs, Options { gap: self.gap.share, seed, pricing: self.pricing }))
    }
}
