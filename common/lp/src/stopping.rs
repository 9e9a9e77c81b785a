//! Stopping a solve at once.
//!
//! HiGHS looks for a request to stop only between its steps, and one step can take minutes. So each
//! solve has a thread of its own. A stopped solve returns at once with what is known, and leaves that
//! thread to end at its next look, with only the processor time that nothing else wants.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use umlauf_engine::Stop;

use crate::failure::Failure;
use crate::raw::Watch;

const POLL: Duration = Duration::from_millis(10);

/// Returns no result if `stop` comes first.
pub(crate) fn watched<T: Send + 'static>(
    work: impl FnOnce(&Watch) -> Result<T, Failure> + Send + 'static,
    stop: &Stop,
) -> (Arc<Watch>, Option<Result<T, Failure>>) {
    let (sender, ended) = channel();
    let watch = Arc::new(Watch::default());
    let shared = watch.clone();
    // HiGHS recurses deeply, and expects a main thread's stack.
    let thread = std::thread::Builder::new().stack_size(64 << 20);
    let (introduce, identity) = channel();
    let run = move || {
        let _ = introduce.send(demotion());
        let _ = sender.send(work(&shared));
    };
    if let Err(error) = thread.spawn(run) {
        return (watch, Some(Err(Failure(format!("its thread cannot start: {error}")))));
    }
    loop {
        match ended.recv_timeout(POLL) {
            Ok(result) => return (watch, Some(result)),
            Err(RecvTimeoutError::Disconnected) => return (watch, Some(Err(Failure("its thread panicked".into())))),
            Err(RecvTimeoutError::Timeout) if stop.is_due() => break,
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
    identity.recv().into_iter().for_each(|demote| demote());
    watch.request_stop();
    (watch, None)
}

/// Returns what gives the calling thread the lowest priority. Only Linux has one for each thread.
fn demotion() -> impl FnOnce() + Send {
    #[cfg(target_os = "linux")]
    let thread = rustix::thread::gettid();
    move || {
        #[cfg(target_os = "linux")]
        let _ = rustix::process::setpriority_process(Some(thread), 19);
    }
}
