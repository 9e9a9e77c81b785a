//! The files of `fleet`.

mod balances;
mod cells;
mod curve;
mod demand;
mod export;
mod footprint;
mod generate;
mod lanes;
mod matrix;
mod network;
mod observed;
mod options;
mod part;
mod periods;
mod positions;
mod records;
mod request;
mod result;
mod rounding;
mod shares;
mod shortfall;
mod skims;
mod validation;
mod whole;
mod zones;

use umlauf_engine::Positions;
use umlauf_engine::memory::Claim;
use umlauf_formats::{Error, FileName, InputFiles, Inputs, Rules};

use crate::model::{Instance, ONE_VEHICLE};
use balances::Sums;
pub use curve::{CURVE, CURVE_FILES, compare_curve, read_curve, write_curve};
pub use export::{compare_exports, write_exports};
pub use generate::Size;
pub use options::Command;
use records::Records;
pub use request::{DistanceUnit, Export, Files, TimeUnit};
pub use result::{VEHICLE_PRICE, read_result, write_result};
pub use shortfall::{SHORTFALL_FILES, has_shortfall, read_shortfall, write_shortfall};
pub use whole::{ITINERARIES, read_itineraries, write_itineraries};
use zones::Zones;

pub struct Loaded {
    pub instance: Instance,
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
    let mut records = if files.travel_times.is_none() { Records::read_all(files, inputs)? } else { Records::default() };
    records.keep_arrivals = files.travel_times.is_none() && inputs.rules() >= Rules::OWN_ARRIVALS;
    let zones = network::read(files, &records, inputs)?;
    export::check_possible(files, &zones.labels.names)?;
    let positions = files.zones.as_ref().map(|name| positions::read(name, &zones, inputs)).transpose()?;
    let mut demand = demand::read(files, &zones, &mut records, keeps_cells, inputs)?;
    let of_cycle = |cause| Error::in_file("--cyclic", cause);
    files
        .intervals_per_day()
        .filter(|_| files.cyclic)
        .map_or(Ok(()), |day| demand.cover_days(day))
        .map_err(of_cycle)?;
    Error::unless_granted(&inputs.control, Claim::Whole(demand.footprint()))?;
    let (unrounded, mut loaded_legs) = (files.whole.then(|| demand.totals()), None);
    if let Some(cells) = demand.kept.take_if(|_| files.whole) {
        let (rounded, legs) = whole::whole(&demand, cells, &inputs.control)?;
        (demand, loaded_legs) = (rounded, Some(legs));
    }
    let rows = demand.kept.take().map(|cells| cells.into_rows(zones.network.zones, demand.intervals().max(1)));
    let Sums { intervals, balances, trips, carried, rounding_share, loaded_cost } =
        demand.finish(files.cyclic).map_err(of_cycle)?;
    let longest_loaded = records.longest.max(zones.longest_loaded());
    inputs.check_dialect_used()?;
    warn_of_idle_options(files, inputs);
    let Zones { labels, network, cost_places, .. } = zones;
    let (labels, network) = (labels.names, network.into());
    let demand = rows.map(|rows| rows.demand().into());
    let most_vehicles = files.vehicles.map(|most| (most * ONE_VEHICLE as f64).round() as i64);
    let instance = Instance {
        labels,
        network,
        cost_places,
        intervals,
        balances,
        trips,
        longest_loaded,
        carried,
        most_vehicles,
        demand,
        loaded_legs,
    };
    Ok(Loaded { instance, positions, rounding_share, loaded_cost, unrounded })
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
