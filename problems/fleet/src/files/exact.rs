//! `--exact`: trip records at their own times, and the empty moves between them.

use rayon::prelude::*;
use umlauf_engine::Control;
use umlauf_engine::memory::Claim;
use umlauf_formats::Error;

use super::chains;
use super::footprint::of_exact;
use super::observed::MAX_ZONES;
use super::records::{Record, Records};
use super::request::Files;
use super::zones::Zones;
use crate::model::{Day, Leg, MAX_INTERVALS, MAX_SECONDS, MAX_WHOLE_TRIPS, Period, Travel};

/// A record's own duration is kept to about this part of a second.
const BLUR: f64 = 1e-3;

/// What the day's trips add up to.
#[derive(Default)]
pub(super) struct Totals {
    pub seconds: f64,
    /// Of those, what is only rounding up.
    pub rounding: f64,
    /// Their km or minutes.
    pub length: f64,
}

/// The skim in force at that `second`.
fn skim(zones: &Zones, second: u32) -> usize {
    let schedule = &zones.network.schedule;
    (second as usize).checked_rem(schedule.len()).map_or(0, |own| schedule[own].into())
}

pub(super) fn read(files: &Files, zones: &Zones, records: Records, control: &Control) -> Result<(Day, Totals), Error> {
    let (count, skims) = (zones.network.zones, zones.microseconds.len());
    if count > MAX_ZONES {
        return Err(Error::in_file("--exact", format_args!("{count} zones are more than its limit of {MAX_ZONES}")));
    }
    let (mut kept, mut trips, mut totals) = (Vec::new(), 0.0, Totals::default());
    records.for_day(files, zones, control, |record, ends, departure| {
        let copies = (record.trips * files.factor()).round();
        if copies > 0.0 {
            let (leg, seconds) = leg(files, zones, record, ends, departure)?;
            let whole = f64::from(leg.arrival - leg.departure);
            totals.seconds += copies * whole;
            totals.rounding += copies * (whole - seconds).max(0.0);
            totals.length += copies * f64::from(zones.lengths(skim(zones, leg.departure))[ends[0] * count + ends[1]]);
            trips += copies;
            kept.push((leg, copies as u32));
        }
        let is_within = trips <= MAX_WHOLE_TRIPS as f64;
        is_within.then_some(()).ok_or_else(|| format!("the day has more trips than the limit of {MAX_WHOLE_TRIPS}"))
    })?;
    drop(records);
    Error::unless_granted(control, Claim::Whole(of_exact(count, skims, trips as usize, files.curve)))?;
    if kept.is_empty() {
        control.warn("the demand has no trips");
    }
    let mut trips =
        Vec::from_iter(kept.into_iter().flat_map(|(leg, copies)| std::iter::repeat_n(leg, copies as usize)));
    trips.par_sort_unstable_by_key(|trip| (trip.origin, trip.departure, trip.destination, trip.arrival));

    let mut travel = Travel { zones: count, seconds: Vec::new(), costs: Vec::new(), periods: Vec::new() };
    for second in 0..=trips.iter().map(|trip| trip.departure).max().unwrap_or(0) {
        match travel.periods.last_mut().filter(|last| last.skim == skim(zones, second)) {
            Some(last) => last.end += 1,
            None => travel.periods.push(Period { start: second, end: second + 1, skim: skim(zones, second) }),
        }
    }
    for (skim, times) in zones.microseconds.iter().enumerate() {
        let costs = zones.network.costs.get(skim).unwrap_or(&zones.network.costs[0]);
        let (seconds, costs) = chains::quickest(count, times, costs, &control.stop)?;
        travel.seconds.push(seconds);
        travel.costs.push(costs);
    }
    Ok((Day { travel, trips }, totals))
}

/// With its seconds before they are rounded up.
fn leg(
    files: &Files,
    zones: &Zones,
    record: &Record,
    [origin, destination]: [usize; 2],
    departure: i64,
) -> Result<(Leg, f64), String> {
    let too_late = || format!("a trip leaves after {departure} seconds, and the limit of --exact is {MAX_SECONDS}");
    let departure = u32::try_from(departure.max(0)).ok().filter(|&own| own <= MAX_SECONDS).ok_or_else(too_late)?;
    let pair = || zones.pair(origin, destination);
    let (own, blur) = match zones.microseconds[skim(zones, departure)][origin * zones.network.zones + destination] {
        _ if record.is_credible() => (f64::from(record.seconds), BLUR),
        ..0 if origin != destination => {
            return Err(format!("the trip {} in second {departure} has no credible arrival and no connection", pair()));
        }
        microseconds => (microseconds.max(0) as f64 / 1e6, 1e-9),
    };
    let seconds = own + files.dwell_seconds.unwrap_or(0.0);
    let whole = (seconds - blur).ceil().max(1.0);
    if whole > MAX_INTERVALS as f64 {
        let dwell = if files.dwell_seconds.is_some() { " with --dwell" } else { "" };
        return Err(format!("a trip {} takes {whole} seconds{dwell}, and the limit is {MAX_INTERVALS}", pair()));
    }
    let (origin, destination) = (origin as u16, destination as u16);
    Ok((Leg { departure, origin, destination, arrival: departure + whole as u32, is_loaded: true }, seconds))
}
