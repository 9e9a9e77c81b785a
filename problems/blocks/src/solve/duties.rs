//! The most that one vehicle can gain in a day: a longest path, by which the solver appraises its prices.
//!
//! Trips are taken in order, and each looks back at the best day that ends just before it. Both kinds
//! of price go through in one pass. It takes trips × stops steps, or one for each link if waits are limited.

use std::collections::BTreeMap;

use crate::model::{COST_UNIT, DualBound, Gain, Instance, Layer, Links, Part, Price, Timetable};

/// The gain in vehicles and the gain in cost.
type Gains = [i128; 2];

/// Stays below every real gain, whatever is added to it.
const NO_DAY: Gains = [i128::MIN / 2; 2];

fn best(one: Gains, other: Gains) -> Gains {
    [one[0].max(other[0]), one[1].max(other[1])]
}

fn paying([vehicles, gain]: Gains, cost: impl Into<i64>) -> Gains {
    [vehicles, gain - i128::from(cost.into() * COST_UNIT)]
}

/// What `prices`, by trip of `part`, prove: in vehicles, and in cost.
pub(super) fn dual_bounds(instance: &Instance, part: &Part, prices: &[Price]) -> [DualBound; 2] {
    let gains = |layer| best_gains(instance, layer, &part.pick(layer, prices));
    let (in_vehicles, in_cost): (Vec<_>, Vec<_>) = part.layers.iter().map(gains).map(<(_, _)>::from).unzip();
    let total = |of: fn(&Price) -> i64| prices.iter().map(|price| i128::from(of(price))).sum();
    [
        DualBound::new(part, total(|price| price.vehicles), &in_vehicles),
        DualBound::new(part, total(|price| price.cost), &in_cost),
    ]
}

/// `prices` are by trip of the layer.
fn best_gains(instance: &Instance, layer: &Layer, prices: &[Price]) -> [Gain; 2] {
    let mut past = match &instance.links {
        Links::Timetable(timetable) => Some(Past::new(timetable, layer)),
        Links::Matrix(_) => None,
    };
    // For each trip so far, the best day up to its arrival.
    let mut ending = Vec::with_capacity(layer.trips.len());
    let mut whole_day = NO_DAY;
    for (&trip, price) in layer.trips.iter().zip(prices) {
        let later_trip = match &mut past {
            Some(past) => past.best_before(trip, &ending),
            None => (layer.trips.iter().zip(&ending))
                .filter_map(|(&before, &gains)| Some(paying(gains, instance.connection(layer.depot, before, trip)?)))
                .fold(NO_DAY, best),
        };
        let first_trip = instance.pull_out(layer.depot, trip).map_or(NO_DAY, |cost| paying([0; 2], cost));
        let [vehicles, gain] = best(first_trip, later_trip);
        let gains = [vehicles + i128::from(price.vehicles), gain + i128::from(price.cost)];
        whole_day = best(whole_day, instance.pull_in(layer.depot, trip).map_or(NO_DAY, |cost| paying(gains, cost)));
        ending.push(gains);
    }
    whole_day.map(|gain| (gain > NO_DAY[0] / 2).then_some(gain))
}

/// Vehicles that reach one place, in order of time.
#[derive(Default)]
struct Arrivals {
    /// The time, the trip's position in the layer, and the cost of getting here from its end.
    events: Vec<(i64, usize, u32)>,
    /// The best of the first one, two, ... events, as far as anyone has asked.
    leading: Vec<Gains>,
}

impl Arrivals {
    fn best_of_first(&mut self, count: usize, ending: &[Gains]) -> Gains {
        while self.leading.len() < count {
            let (_, position, cost) = self.events[self.leading.len()];
            self.leading.push(best(self.leading.last().copied().unwrap_or(NO_DAY), paying(ending[position], cost)));
        }
        count.checked_sub(1).map_or(NO_DAY, |last| self.leading[last])
    }
}

struct Past<'a> {
    timetable: &'a Timetable,
    depot: u32,
    at_stops: Vec<(u32, Arrivals)>,
    at_depot: Arrivals,
    /// By the stop that a trip leaves from: how many arrivals at each stop reached the last such trip.
    in_time: BTreeMap<u32, Vec<u32>>,
}

impl<'a> Past<'a> {
    fn new(timetable: &'a Timetable, layer: &Layer) -> Self {
        let mut at_stops = BTreeMap::<u32, Arrivals>::new();
        let mut at_depot = Arrivals::default();
        for (position, &trip) in layer.trips.iter().enumerate() {
            let run = timetable.runs[trip as usize];
            at_stops.entry(run.to).or_default().events.push((run.arrival, position, 0));
            if let (Some(drive), Some(_)) = (timetable.pull_in(layer.depot, trip), timetable.first_depot) {
                at_depot.events.push((run.arrival + i64::from(drive.seconds), position, drive.metres));
            }
        }
        at_stops.values_mut().chain([&mut at_depot]).for_each(|arrivals| arrivals.events.sort_unstable());
        Self { timetable, depot: layer.depot, at_stops: Vec::from_iter(at_stops), at_depot, in_time: BTreeMap::new() }
    }

    /// The best day that leads up to `trip`, which is the next after those in `ending`.
    fn best_before(&mut self, trip: u32, ending: &[Gains]) -> Gains {
        let timetable = self.timetable;
        let run = self.timetable.runs[trip as usize];
        let reaches = |&(time, position, _): &(i64, usize, u32), seconds: u32| {
            (time + i64::from(seconds) + timetable.layover, position) < (run.departure, ending.len())
        };
        let mut found = timetable.pull_out(self.depot, trip).map_or(NO_DAY, |drive| {
            let count = self.at_depot.events.partition_point(|event| reaches(event, drive.seconds));
            paying(self.at_depot.best_of_first(count, ending), drive.metres)
        });
        let in_time = self.in_time.entry(run.from).or_insert_with(|| vec![0; self.at_stops.len()]);
        for ((stop, arrivals), count) in self.at_stops.iter_mut().zip(in_time) {
            let Some(drive) = timetable.drive(*stop, run.from) else { continue };
            while arrivals.events.get(*count as usize).is_some_and(|event| reaches(event, drive.seconds)) {
                *count += 1;
            }
            let there = match timetable.max_wait {
                None => arrivals.best_of_first(*count as usize, ending),
                Some(longest) => (arrivals.events[..*count as usize].iter().rev())
                    .take_while(|(time, ..)| run.departure - time <= longest)
                    .fold(NO_DAY, |found, &(_, position, _)| best(found, ending[position])),
            };
            found = best(found, paying(there, drive.metres));
        }
        found
    }
}
