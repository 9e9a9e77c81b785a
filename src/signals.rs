//! Ctrl-C and SIGTERM.

use umlauf_engine::{JobError, Stop};

/// What a shell reports for a process that Ctrl-C ended.
pub const INTERRUPTED: u8 = 130;

/// Turns true at the first signal. A second one ends the process at once.
pub fn stop_on_signal() -> Result<Stop, JobError> {
    let stop = Stop::default();
    let own = stop.clone();
    let handler = move || if own.is_due() { std::process::exit(INTERRUPTED.into()) } else { own.request() };
    ctrlc::set_handler(handler).map_err(|error| JobError::Failed(format!("cannot listen for Ctrl-C: {error}")))?;
    Ok(stop)
}

/// Gives `work` up once `stop` is due, and then returns none.
pub async fn unless<T>(stop: &Stop, work: impl Future<Output = Result<T, JobError>>) -> Result<Option<T>, JobError> {
    tokio::select! {
        done = work => done.map(Some),
        () = until(stop) => Ok(None),
    }
}

pub async fn until(stop: &Stop) {
    while !stop.is_due() {
        tokio::time::sleep(std::time::Duration::from_millis(20)).await;
    }
}
