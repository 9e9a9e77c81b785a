//! A given fleet in a horizon that repeats: the most trips served, and then the least cost.
//!
//! Problem: no node counts the vehicles of a circulation, so their limit is a side constraint.
//!
//! Method: Lagrangean relaxation. The price of a vehicle is bracketed between a cheapest flow with too many and one with few
//! enough. Kelley's cutting planes give the next price, and between two whole ones their mediant does. It ends at the price
//! where both are cheapest, with a mixture of them. Samples of the cells bring the price and the potentials near first.
//! A fleet that is far too small begins instead with its flow and its price in a horizon that does not repeat.

use std::sync::Arc;

use umlauf_engine::Stop;
use umlauf_flow::FlowError;

use super::arcs::{Arcs, Flows};
use super::boxes::{Boxes, Guess};
use super::cells::Cells;
use super::mixture::mixed;
use super::samples::samples;
use crate::model::{Network, Plan, Price, Solution};
use crate::tasks::short::Short;
use crate::tasks::timed::cheapest::guess;
use crate::tasks::timed::network::{Horizon, Moves};
use crate::tasks::worths::shortfall;

/// A vehicle of a fleet that is too small is first thought to serve so many trips.
const FIRST_TRIPS: i64 = 4;

/// The first step away from a price is this part of it, and each further one so many times longer.
const FIRST_STEP: i64 = 8;
const GROWTH: i64 = 4;

/// A cheapest flow at some price.
struct Point {
    price: Price,
    flows: Flows,
    potentials: Vec<i64>,
    /// Beyond the loaded ones of the whole demand.
    vehicles: i128,
    /// Without their price.
    cost: i128,
}

struct Search<'a> {
    moves: &'a Moves,
    boxes: Boxes<'a>,
    /// That of the boxes' potentials.
    price: Price,
    stop: &'a Stop,
}

/// What the tasks on a repeating horizon share. `start` serves all.
pub struct Cycle<'a> {
    pub horizon: &'a Horizon<'a>,
    pub balances: &'a [i64],
    pub start: &'a Plan,
    pub stop: &'a Stop,
}

impl Cycle<'_> {
    fn arcs(&self) -> Arcs<'_> {
        let Horizon { network, intervals, .. } = *self.horizon;
        Arcs { network, intervals, is_cyclic: true, demand: None, trip_price: 0 }
    }

    /// Near the price of so many `vehicles` that are enough: that of a coarse network which does not repeat.
    fn guess(&self, vehicles: i64) -> Result<i64, FlowError> {
        let potentials = guess(self.horizon, self.balances, vehicles, self.stop)?;
        Ok(potentials.into_iter().flatten().max().unwrap_or(self.horizon.moves.typical_cost()))
    }

    fn supplies(&self) -> Vec<i64> {
        [self.balances, &[0; 2]].concat()
    }

    /// Of that `fleet`, the loaded vehicles of the whole demand are `carried` over, which may be more than it has.
    pub fn cheapest(&self, fleet: i64, carried: i64, short: Option<&Short>) -> Result<Solution, FlowError> {
        let (demand, trip_price) = short.map(|own| (&*own.demand, own.trip_price)).unzip();
        let all = Arcs { demand, trip_price: trip_price.unwrap_or(0), ..self.arcs() };
        let (moves, vehicles) = (self.horizon.moves, fleet - carried);
        if short.is_some_and(|own| own.is_far) {
            return self.far_short(all, fleet, vehicles);
        }
        let first = trip_price.map_or_else(|| self.guess(vehicles), |own| Ok(FIRST_TRIPS * own))?;
        let (mut flows, mut potentials) = (all.flows(self.balances, self.start), vec![0; self.balances.len() + 2]);
        let (mut price, mut step, mut guess) = (Price::whole(first), first / FIRST_STEP + 1, Guess::Far);
        for sample in demand.into_iter().flat_map(samples).map(Some).chain([None]) {
            let arcs = Arcs { demand: sample.as_ref().or(demand), ..all };
            let boxes = Boxes::new(arcs, self.supplies(), flows.clone(), potentials.clone(), price);
            let mut search = Search { moves, boxes, price, stop: self.stop };
            // The potentials stay feasible at a higher price.
            let first = search.solve(Price::whole((price.units + price.parts - 1) / price.parts), guess)?;
            let point = match search.meet(first, vehicles.into(), step) {
                Err(FlowError::Overflow) if sample.is_some() => continue,
                met => met?,
            };
            if sample.is_none() {
                return Ok(solution(&arcs, point));
            }
            (flows, potentials, price) = (search.boxes.flows, point.potentials, point.price);
            (step, guess) = (moves.typical_cost(), Guess::Near);
        }
        unreachable!("the demand itself comes last")
    }

    /// `vehicles` are those of the `fleet` that are not carried over.
    fn far_short(&self, arcs: Arcs, fleet: i64, vehicles: i64) -> Result<Solution, FlowError> {
        let (moves, once) = (self.horizon.moves, Arcs { is_cyclic: false, ..arcs });
        let Boxes { cells, mut flows, potentials, .. } =
            Boxes::from_none_served(once, &Horizon::new(moves, 0, arcs.intervals), fleet, self.stop)?;
        flows.retain(|&(link, _)| arcs.has(link));
        let price = Price::whole(potentials[once.source() as usize].max(0));
        let boxes =
            Boxes { arcs, supplies: self.supplies(), cells: cells.map(|own| own.moved(arcs)), flows, potentials };
        let mut search = Search { moves, boxes, price, stop: self.stop };
        let point = search.solve(price, Guess::Far)?;
        Ok(solution(&arcs, search.meet(point, vehicles.into(), moves.typical_cost())?))
    }

    /// The fewest vehicles with the least cost of any fleet, whose potentials put a price on a vehicle, or else those that put none.
    pub fn unlimited(&self, has_price: bool) -> Result<Solution, FlowError> {
        let (arcs, supplies, price) = (self.arcs(), self.supplies(), Price::whole(0));
        let flows = arcs.flows(self.balances, self.start);
        let boxes = Boxes { arcs, potentials: vec![0; supplies.len()], supplies, cells: None, flows };
        let mut search = Search { moves: self.horizon.moves, boxes, price, stop: self.stop };
        let free = search.solve(price, Guess::Far)?;
        if !has_price {
            return Ok(solution(&arcs, free));
        }
        let mut parts = 1;
        loop {
            let point = search.solve(Price { units: 1, parts }, Guess::Far)?;
            if point.cost == free.cost {
                return Ok(solution(&arcs, point));
            }
            parts *= 2;
        }
    }
}

fn solution(arcs: &Arcs, Point { price, flows, mut potentials, .. }: Point) -> Solution {
    let (empty_trips, unserved) = arcs.trips(&flows);
    potentials.truncate(arcs.source() as usize);
    let shortfall = arcs.demand.map(|_| shortfall(unserved, &potentials, price, arcs.trip_price));
    let plan = Plan { start: Vec::new(), empty_trips };
    Solution { plan, cut: Vec::new(), potentials: Some(potentials), vehicle_price: price, shortfall }
}

impl Search<'_> {
    fn solve(&mut self, price: Price, guess: Guess) -> Result<Point, FlowError> {
        let Self { moves, boxes, stop, .. } = self;
        let (arcs, old) = (boxes.arcs, std::mem::replace(&mut self.price, price));
        boxes.potentials.iter_mut().for_each(|own| *own = own.div_euclid(old.parts).saturating_mul(price.parts));
        let in_parts = (price.parts > 1).then(|| {
            let mut network = Network::clone(&moves.network);
            network.costs.iter_mut().flatten().for_each(|cost| *cost = cost.saturating_mul(price.parts));
            Moves::new(Arc::new(network))
        });
        let moves = in_parts.as_ref().unwrap_or(moves);
        boxes.settle(&Horizon::new(moves, 0, arcs.intervals + moves.longest), price, guess, stop)?;
        let flows = Flows::from_iter(boxes.flows.iter().copied().chain(boxes.cells.iter().flat_map(Cells::flows)));
        let (mut vehicles, mut cost) = (0, 0);
        for (course, amount) in flows.iter().map(|&(link, amount)| (arcs.course(link), i128::from(amount))) {
            vehicles += amount * i128::from(course.rounds);
            cost += amount * i128::from(course.arc.cost);
        }
        Ok(Point { price, flows, potentials: boxes.potentials.clone(), vehicles, cost })
    }

    /// The cheapest flow with at most so many `vehicles`, by way of prices that are ever longer steps from that of `point`.
    /// After a stop it is the best so far that has few enough.
    fn meet(&mut self, mut point: Point, vehicles: i128, mut step: i64) -> Result<Point, FlowError> {
        let (mut more, mut fewer) = (None, None);
        loop {
            if point.vehicles <= vehicles && point.price.units == 0 {
                return Ok(point);
            }
            let (units, has_more) = (point.price.units, point.vehicles > vehicles);
            *if has_more { &mut more } else { &mut fewer } = Some(point);
            let price = match (&more, &fewer) {
                (Some(more), Some(fewer)) => {
                    if let Some(shared) = [fewer, more].into_iter().find(|own| are_tied(more, fewer, own.price)) {
                        let flows =
                            mixed(&self.boxes.arcs, &fewer.flows, &more.flows, (vehicles - fewer.vehicles) as i64);
                        return Ok(Point { flows, potentials: shared.potentials.clone(), ..*shared });
                    }
                    between(more, fewer)
                }
                (Some(_), None) => Price::whole(units.saturating_add(step)),
                _ => Price::whole((units - step).max(0)),
            };
            step = step.saturating_mul(GROWTH);
            point = match self.solve(price, Guess::Far) {
                Err(FlowError::Stopped) => return fewer.ok_or(FlowError::Stopped),
                solved => solved?,
            };
        }
    }
}

fn are_tied(more: &Point, fewer: &Point, price: Price) -> bool {
    (fewer.cost - more.cost) * i128::from(price.parts) == (more.vehicles - fewer.vehicles) * i128::from(price.units)
}

/// Fractions lie between two whole prices or neighbours in a Farey sequence, so their mediant is in its lowest terms.
fn between(more: &Point, fewer: &Point) -> Price {
    let (low, high) = (more.price, fewer.price);
    if low.parts > 1 || high.parts > 1 || high.units - low.units == 1 {
        return Price { units: low.units + high.units, parts: low.parts + high.parts };
    }
    let saved = more.vehicles - fewer.vehicles;
    let tie = (fewer.cost - more.cost + saved / 2) / saved;
    Price::whole((tie as i64).clamp(low.units + 1, high.units - 1))
}
