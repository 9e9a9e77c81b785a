//! The options that settle what a table leaves open.

use clap::Args;
use umlauf_formats::{DateOrder, Dialect, Mark};
use umlauf_problem::arguments::choice;

#[derive(Args)]
#[command(next_help_heading = "Tables")]
pub struct Tables {
    /// A column that has another name, such as origin=VON; may be repeated
    #[arg(long, value_name = "OURS=THEIRS", value_parser = renaming)]
    column: Vec<[String; 2]>,
    /// Of text that is not Unicode [default: windows-1252]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The decimal mark, where a number like 1,234 or 1.234 leaves it open
    #[arg(long, value_name = "MARK", value_parser = choice::<Mark>(&["point", "comma"]))]
    decimal: Option<Mark>,
    /// What comes first, where a date like 03/04/2026 leaves it open
    #[arg(long, value_name = "ORDER", value_parser = choice::<DateOrder>(&["dmy", "mdy"]))]
    date_order: Option<DateOrder>,
}

impl Tables {
    pub fn dialect(&self) -> Dialect {
        let Self { decimal, date_order, .. } = *self;
        Dialect { columns: self.column.clone(), encoding: self.encoding.clone(), decimal, date_order }
    }
}

fn renaming(text: &str) -> Result<[String; 2], String> {
    let names = text.split_once('=').filter(|(ours, theirs)| !ours.is_empty() && !theirs.is_empty());
    names
        .map(|(ours, theirs)| [ours.into(), theirs.into()])
        .ok_or_else(|| "expected two names, such as origin=VON".into())
}
