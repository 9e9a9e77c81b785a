//! `umlauf generate`.

use std::path::Path;
use std::process::ExitCode;

use umlauf_engine::JobError;
use umlauf_formats::{Contents, Draft, blocks, carshare, dispatch, fleet, rebalance};

use crate::args::{Generate, Target};
use crate::{print, signals};

pub fn generate(problem: &Generate) -> Result<ExitCode, JobError> {
    let (stop, draft) = (signals::stop_on_signal()?, |out| Draft::new(out, Contents::Instance));
    print::line(&match problem {
        Generate::Fleet(Target { size, out, seed }) => {
            let city = fleet::City { zones: size.zones as usize, intervals: size.intervals as usize, seed: *seed };
            let files = fleet::generate(&city, draft(out)?, &stop)?;
            let demand = option("--demand", out, &files.demand.first().cloned());
            let (times, minutes) = (option("--travel-times", out, &files.travel_times), files.interval_seconds / 60.0);
            let others = option("--distances", out, &files.distances) + &option("--zones", out, &files.zones);
            format!("umlauf fleet{demand}{times}{others} --interval {minutes}m")
        }
        Generate::Blocks(Target { size, out, seed }) => {
            let network = blocks::Network { lines: size.lines as usize, depots: size.depots as usize, seed: *seed };
            let (files, feed) = (blocks::generate(&network, draft(out)?, &stop)?, shell_word(out));
            let depots = option("--depots", out, &files.depots) + &option("--depot-groups", out, &files.depot_groups);
            format!("umlauf blocks {feed} --date 2026-03-04{depots} --layover 3m --max-wait 60m --time-limit 60s")
        }
        Generate::Carshare(Target { size, out, seed }) => {
            carshare::generate(&size.day(*seed), draft(out)?)?;
            format!("umlauf carshare {} --time-limit 60s", shell_word(out))
        }
        Generate::Dispatch(Target { size, out, seed }) => {
            dispatch::generate(&size.market(*seed), draft(out)?)?;
            format!("umlauf dispatch {}", shell_word(out))
        }
        Generate::Rebalance(Target { size, out, seed }) => {
            let (capacity, minutes) = rebalance::generate(size.stations.into(), *seed, draft(out)?)?;
            let rules = format!("--capacity {capacity} --shift {minutes}m --detour 1 --speed 60");
            format!("umlauf rebalance {} {rules} --time-limit 60s", shell_word(out))
        }
    })?;
    Ok(ExitCode::SUCCESS)
}

/// An option that names a file in `folder`, if there is one.
fn option(flag: &str, folder: &Path, name: &Option<String>) -> String {
    name.iter().map(|name| format!(" {flag} {}", shell_word(&folder.join(name)))).collect()
}

/// A path as one word for a POSIX shell, and one that no option parser takes for a flag.
fn shell_word(path: &Path) -> String {
    let path = path.to_string_lossy();
    let path = if path.starts_with('-') { format!("./{path}") } else { path.into_owned() };
    if path.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter)) {
        path
    } else {
        format!("'{}'", path.replace('\'', r"'\''"))
    }
}
