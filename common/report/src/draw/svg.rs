//! What all pictures are made of.

use std::fmt;

use maud::{Markup, html};

/// Of a picture as wide as the page.
pub const WIDTH: f64 = 1000.0;

/// A colour for one of many routes or tours.
pub fn colour(number: usize) -> &'static str {
    ["c0", "c1", "c2", "c3", "c4", "c5", "c6", "c7"][number % 8]
}

/// Classes, and what they mean.
pub fn legend(entries: &[(&str, &str)]) -> Markup {
    html! { p.legend { @for (class, meaning) in entries { span { i class=(class) {} (meaning) } } } }
}

/// `name` tells a screen reader what it shows.
pub(super) fn picture(name: &str, class: Option<&str>, [width, height]: [f64; 2], marks: Markup) -> Markup {
    html! { svg class=[class] role="img" aria-label=(name) viewBox={ "0 0 " (Px(width)) " " (Px(height)) } { (marks) } }
}

/// A coordinate, to a tenth of a pixel.
#[derive(Clone, Copy)]
pub(super) struct Px(pub f64);

impl fmt::Display for Px {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let tenths = (10.0 * self.0).round() as i64;
        let (sign, tenths) = (if tenths < 0 { "-" } else { "" }, tenths.unsigned_abs());
        match tenths % 10 {
            0 => write!(formatter, "{sign}{}", tenths / 10),
            rest => write!(formatter, "{sign}{}.{rest}", tenths / 10),
        }
    }
}

/// The outline of a path through `points`.
pub(super) fn through(points: impl IntoIterator<Item = [f64; 2]>) -> String {
    let step =
        |(number, [x, y]): (usize, [f64; 2])| format!("{}{} {}", if number == 0 { 'M' } else { 'L' }, Px(x), Px(y));
    points.into_iter().enumerate().map(step).collect()
}
