//! How the best solution and the bounds came closer over time.

use maud::{Markup, html};
use umlauf_engine::{Standing, Summary};

use crate::draw::{Axis, Plot, WIDTH, legend};
use crate::page::section;
use crate::text::float;

const MAX_MOMENTS: usize = 1000;

/// Standings, each with the seconds since the run began.
#[derive(Clone, Default)]
pub struct History {
    moments: Vec<(f64, Standing)>,
    seconds: f64,
}

/// The best value so far, and its bound.
type Pair = [Option<f64>; 2];

impl History {
    pub fn add(&mut self, seconds: f64, standing: Standing) {
        if self.moments.len() >= MAX_MOMENTS {
            // Keeps the first moment, and the last of each slice of time.
            let slice = |time: f64| (time / seconds * (MAX_MOMENTS / 2) as f64) as usize;
            let lasts = self.moments[1..].chunk_by(|one, next| slice(one.0) == slice(next.0)).filter_map(<[_]>::last);
            self.moments = self.moments[..1].iter().chain(lasts).copied().collect();
        }
        self.moments.push((seconds, standing));
    }

    pub fn is_empty(&self) -> bool {
        self.moments.is_empty()
    }

    pub fn end(&mut self, seconds: f64) {
        self.seconds = seconds;
    }

    /// Nothing, unless it has been ended.
    pub fn draw(&self, summary: &Summary) -> Markup {
        if self.seconds == 0.0 || !summary.status.has_solution() {
            return html! {};
        }
        let vehicles = |now: &Standing| [now.vehicles, Some(now.vehicles_bound)].map(|count| count.map(f64::from));
        let cost = |now: &Standing| [now.cost, now.cost_bound].map(|cost| cost.map(|cost| cost as f64));
        let caption = "The least possible lies between the two lines. Values far from the last ones are off the chart.";
        let width = if summary.vehicles_bound.is_some() { WIDTH / 2.0 } else { WIDTH };
        let charts = html! {
            (legend(&[("loaded", "Best so far"), ("proof", "Lower bound")]))
            .pair {
                @if summary.vehicles_bound.is_some() {
                    (self.chart("Vehicles", width, vehicles, [&summary.vehicles, &summary.vehicles_bound].map(float)))
                }
                (self.chart("Cost", width, cost, [&summary.cost, &summary.cost_bound].map(float)))
            }
        };
        section("Bounds over time", caption, charts)
    }

    fn chart(&self, name: &str, width: f64, pair: impl Fn(&Standing) -> Pair, last: Pair) -> Markup {
        let moments = self.moments.iter().map(|(time, standing)| (*time, pair(standing))).chain([(self.seconds, last)]);
        let line = |side: usize| Vec::from_iter(moments.clone().filter_map(|(time, pair)| Some([time, pair[side]?])));
        let [best, bound] = last.map(Option::unwrap_or_default);
        let lines = [line(0), line(1)];
        let values =
            lines.iter().flatten().map(|[_, value]| *value).filter(|value| (0.7 * bound..=1.3 * best).contains(value));
        let [low, high] = values.fold([bound, best], |[low, high], value| [low.min(value), high.max(value)]);
        let margin = (0.05 * (high - low)).max(1.0);
        let time = Axis::numbers(0.0, self.seconds, " s");
        let plot = Plot::new(time, Axis::counts(low - margin, high + margin), [width, 190.0]);
        let marks = html! { (plot.steps("loaded", &lines[0])) (plot.steps("proof", &lines[1])) };
        html! { div { h3 { (name) } (plot.frame(&format!("{name} over time, with the bound"), marks)) } }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_history_is_thinned_but_keeps_both_ends() {
        let mut history = History::default();
        for step in 0..100_000 {
            history.add(f64::from(step), Standing { vehicles_bound: step, ..Standing::default() });
        }
        let bounds = Vec::from_iter(history.moments.iter().map(|(_, standing)| standing.vehicles_bound));
        assert!(bounds.len() <= MAX_MOMENTS && bounds.windows(2).all(|pair| pair[1] - pair[0] < 1000));
        assert_eq!([bounds[0], bounds[bounds.len() - 1]], [0, 99_999]);
    }
}
