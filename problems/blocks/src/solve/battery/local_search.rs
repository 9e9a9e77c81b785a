//! Three uses of neighbourhoods. Each goes on until so many passes through the trips have gained little.

use umlauf_engine::Halt;

use super::neighbourhoods::Neighbourhoods;
use super::plan::{Plan, Rank};
use super::record::Record;
use crate::tasks::battery::messages::Aim;

/// What a trip gains in weight each time that it stays out.
const ADDED_WEIGHT: u32 = 1;

/// Steps gain little below this share of the gap, of which at most the second share of the cost counts.
const LITTLE: f64 = 0.02;
const WIDEST_GAP: f64 = 0.1;

/// Saves vehicles, down to `goal`, where two days could be one but for the battery. It takes nothing else, since a plan
/// that is merely cheaper has often spread its spare vehicles over the peaks, where no neighbourhood can win them back.
pub fn join<'a>(
    neighbourhoods: &mut Neighbourhoods,
    mut plan: Plan<'a>,
    record: &mut Record<'a>,
    goal: u32,
) -> Result<(), Halt> {
    let mut idle = 0;
    while plan.draft.days.len() > goal as usize && idle < neighbourhoods.patience && !record.is_settled() {
        let ([old, new], before) = (neighbourhoods.next(&plan, Aim::Fewer)?, plan.draft.days.len());
        if new.left_out.is_empty() && new.days.len() < old.days.len() {
            plan.improve(&old, &new, false);
            record.offer(plan.clone());
        }
        idle = if plan.draft.days.len() < before { 0 } else { idle + 1 };
    }
    Ok(())
}

/// Takes in the trips that `plan` leaves out, by a guided ejection search. They may push others out,
/// and a trip weighs more each time that it stays out. So what is left out moves on to where there is room.
pub fn insert<'a>(
    neighbourhoods: &mut Neighbourhoods,
    mut plan: Plan<'a>,
    record: &mut Record<'a>,
) -> Result<(), Halt> {
    let (mut fewest, mut idle) = (usize::MAX, 0);
    while !plan.draft.left_out.is_empty() && idle < neighbourhoods.patience && !record.is_settled() {
        let [old, new] = neighbourhoods.next(&plan, Aim::Insert)?;
        plan.improve(&old, &new, false);
        old.left_out.iter().for_each(|&trip| plan.add_weight(trip, ADDED_WEIGHT));
        let count = plan.draft.left_out.len();
        (fewest, idle) = if count < fewest { (count, 0) } else { (fewest, idle + 1) };
    }
    record.offer(plan.completed());
    Ok(())
}

/// Lowers the cost of the best plan.
pub fn polish(neighbourhoods: &mut Neighbourhoods, record: &mut Record) -> Result<(), Halt> {
    let mut progress = Progress::new(record, neighbourhoods.patience);
    while progress.goes_on(record) && record.plan.draft.left_out.is_empty() {
        let [old, new] = neighbourhoods.next(&record.plan, Aim::Cheaper)?;
        record.plan.improve(&old, &new, false);
        record.report();
        progress.note(record);
    }
    Ok(())
}

/// Counts the steps in a row that have together gained little.
pub struct Progress {
    mark: Rank,
    idle: usize,
    patience: usize,
}

impl Progress {
    pub fn new(record: &Record, patience: usize) -> Self {
        Self { mark: record.plan.rank(), idle: 0, patience }
    }

    pub fn goes_on(&self, record: &Record) -> bool {
        self.idle < self.patience && !record.is_settled()
    }

    pub fn note(&mut self, record: &Record) {
        let (mark, now) = (self.mark, record.plan.rank());
        let gap = ((now.score.cost - record.bounds().cost) as f64).min(WIDEST_GAP * now.score.cost as f64);
        let has_gained = (now.faults, now.score.vehicles) < (mark.faults, mark.score.vehicles)
            || (mark.score.cost - now.score.cost) as f64 > LITTLE * gap;
        (self.mark, self.idle) = if has_gained { (now, 0) } else { (mark, self.idle + 1) };
    }
}
