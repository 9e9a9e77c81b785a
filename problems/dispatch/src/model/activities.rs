//! What a decision means for each truck, also for those that do nothing.

use super::instance::{Action, Instance, Truck};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActivityKind {
    Load,
    Move,
    Wait,
    Busy,
}

impl ActivityKind {
    pub fn of(instance: &Instance, action: &Action) -> Self {
        if instance.orders[action.order as usize].period == action.period { Self::Load } else { Self::Move }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Load => "load",
            Self::Move => "move",
            Self::Wait => "wait",
            Self::Busy => "busy",
        }
    }
}

pub struct Activity {
    pub kind: ActivityKind,
    pub order: Option<u32>,
    pub from: u32,
    pub after: Truck,
}

/// By truck. `next` has the trucks after the `actions`, which have passed their check.
pub fn activities(instance: &Instance, actions: &[Action], next: &[Truck]) -> Vec<Activity> {
    let idle = |(before, &after): (&Truck, &Truck)| {
        let kind = if before.available > instance.now { ActivityKind::Busy } else { ActivityKind::Wait };
        Activity { kind, order: None, from: before.city, after }
    };
    let mut activities = Vec::from_iter(instance.trucks.iter().zip(next).map(idle));
    for action in actions {
        let activity = &mut activities[action.truck as usize];
        (activity.kind, activity.order) = (ActivityKind::of(instance, action), Some(action.order));
    }
    activities
}
