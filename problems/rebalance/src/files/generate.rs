//! Makes up the instances of the paper's section 7. Its unit of length is a kilometre, and takes a minute.

use fastrand::Rng;
use umlauf_formats::{Draft, Error};

/// The paper gives no capacities. Each station has room for this many beyond its surplus or its lack.
const SPARE: i64 = 10;

/// Writes the stations and publishes their folder. Returns the carrier's capacity and the shift in minutes.
pub fn generate(stations: usize, seed: u64, draft: Draft) -> Result<(u32, u32), Error> {
    let mut random = Rng::with_seed(seed);
    let mut surpluses: Vec<_> = (0..stations).map(|_| random.i64(-10..=10)).collect();
    let mut sum: i64 = surpluses.iter().sum();
    while sum != 0 {
        let surplus = &mut surpluses[random.usize(..stations)];
        let new = (*surplus - sum.signum()).clamp(-10, 10);
        (sum, *surplus) = (sum + new - *surplus, new);
    }
    let mut sheet = draft.sheet("stations.csv", "station_id,surplus,capacity,lat,lon")?;
    let mut point = || [(); 2].map(|()| 10.0 * random.f64() - 5.0);
    sheet.text("depot").whole(0).whole(0).position(point()).end_row()?;
    for (number, surplus) in (1..).zip(surpluses) {
        sheet
            .text(&format!("station{number}"))
            .whole(surplus)
            .whole(surplus.abs() + SPARE)
            .position(point())
            .end_row()?;
    }
    sheet.finish()?;
    draft.publish_with(None).map(|()| (random.u32(10..=20), random.u32(30..=100)))
}
