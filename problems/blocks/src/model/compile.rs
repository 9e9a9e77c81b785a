//! The rules of an instance, as the solver's graph. The checker has its own rules.

use umlauf_engine::Drive;

use super::graph::{Activity, Capacity, Choice, Graph, Pulls};
use super::instance::{Depot, Instance, Links, Matrix, Run, Timetable, Trip};

pub fn compile(instance: &Instance) -> Graph {
    let free = |group: &Vec<u32>| group.iter().map(|&depot| Choice { depot, cost: 0 }).collect();
    let capacity =
        |(depot, limits): (_, &Depot)| Capacity { depot, least: limits.min_vehicles, most: limits.max_vehicles };
    let bare = Graph {
        activities: Vec::new(),
        choices: instance.groups.iter().map(free).collect(),
        capacities: (0..).zip(&instance.depots).map(capacity).collect(),
        pulls: [].into(),
        has_depot_lines: false,
        dead_heads: None,
        longest_reach: None,
        listed: Vec::new(),
        dearest_link: 0,
    };
    match &instance.links {
        Links::Timetable(timetable) => of_timetable(instance, timetable, bare),
        Links::Matrix(matrix) => of_matrix(instance, matrix, bare),
    }
}

fn of_timetable(instance: &Instance, timetable: &Timetable, bare: Graph) -> Graph {
    let Timetable { runs, first_depot, drives, layover, max_wait, .. } = timetable;
    let activity = |(trip, run): (&Trip, &Run)| Activity {
        class: trip.class,
        choices: trip.group,
        from: run.from,
        to: run.to,
        departure: run.departure,
        ready: run.arrival + layover,
        latest: max_wait.map_or(i64::MAX, |wait| run.arrival + wait),
    };
    let stops = 0..first_depot.unwrap_or(drives.places as u32);
    let pulls = |depot: u32| {
        let drive = |drive: &dyn Fn(u32) -> Drive| first_depot.map_or(Drive::NONE_NEEDED, |first| drive(first + depot));
        Pulls {
            outward: stops.clone().map(|stop| drive(&|home| drives.get(home, stop))).collect(),
            inward: stops.clone().map(|stop| drive(&|home| drives.get(stop, home))).collect(),
        }
    };
    Graph {
        activities: instance.trips.iter().zip(runs).map(activity).collect(),
        pulls: (0..instance.depots.len() as u32).map(pulls).collect(),
        has_depot_lines: first_depot.is_some(),
        dead_heads: Some(drives.clone()),
        longest_reach: max_wait.map(|wait| wait - layover),
        dearest_link: drives.all.iter().map(|drive| drive.metres).max().map_or(0, i64::from),
        ..bare
    }
}

/// Each trip is a place of its own, and every link is listed.
fn of_matrix(instance: &Instance, matrix: &Matrix, bare: Graph) -> Graph {
    let depots = instance.depots.len();
    let trips = 0..instance.trips.len();
    let cost = |from: usize, to: usize| u32::try_from(matrix.costs[from * matrix.size + to]).ok();
    let drive = |from, to| cost(from, to).map_or(Drive::IMPOSSIBLE, |metres| Drive { seconds: 0, metres });
    let activity = |(place, trip): (u32, &Trip)| Activity {
        class: trip.class,
        choices: trip.group,
        from: place,
        to: place,
        departure: 0,
        ready: 0,
        latest: 0,
    };
    let pulls = |depot| Pulls {
        outward: trips.clone().map(|trip| drive(depot, depots + trip)).collect(),
        inward: trips.clone().map(|trip| drive(depots + trip, depot)).collect(),
    };
    let arcs = |tail: usize| {
        (tail + 1..trips.end).filter_map(|head| Some((head as u32, cost(depots + tail, depots + head)?))).collect()
    };
    Graph {
        activities: (0..).zip(&instance.trips).map(activity).collect(),
        pulls: (0..depots).map(pulls).collect(),
        listed: trips.clone().map(arcs).collect(),
        dearest_link: matrix.costs.iter().copied().fold(0, i32::max).into(),
        ..bare
    }
}
