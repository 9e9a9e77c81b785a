//! How the penalty and the lean of the consensus method change from one exchange to the next.

use super::coupling::Pace;
use crate::tasks::messages::Weights;

/// The penalty starts at so many times a vehicle's weight, for prices to travel that far.
const FIRST_PENALTY: f64 = 2.0;

/// With each exchange the penalty falls by the first of these parts, and a dive's lean grows by the second.
const COOLING: f64 = 0.035;
const LEANING: f64 = 0.015;

/// Care counts this much more in cooling than in leaning, since no dive makes up for prices that fell short.
const COOLING_CARE: f64 = 1.75;

/// A dive's first lean, as a part of its penalty. A gentle one parts layers that are equally good all in the same way.
const FIRST_LEAN: f64 = 0.02;

/// In a dive the penalty is at least this many times the lean. With less, shares swing between layers.
const PENALTY_IN_LEANS: f64 = 5.0;

/// Once only this share of the trips is split, the lean grows so many times as fast. Those trips are the ones that
/// would cost a vehicle if they were rounded, and it takes high prices to move them.
const FEW_SPLIT: f64 = 0.02;
const HASTE: f64 = 3.0;

/// Where even those few hardly get fewer, the flows rest at a vertex that only a far higher lean moves.
const STALLED_HASTE: f64 = 12.0;

/// The split trips are stalled at this share of their usual number, in which the last exchange has the second share.
const STALLED_SPLIT: f64 = 0.9;
const LAST_IN_USUAL: f64 = 0.2;

/// A dive is rounded once its lean is both the first of these parts of its first penalty, and the second of a vehicle's
/// weight. More only forces the last trips into layers that may have no vehicle for them.
const LAST_LEAN: f64 = 0.8;
const LAST_LEAN_IN_VEHICLES: f64 = 0.06;

/// A *reheat* takes the lean back to this part of the first penalty, and holds it there for so many exchanges. The trips that
/// were forced come loose again, at prices that have seen the cost of it, and all others stay.
const REHEAT_LEAN: f64 = 0.06;
const REHEAT_EXCHANGES: u32 = 15;

/// The penalty falls to this part of the first, so that those few trips answer to their costs sooner.
const REHEAT_PENALTY: f64 = 0.8;

/// The way of one relaxation or dive.
pub(super) struct Course {
    pace: Pace,
    first_penalty: f64,
    /// It takes so many times as many exchanges as the quickest.
    care: f64,
    /// A relaxation's last penalty, or a dive's last lean.
    end: f64,
    /// The share of the trips that have been split lately.
    usual_split: f64,
    /// The exchanges until the lean grows.
    held: u32,
}

impl Course {
    pub fn from_start(weights: Weights, last_penalty: f64, care: f64) -> Self {
        let penalty = (FIRST_PENALTY * weights.vehicle as f64).max(2.0 * last_penalty);
        Self::new(Pace { penalty, ..Pace::default() }, care, last_penalty)
    }

    fn new(pace: Pace, care: f64, end: f64) -> Self {
        Self { pace, first_penalty: pace.penalty, care, end, usual_split: 1.0, held: 0 }
    }

    pub fn extend_to(&mut self, last_penalty: f64) {
        self.end = last_penalty;
    }

    /// It sets the lean of `pace` itself.
    pub fn dive(weights: Weights, pace: Pace, care: f64) -> Self {
        let last_lean = (LAST_LEAN * pace.penalty).max(LAST_LEAN_IN_VEHICLES * weights.vehicle as f64);
        Self::new(Pace { lean: FIRST_LEAN * pace.penalty / care, ..pace }, care, last_lean)
    }

    /// For a dive that has ended.
    pub fn reheat(&mut self) {
        (self.pace.penalty, self.pace.lean) = (REHEAT_PENALTY * self.first_penalty, REHEAT_LEAN * self.first_penalty);
        (self.usual_split, self.held) = (1.0, REHEAT_EXCHANGES);
    }

    /// None at its end. `split` is the share of the trips that are.
    pub fn next(&mut self, split: f64) -> Option<Pace> {
        let Pace { penalty, lean, .. } = &mut self.pace;
        if *lean == 0.0 {
            *penalty *= 1.0 - COOLING / (1.0 + COOLING_CARE * (self.care - 1.0));
            return (*penalty >= self.end).then_some(self.pace);
        }
        if self.held > 0 {
            self.held -= 1;
            return Some(self.pace);
        }
        self.usual_split += LAST_IN_USUAL * (split - self.usual_split);
        let haste = match split < FEW_SPLIT {
            true if split > STALLED_SPLIT * self.usual_split => STALLED_HASTE,
            true => HASTE,
            false => 1.0,
        };
        *lean *= 1.0 + LEANING * haste / self.care;
        *penalty = penalty.max(PENALTY_IN_LEANS * *lean);
        (split > 0.0 && *lean < self.end).then_some(self.pace)
    }
}
