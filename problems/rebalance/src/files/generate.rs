//! Makes up the instances of the paper's section 7. Its unit of length is a kilometre, and takes a minute.

use std::path::Path;

use clap::Args;
use fastrand::Rng;
use umlauf_engine::Stop;
use umlauf_formats::{Draft, Error};
use umlauf_problem::arguments::shell_word;
use umlauf_problem::{Generator, Help};

/// The paper gives no capacities. Each station has room for this many beyond its surplus or its lack.
const SPARE: i64 = 10;

#[derive(Args)]
pub struct Size {
    /// Stations besides the depot, each with a surplus from -10 to 10
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u16).range(1..3000))]
    stations: u16,
}

impl Generator for Size {
    const HELP: Help = Help {
        about: "Stations with too many and too few vehicles in a square of 10 km",
        examples: &["generate rebalance --stations 60 --out stations"],
    };

    fn generate(&self, seed: u64, draft: Draft, out: &Path, _: &Stop) -> Result<String, Error> {
        let stations = usize::from(self.stations);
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
            let capacity = surplus.abs() + SPARE;
            sheet.text(&format!("station{number}")).whole(surplus).whole(capacity).position(point()).end_row()?;
        }
        sheet.finish()?;
        let rules = format!("--capacity {} --shift {}m", random.u32(10..=20), random.u32(30..=100));
        draft.publish_with(None).map(|()| format!("{} {rules} --detour 1 --speed 60 --time-limit 60s", shell_word(out)))
    }
}
