//! Stopping a solve at once.
//!
//! HiGHS looks for a request to stop only between its steps, and one step can take minutes. So each
//! solve runs on a second thread. A stopped solve returns at once with what is known, and leaves that
//! thread to end at its next look, with only the processor time that nothing else wants.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use umlauf_engine::Stop;

use crate::failure::Failure;
use crate::raw::Watch;

const POLL: Duration = Duration::from_millis(10);

/// HiGHS recurses deeply, and expects a main thread's stack.
const STACK_BYTES: usize = 64 << 20;

thread_local! {
    /// Column generation solves many small programmes in a row, which a new thread for each would slow down.
    static IDLE: Cell<Option<SolverThread>> = const { Cell::new(None) };
}

/// It ends once this is dropped and its solve is done.
struct SolverThread {
    solves: Sender<Box<dyn FnOnce() + Send>>,
    demotion: Receiver<Box<dyn FnOnce() + Send>>,
}

impl SolverThread {
    fn start() -> std::io::Result<Self> {
        let (solves, waiting) = channel::<Box<dyn FnOnce() + Send>>();
        let (introduce, identity) = channel();
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let _ = introduce.send(Box::new(demotion()) as _);
            waiting.into_iter().for_each(|solve| solve());
        })?;
        Ok(Self { solves, demotion: identity })
    }
}

/// Returns no result if `stop` comes first.
pub(crate) fn watched<T: Send + 'static>(
    work: impl FnOnce(&Watch) -> Result<T, Failure> + Send + 'static,
    stop: &Stop,
) -> (Arc<Watch>, Option<Result<T, Failure>>) {
    let watch = Arc::new(Watch::default());
    let thread = match IDLE.take().map_or_else(SolverThread::start, Ok) {
        Ok(thread) => thread,
        Err(error) => return (watch, Some(Err(Failure(format!("its thread cannot start: {error}"))))),
    };
    let (sender, ended) = channel();
    let shared = watch.clone();
    let _ = thread.solves.send(Box::new(move || _ = sender.send(work(&shared))));
    loop {
        match ended.recv_timeout(POLL) {
            Ok(result) => {
                IDLE.set(Some(thread));
                return (watch, Some(result));
            }
            Err(RecvTimeoutError::Disconnected) => return (watch, Some(Err(Failure("its thread panicked".into())))),
            Err(RecvTimeoutError::Timeout) if stop.is_due() => break,
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
    thread.demotion.recv().into_iter().for_each(|demote| demote());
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
