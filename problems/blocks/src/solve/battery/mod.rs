//! Schedules vehicles with batteries. The schedule without them gives the first bound, and the days from which
//! the first plan is made.

mod bounding;
mod closing;
mod local_search;
mod neighbourhoods;
mod oscillation;
mod plan;
mod range;
mod record;
mod run;
mod selection;
mod strategy;
#[cfg(test)]
mod tests;
mod ties;

pub(super) use run::run;
