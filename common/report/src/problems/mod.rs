//! What each problem shows. Every solution has passed its check.

pub mod blocks;
pub mod carshare;
pub mod dispatch;
pub mod fleet;
pub mod rebalance;

/// The most rows of a table that repeats what a file has.
const MAX_ROWS: usize = 500;

/// The first and last of some times; zero if there are none.
fn extent(times: impl Iterator<Item = i64>) -> [f64; 2] {
    let ends = times.map(|time| [time; 2]).reduce(|[first, last], [time, _]| [first.min(time), last.max(time)]);
    ends.unwrap_or_default().map(|time| time as f64)
}
