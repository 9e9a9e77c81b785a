//! Adds trips up into arrivals minus departures at each zone and interval.
//!
//! Each cell of demand is rounded once, to billionths, and then leaves one place and arrives at
//! another as the same integer. So no vehicle is lost to rounding, and the order of the cells, or
//! how threads share them, changes nothing.

use multiversion::multiversion;
use umlauf_formats::out_of_range;

use super::zones::Zones;
use crate::model::{MAX_INTERVALS, MAX_NODES, MAX_TRIPS, NO_CONNECTION, ONE_VEHICLE};

/// Adding this leaves a smaller number's nearest integer in the low bits.
const ROUNDER: f64 = (1u64 << 52) as f64;

/// The most trips in a cell that the vector loop takes; `MAX_ZONES` of them still add up in 63 bits.
const MAX_QUICK: f64 = 200_000.0;

/// An error is only the cause, since the caller knows the file and the line.
type Outcome = Result<(), String>;

pub(super) struct Balances<'a> {
    pub zones: &'a Zones,
    /// It multiplies all demand.
    scale: f64,
    longest: usize,
    intervals: usize,
    /// By interval, then zone, to the last interval in which a trip can arrive.
    cells: Vec<i64>,
    trips: i64,
    /// Room for one row's amounts, and the cells where they arrive.
    row: Vec<i64>,
    arrivals: Vec<u32>,
}

impl<'a> Balances<'a> {
    pub fn new(zones: &'a Zones, scale: f64) -> Self {
        let longest = zones.network.longest_step();
        let row = vec![0; zones.network.zones];
        Self { zones, scale, longest, intervals: 0, cells: Vec::new(), trips: 0, arrivals: vec![0; row.len()], row }
    }

    /// The same horizon, without trips.
    pub fn emptied(&self) -> Self {
        let cells = vec![0; self.cells.len()];
        Self { cells, trips: 0, row: self.row.clone(), arrivals: self.arrivals.clone(), ..*self }
    }

    /// Makes the horizon at least this long.
    #[inline]
    pub fn cover(&mut self, intervals: usize) -> Outcome {
        if intervals > self.intervals { self.extend(intervals) } else { Ok(()) }
    }

    #[cold]
    fn extend(&mut self, intervals: usize) -> Outcome {
        let zones = self.zones.network.zones;
        if intervals > MAX_INTERVALS {
            return Err(format!("{intervals} intervals are more than the limit of {MAX_INTERVALS}"));
        } else if (intervals + self.longest) * zones > MAX_NODES {
            let reach = intervals + self.longest;
            return Err(format!(
                "{zones} zones × {reach} intervals, with the longest trip, are more than the limit of {MAX_NODES}"
            ));
        }
        self.intervals = intervals;
        self.cells.resize((intervals + self.longest) * zones, 0);
        Ok(())
    }

    /// Adds one cell, and covers its interval.
    #[inline(always)]
    pub fn add_at(&mut self, origin: usize, destination: usize, interval: usize, trips: f64) -> Outcome {
        self.cover(interval + 1)?;
        self.add(origin, destination, interval, trips)
    }

    /// Adds one cell, by its shares of intervals that are covered.
    pub fn spread(&mut self, origin: usize, destination: usize, shares: &[(usize, f64)], trips: f64) -> Outcome {
        shares.iter().try_for_each(|&(interval, share)| self.add(origin, destination, interval, trips * share))
    }

    /// Adds one cell, in an interval that is covered.
    #[inline(always)]
    pub fn add(&mut self, origin: usize, destination: usize, interval: usize, trips: f64) -> Outcome {
        let network = &self.zones.network;
        let trips = trips * self.scale;
        let steps = network.steps(origin, destination);
        if trips == 0.0 {
            return Ok(());
        } else if steps == NO_CONNECTION || !(0.0..=MAX_TRIPS as f64).contains(&trips) {
            return Err(self.fault(origin, destination, trips));
        }
        let scaled = trips * ONE_VEHICLE as f64;
        let amount = if scaled < ROUNDER { nearest(scaled) } else { scaled as i64 };
        self.count(amount)?;
        self.cells[interval * network.zones + origin] -= amount;
        self.cells[(interval + usize::from(steps)) * network.zones + destination] += amount;
        Ok(())
    }

    /// Adds the trips from one origin to zone `first` and those after it, times `share`.
    pub fn add_row(&mut self, origin: usize, first: usize, interval: usize, trips: &[f64], share: f64) -> Outcome {
        let zones = self.zones.network.zones;
        let count = trips.len();
        let steps = &self.zones.network.steps[origin * zones + first..][..count];
        let Some(total) = round_row(trips, [share, self.scale], steps, &mut self.row) else {
            let add = |(destination, &trips): (usize, &f64)| self.add(origin, destination, interval, trips * share);
            return (first..).zip(trips).try_for_each(add);
        };
        self.count(total)?;
        let cells = &mut self.cells[interval * zones..];
        cells[origin] -= total;
        locate(steps, self.longest as u16, zones as u32, &mut self.arrivals);
        arrive(&mut cells[first..], &self.row[..count], &self.arrivals[..count]);
        Ok(())
    }

    pub fn merge(&mut self, other: &Self) -> Outcome {
        self.cover(other.intervals)?;
        self.count(other.trips)?;
        self.cells.iter_mut().zip(&other.cells).for_each(|(cell, other)| *cell += other);
        Ok(())
    }

    #[inline]
    fn count(&mut self, amount: i64) -> Outcome {
        self.trips += amount;
        if self.trips <= MAX_TRIPS * ONE_VEHICLE {
            Ok(())
        } else {
            Err(format!("the trips are too large: they add up to more than the limit of {MAX_TRIPS}"))
        }
    }

    #[cold]
    fn fault(&self, origin: usize, destination: usize, trips: f64) -> String {
        let pair = self.zones.pair(origin, destination);
        if (0.0..=MAX_TRIPS as f64).contains(&trips) {
            format!("there are trips {pair}, but {} has no connection for that pair", self.zones.file)
        } else {
            format!("the number of trips {pair}, {trips:?}, {}", out_of_range(trips, MAX_TRIPS as f64))
        }
    }

    pub fn has_trips(&self) -> bool {
        self.trips > 0
    }

    /// The number of intervals, the balances by zone and then interval, and the sum of all trips.
    pub fn finish(self) -> (usize, Vec<i64>, i64) {
        let zones = self.zones.network.zones;
        let intervals = self.intervals.max(1);
        let cell = |zone: usize, interval: usize| self.cells.get(interval * zones + zone).copied().unwrap_or(0);
        let mut balances = Vec::with_capacity(zones * intervals);
        for zone in 0..zones {
            balances.extend((0..intervals).map(|interval| cell(zone, interval)));
        }
        (intervals, balances, self.trips)
    }
}

#[inline(always)]
fn nearest(value: f64) -> i64 {
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
}

/// Rounds a row and returns its sum, unless a cell needs a closer look.
#[multiversion(targets = "simd")]
fn round_row(trips: &[f64], [share, scale]: [f64; 2], steps: &[u16], amounts: &mut [i64]) -> Option<i64> {
    let (mut total, mut faults) = (0i64, 0u64);
    for ((amount, &trips), &steps) in amounts.iter_mut().zip(trips).zip(steps) {
        let trips = trips * share * scale;
        // As integers, negative numbers and NaN lie above every positive number.
        let most = if steps == NO_CONNECTION { 0 } else { MAX_QUICK.to_bits() };
        faults |= most.wrapping_sub(trips.to_bits()) | trips.to_bits();
        *amount = nearest(trips * ONE_VEHICLE as f64);
        total = total.wrapping_add(*amount);
    }
    (faults >> 63 == 0).then_some(total)
}

/// By destination: the cell where a row's trips arrive, counted from the interval in which they leave.
/// A pair without a connection has no trips, so it does not matter where those go.
#[multiversion(targets = "simd")]
fn locate(steps: &[u16], longest: u16, zones: u32, arrivals: &mut [u32]) {
    // `enumerate` would check for overflow, which keeps the loop from being vectorised.
    for (zone, (arrival, &steps)) in (0..steps.len()).zip(arrivals.iter_mut().zip(steps)) {
        *arrival = u32::from(steps.min(longest)).wrapping_mul(zones).wrapping_add(zone as u32);
    }
}

fn arrive(cells: &mut [i64], amounts: &[i64], arrivals: &[u32]) {
    // Reading a group before writing it lets the processor fetch its cells at once.
    const GROUP: usize = 4;
    let (groups, rest) = amounts.as_chunks::<GROUP>();
    let (places, last_places) = arrivals.as_chunks::<GROUP>();
    for (amounts, places) in groups.iter().zip(places) {
        let at = places.map(|place| place as usize);
        let sums: [i64; GROUP] = std::array::from_fn(|lane| cells[at[lane]].wrapping_add(amounts[lane]));
        (0..GROUP).for_each(|lane| cells[at[lane]] = sums[lane]);
    }
    rest.iter().zip(last_places).for_each(|(amount, &place)| cells[place as usize] += amount);
}
