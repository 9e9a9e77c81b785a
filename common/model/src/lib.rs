//! Instances, solutions, tasks and checkers. Nothing here reads or writes a file.

pub mod fleet;
