//! The rules that a user's blocks break.

use umlauf_engine::Rejection;

use super::charges::check_points;
use super::links::{Breach, follower, lawful};
use super::schedule::limits;
use super::tariff::{PointRates, Tariff};
use super::visits::Terminal;
use super::ways::Ways;
use super::{battery_gains, gains};
use crate::model::{Duty, Instance, Timed};

pub struct Violation {
    /// None for a limit.
    pub trips: Option<[u32; 2]>,
    pub rule: &'static str,
    /// What the gap lacks, or has too much.
    pub seconds: Option<i64>,
}

/// The limits that `vehicles` do not keep: the rule of each, and what is wrong.
pub fn broken_limits(instance: &Instance, vehicles: &[Duty]) -> Vec<(&'static str, String)> {
    let broken = limits(instance, vehicles).into_iter().filter_map(|(name, range, count)| match range.most {
        Some(most) if count > most => {
            Some(("max-vehicles", format!("{name} has {count} vehicles, not {most} or fewer")))
        }
        _ if count < range.least => {
            Some(("min-vehicles", format!("{name} has {count} vehicles, not {} or more", range.least)))
        }
        _ => None,
    });
    broken.chain(check_points(instance, vehicles).err().map(|Rejection(cause)| ("points", cause))).collect()
}

/// Whether the rules let a vehicle of `depot` run the two in a row, if need be by way of a charger.
pub fn can_link(instance: &Instance, depot: u32, pair: [u32; 2]) -> bool {
    let pair @ [first, second] = pair.map(Timed::from);
    let Some((battery, timetable)) = instance.depots[depot as usize].battery.as_deref().zip(instance.timetable())
    else {
        return lawful(instance, depot, pair).is_ok();
    };
    let (ways, mut has_way) = (Ways { instance, timetable, depot }, false);
    let ends = [Terminal::after(&ways, first), Terminal::before(&ways, second)];
    ways.visits(battery, ends.each_ref().map(Some), |_| has_way = true);
    has_way
}

/// The trips that must be run in a row, or by themselves, and that no vehicle can run without falling below its reserve.
pub fn beyond_range(instance: &Instance) -> Vec<Vec<u32>> {
    let Some(timetable) = instance.timetable().filter(|_| instance.has_batteries()) else { return Vec::new() };
    let (prices, relaxed) = (vec![0; instance.trips.len()], instance.relaxed());
    let rates = PointRates::free(timetable, &relaxed);
    let tariff = Tariff { prices: &prices, weight: 0, per_minute: 0, points: Some(&rates) };
    let can_run = |trips: &[u32]| {
        let depots = &instance.groups[instance.trips[trips[0] as usize].group as usize];
        let battery = |depot: u32| instance.depots[depot as usize].battery.as_deref();
        let gain = |depot: u32| match battery(depot) {
            Some(own) => battery_gains::best_gain(Ways { instance, timetable, depot }, own, trips, tariff, &rates),
            None => gains::best_gain(instance, depot, trips, tariff),
        };
        depots.iter().all(|&depot| battery(depot).is_none()) || depots.iter().any(|&depot| gain(depot).is_some())
    };
    timetable.all_chains().into_iter().filter(|chain| !can_run(chain)).collect()
}

/// The rules of `instance` that `vehicles` break, in their order. They run each trip once.
pub fn violations(instance: &Instance, vehicles: &[Duty]) -> Vec<Violation> {
    let mut found = Vec::new();
    for Duty { depot, trips, ways } in vehicles {
        let own = |trip: u32| &instance.trips[trip as usize];
        let may_run = |trip: u32| instance.groups[own(trip).group as usize].contains(depot);
        for (position, &Timed { trip, .. }) in trips.iter().enumerate() {
            let next = trips.get(position + 1).map(|own| own.trip);
            let mut note = |other, rule, seconds| found.push(Violation { trips: Some([trip, other]), rule, seconds });
            if let Some(forced) = follower(instance, trip).filter(|&forced| Some(forced) != next) {
                note(forced, "force", None);
            }
            let Some(next) = next else { continue };
            if own(trip).class != own(next).class {
                note(next, "interlining", None);
            }
            if may_run(trip) && !may_run(next) {
                note(next, "depot", None);
            }
            // A way with a charge has passed its check, which excuses nothing.
            let has_charge = ways.get(position + 1).is_some_and(|way| way.charge.is_some());
            if !has_charge
                && let Err((rule, seconds)) =
                    lawful(instance, *depot, [trips[position], trips[position + 1]]).map_err(rule_of)
            {
                note(next, rule, seconds);
            }
        }
    }
    let of_limit = |(rule, _)| Violation { trips: None, rule, seconds: None };
    found.extend(broken_limits(instance, vehicles).into_iter().map(of_limit));
    found
}

fn rule_of(breach: Breach) -> (&'static str, Option<i64>) {
    match breach {
        Breach::Overlap { gap } => ("overlap", Some(-gap)),
        Breach::Forbidden => ("forbid", None),
        Breach::NoLink | Breach::NoDeadHead => ("dead-head", None),
        Breach::TooTight { gap, drive, layover } => {
            (if drive > gap { "dead-head" } else { "layover" }, Some(drive + layover - gap))
        }
        Breach::TooLong { gap, longest } => ("max-wait", Some(gap - longest)),
    }
}
