//! Small random timetables with an operator's rules, as plain data and as files. Times are minutes.

use std::fmt::Write;
use std::ops::Range;

use fastrand::Rng;
use umlauf_blocks::files::{Costs, Files};
use umlauf_formats::FileName;

use crate::support::Scratch;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    Cost,
    Vehicles,
    MaxWait,
    Layovers,
    Links,
    FeedLinks,
    DepotStay,
    Hours,
    Types,
    RouteTypes,
    Retime,
    /// No rule: the trips leave in waves from one stop, so that their vehicles want to charge at once.
    Waves,
}

impl Rule {
    pub const ALL: [Self; 11] = {
        use Rule::*;
        [Cost, Vehicles, MaxWait, Layovers, Links, FeedLinks, DepotStay, Hours, Types, RouteTypes, Retime]
    };
}

#[derive(Clone)]
pub struct Trip {
    pub stops: [usize; 2],
    pub times: [i64; 2],
    pub route: usize,
    pub route_type: usize,
    pub block: Option<usize>,
    pub layover: i64,
    /// The minutes by which it may leave earlier, and later.
    pub leeway: [i64; 2],
    /// None allows all.
    pub types: Option<Vec<usize>>,
}

#[derive(Clone, Copy)]
pub struct Drive {
    pub minutes: i64,
    pub km: f64,
}

/// A row of the table of depots. Its place comes after the stops.
#[derive(Clone, Default)]
pub struct DepotRow {
    pub place: Option<usize>,
    pub route_type: Option<usize>,
    pub vehicle_type: Option<usize>,
    pub least: usize,
    pub most: Option<usize>,
}

#[derive(Clone, Default)]
pub struct VehicleType {
    pub most: Option<usize>,
    pub vehicle_cost: f64,
    pub km_cost: Option<f64>,
}

#[derive(Default)]
pub struct Ruled {
    /// In order of time.
    pub trips: Vec<Trip>,
    /// Each with its ends, and its hours if it has any. Those with hours come first.
    pub drives: Vec<([usize; 2], Range<i64>, Drive)>,
    pub depots: Vec<DepotRow>,
    pub types: Vec<VehicleType>,
    pub costs: Costs,
    pub most_vehicles: Option<usize>,
    pub max_wait: Option<i64>,
    pub depot_stay: i64,
    pub forced: Vec<[usize; 2]>,
    pub forbidden: Vec<[usize; 2]>,
    pub allows_feed_links: bool,
    pub files: Files,
}

const ALL_DAY: Range<i64> = i64::MIN..i64::MAX;

struct Maker<'a> {
    random: &'a mut Rng,
    scratch: &'a Scratch,
    rules: &'a [Rule],
    stops: usize,
    case: Ruled,
}

fn clock(minutes: i64) -> String {
    format!("{}:{:02}", minutes / 60, minutes % 60)
}

fn blank<T: ToString>(prefix: &str, value: Option<T>) -> String {
    value.map(|value| prefix.to_owned() + &value.to_string()).unwrap_or_default()
}

impl Ruled {
    pub fn new(random: &mut Rng, scratch: &Scratch, count: usize, rules: &[Rule]) -> Self {
        let mut maker = Maker { stops: random.usize(1..4), random, scratch, rules, case: Self::default() };
        maker.trips(count);
        maker.layovers();
        maker.types();
        maker.depots();
        maker.drives();
        maker.links();
        maker.options();
        maker.leeway();
        maker.case
    }

    pub fn drive(&self, ends: [usize; 2], time: i64) -> Option<Drive> {
        let listed = self.drives.iter().find(|(own, hours, _)| *own == ends && hours.contains(&time));
        listed.map(|(.., drive)| *drive).or((ends[0] == ends[1]).then_some(Drive { minutes: 0, km: 0.0 }))
    }

    pub fn is_feed_link(&self, first: usize, second: usize) -> bool {
        let block = self.trips[first].block;
        block.is_some() && (first + 1..self.trips.len()).find(|&next| self.trips[next].block == block) == Some(second)
    }
}

impl Maker<'_> {
    fn has(&self, rule: Rule) -> bool {
        self.rules.contains(&rule)
    }

    fn file(&self, name: &str, text: &str) -> Option<FileName> {
        self.scratch.write(name, text);
        Some(self.scratch.path(name).to_string_lossy().into())
    }

    fn maybe(&mut self, one_in: u8, values: Range<usize>) -> Option<usize> {
        (self.random.u8(..one_in) == 0).then(|| self.random.usize(values))
    }

    /// Some take no time.
    fn trips(&mut self, count: usize) {
        for number in 0..count as i64 {
            let (departure, route) = (30 + self.random.i64(0..12 * count as i64), self.random.usize(..3));
            let trip = Trip {
                stops: [(); 2].map(|()| self.random.usize(..self.stops)),
                times: [departure, departure + 7 * self.random.i64(0..5)],
                route,
                route_type: if route == 2 && self.has(Rule::RouteTypes) { 11 } else { 3 },
                block: self.maybe(1, 0..4).filter(|&block| block > 0),
                layover: 0,
                leeway: [0; 2],
                types: None,
            };
            let wave = [30, 62].map(|time| time + 48 * (number / 2) + departure % 5);
            let in_wave = Trip { stops: [0; 2], times: wave, ..trip.clone() };
            self.case.trips.push(if self.has(Rule::Waves) { in_wave } else { trip });
        }
        self.case.trips.sort_by_key(|trip| trip.times);
        let mut text = "trip_id,route_id,route_type,block_id,from_stop,to_stop,departure,arrival\n".to_owned();
        for (id, Trip { stops: [from, to], times, route, route_type, block, .. }) in self.case.trips.iter().enumerate()
        {
            let ([departure, arrival], block) = (times.map(clock), blank("b", *block));
            writeln!(text, "t{id},r{route},{route_type},{block},p{from},p{to},{departure},{arrival}").unwrap();
        }
        self.case.files.timetable = self.file("trips.csv", &text).unwrap();
    }

    fn layovers(&mut self) {
        let usual = 4 * self.random.i64(0..3);
        self.case.files.layover_seconds = Some(60 * usual as u32);
        let mut text = "route_id,stop_id,from_time,to_time,minutes,percent\n".to_owned();
        let mut best = vec![None; self.case.trips.len()];
        for _ in 0..if self.has(Rule::Layovers) { 5 } else { 0 } {
            let like = self.random.choice(&self.case.trips).unwrap().clone();
            let [route, stop] = [like.route, like.stops[1]].map(|own| self.random.bool().then_some(own));
            let hours = self.maybe(3, 0..100).map(|from| from as i64..from as i64 + self.random.i64(1..100));
            let (minutes, percent) = (self.random.i64(0..15), 100 * self.random.i64(0..2));
            let [from, to] = [|own: &Range<i64>| own.start, |own: &Range<i64>| own.end]
                .map(|end| blank("", hours.as_ref().map(end).map(clock)));
            writeln!(text, "{},{},{from},{to},{minutes},{percent}", blank("r", route), blank("p", stop)).unwrap();
            for (trip, best) in self.case.trips.iter().zip(&mut best) {
                let is_in_time = hours.as_ref().is_none_or(|hours| hours.contains(&trip.times[1]));
                if is_in_time
                    && route.is_none_or(|own| own == trip.route)
                    && stop.is_none_or(|own| own == trip.stops[1])
                {
                    let length = minutes.max((trip.times[1] - trip.times[0]) * percent / 100);
                    *best = Some((stop.is_some(), route.is_some(), hours.is_some(), length)).max(*best);
                }
            }
        }
        self.case.trips.iter_mut().zip(best).for_each(|(trip, best)| trip.layover = best.map_or(usual, |best| best.3));
        self.case.files.layovers = self.file("layovers.csv", &text).filter(|_| self.has(Rule::Layovers));
    }

    fn types(&mut self) {
        if !self.has(Rule::Types) {
            return self.case.types.push(VehicleType::default());
        }
        let (count, is_priced) = (self.random.usize(1..4), self.has(Rule::Cost));
        let mut text = "type_id,max_vehicles,vehicle_cost,km_cost\n".to_owned();
        for id in 0..count {
            let costs = [0..30, 0..4].map(|range| self.maybe(2, range).filter(|_| is_priced).map(|cost| cost as f64));
            let most = self.maybe(2, 1..5);
            writeln!(text, "v{id},{},{},{}", blank("", most), blank("", costs[0]), blank("", costs[1])).unwrap();
            self.case.types.push(VehicleType { most, vehicle_cost: costs[0].unwrap_or(0.0), km_cost: costs[1] });
        }
        self.case.files.vehicle_types = self.file("types.csv", &text);
        let mut text = "trip_id,type_id\n".to_owned();
        for id in 0..self.case.trips.len() {
            let Some(first) = self.maybe(3, 0..count) else { continue };
            let types = vec![first, self.random.usize(..count)];
            types.iter().for_each(|own| writeln!(text, "t{id},v{own}").unwrap());
            self.case.trips[id].types = Some(types);
        }
        self.case.files.allowed_types = self.file("allowed.csv", &text);
    }

    fn depots(&mut self) {
        let mut text = "depot_id,route_type,type_id,min_vehicles,max_vehicles\n".to_owned();
        let is_limited = self.random.bool();
        for place in self.stops..self.stops + self.random.usize(0..4) {
            let by_route_type =
                if self.has(Rule::RouteTypes) && self.random.bool() { vec![Some(3), Some(11)] } else { vec![None] };
            let has_rows = self.has(Rule::Types) && self.random.bool();
            let by_type = if has_rows { (0..self.case.types.len()).map(Some).collect() } else { vec![None] };
            for (&route_type, &vehicle_type) in
                by_route_type.iter().flat_map(|one| by_type.iter().map(move |other| (one, other)))
            {
                let least = self.maybe(5, 1..3).filter(|_| is_limited).unwrap_or(0);
                let most = self.maybe(2, least..least + 4).filter(|_| is_limited);
                writeln!(
                    text,
                    "p{place},{},{},{least},{}",
                    blank("", route_type),
                    blank("v", vehicle_type),
                    blank("", most)
                )
                .unwrap();
                self.case.depots.push(DepotRow { place: Some(place), route_type, vehicle_type, least, most });
            }
        }
        match self.case.depots.is_empty() {
            true => self.case.depots.push(DepotRow::default()),
            false => self.case.files.depots = self.file("depots.csv", &text),
        }
    }

    /// They are arbitrary: some are missing, and a detour can be quicker.
    fn drives(&mut self) {
        let places = self.case.depots.iter().filter_map(|row| row.place).max().map_or(self.stops, |last| last + 1);
        let mut text = "from_stop,to_stop,from_time,to_time,minutes,km\n".to_owned();
        let gaps = [0.0, 0.0, 0.1][self.random.usize(..3)];
        for ends @ [from, to] in
            (0..places * places).map(|pair| [pair / places, pair % places]).filter(|[from, to]| from != to)
        {
            let start = self.random.i64(0..12 * self.case.trips.len() as i64);
            let timed =
                [start..start + 25, start + 25..start + 60].into_iter().filter(|_| self.rules.contains(&Rule::Hours));
            for hours in timed.chain([ALL_DAY]) {
                let drive = Drive { minutes: self.random.i64(0..20), km: f64::from(self.random.u32(0..9000)) / 1000.0 };
                if self.random.f64() >= if hours == ALL_DAY { gaps } else { 0.6 } {
                    let [start, end] =
                        [hours.start, hours.end].map(|time| blank("", (hours != ALL_DAY).then(|| clock(time))));
                    writeln!(text, "p{from},p{to},{start},{end},{},{}", drive.minutes, drive.km).unwrap();
                    self.case.drives.push((ends, hours, drive));
                }
            }
        }
        self.case.files.deadheads = self.file("deadheads.csv", &text);
    }

    /// Most of them could be kept.
    fn links(&mut self) {
        let (mut text, trips) = ("from_trip,to_trip,rule\n".to_owned(), &self.case.trips);
        for number in 0..if self.has(Rule::Links) { 2 + trips.len() / 2 } else { 0 } {
            let first = self.random.usize(..trips.len());
            let mut later = (first + 1..trips.len()).filter(|&next| trips[next].times[0] >= trips[first].times[1] + 5);
            let Some(second) = later.nth(self.random.usize(..3)) else { continue };
            let (rule, pairs) =
                if number < 2 { ("force", &mut self.case.forced) } else { ("forbid", &mut self.case.forbidden) };
            writeln!(text, "t{first},t{second},{rule}").unwrap();
            pairs.push([first, second]);
        }
        self.case.files.links = self.file("links.csv", &text).filter(|_| self.has(Rule::Links));
    }

    fn leeway(&mut self) {
        if !self.has(Rule::Retime) {
            return;
        }
        let (usual, mut text) = (self.random.i64(0..3), "trip_id,earlier,later\n".to_owned());
        for id in 0..self.case.trips.len() {
            let own = self.maybe(3, 0..16).map(|both| [both as i64 / 4, both as i64 % 4]);
            own.inspect(|[earlier, later]| writeln!(text, "t{id},{earlier},{later}").unwrap());
            self.case.trips[id].leeway = own.unwrap_or([usual; 2]);
        }
        self.case.files.retime_seconds = Some(60 * usual as u32);
        self.case.files.retime_limits = self.file("leeway.csv", &text);
        if let Some(costs) = &mut self.case.files.cost {
            costs.retime = [None, Some(0.0), Some(0.4)][self.random.usize(..3)];
            self.case.costs = *costs;
        }
    }

    fn options(&mut self) {
        let Self { random, rules, case, .. } = self;
        let has = |rule| rules.contains(&rule);
        let mut pick = |amounts: [f64; 3]| amounts[random.usize(..3)];
        let costs = Costs {
            km: pick([0.0, 1.0, 1.23]),
            hour: pick([0.0, 47.0, 60.0]),
            route_change: pick([0.0, 2.5, 9.0]),
            retime: None,
        };
        case.files.cost = has(Rule::Cost).then_some(costs);
        case.costs = case.files.cost.unwrap_or(Costs { km: 1000.0, ..Costs::default() });
        case.most_vehicles = has(Rule::Vehicles).then(|| random.usize(2..=case.trips.len().max(2)));
        case.files.vehicles = case.most_vehicles.map(|most| most as u32);
        case.max_wait = has(Rule::MaxWait).then(|| random.i64(0..60));
        case.files.max_wait_seconds = case.max_wait.map(|minutes| 60 * minutes as u32);
        case.depot_stay = if has(Rule::DepotStay) { random.i64(1..40) } else { 0 };
        case.files.min_depot_stay_seconds = Some(60 * case.depot_stay as u32);
        case.allows_feed_links = has(Rule::FeedLinks);
        case.files.allow_feed_links = case.allows_feed_links;
    }
}
