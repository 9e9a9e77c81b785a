//! The two proofs for trips at their own times.
//!
//! The cut gives each zone a second. The vehicles that arrive there from then on reach each zone at some second at best. Any
//! departure before that needs a new vehicle, or one of the arrivals before the cut.
//!
//! The potentials π of the departures never rise with time in a zone, and never fall below zero. An arrival's potential is the
//! most that it gains by any move, and at least zero. Then any plan with at most n vehicles costs at least what the trips lose in
//! potential, less n·max π.

use rayon::prelude::*;
use umlauf_engine::{Rejection, require};

use crate::check::potentials::{MAX_POTENTIAL, Prices};
use crate::model::{Day, Exact, Leg, ONE_VEHICLE, Travel};

pub fn fleet_bound(exact: &Exact, cut: &[u32]) -> Result<i64, Rejection> {
    let Day { travel, trips } = &*exact.day;
    require!(cut.len() == travel.zones, "the cut does not cover every zone");
    let soonest = |destination: usize| {
        let ways = cut.iter().enumerate().flat_map(|(origin, &time)| {
            let periods = travel.periods.iter().filter(move |period| period.end > time);
            periods.map(move |period| time.max(period.start) + travel.way(period.skim, [origin, destination]).0)
        });
        ways.min().unwrap_or(u32::MAX)
    };
    let reached = Vec::from_par_iter((0..travel.zones).into_par_iter().map(soonest));
    let of_trip = |trip: &Leg| {
        i64::from(trip.departure < reached[usize::from(trip.origin)])
            - i64::from(trip.arrival < cut[usize::from(trip.destination)])
    };
    Ok(trips.iter().map(of_trip).sum::<i64>().max(0) * ONE_VEHICLE)
}

/// The least that a `fleet` costs, if each trip that it does not serve adds its price.
pub fn priced_bound(exact: &Exact, prices: Prices, fleet: i64) -> Result<i128, Rejection> {
    let (Day { travel, trips }, potentials) = (&*exact.day, prices.potentials);
    require!(potentials.len() == trips.len(), "the potentials do not cover every trip");
    // By zone: each potential above zero, with the last second in which a trip has it.
    let mut steps = Vec::new();
    for (own, label) in exact.departures().zip(&exact.labels) {
        let row = &potentials[own.clone()];
        require!(
            row.is_sorted_by(|earlier, later| earlier >= later),
            "the potentials of zone {label:?} rise with time"
        );
        require!(
            row.iter().all(|own| (0..=MAX_POTENTIAL).contains(own)),
            "a potential of zone {label:?} is out of range"
        );
        let lasts =
            own.clone().filter(|&trip| potentials[trip] > if trip + 1 < own.end { potentials[trip + 1] } else { 0 });
        steps.push(Vec::from_iter(lasts.map(|trip| (trips[trip].departure, potentials[trip]))));
    }
    let mut arriving = vec![Vec::new(); travel.zones];
    trips
        .iter()
        .zip(potentials)
        .for_each(|(trip, &own)| arriving[usize::from(trip.destination)].push((trip.arrival, own)));
    let of_zone = |worths: &mut Vec<i64>, (zone, arrivals): (usize, &Vec<(u32, i64)>)| {
        fill_worths(worths, travel, zone, &steps, prices.weight);
        let loss = |&(second, before): &(u32, i64)| before - worths.get(second as usize).unwrap_or(&0);
        arrivals.iter().map(|own| i128::from(loss(own).min(prices.trip.unwrap_or(i64::MAX)))).sum::<i128>()
    };
    let zones = arriving.par_iter().enumerate().filter(|(_, arrivals)| !arrivals.is_empty());
    let losses = zones.map_init(|| vec![0; exact.seconds()], of_zone).sum::<i128>();
    Ok(losses * i128::from(ONE_VEHICLE) - i128::from(fleet) * i128::from(potentials.iter().copied().fold(0, i64::max)))
}

/// By second: the potential of an arrival at `origin`.
fn fill_worths(worths: &mut [i64], travel: &Travel, origin: usize, steps: &[Vec<(u32, i64)>], weight: i64) {
    worths.fill(0);
    for (period, (destination, steps)) in
        travel.periods.iter().flat_map(|own| steps.iter().enumerate().map(move |zone| (own, zone)))
    {
        let (seconds, cost) = travel.way(period.skim, [origin, destination]);
        for &(last, potential) in &steps[steps.partition_point(|&(last, _)| last < period.start + seconds)..] {
            let leaving = (last - seconds).min(period.end - 1);
            worths[leaving as usize] = worths[leaving as usize].max(potential - cost * weight);
            if leaving + 1 == period.end {
                break;
            }
        }
    }
    (1..worths.len()).rev().for_each(|second| worths[second - 1] = worths[second - 1].max(worths[second]));
}
