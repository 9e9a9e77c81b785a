//! A matching of arrivals to the departures that their vehicles serve next.

use std::cmp::Reverse;

use super::events::{Events, Lines};
use crate::model::{EmptyTrip, ONE_VEHICLE, Plan, Travel};

/// An arrival ends a day, or a departure begins one.
pub const FREE: u32 = u32::MAX;

/// The event's trip is not served.
pub const UNSERVED: u32 = u32::MAX - 1;

pub struct Links<'a> {
    pub events: &'a Events,
    /// The events that it is about.
    pub lines: &'a Lines,
    /// By event.
    pub mates: Vec<u32>,
}

impl<'a> Links<'a> {
    pub fn new(events: &'a Events, lines: &'a Lines) -> Self {
        Self { events, lines, mates: vec![FREE; events.seconds.len()] }
    }

    #[inline]
    pub fn join(&mut self, arrival: u32, departure: u32) {
        (self.mates[arrival as usize], self.mates[departure as usize]) = (departure, arrival);
    }

    fn zones(&self) -> usize {
        self.lines.len() / 2
    }

    /// Gives each free departure a free arrival in its own zone, if there is one in time.
    pub fn wait_in_place(&mut self) {
        let (seconds, lines) = (&self.events.seconds, self.lines);
        for (arrivals, departures) in lines.iter().zip(&lines[self.zones()..]) {
            let (mut arrivals, mut spare) = (arrivals.clone().peekable(), Vec::new());
            for departure in departures.clone() {
                while let Some(arrival) = arrivals.next_if(|&own| seconds[own as usize] <= seconds[departure as usize])
                {
                    spare.extend((self.mates[arrival as usize] == FREE).then_some(arrival));
                }
                if let Some(arrival) = spare.pop_if(|_| self.mates[departure as usize] == FREE) {
                    self.join(arrival, departure);
                }
            }
        }
    }

    /// Leaves all but the `fleet` days with the most trips unserved. It must be about all events.
    pub fn keep_longest(&mut self, fleet: usize) {
        let events = self.events;
        let mut arrivals = vec![0; events.trips.len()];
        (0..).zip(&events.trips).for_each(|(arrival, &trip)| arrivals[trip as usize] = arrival);
        let (arrivals, mates) = (&arrivals, &self.mates);
        let day = |first: u32| {
            let with_arrival =
                move |departure: u32| (departure != FREE).then(|| [departure, arrivals[events.trip(departure)]]);
            std::iter::successors(with_arrival(first), move |&[_, last]: &[u32; 2]| with_arrival(mates[last as usize]))
        };
        let departures = self.lines[self.zones()..].iter().cloned().flatten();
        let mut firsts = Vec::from_iter(departures.filter(|&own| self.mates[own as usize] == FREE));
        firsts.sort_by_cached_key(|&first| Reverse(day(first).count()));
        let dropped = Vec::from_iter(firsts.into_iter().skip(fleet).flat_map(day).flatten());
        dropped.into_iter().for_each(|event| self.mates[event as usize] = UNSERVED);
    }

    /// Each empty move leaves as early as it can in the cheapest period that brings it there in time.
    pub fn plan(&self, travel: &Travel) -> Plan {
        let (arrivals, departures) = self.lines.split_at(self.zones());
        let seconds = |event: u32| self.events.seconds[event as usize];
        let mut empty_trips = Vec::new();
        for (origin, line) in arrivals.iter().enumerate() {
            let mates = line.clone().map(|arrival| (arrival, self.mates[arrival as usize]));
            for (arrival, mate) in mates.filter(|(_, mate)| *mate < UNSERVED && !departures[origin].contains(mate)) {
                let destination = departures.partition_point(|line| line.end <= mate);
                let ways = travel.periods_from(seconds(arrival)).iter().take_while(|own| own.start <= seconds(mate));
                let ways = ways.filter_map(|period| {
                    let leaving = seconds(arrival).max(period.start);
                    let (duration, cost) = travel.way(period.skim, [origin, destination]);
                    (leaving + duration <= seconds(mate)).then_some((cost, leaving))
                });
                let (_, interval) = ways.min().expect("a link is in time");
                let [origin, destination] = [origin as u32, destination as u32];
                empty_trips.push(EmptyTrip { interval, origin, destination, vehicles: ONE_VEHICLE });
            }
        }
        let starts = departures.iter().map(|line| line.clone().filter(|&own| self.mates[own as usize] == FREE).count());
        Plan { start: starts.map(|count| count as i64 * ONE_VEHICLE).collect(), empty_trips }
    }
}
