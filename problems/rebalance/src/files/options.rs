//! The options of `rebalance`, and the `inputs` of the request that they make.

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};
use umlauf_engine::JobError;
use umlauf_formats::{Dialect, FileName, clock, input_files};
use umlauf_problem::arguments::{Estimate, Folder, Gap, choice, seconds, share};
use umlauf_problem::{Arguments, Help, check_gap};

use crate::model::{MAX_VEHICLES, Method, Options};

const METHODS: &[&str] = &["auto", "assignment", "projected-flow", "flow-reconstruction"];

// The input files by name, and the figures that make an instance of them. `Command` fills in the skipped fields.
input_files! {
    #[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[group(skip)]
    #[serde(deny_unknown_fields)]
    pub struct Files {
        /// A table of stations, a benchmark file, or with `status` a snapshot's `station_information.json`.
        #[arg(skip)]
        pub stations: FileName,
        #[arg(skip)]
        pub status: Option<FileName>,
        /// origin,destination,minutes,km between stations [default: travel.csv in the folder, or estimates]
        #[arg(long, value_name = "FILE")]
        pub travel: Option<FileName>,
        /// Given routes, which only need loading.
        #[arg(skip)]
        pub routes: Option<FileName>,
        /// A station, or a position [default: the station "depot"; else the first, or a snapshot's middle]
        #[arg(long, value_name = "ID|LAT,LON", allow_hyphen_values = true)]
        pub depot: Option<String>,
        /// The share of its docks that each station of a snapshot should have filled [default: the present mean]
        #[arg(long, value_name = "SHARE", value_parser = share)]
        pub fill: Option<f64>,
        /// The vehicles that a carrier holds [default: 20, or a benchmark file's own]
        #[arg(long, value_name = "N")]
        pub capacity: Option<u32>,
        /// The most tours: first leave the least unmet, then cost the least [default: as many as it takes]
        #[arg(long, value_name = "N")]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub carriers: Option<u32>,
        /// station_id,min,max[,priority]: any stock in that range will do
        #[arg(long, value_name = "FILE")]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub targets: Option<FileName>,
        /// The time by which all carriers are back [default: no limit]
        #[arg(long = "shift", value_name = "DURATION", value_parser = seconds)]
        pub shift_seconds: Option<u32>,
        /// The time to load or drop one vehicle at a station [default: 0s]
        #[arg(long = "handling", value_name = "DURATION", value_parser = seconds)]
        pub handling_seconds: Option<u32>,
        /// The time of each stop that changes a station's stock, beside the handling [default: 0s]
        #[arg(long = "stop-time", value_name = "DURATION", value_parser = seconds)]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub stop_seconds: Option<u32>,
        /// When the tours begin, for the clock times on the drivers' sheets [default: 00:00]
        #[arg(long = "start-time", value_name = "HH:MM", value_parser = clock::parse_time)]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub start_seconds: Option<i64>,
        /// For each carrier [default: 0]
        #[arg(long, value_name = "COST")]
        pub carrier_cost: Option<f64>,
        /// For each metre that a carrier drives [default: 1]
        #[arg(long, value_name = "COST")]
        pub travel_cost: Option<f64>,
        /// For each minute that a vehicle is driven [default: 0]
        #[arg(long, value_name = "COST")]
        pub riding_cost: Option<f64>,
        /// Let the depot give or take any load
        #[arg(long)]
        #[serde(default)]
        pub open_depot: bool,
        /// Let vehicles be left at a station for later, or for another carrier
        #[arg(long)]
        #[serde(default)]
        pub preemptive: bool,
        #[arg(skip)]
        pub detour: Option<f64>,
        #[arg(skip)]
        pub speed_kmh: Option<f64>,
        #[arg(skip)]
        #[serde(default, skip_serializing_if = "Dialect::is_plain")]
        pub tables: Dialect,
    }
}

impl Files {
    /// See `Instance::is_flexible`.
    pub fn is_flexible(&self) -> bool {
        self.carriers.is_some() || self.targets.is_some()
    }
}

#[derive(Args)]
pub struct Command {
    /// A folder with stations.csv or with a GBFS snapshot, a table of stations, or a benchmark file
    #[arg(value_name = "DIR|FILE")]
    source: PathBuf,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    estimate: Estimate,
    /// auto is the best; the others are the heuristics that it starts from
    #[arg(long, default_value = "auto", value_parser = choice::<Method>(METHODS))]
    method: Method,
    #[command(flatten)]
    gap: Gap,
    /// The random starts of --method assignment
    #[arg(long, value_name = "N", hide_short_help = true)]
    restarts: Option<u32>,
    /// The passes of each of those starts
    #[arg(long, value_name = "N", hide_short_help = true)]
    passes: Option<u32>,
    /// carrier,station_id in order: keep these routes, and only find their best loading
    #[arg(long, value_name = "FILE")]
    routes: Option<FileName>,
}

impl Command {
    /// The stations, their status and the travel table.
    fn sources(&self) -> Result<(FileName, Option<FileName>, Option<FileName>), JobError> {
        if !self.source.is_dir() {
            if let Some(workbook) = Folder::of_workbook(&self.source)?
                && let Some(stations) = workbook.optional("stations")?
            {
                return Ok((stations, None, workbook.optional("travel")?));
            }
            return Ok((self.source.to_string_lossy().into(), None, None));
        }
        let folder = Folder::new(&self.source)?;
        let feed =
            |name: &str| ["json", "json.gz"].iter().find_map(|ending| folder.file(&format!("station_{name}.{ending}")));
        let travel = folder.optional("travel")?;
        let needed = "stations.csv, or station_information.json and station_status.json";
        match (folder.optional("stations")?, feed("information"), feed("status")) {
            (Some(stations), ..) => Ok((stations, None, travel)),
            (None, Some(information), Some(status)) => Ok((information, Some(status), travel)),
            _ => Err(JobError::BadInput(format!("{}: the folder needs {needed}", self.source.display()))),
        }
    }
}

impl Arguments<Files, Options> for Command {
    const HELP: Help = Help {
        about: "Find the carriers' tours that move shared bikes or cars from full stations to empty ones",
        examples: &[
            "rebalance snapshot --capacity 25 --shift 4h --handling 30s --time-limit 60s",
            "rebalance snapshot --carriers 6 --shift 8h --stop-time 3m --start-time 21:00 --time-limit 60s",
        ],
    };

    fn request(&self, tables: Dialect, seed: u64) -> Result<(Files, Options), JobError> {
        let (stations, status, travel) = self.sources()?;
        let travel = self.files.travel.clone().or(travel);
        let Estimate { detour, speed: speed_kmh } = self.estimate;
        let routes = self.routes.clone();
        let inputs = Files { stations, status, travel, routes, detour, speed_kmh, tables, ..self.files.clone() };
        let Self { method, restarts, passes, .. } = *self;
        Ok((inputs, Options { method, restarts, passes, gap: self.gap.share, seed }))
    }
}

pub fn check_options(files: &Files, options: &Options) -> Result<(), JobError> {
    check_gap(options.gap)?;
    let fault = match options.method {
        Method::FlowReconstruction if !files.preemptive => "--method flow-reconstruction needs --preemptive",
        method if method != Method::Assignment && options.restarts.or(options.passes).is_some() => {
            "--restarts and --passes need --method assignment"
        }
        _ if [options.restarts, options.passes].contains(&Some(0)) => "--restarts and --passes must be 1 or more",
        method if files.routes.is_some() && (method != Method::Auto || files.preemptive) => {
            "--routes goes with neither --method nor --preemptive"
        }
        method if files.is_flexible() && (method != Method::Auto || files.routes.is_some()) => {
            "--carriers and --targets go with neither --method nor --routes"
        }
        _ if files.carriers.is_some_and(|own| own as usize > MAX_VEHICLES) => "--carriers: the limit is 100000",
        _ => return Ok(()),
    };
    Err(JobError::BadInput(fault.into()))
}
