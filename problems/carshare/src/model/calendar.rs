//! When the points of the chargers are taken.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::instance::Instance;

/// From one second to another.
pub type Span = [i64; 2];

/// A car holds a point of a charger that has few.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Session {
    /// The leg before which it charges.
    pub leg: u32,
    pub charger: u32,
    pub span: Span,
}

/// Gives the longest part of a stay in which a car can charge at a charger that has few points.
pub type Free<'a> = &'a dyn Fn(u32, Span) -> Span;

/// By charger: the seconds at which a point is given back or taken, in order.
#[derive(Default)]
pub struct Calendar(FxHashMap<u32, Vec<(i64, bool)>>);

impl Calendar {
    fn changes(session: &Session) -> impl Iterator<Item = (i64, bool)> + use<> {
        let [start, end] = session.span;
        [(start, true), (end, false)].into_iter().filter(move |_| start < end)
    }

    pub fn book(&mut self, sessions: &[Session]) {
        for session in sessions {
            let own = self.0.entry(session.charger).or_default();
            Self::changes(session).for_each(|change| own.insert(own.partition_point(|&other| other < change), change));
        }
    }

    /// They must be booked.
    pub fn release(&mut self, sessions: &[Session]) {
        for session in sessions {
            let own = self.0.entry(session.charger).or_default();
            Self::changes(session).for_each(|change| _ = own.remove(own.partition_point(|&other| other < change)));
        }
    }

    /// See `Free`.
    pub fn free(&self, instance: &Instance, charger: u32, [arrival, leaving]: Span) -> Span {
        let (points, changes) =
            (instance.points[charger as usize], self.0.get(&charger).map_or(&[][..], Vec::as_slice));
        let (mut taken, mut since, mut best) = (0, arrival, [arrival; 2]);
        for &(time, is_taken) in changes.iter().take_while(|own| own.0 < leaving).chain([&(leaving, true)]) {
            let is_end = is_taken && (Some(taken + 1) == points || time == leaving) && Some(taken) < points;
            if is_end && time - since > best[1] - best[0] {
                best = [since, time];
            } else if !is_taken && Some(taken) == points {
                since = time.max(arrival);
            }
            taken = if is_taken { taken + 1 } else { taken - 1 };
        }
        best
    }
}
