//! Vehicles with batteries.

mod brute_force;
mod case;
mod examples;
mod faults;
mod properties;

use crate::support::Scratch;

/// Two buses shuttle at A with 40 minutes between their trips, and each lacks 20 kWh for its second. The depot is next door.
fn with_shuttles() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "trips.csv",
        "trip_id,block_id,from_stop,to_stop,departure,arrival,km\n\
         a,x,A,A,7:00,8:00,55\nb,y,A,A,7:00,8:00,55\nc,x,A,A,8:40,9:40,55\nd,y,A,A,8:40,9:40,55\n",
    );
    scratch.write("drives.csv", "from_stop,to_stop,minutes,km\nD,A,5,0\nA,D,5,0\n");
    scratch.write("depots.csv", "depot_id\nD\n");
    scratch.write("types.csv", "type_id,battery_kwh,reserve_kwh,kwh_per_km,max_kw\ne,100,10,1,\n");
    scratch.write("chargers.csv", "place,kw,points,setup_minutes\nA,80,1,5\n");
    scratch
}

const SHUTTLES: &str =
    "blocks trips.csv --depots depots.csv --deadheads drives.csv --vehicle-types types.csv --chargers chargers.csv";

pub const BATTERIES: &str = "--vehicle-types city/types.csv --chargers city/chargers.csv";

/// Writes the tables of `BATTERIES` for a generated `city`. They last for half a day, so its depots lose their limits.
pub fn electrify(scratch: &Scratch) {
    scratch.write("city/types.csv", "type_id,battery_kwh,reserve_kwh,kwh_per_km\nbus,110,10,1.2\n");
    let depots = scratch.read("city/depots.csv");
    let unlimited = depots.lines().map(|line| Vec::from_iter(line.split(',').take(3)).join(",") + "\n");
    scratch.write("city/depots.csv", String::from_iter(unlimited));
    let rows = scratch.rows("city/depots.csv").into_iter().map(|depot| format!("{},150,2,2\n", depot[0]));
    scratch.write(
        "city/chargers.csv",
        String::from_iter(["place,kw,points,setup_minutes\n".into()].into_iter().chain(rows)),
    );
}
