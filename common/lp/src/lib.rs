//! The one door to HiGHS: linear and integer programmes, to be minimised.
//!
//! HiGHS looks for a request to stop only between its steps, and one step can take minutes. So each
//! solve has a thread of its own. A stopped solve returns at once with what is known, and leaves that
//! thread to end at its next look, with only the processor time that nothing else wants.

mod basis;
mod generation;
mod highs;

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use umlauf_engine::Stop;

pub use basis::{Basis, RowStatus};
pub use generation::Optimum;
use highs::{Ending, Highs, Setting, Watch};

const POLL: Duration = Duration::from_millis(10);

#[derive(Debug, thiserror::Error)]
#[error("HiGHS failed: {0}")]
pub struct Failure(String);

/// Columns lie between zero and their upper bound.
#[derive(Default)]
pub struct Model {
    costs: Vec<f64>,
    uppers: Vec<f64>,
    whole: Vec<bool>,
    /// By column: whether it is basic, if it is a generated one.
    generated: Vec<Option<bool>>,
    starts: Vec<u32>,
    entries: Vec<(u32, f64)>,
    rows: Vec<[f64; 2]>,
}

/// For a programme whose best value is whole.
#[derive(Clone, Copy)]
pub struct Limits {
    pub nodes: u32,
    pub seed: u64,
}

pub struct Search {
    pub best: Option<Vec<f64>>,
    /// No solution has a lower value.
    pub bound: i64,
}

impl Model {
    pub fn add_row(&mut self, least: f64, most: f64) -> u32 {
        self.rows.push([least, most]);
        self.rows.len() as u32 - 1
    }

    /// `entries` are rows with their coefficients, each row at most once.
    pub fn add_column(&mut self, cost: f64, most: f64, whole: bool, entries: impl IntoIterator<Item = (u32, f64)>) {
        self.costs.push(cost);
        self.uppers.push(most);
        self.whole.push(whole);
        self.generated.push(None);
        self.starts.push(self.entries.len() as u32);
        self.entries.extend(entries);
    }

    fn value_of(&self, values: &[f64]) -> f64 {
        self.costs.iter().zip(values).map(|(cost, value)| cost * value).sum()
    }

    /// Branch-and-bound.
    pub fn search(self, limits: Limits, stop: &Stop) -> Result<Search, Failure> {
        let own = Arc::new(self);
        let model = own.clone();
        let search = move |mut highs: Highs| {
            highs.load(&model)?;
            highs.set(c"mip_rel_gap", Setting::Real(0.0))?;
            highs.set(c"mip_abs_gap", Setting::Real(0.99))?;
            highs.set(c"mip_max_nodes", Setting::Whole(limits.nodes.try_into().unwrap_or(i32::MAX)))?;
            highs.set(c"random_seed", Setting::Whole((limits.seed % i32::MAX as u64) as i32))?;
            match highs.run()? {
                Ending::Optimal => Ok((highs.values(), f64::INFINITY)),
                Ending::Infeasible => Ok((None, f64::INFINITY)),
                Ending::Limit => Ok((highs.values(), highs.dual_bound())),
            }
        };
        let (watch, ended) = watched(search, stop);
        let (best, bound) = ended.unwrap_or_else(|| Ok(watch.so_far()))?;
        // The value is added up here, and not taken from HiGHS.
        let found = best.as_ref().map_or(i64::MAX, |values| own.value_of(values).round() as i64);
        Ok(Search { best, bound: ((bound - 0.01).ceil() as i64).min(found) })
    }
}

/// Returns no result if `stop` comes first.
fn watched<T: Send + 'static>(
    work: impl FnOnce(Highs) -> Result<T, Failure> + Send + 'static,
    stop: &Stop,
) -> (Arc<Watch>, Option<Result<T, Failure>>) {
    let ((sender, ended), watch) = (channel(), Arc::new(Watch::default()));
    let shared = watch.clone();
    // HiGHS recurses deeply, and expects a main thread's stack.
    let thread = std::thread::Builder::new().stack_size(64 << 20);
    let (introduce, identity) = channel();
    let run = move || {
        let _ = introduce.send(demotion());
        let _ = sender.send(Highs::new(shared).and_then(work));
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
