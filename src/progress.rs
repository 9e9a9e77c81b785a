//! One line of progress on a terminal. Elsewhere only warnings show.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use umlauf_model::control::Event;

/// Clears its line when dropped.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn start() -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3}  {prefix} {msg}").expect("a valid template");
        let bar = ProgressBar::new_spinner().with_style(style);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self(bar)
    }

    pub fn listener(&self) -> impl Fn(Event) + Send + Sync + use<> {
        let (bar, current) = (self.0.clone(), Mutex::new((String::new(), Instant::now())));
        move |event| match event {
            Event::Phase(phase) => {
                let mut current = current.lock().expect("drawing never panics");
                if current.0 != phase {
                    let (ended, began) = std::mem::replace(&mut *current, (phase.clone(), Instant::now()));
                    if !ended.is_empty() {
                        tracing::info!(phase = ended, seconds = began.elapsed().as_secs_f64());
                    }
                    bar.set_prefix(phase);
                }
                bar.set_message("");
            }
            Event::Tasks { done, total } if total > 1 => bar.set_message(format!("{done}/{total}")),
            Event::Tasks { .. } => {}
            Event::Warning(warning) => bar.suspend(|| crate::print::note(&format!("warning: {warning}"))),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
