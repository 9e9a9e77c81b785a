//! Tables of labels and numbers.

use maud::{Markup, html};

use crate::text::{label, number};

/// The most rows of a table that repeats what a file has.
pub const MAX_ROWS: usize = 500;

pub enum Cell {
    Text(String),
    /// It stands at the right.
    Number(String),
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(label(text))
    }
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        Self::Number(number(value))
    }
}

/// Nothing, if there are no rows.
pub fn table<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [Cell; N]>) -> Markup {
    let rows = Vec::from_iter(rows);
    let class = |cell: &Cell| matches!(cell, Cell::Number(_)).then_some("number");
    html! {
        @if let Some(first) = rows.first() {
            .wide { table {
                thead { tr { @for (name, cell) in header.iter().zip(first) { th class=[class(cell)] { (name) } } } }
                @for row in &rows {
                    tr { @for cell in row { @let (Cell::Text(text) | Cell::Number(text)) = cell; td class=[class(cell)] { (text) } } }
                }
            } }
        }
    }
}
