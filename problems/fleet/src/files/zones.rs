//! The zones, and the travel between them.

use umlauf_formats::{Error, Labels, quoted};

use crate::model::{Network, longest_step};

pub(super) struct Zones {
    pub labels: Labels,
    pub network: Network,
    /// By skim and pair, if there is a dwell time: the intervals of a loaded trip.
    pub with_dwell: Vec<Vec<u16>>,
    /// By skim and pair, for exact trips: the travel time, or -1. Inside a zone it is that zone's own.
    pub microseconds: Vec<Vec<i64>>,
    /// By skim and pair: the part of an interval by which a loaded trip's time was rounded up.
    pub roundings: Vec<Vec<f32>>,
    /// By skim, or once for all: the network's costs in km or minutes, for sums that need not be exact.
    pub lengths: Vec<Vec<f32>>,
    pub cost_places: u32,
    /// The first file of travel times.
    pub file: String,
}

impl Zones {
    /// By skim and pair.
    pub fn loaded_steps(&self) -> &[Vec<u16>] {
        if self.with_dwell.is_empty() { &self.network.steps } else { &self.with_dwell }
    }

    /// By pair.
    #[inline]
    pub fn lengths(&self, skim: usize) -> &[f32] {
        self.lengths.get(skim).unwrap_or(&self.lengths[0])
    }

    pub fn longest_loaded(&self) -> usize {
        longest_step(self.loaded_steps())
    }

    /// The error for a zone that the travel times do not name.
    pub fn unknown(&self, text: &[u8], file: &str, line: Option<u64>) -> Error {
        Error::near(file, line, format_args!("zone {} has no travel times", quoted(text)))
            .hint(self.labels.suggest(text, "zones", &self.file))
    }

    pub fn pair(&self, origin: usize, destination: usize) -> String {
        format!("from zone {} to zone {}", quoted(&self.labels.names[origin]), quoted(&self.labels.names[destination]))
    }
}
