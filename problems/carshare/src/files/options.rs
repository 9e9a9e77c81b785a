//! The options of `carshare`, and the `inputs` of the request that they make.

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};
use umlauf_engine::JobError;
use umlauf_formats::{Dialect, FileName, input_files, parse_time};
use umlauf_problem::arguments::{Estimate, Folder, Gap, choice, km, seconds, share};
use umlauf_problem::{Arguments, Help};

use crate::model::{Method, Options};

const METHODS: &[&str] = &["auto", "milp", "by-customer", "by-time", "repair", "branch-and-price"];

#[derive(Args)]
pub struct Command {
    /// With trips.csv, vehicles.csv, chargers.csv, locations.csv or travel.csv, and optionally routes.csv; or a workbook with such sheets
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// How far a full battery goes, such as 135 or 84mi, unless a car has its own range_km [default: 135]
    #[arg(long, value_name = "KM", value_parser = km)]
    range_km: Option<f64>,
    /// From empty to full [default: 8h]
    #[arg(long, value_name = "DURATION", value_parser = seconds)]
    charge_time: Option<u32>,
    /// The least charge; a car that starts below it may only drive to a charger [default: 0%]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    reserve: Option<f64>,
    /// The least time in a car between two customers [default: 0s]
    #[arg(long, value_name = "DURATION", value_parser = seconds)]
    buffer: Option<u32>,
    /// A customer may go unserved at that cost [default: all must be served]
    #[arg(long, value_name = "COST")]
    reject_cost: Option<f64>,
    /// For each car that is used [default: 50000]
    #[arg(long, value_name = "COST")]
    vehicle_cost: Option<f64>,
    /// For each kilometre, with a customer or without [default: 1000]
    #[arg(long, value_name = "COST")]
    km_cost: Option<f64>,
    #[command(flatten)]
    estimate: Estimate,
    /// auto is the best; milp is HiGHS alone; by-customer, by-time and repair prove nothing
    #[arg(long, default_value = "auto", value_parser = choice::<Method>(METHODS))]
    method: Method,
    /// Where by-customer, by-time and repair split the day, such as 08:00,12:00 [default: parts of equal size]
    #[arg(long, value_name = "TIME", value_delimiter = ',', value_parser = parse_time)]
    split_at: Vec<i64>,
    #[command(flatten)]
    gap: Gap,
}

input_files! {
    /// The input files by name, and the figures that make an instance of them.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields)]
    pub struct Files {
        pub trips: FileName,
        pub vehicles: FileName,
        pub chargers: FileName,
        pub routes: Option<FileName>,
        pub locations: Option<FileName>,
        pub travel: Option<FileName>,
        pub range_km: Option<f64>,
        pub charge_seconds: Option<u32>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub reserve: Option<f64>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub buffer_seconds: Option<u32>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub reject_cost: Option<f64>,
        pub vehicle_cost: Option<f64>,
        pub km_cost: Option<f64>,
        pub detour: Option<f64>,
        pub speed_kmh: Option<f64>,
        #[serde(default, skip_serializing_if = "Dialect::is_plain")]
        pub tables: Dialect,
    }
}

impl Arguments<Files, Options> for Command {
    const HELP: Help = Help {
        about: "Find duties and charging stops for electric cars, and each customer's route",
        examples: &[
            "carshare bookings --range-km 135 --charge-time 8h --time-limit 60s",
            "carshare bookings --reject-cost 80000 --reserve 15% --buffer 10m --time-limit 60s",
        ],
    };

    fn request(&self, tables: Dialect, seed: u64) -> Result<(Files, Options), JobError> {
        let folder = Folder::new(&self.folder)?;
        let inputs = Files {
            trips: folder.table("trips")?,
            vehicles: folder.table("vehicles")?,
            chargers: folder.table("chargers")?,
            routes: folder.optional("routes")?,
            locations: folder.optional("locations")?,
            travel: folder.optional("travel")?,
            range_km: self.range_km,
            charge_seconds: self.charge_time,
            reserve: self.reserve,
            buffer_seconds: self.buffer,
            reject_cost: self.reject_cost,
            vehicle_cost: self.vehicle_cost,
            km_cost: self.km_cost,
            detour: self.estimate.detour,
            speed_kmh: self.estimate.speed,
            tables,
        };
        let split_at_seconds = self.split_at.clone();
        Ok((inputs, Options { method: self.method, split_at_seconds, gap: self.gap.share, seed }))
    }
}
