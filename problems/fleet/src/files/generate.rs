//! Makes up a city region: a core and some towns, with commuters and errands over the day.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use clap::{Args, value_parser};
use fastrand::Rng;
use umlauf_engine::{Decimal, Stop};
use umlauf_formats::{Draft, Error, Point, Sheet, km, normal, npy};
use umlauf_problem::arguments::shell_word;
use umlauf_problem::{Generator, Help};

use crate::model::{MAX_INTERVALS, MAX_ZONES};

const INTERVAL_MINUTES: f64 = 15.0;
const TRIPS_PER_ZONE_AND_DAY: f64 = 4000.0;
const TOWNS: usize = 7;

struct Zone {
    centre: Point,
    homes: f64,
    jobs: f64,
}

impl Zone {
    fn km(&self, other: &Self) -> f64 {
        1.25 * km(self.centre, other.centre)
    }

    /// Longer trips are faster.
    fn minutes(&self, other: &Self) -> f64 {
        let km = self.km(other);
        3.0 + km + 2.5 * km.sqrt()
    }
}

#[derive(Args)]
pub struct Size {
    /// Zones in the city
    #[arg(long, value_name = "N", default_value_t = 120, value_parser = value_parser!(u32).range(1..=MAX_ZONES as i64))]
    zones: u32,
    /// Intervals to cover; 96 are a day
    #[arg(long, value_name = "N", default_value_t = 96, value_parser = value_parser!(u32).range(1..=MAX_INTERVALS as i64))]
    intervals: u32,
}

impl Generator for Size {
    const HELP: Help = Help {
        about: "A city region with commuters and errands, in 15-minute intervals",
        examples: &["generate fleet --zones 240 --out city"],
    };

    fn generate(&self, seed: u64, draft: Draft, out: &Path, stop: &Stop) -> Result<String, Error> {
        let mut random = Rng::with_seed(seed);
        let zones = place_zones(self.zones as usize, &mut random);
        let names = ["demand.npy", "travel_times.csv", "distances.csv", "zones.csv"];
        let [demand, travel_times, distances, positions] = names;
        write_pairs(draft.sheet(travel_times, "origin,destination,minutes")?, &zones, Zone::minutes, stop)?;
        write_pairs(draft.sheet(distances, "origin,destination,km")?, &zones, Zone::km, stop)?;
        write_demand(&draft.path(demand), &zones, self.intervals as usize, &mut random, stop)?;
        write_positions(draft.sheet(positions, "zone,x,y")?, &zones)?;
        draft.publish_with(None)?;
        let [demand, travel_times, distances, zones] = names.map(|name| shell_word(&out.join(name)));
        let files = format!("--demand {demand} --travel-times {travel_times} --distances {distances} --zones {zones}");
        Ok(format!("{files} --interval {INTERVAL_MINUTES}m"))
    }
}

fn place_zones(count: usize, random: &mut Rng) -> Vec<Zone> {
    let towns: Vec<Point> = (0..TOWNS).map(|_| [14.0 * normal(random), 14.0 * normal(random)]).collect();
    let zone = |_| {
        let town = towns.get(random.usize(..2 * TOWNS));
        let (middle, spread, workplaces) = town.map_or(([0.0, 0.0], 5.0, 3.0), |&middle| (middle, 3.5, 1.0));
        let centre = middle.map(|km| km + spread * normal(random));
        Zone { centre, homes: (0.6 * normal(random)).exp(), jobs: workplaces * normal(random).exp() }
    };
    (0..count).map(zone).collect()
}

/// In kilometres.
fn write_positions(mut sheet: Sheet, zones: &[Zone]) -> Result<(), Error> {
    for (number, zone) in (1u32..).zip(zones) {
        let [x, y] = zone.centre.map(|km| Decimal::new((1000.0 * km).round() as i64, 3));
        sheet.whole(number).decimal(x).decimal(y).end_row()?;
    }
    sheet.finish()
}

fn write_pairs(mut sheet: Sheet, zones: &[Zone], value: fn(&Zone, &Zone) -> f64, stop: &Stop) -> Result<(), Error> {
    for (origin, from) in (1u32..).zip(zones) {
        Error::if_due(stop)?;
        for (destination, to) in (1u32..).zip(zones) {
            let hundredths = (100.0 * value(from, to)).round() as i64;
            sheet.whole(origin).whole(destination).decimal(Decimal::new(hundredths, 2)).end_row()?;
        }
    }
    sheet.finish()
}

/// For each interval of a day: its share of the trips to work, of those home, and of errands.
fn day_shares() -> Vec<[f64; 3]> {
    let bell = |hour: f64, peak: f64, width: f64| (-((hour - peak) / width).powi(2)).exp();
    let hour = |interval: u32| f64::from(interval) * INTERVAL_MINUTES / 60.0;
    let weight = |hour| [bell(hour, 7.5, 1.5) + 0.01, bell(hour, 17.0, 2.5) + 0.02, bell(hour, 13.5, 5.5) + 0.03];
    let weights: Vec<[f64; 3]> = (0..(24.0 * 60.0 / INTERVAL_MINUTES) as u32).map(hour).map(weight).collect();
    let totals = [0, 1, 2].map(|purpose| weights.iter().map(|weights| weights[purpose]).sum::<f64>());
    weights.iter().map(|weights| [0, 1, 2].map(|purpose| weights[purpose] / totals[purpose])).collect()
}

fn write_demand(path: &Path, zones: &[Zone], intervals: usize, random: &mut Rng, stop: &Stop) -> Result<(), Error> {
    let pairs = zones.iter().flat_map(|from| zones.iter().map(move |to| (from, to)));
    let nearness: Vec<f32> = pairs.clone().map(|(from, to)| (-from.minutes(to) / 13.0).exp() as f32).collect();
    let commuters: f64 = pairs.zip(&nearness).map(|((from, to), &near)| from.homes * to.jobs * f64::from(near)).sum();
    let scale = TRIPS_PER_ZONE_AND_DAY * zones.len() as f64 / (3.0 * commuters);

    let failed = Error::writing(path);
    let mut file = BufWriter::with_capacity(1 << 20, File::create(path).map_err(&failed)?);
    file.write_all(&npy::float32_header([intervals, zones.len(), zones.len()])).map_err(&failed)?;
    for [to_work, home, errands] in day_shares().into_iter().cycle().take(intervals) {
        for (from, row) in zones.iter().zip(nearness.chunks(zones.len())) {
            Error::if_due(stop)?;
            for (to, &near) in zones.iter().zip(row) {
                let mean =
                    (to_work + errands / 2.0) * from.homes * to.jobs + (home + errands / 2.0) * from.jobs * to.homes;
                let trips = scale * mean * f64::from(near) * (random.f64() + random.f64());
                file.write_all(&(trips as f32).to_le_bytes()).map_err(&failed)?;
            }
        }
    }
    file.flush().map_err(&failed)
}
