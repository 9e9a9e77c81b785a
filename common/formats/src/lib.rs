//! Readers and writers.

mod archive;
pub mod blocks;
mod clock;
mod dates;
mod dialect;
mod error;
pub mod fleet;
mod folder;
mod foreign;
mod inputs;
mod labels;
mod npy;
mod omx;
mod parquet;
mod random;
mod request;
mod sheet;
mod table;
mod text;
mod unpacking;

pub use archive::pack_folder;
pub use dates::parse_date;
pub use dialect::{DateOrder, Dialect, Mark};
pub use error::{Error, InputError};
pub use folder::{Contents, Draft, read_request, read_summary};
pub use inputs::{Inputs, file_choices};
pub use request::Request;
