//! Tasks on trips at their own times.

mod buckets;
mod cheapest;
mod events;
mod fewest;
mod labels;
mod links;
mod pricing;
mod skips;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::Stop;
use umlauf_flow::FlowError;

use crate::model::{Day, Leg, NO_WAY, ONE_VEHICLE, Price, Solution, Travel, Unserved};
use crate::tasks::worths::shortfall;
use cheapest::Cheapest;
use events::{Events, Lines};
use links::{Links, UNSERVED};
use skips::Skips;

/// After a stop, hired vehicles are saved for so many polls, of which each takes well under a millisecond.
const GRACE_POLLS: u64 = 1_500;

/// Fleets count in whole vehicles here.
#[derive(Serialize, Deserialize)]
pub enum Goal {
    /// The fewest vehicles, with their cut.
    Fewest,
    /// The same with the moves that cost nothing, and potentials which prove that fewer cost more.
    FewestForNothing,
    /// The cheapest plan of a `fleet` that is enough, with its potentials. After a stop it may have more vehicles.
    Cheapest { fleet: i64, side: Option<Side> },
    /// The most trips that a `fleet` serves, and then the least cost. `price` is that of a trip, and above twice any path's cost.
    MostServed { fleet: i64, price: i64, is_far: bool },
}

/// Of a minimum cut.
#[derive(Serialize, Deserialize)]
pub struct Side {
    pub cut: Vec<u32>,
    pub is_before: bool,
}

pub struct Tasks {
    day: Arc<Day>,
    events: Events,
}

impl Tasks {
    pub fn new(day: Arc<Day>) -> Self {
        Self { events: Events::new(&day), day }
    }

    pub fn run(&self, goal: Goal, stop: &Stop) -> Result<Solution, FlowError> {
        let (travel, events) = (&self.day.travel, &self.events);
        match goal {
            Goal::Fewest => Ok(self.fewest(travel, stop)),
            Goal::FewestForNothing => Ok(self.fewest_for_nothing(stop)),
            Goal::Cheapest { fleet, side: None } => self.cheapest(&events.lines, fleet, stop),
            Goal::Cheapest { fleet, side: Some(Side { cut, is_before }) } => {
                let [before, after] = &events.sides(travel, &cut);
                let mut solution = self.cheapest(if is_before { before } else { after }, fleet, stop)?;
                // The coordinator tells the two sides' potentials apart by this.
                let others = if is_before { after } else { before }[travel.zones..].iter().cloned().flatten();
                let table = solution.potentials.as_mut().expect("they are always there");
                others.for_each(|event| table[events.trip(event)] = -1);
                Ok(solution)
            }
            Goal::MostServed { fleet, price, is_far } => {
                self.most_served(fleet, Skips::new(events, price, is_far), stop)
            }
        }
    }

    fn fewest(&self, travel: &Travel, stop: &Stop) -> Solution {
        let mut links = Links::new(&self.events, &self.events.lines);
        let cut = fewest::maximise(travel, &mut links, stop);
        Solution { plan: links.plan(travel), cut, ..Solution::default() }
    }

    fn fewest_for_nothing(&self, stop: &Stop) -> Solution {
        let mut free = self.day.travel.clone();
        let pairs = free.seconds.iter_mut().flatten().zip(free.costs.iter().flatten());
        pairs.filter(|(_, cost)| **cost > 0).for_each(|(seconds, _)| *seconds = NO_WAY);
        let solution = self.fewest(&free, stop);
        let [before, _] = self.events.sides(&free, &solution.cut);
        let mut table = vec![0; self.day.trips.len()];
        before.into_iter().skip(free.zones).flatten().for_each(|event| table[self.events.trip(event)] = 1);
        Solution { potentials: Some(table), ..solution }
    }

    fn cheapest(&self, lines: &Lines, fleet: i64, stop: &Stop) -> Result<Solution, FlowError> {
        let travel = &self.day.travel;
        let mut cheapest = Cheapest::new(travel, &self.events, lines, fleet, None);
        cheapest.solve(stop)?;
        let mut links = cheapest.links();
        links.wait_in_place();
        let mut plan = links.plan(travel);
        if plan.fleet() > fleet * ONE_VEHICLE {
            fewest::maximise(travel, &mut links, &stop.delayed(GRACE_POLLS));
            plan = links.plan(travel);
        }
        Ok(Solution { plan, potentials: Some(cheapest.potentials()), ..Solution::default() })
    }

    fn most_served(&self, fleet: i64, skips: Skips, stop: &Stop) -> Result<Solution, FlowError> {
        let (Day { travel, trips }, events, price) = (&*self.day, &self.events, skips.price);
        let mut cheapest = Cheapest::new(travel, events, &events.lines, fleet, Some(skips));
        cheapest.solve(stop)?;
        let mut links = cheapest.links();
        links.wait_in_place();
        links.keep_longest(fleet as usize);
        let is_unserved = |&trip: &usize| links.mates[events.departure_of(trip) as usize] == UNSERVED;
        let mut legs = Vec::from_iter((0..trips.len()).filter(is_unserved).map(|trip| trips[trip]));
        legs.sort_unstable();
        let unserved = legs.chunk_by(Leg::eq).map(|alike| Unserved::of(alike[0], alike.len())).collect();
        let potentials = cheapest.potentials();
        let shortfall = shortfall(unserved, &potentials, Price::default(), price);
        Ok(Solution {
            plan: links.plan(travel),
            potentials: Some(potentials),
            shortfall: Some(shortfall),
            ..Solution::default()
        })
    }
}
