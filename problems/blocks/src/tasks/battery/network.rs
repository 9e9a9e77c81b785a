//! The passages of one layer, which are generated whenever a pass tries them all.

use umlauf_engine::Stop;

use super::labelling::{Care, Label, Labels, Pass};
use super::supply::{Supply, filling_times};
use super::trimming::trimmed;
use crate::model::{ChargedDay, Course, Graph, Half, Hub, Layer, Passages, Way};

/// The price of a trip that may not be run.
pub const CLOSED: i64 = i64::MIN;

/// In a pass over few arcs.
const NODES_PER_POLL: u32 = 64;

/// One layer at one set of prices.
pub struct Network<'a> {
    pub passages: Passages<'a>,
    pub trips: &'a [u32],
    /// By activity of the layer.
    prices: &'a [i64],
    pub supply: &'a Supply,
    filling: Vec<i64>,
    pub stop: &'a Stop,
}

/// The halves that all passages of a layer are made of.
pub struct Halves {
    hubs: Vec<Hub>,
    /// Those after so many are tried only at the beginning and the end of a day.
    between_trips: usize,
    /// By node and hub: those of the nodes that a pass has left behind.
    behind: Vec<Option<Half>>,
    /// By node, if any: its labels are of no use from this cost on.
    pub limits: Vec<i64>,
}

impl<'a> Network<'a> {
    pub fn new(graph: &'a Graph, layer: &'a Layer, prices: &'a [i64], supply: &'a Supply, stop: &'a Stop) -> Self {
        let passages = graph.passages(layer.depot);
        Self { filling: filling_times(&passages), passages, trips: &layer.trips, prices, supply, stop }
    }

    /// `extend` tries a node's known arcs first. With `halves`, all others follow. None if the stop comes first.
    pub fn pass<const IS_FORWARD: bool>(
        &self,
        care: Care,
        halves: Option<&Halves>,
        mut extend: impl FnMut(&mut Pass<IS_FORWARD>, u32),
    ) -> Option<Pass<'_, IS_FORWARD>> {
        let depot = self.depot();
        let mut pass = Pass::new(&self.passages, self.supply, &self.filling, depot as usize, care);
        for node in (0..depot).map(|number| if IS_FORWARD { number } else { depot - 1 - number }) {
            if (halves.is_some() || node % NODES_PER_POLL == 0) && self.stop.is_due() {
                return None;
            }
            extend(&mut pass, node);
            if let Some(halves) = halves.filter(|_| self.price(node) != CLOSED) {
                self.extend_by_all(&mut pass, halves, node);
            }
            pass.end_node(node);
        }
        Some(pass)
    }

    pub fn whole_pass<const IS_FORWARD: bool>(&self, care: Care) -> Option<Labels> {
        Some(self.pass::<IS_FORWARD>(care, Some(&self.halves::<IS_FORWARD>(care)), |_, _| {})?.labels)
    }

    pub fn activity(&self, node: u32) -> Option<u32> {
        self.trips.get(node as usize).copied()
    }

    pub fn price(&self, node: u32) -> i64 {
        self.prices.get(node as usize).copied().unwrap_or(0)
    }

    pub fn depot(&self) -> u32 {
        self.trips.len() as u32
    }

    pub fn halves<const IS_FORWARD: bool>(&self, care: Care) -> Halves {
        let (mut hubs, graph) = (self.passages.hubs(), self.passages.graph);
        let is_plain = |hub: &Hub| matches!(hub.course, Course::Direct | Course::AtDepot);
        hubs.sort_by_key(|hub| !is_plain(hub));
        // Where waiting is free, the same charger on the direct course is as good but for odd listed drives.
        let is_free = graph.rates.hour == 0 && graph.rates.route_change == 0 && graph.longest_reach.is_none();
        let between_trips = if is_free && care != Care::Bound { hubs.partition_point(is_plain) } else { hubs.len() };
        let half = |node: u32, hub| match self.price(node) {
            CLOSED => None,
            _ if IS_FORWARD => self.passages.leaving(self.activity(node), hub),
            _ => self.passages.reaching(self.activity(node), hub),
        };
        let behind = (0..=self.depot()).flat_map(|node| hubs.iter().map(move |&hub| half(node, hub))).collect();
        Halves { hubs, between_trips, behind, limits: Vec::new() }
    }

    /// Tries every passage between `node` and the nodes that `pass` has left behind.
    pub fn extend_by_all<const IS_FORWARD: bool>(&self, pass: &mut Pass<IS_FORWARD>, halves: &Halves, node: u32) {
        let (passages, depot, own) = (&self.passages, self.depot(), self.activity(node));
        let half = |&hub: &Hub| if IS_FORWARD { passages.reaching(own, hub) } else { passages.leaving(own, hub) };
        let near = Vec::from_iter(halves.hubs.iter().map(half));
        let plain = own.filter(|_| IS_FORWARD).and_then(|own| passages.own(own)).map_or(0, |(_, energy)| energy);
        let charged = halves.hubs.iter().zip(&near).filter_map(|(hub, near)| hub.charger.and(*near));
        let charged = charged.map(|half| if IS_FORWARD { half.after } else { half.before }).min().unwrap_or(i64::MAX);
        let limit = halves.limits.get(node as usize).copied().unwrap_or(i64::MAX);
        let count = if IS_FORWARD { node } else { depot - 1 - node };
        let others = (1..=count).map(|distance| if IS_FORWARD { node - distance } else { node + distance });
        for other in [depot].into_iter().chain(others) {
            let [tail, head] = if IS_FORWARD { [other, node] } else { [node, other] };
            let price = self.price(head);
            let [tail, head] = [tail, head].map(|own| self.activity(own));
            let pair = tail.zip(head);
            let is_hopeless =
                |cost: i64| pass.is_hopeless(other, [cost * self.supply.weight - price, limit], [plain, charged]);
            if self.price(other) == CLOSED
                || pair.is_some_and(|(tail, head)| {
                    is_hopeless(0) || passages.least_cost(tail, head).is_none_or(is_hopeless)
                })
            {
                continue;
            }
            let Some(gap) = passages.gap(tail, head) else { continue };
            if let Some(passage) = pair.and_then(|(tail, head)| passages.dead_head(&gap, tail, head)) {
                pass.extend(other, &passage, price);
            }
            let hubs = &halves.hubs[..if pair.is_some() { halves.between_trips } else { halves.hubs.len() }];
            pass.work += hubs.len() as u64 / 2 + 1;
            for ((&hub, near), far) in hubs.iter().zip(&near).zip(&halves.behind[other as usize * halves.hubs.len()..])
            {
                let (Some(near), Some(far)) = (near, far) else { continue };
                let [leaving, reaching] = if IS_FORWARD { [far, near] } else { [near, far] };
                if let Some(passage) = passages.join(&gap, hub, leaving, reaching) {
                    pass.extend(other, &passage, price);
                }
            }
        }
    }

    /// `labels` are a forward pass's, and `rest` has the steps from `node` on.
    pub fn day(
        &self,
        labels: &Labels,
        (node, label): (u32, Label),
        rest: impl Iterator<Item = (u32, Way)>,
    ) -> Option<ChargedDay> {
        let (mut nodes, mut ways): (Vec<_>, Vec<_>) = labels.path(label).unzip();
        nodes.reverse();
        ways.reverse();
        nodes.push(node);
        for (node, way) in rest {
            nodes.push(node);
            ways.push(way);
        }
        trimmed(&self.passages, self.supply, nodes.into_iter().filter_map(|own| self.activity(own)).collect(), &ways)
    }
}
