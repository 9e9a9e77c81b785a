//! A range of values, with round ticks.

use maud::{Markup, html};

use super::svg::Px;
use crate::text::{clock, number};

const DAY: f64 = 86_400.0;

pub struct Axis {
    low: f64,
    high: f64,
    pub(super) ticks: Vec<(f64, String)>,
}

/// The first of 1, 2, 5, 10, 20 and so on, or of their decimal fractions, that is at least `least`.
pub(super) fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= least).unwrap_or(10.0 * power)
}

impl Axis {
    /// `step` gets the width of the range.
    fn new(low: f64, high: f64, step: impl Fn(f64) -> f64, spell: impl Fn(f64) -> String) -> Self {
        let high = if high > low { high } else { low + 1f64.max(1e-9 * low.abs()) };
        let step = step(high - low);
        let values = (0..30).map(|number| ((low / step).ceil() + f64::from(number)) * step);
        let ticks = values.take_while(|&value| value <= high).map(|value| (value, spell(value))).collect();
        Self { low, high, ticks }
    }

    pub fn numbers(low: f64, high: f64, unit: &str) -> Self {
        Self::new(low, high, |width| round_step(width / 7.0), |value| number(value) + unit)
    }

    /// Its ticks are whole numbers.
    pub fn counts(low: f64, high: f64) -> Self {
        Self::new(low, high, |width| round_step(width / 7.0).max(1.0), number)
    }

    /// Seconds since midnight. Beyond three days, the ticks count days.
    pub fn clock(low: f64, high: f64) -> Self {
        if high - low > 3.0 * DAY {
            let step = |width: f64| DAY * round_step(width / DAY / 12.0).max(1.0);
            return Self::new(low, high, step, |time| format!("day {}", number(time / DAY + 1.0)));
        }
        let steps = [1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 180.0].map(|minutes| 60.0 * minutes);
        let step = |width: f64| steps.into_iter().find(|step| width / step <= 14.0).unwrap_or(DAY / 4.0);
        Self::new(low, high, step, |time| clock(time as i64))
    }

    /// The pixel of `value`, where the axis runs between these two. Values beyond its range lie at its ends.
    pub(super) fn place(&self, value: f64, [from, to]: [f64; 2]) -> f64 {
        from + (to - from) * ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    /// As a horizontal axis: a line from `top` to `bottom` at each tick, and its label at the height `baseline`.
    pub(super) fn across(&self, span: [f64; 2], [top, bottom]: [f64; 2], baseline: f64) -> Markup {
        let ticks = self.ticks.iter().map(|(value, text)| (Px(self.place(*value, span)), text));
        html! {
            path.grid d={ @for (x, _) in ticks.clone() { "M" (x) " " (Px(top)) "V" (Px(bottom)) } } {}
            @for (x, text) in ticks { text.middle x=(x) y=(Px(baseline)) { (text) } }
        }
    }
}

/// The first and last of some times; zero if there are none.
pub fn extent(times: impl Iterator<Item = i64>) -> [f64; 2] {
    let ends = times.map(|time| [time; 2]).reduce(|[first, last], [time, _]| [first.min(time), last.max(time)]);
    ends.unwrap_or_default().map(|time| time as f64)
}

#[cfg(test)]
mod tests {
    use super::Axis;

    fn labels(axis: Axis) -> String {
        Vec::from_iter(axis.ticks.into_iter().map(|(_, label)| label)).join(" ")
    }

    #[test]
    fn ticks_are_round_and_lie_within_the_range() {
        assert_eq!(labels(Axis::counts(993.0, 1_031.0)), "1,000 1,010 1,020 1,030");
        assert_eq!(labels(Axis::counts(3.0, 3.0)), "3 4");
        assert_eq!(labels(Axis::numbers(0.0, 0.9, "s")), "0s 0.2s 0.4s 0.6s 0.8s");
        assert_eq!(labels(Axis::clock(-200.0, 200.0)), "−00:03 −00:02 −00:01 00:00 00:01 00:02 00:03");
        assert_eq!(labels(Axis::clock(0.0, 400_000.0)), "day 1 day 2 day 3 day 4 day 5");
    }
}
