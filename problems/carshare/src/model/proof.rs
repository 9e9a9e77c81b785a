//! The prices that prove a bound; see `check::bound`.

use serde::{Deserialize, Serialize};

use super::instance::{Instance, Route};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Proof {
    pub trips: Vec<TripPrices>,
    /// Each one's value at its start.
    pub cars: Vec<f32>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct TripPrices {
    /// The most charge above the reserve that any car has at its start; negative if none gets there.
    pub most: i64,
    pub price: f32,
    /// After it, with no charge above the reserve and with the most.
    pub values: [f32; 2],
}

impl Proof {
    /// Whether each of its trips is within the reach of some car.
    pub fn reaches(&self, instance: &Instance, route: &Route) -> bool {
        let used = |trip: u32| instance.batteries[0].used(instance.trips[trip as usize].run.metres);
        route.trips.iter().all(|&trip| self.trips[trip as usize].most >= used(trip))
    }
}
