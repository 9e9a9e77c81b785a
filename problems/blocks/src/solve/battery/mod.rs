//! Schedules vehicles with batteries. The schedule without them gives the first bound, and cut into days that a battery
//! lasts, the first plan.

mod bounding;
mod closing;
mod local_search;
mod neighbourhoods;
mod plan;
mod range;
mod record;
mod run;
mod selection;
mod strategy;
mod ties;

pub(super) use run::run;
