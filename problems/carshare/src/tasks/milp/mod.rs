//! The arc-flow programme of the thesis's chapter 3, for HiGHS.
//!
//! A link is taken or not, a route is chosen or not, and each leg has the charge at its end. For each
//! pair of nodes, one row bounds the later charge by the earlier one, and gives way if no link is taken.
//! Each battery has its own links and charges.

mod points;

use umlauf_engine::Stop;
use umlauf_lp::{Failure, Limits, Model};

use super::graph::{Graph, start_of};
use super::messages::Output;
use crate::model::{Car, Part, Plan, Roads, Span};
use points::Points;

/// A full battery, so that HiGHS's tolerances are far below a metre.
const FULL: f64 = 1000.0;

/// A link that is a column.
struct Taken {
    node: usize,
    head: usize,
    /// If the car holds a point there.
    charger: Option<u32>,
}

struct Programme<'a> {
    roads: &'a Roads,
    part: &'a Part,
    graph: &'a Graph,
    model: Model,
    covers: Vec<u32>,
    points: Points,
    links: Vec<Taken>,
    charges: Vec<Vec<(u32, f64)>>,
}

impl Programme<'_> {
    fn cost(&self, cost: i64) -> f64 {
        (cost / self.part.grain) as f64
    }

    /// None if `stop` comes first.
    fn add_links(&mut self, battery: u32, stop: &Stop) -> Option<()> {
        let Self { roads, part, graph, .. } = *self;
        let (legs, own) = (part.legs.len(), roads.instance.batteries[battery as usize]);
        let level = |charge: i64| FULL * charge as f64 / own.full as f64;
        // What leaves a leg has entered it; its charge reaches the next charger, and is no more than the last one gave.
        let [onward, reaches, caps] =
            [(); 3].map(|()| Vec::from_iter((0..legs).map(|_| self.model.add_row(f64::NEG_INFINITY, 0.0))));
        let mut charges: Vec<_> = (0..legs).map(|leg| vec![(reaches[leg], -1.0), (caps[leg], 1.0)]).collect();
        // A charger that may be taken for a moment beats no other.
        let (mut links, nearly_all) = (Vec::new(), |_, [arrival, leaving]: Span| [arrival - 1, leaving]);
        for (node, pairs) in
            graph.pairs.iter().enumerate().filter(|(node, _)| *node < legs || part.cars[node - legs].battery == battery)
        {
            let start = Car { battery, charge: start_of(part, node).charge.min(own.top()), ..start_of(part, node) };
            let car = node.checked_sub(legs).map(|car| self.model.add_row(0.0, graph.counts[car].into()));
            for head in pairs.iter().map(|pair| pair.head as usize) {
                let leg = part.legs[head];
                let carried = self.model.add_row(f64::NEG_INFINITY, FULL);
                part.links(roads, &start, head as u32, part.has_points.then_some(&nearly_all), &mut links);
                links.retain(|link| link.after(start.charge) >= leg.used);
                let scarce = |charger: &u32| part.has_points && roads.instance.points[*charger as usize].is_some();
                let shortest = roads.straight(&start, &leg.run).map_or(i64::MAX, |own| own.metres);
                let passing =
                    links.iter().filter(|own| own.metres < shortest).filter_map(|own| own.charger.filter(scarce));
                let passing = passing.map(|charger| (roads.link(&start, charger, &leg.run, 0), None));
                for (link, charger) in links.iter().map(|own| (*own, own.charger.filter(scarce))).chain(passing) {
                    let top = level(link.after(start.charge).min(leg.most) - leg.used);
                    let gain = charger.map_or(link.gain, |own| roads.link(&start, own, &leg.run, 0).gain);
                    let big_m = FULL - level(gain - leg.used + if car.is_some() { start.charge } else { 0 });
                    let mut entries =
                        vec![(self.covers[head], 1.0), (onward[head], -1.0), (caps[head], -top), (carried, big_m)];
                    match car {
                        Some(row) => entries.push((row, 1.0)),
                        None => entries.extend([(onward[node], 1.0), (reaches[node], level(link.reach))]),
                    }
                    if let Some(charger) = charger {
                        entries.extend(self.points.link(
                            &mut self.model,
                            head,
                            leg.run.start,
                            charger,
                            roads.stay(&start, charger, &leg.run),
                        ));
                    }
                    self.model.add_column(
                        self.cost(start.cost + link.metres * roads.instance.metre_cost),
                        1.0,
                        true,
                        entries,
                    );
                    self.links.push(Taken { node, head, charger });
                }
                self.points.charge(head, carried, -level(own.per_second));
                charges[head].push((carried, 1.0));
                charges.get_mut(node).into_iter().for_each(|own| own.push((carried, -1.0)));
            }
            (!stop.is_due()).then_some(())?;
        }
        self.charges.extend(charges);
        Some(())
    }
}

/// `values` begin with those of the `links`, and then those of the sessions.
fn plan(roads: &Roads, part: &Part, graph: &Graph, links: &[Taken], values: &[f64]) -> Option<Plan> {
    let taken = Vec::from_iter(links.iter().zip(values).filter(|(_, value)| **value > 0.5).map(|(own, _)| own));
    let next = |&leg: &u32| taken.iter().find(|own| own.node == leg as usize).map(|own| own.head as u32);
    let duty = |own: &&Taken| {
        Some((
            own.node.checked_sub(part.legs.len())? as u32,
            std::iter::successors(Some(own.head as u32), next).collect(),
        ))
    };
    let session = |own: &Taken| {
        let [before, length] = [0, 1].map(|column| values[links.len() + 2 * own.head + column].round() as i64);
        let start = part.legs[own.head].run.start - before;
        [start, start + length]
    };
    let with_sessions = |(car, legs): (usize, Vec<u32>)| {
        let own = Vec::from_iter(taken.iter().filter(|own| own.charger.is_some() && legs.contains(&(own.head as u32))));
        let free = |charger: u32, [arrival, leaving]: Span| {
            let mut spans = own.iter().filter(|own| own.charger == Some(charger)).map(|own| session(own));
            spans.find(|&[start, end]| arrival <= start && start < end && end <= leaving).unwrap_or([arrival; 2])
        };
        part.duty(roads, car, legs, part.has_points.then_some(&free))
    };
    part.plan(
        graph
            .hand_out(taken.iter().filter_map(duty))?
            .into_iter()
            .enumerate()
            .map(with_sessions)
            .collect::<Option<_>>()?,
    )
}

pub(super) fn solve(roads: &Roads, part: &Part, graph: &Graph, seed: u64, stop: &Stop) -> Result<Output, Failure> {
    let mut model = Model::default();
    let [customers, covers] = [(part.offers.len(), 1.0), (part.legs.len(), 0.0)]
        .map(|(count, sum)| Vec::from_iter((0..count).map(|_| model.add_row(sum, sum))));
    let (points, links, charges) = (Points::new(part.legs.len()), Vec::new(), Vec::new());
    let mut programme = Programme { roads, part, graph, model, covers, points, links, charges };
    if part.batteries().try_for_each(|battery| programme.add_links(battery, stop)).is_none() {
        return Ok(Output::default());
    }
    let Programme { mut model, covers, points, links, charges, .. } = programme;
    points.finish(&mut model, &roads.instance);
    let cost = |cost: i64| (cost / part.grain) as f64;
    for choice in &part.choices {
        let covered = choice.legs.iter().map(|&leg| (covers[leg as usize], -1.0));
        model.add_column(cost(choice.cost), 1.0, true, covered.chain([(customers[choice.customer as usize], 1.0)]));
    }
    for (row, elsewhere) in customers.into_iter().zip(&part.elsewhere) {
        elsewhere.iter().for_each(|&own| model.add_column(cost(own), 1.0, true, [(row, 1.0)]));
    }
    charges.into_iter().for_each(|entries| model.add_column(0.0, FULL, false, entries));
    let search = model.search(Limits { nodes: u32::MAX, seed }, stop)?;
    let plan = search.best.and_then(|values| plan(roads, part, graph, &links, &values));
    Ok(Output { plan, bound: search.bound.clamp(0, part.penalty).saturating_mul(part.grain), ..Output::default() })
}
