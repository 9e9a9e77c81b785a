//! How long a vehicle can need to get from one zone to another, which sets the overlap.

use rayon::prelude::*;
use umlauf_engine::Stop;

use crate::model::{NO_CONNECTION, Network};

pub(super) struct Reach {
    /// Max δ: the longest direct trip or shortest path, in intervals.
    pub longest: usize,
    /// Whether every zone is known to reach every other.
    pub everywhere: bool,
}

impl Reach {
    pub fn of(network: &Network, stop: &Stop) -> Self {
        let direct = network.longest_step();
        (0..network.zones).into_par_iter().map(|origin| Self::from(network, origin, direct as u16, stop)).reduce(
            || Self { longest: direct, everywhere: true },
            |a, b| Self { longest: a.longest.max(b.longest), everywhere: a.everywhere && b.everywhere },
        )
    }

    /// Dijkstra's method, which ends as soon as no zone is further than `enough`. A path too long for
    /// 16 bits is longer than any horizon, and counts as none.
    fn from(network: &Network, origin: usize, enough: u16, stop: &Stop) -> Self {
        let row = |zone: usize| &network.steps[zone * network.zones..][..network.zones];
        let mut times = row(origin).to_vec();
        let mut settled = 0;
        while times.iter().copied().max() > Some(enough) && !stop.is_due() {
            let Some(next) = times.iter().copied().filter(|&time| time > settled && time != NO_CONNECTION).min() else {
                break;
            };
            settled = next;
            for zone in 0..network.zones {
                if times[zone] == settled {
                    times
                        .iter_mut()
                        .zip(row(zone))
                        .for_each(|(time, &steps)| *time = (*time).min(steps.saturating_add(settled)));
                }
            }
        }
        let longest = times.iter().copied().filter(|&time| time != NO_CONNECTION).max().unwrap_or(1);
        Self { longest: longest.into(), everywhere: !times.contains(&NO_CONNECTION) }
    }
}
