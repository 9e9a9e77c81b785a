//! `umlauf generate`.

use std::process::ExitCode;

use umlauf_coordinator::JobError;
use umlauf_formats::{Contents, Draft, blocks, fleet};

use crate::args::Generate;
use crate::{print, signals};

pub fn generate(problem: &Generate) -> Result<ExitCode, JobError> {
    let stop = signals::stop_on_signal()?;
    let (Generate::Fleet { target, .. } | Generate::Blocks { target, .. }) = problem;
    let draft = Draft::new(&target.out, Contents::Instance)?;
    let path = |name: &String| shell_word(&target.out.join(name).to_string_lossy());
    let option =
        |flag, name: &Option<String>| name.iter().map(|name| format!(" {flag} {}", path(name))).collect::<String>();
    print::line(&match problem {
        Generate::Fleet { size, .. } => {
            let city =
                fleet::City { zones: size.zones as usize, intervals: size.intervals as usize, seed: target.seed };
            let files = fleet::generate(&city, draft, &stop)?;
            let (demand, times) = (path(&files.demand[0]), option("--travel-times", &files.travel_times));
            let (distances, minutes) = (option("--distances", &files.distances), files.interval_seconds / 60.0);
            format!("umlauf fleet --demand {demand}{times}{distances} --interval {minutes}m")
        }
        Generate::Blocks { size, .. } => {
            let network =
                blocks::Network { lines: size.lines as usize, depots: size.depots as usize, seed: target.seed };
            let files = blocks::generate(&network, draft, &stop)?;
            let depots = option("--depots", &files.depots) + &option("--depot-groups", &files.depot_groups);
            let feed = shell_word(&target.out.to_string_lossy());
            format!("umlauf blocks {feed} --date 2026-03-04{depots} --layover 3m --max-wait 60m --time-limit 60s")
        }
    })?;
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
