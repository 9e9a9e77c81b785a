//! `curve.csv`, and a folder with the plan and the potentials of each point after the first.

use std::path::Path;

use umlauf_engine::Decimal;
use umlauf_formats::{DraftFolder, Error, Rows};

use super::result::{read_priced_plan, write_priced_plan};
use crate::check::Point;
use crate::model::{CURVE_POINTS, Curve, Instance, VEHICLE_PLACES, vehicles};

pub const CURVE: &str = "curve.csv";
pub const CURVE_FILES: [&str; 3] = ["curve-*/start.csv", "curve-*/empty_trips.csv", "curve-*/potentials.csv"];

fn folders() -> impl Iterator<Item = String> {
    (2..=CURVE_POINTS).map(|point| format!("curve-{point:02}"))
}

fn table(instance: &Instance, points: &[Point]) -> Rows {
    let mut rows = Rows::new(CURVE, "vehicles,cost");
    for point in points {
        rows.push(&[&vehicles(point.vehicles), &Decimal::new(point.cost, VEHICLE_PLACES + instance.cost_places)]);
    }
    rows
}

pub fn write_curve(draft: &DraftFolder, instance: &Instance, curve: &Curve, points: &[Point]) -> Result<(), Error> {
    for (name, solution) in folders().zip(curve) {
        solution.iter().try_for_each(|solution| write_priced_plan(&draft.sub_folder(&name)?, instance, solution))?;
    }
    table(instance, points).write(draft)
}

pub fn read_curve(folder: &Path, instance: &Instance) -> Result<Curve, Error> {
    let read = |own: &Path| own.exists().then(|| read_priced_plan(own, instance)).transpose();
    folders().map(|name| read(&folder.join(name))).collect()
}

pub fn compare_curve(folder: &Path, instance: &Instance, points: &[Point]) -> Result<(), Error> {
    table(instance, points).compare(folder)
}
