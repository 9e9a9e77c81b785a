//! Readers and writers.

mod archive;
pub mod blocks;
pub mod carshare;
mod clock;
mod dates;
mod dialect;
pub mod dispatch;
mod error;
mod file_name;
pub mod fleet;
mod folder;
mod foreign;
mod inputs;
mod labels;
mod npy;
mod omx;
mod parquet;
mod random;
pub mod rebalance;
mod rows;
mod sheet;
mod table;
mod text;
mod times;
mod travel;
mod unpacking;

pub use archive::pack_folder;
pub use clock::parse_time;
pub use dates::parse_date;
pub use dialect::{DateOrder, Dialect, Mark};
pub use error::{Error, InputError};
pub use file_name::{FileName, InputFiles};
pub use folder::{Contents, Draft, REPORT, read_request, read_summary};
pub use inputs::{Inputs, file_choices};
pub use rows::{Rows, read_bound, write_bound};
