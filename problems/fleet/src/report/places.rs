//! Where empty trips start and end, the largest of their flows, and where vehicles park.

use std::cmp::Reverse;
use std::ops::Range;

use maud::{Markup, html};
use rustc_hash::FxHashMap;
use umlauf_report::{Detail, Map, WIDTH, label, number, section, table};

use super::shown::{Fleet, vehicles};
use crate::model::{Model, ONE_VEHICLE};

/// The rows of a table, and the flows on the map.
const BUSIEST: usize = 10;
const MAIN_FLOWS: usize = 150;

const MAP_SIZE: [f64; 2] = [WIDTH / 2.0, 520.0];
const WIDEST_FLOW: f64 = 12.0;

/// Vehicles and their place, the most first.
type Ranking<Place = usize> = Vec<(i128, Place)>;

fn ranked<Place: Ord + Copy>(mut all: Ranking<Place>) -> Ranking<Place> {
    all.sort_unstable_by_key(|&(amount, place)| (Reverse(amount), place));
    all
}

impl Fleet<'_> {
    /// Where empty trips start, and where they end.
    pub(super) fn ends(&self) -> [Ranking; 2] {
        let mut ends = [(); 2].map(|()| Vec::from_iter((0..self.model.labels().len()).map(|zone| (0, zone))));
        for trip in &self.solution.plan.empty_trips {
            ends[0][trip.origin as usize].0 += i128::from(trip.vehicles);
            ends[1][trip.destination as usize].0 += i128::from(trip.vehicles);
        }
        ends.map(ranked)
    }

    pub(super) fn flows(&self) -> Ranking<[usize; 2]> {
        let mut sums = FxHashMap::<_, i128>::default();
        for trip in &self.solution.plan.empty_trips {
            *sums.entry([trip.origin as usize, trip.destination as usize]).or_default() += i128::from(trip.vehicles);
        }
        ranked(sums.into_iter().map(|(pair, amount)| (amount, pair)).collect())
    }

    /// The hour in which the most vehicles stand, and each zone's mean in it.
    pub(super) fn parked(&self) -> (Range<usize>, Ranking) {
        let (plan, intervals) = (&self.solution.plan, self.model.intervals());
        let length = ((3600.0 / self.interval_seconds).round() as usize).clamp(1, intervals);
        let idle = |first: &usize| self.usage[*first..][..length].iter().map(|own| i128::from(own.idle)).sum::<i128>();
        let first = (0..=intervals - length).step_by(length).min_by_key(|first| Reverse(idle(first))).unwrap_or(0);
        // A change counts for the intervals of that hour from its own on.
        let mut sums = Vec::from_iter(plan.start.iter().map(|&own| i128::from(own) * length as i128));
        let mut add = |zone: usize, interval: usize, change: i64| {
            sums[zone] += i128::from(change) * (first + length).saturating_sub(interval).min(length) as i128;
        };
        match self.model {
            Model::ByInterval(own) => {
                let changes = own.less(self.solution.unserved()).changes(&plan.empty_trips).into_iter().enumerate();
                changes.for_each(|(node, change)| add(node / intervals, node % intervals, change));
            }
            Model::Exact(own) => {
                for trip in own.served(self.solution.unserved()) {
                    add(trip.origin.into(), trip.departure as usize, -ONE_VEHICLE);
                    add(trip.destination.into(), trip.arrival as usize, ONE_VEHICLE);
                }
                for trip in &plan.empty_trips {
                    add(trip.origin as usize, trip.interval as usize, -trip.vehicles);
                    add(trip.destination as usize, self.model.arrival(trip) as usize, trip.vehicles);
                }
            }
        }
        (first..first + length, ranked(sums.into_iter().map(|sum| sum / length as i128).zip(0..).collect()))
    }

    /// A map on which the `most` vehicles have the largest circle, and a table.
    fn zones(&self, [heading, column, class]: [&str; 3], zones: &Ranking, most: i128, detail: Detail) -> Markup {
        let labels = self.model.labels();
        let widest = (260.0 / (labels.len() as f64).sqrt()).clamp(5.0, 22.0);
        let dot = |map: &Map, &(amount, zone): &(i128, usize)| {
            let note = detail.has_notes.then(|| format!("{}: {}", label(&labels[zone]), number(vehicles(amount))));
            let radius = (widest * (amount as f64 / most.max(1) as f64).sqrt()).max(widest / 7.0).max(1.0);
            map.dot(zone, if amount > 0 { class } else { "idle" }, radius, note)
        };
        let busiest = zones.iter().take(BUSIEST).filter(|(amount, _)| *amount > 0);
        let rows = busiest.map(|&(amount, zone)| [labels[zone].as_str().into(), vehicles(amount).into()]);
        html! { div {
            h3 { (heading) }
            @if let Some(map) = self.positions.map(|all| Map::new(all, MAP_SIZE)) {
                (map.frame(heading, html! { @for zone in detail.first(zones, |_| 1) { (dot(&map, zone)) } }))
            }
            (table(["Busiest zones", column], rows))
        } }
    }

    pub(super) fn empty_trips(&self, ends: &[Ranking; 2], detail: Detail) -> Markup {
        let name = "Where empty trips start and end";
        let most = ends.iter().filter_map(|zones| zones.first()).map(|(amount, _)| *amount).max().unwrap_or(0);
        if most == 0 {
            return section(name, "The plan has no empty trips.", html! {});
        }
        let caption = match self.positions {
            Some(_) => "The area of a circle is the number of empty trips. Grey zones have none.",
            None => "For a map, give the zones' coordinates with --zones.",
        };
        let side = |heading, class, zones| self.zones([heading, "Empty trips", class], zones, most, detail);
        let sides = html! { .pair { (side("Starts", "empty", &ends[0])) (side("Ends", "loaded", &ends[1])) } };
        section(name, caption, sides)
    }

    fn main_flows(&self, flows: &Ranking<[usize; 2]>, detail: Detail) -> Markup {
        let (labels, heading) = (self.model.labels(), "The main empty flows");
        let wedge = |map: &Map, &(amount, ends @ [from, to]): &(i128, [usize; 2])| {
            let note = format!("{} to {}: {}", label(&labels[from]), label(&labels[to]), number(vehicles(amount)));
            map.wedge(ends, "empty", (WIDEST_FLOW * amount as f64 / flows[0].0 as f64).max(1.0), &note)
        };
        let row = |&(amount, ends): &(i128, [usize; 2])| {
            let [from, to] = ends.map(|zone| labels[zone].as_str().into());
            [from, to, vehicles(amount).into()]
        };
        html! { div {
            h3 { (heading) }
            @if let Some(map) = self.positions.map(|all| Map::new(all, MAP_SIZE)) {
                (map.frame(heading, html! {
                    @for zone in (0..labels.len()).take(detail.marks) { (map.dot(zone, "idle", 1.5, None)) }
                    @for flow in flows.iter().take(MAIN_FLOWS) { (wedge(&map, flow)) }
                }))
            }
            (table(["From", "To", "Empty trips"], flows.iter().take(BUSIEST).map(row)))
        } }
    }

    pub(super) fn places(
        &self,
        flows: &Ranking<[usize; 2]>,
        (hour, parked): &(Range<usize>, Ranking),
        detail: Detail,
    ) -> Markup {
        let wedges = if self.positions.is_some() {
            " A wedge points the way of its flow, and is as wide as that is large."
        } else {
            ""
        };
        let caption = format!("Most vehicles stand in {}.{wedges}", self.intervals(hour));
        let zones = self.zones(["Parked in the quietest hour", "Vehicles", "loaded"], parked, parked[0].0, detail);
        section(
            "Empty flows and parking",
            &caption,
            html! { .pair { @if !flows.is_empty() { (self.main_flows(flows, detail)) } (zones) } },
        )
    }
}
