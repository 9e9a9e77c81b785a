//! Days with their charges, and the points that those hold.

use serde::{Deserialize, Serialize};

use super::battery::{Charge, Charger, Energy, Way};
use super::graph::Graph;

/// A vehicle's day, as activities.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ChargedDay {
    pub depot: u32,
    pub trips: Vec<u32>,
    /// To each trip, and then home.
    pub ways: Vec<Way>,
    pub cost: i64,
    /// The energy that it must borrow to stay above its reserve. A schedule's days lack none.
    pub lack: Energy,
}

impl ChargedDay {
    pub fn charges(&self) -> impl Iterator<Item = Charge> {
        self.ways.iter().filter_map(|way| way.charge)
    }

    /// The trips at both ends of each way.
    pub fn links(trips: &[u32]) -> impl Iterator<Item = (Option<u32>, Option<u32>)> {
        let all = || trips.iter().copied().map(Some);
        [None].into_iter().chain(all()).zip(all().chain([None]))
    }
}

/// The points that are free.
#[derive(Clone, Serialize, Deserialize)]
pub struct Occupancy {
    /// By charger, unless it has no limit: from each time on, how many. The first is from the beginning of time, and no
    /// two in a row have as many.
    steps: Vec<Vec<(i64, i64)>>,
}

impl Occupancy {
    pub fn free(graph: &Graph) -> Self {
        let all = |charger: &Charger| Vec::from_iter(charger.points.map(|points| (i64::MIN, points.into())));
        Self { steps: graph.charging().chargers.iter().map(all).collect() }
    }

    pub fn chargers(&self) -> u32 {
        self.steps.len() as u32
    }

    /// Takes so many `points`, or gives them back.
    pub fn hold(&mut self, Charge { charger, start, end }: Charge, points: i64) {
        let steps = &mut self.steps[charger as usize];
        if steps.is_empty() {
            return;
        }
        let [first, last] = [start, end].map(|time| {
            let after = steps.partition_point(|&(from, _)| from < time);
            if steps.get(after).is_none_or(|&(from, _)| from != time) {
                steps.insert(after, (time, steps[after - 1].1));
            }
            after
        });
        steps[first..last].iter_mut().for_each(|(_, free)| *free -= points);
        steps.dedup_by_key(|(_, free)| *free);
    }

    pub fn take(&mut self, day: &ChargedDay) {
        day.charges().for_each(|charge| self.hold(charge, 1));
    }

    pub fn release(&mut self, day: &ChargedDay) {
        day.charges().for_each(|charge| self.hold(charge, -1));
    }

    /// The times within `charge` in which the free points stay the same, each with their number.
    pub fn within(&self, Charge { charger, start, end }: Charge) -> impl Iterator<Item = ([i64; 2], i64)> {
        let steps = &self.steps[charger as usize];
        let steps = &steps[steps.partition_point(|&(from, _)| from <= start).saturating_sub(1)..];
        let ends = steps.iter().skip(1).map(|&(from, _)| from).chain([i64::MAX]);
        let spans = steps.iter().zip(ends).take_while(move |((from, _), _)| *from < end);
        spans.map(move |(&(from, free), to)| ([from.max(start), to.min(end)], free))
    }

    pub fn has_room_for(&self, day: &ChargedDay) -> bool {
        day.charges().all(|charge| self.within(charge).all(|(_, free)| free > 0))
    }

    /// The longest times in which some point of `charger` is free, in order.
    pub fn free_spans(&self, charger: u32) -> Vec<[i64; 2]> {
        let all = Charge { charger, start: i64::MIN, end: i64::MAX };
        if self.steps[charger as usize].is_empty() {
            return vec![[all.start, all.end]];
        }
        let mut spans = Vec::<[i64; 2]>::new();
        for ([from, to], _) in self.within(all).filter(|&(_, free)| free > 0) {
            match spans.last_mut() {
                Some([_, end]) if *end == from => *end = to,
                _ => spans.push([from, to]),
            }
        }
        spans
    }
}
