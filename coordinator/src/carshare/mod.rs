//! Chooses each customer's route and each car's duty.

mod annealing;
mod bounding;
mod excerpt;
mod options;
mod repair;
mod strategy;
mod successive;
mod whole;

use std::path::Path;
use std::sync::Arc;

use umlauf_engine::incumbent::{Incumbent, Objective, SearchStatus, as_json};
use umlauf_engine::tasks::{Engine, Executor};
use umlauf_engine::{JobError, Rejection, Score, Status, Stop, Summary, unless_stopped};
use umlauf_formats::carshare::{Files, generate, read_duties, read_instance, tables};
use umlauf_formats::{Dialect, Draft, Inputs, write_bound};
use umlauf_model::carshare::task::Input;
use umlauf_model::carshare::{Checked, Instance, Options, Part, Plan, Roads, Service, Solution, check};
use umlauf_problem::arguments::shell_word;
use umlauf_problem::{Help, Problem, Solved, check_gap, claimed_bound, damaged};
use umlauf_report::{Facts, facts};
use umlauf_worker::carshare::Tasks;

use options::{Arguments, Size};

const PROBLEM: &str = "carshare";

/// What every step of the method needs, and the best that is known.
struct Solver<'a> {
    roads: &'a Roads,
    whole: &'a Part,
    /// By leg of the whole: its trip.
    trips: &'a [u32],
    options: &'a Options,
    engine: Engine<'a, Tasks>,
    incumbent: Incumbent<'a, Solution>,
    best: Plan,
    bound: i64,
}

fn solution(plan: &Plan, trips: &[u32], bound: i64) -> Solution {
    let service = |(&leg, &charger): (&u32, _)| Service { charger, trip: trips[leg as usize] };
    let duties = plan.duties.iter().map(|duty| duty.legs.iter().zip(&duty.chargers).map(service).collect());
    Solution { duties: duties.collect(), bound }
}

impl Solver<'_> {
    fn score(&self) -> Option<Score> {
        self.best.unserved.is_empty().then(|| Score { vehicles: self.best.cars() as u32, cost: self.best.cost })
    }

    /// Only plans below this are worth finding.
    fn cutoff(&self) -> i64 {
        self.best.cost.min(self.whole.penalty)
    }

    fn offer(&mut self, plan: Option<Plan>, bound: i64) {
        if let Some(plan) = plan.filter(|plan| plan.cost < self.best.cost) {
            self.best = plan;
        }
        self.bound = self.bound.max(bound).min(self.cutoff());
        self.incumbent.report(SearchStatus::of_cost(self.score(), self.bound), || {
            as_json(solution(&self.best, self.trips, self.bound))
        });
    }

    fn is_done(&self) -> bool {
        let gap = if self.best.unserved.is_empty() { self.options.gap } else { 0.0 };
        (self.cutoff() - self.bound) as f64 <= gap * self.bound as f64
    }
}

/// Names the first few customers.
fn named(instance: &Instance, customers: &[u32]) -> String {
    let names = Vec::from_iter(customers.iter().take(10).map(|&one| format!("{:?}", instance.customers[one as usize])));
    let others = if customers.len() > 10 { format!(" and {} others", customers.len() - 10) } else { String::new() };
    format!("customer{} {}{others}", if customers.len() > 1 { "s" } else { "" }, names.join(", "))
}

fn infeasible(instance: &Instance, customers: &[u32], reason: String) -> Solved {
    let unserved = Vec::from_iter(customers.iter().map(|&one| instance.customers[one as usize].as_str()));
    let summary = Summary::new(PROBLEM, Status::Infeasible).with("reason", reason).with("unserved", unserved);
    Solved::without_files(summary.with("customers", instance.customers.len()))
}

fn summary(instance: &Instance, checked: &Checked, bound: i64) -> Result<Summary, Rejection> {
    let driven = checked.routes.iter().map(|&route| instance.routes[route as usize].trips.len()).sum::<usize>();
    let summary = checked.score.summary(PROBLEM, bound, instance.unit)?;
    Ok(summary.with("customers", instance.customers.len()).with("trips", driven).with("charges", checked.charges()))
}

pub struct Carshare;

impl Problem for Carshare {
    const HELP: Help = Help {
        about: "Find duties and charging stops for electric cars, and each customer's route",
        examples: &["carshare bookings --range-km 135 --charge-time 8h --time-limit 60s"],
    };
    const GENERATOR_HELP: Help = Help {
        about: "Customers with alternative routes by car and train, electric cars and chargers",
        examples: &["generate carshare --customers 100 --out bookings"],
    };

    type Arguments = Arguments;
    type Size = Size;
    type Files = Files;
    type Options = Options;
    type Tasks = Tasks;

    fn request(arguments: &Arguments, tables: Dialect, seed: u64) -> Result<(Files, Options), JobError> {
        arguments.request(tables, seed)
    }

    fn solve(files: &Files, options: &Options, inputs: &Inputs, executor: &dyn Executor) -> Result<Solved, JobError> {
        let control = inputs.control();
        check_gap(options.gap)?;
        control.phase("reading");
        let instance = Arc::new(read_instance(files, inputs)?);
        control.phase("preparing");
        let roads = Roads::new(&instance);
        let (whole, trips) = whole::build(&roads, &control.stop)?;
        let stranded = Vec::from_iter((0..).zip(&whole.offers).filter(|(_, own)| own.is_empty()).map(|(one, _)| one));
        if !stranded.is_empty() {
            let cause = "each route has a trip that no car reaches in time and with enough charge";
            return Ok(infeasible(
                &instance,
                &stranded,
                format!("{} cannot be served: {cause}", named(&instance, &stranded)),
            ));
        }
        let whole = Arc::new(whole);
        let input = Arc::new(Input { instance: instance.clone(), whole: whole.clone() });
        let mark = |solution: &Solution| {
            Some(SearchStatus::of_cost(Some(check(&instance, &solution.duties).ok()?.score), solution.bound))
        };
        let mut solver = Solver {
            roads: &roads,
            whole: &whole,
            trips: &trips,
            options,
            engine: Engine::new(input, executor, control.without_task_counts()),
            incumbent: Incumbent::new(
                control,
                Objective::Cost(instance.unit),
                |text| serde_json::from_str(text).ok(),
                mark,
            ),
            best: whole.empty_plan(),
            bound: 0,
        };
        solver.offer(None, whole::plain_bound(&whole));
        strategy::check_size(&solver)?;
        unless_stopped(strategy::solve(&mut solver))?;

        let (left_out, found) =
            (&solver.best.unserved, solver.score().map(|_| solution(&solver.best, &trips, solver.bound)));
        let Some(solution) = solver.incumbent.finish(found) else {
            let attempt = format!("the best attempt leaves out {}", named(&instance, left_out));
            if solver.bound == whole.penalty {
                return Ok(infeasible(&instance, left_out, format!("the cars cannot serve everyone; {attempt}")));
            } else if solver.best.cars() > 0 {
                control.warn(format!("no schedule was found; {attempt}"));
            }
            return Err(JobError::Stopped);
        };
        control.phase("checking");
        let checked = check(&instance, &solution.duties)?;
        let summary = summary(&instance, &checked, solution.bound)?;
        let view = umlauf_report::carshare::view(&summary, &instance, &checked);
        let instance = instance.clone();
        let write = move |draft: &_| {
            write_bound(draft, solution.bound, instance.unit)?;
            tables(&instance, &checked).iter().try_for_each(|table| table.write(draft))
        };
        Ok(Solved::new(summary, view, write))
    }

    fn verify(folder: &Path, files: &Files, _: &Options, inputs: &Inputs) -> Result<Summary, JobError> {
        let instance = read_instance(files, inputs)?;
        let checked = check(&instance, &read_duties(folder, &instance).map_err(damaged)?)?;
        tables(&instance, &checked).iter().try_for_each(|table| table.compare(folder)).map_err(damaged)?;
        Ok(summary(&instance, &checked, claimed_bound(folder, instance.unit, inputs)?)?)
    }

    fn facts(summary: &Summary) -> Facts<'_> {
        facts(summary, &["customers", "trips", "charges"])
    }

    fn generate(size: &Size, seed: u64, draft: Draft, out: &Path, _: &Stop) -> Result<String, JobError> {
        generate(&size.day(seed), draft)?;
        Ok(format!("{} --time-limit 60s", shell_word(out)))
    }
}
