//! What to solve for, and how.

use clap::{Args, value_parser};
use serde::{Deserialize, Serialize};
use umlauf_problem::arguments::choice;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Objective {
    /// The fewest vehicles.
    Vehicles,
    /// The fewest vehicles, then the least empty travel.
    #[default]
    Empty,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// Overlapping windows in parallel, then their seams in parallel.
    #[default]
    Windows,
    /// Overlapping windows, one after another.
    Rolling,
    /// One solve of the whole horizon.
    Whole,
}

#[derive(Args, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[group(skip)]
pub struct Options {
    /// The fewest vehicles, or those and then the least empty travel
    #[arg(long, default_value = "empty", value_parser = choice::<Objective>(&["vehicles", "empty"]))]
    pub objective: Objective,
    /// Overlapping windows in parallel, the same one after another, or the whole horizon at once
    #[arg(long, default_value = "windows", value_parser = choice::<Method>(&["windows", "rolling", "whole"]))]
    pub method: Method,
    /// Intervals in a window [default: about four overlaps]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    pub window: Option<u32>,
    /// Intervals that two windows share [default: twice the longest travel time, less one]
    #[arg(long, value_name = "N")]
    pub overlap: Option<u32>,
    /// Accept a shorter overlap, which may cost vehicles
    #[arg(long)]
    pub allow_short_overlap: bool,
}
