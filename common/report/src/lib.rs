//! Results and jobs as people see them. Nothing here reads or writes a file.
//!
//! A page is one HTML text with its pictures as SVG. It has no script and loads nothing, and `maud`
//! escapes every label. Each problem says what it shows, and `draw` has the means.

mod answer;
mod detail;
mod draw;
mod facts;
mod history;
mod jobs;
mod page;
mod text;

pub use answer::{Figure, Run, View, report};
pub use detail::{Detail, fitted, omitted};
pub use draw::{Axis, Bar, Cell, Lane, MAX_ROWS, Map, Plot, WIDTH, colour, extent, gantt, legend, sketch, table};
pub use facts::{Facts, facts, rounded};
pub use history::History;
pub use jobs::{JobRow, WorkerRow, jobs_page};
pub use page::{POLICY, page, section};
pub use text::{clock, counted, label, number};
