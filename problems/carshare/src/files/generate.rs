//! Makes up bookings as chapter 6 of the thesis does, in a made-up city with a star of railway lines.
//!
//! A customer may go by car all the way; by car, train and on foot; or by car, train and car. A route
//! costs 20,000 for each hour that it takes, 20,000 more for each on foot, and 12,000 more for each on a train.

use std::path::Path;

use clap::{Args, value_parser};
use fastrand::Rng;
use umlauf_engine::{Decimal, Drive, Stop};
use umlauf_formats::{Draft, Error, Estimate, Point, Sheet, clock, km, normal, position};
use umlauf_problem::arguments::shell_word;
use umlauf_problem::{Generator, Help};

/// Bookings in each hour from 3:00 on, beside each other: made up, with the thesis's low at 3:00.
const BOOKINGS: [f64; 24] =
    [1., 1., 2., 4., 8., 10., 9., 8., 8., 9., 10., 10., 11., 13., 15., 17., 17., 14., 12., 10., 8., 6., 4., 2.];
const PEAK: u32 = 16;

const LINES: usize = 6;
const STATIONS_PER_LINE: usize = 5;
const TRAIN_KMH: f64 = 40.0;
const WALK_KMH: f64 = 5.0;
const HEADWAY: i64 = 600;

#[derive(Clone)]
struct Place {
    name: String,
    point: Point,
}

struct City {
    random: Rng,
    estimate: Estimate,
    stations: Vec<Place>,
    locations: Sheet,
    trips: Sheet,
    routes: Sheet,
}

impl City {
    fn place(&mut self, name: String, point: Point) -> Result<Place, Error> {
        self.locations.text(&name).position(point).end_row().map(|()| Place { name, point })
    }

    fn somewhere(&mut self, name: String) -> Result<Place, Error> {
        let spread = if self.random.f64() < 0.6 { 1.3 } else { 2.8 };
        let point = [(); 2].map(|()| (spread * normal(&mut self.random)).clamp(-8.0, 8.0));
        self.place(name, point)
    }

    fn nearest(&self, place: &Place) -> Vec<Place> {
        let mut stations = self.stations.clone();
        stations.sort_by(|one, other| km(one.point, place.point).total_cmp(&km(other.point, place.point)));
        stations
    }

    /// Returns the time of arrival.
    fn drive(&mut self, ids: [&str; 3], from: &Place, to: &Place, start: i64) -> Result<i64, Error> {
        let Drive { seconds, metres } = self.estimate.drive(position(from.point), position(to.point));
        let end = start + i64::from(seconds).max(60);
        ids.iter().fold(&mut self.trips, |sheet, id| sheet.text(id)).text(&from.name).text(&to.name);
        self.trips.text(&clock::spell(start)).text(&clock::spell(end)).decimal(Decimal::new(metres, 3)).end_row()?;
        Ok(end)
    }

    fn book(&mut self, customer: &str, start: i64, has_alternatives: bool) -> Result<(), Error> {
        let (from, to) = (self.somewhere(format!("{customer}-from"))?, self.somewhere(format!("{customer}-to"))?);
        let (boarding, leaving) = (self.nearest(&from), self.nearest(&to));
        // Each route's stations, and whether a car waits at the second.
        let by_train = (0..3).flat_map(|rank| [(rank, 0, false), (rank % 2, rank.min(1), true)]);
        let by_train = by_train.map(|(on, off, is_met)| (&boarding[on], &leaving[off], is_met));
        let by_train = by_train.filter(|(on, off, _)| has_alternatives && on.name != off.name);
        for (number, train) in (1..).zip([None].into_iter().chain(by_train.map(Some))) {
            let route = format!("{customer}-r{number}");
            let first = train.map_or(&to, |(on, ..)| on);
            let mut time = self.drive([&format!("{route}a"), customer, &route], &from, first, start)?;
            let mut extra = 0;
            if let Some((on, off, is_met)) = train {
                let by_centre = km(on.point, [0.0; 2]) + km(off.point, [0.0; 2]);
                let ride = (3600.0 * by_centre.min(1.3 * km(on.point, off.point)) / TRAIN_KMH) as i64;
                let walk = 120 + if is_met { 0 } else { (3600.0 * 1.3 * km(off.point, to.point) / WALK_KMH) as i64 };
                (time, extra) = (time + self.random.i64(0..HEADWAY) + ride + walk, 12_000 * ride + 20_000 * walk);
                if is_met {
                    time = self.drive([&format!("{route}b"), customer, &route], off, &to, time)?;
                }
            }
            self.routes.text(&route).whole((20_000 * (time - start) + extra) / 3600).end_row()?;
        }
        Ok(())
    }
}

#[derive(Args)]
pub struct Size {
    /// Customers, each with up to 7 routes and 10 trips
    #[arg(long, value_name = "N", default_value_t = 30, value_parser = value_parser!(u32).range(1..=6000))]
    customers: u32,
    /// Hours of bookings. Less than a day lies around the evening peak, when the cars are partly run down
    #[arg(long, value_name = "N", default_value_t = 24, value_parser = value_parser!(u32).range(1..=24))]
    hours: u32,
    /// Cars [default: more than are needed]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=2000))]
    cars: Option<u32>,
    /// Charging stations
    #[arg(long, value_name = "N", default_value_t = 313, value_parser = value_parser!(u32).range(..=900))]
    chargers: u32,
    /// Give each customer one trip and no choice
    #[arg(long)]
    no_alternatives: bool,
}

impl Generator for Size {
    const HELP: Help = Help {
        about: "Customers with alternative routes by car and train, electric cars and chargers",
        examples: &["generate carshare --customers 100 --out bookings"],
    };

    fn generate(&self, seed: u64, draft: Draft, out: &Path, _: &Stop) -> Result<String, Error> {
        let mut city = City {
            random: Rng::with_seed(seed),
            estimate: Estimate::new(None, None)?,
            stations: Vec::new(),
            locations: draft.sheet("locations.csv", "location,lat,lon")?,
            trips: draft.sheet("trips.csv", "trip_id,customer_id,route_id,origin,destination,start,end,km")?,
            routes: draft.sheet("routes.csv", "route_id,cost")?,
        };
        for number in 0..=LINES * STATIONS_PER_LINE {
            let angle = std::f64::consts::TAU * number as f64 / LINES as f64;
            let radius = 1.3 * number.div_ceil(LINES) as f64;
            let station = city.place(format!("station{number}"), [radius * angle.cos(), radius * angle.sin()])?;
            city.stations.push(station);
        }
        let first = PEAK.saturating_sub(self.hours / 2).min(24 - self.hours) as usize;
        let shares = &BOOKINGS[first..first + self.hours as usize];
        let sums = Vec::from_iter((1..=shares.len()).map(|hours| shares[..hours].iter().sum::<f64>()));
        let total = sums[sums.len() - 1];
        let mut draw = || {
            let drawn = total * city.random.f64();
            3600 * (3 + first + sums.partition_point(|&sum| sum < drawn)) as i64 + city.random.i64(0..3600)
        };
        let mut starts: Vec<_> = (0..self.customers).map(|_| draw()).collect();
        starts.sort_unstable();
        for (number, start) in (1..).zip(starts) {
            city.book(&format!("c{number}"), start, !self.no_alternatives)?;
        }

        let peak = f64::from(self.customers) * BOOKINGS[PEAK as usize] / total;
        let cars = self.cars.unwrap_or((0.6 * peak + 2.0 * peak.sqrt()) as u32 + 3);
        let mut vehicles = draft.sheet("vehicles.csv", "vehicle_id,location,available,charge")?;
        for number in 1..=cars {
            let place = city.somewhere(format!("car{number}-start"))?;
            let percent = city.random.i64(8..=25);
            let charge = if self.hours == 24 { 100 } else { (percent + 3 * i64::from(self.hours - 1)).min(100) };
            let available = clock::spell(3600 * (3 + first as i64) - if self.hours == 24 { 3600 } else { 900 });
            vehicles.text(&format!("car{number}")).text(&place.name).text(&available);
            vehicles.decimal(Decimal::new(charge, 2)).end_row()?;
        }
        let mut chargers = draft.sheet("chargers.csv", "location")?;
        for number in 1..=self.chargers {
            chargers.text(&city.somewhere(format!("charger{number}"))?.name).end_row()?;
        }
        [city.locations, city.trips, city.routes, vehicles, chargers].into_iter().try_for_each(Sheet::finish)?;
        draft.publish_with(None).map(|()| format!("{} --time-limit 60s", shell_word(out)))
    }
}
