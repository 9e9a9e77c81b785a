//! Notes what a report tells about the run.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use umlauf_engine::{Control, Event};
use umlauf_report::Run;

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

    /// What the report tells about the run on `inputs`.
    pub fn close(&self, inputs: Vec<String>, is_stopped: bool, shows_seconds: bool) -> Run {
        let mut run = Run { inputs, ..std::mem::take(&mut *self.run()) };
        // Threads warn in any order.
        run.warnings.sort();
        if shows_seconds || (is_stopped && !run.history.is_empty()) {
            run.history.end(self.began.elapsed().as_secs_f64());
        }
        run
    }

    fn run(&self) -> MutexGuard<'_, Run> {
        self.run.lock().expect("noting never panics")
    }
}
