//! The `.inp` format of the multi-depot benchmarks.
//!
//! It gives the number of depots, the number of trips and each depot's capacity, and then the cost
//! matrix with depots first and -1 for no link. Depots and trips are labelled from 1 in that order.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::collections::BinaryHeap;

use umlauf_engine::memory::Claim;
use umlauf_formats::{Error, Inputs, Labels, Source, quoted};

use super::amounts::MAX_VEHICLES;
use super::day::Day;
use super::footprint::Extent;
use super::groups::Allowed;
use super::loaded::Loaded;
use super::request::Files;
use crate::model::{Depot, Instance, Links, MAX_COST, Matrix, Trip, VehicleRange};

/// The matrix of this many depots and trips takes 1.6 GB.
const MAX_SIZE: usize = 20_000;

/// Its name says so, or it begins with whole numbers, which no table's header does.
pub(super) fn is_inp(source: &Source) -> bool {
    let name = source.name.to_lowercase();
    let head = source.head.trim_ascii();
    let is_numbers = head.iter().any(u8::is_ascii_whitespace)
        && head.iter().all(|byte| byte.is_ascii_digit() || byte.is_ascii_whitespace() || *byte == b'-');
    name.trim_end_matches(".gz").ends_with(".inp") || is_numbers
}

pub(super) fn read(mut source: Source, files: &Files, inputs: &Inputs) -> Result<Loaded, Error> {
    refuse_rules(files)?;
    let text = source.read_whole()?;
    let mut numbers =
        Numbers { name: &source.name, rest: text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&text), line: 1 };
    let depots = numbers.next("the number of depots", 1, MAX_SIZE as i64 - 1)? as usize;
    let trips = numbers.next("the number of trips", 1, (MAX_SIZE - depots) as i64)? as usize;
    let labels = |count: usize| (1..=count).map(|number| number.to_string()).collect::<Labels>();
    let depot_ids = labels(depots);
    let size = depots + trips;
    Error::unless_granted(
        &inputs.control,
        Claim::AtLeast(Extent { trips, rows: size, ..Extent::default() }.footprint()),
    )?;
    let mut depot = |(garage, id): (u32, &String)| {
        let capacity = numbers.next("a depot's capacity", 0, MAX_VEHICLES as i64)?;
        Ok(Depot { max_vehicles: Some(capacity as u32), ..Depot::new(id.clone(), garage) })
    };
    let depots = (0..).zip(&depot_ids.names).map(&mut depot).collect::<Result<Vec<_>, Error>>()?;
    let mut costs = Vec::new();
    for _ in 0..size {
        if source.control.stop.is_due() {
            return Err(Error::Stopped);
        }
        for _ in 0..size {
            costs.push(numbers.next("a cost", -1, MAX_COST.into())? as i32);
        }
    }
    if !numbers.word().is_empty() {
        return Err(numbers.error(format_args!("the matrix has {size} × {size} costs, and more numbers follow")));
    }

    let order = in_link_order(&costs, depots.len(), size).map_err(|trip| {
        Error::in_file(&source.name, format_args!("the links between trips run in a circle through trip {}", trip + 1))
    })?;
    let rows: Vec<usize> = (0..depots.len()).chain(order.iter().map(|trip| depots.len() + trip)).collect();
    let costs =
        rows.iter().flat_map(|from| rows.iter().map(|to| costs[*from * size + to]).collect::<Vec<_>>()).collect();
    let day = Day { name: source.name, trips: labels(trips), ..Day::default() };
    let allowed = Allowed::of_garages(files, &depot_ids, &day, inputs)?;
    let (mut groups, mut numbers) = (Vec::new(), BTreeMap::new());
    let trip = |&trip: &usize| {
        let group = *numbers.entry(allowed.set(trip, 0)).or_insert_with_key(|&set| {
            groups.push((0..depots.len() as u32).filter(|&depot| allowed.has(set, depot as usize)).collect());
            groups.len() as u32 - 1
        });
        Trip { id: day.trips.names[trip].clone(), route: 0, class: 0, group }
    };
    let trips = order.iter().map(trip).collect();
    let garage_limits = depots.iter().map(|depot| VehicleRange { least: 0, most: depot.max_vehicles }).collect();
    let instance = Instance::new(trips, depots, groups, vec![String::new()], Links::Matrix(Matrix { size, costs }));
    Ok(Loaded::new(instance, garage_limits, files, inputs))
}

fn refuse_rules(files: &Files) -> Result<(), Error> {
    let options = [
        ("--date", files.date.is_some()),
        ("--depots", files.depots.is_some()),
        ("--deadheads", files.deadheads.is_some()),
        ("--layover", files.layover_seconds.is_some()),
        ("--max-wait", files.max_wait_seconds.is_some()),
        ("--no-interlining", files.no_interlining),
        ("--cost", files.cost.is_some()),
        ("--layovers", files.layovers.is_some()),
        ("--links", files.links.is_some()),
        ("--allow-feed-links", files.allow_feed_links),
        ("--min-depot-stay", files.min_depot_stay_seconds.is_some()),
        ("--vehicle-types", files.vehicle_types.is_some()),
        ("--chargers", files.chargers.is_some()),
        ("--charging-curve", files.charging_curve.is_some()),
        ("--allowed-types", files.allowed_types.is_some()),
        ("--evaluate", files.evaluates()),
        ("--start feed", files.start_from_feed),
        ("--retime", files.retimes()),
        ("--detour", files.detour.is_some()),
        ("--speed", files.speed_kmh.is_some()),
    ];
    let Some((option, _)) = options.iter().find(|(_, given)| *given) else { return Ok(()) };
    Err(Error::in_file(option, "an .inp file has its own depots and links, and no timetable"))
}

/// The trips in an order that every link follows, or else a trip on a circle of links.
fn in_link_order(costs: &[i32], depots: usize, size: usize) -> Result<Vec<usize>, usize> {
    let trips = size - depots;
    let linked = |from: usize, to: usize| from != to && costs[(depots + from) * size + depots + to] >= 0;
    let mut waiting = vec![0; trips];
    (0..trips).for_each(|from| (0..trips).for_each(|to| waiting[to] += usize::from(linked(from, to))));
    let mut ready: BinaryHeap<_> = (0..trips).filter(|&trip| waiting[trip] == 0).map(Reverse).collect();
    let mut order = Vec::with_capacity(trips);
    while let Some(Reverse(from)) = ready.pop() {
        order.push(from);
        for to in (0..trips).filter(|&to| linked(from, to)) {
            waiting[to] -= 1;
            ready.extend((waiting[to] == 0).then_some(Reverse(to)));
        }
    }
    // Going back from a trip that still waits must end up on a circle.
    let back = |to| (0..trips).find(|&from| waiting[from] > 0 && linked(from, to)).unwrap_or(to);
    match waiting.iter().position(|&links| links > 0) {
        Some(stuck) => Err((0..trips).fold(stuck, |trip, _| back(trip))),
        None => Ok(order),
    }
}

struct Numbers<'a> {
    name: &'a str,
    rest: &'a [u8],
    line: u64,
}

impl<'a> Numbers<'a> {
    /// Empty at the end of the file.
    fn word(&mut self) -> &'a [u8] {
        while let [space, rest @ ..] = self.rest
            && space.is_ascii_whitespace()
        {
            self.line += u64::from(*space == b'\n' && !rest.is_empty());
            self.rest = rest;
        }
        let length = self.rest.iter().position(u8::is_ascii_whitespace).unwrap_or(self.rest.len());
        self.rest.split_off(..length).unwrap_or_default()
    }

    fn next(&mut self, what: &str, least: i64, most: i64) -> Result<i64, Error> {
        let word = self.word();
        match std::str::from_utf8(word).ok().and_then(|word| word.parse().ok()) {
            Some(number) if (least..=most).contains(&number) => Ok(number),
            _ if word.is_empty() => Err(self.error(format_args!("the file ends where {what} should be"))),
            _ => Err(self.error(format_args!("{what} is a whole number from {least} to {most}, not {}", quoted(word)))),
        }
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::at_line(self.name, self.line, cause)
    }
}
