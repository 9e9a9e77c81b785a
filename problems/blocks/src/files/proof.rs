//! The files that prove the bounds: `prices.csv`, and `search.csv` after branch-and-bound. Where moved minutes go before
//! the cost, each has a column for those, and `minute-price.csv` says what one counts in the prices in cost.

use std::path::Path;

use umlauf_engine::Decimal;
use umlauf_formats::{DraftFolder, Error, Table, rows};

use super::battery_proof::{self, read_by_trip};
use crate::check::fixed_cost;
use crate::model::{Bounds, COST_PLACES, Instance, Price, Solution, VEHICLE_PLACES};

pub(super) const PRICES: &str = "prices.csv";
pub(super) const SEARCH: &str = "search.csv";
pub const MINUTE_PRICE: &str = "minute-price.csv";

pub(super) fn write_proof(draft: &DraftFolder, instance: &Instance, solution: &Solution) -> Result<(), Error> {
    let is_ranked = instance.ranks_minutes();
    let mut sheet =
        draft.sheet(PRICES, if is_ranked { "trip_id,vehicles,cost,minutes" } else { "trip_id,vehicles,cost" })?;
    let places = COST_PLACES + instance.cost_places();
    for (trip, price) in instance.trips.iter().zip(&solution.prices) {
        sheet
            .text(&trip.id)
            .decimal(Decimal::new(price.vehicles, VEHICLE_PLACES))
            .decimal(Decimal::new(price.cost, places));
        if is_ranked {
            sheet.decimal(Decimal::new(price.minutes, COST_PLACES));
        }
        sheet.end_row()?;
    }
    sheet.finish()?;
    battery_proof::write(draft, instance, &solution.with_batteries)?;
    if is_ranked {
        rows::write(draft, MINUTE_PRICE, "cost", &[[instance.shown(solution.minute_price).to_string()]])?;
    }
    let Some(bounds) = solution.searched else { return Ok(()) };
    let width = 2 + usize::from(is_ranked);
    let cost = instance.shown(bounds.cost + fixed_cost(instance));
    let row = [bounds.vehicles.to_string(), cost.to_string(), solution.searched_minutes.to_string()];
    rows::write(draft, SEARCH, &["vehicles_bound", "cost_bound", "minutes_bound"][..width].join(","), &[&row[..width]])
}

fn first_row(table: &mut Table) -> Result<(), Error> {
    if table.next_row()? { Ok(()) } else { Err(Error::in_file(table.name(), "there are no bounds")) }
}

/// Without the vehicles.
pub(super) fn read_proof(folder: &Path, instance: &Instance) -> Result<Solution, Error> {
    let (places, is_ranked) = (instance.cost_places(), instance.ranks_minutes());
    let (prices, with_batteries) = (read_prices(folder, instance)?, battery_proof::read(folder, instance)?);
    let mut solution = Solution { prices, with_batteries, ..Solution::default() };
    if is_ranked {
        let mut table = rows::open(folder, MINUTE_PRICE)?;
        let [cost] = table.columns(["cost"])?;
        solution.minute_price = first_row(&mut table).and_then(|()| table.exact(cost, places))?;
    }
    if folder.join(SEARCH).exists() {
        let mut table = rows::open(folder, SEARCH)?;
        let [vehicles, cost] = table.columns(["vehicles_bound", "cost_bound"])?;
        let minutes = is_ranked.then(|| table.column_among(&["minutes_bound"])).transpose()?;
        first_row(&mut table)?;
        solution.searched = Some(Bounds {
            vehicles: table.whole(vehicles, u32::MAX as usize)? as u32,
            cost: table.exact(cost, places)?.saturating_sub(fixed_cost(instance)),
        });
        solution.searched_minutes = minutes.map_or(Ok(0), |column| table.exact(column, 0))?;
    }
    Ok(solution)
}

fn read_prices(folder: &Path, instance: &Instance) -> Result<Vec<Price>, Error> {
    let table = rows::open(folder, PRICES)?;
    let [vehicles, cost] = table.columns(["vehicles", "cost"])?;
    let minutes = instance.ranks_minutes().then(|| table.column_among(&["minutes"])).transpose()?;
    read_by_trip(table, instance, |table| {
        Ok(Price {
            vehicles: table.exact(vehicles, VEHICLE_PLACES)?,
            cost: table.exact(cost, COST_PLACES + instance.cost_places())?,
            minutes: minutes.map_or(Ok(0), |column| table.exact(column, COST_PLACES))?,
        })
    })
}
