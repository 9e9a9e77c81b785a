//! The tours that annealing works on, with the prices of their faults.

use fastrand::Rng;

use super::pieces::{Change, Line, Prices};
use crate::model::DEPOT;
use crate::tasks::map::Map;
use crate::tasks::messages::Search;
use crate::tasks::routes::{self, AT_DEPOT, Route, Visit};

const NEIGHBOURS: usize = 16;

pub(super) struct State<'a> {
    pub map: &'a Map,
    pub random: Rng,
    pub may_transfer: bool,
    pub has_waypoints: bool,
    /// At least one is empty.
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
}

impl<'a> State<'a> {
    pub fn new(map: &'a Map, task: &Search, has_waypoints: bool, routes: Vec<Route>) -> Self {
        let is_active = |&place: &u32| {
            let station = &map.instance.stations[place as usize];
            station.surplus != 0 || task.may_transfer && station.capacity > 0
        };
        let active: Vec<_> = map.places().filter(is_active).collect();
        let near =
            map.places().map(|place| map.nearest(place, active.iter().copied().chain([DEPOT]), NEIGHBOURS)).collect();
        let random = Rng::with_seed(task.seed);
        let visits = vec![Vec::new(); map.surpluses.len()];
        let prices = Prices::new(map);
        let may_transfer = task.may_transfer;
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
        };
        for (number, route) in routes.into_iter().chain([vec![AT_DEPOT; 2]]).enumerate() {
            state.lines.push(Line::default());
            state.replace(number, route);
        }
        state
    }

    fn is_transfer(&self, visit: &Visit) -> bool {
        visit.station < self.map.first_stretch
            && visit.loaded != 0
            && visit.loaded.signum() != self.map.surpluses[visit.station as usize].signum()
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
        let map = self.map;
        let instance = &map.instance;
        let stations = &self.active[..self.active.partition_point(|&place| place < map.first_stretch)];
        let mean = |figure: &dyn Fn(u32, u32) -> i64| {
            let around =
                |&from: &u32| self.near[from as usize].iter().take(5).map(move |&to| figure(from, to) as f64 / 4.0);
            1.0 + stations.iter().flat_map(around).sum::<f64>() / stations.len() as f64
        };
        let metres = mean(&|from, to| map.metres(from, to));
        let seconds = mean(&|from, to| map.seconds(from, to));
        let cost = instance.metre_cost as f64 * metres + instance.riding_cost as f64 * seconds;
        [cost.max(0.05 * instance.carrier_cost as f64), seconds]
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
        let left = allowed - change.cost(self.map, &self.lines, &self.prices, allowed)?;
        let changed = change.routes(&self.lines);
        let has_transfers = self.transfers > 0
            || self.may_transfer && changed.iter().flat_map(|(_, new)| new).any(|visit| self.is_transfer(visit));
        let delay = if has_transfers { self.delay_with(&changed)? } else { 0 };
        (self.prices.overtime * (delay - self.delay) as f64 <= left).then(|| self.delay = delay)?;
        changed.into_iter().for_each(|(number, route)| self.replace(number, route));
        if self.lines.iter().all(|line| line.visits.len() > 2) {
            self.lines.push(Line::default());
            self.replace(self.lines.len() - 1, vec![AT_DEPOT; 2]);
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
