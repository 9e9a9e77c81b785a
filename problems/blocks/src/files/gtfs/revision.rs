//! How the feed that is written differs from the one that was read.
//!
//! The planned trips get block ids that no other trip has. A trip with frequencies needs several vehicles but has one
//! `block_id`, so it is written out as single trips. One that has several plans is split, and so is its service. One that
//! must stay as it is on other dates gets a *twin* for those.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use jiff::civil::Date;
use rustc_hash::FxHashMap;
use umlauf_engine::Control;
use umlauf_formats::{Rules, quoted};

use super::feed::{Feed, compact, unused};
use super::other_dates;
use crate::files::day::OTHER_DATES;

/// In the place of a plan's number.
pub(super) const TWIN: usize = usize::MAX;

/// The blocks of one day.
pub struct Plan<'a> {
    pub feed: &'a Arc<Feed>,
    /// All that it is for. With none, it is for the feed's date and any other that it suits.
    pub dates: &'a [Date],
    /// Each vehicle's label, and the ids of its trips in order, each with the minutes by which it is moved.
    pub blocks: Vec<(&'a str, Vec<(&'a str, i32)>)>,
}

/// One of the trips that a trip becomes.
pub(super) struct Version {
    pub id: String,
    pub plan: usize,
    /// How much later than the stop times it runs, and how much of that is the plan's doing.
    pub later: i64,
    pub moved: i64,
    /// None for the twin.
    pub block: Option<String>,
    /// Whether it loses its dwell time at its first stop, and at its last.
    pub trims: [bool; 2],
}

/// What a service becomes for the trips that are split.
pub(super) struct NewService {
    pub id: String,
    /// It runs on these, or else on all the other dates of the feed's own.
    pub dates: BTreeSet<Date>,
    pub has_others: bool,
}

pub struct Revision {
    /// By trip, in order of plan; none for one that stays as it is.
    pub(super) versions: Vec<Vec<Version>>,
    /// By the feed's own service, and then by plan.
    pub(super) services: BTreeMap<usize, BTreeMap<usize, NewService>>,
    /// Whose versions a trip has under a service that is not split.
    pub(super) usual_plan: usize,
    /// By plan and the id of a journey: its trip, and its place among that one's versions.
    pub(super) places: Vec<FxHashMap<String, (usize, usize)>>,
}

impl Revision {
    pub fn new(plans: &[Plan]) -> Self {
        let feed = plans[0].feed;
        let versions = feed.planned.iter().map(|_| Vec::new()).collect();
        let mut revision = Self { versions, services: BTreeMap::new(), usual_plan: 0, places: Vec::new() };
        let mut vehicles = Vec::from_iter(plans.iter().map(|plan| revision.add_plan(plan)));
        if !plans[0].dates.is_empty() {
            revision.split_by_dates(plans);
        } else if feed.inputs.rules() >= Rules::CORRECTED_READING {
            revision.add_twins(feed, other_dates::to_keep(feed, &vehicles.swap_remove(0)));
        }
        revision
    }

    /// Returns the vehicle of each trip, unless that has frequencies.
    fn add_plan(&mut self, Plan { feed, blocks, .. }: &Plan) -> Vec<Option<usize>> {
        let (plan, mut places) = (self.places.len(), FxHashMap::default());
        for (trip, (planned, versions)) in feed.planned.iter().zip(&mut self.versions).enumerate() {
            for (id, later) in planned.iter().flat_map(|planned| &planned.journeys) {
                places.insert(id.clone(), (trip, versions.len()));
                versions.push(Version {
                    id: id.clone(),
                    plan,
                    later: *later,
                    moved: 0,
                    block: None,
                    trims: [false; 2],
                });
            }
        }
        let is_corrected = feed.inputs.rules() >= Rules::CORRECTED_READING;
        let mut vehicles = vec![None; feed.planned.len()];
        for (vehicle, (label, ids)) in blocks.iter().enumerate() {
            let day = Vec::from_iter(ids.iter().map(|&(id, _)| places[id]));
            for (&(trip, number), &(_, minutes)) in day.iter().zip(ids) {
                let version = &mut self.versions[trip][number];
                version.moved = 60 * i64::from(minutes);
                version.later += version.moved;
                version.block = Some(format!("{}{label}", feed.block_prefix));
                vehicles[trip] = feed.planned[trip].as_ref().is_some_and(|own| !own.has_frequencies).then_some(vehicle);
            }
            day.windows(2).filter(|_| is_corrected).for_each(|pair| self.trim(feed, [pair[0], pair[1]]));
        }
        self.places.push(places);
        vehicles
    }

    /// A validator takes a trip to last from its first arrival to its last departure. Two journeys in a row, each a trip and
    /// a number, lose those dwell times if they would overlap.
    fn trim(&mut self, feed: &Feed, [(one, one_number), (other, other_number)]: [(usize, usize); 2]) {
        let (Some(earlier), Some(later)) = (feed.runs[one], feed.runs[other]) else { return };
        let dwell =
            |trip: usize, end: usize| feed.planned[trip].as_ref().map_or(0, |planned| planned.dwells[end].seconds);
        let arrival = earlier.arrival + self.versions[one][one_number].later;
        if arrival + dwell(one, 1) + dwell(other, 0) > later.departure + self.versions[other][other_number].later {
            self.versions[one][one_number].trims[1] = dwell(one, 1) > 0;
            self.versions[other][other_number].trims[0] = dwell(other, 0) > 0;
        }
    }

    fn add_twin(&mut self, trip: usize, id: String) {
        self.versions[trip].push(Version { id, plan: TWIN, later: 0, moved: 0, block: None, trims: [false; 2] });
    }

    fn add_service(
        &mut self,
        feed: &Feed,
        [service, plan]: [usize; 2],
        word: &str,
        dates: BTreeSet<Date>,
        has_others: bool,
    ) {
        let known = &feed.calendar.services;
        let id = unused(format!("{}@{word}", known.names[service]), known);
        self.services.entry(service).or_default().insert(plan, NewService { id, dates, has_others });
    }

    /// For one day's plan. `dates` are those of the twins, by service.
    fn add_twins(&mut self, feed: &Feed, dates: BTreeMap<usize, BTreeSet<Date>>) {
        let rows = feed.tied_rows().filter(|row| dates.contains_key(&row.service));
        for trip in BTreeSet::from_iter(rows.map(|row| row.trip)) {
            self.add_twin(trip, unused(format!("{}@{OTHER_DATES}", feed.trips.names[trip]), &feed.trips));
        }
        for (service, dates) in dates {
            self.add_service(feed, [service, 0], &compact(feed.date), dates.clone(), true);
            self.add_service(feed, [service, TWIN], OTHER_DATES, dates, false);
        }
    }

    /// Each plan holds on its own dates alone. A trip's id stays with its twin, or else with its first plan.
    fn split_by_dates(&mut self, plans: &[Plan]) {
        let feed = plans[0].feed;
        // By service: the dates on which it runs planned trips, by plan.
        let mut planned = BTreeMap::new();
        for row in feed.rows.iter().filter(|row| row.is_wanted && !self.versions[row.trip].is_empty()) {
            planned.entry(row.service).or_insert_with(|| {
                let dates = |plan: &Plan| {
                    BTreeSet::from_iter(
                        plan.dates.iter().copied().filter(|&date| feed.calendar.runs_on(row.service, date)),
                    )
                };
                Vec::from_iter(plans.iter().map(dates))
            });
        }
        let all_dates = |service: &usize| planned.get(service).into_iter().flatten().flatten().copied().collect();
        let services = 0..feed.calendar.services.len();
        let runs_besides = Vec::from_iter(services.map(|own| feed.calendar.runs_besides(own, &all_dates(&own))));
        let rows = feed.rows.iter().filter(|row| runs_besides[row.service] && !self.versions[row.trip].is_empty());
        for trip in BTreeSet::from_iter(rows.map(|row| row.trip)) {
            self.add_twin(trip, feed.trips.names[trip].clone());
        }
        for versions in self.versions.iter_mut().filter(|versions| !versions.is_empty()) {
            let keeper = if versions[versions.len() - 1].plan == TWIN { TWIN } else { versions[0].plan };
            for version in versions.iter_mut().filter(|version| version.plan != keeper) {
                version.id = unused(format!("{}@{}", version.id, compact(plans[version.plan].feed.date)), &feed.trips);
            }
        }
        for service in
            BTreeSet::from_iter(feed.rows.iter().filter(|row| self.is_split(row.trip)).map(|row| row.service))
        {
            let by_plan =
                planned.get(&service).into_iter().flatten().enumerate().filter(|(_, dates)| !dates.is_empty());
            for (plan, dates) in by_plan {
                self.add_service(feed, [service, plan], &compact(plans[plan].feed.date), dates.clone(), false);
            }
            if runs_besides[service] && self.services.contains_key(&service) {
                self.add_service(feed, [service, TWIN], OTHER_DATES, all_dates(&service), true);
            }
        }
        self.usual_plan = TWIN;
    }

    /// Whether it differs from date to date.
    pub(super) fn is_split(&self, trip: usize) -> bool {
        self.versions[trip].first().zip(self.versions[trip].last()).is_some_and(|(first, last)| first.plan != last.plan)
    }

    pub(super) fn trimmed(&self) -> impl Iterator<Item = &Version> {
        self.versions.iter().flatten().filter(|version| version.trims != [false; 2])
    }

    /// Says what the user would not expect of the file `name`.
    pub fn warn(&self, name: &str, control: &Control) {
        if let Some(first) = self.trimmed().next() {
            let (count, first) = (self.trimmed().count(), quoted(&first.id));
            let cause =
                "would overlap a neighbour in their block, so their dwell times at the first or last stop are trimmed";
            control.warn(format!("{name}: {count} trips, such as {first}, {cause}"));
        }
        let of_twins = self.services.values().filter_map(|by_plan| by_plan.get(&TWIN)).filter(|own| !own.has_others);
        let dates = BTreeSet::from_iter(of_twins.flat_map(|service| &service.dates));
        if let Some(first) = dates.first() {
            let twins = (0..self.versions.len()).filter(|&trip| self.is_split(trip)).count();
            control.warn(format!(
                "{name}: {} other dates, such as {first}, keep the feed's own blocks, so {twins} trips have a twin for those",
                dates.len()
            ));
        }
    }
}
