//! Keeps a report small and quick, whatever the instance: first the notes on single marks go, then marks.

use maud::{Markup, html};

use crate::text::number;

/// What a problem's pictures may take. The rest of a report takes less than 300 kB.
const MAX_BYTES: usize = 4_600_000;

/// A mark with a note is two elements for the browser. Those without share their elements.
const MAX_NOTED: usize = 30_000;
const MAX_MARKS: usize = 200_000;

#[derive(Clone, Copy)]
pub struct Detail {
    pub has_notes: bool,
    pub marks: usize,
}

impl Detail {
    /// As many of the first `items` as can be drawn, if each takes so many `marks`.
    pub fn first<T>(self, items: &[T], marks: impl Fn(&T) -> usize) -> &[T] {
        let mut total = 0;
        let fits = |item: &&T| {
            total += marks(item);
            total <= self.marks
        };
        &items[..items.iter().take_while(fits).count()]
    }
}

/// Draws with as much detail as fits. `noted` is how many marks could have a note.
pub fn fitted(noted: usize, draw: impl Fn(Detail) -> Markup) -> Markup {
    let mut detail = Detail { has_notes: noted <= MAX_NOTED, marks: MAX_MARKS };
    loop {
        let drawn = draw(detail);
        if drawn.0.len() <= MAX_BYTES || detail.marks == 0 {
            return drawn;
        }
        detail = Detail { has_notes: false, marks: if detail.has_notes { detail.marks } else { detail.marks / 2 } };
    }
}

/// Says what was left out, if anything was.
pub fn omitted(shown: usize, all: usize, things: &str, file: &str) -> Markup {
    html! {
        @if shown < all {
            p.caption { "This shows " (number(shown as f64)) " of " (number(all as f64)) " " (things) "; " (file) " has them all." }
        }
    }
}
