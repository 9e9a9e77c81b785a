//! The fleet over the day, the windows, and where empty trips start and end.

use std::cmp::Reverse;
use std::ops::Range;

use maud::{Markup, html};
use umlauf_engine::{Positions, Summary};
use umlauf_report::{
    Axis, Bar, Detail, Figure, Lane, Map, Plot, View, WIDTH, clock, counted, fitted, gantt, label, legend, number,
    section, table,
};

use crate::check::Usage;
use crate::model::{Instance, ONE_VEHICLE, Solution};

/// More intervals than this are drawn as the means of several.
const MAX_STEPS: usize = 900;
const BUSIEST: usize = 10;

pub struct Fleet<'a> {
    pub instance: &'a Instance,
    pub solution: &'a Solution,
    pub usage: &'a [Usage],
    pub windows: &'a [Range<usize>],
    pub positions: Option<&'a Positions>,
    pub interval_seconds: f64,
    /// Otherwise an empty trip costs its minutes.
    pub has_distances: bool,
}

fn vehicles(amount: impl Into<i128>) -> f64 {
    amount.into() as f64 / ONE_VEHICLE as f64
}

pub fn view(summary: &Summary, fleet: &Fleet) -> View {
    let size = Figure::vehicles("Vehicles", summary);
    let ends = fleet.ends();
    let trips = Figure::detail("Loaded trips", summary, "trips");
    let cost = Figure::cost(if fleet.has_distances { "Empty km" } else { "Empty minutes" }, summary);
    let empty = Figure::plain("Empty trips", vehicles(ends[0].iter().map(|(amount, _)| amount).sum::<i128>()));
    let proof = if summary.cost_bound.is_some() {
        "cut.csv picks out trips of which no vehicle can serve two, and their sum is the bound on the vehicles. \
         potentials.csv bounds the empty travel of any fleet of this size. umlauf verify checks both."
    } else {
        "cut.csv picks out trips of which no vehicle can serve two, and their sum is the bound on the vehicles. \
         umlauf verify checks it. Less empty travel may be possible."
    };
    let headline = format!("{} for {}", counted(size.value(), "vehicle"), counted(trips.value().round(), "trip"));
    let draw = |detail| html! { (fleet.day()) (fleet.empty_trips(&ends, detail)) };
    let pictures = fitted(ends.iter().map(Vec::len).sum(), draw);
    View { headline, figures: vec![size, cost, trips, empty], proof, pictures }
}

/// Empty vehicles and their zone, the most first.
type Ranking = Vec<(i128, usize)>;

impl Fleet<'_> {
    fn time(&self, interval: usize) -> f64 {
        interval as f64 * self.interval_seconds
    }

    fn axis(&self) -> Axis {
        Axis::clock(0.0, self.time(self.instance.intervals))
    }

    fn intervals(&self, range: &Range<usize>) -> String {
        let [from, to] = [range.start, range.end].map(|interval| clock(self.time(interval) as i64));
        match range.len() {
            1 => format!("interval {}, {from} to {to}", range.start),
            _ => format!("intervals {} to {}, {from} to {to}", range.start, range.end - 1),
        }
    }

    fn day(&self) -> Markup {
        let each = self.usage.len().div_ceil(MAX_STEPS).max(1);
        let step = |(number, usage): (usize, &[Usage])| {
            let sum = |of: fn(&Usage) -> i64| usage.iter().map(|one| vehicles(of(one))).sum::<f64>();
            let sums = [sum(|one| one.loaded), sum(|one| one.empty), sum(|one| one.idle)];
            (number * each..number * each + usage.len(), sums.map(|sum| sum / usage.len() as f64))
        };
        let steps = Vec::from_iter(self.usage.chunks(each).enumerate().map(step));
        let stacked = |layers: usize| {
            let starts = steps.iter().map(|(range, parts)| (range.start, parts));
            let corners = starts.chain(steps.last().map(|(range, parts)| (range.end, parts)));
            Vec::from_iter(corners.map(|(interval, parts)| [self.time(interval), parts[..layers].iter().sum()]))
        };
        let plot = Plot::new(self.axis(), Axis::numbers(0.0, vehicles(self.solution.plan.fleet()), ""), [WIDTH, 280.0]);
        let marks = html! {
            @for (class, layers) in [("idle", 3), ("empty", 2), ("loaded", 1)] { (plot.area(class, &stacked(layers))) }
            @for (range, parts) in &steps {
                @let [loaded, empty, idle] = parts.map(number);
                @let note = format!("{}\n{loaded} loaded, {empty} empty, {idle} idle", self.intervals(range));
                (plot.note([range.start, range.end].map(|interval| self.time(interval)), &note))
            }
        };
        let name = "Vehicles over the day";
        let means = if each > 1 { format!(" Each step is the mean of {each} intervals.") } else { String::new() };
        let charts = html! {
            (legend(&[("loaded", "Loaded"), ("empty", "Empty"), ("idle", "Idle")]))
            .wide { (plot.frame(name, marks)) }
            h3 { "The windows of the solve, and the cut that bounds the fleet" }
            (gantt("Windows", &self.axis(), &self.lanes()))
        };
        section(name, &format!("Time counts from the start of interval 0.{means}"), charts)
    }

    /// Windows that overlap take turns in the lanes.
    fn lanes(&self) -> Vec<Lane> {
        let bar = |class, range: &Range<usize>, name: String| Bar {
            class,
            span: [range.start, range.end].map(|interval| self.time(interval)),
            note: (self.windows.len() <= MAX_STEPS).then(|| format!("{name}: {}", self.intervals(range))),
        };
        let deep = self.windows.iter().take_while(|window| window.start < self.windows[0].end).count().clamp(1, 12);
        let lane = |first: usize| {
            let own = self.windows.iter().zip(1..).skip(first).step_by(deep);
            let bars = own.map(|(window, number)| bar("c2", window, format!("Window {number}"))).collect();
            let label = if first == 0 { "Windows" } else { "" };
            Lane { label: label.into(), note: "Windows".into(), bars, ..Lane::default() }
        };
        // A zone's time in the cut is the end of the interval before.
        let cut = self.solution.cut.iter().map(|&time| (time as usize).max(1));
        let range = cut.clone().min().unwrap_or(1) - 1..cut.max().unwrap_or(1);
        let bars = vec![bar("proof", &range, "The cut".into())];
        let cut = Lane { label: "Cut".into(), note: "The cut".into(), bars, ..Lane::default() };
        (0..deep).map(lane).chain([cut]).collect()
    }

    /// Where empty trips start, and where they end.
    fn ends(&self) -> [Ranking; 2] {
        let mut ends = [(); 2].map(|()| Vec::from_iter((0..self.instance.labels.len()).map(|zone| (0, zone))));
        for trip in &self.solution.plan.empty_trips {
            ends[0][trip.origin as usize].0 += i128::from(trip.vehicles);
            ends[1][trip.destination as usize].0 += i128::from(trip.vehicles);
        }
        ends.iter_mut().for_each(|zones| zones.sort_by_key(|&(amount, _)| Reverse(amount)));
        ends
    }

    fn empty_trips(&self, ends: &[Ranking; 2], detail: Detail) -> Markup {
        let name = "Where empty trips start and end";
        let most = ends.iter().filter_map(|zones| zones.first()).map(|(amount, _)| *amount).max().unwrap_or(0);
        if most == 0 {
            return section(name, "The plan has no empty trips.", html! {});
        }
        let labels = &self.instance.labels;
        let map = self.positions.map(|all| Map::new(all, [WIDTH / 2.0, 520.0]));
        let widest = (260.0 / (labels.len() as f64).sqrt()).clamp(5.0, 22.0);
        let dot = |map: &Map, class, &(amount, zone): &(i128, usize)| {
            let note = detail.has_notes.then(|| format!("{}: {}", label(&labels[zone]), number(vehicles(amount))));
            let radius = (widest * (amount as f64 / most as f64).sqrt()).max(widest / 7.0).max(1.0);
            map.dot(zone, if amount > 0 { class } else { "idle" }, radius, note)
        };
        let side = |heading: &str, class, zones: &Ranking| {
            let busiest = zones.iter().take(BUSIEST).filter(|(amount, _)| *amount > 0);
            let rows = busiest.map(|&(amount, zone)| [labels[zone].as_str().into(), vehicles(amount).into()]);
            html! { div {
                h3 { (heading) }
                @if let Some(map) = &map {
                    (map.frame(heading, html! { @for zone in detail.first(zones, |_| 1) { (dot(map, class, zone)) } }))
                }
                (table(["Busiest zones", "Empty trips"], rows))
            } }
        };
        let caption = match map {
            Some(_) => "The area of a circle is the number of empty trips. Grey zones have none.",
            None => "For a map, give the zones' coordinates with --zones.",
        };
        let sides = html! { .pair { (side("Starts", "empty", &ends[0])) (side("Ends", "loaded", &ends[1])) } };
        section(name, caption, sides)
    }
}
