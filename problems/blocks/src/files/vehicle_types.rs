//! `--vehicle-types`: each type's limit, costs and battery.

use std::sync::Arc;

use umlauf_formats::{Error, Inputs, Labels, Rules};

use super::amounts::{MAX_AMOUNT, read_limit};
use super::batteries::{BatteryColumns, read_curves};
use super::request::Files;
use crate::model::Battery;

#[derive(Clone, Default)]
pub(super) struct VehicleType {
    pub max_vehicles: Option<u32>,
    /// In the user's money.
    pub vehicle_cost: Option<f64>,
    pub km_cost: Option<f64>,
    pub battery: Option<Arc<Battery>>,
    /// Whether it has a battery, and the table does not say what a kilometre takes from that.
    pub lacks_consumption: bool,
}

pub(super) struct VehicleTypes {
    pub labels: Labels,
    pub all: Vec<VehicleType>,
}

impl VehicleTypes {
    /// None at all without that option.
    pub fn read(files: &Files, inputs: &Inputs) -> Result<Self, Error> {
        let mut types = Self { labels: Labels::loose(Rules::LATEST), all: Vec::new() };
        let Some(name) = &files.vehicle_types else { return Ok(types) };
        let mut table = inputs.table(name)?;
        let [id] = table.columns(["type_id"])?;
        let most = table.optional_column("max_vehicles")?;
        let costs = [table.optional_column("vehicle_cost")?, table.optional_column("km_cost")?];
        let battery_columns = BatteryColumns::find(&table)?;
        while table.next_row()? {
            types.labels.add_new(&table, id)?;
            let [vehicle_cost, km_cost] =
                costs.map(|column| table.stated(column).map(|column| table.amount(column, MAX_AMOUNT)).transpose());
            let battery = battery_columns.read(&table)?;
            types.all.push(VehicleType {
                lacks_consumption: battery.is_some() && !battery_columns.has_consumption(&table),
                battery: battery.map(Arc::new),
                max_vehicles: read_limit(&table, most)?,
                vehicle_cost: vehicle_cost?,
                km_cost: km_cost?,
            });
        }
        table.warn_if_cut_off();
        if types.all.is_empty() {
            return Err(Error::in_file(name, "there are no types"));
        }
        types.read_curves(files, inputs).map(|()| types)
    }

    pub fn have_batteries(&self) -> bool {
        self.all.iter().any(|own| own.battery.is_some())
    }

    fn read_curves(&mut self, files: &Files, inputs: &Inputs) -> Result<(), Error> {
        let Some(name) = &files.charging_curve else { return Ok(()) };
        let batteries = self.all.iter_mut().map(|own| own.battery.as_mut().map(Arc::make_mut)).collect();
        read_curves(inputs.table(name)?, &self.labels, batteries, files.vehicle_types.as_deref().unwrap_or_default())
    }

    pub fn have_costs(&self) -> bool {
        self.all.iter().any(|own| own.vehicle_cost.or(own.km_cost).is_some())
    }
}
