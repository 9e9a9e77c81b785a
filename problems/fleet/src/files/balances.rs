//! Adds trips up into arrivals minus departures at each zone and interval.
//!
//! Each cell of demand is rounded once, to billionths, and then leaves one place and arrives at
//! another as the same integer. So no vehicle is lost to rounding, and the order of the cells, or
//! how threads share them, changes nothing.

use std::ops::Range;

use umlauf_engine::Control;
use umlauf_engine::memory::{Claim, Footprint};
use umlauf_formats::out_of_range;

use super::cells::{Cell, Cells};
use super::footprint::Extent;
use super::lanes::{ROUNDER, arrive, dot, locate, nearest, round_row};
use super::shares::{Run, Stretch};
use super::zones::Zones;
use crate::model::{MAX_INTERVALS, MAX_NODES, MAX_TRIPS, NO_CONNECTION, ONE_VEHICLE};

/// From the billionths of a trip to the millionths of a length.
const TO_MILLIONTHS: f64 = 1e-3;

/// An error is only the cause, since the caller knows the file and the line.
type Outcome = Result<(), String>;

pub(super) struct Balances<'a> {
    pub zones: &'a Zones,
    /// Of loaded trips, by skim and pair.
    steps: &'a [Vec<u16>],
    control: &'a Control,
    /// It multiplies all demand.
    scale: f64,
    pub stretch: Stretch,
    /// Whether any demand has had intervals of its own.
    pub has_own_intervals: bool,
    longest: usize,
    intervals: usize,
    /// By interval, then zone, to the last interval in which a trip can arrive.
    cells: Vec<i64>,
    /// The same for what is added to each interval from there on. It is empty until trips are spread over a run.
    slopes: Vec<i64>,
    trips: i64,
    /// The vehicle intervals by which loaded trips were rounded up, in billionths.
    rounding: i128,
    /// The km or minutes of the loaded trips, in millionths.
    length: i128,
    /// The demand itself, where its sums are not enough.
    pub kept: Option<Cells>,
    /// Room for one row's amounts, and the cells where they arrive.
    row: Vec<i64>,
    arrivals: Vec<u32>,
}

/// All the demand.
pub(super) struct Sums {
    pub intervals: usize,
    /// By zone and then interval.
    pub balances: Vec<i64>,
    pub trips: i64,
    /// See `Instance::carried`.
    pub carried: Option<i64>,
    /// Of the loaded vehicles' time.
    pub rounding_share: f64,
    pub loaded_cost: f64,
}

impl<'a> Balances<'a> {
    pub fn new(zones: &'a Zones, scale: f64, stretch: Stretch, control: &'a Control) -> Self {
        Self {
            zones,
            steps: zones.loaded_steps(),
            control,
            scale,
            stretch,
            has_own_intervals: false,
            longest: zones.longest_loaded(),
            intervals: 0,
            cells: Vec::new(),
            slopes: Vec::new(),
            trips: 0,
            rounding: 0,
            length: 0,
            kept: None,
            row: vec![0; zones.network.zones],
            arrivals: vec![0; zones.network.zones],
        }
    }

    /// The same horizon, without trips.
    pub fn emptied(&self) -> Self {
        let (cells, row, arrivals) = (vec![0; self.cells.len()], self.row.clone(), self.arrivals.clone());
        let kept = self.kept.as_ref().map(|_| Cells::default());
        Self { cells, slopes: Vec::new(), trips: 0, rounding: 0, length: 0, kept, row, arrivals, ..*self }
    }

    /// The same horizon with just these `trips`, each of which has its origin and its interval.
    pub fn with_only(&self, trips: &[([usize; 2], Cell)]) -> Result<Self, String> {
        let mut own = Self { kept: None, scale: 1.0, ..self.emptied() };
        for &([origin, interval], Cell { destination, steps, rounding, amount }) in trips {
            let trips = (amount / ONE_VEHICLE) as f64;
            own.add_timed([origin, destination.into()], interval..interval + 1, steps.into(), rounding, trips)?;
        }
        Ok(own)
    }

    pub fn intervals(&self) -> usize {
        self.intervals
    }

    /// The trips so far, and their km or minutes.
    pub fn totals(&self) -> (i64, f64) {
        (self.trips, self.length as f64 / (TO_MILLIONTHS * ONE_VEHICLE as f64))
    }

    /// Makes the horizon hold so many of the demand's own intervals.
    #[inline]
    pub fn cover_own(&mut self, own: usize) -> Outcome {
        self.has_own_intervals = true;
        self.cover(if self.stretch == Stretch::NONE { own } else { self.stretch.horizon(own) })
    }

    /// Makes the horizon at least this long.
    #[inline]
    pub fn cover(&mut self, intervals: usize) -> Outcome {
        if intervals > self.intervals { self.extend(intervals) } else { Ok(()) }
    }

    /// Rounds the horizon up to whole days of so many intervals.
    pub fn cover_days(&mut self, day: usize) -> Outcome {
        self.cover(self.intervals.max(1).next_multiple_of(day))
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
        self.control.claim(Claim::AtLeast(self.footprint_of(intervals))).map_err(|halt| halt.to_string())?;
        self.intervals = intervals;
        self.cells.resize((intervals + self.longest) * zones, 0);
        Ok(())
    }

    pub fn footprint(&self) -> Footprint {
        self.footprint_of(self.intervals)
    }

    fn footprint_of(&self, intervals: usize) -> Footprint {
        let network = &self.zones.network;
        Extent { zones: network.zones, periods: network.steps.len(), intervals, longest: self.longest }.footprint()
    }

    /// Adds one cell in an interval of the demand's own, and covers that.
    #[inline(always)]
    pub fn add_own(&mut self, origin: usize, destination: usize, own: usize, trips: f64) -> Outcome {
        if self.add_usual(origin, destination, own, trips).is_some() {
            return Ok(());
        }
        self.add_any(origin, destination, own, trips)
    }

    /// Does what `add_any` would for a sound cell in an interval that is covered and is the solver's too, which nearly
    /// every row of a table has. Otherwise it changes nothing.
    #[inline(always)]
    fn add_usual(&mut self, origin: usize, destination: usize, interval: usize, trips: f64) -> Option<()> {
        let Zones { network, roundings, .. } = self.zones;
        // Zones and intervals are within their limits, so no index can wrap.
        let cell = |row: usize, column: usize| row.wrapping_mul(network.zones).wrapping_add(column);
        let (skim, pair) = (network.skim(interval), cell(origin, destination));
        let steps = self.steps[skim][pair];
        let scaled = trips * self.scale * ONE_VEHICLE as f64;
        let amount = nearest(scaled);
        let total = self.trips.wrapping_add(amount);
        let is_covered = self.has_own_intervals & (self.stretch == Stretch::NONE) & (interval < self.intervals);
        // As integers, negative numbers and NaN lie above every positive number.
        let is_sound =
            (steps != NO_CONNECTION) & (scaled.to_bits() < ROUNDER.to_bits()) & (total <= MAX_TRIPS * ONE_VEHICLE);
        (is_covered & is_sound & self.kept.is_none()).then_some(())?;
        self.trips = total;
        self.rounding = self.rounding.wrapping_add(((scaled * f64::from(roundings[skim][pair])) as i64).into());
        let length = scaled * TO_MILLIONTHS * f64::from(self.zones.lengths(skim)[pair]);
        self.length = self.length.wrapping_add((length as i64).into());
        self.cells[cell(interval, origin)] -= amount;
        self.cells[cell(interval.wrapping_add(steps.into()), destination)] += amount;
        Some(())
    }

    #[inline(never)]
    fn add_any(&mut self, origin: usize, destination: usize, own: usize, trips: f64) -> Outcome {
        self.cover_own(own + 1)?;
        if self.stretch == Stretch::NONE {
            return self.add(origin, destination, own..own + 1, trips);
        }
        self.stretch.shares(own).try_for_each(|(run, share)| self.add(origin, destination, run, trips * share))
    }

    /// Adds one cell, by its shares of intervals that are covered.
    pub fn spread(&mut self, origin: usize, destination: usize, shares: &[Run], trips: f64) -> Outcome {
        for (run, share) in shares {
            self.add(origin, destination, run.clone(), trips * share)?;
        }
        Ok(())
    }

    /// Adds one cell in each interval of a `run` that is covered.
    #[inline(always)]
    pub fn add(&mut self, origin: usize, destination: usize, mut run: Range<usize>, trips: f64) -> Outcome {
        let Zones { network, roundings, .. } = self.zones;
        let pair = origin * network.zones + destination;
        while let Some((skim, run)) = network.take_period(&mut run) {
            let steps = self.steps[skim][pair];
            if steps == NO_CONNECTION && trips * self.scale != 0.0 {
                return Err(self.fault(origin, destination, run.start, trips * self.scale));
            }
            self.add_timed([origin, destination], run, steps.into(), roundings[skim][pair], trips)?;
        }
        Ok(())
    }

    /// Adds trips that take so many `steps`, whatever the travel times say, and covers their `interval`.
    pub fn add_record(
        &mut self,
        ends: [usize; 2],
        interval: usize,
        steps: usize,
        rounding: f32,
        trips: f64,
    ) -> Outcome {
        if steps > MAX_INTERVALS {
            return Err(format!("a trip takes {steps} intervals, and the limit is {MAX_INTERVALS}"));
        } else if steps > self.longest {
            self.longest = steps;
            self.extend(self.intervals)?;
        }
        self.cover(interval + 1)?;
        self.add_timed(ends, interval..interval + 1, steps, rounding, trips)
    }

    #[inline(always)]
    fn add_timed(&mut self, ends: [usize; 2], run: Range<usize>, steps: usize, rounding: f32, trips: f64) -> Outcome {
        let ([origin, destination], zones) = (ends, self.zones.network.zones);
        let trips = trips * self.scale;
        if trips == 0.0 {
            return Ok(());
        } else if !(0.0..=MAX_TRIPS as f64).contains(&trips) {
            return Err(self.fault(origin, destination, run.start, trips));
        }
        let scaled = trips * ONE_VEHICLE as f64;
        let amount = if scaled < ROUNDER { nearest(scaled) } else { scaled as i64 };
        self.count(amount, run.len())?;
        self.rounding += i128::from((scaled * f64::from(rounding)) as i64) * run.len() as i128;
        let length = self.zones.lengths(self.zones.network.skim(run.start))[origin * zones + destination];
        self.length += i128::from((scaled * TO_MILLIONTHS * f64::from(length)) as i64) * run.len() as i128;
        if let Some(kept) = &mut self.kept {
            let cell = Cell { destination: destination as u16, steps: steps as u16, rounding, amount };
            kept.add(origin, &run, [cell].into_iter(), self.control)?;
        }
        self.enter(run, |cells, _, sign| {
            cells[origin] -= sign * amount;
            cells[steps * zones + destination] += sign * amount;
        });
        Ok(())
    }

    /// Has `add` enter the trips of each interval of `run`. It gets the cells from their interval on, the row's amounts and
    /// arrivals, and a sign. A longer run is entered only where it begins and, with the other sign, where it ends.
    #[inline(always)]
    fn enter(&mut self, run: Range<usize>, add: impl Fn(&mut [i64], (&mut [i64], &[u32]), i64)) {
        let zones = self.zones.network.zones;
        if run.len() == 1 {
            return add(&mut self.cells[run.start * zones..], (&mut self.row, &self.arrivals), 1);
        }
        self.slopes.resize(self.cells.len() + zones, 0);
        add(&mut self.slopes[run.start * zones..], (&mut self.row, &self.arrivals), 1);
        add(&mut self.slopes[run.end * zones..], (&mut self.row, &self.arrivals), -1);
    }

    /// Adds the trips from one origin to zone `first` and those after it, in an interval of the demand's own that is covered.
    pub fn add_own_row(&mut self, origin: usize, first: usize, own: usize, trips: &[f64]) -> Outcome {
        self.stretch.shares(own).try_for_each(|run| self.add_row(origin, first, &run, trips))
    }

    /// The same for a run of intervals, with its share.
    pub fn add_row(&mut self, origin: usize, first: usize, (run, share): &Run, trips: &[f64]) -> Outcome {
        let Zones { network, roundings, .. } = self.zones;
        let (count, mut rest) = (trips.len(), run.clone());
        let pairs = origin * network.zones + first..origin * network.zones + first + count;
        while let Some((skim, run)) = network.take_period(&mut rest) {
            let steps = &self.steps[skim][pairs.clone()];
            let Some(total) = round_row(trips, [*share, self.scale], steps, &mut self.row) else {
                (first..)
                    .zip(trips)
                    .try_for_each(|(zone, trips)| self.add(origin, zone, run.clone(), trips * share))?;
                continue;
            };
            self.count(total, run.len())?;
            let rounding = dot(trips, &roundings[skim][pairs.clone()]) * share * self.scale * ONE_VEHICLE as f64;
            self.rounding += i128::from(rounding as i64) * run.len() as i128;
            let length = dot(trips, &self.zones.lengths(skim)[pairs.clone()]) * share * self.scale;
            self.length += i128::from((length * TO_MILLIONTHS * ONE_VEHICLE as f64) as i64) * run.len() as i128;
            if let Some(kept) = &mut self.kept {
                let all = (first as u16..).zip(steps).zip(&roundings[skim][pairs.clone()]).zip(&self.row);
                let cells = all.map(|(((destination, &steps), &rounding), &amount)| Cell {
                    destination,
                    steps,
                    rounding,
                    amount,
                });
                kept.add(origin, &run, cells, self.control)?;
            }
            locate(steps, self.longest as u16, network.zones as u32, &mut self.arrivals);
            self.enter(run, |cells, (amounts, arrivals), sign| {
                if sign < 0 {
                    amounts.iter_mut().for_each(|amount| *amount = amount.wrapping_neg());
                }
                cells[origin] -= sign * total;
                arrive(&mut cells[first..], &amounts[..count], &arrivals[..count]);
            });
        }
        Ok(())
    }

    pub fn merge(&mut self, other: Self) -> Outcome {
        self.cover(other.intervals)?;
        self.count(other.trips, 1)?;
        self.rounding += other.rounding;
        self.length += other.length;
        self.kept.as_mut().zip(other.kept).into_iter().for_each(|(own, other)| own.append(other));
        self.has_own_intervals |= other.has_own_intervals;
        self.slopes.resize(self.slopes.len().max(other.slopes.len()), 0);
        for (own, other) in [(&mut self.cells, &other.cells), (&mut self.slopes, &other.slopes)] {
            own.iter_mut().zip(other).for_each(|(cell, other)| *cell += other);
        }
        Ok(())
    }

    #[inline]
    fn count(&mut self, amount: i64, times: usize) -> Outcome {
        self.trips = self.trips.saturating_add(amount.saturating_mul(times as i64));
        if self.trips <= MAX_TRIPS * ONE_VEHICLE {
            Ok(())
        } else {
            Err(format!("the trips are too large: they add up to more than the limit of {MAX_TRIPS}"))
        }
    }

    #[cold]
    fn fault(&self, origin: usize, destination: usize, interval: usize, trips: f64) -> String {
        let pair = self.zones.pair(origin, destination);
        if !(0.0..=MAX_TRIPS as f64).contains(&trips) {
            format!("the number of trips {pair}, {trips:?}, {}", out_of_range(trips, MAX_TRIPS as f64))
        } else if self.zones.network.steps.len() > 1 {
            format!(
                "there are trips {pair}, but the travel times of interval {interval} have no connection for that pair"
            )
        } else {
            format!("there are trips {pair}, but {} has no connection for that pair", self.zones.file)
        }
    }

    pub fn has_trips(&self) -> bool {
        self.trips > 0
    }

    /// If it `is_cyclic`, what arrives after the horizon comes round to its beginning.
    pub fn finish(mut self, is_cyclic: bool) -> Result<Sums, String> {
        let zones = self.zones.network.zones;
        let mut levels = vec![0; zones];
        for (cells, slopes) in self.cells.chunks_mut(zones).zip(self.slopes.chunks(zones)) {
            for ((cell, level), slope) in cells.iter_mut().zip(&mut levels).zip(slopes) {
                *level += slope;
                *cell += *level;
            }
        }
        // Each trip counts its arrival's interval, less its departure's.
        let by_interval = (0..).zip(self.cells.chunks(zones));
        let loaded: i128 = by_interval.map(|(interval, cells)| interval * i128::from(cells.iter().sum::<i64>())).sum();
        let rounding_share = if loaded > 0 { self.rounding as f64 / loaded as f64 } else { 0.0 };

        let intervals = self.intervals.max(1);
        let carried = is_cyclic.then(|| self.wrap_round()).transpose()?;
        let cell = |zone: usize, interval: usize| self.cells.get(interval * zones + zone).copied().unwrap_or(0);
        let mut balances = Vec::with_capacity(zones * intervals);
        for zone in 0..zones {
            balances.extend((0..intervals).map(|interval| cell(zone, interval)));
        }
        Ok(Sums { intervals, balances, trips: self.trips, carried, rounding_share, loaded_cost: self.totals().1 })
    }

    /// Returns the vehicles that are on the road as the horizon begins.
    fn wrap_round(&mut self) -> Result<i64, String> {
        let (first, later) = self.cells.split_at_mut(self.intervals * self.zones.network.zones);
        let mut carried = 0;
        for (rounds, arrivals) in (1..).zip(later.chunks(first.len())) {
            first.iter_mut().zip(arrivals).for_each(|(cell, amount)| *cell += amount);
            carried += rounds * i128::from(arrivals.iter().sum::<i64>());
        }
        let carried = i64::try_from(carried).ok().filter(|&own| own <= MAX_TRIPS * ONE_VEHICLE);
        carried.ok_or_else(|| format!("the trips take so long that they need more than {MAX_TRIPS} vehicles"))
    }
}
