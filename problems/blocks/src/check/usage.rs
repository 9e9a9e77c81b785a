//! What a checked schedule uses: empty kilometres, hours and changes of route.

use serde_json::Value;
use umlauf_engine::Decimal;

use super::legs::{Leg, LegKind};
use super::schedule::legs;
use crate::model::{Duty, Instance, Timetable};

/// A vehicle that stands at a stop for more seconds would rather be at its depot.
const LONG_WAIT: i64 = 3600;

#[derive(Clone, Copy, Default)]
pub struct Usage {
    empty_metres: i64,
    /// Away from the depot. Where trips overlap, each counts in full.
    seconds: i64,
    route_changes: u32,
    pub long_waits: u32,
}

/// The stretches of a day from a pull-out to the next pull-in, without any charge between. Without depots it is one.
pub fn blocks(day: &[Leg]) -> impl Iterator<Item = &[Leg]> {
    let stretches = day.split_inclusive(|leg| leg.kind == LegKind::PullIn);
    stretches.map(|legs| &legs[usize::from(matches!(legs[0].kind, LegKind::Charge(_)))..])
}

impl Usage {
    pub fn of(instance: &Instance, vehicles: &[Duty]) -> Self {
        let mut usage = Self::default();
        for vehicle in vehicles {
            blocks(&legs(instance, vehicle)).for_each(|block| usage.add(instance, block));
        }
        usage
    }

    pub fn add(&mut self, instance: &Instance, block: &[Leg]) {
        self.empty_metres += block.iter().map(|leg| i64::from(leg.metres)).sum::<i64>();
        let runs = || block.iter().filter_map(|leg| leg.run);
        let waits = || runs().zip(runs().skip(1)).map(|(before, after)| after.departure - before.arrival);
        let on_the_move = runs().map(|run| run.arrival - run.departure);
        self.seconds += on_the_move.chain(waits().map(|wait| wait.max(0))).sum::<i64>();
        self.long_waits += waits().filter(|&wait| wait > LONG_WAIT).count() as u32;
        let routes = || block.iter().filter_map(Leg::trip).map(|trip| instance.trips[trip as usize].route);
        self.route_changes += routes().zip(routes().skip(1)).filter(|(before, after)| before != after).count() as u32;
    }

    /// None if the drives have no lengths.
    pub fn empty_metres(self, timetable: &Timetable) -> Option<i64> {
        timetable.has_lengths().then_some(self.empty_metres)
    }

    /// To four decimals.
    pub fn hours(self) -> Decimal {
        Decimal::new((self.seconds * 10_000 + 1800).div_euclid(3600), 4)
    }

    /// As a summary has them.
    pub fn figures(self, timetable: &Timetable) -> [(&'static str, Value); 3] {
        let empty_km = self.empty_metres(timetable).map(|metres| number(Decimal::new(metres, 3)));
        [
            ("empty_km", empty_km.into()),
            ("hours", number(self.hours()).into()),
            ("route_changes", self.route_changes.into()),
        ]
    }
}

pub fn number(decimal: Decimal) -> serde_json::Number {
    decimal.to_string().parse().expect("digits with at most one point")
}
