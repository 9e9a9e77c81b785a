//! Which vehicles make a neighbourhood: those of a few depots that come near one day, or near a trip that is left out.

use rustc_hash::FxHashSet;

use super::plan::Plan;
use crate::model::{ChargedDay, Graph};
use crate::tasks::battery::messages::{Aim, Draft};

/// A day that is further away in seconds is just far.
const FAR: i64 = 7200;

/// So many seconds of waiting count as one of driving.
const WAIT_PER_DRIVE: i64 = 8;

/// Where vehicles of different classes share a limit, one in so many neighbourhoods has several.
const MIXED_ONE_IN: u8 = 4;

/// At most one in so many of a neighbourhood's trips is one that is left out.
const LEFT_OUT_ONE_IN: usize = 10;

/// Each neighbourhood has its own noise on the distances up to this, and its own power of the days' lengths up to that.
const MOST_NOISE: f64 = 4.0;
const MOST_POWER: f64 = 2.0;

/// It has up to so many depots, unless those have too few trips.
const USUAL_DEPOTS: usize = 3;

/// The gap between two days that are to be joined counts up to so many times, by chance.
const GAP_NOISE: f64 = 4.0;

/// How long it takes on average to get from a trip of `one` to the next that `other` runs.
fn distance(graph: &Graph, one: &[u32], other: &[u32]) -> f64 {
    let onward = |&trip: &u32| {
        let before = &graph.activities[trip as usize];
        let later =
            other[other.partition_point(|&own| own <= trip)..].iter().map(|&own| &graph.activities[own as usize]);
        let mut times = later.filter_map(|after| {
            let drive = i64::from(graph.dead_head(before.exit, after.from)?.seconds);
            let wait = after.departure - before.ready - drive;
            (wait >= 0).then_some(drive + wait / WAIT_PER_DRIVE)
        });
        times.next().unwrap_or(FAR).min(FAR)
    };
    one.iter().map(onward).sum::<i64>() as f64 / one.len() as f64
}

/// Two days that one vehicle could run in a row but for its battery. The tighter they fit, the likelier.
fn pair<'a>(graph: &Graph, days: &[&'a ChargedDay], random: &mut fastrand::Rng) -> Option<[&'a ChargedDay; 2]> {
    let mut tails = Vec::from(days);
    random.shuffle(&mut tails);
    tails.into_iter().find_map(|tail| {
        let first = tail.trips[0];
        let fit = |&head: &&'a ChargedDay| {
            let last = head.trips[head.trips.len() - 1];
            let class = |trip: u32| graph.activities[trip as usize].class;
            let may_run =
                |depot: u32, day: &ChargedDay| day.trips.iter().all(|&own| graph.activity_cost(depot, own).is_some());
            let is_joined = |depot: u32| {
                graph.connection(depot, last, first).is_some() && may_run(depot, head) && may_run(depot, tail)
            };
            let gap = graph.activities[first as usize].departure - graph.activities[last as usize].arrival;
            (gap >= 0 && class(first) == class(last) && [head.depot, tail.depot].into_iter().any(is_joined))
                .then_some((gap, head))
        };
        let heads = days
            .iter()
            .filter_map(fit)
            .map(|(gap, head)| ((gap as f64 * (1.0 + (GAP_NOISE - 1.0) * random.f64())) as i64, head));
        Some([heads.min_by_key(|own| own.0)?.1, tail])
    })
}

/// Some days with about `size` trips, and their depots. It leaves alone what begins with one of the `busy` trips, if it can.
pub fn select(
    plan: &Plan,
    aim: Aim,
    size: usize,
    busy: &FxHashSet<u32>,
    random: &mut fastrand::Rng,
) -> (Draft, Vec<u32>) {
    let Plan { graph, part, draft: Draft { days, left_out }, .. } = plan;
    let mut free = Vec::from_iter(days.iter().filter(|day| !busy.contains(&day.trips[0])));
    if free.iter().map(|day| day.trips.len()).sum::<usize>() < size {
        free = days.iter().collect();
    }
    let mut firsts = Vec::from_iter(
        left_out.iter().copied().filter(|&trip| aim == Aim::Insert && !graph.charging().is_follower[trip as usize]),
    );
    random.shuffle(&mut firsts);
    firsts.sort_by_key(|trip| busy.contains(trip));
    let joined =
        (aim == Aim::Fewer).then(|| pair(graph, &free, random).or_else(|| pair(graph, &Vec::from_iter(days), random)));
    let core = match joined.flatten() {
        Some(both) => both.into(),
        None => Vec::from_iter(random.choice(&free).copied().filter(|_| firsts.is_empty())),
    };
    let seed = Vec::from_iter(core.iter().flat_map(|day| &day.trips).chain(firsts.first()).copied());
    let class = |trips: &[u32]| graph.activities[trips[0] as usize].class;
    let shares_limits = part.limits.allowance > 0 || part.limits.each().any(|(_, range)| range.is_limited());
    let mixes_classes = shares_limits && random.u8(..MIXED_ONE_IN) == 0;
    free.retain(|day| (mixes_classes || class(&day.trips) == class(&seed)) && !core.contains(day));

    let depots = some_depots(plan, &seed, &core, &free, size, random);
    free.retain(|day| depots.contains(&day.depot));
    let noise = random.f64() * MOST_NOISE;
    // Short days have room for more.
    let power = if aim == Aim::Cheaper { 0.0 } else { random.f64() * MOST_POWER };
    free.sort_by_cached_key(|day| {
        let apart = distance(graph, &seed, &day.trips) + distance(graph, &day.trips, &seed);
        (apart * (day.trips.len() as f64).powf(power) * (1.0 + noise * random.f64())) as i64
    });
    let mut trips = 0;
    let others =
        free.into_iter().take_while(|day| (trips < size.saturating_sub(seed.len()).max(1), trips += day.trips.len()).0);
    let days = core.into_iter().chain(others).cloned().collect();
    firsts.retain(|&trip| graph.depots(trip).any(|depot| depots.contains(&depot)));
    let left_out = firsts.into_iter().take(size / LEFT_OUT_ONE_IN + 1).flat_map(|first| graph.charging().chain(first));
    (Draft { days, left_out: left_out.collect() }, depots)
}

/// Those of the `core` and a few that may run the `seed`, and more until their `free` days have `size` trips.
fn some_depots(
    plan: &Plan,
    seed: &[u32],
    core: &[&ChargedDay],
    free: &[&ChargedDay],
    size: usize,
    random: &mut fastrand::Rng,
) -> Vec<u32> {
    let mut near = Vec::from_iter(seed.iter().flat_map(|&trip| plan.graph.depots(trip)));
    let mut all = Vec::from_iter(plan.part.depots());
    [&mut near, &mut all].into_iter().for_each(|depots| random.shuffle(depots));
    let wanted = if size >= plan.part.trips.len() { all.len() } else { random.usize(1..=USUAL_DEPOTS) };
    let mut chosen = Vec::from_iter(core.iter().map(|day| day.depot));
    chosen.dedup();
    for depot in near.into_iter().chain(all) {
        let trips =
            free.iter().chain(core).filter(|day| chosen.contains(&day.depot)).map(|day| day.trips.len()).sum::<usize>();
        if !chosen.contains(&depot) && (chosen.len() < wanted || trips < size) {
            chosen.push(depot);
        }
    }
    chosen
}
