//! Prices the days of one layer.
//!
//! A layer has a passage for nearly each pair of trips and each charger. So most passes keep to a *working set* of arcs. Now and
//! then one tries them all, forward and backward in turn, and those that give its labels join the set. Arcs leave it
//! when they have given none for a while. The two directions together give the best day through each trip.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use umlauf_engine::Stop;

use super::labelling::{Care, Labels, Pass, best_pair};
use super::messages::{Priced, Pricing, Renewal};
use super::network::{CLOSED, Halves, Network};
use super::supply::Supply;
use crate::model::{ChargedDay, Graph, Hub, Layer, Passage, Passages};

/// An arc stays for so many renewals after its last label.
const MOST_AGE: u8 = 6;

/// A pass for a bound gives a day for one in so many trips.
const BOUND_DAYS_ONE_IN: usize = 4;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Arc {
    /// Its tail and its head.
    nodes: [u32; 2],
    passage: Passage,
    /// The renewals since it last gave a label.
    age: u8,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct WorkingSet {
    /// In order of head.
    arcs: Vec<Arc>,
    /// Their numbers, from the last tail to the first.
    by_tail: Vec<u32>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Pricer {
    layer: Layer,
    set: WorkingSet,
}

impl Pricer {
    pub fn new(layer: Layer) -> Self {
        Self { layer, set: WorkingSet::default() }
    }

    /// None if the stop comes first.
    pub fn price(&mut self, graph: &Graph, task: &Pricing, supply: &Supply, stop: &Stop) -> Option<Priced> {
        let Self { layer, set } = self;
        let network = Network::new(graph, layer, &task.prices, supply, stop);
        set.admit_days(&network, &task.days);
        let care = Care::Bands(task.bands);
        let none = || None::<Halves>;
        let (forward, backward) = match task.renewal {
            Renewal::Bound => return set.bound(&network),
            Renewal::None => (set.pass::<true>(&network, care, none())?, set.pass::<false>(&network, care, none())?),
            Renewal::Both => (set.renew::<true>(&network, care, None)?, set.renew::<false>(&network, care, None)?),
            Renewal::Forward => {
                let rests = set.pass::<false>(&network, care, none())?.labels;
                (set.renew::<true>(&network, care, Some((&rests, task.reach)))?, set.pass(&network, care, none())?)
            }
            Renewal::Backward => {
                let rests = set.pass::<true>(&network, care, none())?.labels;
                let backward = set.renew::<false>(&network, care, Some((&rests, task.reach)))?;
                (set.pass(&network, care, none())?, backward)
            }
        };
        Some(best_days(&network, &forward.labels, &backward.labels, task.limit))
    }
}

/// The best through each trip, if its reduced cost is below `limit`. A trip that a better one has taken gives none.
fn best_days(network: &Network, forward: &Labels, backward: &Labels, limit: i64) -> Priced {
    let best =
        |node| best_pair(forward.of(node), backward.of(node)).map(|pair| (pair[0].cost + pair[1].cost, node, pair));
    let mut found = Vec::from_iter((0..network.depot()).filter_map(best));
    found.sort_unstable_by_key(|&(cost, node, _)| (cost, node));
    let least = found.first().map(|&(cost, ..)| cost);
    let (mut days, mut taken) = (Vec::new(), FxHashSet::default());
    for (_, node, [first, second]) in found.into_iter().take_while(|&(cost, ..)| cost < limit) {
        if !taken.contains(&network.trips[node as usize]) {
            let day = network.day(forward, (node, first), backward.path(second));
            days.extend(day.inspect(|day| taken.extend(day.trips.iter().copied())));
        }
    }
    Priced { days, least }
}

impl WorkingSet {
    fn pass<'a, const IS_FORWARD: bool>(
        &self,
        network: &'a Network,
        care: Care,
        halves: Option<Halves>,
    ) -> Option<Pass<'a, IS_FORWARD>> {
        let (near, far) = (usize::from(IS_FORWARD), usize::from(!IS_FORWARD));
        let arc = |number: usize| &self.arcs[if IS_FORWARD { number } else { self.by_tail[number] as usize }];
        let mut arcs = (0..self.arcs.len()).map(arc).filter(|arc| arc.nodes[near] != network.depot()).peekable();
        network.pass(care, halves.as_ref(), |pass, node| {
            while let Some(Arc { nodes, passage, .. }) = arcs.next_if(|arc| arc.nodes[near] == node) {
                if network.price(node) != CLOSED {
                    pass.extend(nodes[far], passage, network.price(nodes[1]));
                }
            }
        })
    }

    /// `known` has the other direction's labels, and the reduced cost up to which a day is of interest.
    fn renew<'a, const IS_FORWARD: bool>(
        &mut self,
        network: &'a Network,
        care: Care,
        known: Option<(&Labels, i64)>,
    ) -> Option<Pass<'a, IS_FORWARD>> {
        let mut halves = network.halves::<IS_FORWARD>(care);
        if let Some((rests, reach)) = known {
            let limit = |node| rests.of(node).last().map_or(i64::MAX, |cheapest| reach - cheapest.cost);
            halves.limits = (0..network.depot()).map(limit).collect();
        }
        let pass = self.pass::<IS_FORWARD>(network, care, Some(halves))?;
        let used = (0..network.depot()).flat_map(|node| {
            let steps = pass.labels.of(node).iter().filter_map(|&label| pass.labels.path(label).next());
            steps.map(move |(other, way)| (if IS_FORWARD { [other, node] } else { [node, other] }, Hub::of(way)))
        });
        self.arcs.iter_mut().for_each(|arc| arc.age += 1);
        self.arcs.retain(|arc| arc.nodes.iter().all(|&node| network.price(node) != CLOSED));
        self.admit(&network.passages, network.trips, used);
        Some(pass)
    }

    /// No day has a lower reduced cost than its `least`. Its days are the best that end at each trip.
    fn bound(&mut self, network: &Network) -> Option<Priced> {
        let (mut pass, depot) =
            (self.pass::<true>(network, Care::Bound, Some(network.halves::<true>(Care::Bound)))?, network.depot());
        let hubs = network.passages.hubs();
        let mut ends = Vec::new();
        for (node, &trip) in (0..).zip(network.trips) {
            let homeward = hubs.iter().filter_map(|&hub| network.passages.between(Some(trip), None, hub));
            homeward.for_each(|passage| pass.extend(node, &passage, 0));
            ends.extend(std::mem::take(&mut pass.front.0).pop());
        }
        ends.sort_by_key(|label| label.cost);
        let best = ends.iter().take(ends.len().div_ceil(BOUND_DAYS_ONE_IN));
        let days = Vec::from_iter(best.filter_map(|&label| network.day(&pass.labels, (depot, label), [].into_iter())));
        self.admit_days(network, &days);
        Some(Priced { days, least: ends.first().map(|label| label.cost) })
    }

    fn admit_days(&mut self, Network { passages, trips, .. }: &Network, days: &[ChargedDay]) {
        let node = |own: Option<u32>| Some(own.map_or(Some(trips.len()), |own| trips.binary_search(&own).ok())? as u32);
        let links = days.iter().flat_map(|day| ChargedDay::links(&day.trips).zip(&day.ways));
        let arcs = links.filter_map(|((tail, head), &way)| Some(([node(tail)?, node(head)?], Hub::of(way))));
        if !days.is_empty() {
            self.admit(passages, trips, arcs);
        }
    }

    fn admit(&mut self, passages: &Passages, trips: &[u32], used: impl Iterator<Item = ([u32; 2], Hub)>) {
        let mut known = FxHashMap::from_iter(self.arcs.iter().map(|arc| (arc.nodes, arc.passage.hub)).zip(0..));
        for key @ (nodes, hub) in used {
            let [tail, head] = nodes.map(|node| trips.get(node as usize).copied());
            if let Some(&number) = known.get(&key) {
                self.arcs[number].age = 0;
            } else if let Some(passage) = passages.between(tail, head, hub) {
                known.insert(key, self.arcs.len());
                self.arcs.push(Arc { nodes, passage, age: 0 });
            }
        }
        self.arcs.retain(|arc| arc.age <= MOST_AGE);
        // Recent arcs come first, and rule out many of the others.
        self.arcs.sort_by_key(|arc| (arc.nodes[1], arc.age));
        self.by_tail = (0..self.arcs.len() as u32).collect();
        self.by_tail.sort_by_key(|&number| (!self.arcs[number as usize].nodes[0], self.arcs[number as usize].age));
    }
}
