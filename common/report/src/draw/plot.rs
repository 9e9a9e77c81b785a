//! Lines and areas between two axes.

use maud::{Markup, html};

use super::axis::Axis;
use super::svg::{Px, picture, through};

/// The room for the labels of the axes. A Gantt chart has the same at its sides, so that the two line up.
pub(super) const LEFT: f64 = 84.0;
pub(super) const RIGHT: f64 = 22.0;
const TOP: f64 = 8.0;
const BOTTOM: f64 = 22.0;

pub struct Plot {
    x: Axis,
    y: Axis,
    size: [f64; 2],
}

impl Plot {
    pub fn new(x: Axis, y: Axis, size: [f64; 2]) -> Self {
        Self { x, y, size }
    }

    fn spans(&self) -> [[f64; 2]; 2] {
        [[LEFT, self.size[0] - RIGHT], [self.size[1] - BOTTOM, TOP]]
    }

    /// Each point's value holds until the next point.
    fn stairs(&self, points: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let [across, up] = self.spans();
        let steps = points.windows(2).flat_map(|pair| [pair[0], [pair[1][0], pair[0][1]]]);
        steps.chain(points.last().copied()).map(|[x, y]| [self.x.place(x, across), self.y.place(y, up)]).collect()
    }

    /// A line of steps, with a dot at its end. It has a break where it is off the chart.
    pub fn steps(&self, class: &str, points: &[[f64; 2]]) -> Markup {
        let corners = self.stairs(points);
        let [_, edges] = self.spans();
        let pieces = corners.chunk_by(|[_, y], [_, next]| y != next || !edges.contains(y));
        html! {
            g class=(class) {
                @if let Some(&[x, y]) = corners.last() { circle cx=(Px(x)) cy=(Px(y)) r="3" {} }
                path.line d={ @for piece in pieces { (through(piece.iter().copied())) } } {}
            }
        }
    }

    /// Straight lines between dots, each with its note.
    pub fn curve(&self, class: &str, points: &[([f64; 2], String)]) -> Markup {
        let [across, up] = self.spans();
        let pixel = |([x, y], _): &([f64; 2], String)| [self.x.place(*x, across), self.y.place(*y, up)];
        html! {
            g class=(class) {
                path.line d=(through(points.iter().map(pixel))) {}
                @for point in points {
                    @let [x, y] = pixel(point);
                    circle cx=(Px(x)) cy=(Px(y)) r="4" { title { (point.1) } }
                }
            }
        }
    }

    /// The area below a line of steps.
    pub fn area(&self, class: &str, points: &[[f64; 2]]) -> Markup {
        let [[left, right], [floor, _]] = self.spans();
        let outline = through(self.stairs(points).into_iter().chain([[right, floor], [left, floor]]));
        html! { path class={ "area " (class) } d=(outline) {} }
    }

    /// An invisible strip that shows `note` to a pointer.
    pub fn note(&self, [from, to]: [f64; 2], note: &str) -> Markup {
        let [across, [floor, top]] = self.spans();
        let [from, to] = [from, to].map(|x| self.x.place(x, across));
        html! { rect x=(Px(from)) y=(Px(top)) width=(Px(to - from)) height=(Px(floor - top)) opacity="0" { title { (note) } } }
    }

    pub fn frame(&self, name: &str, marks: Markup) -> Markup {
        let [across, up] = self.spans();
        let ticks = self.y.ticks.iter().map(|(value, text)| (self.y.place(*value, up), text));
        let all = html! {
            (self.x.across(across, up, up[0] + 16.0))
            path.grid d={ @for (y, _) in ticks.clone() { (through(across.map(|x| [x, y]))) } } {}
            @for (y, text) in ticks { text.end x=(Px(LEFT - 6.0)) y=(Px(y + 4.0)) { (text) } }
            (marks)
        };
        picture(name, None, self.size, all)
    }
}
