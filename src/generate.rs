//! `umlauf generate`.

use std::process::ExitCode;

use umlauf_coordinator::JobError;
use umlauf_formats::{Contents, Draft, fleet};

use crate::args::Generate;
use crate::{print, signals};

pub fn generate(problem: &Generate) -> Result<ExitCode, JobError> {
    let stop = signals::stop_on_signal()?;
    let Generate::Fleet { size, target } = problem;
    let city = fleet::City { zones: size.zones as usize, intervals: size.intervals as usize, seed: target.seed };
    let files = fleet::generate(&city, Draft::new(&target.out, Contents::Instance)?, &stop)?;
    let path = |name: &String| shell_word(&target.out.join(name).to_string_lossy());
    let distances = files.distances.iter().map(|name| format!(" --distances {}", path(name))).collect::<String>();
    let (demand, times, minutes) = (path(&files.demand[0]), path(&files.travel_times), files.interval_seconds / 60.0);
    print::line(&format!("umlauf fleet --demand {demand} --travel-times {times}{distances} --interval {minutes}m"))?;
    Ok(ExitCode::SUCCESS)
}

/// A path as one word for a POSIX shell, and one that no option parser takes for a flag.
fn shell_word(path: &str) -> String {
    let path = if path.starts_with('-') { format!("./{path}") } else { path.to_owned() };
    if path.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter)) {
        path
    } else {
        format!("'{}'", path.replace('\'', r"'\''"))
    }
}
