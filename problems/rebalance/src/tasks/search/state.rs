//! The tours that annealing works on, with the prices of their faults.

use fastrand::Rng;

use super::pieces::{Change, Line, Prices};
use crate::model::{DEPOT, Goal};
use crate::tasks::map::Map;
use crate::tasks::messages::Search;
use crate::tasks::routes::{self, AT_DEPOT, Route, Visit};

const NEIGHBOURS: usize = 16;

pub(super) struct State<'a> {
    pub map: &'a Map,
    pub random: Rng,
    pub may_transfer: bool,
    pub has_waypoints: bool,
    /// At least one is empty, unless there are no more carriers.
    pub lines: Vec<Line>,
    /// By station: its visits, as a line and a position. The depot's are not kept.
    pub visits: Vec<Vec<(usize, usize)>>,
    /// The stations that may be visited, and by place the nearest of them.
    pub active: Vec<u32>,
    pub near: Vec<Vec<u32>>,
    pub prices: Prices,
    /// The visits that work against a surplus, and the overtime that waiting adds.
    pub transfers: usize,
    pub delay: i64,
    /// By place: the vehicles that are taken, less those that are left. And what that leaves unmet, beyond what must be.
    pub taken: Vec<i64>,
    pub unmet: i64,
}

impl<'a> State<'a> {
    pub fn new(map: &'a Map, task: &Search, has_waypoints: bool, routes: Vec<Route>) -> Self {
        let is_active = |&place: &u32| {
            let station = &map.instance.stations[place as usize];
            map.instance.goals[place as usize].has_work() || task.may_transfer && station.capacity > 0
        };
        let active: Vec<_> = map.places().filter(is_active).collect();
        let near =
            map.places().map(|place| map.nearest(place, active.iter().copied().chain([DEPOT]), NEIGHBOURS)).collect();
        let random = Rng::with_seed(task.seed);
        let visits = vec![Vec::new(); map.surpluses.len()];
        let prices = Prices::new(map);
        let may_transfer = task.may_transfer;
        let taken = routes::taken(map, routes.iter().flatten().copied());
        let goals = map.instance.goals.iter().zip(&taken).take(map.first_stretch as usize);
        let unmet = goals.map(|(goal, &own)| goal.unmet(own) - goal.unmet(goal.surplus())).sum();
        let mut state = Self {
            map,
            random,
            may_transfer,
            has_waypoints,
            lines: Vec::new(),
            visits,
            active,
            near,
            prices,
            transfers: 0,
            delay: 0,
            taken,
            unmet,
        };
        routes.into_iter().for_each(|route| state.add_line(route));
        state.add_line(vec![AT_DEPOT; 2]);
        state
    }

    fn add_line(&mut self, route: Route) {
        if self.lines.len() < self.map.instance.most_tours() {
            self.lines.push(Line::default());
            self.replace(self.lines.len() - 1, route);
        }
    }

    /// Whether it works against its station's surplus, or might.
    fn is_transfer(&self, &Visit { station, loaded }: &Visit) -> bool {
        let instance = &self.map.instance;
        let is_plain = |goal: &Goal| goal.allows(loaded.signum()) && !goal.allows(-loaded.signum());
        instance.is_preemptive
            && station < self.map.first_stretch
            && loaded != 0
            && !is_plain(&instance.goals[station as usize])
    }

    fn replace(&mut self, number: usize, route: Route) {
        let old = &self.lines[number].visits;
        let same = old.iter().zip(&route).take_while(|(old, new)| old == new).count();
        self.transfers += route[same..].iter().filter(|visit| self.is_transfer(visit)).count();
        self.transfers -= old[same..].iter().filter(|visit| self.is_transfer(visit)).count();
        for visit in &old[same..] {
            self.visits[visit.station as usize].retain(|&(line, position)| line != number || position < same);
        }
        for (position, visit) in route.iter().enumerate().skip(same).filter(|(_, visit)| visit.station != DEPOT) {
            self.visits[visit.station as usize].push((number, position));
        }
        self.lines[number].set(self.map, route, same);
    }

    /// The mean cost and seconds of a drive to one of the nearest stations.
    pub fn typical(&self) -> [f64; 2] {
        let stations = self.active.iter().filter(|&&place| place < self.map.first_stretch);
        self.map.typical_drive(stations.map(|&own| (own, &self.near[own as usize][..])))
    }

    /// The overtime that waiting adds if `changed` lines get these routes. None if carriers wait for ever.
    pub fn delay_with(&self, changed: &[(usize, Route)]) -> Option<i64> {
        let route = |number: usize| {
            changed.iter().find(|(own, _)| *own == number).map_or(&self.lines[number].visits, |(_, new)| new)
        };
        let routes: Vec<_> = (0..self.lines.len()).map(|number| &route(number)[..]).collect();
        let times = routes::times(self.map, &routes, |from, to| self.map.seconds(from, to))?;
        let delay = |(route, times): (&&[Visit], &Vec<i64>)| {
            let busy = route.windows(2).map(|pair| {
                self.map.seconds(pair[0].station, pair[1].station) + self.map.handling(pair[0].station, pair[0].loaded)
            });
            (times[times.len() - 1] - busy.sum::<i64>().max(self.map.shift)).max(0)
        };
        Some(routes.iter().zip(&times).map(delay).sum())
    }

    /// Makes the change if it costs less than `allowed`.
    pub fn consider(&mut self, change: &Change, allowed: f64) -> Option<()> {
        let of_station = |&(station, more): &(u32, i64)| {
            let (goal, taken) = (&self.map.instance.goals[station as usize], self.taken[station as usize]);
            goal.unmet(taken + more) - goal.unmet(taken)
        };
        let unmet = change.taken.iter().map(of_station).sum::<i64>();
        let allowed = allowed - self.prices.unmet * unmet as f64;
        let left = allowed - change.cost(self.map, &self.lines, &self.prices, allowed)?;
        let changed = change.routes(&self.lines);
        let has_transfers = self.transfers > 0
            || self.may_transfer && changed.iter().flat_map(|(_, new)| new).any(|visit| self.is_transfer(visit));
        let delay = if has_transfers { self.delay_with(&changed)? } else { 0 };
        (self.prices.overtime * (delay - self.delay) as f64 <= left).then(|| self.delay = delay)?;
        changed.into_iter().for_each(|(number, route)| self.replace(number, route));
        change.taken.iter().for_each(|&(station, more)| self.taken[station as usize] += more);
        self.unmet += unmet;
        if self.lines.iter().all(|line| line.visits.len() > 2) {
            self.add_line(vec![AT_DEPOT; 2]);
        }
        Some(())
    }

    /// The cost, the overload and the overtime.
    pub fn standing(&self) -> (f64, i64, i64) {
        let add = |(cost, overload, overtime), line: &Line| {
            let own = line.totals();
            let late = (own.seconds - self.map.shift).max(0);
            (cost + self.prices.plain(&own, line.visits.len()), overload + own.overload, overtime + late)
        };
        self.lines.iter().fold((0.0, 0, self.delay), add)
    }
}
