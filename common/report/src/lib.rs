//! Results and jobs as people see them. Nothing here reads or writes a file.
//!
//! A page is one HTML text with its pictures as SVG. It has no script and loads nothing, and `maud`
//! escapes every label. `problems` says what each problem shows, and `draw` has the means.

mod answer;
mod detail;
mod draw;
mod facts;
mod history;
mod jobs;
mod page;
mod problems;
mod text;

pub use answer::{Run, View, report};
pub use facts::{Facts, facts, rounded};
pub use history::History;
pub use jobs::{JobRow, WorkerRow, jobs_page};
pub use page::POLICY;
pub use problems::{blocks, carshare, dispatch, fleet, rebalance};
