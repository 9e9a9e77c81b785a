//! The least empty travel for a fleet of a given size.
//!
//! Only a solve over the whole horizon can prove the cost, but its pivots get dearer as the horizon
//! grows. So a long horizon is first divided at its peaks, and the pieces are solved in parallel,
//! each keeping the vehicles that are available at its two ends. Nearly every vehicle crosses a
//! peak's cut loaded, so the pieces depend little on each other. Passes with ever longer pieces
//! follow, and little is left for the last solve.

use umlauf_engine::tasks::Engine;
use umlauf_engine::{Decimal, Halt, JobError};

use super::cuts::Cuts;
use super::spans::{self, Span};
use crate::model::{EmptyTrip, Instance, Plan, Solution, dearest_path};
use crate::tasks::{Goal, Task, Tasks};

/// Dividing cuts lie at least this many intervals apart, and this many of the longest trips. In a
/// city that leaves one cut a day.
const SHORTEST_PIECE: usize = 60;
const TRIPS_PER_PIECE: usize = 6;

/// Each further pass has pieces this many times longer.
const GROWTH: usize = 4;

/// The solver's potentials are sums of at most one cost for each zone and interval.
pub fn check_range(instance: &Instance) -> Result<(), JobError> {
    let dearest = instance.network.dearest();
    dearest_path(dearest, instance.balances.len()).map(drop).ok_or_else(|| too_large(dearest, instance.cost_places))
}

pub fn too_large(dearest: i64, cost_places: u32) -> JobError {
    let dearest = Decimal::new(dearest, cost_places);
    JobError::BadInput(format!(
        "an empty trip that costs {dearest} is too large to add up exactly\n  \
         leave out pairs that have no connection, or give fewer decimals"
    ))
}

pub fn has_pieces(instance: &Instance) -> bool {
    instance.intervals >= 3 * shortest_piece(instance)
}

fn shortest_piece(instance: &Instance) -> usize {
    SHORTEST_PIECE.max(TRIPS_PER_PIECE * instance.network.longest_step())
}

pub fn improve(instance: &Instance, engine: &Engine<Tasks>, cuts: &Cuts, solution: &mut Solution) -> Result<(), Halt> {
    let Instance { intervals, network, .. } = instance;
    if has_pieces(instance) {
        engine.control.phase("empty travel by pieces");
        let mut borders = cuts.dividing(shortest_piece(instance) as u32);
        while !borders.is_empty() {
            let next = (borders.len() + 1).div_ceil(GROWTH);
            solution.plan = improve_pieces(instance, engine, &solution.plan, &borders)?;
            borders = (1..next).map(|border| vec![(intervals * border / next) as u32; network.zones]).collect();
        }
    }
    engine.control.phase("least empty travel");
    let task = Task { first: 0, balances: instance.balances.clone(), goal: Goal::Cheapest(solution.plan.clone()) };
    let output = engine.run_one(task)?;
    (solution.plan, solution.potentials) = (output.plan, output.potentials);
    Ok(())
}

fn improve_pieces(instance: &Instance, engine: &Engine<Tasks>, plan: &Plan, cuts: &[Vec<u32>]) -> Result<Plan, Halt> {
    let zones = plan.start.len();
    let cuts = [&[vec![0; zones]], cuts, &[vec![instance.intervals as u32; zones]]].concat();
    let pieces: Vec<Span> = cuts.windows(2).map(|pair| Span::between(instance, &pair[0], &pair[1])).collect();

    let mut given = pieces[0].waiting(&plan.start);
    let mut tasks = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        let owed = if index + 1 < pieces.len() { piece.advance(&given, &plan.empty_trips) } else { Vec::new() };
        // The first piece may still choose where the vehicles start.
        let (start, fixed) = if index == 0 { (plan.start.clone(), &[][..]) } else { (vec![0; zones], &given[..]) };
        let renumbered = |trip: EmptyTrip| EmptyTrip { interval: trip.interval - piece.all.start as u32, ..trip };
        let empty_trips = piece.trips(&plan.empty_trips).map(renumbered).collect();
        tasks.push(piece.task(fixed, &owed, Goal::Improve(Plan { start, empty_trips })));
        given = owed;
    }

    let outputs = engine.run(tasks)?;
    let start = outputs[0].plan.start.clone();
    let placed = pieces.iter().zip(outputs).flat_map(|(piece, output)| piece.place(output.plan).empty_trips);
    let mut whole = Plan { start, empty_trips: placed.collect() };
    spans::merge(&mut whole.empty_trips);
    Ok(whole)
}
