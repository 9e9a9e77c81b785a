//! The `inputs` of a request: the files, and how to read them.

use clap::{Args, ValueEnum};
use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use umlauf_formats::{Dialect, Error, FileName, input_files, parse_date};
use umlauf_problem::arguments::seconds;

use super::costs::Costs;
use super::date_range::DateRange;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Export {
    Tods,
}

input_files! {
    /// The input files by name, and the rules that make an instance of them.
    #[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[group(skip)]
    #[serde(deny_unknown_fields)]
    pub struct Files {
        /// A GTFS feed (zip or folder), a table of trips, or an .inp file
        #[arg(value_name = "FEED|FILE.inp|trips.csv")]
        pub timetable: FileName,
        /// The feed's service day, such as 2026-03-04 [default: the busiest]
        #[arg(long, value_parser = parse_date)]
        pub date: Option<Date>,
        /// Plan each of these days, such as 2026-03-02..2026-03-08, and write one feed for all
        #[arg(long, value_name = "FROM..TO", value_parser = DateRange::parse)]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub dates: Option<DateRange>,
        /// depot_id,lat,lon and optionally min_vehicles,max_vehicles,route_type,type_id [default: vehicles start and end anywhere]
        #[arg(long, value_name = "FILE")]
        pub depots: Option<FileName>,
        /// route_id,depot_id or trip_id,depot_id. What is not listed may use every depot
        #[arg(long, value_name = "FILE")]
        pub depot_groups: Option<FileName>,
        /// from_stop,to_stop,minutes,km between stops or depots, and optionally from_time,to_time. Other dead-heads are estimated
        #[arg(long, value_name = "FILE")]
        pub deadheads: Option<FileName>,
        /// The least time between two trips, besides any dead-head [default: 0m]
        #[arg(long = "layover", value_name = "DURATION", value_parser = seconds)]
        pub layover_seconds: Option<u32>,
        /// The longest gap between two trips, unless the vehicle goes to its depot [default: no limit]
        #[arg(long = "max-wait", value_name = "DURATION", value_parser = seconds)]
        pub max_wait_seconds: Option<u32>,
        /// Keep each vehicle to one route
        #[arg(long)]
        #[serde(default)]
        pub no_interlining: bool,
        /// What an empty km, an hour away from the depot, a change of route and a moved minute cost, such as km=1.2,hour=45,route-change=5,retime=2 [default: empty metres]
        #[arg(long, value_name = "TERMS", value_parser = Costs::parse)]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub cost: Option<Costs>,
        /// minutes or percent of the run time, by route_id, stop_id and from_time,to_time. They replace --layover
        #[arg(long, value_name = "FILE")]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub layovers: Option<FileName>,
        /// from_trip,to_trip,rule with force or forbid
        #[arg(long, value_name = "FILE")]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub links: Option<FileName>,
        /// Allow every link of the timetable's own blocks, whatever the dead-head and the layover say
        #[arg(long)]
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub allow_feed_links: bool,
        /// The shortest visit to a depot between two trips [default: the layover]
        #[arg(long = "min-depot-stay", value_name = "DURATION", value_parser = seconds)]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub min_depot_stay_seconds: Option<u32>,
        /// type_id and optionally max_vehicles,vehicle_cost,km_cost,battery_kwh,reserve_kwh,kwh_per_km,max_kw
        #[arg(long, value_name = "FILE")]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub vehicle_types: Option<FileName>,
        /// route_id,type_id or trip_id,type_id. What is not listed may use every type
        #[arg(long, value_name = "FILE")]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub allowed_types: Option<FileName>,
        /// place,kw and optionally points,setup_minutes,lat,lon. A place is a stop, a depot or one of its own
        #[arg(long, value_name = "FILE")]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub chargers: Option<FileName>,
        /// type_id,share,kw: the most that a battery takes from that share of its charge on
        #[arg(long, value_name = "FILE")]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub charging_curve: Option<FileName>,
        /// Find the least cost with at most so many vehicles [default: the fewest vehicles first]
        #[arg(long, value_name = "N")]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub vehicles: Option<u32>,
        /// Let each trip move by whole minutes, up to so far either way
        #[arg(long = "retime", value_name = "DURATION", value_parser = seconds)]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub retime_seconds: Option<u32>,
        /// route_id or trip_id, and earlier,later in minutes. They replace --retime
        #[arg(long, value_name = "FILE")]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub retime_limits: Option<FileName>,
        /// Also write the pull-outs, dead-heads and pull-ins as the supplement files of TODS
        #[arg(long, value_name = "FORMAT", value_delimiter = ',')]
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub export: Vec<Export>,
        /// How much longer than the great circle a dead-head is, unless it is listed.
        #[arg(skip)]
        pub detour: Option<f64>,
        #[arg(skip)]
        pub speed_kmh: Option<f64>,
        /// The `schedule.csv` of an earlier result.
        #[arg(skip)]
        pub start: Option<FileName>,
        /// In its place, that of each plan of a result for several dates. A day takes the one with most of its trips.
        #[arg(skip)]
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub starts: Vec<FileName>,
        /// Begin from the timetable's own blocks.
        #[arg(skip)]
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub start_from_feed: bool,
        /// A table of `block_id,trip_id` to be costed, or else the timetable's own blocks.
        #[arg(skip)]
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub evaluate: Option<FileName>,
        #[arg(skip)]
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub evaluate_feed: bool,
        #[arg(skip)]
        #[serde(default, skip_serializing_if = "Dialect::is_plain")]
        pub tables: Dialect,
    }
}

impl Files {
    pub fn has_start(&self) -> bool {
        self.start.is_some() || !self.starts.is_empty() || self.start_from_feed
    }

    pub fn retimes(&self) -> bool {
        self.retime_seconds.is_some() || self.retime_limits.is_some()
    }

    pub fn evaluates(&self) -> bool {
        self.evaluate.is_some() || self.evaluate_feed
    }

    /// Fails if two options rule each other out.
    pub(super) fn check(&self) -> Result<(), Error> {
        let clashes = [
            (self.has_start() && self.evaluates(), "--start", "--evaluate keeps its blocks, and needs no start"),
            (self.date.is_some() && self.dates.is_some(), "--dates", "give this or --date, not both"),
            (
                (self.start.is_some() || !self.starts.is_empty()) && self.start_from_feed,
                "--start",
                "give a plan or the feed, not both",
            ),
            (self.evaluate.is_some() && self.evaluate_feed, "--evaluate", "give a table or the feed, not both"),
        ];
        clashes
            .into_iter()
            .find(|clash| clash.0)
            .map_or(Ok(()), |(_, option, cause)| Err(Error::in_file(option, cause)))
    }
}
