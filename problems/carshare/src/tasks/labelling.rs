//! Prices the duties of all cars with one battery in one backward pass.
//!
//! Problem: for each car, the duty of least reduced cost that never runs empty.
//!
//! Notation: a *label* is a way from a leg to the end of a duty, with its reduced cost and the charge
//! that it needs. It does not depend on the car, which is why one pass serves them all.
//!
//! Invariants: of a leg's labels of one length, none is both cheaper and less needy than another.
//! Lengths are told apart only as far as the node's rules need.
//!
//! Method: a forward pass that ignores the charge bounds the cost of reaching each leg. A label that
//! cannot become negative with it is dropped, so near the optimum few are left.
//!
//! Cost: two visits to each pair, and the links of those pairs that may improve a leg's labels.

use umlauf_engine::Stop;
use umlauf_flow::Front;

use super::graph::{Graph, Pair, start_of};
use super::messages::Column;
use super::restrictions::Restrictions;
use crate::model::{Car, Part, Roads};

/// What a duty earns.
pub(super) struct Rewards {
    pub legs: Vec<f64>,
    pub cars: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Label {
    need: i64,
    cost: f64,
    metres: i64,
    length: u32,
    /// The next leg, and the place among its labels.
    next: Option<(u32, u32)>,
}

pub(super) struct Priced {
    /// By car: the least reduced cost, or zero if none is negative.
    pub least: Vec<f64>,
    /// The best duty for each car and first leg, if it is negative. The best come first.
    firsts: Vec<(u32, Label)>,
    /// By battery and then leg.
    labels: Vec<Vec<Vec<Label>>>,
    pub work: u64,
}

impl umlauf_flow::Label for Label {
    type Cost = f64;

    fn need(&self) -> i64 {
        self.need
    }

    fn cost(&self) -> f64 {
        self.cost
    }
}

#[derive(Clone, Copy)]
pub(super) struct Pricer<'a> {
    pub roads: &'a Roads,
    pub part: &'a Part,
    pub graph: &'a Graph,
    pub stop: &'a Stop,
}

impl Pricer<'_> {
    /// By node: a lower bound on the reduced cost of a duty up to its end.
    fn reach(&self, rewards: &Rewards, rules: &Restrictions) -> Vec<f64> {
        let legs = self.part.legs.len();
        let metre_cost = self.roads.instance.metre_cost as f64;
        let mut reach = vec![f64::INFINITY; self.graph.pairs.len()];
        for node in (legs..reach.len()).chain(0..legs) {
            let here = match node.checked_sub(legs) {
                Some(car) if rules.lengths[car][1] > 0 => self.part.cars[car].cost as f64 - rewards.cars[car],
                None if rules.is_open[node] => reach[node] - rewards.legs[node],
                _ => f64::INFINITY,
            };
            reach[node] = here;
            for pair in self.graph.pairs[node].iter().take_while(|_| here.is_finite()) {
                let there = here + metre_cost * f64::from(pair.least_metres);
                if there < reach[pair.head as usize] && rules.may_follow(node, pair.head) {
                    reach[pair.head as usize] = there;
                }
            }
        }
        reach
    }

    /// None if the stop comes first.
    pub fn price(&self, rewards: &Rewards, rules: &Restrictions) -> Option<Priced> {
        let (reach, labels) = (self.reach(rewards, rules), vec![Vec::new(); self.roads.instance.batteries.len()]);
        let mut priced = Priced { least: vec![0.0; self.part.cars.len()], firsts: Vec::new(), labels, work: 0 };
        self.part.batteries().try_for_each(|battery| self.label(battery, &reach, rewards, rules, &mut priced))?;
        priced.firsts.sort_by(|(_, one), (_, other)| one.cost.total_cmp(&other.cost));
        Some(priced)
    }

    fn label(
        &self,
        battery: u32,
        reach: &[f64],
        rewards: &Rewards,
        rules: &Restrictions,
        priced: &mut Priced,
    ) -> Option<()> {
        let (Self { roads, part, graph, .. }, Priced { least, firsts, .. }) = (self, &mut *priced);
        let legs = part.legs.len();
        let metre_cost = roads.instance.metre_cost as f64;
        let longest = rules.longest_told_apart();
        let mut labels = vec![Vec::<Label>::new(); legs];
        let mut cheapest = vec![f64::INFINITY; legs];
        let mut links = Vec::new();
        let mut fronts = vec![Front::<Label>::default(); longest as usize + 1];
        let mut steps = 0;
        let cars = (legs..reach.len()).filter(|node| part.cars[node - legs].battery == battery);
        for node in (0..legs).rev().chain(cars).filter(|&node| reach[node].is_finite()) {
            let start = Car { battery, ..start_of(part, node) };
            let car = node.checked_sub(legs);
            let limit = -reach[node];
            if node % 64 == 0 && self.stop.is_due() {
                return None;
            } else if car.is_none() && rules.may_end(node) && limit > 0.0 {
                fronts[1].add(Label { need: 0, cost: 0.0, metres: 0, length: 1, next: None });
            }
            for &Pair { head, least_metres, best_gain } in &graph.pairs[node] {
                let shortest = metre_cost * f64::from(least_metres);
                if cheapest[head as usize] + shortest >= limit || !rules.may_follow(node, head) {
                    continue;
                }
                links.clear();
                for (place, later) in (0..).zip(&labels[head as usize]) {
                    let length = (later.length + u32::from(car.is_none())).min(longest);
                    let front = &mut fronts[if car.is_some() { 0 } else { length as usize }];
                    // All that a car's own charge allows is alike to it.
                    let floor = if car.is_some() { start.charge } else { 0 };
                    steps += 1;
                    if later.cost + shortest >= limit
                        || later.need - best_gain > start.charge
                        || car.is_some_and(|car| !rules.fits_length(car, length))
                        || front.beats((later.need - best_gain).max(floor), later.cost + shortest)
                    {
                        continue;
                    } else if links.is_empty() {
                        part.links(roads, &start, head, None, &mut links);
                        steps += 20;
                    }
                    for link in &links {
                        let need = link.before(later.need).max(floor);
                        let cost = later.cost + metre_cost * link.metres as f64;
                        if need <= start.charge && cost < limit {
                            let metres = later.metres + link.metres;
                            front.add(Label { need, cost, metres, length, next: Some((head, place)) });
                        }
                    }
                    steps += links.len() as u64;
                }
                if let Some((car, best)) = car.zip(fronts[0].0.pop()) {
                    least[car] = least[car].min(best.cost - limit);
                    firsts.push((car as u32, Label { cost: best.cost - limit, ..best }));
                }
            }
            for label in fronts.iter_mut().flat_map(|front| front.0.drain(..)) {
                let need = label.need + part.legs[node].used;
                let cost = label.cost - rewards.legs[node];
                labels[node].push(Label { need, cost, ..label });
                cheapest[node] = cheapest[node].min(cost);
            }
        }
        priced.labels[battery as usize] = labels;
        priced.work += graph.size as u64 / 300 + steps / 100;
        Some(())
    }

    /// Up to `wanted` duties below `limit`, each with its reduced cost, of which few share a customer.
    pub fn columns(&self, priced: &Priced, limit: f64, wanted: usize) -> Vec<(Column, f64)> {
        const SHARING: u8 = 4;
        let mut columns = Vec::new();
        let mut uses = vec![0; self.part.offers.len() + self.part.cars.len()];
        for &(car, first) in priced.firsts.iter().take_while(|(_, first)| first.cost < limit) {
            let labels = &priced.labels[self.part.cars[car as usize].battery as usize];
            let next = |&(leg, place): &(u32, u32)| labels[leg as usize][place as usize].next;
            let legs = || std::iter::successors(first.next, next).map(|(leg, _)| leg);
            let customers = || legs().map(|leg| self.part.customer(leg) as usize);
            let own = self.part.offers.len() + car as usize;
            if columns.len() == wanted {
                break;
            } else if uses[own] == 0 || customers().all(|customer| uses[customer] < SHARING) {
                customers().chain([own]).for_each(|row| uses[row] = u8::saturating_add(uses[row], 1));
                let cost = self.part.cars[car as usize].cost + first.metres * self.roads.instance.metre_cost;
                columns.push((Column { car, legs: legs().collect(), cost }, first.cost));
            }
        }
        columns
    }
}
