//! The best plan and the best bounds so far.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use serde::{Deserialize, Serialize};
use umlauf_engine::incumbent::{Incumbent, SearchStatus};
use umlauf_engine::{JobError, Score};

use super::plan::{Plan, Sketch};
use crate::files::checkpoint;
use crate::model::{
    BatteryPrices, BatteryProof, Bounds, COST_UNIT, Chains, ChargedDay, DualBound, Duty, Graph, Instance, Part,
    PointPrice, Price, Solution, StartDay, Vehicle,
};
use crate::solve::incumbents::{Aim, with_proof_of};

/// Prices, and what they prove.
#[derive(Clone, Serialize, Deserialize)]
pub struct Duals {
    /// By trip of the part.
    pub trips: Vec<i64>,
    pub points: Vec<PointPrice>,
    /// By layer: no day has a lower reduced cost.
    pub least: Vec<Option<i64>>,
    pub bound: DualBound,
}

impl Duals {
    /// Of prices in vehicles. More than there are trips if no number will do.
    pub fn fewest_vehicles(&self) -> u32 {
        self.bound.fewest_vehicles().unwrap_or(u32::MAX)
    }
}

/// A solution without batteries.
#[derive(Clone)]
pub struct Flow {
    pub solution: Solution,
    /// These leave out the trips' own time. The second's cost holds for the first's vehicles.
    pub score: Score,
    pub bounds: Bounds,
    /// The allowance that it was solved for.
    pub most_vehicles: Option<u32>,
}

impl Flow {
    /// Its days with batteries, and whether those have added nothing.
    pub fn plan<'a>(&self, graph: &'a Graph, chains: &Chains, part: &'a Part) -> (Plan<'a>, bool) {
        let plan = Plan::new(graph, part, Sketch::all_of(graph, chains, &StartDay::all_of(&self.solution.vehicles)));
        let is_as_cheap = plan.rank().score.cost <= self.score.cost;
        let is_lossless = plan.is_sound() && plan.draft.days.len() == self.solution.vehicles.len() && is_as_cheap;
        (plan, is_lossless)
    }
}

pub struct Record<'a> {
    pub instance: &'a Arc<Instance>,
    chains: &'a Chains,
    incumbent: &'a Incumbent<'a, Solution>,
    aim: Aim,
    /// What the plan's minutes count at the aim's price.
    hidden_cost: Arc<AtomicI64>,
    pub flow: Flow,
    pub plan: Plan<'a>,
    /// A difference of prices that matters.
    pub scale: f64,
    pub in_vehicles: Option<Duals>,
    pub in_cost: Option<Duals>,
    /// What enumeration has proved: the fewest vehicles, and the least cost with some number of them.
    pub searched: (u32, Option<Score>),
}

impl<'a> Record<'a> {
    pub fn new(
        instance: &'a Arc<Instance>,
        chains: &'a Chains,
        incumbent: &'a Incumbent<'a, Solution>,
        (aim, hidden_cost): (Aim, Arc<AtomicI64>),
        plan: Plan<'a>,
        flow: Flow,
    ) -> Self {
        Self {
            instance,
            chains,
            incumbent,
            aim,
            hidden_cost,
            flow,
            scale: scale(&plan),
            plan,
            in_vehicles: None,
            in_cost: None,
            searched: (0, None),
        }
    }

    /// What is proven without enumeration.
    fn priced(&self) -> Bounds {
        let vehicles = self.in_vehicles.as_ref().map_or(0, Duals::fewest_vehicles).max(self.flow.bounds.vehicles);
        Bounds { vehicles, cost: self.in_cost.as_ref().map_or(0, |own| self.cost_by(own)).max(self.cost_by_flow()) }
    }

    /// That bound holds for just its own vehicles.
    fn cost_by_flow(&self) -> i64 {
        let Flow { score, bounds, most_vehicles, .. } = self.flow;
        let is_alike =
            most_vehicles == self.instance.most_vehicles && score.vehicles == self.plan.rank().score.vehicles;
        if is_alike { bounds.cost } else { 0 }
    }

    /// Of `duals` in cost, for the plan's vehicles.
    pub fn cost_by(&self, duals: &Duals) -> i64 {
        DualBound::least_total_cost(&[(&duals.bound, self.plan.rank().score.vehicles)], 0)
    }

    pub fn bounds(&self) -> Bounds {
        let (priced, (fewest, least)) = (self.priced(), self.searched);
        let cost = least.filter(|own| own.vehicles == self.plan.rank().score.vehicles).map_or(0, |own| own.cost);
        Bounds { vehicles: priced.vehicles.max(fewest), cost: priced.cost.max(cost) }
    }

    /// By trip of the part.
    pub fn flow_prices(&self, of: fn(&Price) -> i64) -> Vec<i64> {
        let price = |&own: &u32| of(&self.flow.solution.prices[self.chains.first_trip(own) as usize]);
        self.plan.part.trips.iter().map(price).collect()
    }

    /// No schedule has more.
    pub fn most_vehicles(&self) -> u32 {
        self.instance.most_vehicles.unwrap_or(u32::MAX).min(self.instance.trips.len() as u32)
    }

    pub fn is_infeasible(&self) -> bool {
        self.bounds().vehicles > self.most_vehicles()
    }

    fn is_near(&self, value: i64, bound: i64) -> bool {
        value as f64 <= bound as f64 * (1.0 + self.aim.gap)
    }

    /// The most that are as near to their bound as the user asked, or that the user allows.
    pub fn enough_vehicles(&self) -> u32 {
        self.instance.most_vehicles.unwrap_or((f64::from(self.bounds().vehicles) * (1.0 + self.aim.gap)) as u32)
    }

    pub fn is_fleet_settled(&self) -> bool {
        self.plan.is_sound() && self.plan.draft.days.len() <= self.enough_vehicles() as usize
    }

    pub fn is_settled(&self) -> bool {
        let hidden = self.aim.minute_price * self.plan.minutes();
        let is_near = || self.is_near(self.plan.rank().score.cost - hidden, self.bounds().cost - hidden);
        self.is_infeasible() || (self.is_fleet_settled() && (self.aim.is_fleet_only || is_near()))
    }

    /// The range of the fleet for a plan that is to have so many `vehicles`, unless the user allows a number.
    pub fn fleet(&self, vehicles: u32) -> [u32; 2] {
        self.instance.most_vehicles.map_or([vehicles; 2], |_| [0, self.plan.part.limits.allowance])
    }

    pub fn offer(&mut self, plan: Plan<'a>) {
        if plan.rank() < self.plan.rank() {
            self.plan = plan;
            self.report();
        }
    }

    /// Tells the user how it stands.
    pub fn report(&self) {
        let score = Score { vehicles: self.plan.draft.days.len() as u32, ..self.plan.rank().score };
        let (best, bounds) = (self.plan.is_sound().then_some(score), self.bounds());
        self.hidden_cost.store(self.aim.minute_price * self.plan.minutes(), Ordering::Relaxed);
        let bounds =
            Bounds { vehicles: bounds.vehicles.min(self.most_vehicles()), cost: best.map_or(0, |_| bounds.cost) };
        self.incumbent.report(SearchStatus::new(best, bounds), || {
            let (instance, solution) = (self.instance.clone(), self.solution()?);
            Some(Box::new(move || checkpoint::write(&instance, &solution)))
        });
    }

    fn solution(&self) -> Option<Solution> {
        let duty = |ChargedDay { depot, trips, ways, .. }: &ChargedDay| {
            let ways = if self.instance.depots[*depot as usize].battery.is_some() { ways.clone() } else { Vec::new() };
            Duty { ways, ..self.chains.duty(&Vehicle { depot: *depot, trips: trips.clone() }) }
        };
        let by_trip = |duals: &Duals| {
            let mut trips = vec![0; duals.trips.len()];
            let numbers = self.plan.part.trips.iter().map(|&own| self.chains.first_trip(own) as usize);
            numbers.zip(&duals.trips).for_each(|(trip, &price)| trips[trip] = price);
            BatteryPrices { trips, points: duals.points.clone() }
        };
        let in_vehicles = self.in_vehicles.as_ref().filter(|own| own.fewest_vehicles() > self.flow.bounds.vehicles);
        let (vehicles, cost) = (in_vehicles.map(by_trip), self.in_cost.as_ref().map(by_trip));
        let bounds = self.bounds();
        let of_flow = self.flow.solution.searched.map(|own| Bounds { cost: own.cost.min(self.cost_by_flow()), ..own });
        self.plan.is_sound().then(|| Solution {
            vehicles: self.plan.draft.days.iter().map(duty).collect(),
            prices: self.flow.solution.prices.clone(),
            searched: if bounds == self.priced() { of_flow } else { Some(bounds) },
            with_batteries: BatteryProof { vehicles, cost, minutes: None },
            ..Solution::default()
        })
    }

    pub fn close(&self) -> Result<Solution, JobError> {
        self.incumbent.finish_mixing(self.solution(), with_proof_of).ok_or(JobError::Stopped)
    }
}

/// What a vehicle that runs one trip costs on average, in the units of prices.
fn scale(Plan { graph, part, .. }: &Plan) -> f64 {
    let alone =
        part.trips.iter().filter_map(|&trip| graph.depots(trip).filter_map(|own| graph.day_cost(own, &[trip])).min());
    let mean = alone.sum::<i64>() as f64 / part.trips.len() as f64;
    let back = part.trips.iter().map(|&trip| &graph.activities[trip as usize]).filter(|_| graph.depot_stay.is_none());
    let back = back.filter_map(|own| graph.dead_head(own.exit, own.from));
    let back = back.map(|drive| graph.depot_costs[0].of_length(drive.metres) + graph.rates.clock(drive.seconds.into()));
    let others = [
        back.sum::<i64>() as f64 / part.trips.len() as f64,
        graph.rates.route_change as f64,
        graph.rates.retime as f64,
    ];
    others.into_iter().fold(mean, f64::max).max(1.0) * COST_UNIT as f64
}
