//! Charts, maps and tables that know nothing of any problem. A class of `style.css` gives each mark its colour.

mod axis;
mod gantt;
mod map;
mod plot;
mod svg;
mod table;

pub use axis::{Axis, extent};
pub use gantt::{Bar, Lane, gantt};
pub use map::{Map, sketch};
pub use plot::Plot;
pub use svg::{WIDTH, colour, legend};
pub use table::{Cell, MAX_ROWS, table};
