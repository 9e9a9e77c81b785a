//! The files of `carshare`.

mod duties;
mod generate;
mod options;
mod places;
mod proof;
mod trips;
mod vehicles;

use umlauf_engine::CostUnit;
use umlauf_engine::memory::{Claim, Footprint};
use umlauf_formats::{Error, Inputs, Times, money_option};

use crate::model::Instance;
pub use duties::{REJECTED, read_duties, tables};
pub use generate::Size;
pub use options::{Command, Files};
use places::Places;
pub use proof::{PRICES, read_proof, write_proof};
use trips::Bookings;
use vehicles::{read_chargers, read_vehicles};

/// By the peaks of coordinators and workers on generated bookings.
fn footprint(trips: usize, places: usize, chargers: usize, pairs: usize) -> Footprint {
    let counts = [(1, [40_000_000; 2]), (trips, [2000, 2500]), (pairs, [16, 22]), (places * chargers, [16, 16])];
    Footprint::sum(format!("{trips} trips and {places} places"), counts)
}

pub fn read_instance(files: &Files, inputs: &Inputs) -> Result<Instance, Error> {
    let inputs = &inputs.in_dialect(&files.tables)?;
    // Costs count millionths here, since that of a kilometre is shared among its metres.
    let mut vehicle_cost = 1000 * money_option("--vehicle-cost", files.vehicle_cost.unwrap_or(50_000.0))?;
    let mut metre_cost = money_option("--km-cost", files.km_cost.unwrap_or(1000.0))?;
    let mut reject_cost =
        files.reject_cost.map(|own| money_option("--reject-cost", own)).transpose()?.map(|own| 1000 * own);
    let mut places = Places::read(files, inputs)?;
    let mut times = Times::default();
    let mut bookings =
        Bookings::read(inputs.table(&files.trips)?, |table, column| places.used(table, column), &mut times)?;
    files.routes.iter().try_for_each(|name| bookings.read_costs(inputs.table(name)?, &files.trips))?;
    let (mut vehicles, batteries) = read_vehicles(inputs.table(&files.vehicles)?, files, &mut places, &mut times)?;
    let (chargers, limits): (Vec<_>, Vec<_>) =
        read_chargers(inputs.table(&files.chargers)?, &mut places)?.into_iter().unzip();
    let mut points = vec![None; places.count()];
    for (&place, limit) in chargers.iter().zip(limits) {
        points[place as usize] = limit.filter(|&own| (own as usize) < vehicles.len());
    }
    let runs = || bookings.trips.iter().map(|trip| trip.run);
    let left = runs().map(|run| run.to).chain(vehicles.iter().map(|own| own.place));
    let ends = [Vec::from_iter(left), Vec::from_iter(runs().map(|run| run.from))].map(|mut own| {
        own.extend(&chargers);
        own.sort_unstable();
        own.dedup();
        own
    });
    let size = footprint(bookings.trips.len(), places.count(), chargers.len(), ends[0].len() * ends[1].len());
    Error::unless_granted(&inputs.control, Claim::Whole(size))?;
    let (places, drives) = places.drives(&ends, &mut bookings, files, inputs)?;
    inputs.check_dialect_used()?;

    let Bookings { customers, mut routes, mut trips, .. } = bookings;
    let runs = trips.iter_mut().flat_map(|trip| [&mut trip.run.start, &mut trip.run.end]);
    times.count_from_midnight(runs.chain(vehicles.iter_mut().map(|vehicle| &mut vehicle.available)), &files.trips)?;
    let costs = routes
        .iter_mut()
        .map(|route| &mut route.cost)
        .chain([&mut vehicle_cost, &mut metre_cost])
        .chain(&mut reject_cost);
    let unit = CostUnit::shrink(1_000_000, costs);
    Ok(Instance {
        places,
        drives,
        chargers,
        points,
        vehicles,
        customers,
        routes,
        trips,
        batteries,
        buffer: files.buffer_seconds.unwrap_or(0).into(),
        reject_cost,
        vehicle_cost,
        metre_cost,
        unit,
    })
}
