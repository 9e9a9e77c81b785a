//! All days whose reduced cost is small, and the best choice among them.
//!
//! A schedule that beats the incumbent has no day whose reduced cost is above the least by more than the gap. Those days are
//! found depth first. A prefix goes on only while one of its labels fits a backward one within the limit, so nearly every step
//! leads to a day.

use umlauf_engine::Stop;
use umlauf_lp::{Failure, Limits, Model};

use super::itinerary::Planner;
use super::labelling::{Care, Labels, Pass, best_pair};
use super::messages::{Enumerated, Enumeration, Partitioned, Partitioning};
use super::network::Network;
use super::supply::Supply;
use crate::model::{Graph, Vehicle};

/// The search gives up after so much work for each day that it may find.
const WORK_PER_DAY: u64 = 20_000;

struct Walk<'a> {
    network: &'a Network<'a>,
    planner: &'a Planner<'a>,
    backward: &'a Labels,
    /// Its nodes are the positions in `trips`.
    pass: Pass<'a, true>,
    task: &'a Enumeration,
    trips: Vec<u32>,
    days: Vec<Vec<u32>>,
}

/// None if the stop comes first.
pub fn enumerate(graph: &Graph, task: &Enumeration, stop: &Stop) -> Option<Enumerated> {
    let supply = Supply::at(&task.market);
    let network = Network::new(graph, &task.layer, &task.prices, &supply, stop);
    let backward = network.whole_pass::<false>(Care::Bound)?;
    let planner = Planner::new(network.passages);
    let pass = Pass::new(&planner.passages, &supply, &planner.filling, network.trips.len(), Care::Bound);
    let (trips, days) = Default::default();
    let mut walk = Walk { network: &network, planner: &planner, backward: &backward, pass, task, trips, days };
    let is_complete = walk.go_on(0, 0).is_some();
    let free = Supply::of(&task.market.occupancy);
    let costed = |trips: Vec<u32>| Some((planner.least_cost(&free, &trips)?, trips));
    let days = walk.days.into_iter().take_while(|_| is_complete && !stop.is_due()).filter_map(costed);
    let days = days.map(|(cost, trips)| (Vehicle { depot: task.layer.depot, trips }, cost)).collect();
    (!stop.is_due()).then_some(Enumerated(is_complete.then_some(days)))
}

impl Walk<'_> {
    /// With the nodes from `first` on, after a prefix that costs at least `cost`. None if it gives up.
    fn go_on(&mut self, first: u32, cost: i64) -> Option<()> {
        let Self { network, planner, backward, task, .. } = *self;
        let (depth, tail) = (self.trips.len() as u32, self.trips.last().copied());
        let from = depth.checked_sub(1).unwrap_or(network.depot());
        planner.extend(&mut self.pass, from, (tail, None), 0);
        if std::mem::take(&mut self.pass.front.0).last().is_some_and(|label| label.cost <= task.limit) {
            self.days.push(self.trips.clone());
        }
        self.pass.work += u64::from(network.depot() - first);
        if self.days.len() > task.most || self.pass.work > WORK_PER_DAY * task.most as u64 || network.stop.is_due() {
            return None;
        }
        let graph = planner.passages.graph;
        for (node, &head) in (0..).zip(network.trips).skip(first as usize) {
            let (rests, price) = (backward.of(node), network.price(node));
            let is_again = || self.trips.iter().any(|&own| graph.original(own) == graph.original(head));
            let may_fit = rests.last().is_some_and(|rest| cost - price + rest.cost <= task.limit);
            if !may_fit || planner.passages.gap(tail, Some(head)).is_none() || is_again() {
                continue;
            }
            planner.extend(&mut self.pass, from, (tail, Some(head)), price);
            let fits = |[one, other]: [super::labelling::Label; 2]| one.cost + other.cost <= task.limit;
            self.pass.front.0.retain(|&label| best_pair(&[label], rests).is_some_and(fits));
            let Some(cheapest) = self.pass.front.0.last().map(|label| label.cost) else { continue };
            self.pass.end_node(depth);
            self.trips.push(head);
            self.go_on(node + 1, cheapest)?;
            self.trips.pop();
            self.pass.go_back_to(depth);
        }
        Some(())
    }
}

pub fn partition(task: Partitioning, stop: &Stop) -> Result<Partitioned, Failure> {
    let Partitioning { part, days, fleet, by_cost, nodes, seed } = task;
    let mut is_run = vec![false; part.trips.len()];
    days.iter().flat_map(|(day, _)| &day.trips).for_each(|&trip| is_run[part.position(trip)] = true);
    if is_run.contains(&false) {
        return Ok(Partitioned { days: None, bound: i64::MAX });
    }
    let mut model = Model::default();
    part.trips.iter().for_each(|_| _ = model.add_row(1.0, 1.0));
    let limits = Vec::from_iter(
        part.limits.each().map(|(_, range)| range.relaxed()).map(|[least, most]| model.add_row(least, most)),
    );
    let all = model.add_row(fleet[0].into(), fleet[1].into());
    for (Vehicle { depot, trips }, cost) in &days {
        let rows = trips.iter().map(|&trip| part.position(trip) as u32);
        let rows = rows.chain(part.limits.numbers(*depot).map(|number| limits[number])).chain([all]);
        model.add_column(if by_cost { *cost as f64 } else { 1.0 }, 1.0, true, rows.map(|row| (row, 1.0)));
    }
    let found = model.search(Limits { nodes, seed }, stop)?;
    let chosen = |values: Vec<f64>| {
        days.into_iter().zip(values).filter(|(_, value)| *value > 0.5).map(|((day, _), _)| day).collect()
    };
    Ok(Partitioned { days: found.best.map(chosen), bound: found.bound })
}
