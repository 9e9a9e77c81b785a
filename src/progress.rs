//! One line of progress on a terminal. Elsewhere warnings show, and now and then how a long run stands.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use umlauf_model::control::{Control, Event, Standing, Stop};

use crate::print::note;

/// The time between two lines about the standing, where there is no terminal.
const PAUSE: Duration = Duration::from_secs(1);

/// Clears its line when dropped.
pub struct Progress {
    display: Arc<Mutex<Display>>,
    /// Dropping it ends the thread that prints the standing.
    _running: Sender<()>,
}

struct Display {
    bar: ProgressBar,
    phase: (String, Instant),
    standing: Option<Standing>,
}

fn lock(display: &Mutex<Display>) -> MutexGuard<'_, Display> {
    display.lock().expect("drawing never panics")
}

impl Progress {
    /// Shows what `work` reports.
    pub fn during<T>(stop: Stop, work: impl FnOnce(&Control) -> T) -> T {
        let progress = Self::start();
        let display = progress.display.clone();
        work(&Control::new(stop, move |event| lock(&display).show(event)))
    }

    fn start() -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3}  {prefix} {msg}").expect("a valid template");
        let (bar, began) = (ProgressBar::new_spinner().with_style(style), Instant::now());
        let display = Arc::new(Mutex::new(Display { bar: bar.clone(), phase: (String::new(), began), standing: None }));
        let ((_running, ended), watched) = (channel(), display.clone());
        if bar.is_hidden() {
            std::thread::spawn(move || {
                let mut shown = None;
                while ended.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                    let display = lock(&watched);
                    if let Some(standing) =
                        display.standing.filter(|&standing| shown.replace(standing) != Some(standing))
                    {
                        note(&format!("{:>5}s  {}", began.elapsed().as_secs(), describe(standing)));
                    }
                }
            });
        } else {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self { display, _running }
    }
}

impl Display {
    fn show(&mut self, event: Event) {
        let mut message = None;
        match event {
            Event::Phase(phase) if phase != self.phase.0 => {
                let (ended, began) = std::mem::replace(&mut self.phase, (phase.clone(), Instant::now()));
                if !ended.is_empty() {
                    tracing::info!(phase = ended, seconds = began.elapsed().as_secs_f64());
                }
                self.bar.set_prefix(phase);
            }
            Event::Tasks { done, total } if total > 1 => message = Some(format!("{done}/{total}")),
            Event::Phase(_) | Event::Tasks { .. } => {}
            Event::Standing(standing) => self.standing = Some(standing),
            Event::Warning(warning) => return self.bar.suspend(|| note(&format!("warning: {warning}"))),
        }
        self.bar.set_message(message.or(self.standing.map(describe)).unwrap_or_default());
    }
}

fn describe(standing: Standing) -> String {
    let at_least = |bound: Option<i64>| bound.map(|bound| format!(" (at least {bound})")).unwrap_or_default();
    let vehicles_bound = Some(standing.vehicles_bound.into()).filter(|&bound| bound > 0);
    match (standing.vehicles.zip(standing.cost), standing.cost_bound) {
        (Some((vehicles, cost)), bound) => {
            format!("vehicles {vehicles}{}, cost {cost}{}", at_least(vehicles_bound), at_least(bound))
        }
        (None, Some(bound)) if vehicles_bound.is_none() => format!("no schedule yet, cost at least {bound}"),
        _ => format!("no schedule yet, vehicles at least {}", standing.vehicles_bound),
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        let mut display = lock(&self.display);
        display.standing = None;
        display.bar.finish_and_clear();
    }
}
