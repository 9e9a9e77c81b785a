//! One day's result once it has passed its check: its summary, and all its tables.

use std::path::Path;
use std::sync::Arc;

use serde_json::{Map, Value};
use umlauf_engine::{Control, Rejection, Summary, require};
use umlauf_formats::rows::label;
use umlauf_formats::{DraftFolder, Error, Inputs, Rows, read_summary};
use umlauf_problem::damaged;

use super::blocks_table::spelt_time;
use super::loaded::Loaded;
use super::proof::{PRICES, read_proof, write_proof};
use super::schedule::{SCHEDULE, Schedule};
use crate::check::{BatteryUse, Figures, Usage, broken_limits, check, check_schedule, number};
use crate::model::{Duty, Instance, Solution, Timed, moved_minutes};

/// The timetable's own blocks, chained into vehicles.
pub const FEED_VEHICLES: &str = "feed-vehicles.csv";

pub const RETIMED: &str = "retimed.csv";

/// What has been found for one day.
#[derive(Default)]
pub struct DayPlan {
    pub solution: Solution,
    /// The timetable's own blocks, chained into vehicles.
    pub feed: Option<Vec<Duty>>,
    pub vehicles_without_retiming: Option<usize>,
}

pub struct Checked {
    pub loaded: Loaded,
    /// What the schedule solves, which for the user's blocks is not the timetable's own.
    pub instance: Arc<Instance>,
    pub schedule: Schedule,
    pub summary: Summary,
    pub batteries: Option<BatteryUse>,
    solution: Solution,
    figures: Figures,
    feed: Option<Schedule>,
}

impl Checked {
    pub fn new(loaded: Loaded, plan: DayPlan) -> Result<Self, Rejection> {
        let (schedule, without_batteries) =
            (Schedule::numbered(plan.solution.vehicles.clone()), plan.solution.vehicles_without_batteries);
        let mut checked = Self::of_schedules(loaded, plan.solution, schedule, plan.feed.map(Schedule::numbered))?;
        if checked.loaded.is_retimed {
            checked.summary = checked.summary.with("vehicles_without_retiming", plan.vehicles_without_retiming);
        }
        if checked.batteries.is_some() {
            checked.summary = checked.summary.with("vehicles_without_batteries", without_batteries);
        }
        Ok(checked)
    }

    fn of_schedules(
        loaded: Loaded,
        solution: Solution,
        schedule: Schedule,
        feed: Option<Schedule>,
    ) -> Result<Self, Rejection> {
        let vehicles = &schedule.vehicles;
        let instance = loaded.evaluated.as_ref().map_or(loaded.instance.clone(), |own| own.instance_for(vehicles));
        let (figures, of_feed) =
            rayon::join(|| check(&instance, &solution), || feed.as_ref().map(|feed| feed_figures(&loaded, feed)));
        let figures = figures?;
        let mut summary = loaded.describe_usage(loaded.describe(figures.summary(&instance)), &instance, vehicles);
        if let Some(evaluated) = &loaded.evaluated {
            summary = summary.with("violations", evaluated.broken(&loaded.instance, vehicles).len());
        }
        if loaded.is_retimed {
            summary = summary
                .with("retimed_trips", moved_trips(vehicles).len())
                .with("retimed_minutes", moved_minutes(vehicles));
        }
        let batteries = BatteryUse::of(&instance, vehicles);
        summary = batteries.iter().fold(summary, |summary, own| own.describe(summary, &instance));
        summary.details.extend(of_feed.transpose()?.map(|figures| ("feed".into(), figures)));
        Ok(Self { loaded, instance, schedule, summary, batteries, solution, figures, feed })
    }

    /// Checks the tables in `folder`, but not its feed.
    pub fn read(folder: &Path, loaded: Loaded, inputs: &Inputs) -> Result<Self, Rejection> {
        loaded.contradiction.clone().map_or(Ok(()), |reason| Err(Rejection(reason)))?;
        let read =
            |name, instance| Schedule::read(&folder.join(name).to_string_lossy(), inputs, instance).map_err(damaged);
        let schedule = read(SCHEDULE, loaded.evaluated.as_ref().map_or(&loaded.instance, |own| &own.instance))?;
        let proof = read_proof(folder, &loaded.instance).map_err(damaged)?;
        let compared = loaded.compared.as_ref().filter(|_| folder.join(FEED_VEHICLES).exists());
        let is_backed = compared.is_some() || !read_summary(folder).is_ok_and(|own| own.details.contains_key("feed"));
        require!(is_backed, "summary.json has figures for the feed's blocks, but no {FEED_VEHICLES} shows them");
        let feed = compared.map(|own| read(FEED_VEHICLES, &own.instance)).transpose()?;
        let solution = Solution { vehicles: schedule.vehicles.clone(), ..proof };
        let checked = Self::of_schedules(loaded, solution, schedule, feed)?;
        checked.schedule.compare(folder, &checked.instance, &checked.loaded).map_err(damaged)?;
        checked.further_tables().iter().try_for_each(|rows| rows.compare(folder)).map_err(damaged)?;
        Ok(checked)
    }

    /// Says what `verify` must take on trust.
    pub fn warn_of_search(&self, control: &Control) {
        let priced = self.figures.priced;
        if self.figures.is_searched() {
            control.warn(format!(
                "{} proves {} vehicles and a cost of {}; the rest of the bounds rests on branch-and-bound, \
                 which verify does not repeat",
                self.loaded.path_of(PRICES),
                priced.vehicles,
                self.instance.shown(priced.cost)
            ));
        }
    }

    /// The table of violations has no place for their names.
    pub fn warn_of_limits(&self, control: &Control) {
        for (_, cause) in broken_limits(&self.loaded.instance, &self.schedule.vehicles) {
            let date = self.loaded.dates.first().map(|date| format!("{date}: ")).unwrap_or_default();
            control.warn(format!("{date}with these blocks, {cause}"));
        }
    }

    fn further_tables(&self) -> Vec<Rows> {
        let Loaded { instance, evaluated, .. } = &self.loaded;
        let of_feed = self.feed.as_ref().map(|feed| {
            if let Some(own) = self.loaded.compared.as_ref().filter(|own| own.instance.has_batteries()) {
                return feed.rows(FEED_VEHICLES, &own.instance, &self.loaded);
            }
            let mut rows = Rows::new(FEED_VEHICLES, "vehicle,depot_id,type_id,trip_id");
            for (vehicle, name) in feed.labelled() {
                let depot = &instance.depots[vehicle.depot as usize];
                for trip in vehicle.trips.iter().map(|own| &instance.trips[own.trip as usize]) {
                    rows.push(&[name, &label(&depot.id), &label(&depot.type_id), &label(&trip.id)]);
                }
            }
            rows
        });
        let retimed = instance.timetable().filter(|_| self.loaded.is_retimed).map(|timetable| {
            let mut rows = Rows::new(RETIMED, "trip_id,route_id,departure,new_departure,minutes");
            for timed in moved_trips(&self.schedule.vehicles) {
                let trip = &instance.trips[timed.trip as usize];
                let route = instance.routes[trip.route as usize].trim_ascii();
                let [before, after] = [timed.trip.into(), timed].map(|own| spelt_time(timetable.run(own).departure));
                rows.push(&[&label(&trip.id), &label(route), &before, &after, &timed.minutes]);
            }
            rows
        });
        evaluated
            .iter()
            .map(|own| own.violations(instance, &self.schedule.vehicles))
            .chain(of_feed)
            .chain(retimed)
            .chain(self.batteries.iter().flat_map(|own| own.tables(&self.instance, &self.schedule)))
            .collect()
    }

    /// All but the feed.
    pub fn write(&self, draft: &DraftFolder) -> Result<(), Error> {
        write_proof(draft, &self.instance, &self.solution)?;
        self.further_tables().iter().try_for_each(|rows| rows.write(draft))?;
        self.schedule.write(draft, &self.instance, &self.loaded)
    }
}

/// In the order of the timetable.
fn moved_trips(duties: &[Duty]) -> Vec<Timed> {
    let mut moved = Vec::from_iter(duties.iter().flat_map(|duty| &duty.trips).copied().filter(|own| own.minutes != 0));
    moved.sort_unstable();
    moved
}

fn feed_figures(loaded: &Loaded, Schedule { vehicles, .. }: &Schedule) -> Result<Value, Rejection> {
    let instance = loaded.compared.as_ref().map_or(loaded.instance.clone(), |own| own.instance_for(vehicles));
    let score = check_schedule(&instance, vehicles).map_err(|fault| Rejection(format!("{FEED_VEHICLES}: {fault}")))?;
    let usage = instance.timetable().map(|timetable| Usage::of(&instance, vehicles).figures(timetable));
    let own = [("vehicles", score.vehicles.into()), ("cost", number(instance.shown(score.cost)).into())];
    let broken =
        ("violations", loaded.compared.as_ref().map(|own| own.broken(&loaded.instance, vehicles).len()).into());
    let figures = own.into_iter().chain(usage.into_iter().flatten()).chain([broken]);
    Ok(Map::from_iter(figures.map(|(key, value)| (key.into(), value))).into())
}
