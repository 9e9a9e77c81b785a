//! Files and archives as streams of bytes or text.

mod archive;
mod condition;
mod dialect;
mod error;
mod file_name;
mod foreign;
mod guard;
mod inputs;
mod kind;
mod rules;
mod text;
mod unpacking;

pub use archive::{Archive, begin_entry, pack_folder};
pub(crate) use condition::Condition;
pub(crate) use dialect::plain_name;
pub use dialect::{ActiveDialect, DateOrder, Dialect, Mark};
pub use error::{Error, InputError, quoted};
pub use file_name::{FileName, InputFiles};
pub use foreign::{Whole, parsed};
pub use inputs::{Inputs, Source, file_choices};
pub use kind::Kind;
pub use rules::Rules;
pub use text::Text;
pub use unpacking::Piped;
