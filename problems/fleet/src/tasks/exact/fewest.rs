//! The fewest vehicles: a maximum matching of arrivals to departures, by push-relabel (Kaya et al., 2013).
//!
//! Invariant: a departure's *label* is at most the number of links that must change before a free departure is served.
//!
//! Method: a free arrival takes a departure with the lowest label that it reaches, and sets the arrival free that had it. It
//! reaches all departures of a zone from some second on. So a *level* needs only the latest one in each zone with its label
//! or a lower one, and one pass over a row of travel times tries all arcs. A search from the free departures renews the labels
//! now and then. The arrivals that the last one reaches lie before the minimum cut.
//!
//! Cost: about two pushes for each trip.

use std::cmp::Reverse;

use multiversion::multiversion;
use umlauf_engine::Stop;

use super::labels::Labels;
use super::links::{FREE, Links};
use crate::model::{NO_WAY, Travel};

/// Labels are renewed after so many pushes for each departure that has one. From 0.05 to 0.5 all do about as well.
const PUSHES: f64 = 0.15;

const PUSHES_PER_POLL: usize = 1 << 10;

/// The departures with one label.
#[derive(Clone)]
struct Level {
    count: usize,
    /// By zone: no departure from this one on has that label or a lower one, and the second of the one before, or -1.
    ends: Vec<u32>,
    dues: Vec<i32>,
}

#[derive(Clone, Copy)]
struct FreeArrival {
    event: u32,
    /// It reaches no lower level.
    label: u32,
}

struct Matching<'a, 'b> {
    travel: &'a Travel,
    links: &'a mut Links<'b>,
    labels: Labels,
    levels: Vec<Level>,
}

/// Adds links until there are the most, or `stop` turns true. Returns by zone the second from which arrivals lie after the cut.
pub fn maximise(travel: &Travel, links: &mut Links, stop: &Stop) -> Vec<u32> {
    links.wait_in_place();
    let labels = Labels::new(links.mates.len());
    let mut matching = Matching { travel, links, labels, levels: Vec::new() };
    loop {
        let (mut free, cut) = matching.relabel_all(stop);
        if free.is_empty() || stop.is_due() {
            return cut;
        }
        let seconds = &matching.links.events.seconds;
        free.sort_unstable_by_key(|own| (Reverse(own.label), seconds[own.event as usize], own.event));
        let budget = PUSHES * matching.levels.iter().map(|level| level.count).sum::<usize>() as f64;
        let mut pushes = 0;
        while let Some(arrival) = free.pop_if(|_| pushes as f64 <= budget) {
            let mut next = Some(arrival);
            while let Some(arrival) = next.filter(|_| pushes as f64 <= budget) {
                next = matching.push(arrival);
                pushes += 1;
                if usize::is_multiple_of(pushes, PUSHES_PER_POLL) && stop.is_due() {
                    return cut;
                }
            }
        }
    }
}

impl Level {
    fn end_after(&mut self, zone: usize, last: Option<u32>, links: &Links) {
        self.ends[zone] = last.map_or(links.lines[self.dues.len() + zone].start, |own| own + 1);
        self.dues[zone] = last.map_or(-1, |own| links.events.seconds[own as usize] as i32);
    }
}

impl Matching<'_, '_> {
    /// Makes the labels exact. Returns the free arrivals that reach any, and the cut.
    fn relabel_all(&mut self, stop: &Stop) -> (Vec<FreeArrival>, Vec<u32>) {
        let Self { travel, links, labels, levels } = self;
        let (arrivals, departures) = links.lines.split_at(travel.zones);
        let ends = departures.iter().map(|line| line.start).collect();
        let mut level = Level { count: 0, ends, dues: vec![-1; travel.zones] };
        labels.clear();
        levels.clear();
        for departure in departures.iter().cloned().flatten().filter(|&own| links.mates[own as usize] == FREE) {
            labels.set(departure, 0);
            level.count += 1;
        }
        let (mut unreached, mut free, mut cut) = (arrivals.to_vec(), Vec::new(), vec![0; travel.zones]);
        while level.count > 0 && !stop.is_due() {
            let label = levels.len() as u32;
            for (zone, line) in departures.iter().enumerate() {
                if let Some(last) = labels.last_within(level.ends[zone]..line.end, label) {
                    level.end_after(zone, Some(last), links);
                }
            }
            levels.push(level.clone());
            level.count = 0;
            for (zone, line) in unreached.iter_mut().enumerate() {
                cut[zone] = too_late(travel, zone, &level.dues);
                let border = links.events.first_from(line, cut[zone]);
                for event in std::mem::replace(&mut line.start, border)..border {
                    match links.mates[event as usize] {
                        FREE => free.push(FreeArrival { event, label }),
                        mate => {
                            labels.set(mate, label + 1);
                            level.count += 1;
                        }
                    }
                }
            }
        }
        (free, cut)
    }

    /// Returns the arrival that it has set free.
    fn push(&mut self, FreeArrival { event, label }: FreeArrival) -> Option<FreeArrival> {
        let Self { travel, links, labels, levels } = self;
        let (arrivals, departures) = links.lines.split_at(travel.zones);
        let (origin, second) =
            (arrivals.partition_point(|line| line.end <= event), links.events.seconds[event as usize]);
        let reach = |(level, label): (&Level, u32)| Some((label, nearest(travel, origin, second, &level.dues)?));
        let (label, (zone, earliest)) = levels.iter().zip(0..).skip(label as usize).find_map(reach)?;
        let (start, end) = (departures[zone].start, levels[label as usize].ends[zone]);
        // The first in time leaves the later ones to later arrivals.
        let departure = labels.first_within(links.events.first_from(&(start..end), earliest)..end, label)?;
        let (label, rival) = (labels.raise(departure), links.mates[departure as usize]);
        links.join(event, departure);

        let number = label as usize;
        if number + 1 == levels.len() {
            levels.push(Level { count: 0, ..levels[number].clone() });
        }
        levels[number + 1].count += 1;
        let level = &mut levels[number];
        level.count -= 1;
        if level.count == 0 {
            levels.truncate(number);
        } else if level.ends[zone] == departure + 1 {
            level.end_after(zone, labels.last_within(start..departure, label), links);
        }
        *links.mates.get_mut(rival as usize)? = FREE;
        Some(FreeArrival { event: rival, label: label - 1 })
    }
}

/// The first second from which a vehicle at `origin` reaches no zone by its due time.
fn too_late(travel: &Travel, origin: usize, dues: &[i32]) -> u32 {
    let end = travel.periods.iter().rev().find_map(|period| {
        let latest = latest_start(travel.seconds_from(period.skim, origin), dues);
        (latest >= period.start as i32).then(|| period.end.min(latest as u32 + 1))
    });
    end.unwrap_or(0)
}

/// A zone that a vehicle which is at `origin` from that `second` on reaches by its due time, and when it is there.
fn nearest(travel: &Travel, origin: usize, second: u32, dues: &[i32]) -> Option<(usize, u32)> {
    if dues[origin] >= second as i32 {
        return Some((origin, second));
    }
    travel.periods_from(second).iter().find_map(|period| {
        let (leaving, row) = (second.max(period.start), travel.seconds_from(period.skim, origin));
        let seconds = Some(quickest_in_time(row, dues, leaving as i32)).filter(|&own| own < NO_WAY)?;
        let arrival = leaving + seconds;
        Some((row.iter().zip(dues).position(|(&own, &due)| own == seconds && due >= arrival as i32)?, arrival))
    })
}

#[multiversion(targets = "simd")]
fn latest_start(seconds: &[u32], dues: &[i32]) -> i32 {
    seconds.iter().zip(dues).fold(-1, |latest, (&own, due)| due.wrapping_sub(own as i32).max(latest))
}

#[multiversion(targets = "simd")]
fn quickest_in_time(seconds: &[u32], dues: &[i32], leaving: i32) -> u32 {
    let in_time = |(&own, due): (&u32, &i32)| if due.wrapping_sub(own as i32) >= leaving { own } else { NO_WAY };
    seconds.iter().zip(dues).map(in_time).fold(NO_WAY, u32::min)
}
