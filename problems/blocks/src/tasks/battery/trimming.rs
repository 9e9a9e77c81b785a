//! Makes a day of a path: it charges no longer than it must, and not at all where a plain way will do.

use super::supply::Supply;
use crate::model::{Charge, ChargedDay, Course, Energy, Hub, Passage, Passages, Way};

#[derive(Clone, Copy)]
struct Step {
    passage: Passage,
    hold: [i64; 2],
}

impl Step {
    /// The watts of its charger, and the seconds in which they flow.
    fn flow(&self, passages: &Passages) -> Option<(i64, i64)> {
        let charger = passages.charger(self.passage.hub.charger?);
        Some((charger.watts, self.hold[1] - self.hold[0] - charger.setup))
    }
}

/// What is on board after `steps`, and what the vehicle has had to borrow.
fn drive(passages: &Passages, steps: &[Step]) -> [Energy; 2] {
    let battery = passages.battery;
    let take = |[level, lack]: [Energy; 2], used: Energy| {
        [(level - used).max(battery.reserve), lack + (battery.reserve + used - level).max(0)]
    };
    steps.iter().fold([battery.capacity, 0], |state, step| {
        let [level, lack] = take(state, step.passage.before);
        let level = step.flow(passages).map_or(level, |(watts, seconds)| battery.charged(level, watts, seconds));
        take([level, lack], step.passage.after)
    })
}

fn need_before(passages: &Passages, steps: &[Step]) -> Energy {
    let battery = passages.battery;
    steps.iter().rev().fold(battery.reserve, |need, step| {
        let need = (need + step.passage.after).min(battery.capacity);
        let need = step.flow(passages).map_or(need, |(watts, seconds)| battery.needed(need, watts, seconds));
        (need.max(battery.reserve) + step.passage.before).min(battery.capacity)
    })
}

/// None if it runs empty where no energy is lent, runs a trip twice, or breaks a rule.
pub fn trimmed(passages: &Passages, supply: &Supply, trips: Vec<u32>, ways: &[Way]) -> Option<ChargedDay> {
    let graph = passages.graph;
    let is_again =
        |(number, &trip): (usize, &u32)| trips[..number].iter().any(|&own| graph.original(own) == graph.original(trip));
    if graph.has_copies() && trips.iter().enumerate().any(is_again) {
        return None;
    }
    let links = Vec::from_iter(ChargedDay::links(&trips));
    let step = |(&(tail, head), &way): (_, &Way)| {
        let hold = way.charge.map_or([0; 2], |own| [own.start, own.end]);
        let passage @ Passage { window: [from, to], .. } = passages.between(tail, head, Hub::of(way))?;
        let fits = |own: Charge| {
            from <= own.start && own.end <= to && own.end - own.start > passages.charger(own.charger).setup
        };
        way.charge.is_none_or(fits).then_some(Step { passage, hold })
    };
    let mut steps = links.iter().zip(ways).map(step).collect::<Option<Vec<_>>>()?;
    let [_, mut lack] = drive(passages, &steps);
    supply.lend(lack, 0)?;
    // The dearest time goes first, and then the shortest, whose set-up gives least.
    let rank = |(number, step): (usize, &Step)| {
        let own = supply.offer(passages, &step.passage, step.passage.hub.charger?, step.hold);
        Some((-(own.price * 60 / own.seconds()), own.seconds(), number))
    };
    let mut order = Vec::from_iter(steps.iter().enumerate().filter_map(rank));
    order.sort_unstable();
    for (.., number) in order {
        let levels = [drive(passages, &steps[..number])[0], need_before(passages, &steps[number + 1..])];
        let known = steps[number];
        steps[number] = shortest(passages, supply, links[number], known, levels);
        if passages.battery.curve.len() > 1 || lack > 0 {
            match drive(passages, &steps) {
                [_, more] if more > lack => steps[number] = known,
                [_, less] => lack = less,
            }
        }
    }
    let cost = steps.iter().map(|step| step.passage.cost + passages.delay_cost(&step.passage, step.hold)).sum();
    let ways = steps.iter().map(|step| step.passage.hub.way(step.hold)).collect();
    Some(ChargedDay { depot: passages.depot, trips, ways, cost, lack })
}

/// In the place of `step`, for a vehicle that begins it with `level` and must end it with `need`.
fn shortest(
    passages: &Passages,
    supply: &Supply,
    (tail, head): (Option<u32>, Option<u32>),
    step @ Step { passage, hold: [start, end] }: Step,
    [level, need]: [Energy; 2],
) -> Step {
    let Some((charger, (watts, seconds))) = passage.hub.charger.zip(step.flow(passages)) else { return step };
    let battery = passages.battery;
    let [from, to] =
        [level - passage.before, need + passage.after].map(|own| own.clamp(battery.reserve, battery.capacity));
    let needed = battery.seconds_to(from, to, watts, seconds).max(1);
    let mut holds = [[start, end - seconds + needed], [start + seconds - needed, end]];
    if passage.hub.course == Course::AfterDepot {
        holds.reverse();
    }
    let [one, other] = holds.map(|hold| supply.offer(passages, &passage, charger, hold));
    let hold = if other.price < one.price { other.hold } else { one.hold };
    let cost = passage.cost + passages.delay_cost(&passage, hold);
    let plain = [Hub::DEAD_HEAD, Hub::DEPOT].into_iter().filter_map(|hub| passages.between(tail, head, hub));
    let plain = plain.filter(|own| own.cost <= cost && level - own.before - own.after >= need);
    Step { passage: plain.min_by_key(|own| own.cost).unwrap_or(passage), hold }
}
