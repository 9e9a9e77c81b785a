//! How a caller ends a run, or a task, early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Turns true at a deadline or on request. Clones share the request.
#[derive(Clone, Default)]
pub struct Stop {
    requested: Arc<AtomicBool>,
    expired: Arc<AtomicBool>,
    deadline: Option<Instant>,
    parent: Option<Arc<Self>>,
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

    /// A stop that follows this one, and can also be requested by itself.
    pub(crate) fn child(&self) -> Self {
        Self { parent: Some(self.clone().into()), ..Self::default() }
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
            || self.parent.as_deref().is_some_and(Self::is_due)
    }
}
