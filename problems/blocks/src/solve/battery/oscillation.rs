//! Strategic oscillation: days may borrow energy, at a price that rises from sweep to sweep until none does.
//!
//! At a low price, exchanges of tails lead through plans that no battery lasts for. At a high one they pass the lack on to days
//! that have energy to spare, pay for detours to the chargers, and at last take further vehicles.

use umlauf_engine::Halt;

use super::plan::{Borrowing, Plan, Sketch};
use super::record::Record;
use crate::model::{ChargedDay, StartDay};
use crate::solve::solver::Solver;
use crate::tasks::battery::messages::{BatteryTask, Draft, Penalties, Sweep};
use crate::tasks::messages::Task;

// Prices are multiples of the scale. One of energy is for all that the largest battery can give.

/// The first price of energy for the days of the flow, and for those of the best plan.
const FLOW_PRICE: f64 = 0.5;
const PLAN_PRICE: f64 = 2.0;

/// Its growth from sweep to sweep, and the highest. At that, a thousandth of a battery is worth a vehicle.
const PRICE_GROWTH: f64 = 2.2;
const LAST_PRICE: f64 = 1e5;
const VEHICLE_PRICE: f64 = 100.0;

/// It lets the best plan drift among links that cost about the same.
const NOISE: f64 = 0.002;

/// The vehicles of a task that begins from the flow. Larger ones end cheaper, but take longer and fill fewer workers.
pub const QUICK_SIZE: usize = 24;

pub struct Oscillation<'a> {
    pub solver: &'a Solver<'a>,
    pub random: &'a mut fastrand::Rng,
    /// The most vehicles of a task.
    pub size: usize,
}

impl Oscillation<'_> {
    /// Begins from the schedule without batteries.
    pub fn mend_flow(&mut self, record: &mut Record) -> Result<(), Halt> {
        let (Plan { graph, part, .. }, days) = (&record.plan, StartDay::all_of(&record.flow.solution.vehicles));
        let borrowing = borrowing(record, FLOW_PRICE, record.enough_vehicles());
        let plan = Plan::borrowing(graph, part, Sketch::all_of(graph, self.solver.chains, &days), Some(borrowing));
        self.run(plan, record, FLOW_PRICE, 0.0)
    }

    /// Begins from the best plan, and saves vehicles down to `fleet`.
    pub fn shake(&mut self, record: &mut Record, fleet: u32) -> Result<(), Halt> {
        let mut plan = record.plan.clone();
        plan.borrowing = Some(borrowing(record, PLAN_PRICE, fleet));
        self.run(plan, record, PLAN_PRICE, NOISE)
    }

    /// After each sweep it offers `record` a plan, in which the days that still borrow are cut.
    fn run<'a>(&mut self, mut plan: Plan<'a>, record: &mut Record<'a>, mut price: f64, noise: f64) -> Result<(), Halt> {
        while let Some(terms) = plan.borrowing.filter(|_| !record.is_settled()) {
            self.solver.engine.go_on()?;
            let (groups, noise) = (self.groups(&plan), (noise * record.scale) as i64);
            let tasks = Vec::from_iter(groups.iter().map(|days| task(&plan, days, terms, noise, self.random.u64(..))));
            for (new, days) in self.solver.run::<Draft>(tasks)?.into_iter().zip(groups) {
                plan.improve(&Draft { days, left_out: Vec::new() }, &new, false);
            }
            record.offer(plan.repaid());
            let lack = plan.draft.days.iter().map(|day| day.lack).sum::<i64>();
            tracing::debug!(price, lack, vehicles = plan.draft.days.len(), "swept");
            price *= PRICE_GROWTH;
            plan.borrowing = (lack > 0 && price <= LAST_PRICE).then(|| borrowing(record, price, terms.fleet));
        }
        Ok(())
    }

    /// Vehicles of one depot go together, and among those the ones that are on one route at some time.
    fn groups(&mut self, Plan { graph, part, draft, .. }: &Plan) -> Vec<Vec<ChargedDay>> {
        let (pivot, salt) = (part.trips[self.random.usize(..part.trips.len())], self.random.u64(..));
        let shuffled = |number: u32| fastrand::Rng::with_seed(salt ^ u64::from(number)).u32(..);
        let mut days = draft.days.clone();
        self.random.shuffle(&mut days);
        days.sort_by_cached_key(|ChargedDay { depot, trips, .. }| {
            let next = trips[trips.partition_point(|&trip| trip < pivot).min(trips.len() - 1)];
            let activity = &graph.activities[next as usize];
            (activity.class, shuffled(*depot), shuffled(activity.routes[0]))
        });
        let count = days.len().div_ceil(self.size);
        (0..count).map(|group| days[group * days.len() / count..(group + 1) * days.len() / count].into()).collect()
    }
}

fn borrowing(Record { plan, scale, .. }: &Record, price: f64, fleet: u32) -> Borrowing {
    let batteries = plan.graph.charging().batteries.iter().flatten();
    let energy = batteries.map(|own| own.capacity - own.reserve).fold(1, i64::max);
    let dearest_loan = i64::MAX / 64 / (plan.part.trips.len() as i64 + 1);
    let vehicle = dearest_loan.min((VEHICLE_PRICE * scale) as i64);
    Borrowing { penalties: Penalties { per_joule: price * scale / energy as f64, dearest_loan, vehicle }, fleet }
}

fn task(plan: &Plan, days: &[ChargedDay], Borrowing { penalties, fleet }: Borrowing, noise: i64, seed: u64) -> Task {
    let mut spares = Vec::from_iter(days.iter().filter(|day| day.lack > 0).map(|day| day.depot));
    spares.dedup();
    spares.retain(|&depot| plan.part.limits.room(depot, &plan.counts) > 0);
    let (savings, vehicle) = match plan.draft.days.len().checked_sub(fleet as usize) {
        Some(surplus) => (surplus, penalties.vehicle),
        None => (0, 0),
    };
    let (days, occupancy, penalties) = (days.into(), plan.occupancy.clone(), Penalties { vehicle, ..penalties });
    Task::Battery(BatteryTask::Sweep(Sweep { days, occupancy, penalties, spares, savings, noise, seed }))
}
