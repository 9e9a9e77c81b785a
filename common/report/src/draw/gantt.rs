//! Lanes of bars over one axis.

use std::collections::BTreeMap;
use std::fmt::Write;

use maud::{Markup, html};

use super::axis::Axis;
use super::plot::{LEFT, RIGHT};
use super::svg::{Px, WIDTH, picture, through};
use crate::text::shortened;

/// The axis comes again after so many pixels.
const PIECE: f64 = 720.0;
const HEAD: f64 = 18.0;

/// The height of a lane's bars, and of its level.
const BARS: f64 = 14.0;
const LEVEL: f64 = 26.0;

const SPAN: [f64; 2] = [LEFT, WIDTH - RIGHT];

pub struct Bar {
    pub class: &'static str,
    pub span: [f64; 2],
    pub note: Option<String>,
}

#[derive(Default)]
pub struct Lane {
    pub label: String,
    /// For the label, and for bars without their own.
    pub note: String,
    pub bars: Vec<Bar>,
    /// A line above the bars, through values from 0 to 1.
    pub level: Vec<[f64; 2]>,
}

impl Lane {
    fn draw(&self, axis: &Axis, bottom: f64) -> Markup {
        let (middle, floor) = (bottom - BARS / 2.0, bottom - BARS);
        // Bars of one class share a path, unless they have a note.
        let mut shared = BTreeMap::<_, String>::new();
        let mut noted = Vec::new();
        for bar in &self.bars {
            let [from, to] = bar.span.map(|value| axis.place(value, SPAN));
            let mut own = String::new();
            let outline = if bar.note.is_some() { &mut own } else { shared.entry(bar.class).or_default() };
            // A hair's breadth keeps neighbours apart.
            let _ = write!(outline, "M{} {}h{}", Px(from), Px(middle), Px((to - from - 0.6).max(0.6)));
            noted.extend(bar.note.as_ref().map(|note| (bar.class, own, note)));
        }
        let height = |share: f64| floor - (LEVEL - 6.0) * share;
        let track =
            [[SPAN[0], 0.0], [SPAN[0], 1.0], [SPAN[1], 1.0], [SPAN[1], 0.0]].map(|[x, share]| [x, height(share)]);
        html! {
            g {
                title { (self.note) }
                text.end x=(Px(LEFT - 6.0)) y=(Px(middle + 4.0)) { (shortened(&self.label, 10)) }
                @if !self.level.is_empty() {
                    path.area.track d=(through(track)) {}
                    path.level d=(through(self.level.iter().map(|&[x, share]| [axis.place(x, SPAN), height(share)]))) {}
                }
                g.bars {
                    @for (class, outline) in &shared { path class=(class) d=(outline) {} }
                    @for (class, outline, note) in &noted { path class=(class) d=(outline) { title { (note) } } }
                }
            }
        }
    }
}

pub fn gantt(name: &str, axis: &Axis, lanes: &[Lane]) -> Markup {
    let height = if lanes.iter().any(|lane| !lane.level.is_empty()) { BARS + LEVEL } else { BARS };
    let piece = |lanes: &[Lane]| {
        let bottom = |lanes: usize| HEAD + height * lanes as f64;
        let marks = html! {
            (axis.across(SPAN, [HEAD - 3.0, bottom(lanes.len())], HEAD - 7.0))
            @for (number, lane) in lanes.iter().enumerate() { (lane.draw(axis, bottom(number + 1))) }
        };
        picture(name, None, [WIDTH, bottom(lanes.len()) + 6.0], marks)
    };
    html! { .wide { @for lanes in lanes.chunks((PIECE / height) as usize) { (piece(lanes)) } } }
}
