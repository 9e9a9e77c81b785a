//! Groups of zones that lie near each other, so that pricing can rule out the moves to a whole group at once.

use crate::model::{NO_CONNECTION, Network};

/// The most zones in a district. Larger ones are fewer to try, but each has a weaker bound.
const SIZE: usize = 16;

/// With fewer districts too many are promising, and it is quicker to try all zones.
const FEWEST: usize = 24;

pub(super) struct Districts {
    /// By district: its zones.
    pub members: Vec<Vec<u16>>,
    /// By skim, origin and district: no move there is quicker or cheaper.
    durations: Vec<u16>,
    costs: Vec<i64>,
    zones: usize,
}

impl Districts {
    pub fn suit(network: &Network) -> bool {
        network.zones.div_ceil(SIZE) >= FEWEST
    }

    pub fn new(network: &Network) -> Self {
        let zones = network.zones;
        let mut members = Vec::new();
        bisect(network, &mut Vec::from_iter(0..zones as u16), &mut members);
        let mut homes = vec![0; zones];
        for (district, members) in members.iter().enumerate() {
            members.iter().for_each(|&zone| homes[usize::from(zone)] = district);
        }
        let size = network.steps.len() * zones * members.len();
        let (mut durations, mut costs) = (vec![NO_CONNECTION; size], vec![i64::MAX; size]);
        for (row, (durations, costs)) in
            durations.chunks_mut(members.len()).zip(costs.chunks_mut(members.len())).enumerate()
        {
            let (skim, origin) = (row / zones, row % zones);
            let moves = network.steps_from(skim, origin).iter().zip(network.costs_from(skim, origin)).zip(&homes);
            for ((&duration, &cost), &home) in moves.filter(|((duration, _), _)| **duration != NO_CONNECTION) {
                durations[home] = durations[home].min(duration);
                costs[home] = costs[home].min(cost);
            }
        }
        Self { members, durations, costs, zones }
    }

    /// By district: the least duration and the least cost of the moves from `origin`.
    pub fn from(&self, skim: usize, origin: usize) -> impl Iterator<Item = (u16, i64)> {
        let first = (skim * self.zones + origin) * self.members.len();
        self.durations[first..][..self.members.len()].iter().copied().zip(self.costs[first..].iter().copied())
    }
}

/// Sorts the zones along the line between two that lie far apart, and halves them.
fn bisect(network: &Network, zones: &mut [u16], districts: &mut Vec<Vec<u16>>) {
    if zones.len() <= SIZE {
        return districts.push(zones.to_vec());
    }
    let distance = |from: u16, to: u16| match network.steps_from(0, from.into())[usize::from(to)] {
        NO_CONNECTION => i64::MAX / 2,
        _ => network.costs_from(0, from.into())[usize::from(to)].min(i64::MAX / 2),
    };
    let farthest = |from: u16| zones.iter().copied().max_by_key(|&zone| distance(from, zone)).unwrap_or(from);
    let one = farthest(zones[0]);
    let other = farthest(one);
    zones.sort_by_key(|&zone| distance(one, zone) - distance(other, zone));
    let (near, far) = zones.split_at_mut(zones.len().div_ceil(2 * SIZE) * SIZE);
    bisect(network, near, districts);
    bisect(network, far, districts);
}
