//! How a caller stops a run and hears from it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Turns true at a deadline or on request. Clones share the request.
#[derive(Clone, Default)]
pub struct Stop {
    requested: Arc<AtomicBool>,
    expired: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Stop {
    /// A clone that also stops `limit` from now.
    pub fn within(&self, limit: Option<Duration>) -> Self {
        let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { deadline: deadline.into_iter().chain(self.deadline).min(), ..self.clone() }
    }

    /// A clone that stops on request alone.
    pub fn without_deadline(&self) -> Self {
        Self { requested: self.requested.clone(), ..Self::default() }
    }

    pub fn request(&self) {
        self.requested.store(true, Ordering::Relaxed);
    }

    /// Says that a deadline has come, for a caller that keeps the time itself.
    pub fn expire(&self) {
        self.expired.store(true, Ordering::Relaxed);
    }

    pub fn is_due(&self) -> bool {
        self.requested.load(Ordering::Relaxed)
            || self.expired.load(Ordering::Relaxed)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// The run has moved on to this step.
    Phase(String),
    /// So many of the current batch of tasks are done.
    Tasks { done: u32, total: u32 },
    /// Something that the user should know, though the run goes on.
    Warning(String),
    /// The best solution so far, or a bound, has improved.
    Standing(Standing),
}

/// How good the best solution is so far. Without one, there is only a bound on the vehicles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Standing {
    pub vehicles: Option<u32>,
    pub vehicles_bound: u32,
    pub cost: Option<i64>,
    pub cost_bound: Option<i64>,
}

impl fmt::Display for Standing {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let at_least = |bound: Option<i64>| bound.map(|bound| format!(" (at least {bound})")).unwrap_or_default();
        let vehicles_bound = Some(self.vehicles_bound.into()).filter(|&bound| bound > 0);
        match (self.vehicles.zip(self.cost), self.cost_bound) {
            (Some((vehicles, cost)), bound) => {
                write!(formatter, "vehicles {vehicles}{}, cost {cost}{}", at_least(vehicles_bound), at_least(bound))
            }
            (None, Some(bound)) if vehicles_bound.is_none() => {
                write!(formatter, "no schedule yet, cost at least {bound}")
            }
            _ => write!(formatter, "no schedule yet, vehicles at least {}", self.vehicles_bound),
        }
    }
}

/// Writes a solution as text. It is called only if no better one comes soon after.
pub type Snapshot = Box<dyn FnOnce() -> String + Send>;

/// Holds a run's best solution where a crash cannot reach it.
pub trait Keeper: Send + Sync {
    /// What an earlier attempt at the same run left.
    fn earlier(&self) -> Option<String>;

    fn keep(&self, best: Snapshot);
}

/// What a coordinator's operator allows a job to read.
#[derive(Clone, Copy)]
pub struct Allowance {
    /// For one gzipped file or one archive.
    pub unpacked_bytes: u64,
    pub zones: usize,
}

#[derive(Clone)]
pub struct Control {
    pub stop: Stop,
    pub allowance: Allowance,
    pub keeper: Option<Arc<dyn Keeper>>,
    listener: Arc<dyn Fn(Event) + Send + Sync>,
}

impl Control {
    pub fn new(stop: Stop, listener: impl Fn(Event) + Send + Sync + 'static) -> Self {
        let allowance = Allowance { unpacked_bytes: u64::MAX, zones: crate::fleet::MAX_ZONES };
        Self { stop, allowance, keeper: None, listener: Arc::new(listener) }
    }

    pub fn report(&self, event: Event) {
        (self.listener)(event);
    }

    /// A clone whose events go to `filter` first, and on to the caller only if it returns true.
    pub fn through(&self, filter: impl Fn(&Event) -> bool + Send + Sync + 'static) -> Self {
        let listener = self.listener.clone();
        let listener = move |event| {
            if filter(&event) {
                listener(event);
            }
        };
        Self { listener: Arc::new(listener), ..self.clone() }
    }

    /// For a solver that counts its own steps, each of which is a batch.
    pub fn without_task_counts(&self) -> Self {
        self.through(|event| !matches!(event, Event::Tasks { .. }))
    }

    pub fn phase(&self, name: impl Into<String>) {
        self.report(Event::Phase(name.into()));
    }

    pub fn warn(&self, message: impl Into<String>) {
        self.report(Event::Warning(message.into()));
    }
}

impl Default for Control {
    /// Never stops, and tells nobody.
    fn default() -> Self {
        Self::new(Stop::default(), |_| {})
    }
}
