//! `curve.csv`, and a folder with the plan and the potentials of each point after the first.

use std::path::Path;

use umlauf_engine::Decimal;
use umlauf_formats::{DraftFolder, Error, Rows};

use super::result::{read_priced_plan, write_priced_plan};
use crate::check::Point;
use crate::model::{CURVE_POINTS, Curve, Model, VEHICLE_PLACES, vehicles};

pub const CURVE: &str = "curve.csv";
pub const CURVE_FILES: [&str; 3] = ["curve-*/start.csv", "curve-*/empty_trips.csv", "curve-*/potentials.csv"];
pub const CURVE_PRICES: &str = "curve-*/vehicle_price.csv";

fn folders() -> impl Iterator<Item = String> {
    (2..=CURVE_POINTS).map(|point| format!("curve-{point:02}")).chain(["curve-floor".into()])
}

fn table(model: &Model, points: &[Point]) -> Rows {
    let mut rows = Rows::new(CURVE, "vehicles,cost");
    for point in points {
        rows.push(&[&vehicles(point.vehicles), &Decimal::new(point.cost, VEHICLE_PLACES + model.cost_places())]);
    }
    rows
}

pub fn write_curve(draft: &DraftFolder, model: &Model, curve: &Curve, points: &[Point]) -> Result<(), Error> {
    for (name, solution) in folders().zip(curve) {
        solution.iter().try_for_each(|solution| write_priced_plan(&draft.sub_folder(&name)?, model, solution))?;
    }
    table(model, points).write(draft)
}

pub fn read_curve(folder: &Path, model: &Model) -> Result<Curve, Error> {
    let read = |own: &Path| own.exists().then(|| read_priced_plan(own, model)).transpose();
    folders().map(|name| read(&folder.join(name))).collect()
}

pub fn compare_curve(folder: &Path, model: &Model, points: &[Point]) -> Result<(), Error> {
    table(model, points).compare(folder)
}
