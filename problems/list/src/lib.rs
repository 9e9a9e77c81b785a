//! The one list of the problems. The command line, the coordinator and the workers know no others.

use umlauf_problem::Entry;

/// In the order of `umlauf --help`.
pub const PROBLEMS: &[Entry] = &[
    Entry::of::<umlauf_fleet::Fleet>(),
    Entry::of::<umlauf_blocks::Blocks>(),
    Entry::of::<umlauf_carshare::Carshare>(),
    Entry::of::<umlauf_dispatch::Dispatch>(),
    Entry::of::<umlauf_rebalance::Rebalance>(),
];
