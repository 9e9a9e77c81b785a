//! `--whole`: the demand as single trips.

use rayon::prelude::*;
use umlauf_engine::Control;
use umlauf_engine::memory::Claim;
use umlauf_formats::Error;

use super::balances::Balances;
use super::cells::Cells;
use super::rounding::round;
use crate::model::{Leg, MAX_WHOLE_TRIPS, ONE_VEHICLE, vehicles};

/// For its rounding, its place in a day, and the check of that.
const BYTES_PER_TRIP: u64 = 200;

/// `cells` are those of `demand`.
pub(super) fn whole<'a>(
    demand: &Balances<'a>,
    cells: Cells,
    control: &Control,
) -> Result<(Balances<'a>, Vec<Leg>), Error> {
    let (zones, (trips, _)) = (demand.zones.network.zones, demand.totals());
    if trips > MAX_WHOLE_TRIPS * ONE_VEHICLE {
        let cause = format_args!("{} trips are more than the limit of {MAX_WHOLE_TRIPS}", vehicles(trips));
        return Err(Error::in_file("--whole", cause).hint("--scale takes a sample"));
    }
    Error::unless_granted(control, Claim::Held(BYTES_PER_TRIP * (trips / ONE_VEHICLE) as u64))?;
    let cells = round(&cells.into_rows(zones, demand.intervals()), zones, &control.stop)?;
    let mut legs = Vec::new();
    for &([origin, interval], cell) in &cells {
        let (departure, origin, destination) = (interval as u32, origin as u16, cell.destination);
        let leg = Leg { departure, origin, destination, arrival: departure + u32::from(cell.steps), is_loaded: true };
        legs.extend(std::iter::repeat_n(leg, (cell.amount / ONE_VEHICLE) as usize));
    }
    legs.par_sort_unstable();
    Ok((demand.with_only(&cells).map_err(|cause| Error::in_file("--whole", cause))?, legs))
}
