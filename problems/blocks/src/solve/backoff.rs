//! When to try something again. The wait doubles each time that it does not help.

/// What keeps failing is still tried every 32 turns, since a better bound may let it succeed.
const MAX_DOUBLINGS: u32 = 5;

#[derive(Default)]
pub(super) struct Backoff {
    pub due: u32,
    pub failures: u32,
}

impl Backoff {
    pub fn is_due(&self, turn: u32) -> bool {
        turn >= self.due
    }

    pub fn note(&mut self, turn: u32, helped: bool) {
        self.failures = if helped { 0 } else { self.failures + 1 };
        self.due = turn + (1 << self.failures.min(MAX_DOUBLINGS));
    }
}
