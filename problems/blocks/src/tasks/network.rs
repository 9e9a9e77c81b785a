//! A layer's network. Its links are generated whenever they are needed, and never stored.
//!
//! Each trip has a departure node and an arrival node, and a vehicle's day is a path from the source
//! to the sink. On a timetable, two kinds of waiting line stand in for most links between trips
//! (Kliewer, Mellouli and Suhl, 2006):
//!
//! - All pull-in-pull-out trips run through one line at the depot, with a node for each run of
//!   pull-ins and the pull-outs after it.
//! - If waits are unlimited, the departures at a stop form a line, and a trip links only to the first
//!   that it can reach. A limit on waits cannot be kept on such a line, so then each link is an arc.

use std::ops::Range;

use umlauf_engine::Drive;

use super::messages::{Iterate, Link, Nodes, Relaxation};
use crate::model::{Instance, Layer, Links, Timetable};

/// Each express arc along the depot's line passes this many nodes, or this many shorter express arcs.
const EXPRESS: usize = 6;

pub(super) struct Network<'a> {
    instance: &'a Instance,
    pub layer: &'a Layer,
    pub nodes: Nodes,
    /// The nodes of the depot's line.
    line: Range<u32>,
    /// To and from the source, the sink and the depot's line.
    pub pulls: Vec<Link>,
    /// Where the arcs are listed, `pulls` has all that touch a trip, and this has the others.
    listed_waits: Option<Vec<Link>>,
    by_stop: ByStop,
}

/// Empty for a matrix, and where the arcs are listed.
#[derive(Default)]
struct ByStop {
    /// The time and the node of each departure, by stop and then in order.
    departures: Vec<(i64, u32)>,
    stops: Vec<(u32, Range<usize>)>,
    /// The stop, the time and the trip's position of each arrival, in that order.
    arrivals: Vec<(u32, i64, u32)>,
}

impl<'a> Network<'a> {
    pub fn new(instance: &'a Instance, layer: &'a Layer) -> Self {
        let nodes = Nodes::of(layer);
        let mut pulls = Vec::new();
        for (position, &trip) in layer.trips.iter().enumerate() {
            let link = |tail, head| move |cost: i64| Link { tail, head, cost: cost as u32 };
            pulls.extend(instance.pull_out(layer.depot, trip).map(link(nodes.source(), nodes.departure(position))));
            pulls.extend(instance.pull_in(layer.depot, trip).map(link(nodes.arrival(position), nodes.sink())));
        }
        let line = nodes.sink() + 1..nodes.sink() + 1;
        let mut network = Self { instance, layer, nodes, line, pulls, listed_waits: None, by_stop: ByStop::default() };
        if let Links::Timetable(timetable) = &instance.links {
            network.sort_by_stop(timetable);
            if timetable.first_depot.is_some() {
                network.add_depot_line(timetable);
            }
        }
        network
    }

    /// A network of `node_count` nodes that has only `links`.
    pub fn listed(instance: &'a Instance, layer: &'a Layer, links: &[Link], node_count: usize) -> Self {
        let nodes = Nodes::of(layer);
        let touches_trip =
            |link: &&Link| nodes.arriving(link.tail).is_some() || (link.head < nodes.trips && link.tail >= nodes.trips);
        let (pulls, waits) = links.iter().partition(touches_trip);
        let line = nodes.sink() + 1..node_count as u32;
        Self { instance, layer, nodes, line, pulls, listed_waits: Some(waits), by_stop: ByStop::default() }
    }

    /// The network of each layer.
    pub fn all(instance: &'a Instance, relaxation: &'a Relaxation, iterate: &Iterate) -> Vec<Self> {
        let network = |(number, layer): (usize, _)| match &relaxation.links {
            Some(links) => Self::listed(instance, layer, &links[number], iterate.layers[number].potentials.len()),
            None => Self::new(instance, layer),
        };
        relaxation.part.layers.iter().enumerate().map(network).collect()
    }

    fn sort_by_stop(&mut self, timetable: &Timetable) {
        let runs = || self.layer.trips.iter().map(|&trip| timetable.runs[trip as usize]).zip(0u32..);
        let mut leaving: Vec<_> = runs().map(|(run, position)| (run.from, position, run.departure)).collect();
        leaving.sort_unstable_by_key(|&(stop, position, _)| u64::from(stop) << 32 | u64::from(position));
        let ByStop { departures, stops, arrivals } = &mut self.by_stop;
        for at_stop in leaving.chunk_by(|one, other| one.0 == other.0) {
            stops.push((at_stop[0].0, departures.len()..departures.len() + at_stop.len()));
            departures.extend(at_stop.iter().map(|&(_, position, time)| (time, position)));
        }
        *arrivals = runs().map(|(run, position)| (run.to, run.arrival, position)).collect();
        arrivals.sort_unstable();
    }

    fn add_depot_line(&mut self, timetable: &Timetable) {
        // At one moment, the order of the trips decides: it lets trips that take no time follow each other one way only.
        let mut events = Vec::new();
        for (position, &trip) in self.layer.trips.iter().enumerate() {
            let run = timetable.runs[trip as usize];
            if let Some(Drive { seconds, metres }) = timetable.pull_out(self.layer.depot, trip) {
                events.push((run.departure - i64::from(seconds), position, false, metres));
            }
            if let Some(Drive { seconds, metres }) = timetable.pull_in(self.layer.depot, trip) {
                events.push((run.arrival + i64::from(seconds) + timetable.layover, position, true, metres));
            }
        }
        events.sort_unstable();
        let (first, last) = (events.iter().position(|event| event.2), events.iter().rposition(|event| !event.2));
        let useful = first.zip(last).and_then(|(first, last)| events.get(first..=last)).unwrap_or_default();
        let mut filling = false;
        for &(_, position, pulls_in, cost) in useful {
            self.line.end += u32::from(pulls_in && !filling);
            filling = pulls_in;
            self.pulls.push(match pulls_in {
                true => Link { tail: self.nodes.arrival(position), head: self.line.end - 1, cost },
                false => Link { tail: self.line.end - 1, head: self.nodes.departure(position), cost },
            });
        }
    }

    pub fn node_count(&self) -> usize {
        self.line.end as usize
    }

    pub fn has_stop_lines(&self) -> bool {
        matches!(&self.instance.links, Links::Timetable(timetable) if timetable.max_wait.is_none())
    }

    /// The arcs along the waiting lines.
    pub fn waits(&self) -> impl Iterator<Item = Link> + '_ {
        let stops = self.by_stop.stops.iter().filter(|_| self.has_stop_lines());
        let pairs = stops.flat_map(|(_, range)| self.by_stop.departures[range.clone()].windows(2));
        let at_stops = pairs.map(|pair| (pair[0].1, pair[1].1));
        let line = self.generated_line();
        let generated = at_stops.chain(line.clone().zip(line.skip(1))).map(|(tail, head)| Link { tail, head, cost: 0 });
        generated.chain(self.listed_waits.iter().flatten().copied())
    }

    fn generated_line(&self) -> Range<u32> {
        if self.listed_waits.is_some() { 0..0 } else { self.line.clone() }
    }

    /// Waits that pass many nodes of the depot's line. They allow nothing new, but shorten the way
    /// that a change of potential has to travel.
    pub fn express_waits(&self) -> impl Iterator<Item = Link> + '_ {
        let strides = std::iter::successors(Some(EXPRESS), |stride| Some(stride * EXPRESS));
        strides.take_while(|&stride| stride < self.generated_line().len()).flat_map(|stride| {
            let stations = self.line.clone().step_by(stride);
            stations.clone().zip(stations.skip(1)).map(|(tail, head)| Link { tail, head, cost: 0 })
        })
    }

    /// Visits every arc but the waits. Each leaves an arrival or reaches a departure.
    #[inline(always)]
    pub fn for_each_link(&self, mut visit: impl FnMut(Link)) {
        self.pulls.iter().for_each(|&link| visit(link));
        match &self.instance.links {
            _ if self.listed_waits.is_some() => {}
            Links::Timetable(timetable) => self.timetable_links(timetable, visit),
            Links::Matrix(matrix) => {
                let depots = self.instance.depots.len();
                let trips = &self.layer.trips;
                for (position, &first) in trips.iter().enumerate() {
                    let row = &matrix.costs[(depots + first as usize) * matrix.size + depots..];
                    for (&second, head) in trips[position + 1..].iter().zip(position as u32 + 1..) {
                        if let Ok(cost) = u32::try_from(row[second as usize]) {
                            visit(Link { tail: self.nodes.arrival(position), head, cost });
                        }
                    }
                }
            }
        }
    }

    /// For each pair of stops, walks the arrivals at one and the departures at the other side by side.
    #[inline(always)]
    fn timetable_links(&self, timetable: &Timetable, mut visit: impl FnMut(Link)) {
        for arrivals in self.by_stop.arrivals.chunk_by(|one, other| one.0 == other.0) {
            for (stop, range) in &self.by_stop.stops {
                let Some(drive) = timetable.drive(arrivals[0].0, *stop) else { continue };
                let needed = i64::from(drive.seconds) + timetable.layover;
                if timetable.max_wait.is_some_and(|longest| needed > longest) {
                    continue;
                }
                let mut ahead = &self.by_stop.departures[range.clone()];
                for &(_, arrival, position) in arrivals {
                    while let [first, rest @ ..] = ahead
                        && *first <= (arrival.wrapping_add(needed), position)
                    {
                        ahead = rest;
                    }
                    let link = |head| Link { tail: self.nodes.trips.wrapping_add(position), head, cost: drive.metres };
                    match (timetable.max_wait, ahead) {
                        (_, []) => break,
                        (None, [(_, head), ..]) => visit(link(*head)),
                        (Some(longest), _) => {
                            let in_time = ahead.iter().take_while(|(time, _)| *time <= arrival.wrapping_add(longest));
                            in_time.for_each(|&(_, head)| visit(link(head)));
                        }
                    }
                }
            }
        }
    }
}
