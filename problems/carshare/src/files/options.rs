//! The options of `carshare` and `generate carshare`.

use std::path::PathBuf;

use clap::{Args, value_parser};
use umlauf_engine::JobError;
use umlauf_formats::{Dialect, parse_time};
use umlauf_problem::arguments::{Estimate, Folder, Gap, choice, seconds};

use super::generate::Day;
use super::request::Files;
use crate::model::{Method, Options};

const METHODS: &[&str] = &["auto", "milp", "by-customer", "by-time", "repair", "branch-and-price"];

#[derive(Args)]
pub struct Arguments {
    /// With trips.csv, vehicles.csv, chargers.csv, locations.csv or travel.csv, and optionally routes.csv
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// How far a full battery goes [default: 135]
    #[arg(long, value_name = "KM")]
    range_km: Option<f64>,
    /// From empty to full [default: 8h]
    #[arg(long, value_name = "DURATION", value_parser = seconds)]
    charge_time: Option<u32>,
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

impl Arguments {
    pub fn request(&self, tables: Dialect, seed: u64) -> Result<(Files, Options), JobError> {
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
            vehicle_cost: self.vehicle_cost,
            km_cost: self.km_cost,
            detour: self.estimate.detour,
            speed_kmh: self.estimate.speed,
            tables,
        };
        let (method, split_at_seconds) = (self.method, self.split_at.clone());
        Ok((inputs, Options { method, split_at_seconds, gap: self.gap.share, seed }))
    }
}

#[derive(Args)]
pub struct Size {
    /// Customers, each with up to 7 routes and 10 trips
    #[arg(long, value_name = "N", default_value_t = 30, value_parser = value_parser!(u32).range(1..=6000))]
    customers: u32,
    /// Hours of bookings. Less than a day lies around the evening peak, when the cars are partly run down
    #[arg(long, value_name = "N", default_value_t = 24, value_parser = value_parser!(u32).range(1..=24))]
    hours: u32,
    /// Cars [default: more than are needed]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=2000))]
    cars: Option<u32>,
    /// Charging stations
    #[arg(long, value_name = "N", default_value_t = 313, value_parser = value_parser!(u32).range(..=900))]
    chargers: u32,
    /// Give each customer one trip and no choice
    #[arg(long)]
    no_alternatives: bool,
}

impl Size {
    pub fn day(&self, seed: u64) -> Day {
        let Self { customers, hours, cars, chargers, no_alternatives } = *self;
        Day { customers, hours, cars, chargers, has_alternatives: !no_alternatives, seed }
    }
}
