//! Tries every day of every kind of vehicle, and every set of such days.

use super::case::{Battery, Charger, Electric, KWH_PER_KM};
use crate::blocks::plain_model::{Kind, Run};
use crate::blocks::ruled::Drive;

const TOLERANCE: f64 = 1e-9;

/// A charge on the way from or to the depot is tried for up to so many minutes.
const LONGEST: i64 = 240;

/// Where the time of a charge matters, it begins and ends at the ends of its window, or at a multiple of so many minutes.
const GRID: i64 = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Model {
    /// Points have no limit, and charging makes no pull dearer. No schedule is better.
    Relaxed,
    /// Some schedule is as good.
    OnGrid,
}

/// The vehicles, the moved minutes if those go before the cost, and the cost.
pub type Value = (usize, i64, f64);

#[derive(Clone)]
struct State {
    level: f64,
    cost: f64,
    /// At the charger that has one point.
    holds: Vec<[i64; 2]>,
}

/// `window` is where a charge may lie, and `paid` the end of it from which its time counts.
struct Way {
    cost: f64,
    km: [f64; 2],
    charge: Option<(Charger, [i64; 2], Option<i64>)>,
}

struct Day {
    trips: u32,
    /// Its row of the depots, and its type.
    kind: [usize; 2],
    minutes: i64,
    state: State,
}

fn charged(battery: &Battery, charger: Charger, mut level: f64, held: i64) -> f64 {
    let mut left = (held - charger.setup) as f64;
    for (number, &(_, most)) in battery.curve.iter().enumerate() {
        let (end, rate) =
            (battery.curve.get(number + 1).map_or(battery.capacity, |next| next.0), most.min(charger.per_minute));
        if level < end && rate > 0.0 {
            let minutes = left.min((end - level) / rate);
            (level, left) = (if minutes < left { end } else { level + minutes * rate }, left - minutes);
        }
    }
    level
}

struct Search<'a> {
    case: &'a Electric,
    kind: Kind<'a>,
    model: Model,
}

impl Search<'_> {
    fn ways(&self, before: Option<Run>, after: Option<Run>) -> Vec<Way> {
        let (Self { kind, .. }, ruled) = (self, &self.case.ruled);
        let end = before.map(|run| (ruled.trips[run.0].stops[1], kind.times(run)[1]));
        let start = after.map(|run| (ruled.trips[run.0].stops[0], kind.times(run)[0]));
        let (mut stay, mut staying) = (Some(0), None);
        if let (Some(first), Some(second), Some((_, from)), Some((_, to))) = (before, after, end, start) {
            let ([one, other], pair) = ([first, second].map(|run| &ruled.trips[run.0]), [first.0, second.0]);
            let is_in_order = (kind.times(first), first.0) < (kind.times(second), second.0) && from <= to;
            if !is_in_order || one.route_type != other.route_type || ruled.forbidden.contains(&pair) {
                return Vec::new();
            }
            let (layover, wait) = if ruled.forced.contains(&pair) { (0, None) } else { (one.layover, ruled.max_wait) };
            let is_waived = ruled.allows_feed_links && ruled.is_feed_link(first.0, second.0);
            let change = if one.route == other.route { 0.0 } else { ruled.costs.route_change };
            stay = kind.row.place.map(|_| layover.max(ruled.depot_stay));
            staying = Some((to - from, layover, wait.unwrap_or(i64::MAX), is_waived, change));
        }
        let staying_cost = |drives: Option<(i64, f64)>| {
            let (gap, layover, wait, is_waived, change) = staying?;
            let fits = drives.is_some_and(|(minutes, _)| minutes + layover <= gap && gap <= wait);
            (fits || is_waived).then(|| kind.cost(drives.map_or(0.0, |own| own.1), gap) + change)
        };
        let none = Some(Drive { minutes: 0, km: 0.0 });
        let (back, out) = (before.map_or(none, |run| kind.pull(run, 1)), after.map_or(none, |run| kind.pull(run, 0)));
        let (from, to) = (end.map_or(-9999, |own| own.1), start.map_or(9999, |own| own.1));
        let pulls = |drives: &[Drive]| drives.iter().map(|own| kind.cost(own.km, own.minutes)).sum::<f64>();

        let mut ways = Vec::new();
        let drive = end.zip(start).and_then(|((here, time), (there, _))| ruled.drive([here, there], time));
        let km = [drive.map_or(0.0, |own| own.km), 0.0];
        ways.extend(staying_cost(drive.map(|own| (own.minutes, own.km))).map(|cost| Way { cost, km, charge: None }));
        let by_depot =
            back.zip(out).zip(stay).filter(|((back, out), stay)| from + back.minutes + stay + out.minutes <= to);
        ways.extend(by_depot.map(|((back, out), _)| Way {
            cost: pulls(&[back, out]),
            km: [back.km, out.km],
            charge: None,
        }));
        for &charger @ Charger { place, .. } in self.case.chargers.iter().filter(|_| self.battery().is_some()) {
            let mut add = |cost, km, window, paid| ways.push(Way { cost, km, charge: Some((charger, window, paid)) });
            if kind.row.place == Some(place) {
                if let Some(((back, out), _)) = by_depot.filter(|_| staying.is_some()) {
                    add(pulls(&[back, out]), [back.km, out.km], [from + back.minutes, to - out.minutes], None);
                }
                continue;
            }
            let there = end.and_then(|(stop, time)| ruled.drive([stop, place], time));
            let on = start.and_then(|(stop, time)| ruled.drive([place, stop], time));
            if let Some((there, on)) = there.zip(on)
                && let Some(cost) = staying_cost(Some((there.minutes + on.minutes, there.km + on.km)))
            {
                add(cost, [there.km, on.km], [from + there.minutes, to - on.minutes], None);
            }
            let Some((home, stay)) = kind.row.place.zip(stay) else { continue };
            if let Some(((there, on), out)) = there.zip(ruled.drive([place, home], from)).zip(out) {
                let first = from + there.minutes;
                let window = [first, (to - out.minutes - stay - on.minutes).min(first + LONGEST)];
                add(pulls(&[there, on, out]), [there.km, on.km + out.km], window, Some(first));
            }
            if let Some(((there, on), back)) = ruled.drive([home, place], to).zip(on).zip(back) {
                let last = to - on.minutes;
                let window = [(from + back.minutes + stay + there.minutes).max(last - LONGEST), last];
                add(pulls(&[back, there, on]), [back.km + there.km, on.km], window, Some(last));
            }
        }
        ways
    }

    fn battery(&self) -> Option<&Battery> {
        self.case.batteries[self.kind.vehicle_type].as_ref()
    }

    /// The holds of a charge, with the minutes that they add to a pull.
    fn holds(&self, (charger, [from, to], paid): (Charger, [i64; 2], Option<i64>)) -> Vec<([i64; 2], i64)> {
        let is_paid = paid.is_some() && self.case.ruled.costs.hour > 0.0;
        if self.model == Model::Relaxed || (charger.points.is_none() && !is_paid) {
            return Vec::from_iter((to - from > charger.setup).then_some(([from, to], 0)));
        }
        let is_near = |time: &i64| paid.is_none_or(|anchor| (time - anchor).abs() <= 8 * GRID);
        let times =
            Vec::from_iter((from..=to).filter(|time| time % GRID == 0 || [from, to].contains(time)).filter(is_near));
        let holds = times.iter().flat_map(|&start| times.iter().map(move |&end| [start, end]));
        let delay = |[start, end]: [i64; 2]| paid.map_or(0, |anchor| (end - anchor).max(anchor - start));
        holds.filter(|[start, end]| end - start > charger.setup).map(|hold| (hold, delay(hold))).collect()
    }

    /// The states that no other beats.
    fn go_on(&self, states: &[State], before: Option<Run>, after: Option<Run>) -> Vec<State> {
        let (reserve, per_km) = self.battery().map_or((f64::MIN, 0.0), |own| (own.reserve - TOLERANCE, KWH_PER_KM));
        let used = self.battery().and(after).map_or(0.0, |run| self.case.kwh[run.0]);
        let mut reached = Vec::<State>::new();
        for Way { cost, km, charge } in self.ways(before, after) {
            let holds = charge.map_or(vec![([0; 2], 0)], |charge| self.holds(charge));
            for (state, &(hold, delay)) in states.iter().flat_map(|state| holds.iter().map(move |hold| (state, hold))) {
                let mut own = State {
                    level: state.level - per_km * km[0],
                    cost: state.cost + cost + self.kind.cost(0.0, delay),
                    ..state.clone()
                };
                let arrives = own.level >= reserve;
                if let Some(((charger, ..), battery)) = charge.zip(self.battery()) {
                    own.level = charged(battery, charger, own.level, hold[1] - hold[0]);
                    own.holds.extend((charger.points.is_some() && self.model == Model::OnGrid).then_some(hold));
                }
                own.level -= per_km * km[1] + used;
                if arrives && own.level >= reserve {
                    own.level = if after.is_some() { own.level } else { 0.0 };
                    if !reached.iter().any(|other| other.beats(&own)) {
                        reached.retain(|other| !own.beats(other));
                        reached.push(own);
                    }
                }
            }
        }
        reached
    }

    fn days(&self, runs: &mut Vec<Run>, states: &[State], day: &mut impl FnMut(&[Run], State)) {
        let (ruled, last) = (&self.case.ruled, runs.last().copied());
        let may_follow = |next: Option<usize>| {
            let before = last.map(|run| run.0);
            ruled.forced.iter().all(|&[first, second]| (before == Some(first)) == (next == Some(second)))
        };
        if last.is_some() && may_follow(None) {
            self.go_on(states, last, None).into_iter().for_each(|state| day(runs, state));
        }
        for (trip, own) in
            ruled.trips.iter().enumerate().filter(|(trip, _)| self.kind.may_run(*trip) && may_follow(Some(*trip)))
        {
            for shift in
                (-own.leeway[0]..=own.leeway[1]).filter(|_| runs.iter().all(|run| run.0 != trip)).collect::<Vec<_>>()
            {
                let reached = self.go_on(states, last, Some((trip, shift)));
                if !reached.is_empty() {
                    runs.push((trip, shift));
                    self.days(runs, &reached, day);
                    runs.pop();
                }
            }
        }
    }
}

impl State {
    fn beats(&self, other: &Self) -> bool {
        let is_within = |own: &[i64; 2]| other.holds.iter().any(|hold| hold[0] <= own[0] && own[1] <= hold[1]);
        self.level >= other.level && self.cost <= other.cost && self.holds.iter().all(is_within)
    }
}

fn all_days(case: &Electric, model: Model) -> Vec<Day> {
    let (ruled, mut days) = (&case.ruled, Vec::<Day>::new());
    let is_ranked = ruled.files.retime_seconds.is_some() && ruled.costs.retime.is_none();
    for (number, row) in ruled.depots.iter().enumerate() {
        for vehicle_type in (0..ruled.types.len()).filter(|&own| row.vehicle_type.is_none_or(|only| only == own)) {
            let search = Search { case, kind: Kind { case: ruled, row, vehicle_type }, model };
            let (level, cost) =
                (search.battery().map_or(0.0, |own| own.capacity), ruled.types[vehicle_type].vehicle_cost);
            search.days(&mut Vec::new(), &[State { level, cost, holds: Vec::new() }], &mut |runs, mut state| {
                let moved = runs.iter().map(|run| run.1.abs()).sum::<i64>();
                state.cost += moved as f64 * ruled.costs.retime.unwrap_or(0.0);
                let (trips, minutes) = (runs.iter().map(|run| 1 << run.0).sum(), if is_ranked { moved } else { 0 });
                let own = Day { trips, kind: [number, vehicle_type], minutes, state };
                let beats = |one: &Day, other: &Day| {
                    (one.trips, one.kind) == (other.trips, other.kind)
                        && one.minutes <= other.minutes
                        && one.state.beats(&other.state)
                };
                if !days.iter().any(|other| beats(other, &own)) {
                    days.retain(|other| !beats(&own, other));
                    days.push(own);
                }
            });
        }
    }
    days
}

fn choose<'a>(case: &Electric, days: &'a [Day], chosen: &mut Vec<&'a Day>, best: &mut Option<Value>) {
    let ruled = &case.ruled;
    let count = |side: usize, own: usize| chosen.iter().filter(|day| day.kind[side] == own).count();
    let fits = |count: usize, most: Option<usize>| most.is_none_or(|most| count <= most);
    let has_room = ruled.depots.iter().enumerate().all(|(row, own)| fits(count(0, row), own.most))
        && ruled.types.iter().enumerate().all(|(number, own)| fits(count(1, number), own.most));
    let (minutes, cost) = (chosen.iter().map(|day| day.minutes).sum(), chosen.iter().map(|day| day.state.cost).sum());
    let run = chosen.iter().map(|day| day.trips).sum::<u32>();
    let next = run.trailing_ones();
    let vehicles = chosen.len() + usize::from((next as usize) < ruled.trips.len());
    let value = (ruled.most_vehicles.unwrap_or(vehicles), minutes, cost);
    if !has_room || !fits(vehicles, ruled.most_vehicles) || best.is_some_and(|best| best <= value) {
        return;
    } else if next as usize == ruled.trips.len() {
        let keeps_minimums = ruled.depots.iter().enumerate().all(|(row, own)| count(0, row) >= own.least);
        *best = keeps_minimums.then_some(value).or(*best);
        return;
    }
    for day in days.iter().filter(|day| day.trips & run == 0 && day.trips >> next & 1 == 1) {
        let mut taken = chosen.iter().flat_map(|other| &other.state.holds);
        if taken.all(|other| day.state.holds.iter().all(|own| own[1] <= other[0] || other[1] <= own[0])) {
            chosen.push(day);
            choose(case, days, chosen, best);
            chosen.pop();
        }
    }
}

/// With `--vehicles`, its vehicles are those that are allowed.
pub fn optimum(case: &Electric, model: Model) -> Option<Value> {
    let (mut days, mut best) = (all_days(case, model), None);
    days.sort_by_key(|day| !day.trips.count_ones());
    choose(case, &days, &mut Vec::new(), &mut best);
    let own_minutes = case.ruled.trips.iter().map(|trip| trip.times[1] - trip.times[0]).sum::<i64>();
    best.map(|(vehicles, minutes, cost)| (vehicles, minutes, cost + own_minutes as f64 * case.ruled.costs.hour / 60.0))
}
