//! An instance, put together from a day's trips and the other files.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::civil::Date;
use serde_json::json;
use umlauf_engine::Summary;
use umlauf_formats::{Error, Inputs, Position, Rules};

use super::chargers::{self, Site};
use super::day::{Day, Journey, OwnBlocks};
use super::depots::Depots;
use super::drives::{self, DeadHeads};
use super::evaluation::{Evaluation, read_blocks};
use super::groups::Groups;
use super::gtfs::Feed;
use super::rates;
use super::request::Files;
use super::{demands, in_seat, layovers, leeway, links};
use crate::check::Usage;
use crate::model::{Bond, Charger, Costing, Duty, Instance, Links, Run, Timetable, Trip, VehicleRange};

/// An instance, and what the result tells about its files.
pub struct Loaded {
    pub instance: Arc<Instance>,
    /// Why the rules allow no schedule, if that shows without solving. The instance is then of no further use.
    pub contradiction: Option<String>,
    /// Under `--dates`, all that have these trips.
    pub dates: Vec<Date>,
    /// Whether the user lets trips be moved.
    pub is_retimed: bool,
    /// The blocks of `--evaluate`.
    pub evaluated: Option<Evaluation>,
    /// Without that option: the timetable's own blocks.
    pub compared: Option<Evaluation>,
    /// The id of each trip that cannot be scheduled, and why.
    pub(super) unscheduled: Vec<[String; 2]>,
    pub(super) own_blocks: Option<OwnBlocks>,
    pub(super) feed: Option<Arc<Feed>>,
    /// By garage.
    pub(super) garage_limits: Vec<VehicleRange>,
    pub(super) garage_positions: Vec<Option<Position>>,
    /// By trip: its metres, as far as they have been read.
    pub(super) lengths: Vec<Option<u32>>,
    /// Whether its result has the figures that came with `Rules::OPERATING_RULES`.
    pub(super) is_detailed: bool,
}

impl Loaded {
    pub(super) fn new(instance: Instance, garage_limits: Vec<VehicleRange>, files: &Files, inputs: &Inputs) -> Self {
        Self {
            instance: Instance { most_vehicles: files.vehicles, ..instance }.into(),
            contradiction: (files.vehicles == Some(0) && !files.evaluates())
                .then(|| "the trips need a vehicle, and --vehicles is 0".into()),
            is_retimed: files.retimes() && !files.evaluates(),
            dates: Vec::new(),
            garage_positions: Vec::new(),
            evaluated: None,
            compared: None,
            garage_limits,
            unscheduled: Vec::new(),
            own_blocks: None,
            feed: None,
            lengths: Vec::new(),
            is_detailed: inputs.rules() >= Rules::OPERATING_RULES,
        }
    }

    /// Where its file `name` is in the result.
    pub(super) fn path_of(&self, name: &str) -> String {
        self.dates.first().map_or(name.into(), |date| format!("{date}/{name}"))
    }

    /// By trip, in metres. Those of a feed are read only now, unless batteries have needed them.
    pub(super) fn lengths(&self) -> Vec<Option<u32>> {
        let is_wanted = self.is_detailed && !self.instance.has_batteries();
        trip_lengths(&self.instance.trips, &self.lengths, self.feed.as_deref().filter(|_| is_wanted))
    }

    /// Adds what the `vehicles` of a checked schedule use.
    pub(super) fn describe_usage(&self, summary: Summary, instance: &Instance, vehicles: &[Duty]) -> Summary {
        let Some(timetable) = instance.timetable().filter(|_| self.is_detailed) else { return summary };
        let usage = Usage::of(instance, vehicles);
        let summary =
            usage.figures(timetable).into_iter().fold(summary, |summary, (key, value)| summary.with(key, value));
        let mut by_type = BTreeMap::from_iter(self.instance.depots.iter().map(|depot| (&*depot.type_id, 0)));
        vehicles.iter().for_each(|vehicle| {
            *by_type.entry(&self.instance.depots[vehicle.depot as usize].type_id).or_default() += 1
        });
        let summary = if by_type.contains_key("") { summary } else { summary.with("vehicles_by_type", json!(by_type)) };
        let is_priced = matches!(timetable.costing, Costing::Priced { .. });
        if is_priced || usage.long_waits == 0 { summary } else { summary.with("long_waits", usage.long_waits) }
    }

    pub fn describe(&self, mut summary: Summary) -> Summary {
        summary = summary.with("unscheduled", self.unscheduled.len());
        if let Some(feed) = &self.feed {
            summary = summary.with("date", feed.date.to_string());
        }
        let Some(own) = &self.own_blocks else { return summary };
        summary = summary.with("feed_blocks", own.blocks).with("feed_blocks_at_once", own.at_once);
        summary.with("feed_trips_without_block", own.trips_without)
    }
}

fn trip_lengths(trips: &[Trip], known: &[Option<u32>], feed: Option<&Feed>) -> Vec<Option<u32>> {
    let of_feed = feed.map(Feed::lengths).unwrap_or_default();
    let length =
        |(number, trip): (usize, &Trip)| known.get(number).copied().flatten().or(of_feed.get(&*trip.id).copied());
    trips.iter().enumerate().map(length).collect()
}

impl Day {
    pub(super) fn into_instance(
        mut self,
        mut feed: Option<Feed>,
        files: &Files,
        inputs: &Inputs,
    ) -> Result<Loaded, Error> {
        self.check_size(inputs)?;
        self.warn_of_overnight_trips(inputs);
        let in_seat = self.sort(inputs);
        if inputs.rules() >= Rules::OPERATING_RULES {
            self.find_heirs();
        }
        let depots = Depots::read(files, inputs)?;
        let groups = Groups::read(files, &depots, &self, inputs)?;

        feed.iter_mut().for_each(|feed| feed.own_stops = self.stops.len());
        let chargers = chargers::read(&mut self, &depots, files, inputs)?;
        let mut terminals = Vec::new();
        let mut places = vec![None; self.stops.len()];
        let mut place = |stop: u32| {
            *places[stop as usize].get_or_insert_with(|| {
                terminals.push(stop as usize);
                terminals.len() as u32 - 1
            })
        };
        let placed = |run: Run| Run { from: place(run.from), to: place(run.to), ..run };
        let runs = self.journeys.iter().map(|journey| journey.run).map(placed).collect();
        let sites = Vec::from_iter(chargers.iter().map(|&(site, _)| match site {
            Site::Stop(stop) => Site::Stop(place(stop)),
            garage => garage,
        }));
        let at_place = |(site, (_, charger))| match site {
            Site::Stop(place) => Charger { place, ..charger },
            Site::Garage(garage) => Charger { place: terminals.len() as u32 + garage, ..charger },
        };
        let chargers = sites.into_iter().zip(chargers).map(at_place).collect();
        let stop_ids = terminals.iter().map(|&stop| &self.stops.names[stop]);
        let DeadHeads { drives, timed, costing } = drives::between(&self, &terminals, &depots, files, inputs)?;
        let places = stop_ids.chain(&depots.labels.names).cloned().collect();
        let mut timetable = Timetable {
            layovers: layovers::read(&self, files, inputs)?,
            leeway: leeway::read(&self, files, inputs)?,
            ranks_minutes: files.retimes()
                && !files.evaluates()
                && files.cost.is_none_or(|costs| costs.retime.is_none()),
            timed_drives: timed,
            chargers,
            max_wait: files.max_wait_seconds.map(i64::from),
            min_depot_stay: files.min_depot_stay_seconds.unwrap_or(0).into(),
            costing,
            forced: in_seat.iter().map(|(&first, &second)| (first, (second, Bond::InSeat))).collect(),
            waived: if files.allow_feed_links { links::of_own_blocks(&self) } else { Default::default() },
            ..Timetable::new(runs, places, files.depots.is_some().then_some(terminals.len() as u32), drives)
        };
        chargers::warn_of_remote(&timetable, files, inputs);
        let contradiction = links::read(&self, &mut timetable, files, inputs)?.or_else(|| groups.contradiction(&self));
        let (mut all_depots, quotas) = depots.limited();
        rates::apply(files.cost, &depots, &mut timetable, &mut all_depots, inputs)?;
        let has_routes = self.routes.names.iter().any(|route| !route.trim().is_empty());
        for (is_idle, option, reason) in [
            (files.no_interlining && !has_routes, "--no-interlining", "no trip has a route_id"),
            (timetable.rates.route_change > 0 && !has_routes, "--cost route-change", "no trip has a route_id"),
            (
                files.allow_feed_links && timetable.waived.is_empty(),
                "--allow-feed-links",
                "no block has two of these trips",
            ),
            (
                files.cost.is_some_and(|costs| costs.retime.is_some()) && !files.retimes(),
                "--cost retime",
                "there is no --retime",
            ),
            (timetable.min_depot_stay > 0 && files.depots.is_none(), "--min-depot-stay", "there are no --depots"),
        ] {
            inputs.warn_if_idle(is_idle, option, reason);
        }

        let own_blocks = self.own_blocks();
        let given = match &files.evaluate {
            Some(name) => read_blocks(name, &self, files.dates.is_some(), inputs)?,
            None => {
                self.blocks().into_iter().map(|(block, trips)| (self.block_ids.names[block].clone(), trips)).collect()
            }
        };
        let (mut lengths, energies): (Vec<_>, Vec<_>) =
            self.journeys.iter().map(|journey| (journey.metres, journey.energy)).unzip();
        let trip = |(journey, group): (Journey, u32)| Trip {
            route: journey.route as u32,
            class: (if files.no_interlining { journey.route } else { journey.route_type }) as u32,
            group,
            id: journey.id,
        };
        let mut trips = Vec::from_iter(self.journeys.into_iter().zip(groups.of_journeys).map(trip));
        let mut groups = groups.groups;
        in_seat::join_classes(&in_seat, &mut trips, inputs);
        let contradiction = contradiction.or_else(|| links::share_groups(&timetable, &mut trips, &mut groups).err());
        feed.iter_mut()
            .for_each(|feed| feed.stops = (std::mem::take(&mut self.stops), std::mem::take(&mut self.positions)));
        if depots.types.have_batteries() {
            lengths = trip_lengths(&trips, &lengths, feed.as_ref());
            timetable.demands =
                demands::of_trips((&trips, &timetable), &energies, &lengths, &depots.types, (files, inputs))?;
        }
        let instance = Instance {
            quotas,
            ..Instance::new(trips, all_depots, groups, self.routes.names, Links::Timetable(timetable))
        };
        let bare = Loaded::new(instance, depots.garage_limits(), files, inputs);
        let contradiction = contradiction.or(bare.contradiction);
        let is_wanted = (files.evaluates() || !given.is_empty()) && bare.is_detailed && contradiction.is_none();
        let evaluation = is_wanted.then(|| Evaluation::new(&bare.instance, given)).flatten();
        let (evaluated, compared) = if files.evaluates() { (evaluation, None) } else { (None, evaluation) };
        Ok(Loaded {
            garage_positions: depots.positions,
            contradiction,
            evaluated,
            compared,
            unscheduled: self.unscheduled,
            own_blocks,
            feed: feed.map(Arc::new),
            lengths,
            ..bare
        })
    }
}
