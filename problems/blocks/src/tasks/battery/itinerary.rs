//! Where and when to charge on a day whose trips are given.

use super::labelling::{Care, Label, Labels, Pass};
use super::supply::{Supply, filling_times};
use super::trimming::trimmed;
use crate::model::{ChargedDay, Hub, Passages};

/// One day has few labels, so it keeps nearly all.
const BANDS: i64 = 64;

/// For the vehicles of one depot.
pub struct Planner<'a> {
    pub passages: Passages<'a>,
    pub hubs: Vec<Hub>,
    pub filling: Vec<i64>,
}

impl<'a> Planner<'a> {
    pub fn new(passages: Passages<'a>) -> Self {
        let hubs = [Hub::DEAD_HEAD].into_iter().chain(passages.hubs()).collect();
        Self { hubs, filling: filling_times(&passages), passages }
    }

    /// Gives the current node of `pass` all that the passages between two trips bring from `other`.
    pub fn extend<const IS_FORWARD: bool>(
        &self,
        pass: &mut Pass<IS_FORWARD>,
        other: u32,
        (tail, head): (Option<u32>, Option<u32>),
        price: i64,
    ) {
        let all = self.hubs.iter().filter_map(|&hub| self.passages.between(tail, head, hub));
        all.for_each(|passage| pass.extend(other, &passage, price));
        pass.work += self.hubs.len() as u64;
    }

    /// With the cheapest label at the depot, or else the number of trips that a vehicle gets through.
    fn pass<'b>(&'b self, supply: &'b Supply, trips: &[u32], care: Care) -> Result<(Pass<'b, true>, Label), usize> {
        let mut pass = Pass::new(&self.passages, supply, &self.filling, trips.len() + 1, care);
        let mut last = (trips.len() as u32 + 1, None);
        for (node, link) in (0..).zip(ChargedDay::links(trips)) {
            self.extend(&mut pass, last.0, link, 0);
            pass.end_node(node);
            last = (node, Some(*pass.labels.of(node).last().ok_or(node as usize)?));
        }
        Ok((pass, last.1.ok_or(0usize)?))
    }

    /// By position in `trips`. The depot's is the next.
    pub fn labels<const IS_FORWARD: bool>(&self, supply: &Supply, trips: &[u32]) -> Labels {
        let mut pass = Pass::<IS_FORWARD>::new(&self.passages, supply, &self.filling, trips.len(), Care::Bands(BANDS));
        let mut other = trips.len();
        for node in (0..trips.len()).map(|number| if IS_FORWARD { number } else { trips.len() - 1 - number }) {
            let (near, far) = (Some(trips[node]), trips.get(other).copied());
            self.extend(&mut pass, other as u32, if IS_FORWARD { (far, near) } else { (near, far) }, 0);
            pass.end_node(node as u32);
            if pass.labels.of(node as u32).is_empty() {
                break;
            }
            other = node;
        }
        pass.labels
    }

    /// The least cost of a day that gets from some forward labels to some backward ones by `link`.
    pub fn join(
        &self,
        supply: &Supply,
        [heads, tails]: [&[Label]; 2],
        link: (Option<u32>, Option<u32>),
    ) -> Option<i64> {
        let mut pass = Pass::<true>::new(&self.passages, supply, &self.filling, 0, Care::Bands(BANDS)).after(heads);
        self.extend(&mut pass, 0, link, 0);
        let pairs = pass.front.0.iter().flat_map(|head| tails.iter().map(move |tail| (head, tail)));
        pairs.filter_map(|(head, tail)| Some(head.cost + tail.cost + supply.lend(head.need + tail.need, 0)?.0)).min()
    }

    /// The best day on just these `trips`. Failing that, none on more than so many of the first is possible.
    pub fn day(&self, supply: &Supply, trips: &[u32]) -> Result<ChargedDay, usize> {
        let fewer = trips.len() - 1;
        let (pass, label) = self.pass(supply, trips, Care::Bands(BANDS)).map_err(|reached| reached.min(fewer))?;
        let mut ways = Vec::from_iter(pass.labels.path(label).map(|(_, way)| way));
        ways.reverse();
        trimmed(&self.passages, supply, trips.to_vec(), &ways).ok_or(fewer)
    }

    /// The longest day that begins `trips`.
    pub fn longest_day(&self, supply: &Supply, mut trips: &[u32]) -> Option<ChargedDay> {
        while !trips.is_empty() {
            match self.day(supply, trips) {
                Ok(day) => return Some(day),
                Err(most) => trips = &trips[..most],
            }
        }
        None
    }

    /// No day on these `trips` costs less. `supply` is for the cost alone.
    pub fn least_cost(&self, supply: &Supply, trips: &[u32]) -> Option<i64> {
        self.pass(supply, trips, Care::Bound).ok().map(|(_, label)| label.cost / supply.weight)
    }
}
