//! The options of `fleet` and `generate fleet`.

use std::time::Duration;

use clap::{Args, ValueEnum, value_parser};
use umlauf_formats::Request;
use umlauf_formats::fleet::Files;
use umlauf_model::fleet::{self, MAX_INTERVALS, MAX_ZONES, Options};

#[derive(Args)]
pub struct Fleet {
    /// origin,destination,interval,trips; or a .npy array of intervals × zones × zones. Several files add up
    #[arg(long, value_name = "FILE", required = true, num_args = 1..)]
    demand: Vec<String>,
    /// origin,destination,minutes. A pair that is left out has no connection
    #[arg(long, value_name = "FILE")]
    travel_times: String,
    /// The length of one interval, such as 15m
    #[arg(long, value_name = "DURATION", value_parser = super::duration)]
    interval: Duration,
    /// origin,destination,km. Without it, an empty trip costs its minutes
    #[arg(long, value_name = "FILE")]
    distances: Option<String>,
    /// interval,share: spreads demand that has no intervals over the day
    #[arg(long, value_name = "FILE")]
    profile: Option<String>,
    /// What to minimise
    #[arg(long, value_enum, default_value = "empty")]
    objective: Objective,
    /// How to find the fewest vehicles
    #[arg(long, value_enum, default_value = "windows")]
    method: Method,
    /// Intervals in a window [default: about four overlaps]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    window: Option<u32>,
    /// Intervals that two windows share [default: twice the longest travel time, less one]
    #[arg(long, value_name = "N")]
    overlap: Option<u32>,
    /// Accept a shorter overlap, which may cost vehicles
    #[arg(long)]
    allow_short_overlap: bool,
    #[command(flatten)]
    pub run: super::Run,
}

#[derive(Clone, Copy, ValueEnum)]
enum Objective {
    /// The fewest vehicles
    Vehicles,
    /// The fewest vehicles, then the least empty travel
    Empty,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// Overlapping windows in parallel, then their seams
    Windows,
    /// Overlapping windows, one after another
    Rolling,
    /// One solve of the whole horizon
    Whole,
}

impl Fleet {
    pub fn request(&self) -> Request {
        let inputs = Files {
            demand: self.demand.clone(),
            travel_times: self.travel_times.clone(),
            distances: self.distances.clone(),
            profile: self.profile.clone(),
            interval_seconds: self.interval.as_secs_f64(),
        };
        let options = Options {
            objective: match self.objective {
                Objective::Vehicles => fleet::Objective::Vehicles,
                Objective::Empty => fleet::Objective::Empty,
            },
            method: match self.method {
                Method::Windows => fleet::Method::Windows,
                Method::Rolling => fleet::Method::Rolling,
                Method::Whole => fleet::Method::Whole,
            },
            window: self.window,
            overlap: self.overlap,
            allow_short_overlap: self.allow_short_overlap,
        };
        Request::Fleet { inputs, options }
    }
}

#[derive(Args)]
pub struct Size {
    /// Zones in the city
    #[arg(long, value_name = "N", default_value_t = 120, value_parser = value_parser!(u32).range(1..=MAX_ZONES as i64))]
    pub zones: u32,
    /// Intervals to cover; 96 are a day
    #[arg(long, value_name = "N", default_value_t = 96, value_parser = value_parser!(u32).range(1..=MAX_INTERVALS as i64))]
    pub intervals: u32,
}
