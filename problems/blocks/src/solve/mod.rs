//! The coordinator's half: `day` says which instances a day needs solved, and `search` solves each.

mod agenda;
mod backoff;
mod batches;
mod battery;
mod bounding;
mod branches;
mod closing;
mod columns;
mod consensus;
mod coupling;
mod cubes;
mod cycle;
mod cycles;
mod dates;
mod day;
mod fleets;
mod heuristics;
mod incumbents;
mod lagrangean;
mod layout;
mod neighbourhoods;
mod obstacles;
mod opening;
mod pacing;
mod peaks;
mod plan;
mod relinking;
mod retiming;
mod search;
mod selection;
mod solver;
mod start;
mod strategy;
#[cfg(test)]
mod tests;
mod thresholds;
mod tree;
mod turns;

pub use dates::plan_days;
pub use search::Search;
