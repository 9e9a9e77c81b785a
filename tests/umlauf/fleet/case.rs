//! Small instances, as plain lists of trips.

use std::fmt::Write;
use std::ops::Range;

use umlauf_fleet::model::{Instance, MAX_INTERVALS, NO_CONNECTION, Network, ONE_VEHICLE};

use crate::support::Scratch;

/// Trips count in eighths, which every number type holds exactly.
pub const EIGHTHS: i64 = 8;

/// The words that solve what [`Case::write`] wrote.
pub const SOLVE: &str = "fleet --demand demand.csv --travel-times times.csv --distances km.csv --interval 10m";

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub steps: usize,
    pub km: i64,
}

/// By origin and then destination.
pub type Links = Vec<Vec<Option<Link>>>;

#[derive(Clone, Copy, Debug)]
pub struct Trip {
    pub origin: usize,
    pub destination: usize,
    pub interval: usize,
    pub eighths: i64,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub intervals: usize,
    pub links: Links,
    /// Other links, each with the intervals in which trips that leave take them.
    pub periods: Vec<(Range<usize>, Links)>,
    pub trips: Vec<Trip>,
}

impl Case {
    /// Travel times are asymmetric and break the triangle inequality. A share `missing` of the pairs
    /// has no connection.
    pub fn random(random: &mut fastrand::Rng, zones: usize, intervals: usize, missing: f64) -> Self {
        let longest = random.usize(1..=5);
        let dearest = [1, 9, 3_000_000][random.usize(..3)];
        let mut link = |origin, destination| match origin == destination {
            true => Some(Link { steps: 1, km: 0 }),
            false => (random.f64() >= missing)
                .then(|| Link { steps: random.usize(1..=longest), km: random.i64(0..=dearest) }),
        };
        let links: Vec<Vec<_>> =
            (0..zones).map(|origin| (0..zones).map(|other| link(origin, other)).collect()).collect();
        let whole = random.bool();
        let mut trips = vec![Trip { origin: 0, destination: 0, interval: intervals - 1, eighths: 0 }];
        for _ in 0..random.usize(..=2 * intervals) {
            let (origin, destination, interval) =
                (random.usize(..zones), random.usize(..zones), random.usize(..intervals));
            let eighths = if whole { EIGHTHS } else { random.i64(1..40) };
            trips.extend(links[origin][destination].map(|_| Trip { origin, destination, interval, eighths }));
        }
        Self { intervals, links, periods: Vec::new(), trips }
    }

    /// Empty trips cost their travel time, and one trip inside a zone leaves at each (zone, interval).
    pub fn local_trips(steps: &[&[usize]], trips: &[(usize, usize)]) -> Self {
        let links = steps.iter().map(|row| row.iter().map(|&steps| Some(Link { steps, km: steps as i64 })).collect());
        let trip =
            |&(zone, interval): &(usize, usize)| Trip { origin: zone, destination: zone, interval, eighths: EIGHTHS };
        let intervals = trips.iter().map(|&(_, interval)| interval + 1).max().unwrap();
        Self { intervals, links: links.collect(), periods: Vec::new(), trips: trips.iter().map(trip).collect() }
    }

    /// Adds up to three periods with travel of their own, so that a later trip often arrives earlier.
    pub fn with_periods(mut self, random: &mut fastrand::Rng, missing: f64) -> Self {
        let mut end = 0;
        for _ in 0..3 {
            let start = end + random.usize(..=self.intervals / 4);
            end = start + random.usize(1..=1 + self.intervals / 4);
            self.periods.push((start..end, Self::random(random, self.zones(), 1, missing).links));
        }
        let trips = std::mem::take(&mut self.trips).into_iter();
        self.trips =
            trips.filter(|trip| self.links_at(trip.interval)[trip.origin][trip.destination].is_some()).collect();
        self
    }

    /// 0 for `links`, and from 1 for the periods.
    fn skim(&self, interval: usize) -> usize {
        self.periods.iter().position(|(intervals, _)| intervals.contains(&interval)).map_or(0, |period| period + 1)
    }

    pub fn skims(&self) -> impl Iterator<Item = &Links> {
        [&self.links].into_iter().chain(self.periods.iter().map(|(_, links)| links))
    }

    pub fn links_at(&self, interval: usize) -> &Links {
        self.skims().nth(self.skim(interval)).unwrap()
    }

    pub fn zones(&self) -> usize {
        self.links.len()
    }

    pub fn arrival(&self, trip: &Trip) -> usize {
        trip.interval + self.links_at(trip.interval)[trip.origin][trip.destination].unwrap().steps
    }

    /// `unit` scales the costs.
    pub fn instance(&self, unit: i64) -> Instance {
        let zones = self.zones();
        let intervals = self.intervals;
        let links = || self.skims().map(|links| links.iter().flatten());
        let network = Network {
            zones,
            steps: links()
                .map(|all| all.map(|link| link.map_or(NO_CONNECTION, |link| link.steps as u16)).collect())
                .collect(),
            costs: links().map(|all| all.map(|link| link.map_or(0, |link| link.km * unit)).collect()).collect(),
            schedule: (0..2 * intervals).map(|interval| self.skim(interval) as u16).collect(),
        };
        let mut balances = vec![0; zones * intervals];
        let mut trips = 0;
        for trip in &self.trips {
            let amount = trip.eighths * (ONE_VEHICLE / EIGHTHS);
            trips += amount;
            balances[trip.origin * intervals + trip.interval] -= amount;
            if self.arrival(trip) < intervals {
                balances[trip.destination * intervals + self.arrival(trip)] += amount;
            }
        }
        let labels = (0..zones).map(|zone| format!("z{zone}")).collect();
        Instance {
            labels,
            network: network.into(),
            cost_places: 0,
            intervals,
            balances,
            trips,
            longest_loaded: 0,
            carried: None,
            most_vehicles: None,
            demand: None,
            loaded_legs: None,
        }
    }

    /// The same with a horizon that repeats.
    pub fn cyclic_instance(&self) -> Instance {
        let (mut instance, mut carried) = (self.instance(1), 0);
        for trip in self.trips.iter().filter(|trip| self.arrival(trip) >= self.intervals) {
            let (amount, arrival) = (trip.eighths * (ONE_VEHICLE / EIGHTHS), self.arrival(trip));
            instance.balances[trip.destination * self.intervals + arrival % self.intervals] += amount;
            carried += amount * (arrival / self.intervals) as i64;
        }
        let schedule = (0..2 * MAX_INTERVALS).map(|interval| self.skim(interval % self.intervals) as u16).collect();
        Instance {
            network: Network { schedule, ..(*instance.network).clone() }.into(),
            carried: Some(carried),
            ..instance
        }
    }

    /// Each of the trips leaves in every interval of the `peak`.
    pub fn repeated(self, peak: Range<usize>, intervals: usize) -> Self {
        let steady = |&trip: &Trip| peak.clone().map(move |interval| Trip { interval, ..trip });
        Self { intervals, trips: self.trips.iter().flat_map(steady).collect(), ..self }
    }

    pub fn write(&self, scratch: &Scratch) {
        self.write_with(scratch, 10.0);
    }

    /// With intervals that make up one day. Returns the words that solve it.
    pub fn write_as_day(&self, scratch: &Scratch) -> String {
        let minutes = 1440 / self.intervals;
        self.write_with(scratch, minutes as f64);
        SOLVE.replace("10m", &format!("{minutes}m"))
    }

    fn write_with(&self, scratch: &Scratch, interval: f64) {
        let (mut times, mut km) = ("origin,destination,minutes\n".to_owned(), "origin,destination,km\n".to_owned());
        for (origin, row) in self.links.iter().enumerate() {
            for (destination, link) in row.iter().enumerate().filter_map(|(zone, link)| Some((zone, (*link)?))) {
                // Both ends of the range that rounds up to `steps`.
                let minutes = interval * link.steps as f64 - if (origin + destination) % 2 == 0 { 0.0 } else { 9.99 };
                writeln!(times, "z{origin},z{destination},{minutes}").unwrap();
                writeln!(km, "z{origin},z{destination},{}", link.km).unwrap();
            }
        }
        let mut demand = "origin,destination,interval,trips\n".to_owned();
        for Trip { origin, destination, interval, eighths } in &self.trips {
            writeln!(demand, "z{origin},z{destination},{interval},{}", *eighths as f64 / EIGHTHS as f64).unwrap();
        }
        scratch.write("times.csv", times);
        scratch.write("km.csv", km);
        scratch.write("demand.csv", demand);
    }
}
