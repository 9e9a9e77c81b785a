//! One line of progress on a terminal. Elsewhere only warnings show, unless the log is asked for more.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use umlauf_engine::{Control, Event, Standing, Stop};

use crate::print::note;

struct Progress {
    bar: ProgressBar,
    phase: (String, Instant),
    standing: Option<Standing>,
}

/// Shows what `work` reports, and then clears the line.
pub fn during<T>(stop: Stop, work: impl FnOnce(&Control) -> T) -> T {
    let style = ProgressStyle::with_template("{spinner} {elapsed:>3}  {prefix} {msg}").expect("a valid template");
    let bar = ProgressBar::new_spinner().with_style(style);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    let progress = Mutex::new(Progress { bar: bar.clone(), phase: (String::new(), Instant::now()), standing: None });
    let result = work(&Control::new(stop, move |event| progress.lock().expect("drawing never panics").show(event)));
    bar.finish_and_clear();
    result
}

impl Progress {
    fn show(&mut self, event: Event) {
        match event {
            Event::Phase(phase) if phase != self.phase.0 => {
                let (ended, began) = std::mem::replace(&mut self.phase, (phase.clone(), Instant::now()));
                if !ended.is_empty() {
                    tracing::info!(phase = ended, seconds = began.elapsed().as_secs_f64());
                }
                self.bar.set_prefix(phase);
            }
            Event::Tasks { done, total } if total > 1 => return self.bar.set_message(format!("{done}/{total}")),
            Event::Standing(standing) if self.standing != Some(standing) => {
                tracing::info!("{standing}");
                self.standing = Some(standing);
            }
            Event::Phase(_) | Event::Tasks { .. } | Event::Standing(_) => {}
            Event::Warning(warning) => return self.bar.suspend(|| note(&format!("warning: {warning}"))),
        }
        self.bar.set_message(self.standing.map(|standing| standing.to_string()).unwrap_or_default());
    }
}
