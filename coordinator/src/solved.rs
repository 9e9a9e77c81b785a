//! What every solver hands back, and how that becomes a result folder.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use umlauf_engine::{Control, Event, Status, Summary};
use umlauf_formats::{Contents, Draft, Error, Request};
use umlauf_report::{Run, View};

/// Writes a solution's own files.
type Writer = Box<dyn Fn(&Draft) -> Result<(), Error>>;

/// A checked solution. Writing it can fail and be tried again.
pub(crate) struct Solved {
    summary: Summary,
    view: View,
    run: Run,
    write: Writer,
}

impl Solved {
    pub fn new(summary: Summary, view: View, write: impl Fn(&Draft) -> Result<(), Error> + 'static) -> Self {
        Self { summary: summary.with_gap(), view, run: Run::default(), write: Box::new(write) }
    }

    pub fn without_files(summary: Summary) -> Self {
        Self::new(summary, View::default(), |_| Ok(()))
    }

    /// Adds what the report tells about the run.
    pub fn with_run(self, request: &Request, logbook: &Logbook, control: &Control) -> Self {
        let mut run = std::mem::take(&mut *logbook.run());
        run.inputs = request.clone().files_mut().into_iter().map(std::mem::take).collect();
        // Threads warn in any order.
        run.warnings.sort();
        // Seconds differ from run to run. Where a search comes to its own end, only `blocks` shows them.
        let is_cut_short = control.stop.is_due() && !run.history.is_empty();
        if is_cut_short || matches!(request, Request::Blocks { .. }) {
            run.history.end(logbook.began.elapsed().as_secs_f64());
        }
        Self { run, ..self }
    }

    /// Writes the folder `out`, unless the status is unknown. `spent` tells how long the run has taken.
    pub fn publish(&self, request: &Request, out: &Path, spent: impl Fn() -> Duration) -> Result<Summary, Error> {
        let timed = || Summary { seconds: spent().as_micros() as f64 / 1e6, ..self.summary.clone() };
        if self.summary.status == Status::Unknown {
            return Ok(timed());
        }
        let draft = Draft::new(out, Contents::Result)?;
        (self.write)(&draft)?;
        draft.write_report(&umlauf_report::report(&self.summary, &self.view, &self.run))?;
        let summary = timed();
        draft.publish_result(request, &summary).map(|()| summary)
    }
}

/// A run's warnings and standings.
#[derive(Clone)]
pub(crate) struct Logbook {
    began: Instant,
    run: Arc<Mutex<Run>>,
}

impl Logbook {
    /// It notes what goes through the control that comes with it.
    pub fn listen(control: &Control) -> (Self, Control) {
        let logbook = Self { began: Instant::now(), run: Arc::default() };
        let own = logbook.clone();
        let control = control.through(move |event| {
            match event {
                Event::Warning(warning) => own.run().warnings.push(warning.clone()),
                Event::Standing(standing) => own.run().history.add(own.began.elapsed().as_secs_f64(), *standing),
                Event::Phase(_) | Event::Tasks { .. } => {}
            }
            true
        });
        (logbook, control)
    }

    fn run(&self) -> MutexGuard<'_, Run> {
        self.run.lock().expect("noting never panics")
    }
}
