//! Rounds the master programme by fixing its largest shares, with a few rounds of pricing after each step.

use umlauf_engine::Halt;

use super::generation::Generation;
use super::itinerary::Planner;
use super::master::Master;
use super::messages::Draft;
use super::supply::Supply;
use crate::model::Hub;

/// As a multiple of the scale.
const PENALTY: f64 = 0.2;
const ROUNDS_PER_STEP: u32 = 4;

/// A step fixes one day more than this share of those that are left, and all that are nearly whole.
const FIXED_SHARE: f64 = 0.04;
const NEARLY_WHOLE: f64 = 0.85;

/// A share counts up to this much more, by chance.
const NOISE: f64 = 0.1;

/// It ends early, and leaves trips out, once it `is_hopeless`.
pub fn dive(generation: &mut Generation, is_hopeless: impl Fn(&Master) -> bool) -> Result<Draft, Halt> {
    generation.master.programme.penalty = PENALTY * generation.master.objective.scale;
    loop {
        generation.descend();
        let Generation { master, random, .. } = generation;
        if is_hopeless(master) || !fix_largest(master, random) || master.open_trips().next().is_none() {
            return Ok(Draft { days: master.fixed.clone(), left_out: master.open_trips().collect() });
        }
        (0..ROUNDS_PER_STEP).try_for_each(|_| generation.round())?;
    }
}

/// Returns whether there was any.
fn fix_largest(master: &mut Master, random: &mut fastrand::Rng) -> bool {
    let mut order =
        Vec::from_iter(master.used().map(|(day, share)| (share * (1.0 + NOISE * random.f64()), day.clone())));
    order.sort_by(|one, other| other.0.total_cmp(&one.0));
    let before = master.fixed.len();
    let least = before + ((master.vehicles() - before as f64) * FIXED_SHARE) as usize;
    for (share, day) in order {
        if master.fixed.len() <= least || share > NEARLY_WHOLE {
            master.fix(day);
        }
    }
    let (crowded, supply) = (master.tidy(), Supply::at(&master.market()));
    for (day, share) in crowded {
        let mut planner = Planner::new(master.graph.passages(day.depot));
        planner.hubs.retain(|hub| day.ways.iter().any(|&way| *hub == Hub::of(way)));
        planner.day(&supply, &day.trips).into_iter().for_each(|day| master.add(day, share));
    }
    master.fixed.len() > before
}
