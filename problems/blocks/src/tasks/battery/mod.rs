//! The tasks for vehicles with batteries.

mod assignment;
pub mod dive;
pub mod enumeration;
pub mod generation;
pub mod itinerary;
mod labelling;
pub mod master;
pub mod messages;
pub mod neighbourhood;
mod network;
pub mod pricing;
mod programme;
pub mod reach;
pub mod supply;
pub mod tails;
pub mod trimming;

use umlauf_engine::tasks::Work;

use crate::model::{Graph, Layer};
use generation::ROUNDS_PER_RENEWAL;
use messages::{BatteryTask, Renewal};

/// The work of a round for each activity of a layer, and the passages that a pass tries in a unit.
const ROUND_WORK: Work = 4;
const PASSAGES_PER_WORK: Work = 200;

/// The work for each trip of a sweep.
const SWEEP_WORK: Work = 30;

/// The work for each day that is enumerated, or chosen among.
const DAY_WORK: Work = 100;

pub(super) fn kind(task: &BatteryTask) -> &'static str {
    match task {
        BatteryTask::Price { .. } => "price days",
        BatteryTask::Neighbourhood(_) => "battery neighbourhood",
        BatteryTask::Sweep(_) => "exchange tails",
        BatteryTask::Enumerate(_) => "enumerate days",
        BatteryTask::Partition(_) => "choose days",
    }
}

pub(super) fn budget(graph: &Graph, task: &BatteryTask) -> Work {
    let of_all = |size: Work| size * size / 2 * (graph.charging().chargers.len() as Work + 2) / PASSAGES_PER_WORK;
    let size = |layer: &Layer| layer.trips.len() as Work;
    match task {
        BatteryTask::Price { pricing, size, .. } => {
            let size = Work::from(*size);
            ROUND_WORK * size + if pricing.renewal == Renewal::None { 0 } else { of_all(size) }
        }
        BatteryTask::Neighbourhood(own) => {
            let of_round = own
                .part
                .layers
                .iter()
                .map(|layer| ROUND_WORK * size(layer) + of_all(size(layer)) / Work::from(ROUNDS_PER_RENEWAL));
            2 * Work::from(own.rounds) * (of_round.sum::<Work>() + 2 * ROUND_WORK * own.part.trips.len() as Work)
        }
        BatteryTask::Sweep(own) => SWEEP_WORK * own.days.iter().map(|day| day.trips.len() as Work).sum::<Work>(),
        BatteryTask::Enumerate(own) => of_all(size(&own.layer)) + DAY_WORK * own.most as Work,
        BatteryTask::Partition(own) => DAY_WORK * own.days.len() as Work,
    }
}
