//! What can be wrong with a request before any file is opened.

use umlauf_formats::{DAY, Error};

use super::request::Files;
use crate::model::{MAX_TRIPS, Objective, Options};

/// In intervals. The ends of a shorter one could not be told apart.
const SHORTEST: f64 = 1e-6;

impl Files {
    /// None unless that is a whole number.
    pub(super) fn intervals_per_day(&self) -> Option<usize> {
        let count = DAY as f64 / self.interval_seconds;
        (count >= 1.0 && (count - count.round()).abs() < 1e-9).then_some(count.round() as usize)
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let is_bad = |number: Option<f64>| number.is_some_and(|number| !(number > 0.0 && number.is_finite()));
        let is_short = |own: f64| is_bad(Some(own)) || own < SHORTEST * self.interval_seconds;
        let is_outside = |number: Option<f64>, most: i64| number.is_some_and(|own| !(0.0..=most as f64).contains(&own));
        let above_zero = "it must be a number above zero";
        first_fault([
            (self.interval_seconds <= 0.0, "--interval", "an interval must be longer than zero"),
            (
                self.demand_interval_seconds.is_some_and(is_short),
                "--demand-interval",
                "it must be longer than zero, and than a millionth of --interval",
            ),
            (
                self.travel_times.is_none() && !self.more_travel_times.is_empty(),
                "more_travel_times",
                "the first file belongs in travel_times",
            ),
            (self.demand.is_empty(), "--demand", "at least one file is needed"),
            (is_bad(self.scale), "--scale", above_zero),
            (is_bad(self.no_connection), "--no-connection", above_zero),
            (is_bad(self.occupancy) || is_bad(Some(self.factor())), "--occupancy", above_zero),
            (is_outside(self.dwell_seconds, DAY), "--dwell", "it must be from no time to a day"),
            (is_outside(self.vehicles, MAX_TRIPS), "--vehicles", "it must be from 0 to 2 billion"),
            (
                self.cyclic && self.intervals_per_day().is_none(),
                "--cyclic",
                "a day must be a whole number of intervals",
            ),
            (self.curve && self.vehicles.is_some(), "--curve", "it chooses its own fleets, and takes no --vehicles"),
            (self.whole && self.vehicles.is_some(), "--whole", "it finds the least fleet, and takes no --vehicles"),
            (self.whole && self.curve, "--whole", "it finds the least fleet, and takes no --curve"),
            (self.exact && self.interval_seconds != 1.0, "--exact", "an interval must be one second"),
            (self.exact && self.cyclic, "--exact", "its day does not repeat, so it takes no --cyclic"),
            (self.exact && self.whole, "--exact", "its trips are whole already, so it takes no --whole"),
            (self.exact && self.profile.is_some(), "--exact", "its trips have their times, so it takes no --profile"),
            (self.exact && self.demand_interval_seconds.is_some(), "--exact", "it takes no --demand-interval"),
            (
                self.exact && !self.export.is_empty(),
                "--exact",
                "it has no matrices by interval, so it takes no --export",
            ),
            (self.grid_metres.is_some_and(|own| !(1.0..=1e6).contains(&own)), "--grid", "it must be from 1m to 1000km"),
            (self.grid_metres.is_some() && self.zones.is_some(), "--grid", "it places its zones, and takes no --zones"),
        ])
    }

    pub fn check_beside(&self, options: &Options) -> Result<(), Error> {
        let (has_no_cost, cause) = (
            options.objective == Objective::Vehicles,
            "it is about empty travel, which --objective vehicles leaves out",
        );
        first_fault([
            (has_no_cost && self.vehicles.is_some(), "--vehicles", cause),
            (has_no_cost && self.curve, "--curve", cause),
            (
                options.allow_short_overlap && self.curve,
                "--curve",
                "it needs the least fleet, which --allow-short-overlap may miss",
            ),
        ])
    }

    /// Whether all demand must be trip records.
    pub(super) fn needs_records(&self) -> bool {
        self.travel_times.is_none() || self.exact || self.grid_metres.is_some()
    }

    /// Whether the result has the travel times that were derived from records.
    pub fn writes_derived_times(&self) -> bool {
        self.travel_times.is_none() && self.distances.is_none()
    }

    /// It multiplies all demand.
    pub(super) fn factor(&self) -> f64 {
        self.scale.unwrap_or(1.0) / self.occupancy.unwrap_or(1.0)
    }
}

/// Each has whether it holds, its option and its cause.
fn first_fault<const N: usize>(faults: [(bool, &str, &str); N]) -> Result<(), Error> {
    faults.into_iter().find(|fault| fault.0).map_or(Ok(()), |(_, option, cause)| Err(Error::in_file(option, cause)))
}
