//! Brings back links of an earlier plan whose trips now have different depots.
//!
//! Two vehicles that are at one stop together can swap their work for nothing, but those of different depots must swap
//! back before they pull in. So each lost link is tried with every second place at which its two days can swap again.
//! A swap that keeps as many links as it loses is made if it moves the loss on in time, so that losses meet and cancel.
//!
//! Where a day costs the same at several depots, as with two types in one garage, the days with lost links are gathered at
//! one. Its flow then finds swaps among any number of them. In the end they go back where they were.

use rustc_hash::FxHashMap;
use umlauf_engine::Stop;

use super::plan::{assign, counts};
use crate::model::{Graph, Part, Pick, Vehicle};

/// The links of an earlier plan.
pub(super) struct Wanted<'a> {
    graph: &'a Graph,
    /// By original: the one that should follow it.
    next: FxHashMap<u32, u32>,
}

impl<'a> Wanted<'a> {
    pub fn new(graph: &'a Graph, links: &[[u32; 2]]) -> Self {
        Self { graph, next: links.iter().map(|pair| pair.map(|trip| graph.original(trip)).into()).collect() }
    }

    fn kept<'b>(&self, days: impl IntoIterator<Item = &'b Vehicle>) -> usize {
        let links = days.into_iter().flat_map(|day| day.trips.windows(2));
        links.filter(|pair| self.next.get(&self.graph.original(pair[0])) == Some(&self.graph.original(pair[1]))).count()
    }

    /// How many of them begin at a trip of `days`, and are not driven.
    pub fn lost(&self, days: &[Vehicle]) -> usize {
        let trips = days.iter().flat_map(|day| &day.trips);
        trips.filter(|&&trip| self.next.contains_key(&self.graph.original(trip))).count() - self.kept(days)
    }
}

/// Moves each day with a lost link to the first depot at which it costs the same.
pub(super) fn gather(wanted: &Wanted, part: &Part, days: &mut [Vehicle], stop: &Stop) {
    let lost = |day: &Vehicle| wanted.lost(std::slice::from_ref(day));
    rehome(wanted.graph, part, days, stop, |day, homes| (lost(day) > 0).then(|| (lost(day), homes[0])));
}

/// Moves each day to the depot that most of its trips have in `earlier` days, if it costs the same there.
pub(super) fn send_home(graph: &Graph, part: &Part, days: &mut [Vehicle], earlier: &[Vehicle], stop: &Stop) {
    let mut picks = vec![Pick::default(); part.trips.len()];
    assign(part, earlier, &mut picks);
    rehome(graph, part, days, stop, |day, homes| {
        let trips = |depot: u32| day.trips.iter().filter(|&&trip| picks[part.position(trip)].depot == depot).count();
        let home = homes.iter().copied().max_by_key(|&depot| (trips(depot), depot == day.depot))?;
        Some((100 * trips(home) / day.trips.len(), home))
    });
}

/// Grants wishes from the strongest on, while weaker ones make room. `wish` gets a day and the depots at which it costs the
/// same, and gives its strength and one of those.
fn rehome(
    graph: &Graph,
    part: &Part,
    days: &mut [Vehicle],
    stop: &Stop,
    wish: impl Fn(&Vehicle, &[u32]) -> Option<(usize, u32)>,
) {
    let choices = |(number, day): (usize, &Vehicle)| {
        let now = graph.day_cost(day.depot, &day.trips);
        let homes =
            Vec::from_iter(graph.depots(day.trips[0]).filter(|&other| graph.day_cost(other, &day.trips) == now));
        (homes.len() > 1).then(|| (wish(day, &homes), number, homes))
    };
    let mut movable = Vec::from_iter(days.iter().enumerate().filter_map(choices));
    movable.sort_by_key(|(wish, ..)| wish.map(|(strength, _)| strength));
    let mut counts = counts(part, days);
    // Returns whether the limits hold afterwards.
    let mut send = |day: &mut Vehicle, depot: u32| {
        counts[part.depot_position(std::mem::replace(&mut day.depot, depot))] -= 1;
        counts[part.depot_position(depot)] += 1;
        part.limits.breach(&counts) == 0
    };
    while let Some((Some((_, home)), day, _)) = movable.pop().filter(|_| !stop.is_due()) {
        let before = days[day].depot;
        let mut fits = send(&mut days[day], home);
        for (_, other, homes) in &movable {
            let mut tried = homes.iter().copied().chain([days[*other].depot]);
            fits = fits || tried.any(|depot| send(&mut days[*other], depot));
        }
        if !fits {
            send(&mut days[day], before);
        }
    }
}

/// Changes neither the vehicles of any depot nor, for the worse, the cost.
pub(super) fn relink(wanted: &Wanted, days: &mut [Vehicle], is_forward: bool, stop: &Stop) {
    let mut links = Vec::from_iter(wanted.next.iter().map(|(&from, &to)| [from, to]));
    links.sort_unstable_by_key(|&[_, to]| if is_forward { to } else { !to });
    let mut swaps = Swaps { graph: wanted.graph, is_forward, wanted, places: FxHashMap::default() };
    days.iter().enumerate().for_each(|(number, day)| swaps.note(number, day));
    for link in links {
        let [(one, before), (other, after)] = link.map(|trip| swaps.places[&trip]);
        if one == other || stop.is_due() {
            continue;
        }
        if let Some(swapped) = swaps.best([&days[one], &days[other]], [before + 1, after]) {
            for (number, day) in [one, other].into_iter().zip(swapped) {
                swaps.note(number, &day);
                days[number] = day;
            }
        }
    }
}

struct Swaps<'a> {
    graph: &'a Graph,
    /// Whether losses move to later times.
    is_forward: bool,
    wanted: &'a Wanted<'a>,
    /// By original: its day, and its position there.
    places: FxHashMap<u32, (usize, usize)>,
}

impl Swaps<'_> {
    fn note(&mut self, number: usize, day: &Vehicle) {
        let place = |(position, &trip)| (self.graph.original(trip), (number, position));
        self.places.extend(day.trips.iter().enumerate().map(place));
    }

    /// Whether times allow each of `days` to go on with the other's trips, after so many of its own.
    fn can_cross(&self, days: [&Vehicle; 2], cut: [usize; 2]) -> bool {
        [[0, 1], [1, 0]].into_iter().all(|[own, other]| {
            let ends = days[own].trips[..cut[own]].last().zip(days[other].trips.get(cut[other]));
            let activity = |trip: &u32| &self.graph.activities[*trip as usize];
            ends.is_none_or(|(from, to)| from < to && activity(from).arrival <= activity(to).departure)
        })
    }

    /// The two days with their trips swapped between `cut` and the best second one.
    fn best(&self, days: [&Vehicle; 2], cut: [usize; 2]) -> Option<[Vehicle; 2]> {
        let class = |day: &Vehicle| self.graph.activities[day.trips[0] as usize].class;
        if class(days[0]) != class(days[1]) || !self.can_cross(days, cut) {
            return None;
        }
        let cost = |days: [&Vehicle; 2]| -> Option<i64> {
            days.into_iter().map(|day| self.graph.day_cost(day.depot, &day.trips)).sum()
        };
        let (most, kept) = (cost(days)?, self.wanted.kept(days));
        let seconds =
            (0..=days[0].trips.len()).flat_map(|one| (0..=days[1].trips.len()).map(move |other| [one, other]));
        let swap = |second: [usize; 2]| {
            let is_later = second[0] >= cut[0] && second[1] >= cut[1];
            let [from, to] = if is_later { [cut, second] } else { [second, cut] };
            if second == cut || from[0] > to[0] || from[1] > to[1] || !self.can_cross(days, second) {
                return None;
            }
            let swapped = [[0, 1], [1, 0]].map(|[own, other]| {
                let (depot, trips) = (days[own].depot, &days[own].trips);
                let middle = &days[other].trips[from[other]..to[other]];
                Vehicle { depot, trips: [&trips[..from[own]], middle, &trips[to[own]..]].concat() }
            });
            cost(swapped.each_ref()).filter(|&cost| cost <= most)?;
            let rank = (self.wanted.kept(&swapped), is_later == self.is_forward);
            (rank > (kept, false)).then_some((rank, swapped))
        };
        seconds.filter_map(swap).max_by_key(|(rank, _)| *rank).map(|(_, swapped)| swapped)
    }
}
