//! Tables, and the labels, times and drives in them.

pub mod clock;
pub mod dates;
mod labels;
mod open;
mod parquet;
mod sheet;
mod table;
mod travel;

pub use dates::Times;
pub use labels::{Labels, plain_number};
pub use parquet::{Cursor, Parquet, Values};
pub use sheet::{Sheet, defused, push_field};
pub use table::{Column, Header, Role, Scanner, Selection, Table, float, money_option, out_of_range, short_key};
pub use travel::{Estimate, MAX_PLACES, Meant, Position, listed_ends, read_listed, warn_of_strays};
