//! Reads all the input files into one model.

use std::sync::Arc;

use umlauf_engine::Positions;
use umlauf_engine::memory::Claim;
use umlauf_formats::{Error, FileName, InputFiles, Inputs, Rules};

use super::balances::Sums;
use super::records::{Records, grid};
use super::request::Files;
use super::zones::Zones;
use super::{decimals, demand, exact, export, footprint, network, positions, whole};
use crate::model::{Exact, Instance, Model, ONE_VEHICLE};

pub struct Loaded {
    pub model: Model,
    pub positions: Option<Positions>,
    /// The share of the loaded vehicles' time that is only rounding to whole intervals.
    pub rounding_share: f64,
    /// The km or minutes of the loaded trips.
    pub loaded_cost: f64,
    /// With `--whole`: the trips and that cost as the files have them.
    pub unrounded: Option<(i64, f64)>,
}

pub fn read_instance(files: &Files, inputs: &Inputs) -> Result<Loaded, Error> {
    // A pipe cannot be read again if the fleet turns out to be too small.
    let is_pipe =
        |name: &mut FileName| inputs.path(inputs.split(name).0).is_ok_and(|path| !path.is_file() && !path.is_dir());
    read(files, files.whole || (files.vehicles.is_some() && files.clone().files_mut().into_iter().any(is_pipe)), inputs)
}

/// The same with `Instance::demand`, which takes far more memory.
pub fn read_with_demand(files: &Files, inputs: &Inputs) -> Result<Loaded, Error> {
    read(files, true, inputs)
}

fn read(files: &Files, keeps_cells: bool, inputs: &Inputs) -> Result<Loaded, Error> {
    files.check()?;
    let inputs = &inputs.in_dialect(&files.tables)?;
    let mut records = if files.needs_records() { Records::read_all(files, inputs)? } else { Records::default() };
    records.keep_arrivals = files.travel_times.is_none() && inputs.rules() >= Rules::OWN_ARRIVALS;
    let zones = network::read(files, &records, inputs)?;
    export::check_possible(files, &zones.labels.names)?;
    let positions = files.zones.as_ref().map(|name| positions::read(name, &zones, inputs)).transpose()?;
    let positions = files.grid_metres.map(|metres| grid::positions(&zones.labels.names, metres)).or(positions);
    let mut loaded = if files.exact {
        by_second(files, zones, records, inputs)
    } else {
        by_interval(files, zones, records, keeps_cells, inputs)
    }?;
    if files.vehicles.is_some() {
        decimals::fit_trip_price(&mut loaded.model, &inputs.control);
    }
    inputs.check_dialect_used()?;
    warn_of_idle_options(files, inputs);
    Ok(Loaded { positions, ..loaded })
}

fn most_vehicles(files: &Files) -> Option<i64> {
    files.vehicles.map(|most| (most * ONE_VEHICLE as f64).round() as i64)
}

fn by_second(files: &Files, zones: Zones, records: Records, inputs: &Inputs) -> Result<Loaded, Error> {
    let (day, totals) = exact::read(files, &zones, records, &inputs.control)?;
    let most_vehicles = most_vehicles(files).map(|most| most - most % ONE_VEHICLE);
    let model = Model::Exact(Exact {
        labels: zones.labels.names,
        day: day.into(),
        cost_places: zones.cost_places,
        most_vehicles,
    });
    let rounding_share = totals.rounding / totals.seconds.max(1.0);
    Ok(Loaded { model, positions: None, rounding_share, loaded_cost: totals.length, unrounded: None })
}

fn by_interval(
    files: &Files,
    zones: Zones,
    mut records: Records,
    keeps_cells: bool,
    inputs: &Inputs,
) -> Result<Loaded, Error> {
    let mut demand = demand::read(files, &zones, &mut records, keeps_cells, inputs)?;
    let of_cycle = |cause| Error::in_file("--cyclic", cause);
    files
        .intervals_per_day()
        .filter(|_| files.cyclic)
        .map_or(Ok(()), |day| demand.cover_days(day))
        .map_err(of_cycle)?;
    let size = demand.footprint();
    Error::unless_granted(&inputs.control, Claim::Whole(size.clone()))?;
    let (unrounded, mut loaded_legs) = (files.whole.then(|| demand.totals()), None);
    if let Some(cells) = demand.kept.take_if(|_| files.whole) {
        let (rounded, legs) = whole::whole(&demand, cells, &inputs.control)?;
        (demand, loaded_legs) = (rounded, Some(legs));
    }
    let rows = demand.kept.take().map(|cells| cells.into_rows(zones.network.zones, demand.intervals().max(1)));
    let Sums { intervals, balances, trips, carried, rounding_share, loaded_cost } =
        demand.finish(files.cyclic).map_err(of_cycle)?;
    let longest_loaded = records.longest.max(zones.longest_loaded());
    let Zones { labels, network, cost_places, .. } = zones;
    let (labels, network) = (labels.names, network.into());
    let demand = rows.map(|rows| Arc::new(rows.demand()));
    if let Some(demand) = &demand {
        Error::unless_granted(&inputs.control, Claim::Whole(footprint::with_cells(size, demand)))?;
    }
    let instance = Instance {
        labels,
        network,
        cost_places,
        intervals,
        balances,
        trips,
        longest_loaded,
        carried,
        most_vehicles: most_vehicles(files),
        demand,
        loaded_legs,
    };
    Ok(Loaded { model: Model::ByInterval(instance), positions: None, rounding_share, loaded_cost, unrounded })
}

fn warn_of_idle_options(files: &Files, inputs: &Inputs) {
    let has_no_times = files.travel_times.is_none();
    inputs.warn_if_idle(has_no_times && files.time_unit.is_some(), "--time-unit", "there are no --travel-times");
    inputs.warn_if_idle(
        has_no_times && files.no_connection.is_some(),
        "--no-connection",
        "there are no --travel-times",
    );
    inputs.warn_if_idle(
        files.distances.is_none() && files.distance_unit.is_some(),
        "--distance-unit",
        "there are no --distances",
    );
    let mut matrices =
        files.demand.iter().chain(&files.travel_times).chain(&files.more_travel_times).chain(&files.distances);
    inputs.warn_if_idle(
        files.lookup.is_some() && !matrices.any(|name| inputs.is_omx(name)),
        "--lookup",
        "no file is OMX",
    );
}
