//! The rules of an instance, as the solver's graph. The checker has its own rules.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use umlauf_engine::{Drive, Drives};

use super::chains::Chains;
use super::charging::Charging;
use super::copies::by_original;
use super::graph::{Activity, Choice, DepotCosts, Graph, Pull};
use super::instance::{Depot, Instance, Links, Matrix, Rates, Timed, Timetable};
use super::limits::{Capacity, Limits, VehicleRange};
use super::periods::Periods;

pub struct Compiled {
    pub graph: Arc<Graph>,
    /// The trips of its activities.
    pub chains: Chains,
}

/// An instance with batteries needs its `Instance::relaxed`. Fails with the reason if forced links rule out every schedule.
pub fn compile(instance: &Instance, relaxed: Option<&Instance>) -> Result<Compiled, String> {
    let copies = copies(instance);
    let relaxed = relaxed.map(|own| of_trips(own, &copies).into());
    let (graph, chains) = Chains::tie(instance, Graph { relaxed, ..of_trips(instance, &copies) }, copies)?;
    Ok(Compiled { graph: graph.into(), chains })
}

/// With an activity for each of `copies`.
fn of_trips(instance: &Instance, copies: &[Timed]) -> Graph {
    let capacity = |(depot, own): (_, &Depot)| Capacity {
        depot,
        range: VehicleRange { least: own.min_vehicles, most: own.max_vehicles },
    };
    let limits = Limits {
        depots: (0..).zip(&instance.depots).map(capacity).collect(),
        quotas: instance.quotas.clone(),
        // Every vehicle runs a trip.
        allowance: instance.most_vehicles.unwrap_or(0).min(instance.trips.len() as u32),
    };
    let bare = Graph {
        activities: Vec::new(),
        copies: Vec::new(),
        choices: instance.groups.iter().map(|group| choices(group, 0)).collect(),
        limits,
        depot_costs: [].into(),
        rates: Rates::default(),
        depot_stay: None,
        dead_heads: None,
        longest_reach: None,
        listed: Vec::new(),
        forbidden: Vec::new(),
        is_indivisible: instance.most_vehicles.is_some() || instance.has_batteries(),
        longest_drive: 0,
        dearest_link: 0,
        charging: None,
        relaxed: None,
    };
    match &instance.links {
        Links::Timetable(timetable) => of_timetable(instance, timetable, copies, bare),
        Links::Matrix(matrix) => of_matrix(instance, matrix, bare),
    }
}

fn choices(group: &[u32], cost: u32) -> Vec<Choice> {
    group.iter().map(|&depot| Choice { depot, cost }).collect()
}

/// Each trip at each of its times, in order.
fn copies(instance: &Instance) -> Vec<Timed> {
    let trips = 0..instance.trips.len() as u32;
    let Some(timetable) = instance.timetable().filter(|own| !own.leeway.is_empty()) else {
        return trips.map(Timed::from).collect();
    };
    let mut all =
        Vec::from_iter(trips.flat_map(|trip| timetable.shifts(trip).map(move |minutes| Timed { trip, minutes })));
    all.sort_by_key(|&copy| (timetable.run(copy).departure, timetable.run(copy).arrival));
    all
}

fn of_timetable(instance: &Instance, timetable: &Timetable, copies: &[Timed], mut bare: Graph) -> Graph {
    let Timetable { layovers, max_wait, rates, .. } = timetable;
    let (mut entries, mut exits) = (Periods::entries(timetable), Periods::exits(timetable));
    let mut originals = vec![0; instance.trips.len()];
    (0..).zip(copies).filter(|(_, copy)| copy.minutes == 0).for_each(|(own, copy)| originals[copy.trip as usize] = own);
    let mut moved_choices = BTreeMap::new();
    let activity = |&copy: &Timed| {
        let (own, run, minutes) =
            (&instance.trips[copy.trip as usize], timetable.run(copy), copy.minutes.unsigned_abs());
        let choices = match minutes * rates.retime as u32 {
            0 => own.group,
            cost => *moved_choices.entry((own.group, cost)).or_insert_with(|| {
                bare.choices.push(choices(&instance.groups[own.group as usize], cost));
                bare.choices.len() as u32 - 1
            }),
        };
        Activity {
            class: own.class,
            choices,
            original: originals[copy.trip as usize],
            minutes,
            routes: [own.route; 2],
            from: run.from,
            to: run.to,
            entry: entries.number(run.from, run.departure),
            exit: exits.number(run.to, run.arrival),
            is_guarded: false,
            departure: run.departure,
            arrival: run.arrival,
            ready: run.arrival + layovers[copy.trip as usize],
            latest: max_wait.map_or(i64::MAX, |wait| run.arrival + wait),
        }
    };
    let activities = Vec::from_iter(copies.iter().map(activity));
    let span = activities.last().zip(activities.first()).map_or(0, |(last, first)| last.departure - first.departure);
    let dead_heads = dead_heads(timetable, &exits);
    let timed = timetable.timed_drives.values().flatten().map(|(_, drive)| drive);
    let drives = timetable.drives.all.iter().chain(timed).filter(|drive| **drive != Drive::IMPOSSIBLE);
    let [longest_drive, slowest] =
        drives.fold([0; 2], |[metres, seconds], drive| [drive.metres.max(metres), drive.seconds.max(seconds)]);
    let mut graph = Graph {
        copies: by_original(&activities),
        activities,
        rates: *rates,
        depot_stay: timetable.first_garage.map(|_| timetable.min_depot_stay),
        dead_heads: Some(dead_heads),
        longest_reach: max_wait.map(|wait| wait - layovers.iter().min().unwrap_or(&0)),
        longest_drive,
        ..bare
    };
    graph.forbidden = between_copies(&graph, &originals, timetable.forbidden.iter());
    graph.forbidden.iter().for_each(|&[_, head]| graph.activities[head as usize].is_guarded = true);
    let waived = between_copies(&graph, &originals, timetable.waived.difference(&timetable.forbidden));
    list_waived(&mut graph, &waived);
    cut_lines(&mut graph, &mut entries);
    graph.depot_costs = instance.depots.iter().map(|depot| depot_costs(timetable, depot, &entries, &exits)).collect();
    graph.charging = instance.has_batteries().then(|| charging(instance, timetable, copies, &originals, waived).into());
    let of_length = graph
        .depot_costs
        .iter()
        .map(|costs| costs.of_length(longest_drive) + i64::from(costs.per_vehicle))
        .max()
        .unwrap_or(0);
    let of_time = rates.clock(span.max(slowest.into())) + i64::from(rates.hour > 0);
    let of_moving = rates.retime * i64::from(timetable.longest_shift());
    Graph { dearest_link: of_length + of_time + rates.route_change + of_moving, ..graph }
}

fn charging(
    instance: &Instance,
    timetable: &Timetable,
    copies: &[Timed],
    originals: &[u32],
    waived: Vec<[u32; 2]>,
) -> Charging {
    let followers = BTreeSet::from_iter(timetable.forced.values().map(|&(next, _)| next));
    let bond = |copy: &Timed| timetable.forced.get(&copy.trip).map(|&(next, bond)| (originals[next as usize], bond));
    Charging {
        batteries: instance.depots.iter().map(|depot| depot.battery.clone()).collect(),
        homes: instance.depots.iter().map(|depot| Some(timetable.first_garage? + depot.garage)).collect(),
        chargers: timetable.chargers.clone(),
        timed_drives: timetable.timed_drives.clone(),
        demands: copies.iter().map(|copy| timetable.demands[copy.trip as usize]).collect(),
        bonds: copies.iter().map(bond).collect(),
        is_follower: copies.iter().map(|copy| followers.contains(&copy.trip)).collect(),
        waived,
        is_lenient: timetable.is_lenient,
    }
}

/// `pairs` of trips as pairs of activities, in ascending order. `originals` are by trip.
fn between_copies<'a>(graph: &Graph, originals: &[u32], pairs: impl Iterator<Item = &'a [u32; 2]>) -> Vec<[u32; 2]> {
    let mut all = Vec::new();
    for [tails, heads] in pairs.map(|pair| pair.map(|trip| graph.copies(originals[trip as usize]))) {
        all.extend(tails.iter().flat_map(|&tail| heads.iter().map(move |&head| [tail, head])));
    }
    all.sort_unstable();
    all
}

fn drive_at(timetable: &Timetable, [from, to]: [u32; 2], time: Option<i64>) -> Drive {
    time.map_or(timetable.drives.get(from, to), |time| timetable.drive(from, to, time).unwrap_or(Drive::IMPOSSIBLE))
}

fn dead_heads(timetable: &Timetable, exits: &Periods) -> Arc<Drives> {
    let mut drives = timetable.drives.clone();
    let places = drives.places;
    for &(stop, time) in &exits.all[places..] {
        Arc::make_mut(&mut drives).all.extend((0..places as u32).map(|to| drive_at(timetable, [stop, to], time)));
    }
    drives
}

fn depot_costs(timetable: &Timetable, depot: &Depot, entries: &Periods, exits: &Periods) -> DepotCosts {
    let bare = DepotCosts {
        outward: Vec::new(),
        inward: Vec::new(),
        per_km: depot.per_km,
        per_vehicle: depot.per_vehicle as u32,
    };
    let pull = |ends: &dyn Fn(u32) -> [u32; 2], time| {
        let drive = timetable.first_garage.map(|first| drive_at(timetable, ends(first + depot.garage), time));
        let Drive { seconds, metres } =
            Some(drive.unwrap_or(Drive::NONE_NEEDED)).filter(|own| *own != Drive::IMPOSSIBLE)?;
        Some(Pull { seconds, cost: (bare.of_length(metres) + timetable.rates.clock(seconds.into())) as u32 })
    };
    DepotCosts {
        outward: entries.all.iter().map(|&(stop, time)| pull(&|home| [home, stop], time)).collect(),
        inward: exits.all.iter().map(|&(stop, time)| pull(&|home| [stop, home], time)).collect(),
        ..bare
    }
}

/// Whether a dead-head leads from one activity to the other.
fn reaches(graph: &Graph, before: &Activity, after: &Activity) -> bool {
    let earliest = graph.dead_head(before.exit, after.from).map(|drive| before.ready + i64::from(drive.seconds));
    earliest.is_some_and(|earliest| (earliest..=before.latest).contains(&after.departure))
}

/// Lists the links for which the rules are waived, unless they keep the rules.
fn list_waived(graph: &mut Graph, waived: &[[u32; 2]]) {
    for &[tail, head] in waived {
        let (before, after) = (graph.activities[tail as usize], graph.activities[head as usize]);
        if tail < head && before.arrival <= after.departure && !reaches(graph, &before, &after) {
            let metres = graph.dead_head(before.exit, after.from).map_or(0, |drive| drive.metres);
            graph.listed.resize(graph.activities.len(), Vec::new());
            graph.listed[tail as usize].push((head, metres));
        }
    }
}

/// A listed arc must not bring a vehicle to later departures that it may not run. So the waiting line ends at its head,
/// unless a dead-head leads to the next departure anyway.
fn cut_lines(graph: &mut Graph, entries: &mut Periods) {
    if graph.listed.is_empty() || !graph.has_stop_lines() {
        return;
    }
    let mut tails = BTreeMap::<u32, Vec<Activity>>::new();
    for (arcs, &tail) in graph.listed.iter().zip(&graph.activities) {
        arcs.iter().for_each(|&(head, _)| tails.entry(head).or_default().push(tail));
    }
    // By entry and route: the last departure so far.
    let mut lasts = BTreeMap::new();
    for number in 0..graph.activities.len() {
        let own = graph.activities[number];
        let Some(last) = lasts.insert((own.entry, own.routes[0]), number as u32) else { continue };
        let entry = graph.activities[last as usize].entry;
        let is_cut = tails.get(&last).is_some_and(|tails| !tails.iter().all(|tail| reaches(graph, tail, &own)));
        graph.activities[number].entry = if is_cut { entries.twin(entry) } else { entry };
    }
}

/// Each trip is a place of its own, and every link is listed.
fn of_matrix(instance: &Instance, matrix: &Matrix, bare: Graph) -> Graph {
    let depots = instance.depots.len();
    let trips = 0..instance.trips.len();
    let cost = |from: usize, to: usize| u32::try_from(matrix.costs[from * matrix.size + to]).ok();
    let pull = |from, to| cost(from, to).map(|cost| Pull { seconds: 0, cost });
    let activity = |place: u32| Activity {
        class: instance.trips[place as usize].class,
        choices: instance.trips[place as usize].group,
        original: place,
        minutes: 0,
        routes: [0; 2],
        from: place,
        to: place,
        entry: place,
        exit: place,
        is_guarded: false,
        departure: 0,
        arrival: 0,
        ready: 0,
        latest: 0,
    };
    let depot_costs = |depot: usize| DepotCosts {
        outward: trips.clone().map(|trip| pull(depot, depots + trip)).collect(),
        inward: trips.clone().map(|trip| pull(depots + trip, depot)).collect(),
        per_km: instance.depots[depot].per_km,
        per_vehicle: 0,
    };
    let arcs = |tail: usize| {
        (tail + 1..trips.end).filter_map(|head| Some((head as u32, cost(depots + tail, depots + head)?))).collect()
    };
    let dearest = matrix.costs.iter().copied().fold(0, i32::max);
    Graph {
        activities: (0..trips.end as u32).map(activity).collect(),
        depot_costs: (0..depots).map(depot_costs).collect(),
        listed: trips.clone().map(arcs).collect(),
        longest_drive: dearest as u32,
        dearest_link: dearest.into(),
        ..bare
    }
}
