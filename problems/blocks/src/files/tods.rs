//! `--export tods`: the empty legs as supplement files of the Transit Operational Data Standard, version 2.
//!
//! They add to the feed that is written. Each leg is a trip of its block, on the route of the trip that it leads to or comes
//! from, and runs on the planned dates alone. The ids are the feed's, so like those they are written as they are.

use std::collections::BTreeMap;

use umlauf_engine::Control;
use umlauf_formats::{Rows, clock, quoted};

use super::checked::Checked;
use super::gtfs::{Feed, FeedCopy, compact, unused};
use crate::check::{Leg, LegKind, legs};
use crate::model::{Run, Timetable};

pub(super) const TODS: &str = "tods";

/// Each file's name and header.
pub(super) const FILES: [[&str; 2]; 4] = [
    ["trips_supplement.txt", "route_id,service_id,trip_id,block_id,TODS_trip_type"],
    ["stop_times_supplement.txt", "trip_id,stop_sequence,stop_id,arrival_time,departure_time"],
    ["stops_supplement.txt", "stop_id,stop_name,stop_lat,stop_lon,location_type,TODS_location_type"],
    ["calendar_dates_supplement.txt", "service_id,date,exception_type"],
];

struct Supplement<'a> {
    copy: &'a FeedCopy,
    trips: Rows,
    stop_times: Rows,
    /// By their ids in the table of depots: those that some leg needs, with their ids as stops and their positions.
    garages: BTreeMap<&'a str, (String, Option<[f64; 2]>)>,
    /// The same for the chargers that have a place of their own.
    chargers: BTreeMap<&'a str, Option<[f64; 2]>>,
    early_legs: usize,
}

/// `days` are the plans of `copy`.
pub(super) fn tables(days: &[Checked], copy: &FeedCopy, control: &Control) -> [Rows; 4] {
    let [trips, stop_times, mut stops, mut dates] = FILES.map(|[name, header]| Rows::new(name, header));
    let mut supplement =
        Supplement { copy, trips, stop_times, garages: BTreeMap::new(), chargers: BTreeMap::new(), early_legs: 0 };
    for (plan, day) in days.iter().enumerate() {
        let Some((feed, timetable)) = day.loaded.feed.as_ref().zip(day.instance.timetable()) else { continue };
        let [_, service] = copy.unused_ids(format!("umlauf-{}", compact(feed.date)));
        for date in day.loaded.dates.iter().chain(day.loaded.dates.is_empty().then_some(&feed.date)) {
            dates.push(&[&service, &compact(*date), &1]);
        }
        for vehicle in &day.schedule.vehicles {
            supplement.add_day(plan, day, timetable, &service, &legs(&day.instance, vehicle));
        }
    }
    let garages = supplement.garages.iter().map(|(name, (id, position))| (&**id, name, position, ["depot", "garage"]));
    let chargers = supplement.chargers.iter().map(|(name, position)| (*name, name, position, ["charger", ""]));
    for (id, name, position, [what, location_type]) in garages.chain(chargers) {
        let [lat, lon] = position.map(|degrees| degrees.map(|own| own.to_string())).unwrap_or_default();
        stops.push(&[&id, name, &lat, &lon, &0, &location_type]);
        if position.is_none() {
            control.warn(format!("{TODS}: {what} {} has no lat and lon, which GTFS asks of every stop", quoted(name)));
        }
    }
    if supplement.early_legs > 0 {
        let count = supplement.early_legs;
        control.warn(format!(
            "{TODS}: {count} pull-outs leave before their service day begins, and are written as leaving at 00:00:00"
        ));
    }
    [supplement.trips, supplement.stop_times, stops, dates]
}

impl<'a> Supplement<'a> {
    fn stop(&mut self, day: &'a Checked, timetable: &'a Timetable, place: u32) -> String {
        let name = &timetable.places[place as usize];
        let garage = timetable.first_garage.and_then(|first| place.checked_sub(first));
        let Some(Feed { stops: (ids, positions), own_stops, .. }) = day.loaded.feed.as_deref() else {
            return name.clone();
        };
        let stop = ids.find(name.as_bytes());
        let Some(garage) = garage else {
            let own = stop.filter(|stop| stop >= own_stops).map(|stop| positions[stop].map(|own| own.degrees()));
            self.chargers.extend(own.map(|position| (&**name, position)));
            return name.clone();
        };
        let position = day.loaded.garage_positions[garage as usize].or_else(|| positions[stop?]);
        let mut id = unused(name.clone(), ids);
        while self.garages.iter().any(|(other, (taken, _))| other != name && *taken == id) {
            id = unused(id + "+", ids);
        }
        self.garages.entry(name).or_insert((id, position.map(|own| own.degrees()))).0.clone()
    }

    fn add_day(&mut self, plan: usize, day: &'a Checked, timetable: &'a Timetable, service: &str, legs: &[Leg]) {
        let mut number = 0;
        for (position, leg) in legs.iter().enumerate() {
            let after = || legs[position..].iter().find_map(Leg::trip);
            let before = || legs[..position].iter().rev().find_map(Leg::trip);
            let (kind, beside) = match leg.kind {
                LegKind::Trip(_) | LegKind::Charge(_) => continue,
                LegKind::PullOut => ("pull-out", after()),
                LegKind::DeadHead => ("deadhead", after().or_else(before)),
                LegKind::PullIn => ("pull-back", before()),
            };
            let Some((run, trip)) = leg.run.zip(beside) else { continue };
            // A wait at one stop can have a cost, and so a row of the schedule.
            if run.from == run.to {
                continue;
            }
            let trip = &day.instance.trips[trip as usize];
            let block = self.copy.written(plan, &trip.id).block;
            number += 1;
            let [id, _] = self.copy.unused_ids(format!("{block}-empty-{number}"));
            self.trips.push(&[&day.instance.routes[trip.route as usize], &service, &id, &block, &kind]);
            self.early_legs += usize::from(run.departure < 0);
            for (sequence, place, time) in [(1, run.from, run.departure), (2, run.to, run.arrival)] {
                let (stop, time) = (self.stop(day, timetable, place), clock::spell(time.max(0)));
                self.stop_times.push(&[&id, &sequence, &stop, &time, &time]);
            }
            let neighbours = [legs.get(position + 1), position.checked_sub(1).map(|before| &legs[before])];
            neighbours.into_iter().enumerate().for_each(|(end, leg)| _ = self.trim(plan, day, run, leg, end));
        }
    }

    /// A trip that is next to the `empty` leg loses its dwell time at that `end`, if the two would overlap.
    fn trim(&mut self, plan: usize, day: &Checked, empty: Run, trip: Option<&Leg>, end: usize) -> Option<()> {
        let (run, trip) = trip?.run.zip(trip?.trip())?;
        let written = self.copy.written(plan, &day.instance.trips[trip as usize].id);
        let (time, gap) =
            [(run.departure, run.departure - empty.arrival), (run.arrival, empty.departure - run.arrival)][end];
        let (dwell, time) = (written.dwells[end].filter(|own| own.seconds > gap)?, clock::spell(time));
        self.stop_times.push(&[&written.id, &dwell.sequence, &"", &time, &time]);
        Some(())
    }
}
