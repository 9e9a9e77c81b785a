//! Which file of travel times is in force at each time of day.

use std::ops::Range;

use umlauf_formats::{DAY, Error};

/// So many are enough for one every five minutes.
const MAX_FILES: usize = 288;

/// `periods` has each file's name, and its time range in seconds if it has one. Returns the file for each of so many
/// `intervals`, or nothing if there is only one; and the files that no interval takes.
pub(super) fn schedule<'a>(
    periods: &[(&'a str, Option<Range<f64>>)],
    interval_seconds: f64,
    intervals: usize,
) -> Result<(Vec<u16>, Vec<&'a str>), Error> {
    let fault = |cause: String| Error::in_file("--travel-times", cause);
    if periods.len() > MAX_FILES {
        return Err(fault(format!("there are {} files, and the limit is {MAX_FILES}", periods.len())));
    }
    let mut defaults = (0..periods.len()).filter(|&file| periods[file].1.is_none());
    let default = defaults.next();
    if let Some((first, second)) = default.zip(defaults.next()) {
        let cause = format!("neither {} nor {} has a time range", periods[first].0, periods[second].0);
        return Err(fault(cause).hint("only one file can serve the rest of the day; give the other as FILE@6:00-10:00"));
    }

    let mut by_second = vec![None; DAY as usize];
    for (file, (name, times)) in periods.iter().enumerate() {
        let Some([from, to]) = times.as_ref().map(|times| [times.start, times.end].map(|time| time as i64)) else {
            continue;
        };
        if to - from > DAY {
            return Err(Error::in_file(name, "its time range is longer than a day, and periods repeat daily"));
        }
        let own = (from..from + (to - from - 1).rem_euclid(DAY) + 1).map(|second| (second % DAY) as usize);
        if let Some((second, other)) = own.clone().find_map(|second| Some((second, by_second[second]?))) {
            let shared = own.skip_while(|&own| own != second).take_while(|&second| by_second[second] == Some(other));
            let (other, hours): (usize, _) = (other, hours(second, shared.count()));
            return Err(fault(format!("{} and {name} both cover {hours}", periods[other].0)));
        }
        own.for_each(|second| by_second[second] = Some(file));
    }
    let gaps = gaps(&by_second);
    if default.is_none() && !gaps.is_empty() {
        let hint = "add a period for those hours, or a file without a time range for the rest of the day";
        return Err(fault(format!("no file covers {}", gaps.join(" or "))).hint(hint));
    }

    // The product may fall just short of the second at which a period begins.
    let second = |interval: usize| (interval as f64 * interval_seconds + 1e-6) % DAY as f64;
    let file = |interval| by_second[second(interval) as usize].or(default).unwrap_or(0) as u16;
    let intervals = if periods.len() > 1 { intervals } else { 0 };
    let schedule = Vec::from_iter((0..intervals).map(file));
    let idle = (0..).zip(periods).filter(|(file, _)| intervals > 0 && !schedule.contains(file));
    let idle = idle.map(|(_, (name, _))| *name).collect();
    Ok((schedule, idle))
}

/// One that goes on over midnight is named once.
fn gaps(by_second: &[Option<usize>]) -> Vec<String> {
    let day = by_second.len();
    let is_gap = |second: usize| by_second[second % day].is_none();
    let starts = (0..day).filter(|&second| is_gap(second) && (!is_gap(second + day - 1) || second == 0));
    let starts = Vec::from_iter(starts);
    let is_rest = |start: usize| start == 0 && is_gap(day - 1) && starts.len() > 1;
    let length = |start: usize| (start..start + day).take_while(|&second| is_gap(second)).count();
    starts.iter().filter(|&&start| !is_rest(start)).map(|&start| hours(start, length(start))).collect()
}

fn hours(start: usize, length: usize) -> String {
    let clock = |time: usize| match time % 60 {
        0 => format!("{}:{:02}", time / 3600, time / 60 % 60),
        seconds => format!("{}:{:02}:{seconds:02}", time / 3600, time / 60 % 60),
    };
    format!("{}-{}", clock(start), clock((start + length - 1) % DAY as usize + 1))
}
