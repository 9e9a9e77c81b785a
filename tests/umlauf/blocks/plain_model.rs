//! The textbook model for HiGHS: a column for each move that each kind of vehicle may make.

use umlauf_engine::Stop;
use umlauf_lp::{Limits, Model};

use super::ruled::{DepotRow, Drive, Ruled};

/// Costs go to HiGHS as whole numbers, in so many parts.
const PARTS: f64 = 1000.0;

/// A trip, and the minutes by which it is moved.
pub type Run = (usize, i64);

/// Vehicles of one depot's row and one type.
pub struct Kind<'a> {
    pub case: &'a Ruled,
    pub row: &'a DepotRow,
    pub vehicle_type: usize,
}

impl Kind<'_> {
    pub fn may_run(&self, trip: usize) -> bool {
        let trip = &self.case.trips[trip];
        self.row.route_type.is_none_or(|own| own == trip.route_type)
            && trip.types.as_ref().is_none_or(|types| types.contains(&self.vehicle_type))
    }

    pub fn cost(&self, km: f64, minutes: i64) -> f64 {
        km * self.case.types[self.vehicle_type].km_cost.unwrap_or(self.case.costs.km)
            + minutes as f64 * self.case.costs.hour / 60.0
    }

    pub fn times(&self, (trip, shift): Run) -> [i64; 2] {
        self.case.trips[trip].times.map(|time| time + shift)
    }

    /// To the trip's first stop, or from its last.
    pub fn pull(&self, run: Run, end: usize) -> Option<Drive> {
        let (trip, Some(home)) = (&self.case.trips[run.0], self.row.place) else {
            return Some(Drive { minutes: 0, km: 0.0 });
        };
        self.case.drive([[home, trip.stops[0]], [trip.stops[1], home]][end], self.times(run)[end])
    }

    fn link(&self, first: Run, second: Run) -> Option<f64> {
        let (case, pair) = (self.case, [first.0, second.0]);
        let (before, after) = (&case.trips[first.0], &case.trips[second.0]);
        let gap = self.times(second)[0] - self.times(first)[1];
        let is_in_order = (self.times(first), first.0) < (self.times(second), second.0) && first.0 != second.0;
        if !is_in_order || gap < 0 || before.route_type != after.route_type || case.forbidden.contains(&pair) {
            return None;
        }
        let (layover, max_wait) = if case.forced.contains(&pair) { (0, None) } else { (before.layover, case.max_wait) };
        let drive = case.drive([before.stops[1], after.stops[0]], self.times(first)[1]);
        let fits = drive.is_some_and(|drive| drive.minutes + layover <= gap && gap <= max_wait.unwrap_or(gap));
        let change = if before.route == after.route { 0.0 } else { case.costs.route_change };
        let direct = (fits || (case.allows_feed_links && case.is_feed_link(first.0, second.0)))
            .then(|| self.cost(drive.map_or(0.0, |drive| drive.km), gap) + change);
        let pulls = self.row.place.and(self.pull(first, 1).zip(self.pull(second, 0)));
        let pulls = pulls.map(|(back, out)| (back.km + out.km, back.minutes + out.minutes));
        let by_depot = pulls.filter(|(_, minutes)| minutes + layover.max(case.depot_stay) <= gap);
        direct.into_iter().chain(by_depot.map(|(km, minutes)| self.cost(km, minutes))).reduce(f64::min)
    }
}

/// The least of `weights` times the vehicles, the moved minutes and the cost, with at most so many of the first two.
fn least(case: &Ruled, weights: [f64; 3], most: [Option<usize>; 2]) -> Option<f64> {
    let mut model = Model::default();
    let mut row =
        |least: usize, most: Option<usize>| model.add_row(least as f64, most.map_or(f64::INFINITY, |most| most as f64));
    let covers = Vec::from_iter(case.trips.iter().map(|_| row(1, Some(1))));
    let forced = Vec::from_iter(case.forced.iter().map(|&pair| (pair, row(1, Some(1)))));
    let of_types = Vec::from_iter(case.types.iter().map(|own| row(0, own.most)));
    let [fleet, moved] = most.map(|most| row(0, most));
    let times =
        |trip: usize| (-case.trips[trip].leeway[0]..=case.trips[trip].leeway[1]).map(move |shift| (trip, shift));
    let mut columns = Vec::new();
    for depot in &case.depots {
        let of_depot = row(depot.least, depot.most);
        for vehicle_type in (0..case.types.len()).filter(|&own| depot.vehicle_type.is_none_or(|only| only == own)) {
            let kind = Kind { case, row: depot, vehicle_type };
            let runs = (0..case.trips.len()).filter(|&trip| kind.may_run(trip)).flat_map(times);
            let nodes = Vec::from_iter(runs.map(|run| (run, [(); 2].map(|()| row(0, Some(0))))));
            for &(run @ (trip, shift), [start, end]) in &nodes {
                let minutes = shift.abs() as f64;
                let entries = vec![(start, -1.0), (end, 1.0), (covers[trip], 1.0), (moved, minutes)];
                columns.push(([0.0, minutes, minutes * case.costs.retime.unwrap_or(0.0)], entries));
                let pull = |end| kind.pull(run, end).map(|drive| kind.cost(drive.km, drive.minutes));
                let counted = [start, of_depot, of_types[vehicle_type], fleet].map(|row| (row, 1.0));
                let own_cost = case.types[vehicle_type].vehicle_cost;
                columns.extend(pull(0).map(|cost| ([1.0, 0.0, cost + own_cost], counted.to_vec())));
                columns.extend(pull(1).map(|cost| ([0.0, 0.0, cost], vec![(end, -1.0)])));
                for &(next, [head, _]) in &nodes {
                    let kept = forced.iter().filter(|(pair, _)| *pair == [trip, next.0]).map(|&(_, row)| (row, 1.0));
                    let entries = [(end, -1.0), (head, 1.0)].into_iter().chain(kept).collect();
                    columns.extend(kind.link(run, next).map(|cost| ([0.0, 0.0, cost], entries)));
                }
            }
        }
    }
    columns.first()?;
    for (amounts, entries) in columns {
        let cost = weights.iter().zip(amounts).map(|(weight, amount)| weight * amount).sum::<f64>();
        model.add_column((PARTS * cost).round(), 1.0, true, entries);
    }
    let search = model.search(Limits { nodes: u32::MAX, seed: 0 }, &Stop::default()).unwrap();
    search.best.map(|_| search.bound as f64 / PARTS)
}

#[derive(Clone, Copy, Debug)]
pub struct Optimum {
    pub vehicles: usize,
    /// Unless they have a price. This and the cost are for those vehicles, or for as many as are allowed.
    pub minutes: Option<usize>,
    pub cost: f64,
}

pub fn optimum(case: &Ruled) -> Option<Optimum> {
    let vehicles = least(case, [1.0, 0.0, 0.0], [case.most_vehicles, None])?.round() as usize;
    let allowed = case.most_vehicles.or(Some(vehicles));
    let is_ranked = case.files.retime_seconds.is_some() && case.costs.retime.is_none();
    let minutes = is_ranked.then(|| least(case, [0.0, 1.0, 0.0], [allowed, None]).unwrap().round() as usize);
    let own_minutes = case.trips.iter().map(|trip| trip.times[1] - trip.times[0]).sum::<i64>();
    let cost = least(case, [0.0, 0.0, 1.0], [allowed, minutes])? + own_minutes as f64 * case.costs.hour / 60.0;
    Some(Optimum { vehicles, minutes, cost })
}
