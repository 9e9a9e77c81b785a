//! Of plans that cost the same, one that a scheduler likes: with the links of a start, fewer changes of route, shorter waits
//! and fewer charges.
//!
//! Two vehicles of one depot swap the rests of their days wherever that helps and their batteries allow it.

use rustc_hash::FxHashSet;
use umlauf_engine::Stop;

use super::plan::{Plan, Sketch};
use crate::model::{ChargedDay, Course, Graph, Way};
use crate::tasks::battery::itinerary::Planner;
use crate::tasks::battery::supply::Supply;

/// Through all days.
const MOST_PASSES: usize = 4;

/// The links that are not the start's, the changes of route, and the seconds of waiting. Less is better.
type Dislike = [i64; 3];

fn sum(dislikes: impl IntoIterator<Item = Dislike>) -> Dislike {
    dislikes.into_iter().fold([0; 3], |sum, own| [0, 1, 2].map(|part| sum[part] + own[part]))
}

struct Taste<'a> {
    graph: &'a Graph,
    /// Pairs of originals.
    wanted: FxHashSet<[u32; 2]>,
}

impl Taste<'_> {
    fn of_link(&self, link: (Option<u32>, Option<u32>), is_direct: bool) -> Dislike {
        let Some(pair) = link.0.zip(link.1).map(<[u32; 2]>::from) else { return [0; 3] };
        let [before, after] = pair.map(|own| &self.graph.activities[own as usize]);
        let kept = -i64::from(self.wanted.contains(&[before.original, after.original]));
        if is_direct {
            [kept, (before.routes[1] != after.routes[0]).into(), after.departure - before.arrival]
        } else {
            [kept, 0, 0]
        }
    }

    fn of_day(&self, day: &ChargedDay) -> Dislike {
        let activity = |trip: u32| &self.graph.activities[trip as usize];
        let of_way = |(link, way): (_, &Way)| {
            let beside_charge = match (link, way.course, way.charge) {
                ((Some(last), _), Course::BeforeDepot, Some(own)) => own.start - activity(last).arrival,
                ((_, Some(next)), Course::AfterDepot, Some(own)) => activity(next).departure - own.end,
                _ => 0,
            };
            sum([self.of_link(link, way.course == Course::Direct), [0, 0, beside_charge]])
        };
        sum(ChargedDay::links(&day.trips).zip(&day.ways).map(of_way))
    }

    /// Whether, by its dead-heads alone, the swap after so many trips of each day looks no dearer and better.
    fn is_promising(&self, days: [&ChargedDay; 2], cuts: [usize; 2]) -> bool {
        let link = |head: usize, tail: usize| {
            (Some(days[head].trips[cuts[head] - 1]), days[tail].trips.get(cuts[tail]).copied())
        };
        let cost = |(tail, head): (Option<u32>, Option<u32>)| match head {
            Some(head) => self.graph.connection(days[0].depot, tail?, head),
            None => self.graph.pull_in(days[0].depot, tail?).map(|pull| pull.cost.into()),
        };
        let [old, new] = [[link(0, 0), link(1, 1)], [link(0, 1), link(1, 0)]];
        let dislike = |links: [_; 2]| sum(links.map(|link| self.of_link(link, true)));
        let cost = |links: [_; 2]| links.into_iter().map(cost).sum::<Option<i64>>();
        dislike(new) < dislike(old) && cost(new).is_some_and(|new| Some(new) <= cost(old))
    }
}

/// The days of `start` keep their charges. Its links are those of `given`.
pub fn break_ties(plan: &mut Plan, start: &[ChargedDay], given: &[Sketch], stop: &Stop) {
    let (graph, links) = (plan.graph, given.iter().flat_map(|day| day.trips.windows(2)));
    let taste = Taste { graph, wanted: links.map(|pair| [0, 1].map(|end| graph.original(pair[end]))).collect() };
    let count = plan.draft.days.len();
    for _ in 0..MOST_PASSES {
        let pairs = (0..count).take_while(|_| !stop.is_due()).flat_map(|one| (0..one).map(move |other| [one, other]));
        if pairs.filter(|&pair| swap(plan, &taste, pair, stop)).count() == 0 {
            break;
        }
    }
    for number in (0..count).take_while(|_| !stop.is_due()) {
        let day = plan.draft.days[number].clone();
        if day.charges().next().is_some() && !start.contains(&day) {
            let is_better = |[new]: &[ChargedDay; 1]| {
                (new.cost, taste.of_day(new), new.charges().count())
                    < (day.cost, taste.of_day(&day), day.charges().count())
            };
            replan(plan, [number], [day.trips.clone()], is_better);
        }
    }
}

/// Makes the first swap that helps, and returns whether there is one.
fn swap(plan: &mut Plan, taste: &Taste, numbers: [usize; 2], stop: &Stop) -> bool {
    let (graph, days @ [one, other]) = (plan.graph, numbers.map(|number| &plan.draft.days[number]));
    let activity = |trip: u32| &graph.activities[trip as usize];
    if one.depot != other.depot || activity(one.trips[0]).class != activity(other.trips[0]).class {
        return false;
    }
    let cuts = (1..=one.trips.len()).flat_map(|cut| {
        let first = other.trips.partition_point(|&own| activity(own).departure < activity(one.trips[cut - 1]).arrival);
        let last = one.trips.get(cut).map_or(other.trips.len(), |&next| other.trips.partition_point(|&own| own < next));
        (first.max(1)..=last).map(move |other| [cut, other])
    });
    let swapped = |cuts: [usize; 2]| {
        [[0, 1], [1, 0]].map(|[head, tail]| [&days[head].trips[..cuts[head]], &days[tail].trips[cuts[tail]..]].concat())
    };
    let candidates = Vec::from_iter(cuts.filter(|&cuts| taste.is_promising(days, cuts)).map(swapped));
    let worth = |days: [&ChargedDay; 2]| (days[0].cost + days[1].cost, sum(days.map(|day| taste.of_day(day))));
    let before = worth(days);
    candidates
        .into_iter()
        .any(|trips| !stop.is_due() && replan(plan, numbers, trips, |new| worth(new.each_ref()) < before))
}

/// Gives the days with these `numbers` those `trips`, if they can charge and that `is_better`.
fn replan<const N: usize>(
    plan: &mut Plan,
    numbers: [usize; N],
    trips: [Vec<u32>; N],
    is_better: impl Fn(&[ChargedDay; N]) -> bool,
) -> bool {
    let planner = Planner::new(plan.graph.passages(plan.draft.days[numbers[0]].depot));
    let mut occupancy = plan.occupancy.clone();
    numbers.iter().for_each(|&number| occupancy.release(&plan.draft.days[number]));
    let days = trips
        .iter()
        .map_while(|trips| planner.day(&Supply::of(&occupancy), trips).inspect(|day| occupancy.take(day)).ok());
    let Some(days) = <[_; N]>::try_from(Vec::from_iter(days)).ok().filter(is_better) else { return false };
    numbers.into_iter().zip(days).for_each(|(number, day)| plan.draft.days[number] = day);
    plan.occupancy = occupancy;
    true
}
