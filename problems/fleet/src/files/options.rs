//! The options of `fleet`.

use std::time::Duration;

use clap::Args;
use jiff::civil::Date;
use umlauf_engine::JobError;
use umlauf_formats::{Dialect, FileName, Unit, parse_date, split_length};
use umlauf_problem::arguments::{choice, duration, fraction};
use umlauf_problem::{Arguments, Help};

use super::request::{DistanceUnit, Export, Files, TimeUnit};
use crate::model::Options;

#[derive(Args)]
pub struct Command {
    /// origin,destination,interval,trips; trip records; or a matrix such as FILE.omx#trips_*. Several files add up
    #[arg(long, value_name = "FILE", required = true, num_args = 1..)]
    demand: Vec<FileName>,
    /// origin,destination,minutes, or a matrix such as FILE.omx#time. By period: FILE@6:00-10:00 ... [default: derived from trip records]
    #[arg(long, value_name = "FILE", num_args = 1..)]
    travel_times: Vec<FileName>,
    /// The length of one interval, such as 15m
    #[arg(long, value_name = "DURATION", value_parser = duration, required_unless_present = "exact")]
    interval: Option<Duration>,
    /// In place of --interval: trip records at their own times, to the second
    #[arg(long, conflicts_with = "interval")]
    exact: bool,
    /// Make zones of this size, such as 500m, from the coordinates of trip records
    #[arg(long, value_name = "LENGTH", value_parser = metres)]
    grid: Option<f64>,
    /// The length of the demand's own intervals, each of which is spread evenly [default: --interval]
    #[arg(long, value_name = "DURATION", value_parser = duration)]
    demand_interval: Option<Duration>,
    /// origin,destination,km, or a matrix. Without it, an empty trip costs its minutes
    #[arg(long, value_name = "FILE")]
    distances: Option<FileName>,
    /// interval,share: spreads demand that has no intervals over the day
    #[arg(long, value_name = "FILE")]
    profile: Option<FileName>,
    /// zone,lat,lon or zone,x,y: the positions for the report's map
    #[arg(long, value_name = "FILE")]
    zones: Option<FileName>,
    /// The travellers in a vehicle, by which the demand is divided
    #[arg(long, value_name = "NUMBER", value_parser = factor)]
    occupancy: Option<f64>,
    /// Time added to each loaded trip, such as 2m
    #[arg(long, value_name = "DURATION", value_parser = duration)]
    dwell: Option<Duration>,
    /// The horizon, rounded up to whole days, repeats
    #[arg(long)]
    cyclic: bool,
    /// The most trips, and then the least empty travel, with at most so many vehicles
    #[arg(long, value_name = "N")]
    vehicles: Option<f64>,
    /// Also find the least empty travel of larger fleets, for curve.csv
    #[arg(long)]
    curve: bool,
    /// Round the demand to whole trips, and write each vehicle's day
    #[arg(long)]
    whole: bool,
    #[command(flatten)]
    options: Options,
    /// Also write the empty trips as matrices, one for each interval
    #[arg(long, value_name = "FORMAT", value_delimiter = ',', value_parser = choice::<Export>(&["omx", "visum"]))]
    export: Vec<Export>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Args)]
#[command(next_help_heading = "Reading")]
struct Reading {
    /// Multiply the demand, such as by 0.1 or 10%
    #[arg(long, value_name = "FACTOR", value_parser = factor)]
    scale: Option<f64>,
    /// The day of the trip records, such as 2026-03-04 [default: the busiest]
    #[arg(long, value_parser = parse_date)]
    date: Option<Date>,
    /// Of the travel times [default: as their column is named, or minutes]
    #[arg(long, value_name = "UNIT", value_parser = choice::<TimeUnit>(&["seconds", "minutes", "hours"]))]
    time_unit: Option<TimeUnit>,
    /// Of the distances [default: as their column is named, or km]
    #[arg(long, value_name = "UNIT", value_parser = choice::<DistanceUnit>(&["metres", "km", "miles"]))]
    distance_unit: Option<DistanceUnit>,
    /// A travel time of this much or more means no connection [default: 9999, 999999 and the like]
    #[arg(long, value_name = "NUMBER", value_parser = factor)]
    no_connection: Option<f64>,
    /// The lookup that has the zones, where an OMX file has several
    #[arg(long, value_name = "NAME")]
    lookup: Option<String>,
}

fn factor(text: &str) -> Result<f64, String> {
    let factor = fraction(text).filter(|factor| *factor > 0.0 && factor.is_finite());
    factor.ok_or_else(|| "expected a number above zero".into())
}

fn metres(text: &str) -> Result<f64, String> {
    let length = split_length(text).and_then(|(number, unit)| Some(number.parse::<f64>().ok()? * unit.size()));
    length.ok_or_else(|| "expected a length with its unit, such as 500m or 1km".into())
}

impl Arguments<Files, Options> for Command {
    const HELP: Help = Help {
        about: "Find the fewest vehicles for zone-to-zone demand, and their empty trips",
        examples: &[
            "fleet --demand demand.csv --travel-times travel_times.csv --interval 15m",
            "fleet --demand demand.csv --travel-times travel_times.csv --interval 15m --cyclic --curve",
        ],
    };

    fn request(&self, tables: Dialect, _seed: u64) -> Result<(Files, Options), JobError> {
        let inputs = Files {
            demand: self.demand.clone(),
            travel_times: self.travel_times.first().cloned(),
            more_travel_times: self.travel_times.iter().skip(1).cloned().collect(),
            distances: self.distances.clone(),
            profile: self.profile.clone(),
            zones: self.zones.clone(),
            interval_seconds: self.interval.map_or(1.0, |length| length.as_secs_f64()),
            exact: self.exact,
            grid_metres: self.grid,
            demand_interval_seconds: self.demand_interval.map(|length| length.as_secs_f64()),
            scale: self.reading.scale,
            occupancy: self.occupancy,
            dwell_seconds: self.dwell.map(|length| length.as_secs_f64()),
            cyclic: self.cyclic,
            vehicles: self.vehicles,
            curve: self.curve,
            whole: self.whole,
            date: self.reading.date,
            time_unit: self.reading.time_unit,
            distance_unit: self.reading.distance_unit,
            no_connection: self.reading.no_connection,
            lookup: self.reading.lookup.clone(),
            tables,
            export: self.export.clone(),
        };
        Ok((inputs, self.options))
    }
}
