//! The fleet over the day, and the windows.

use std::ops::Range;

use maud::{Markup, html};
use umlauf_report::{Axis, Bar, Lane, Plot, WIDTH, clock, gantt, legend, number, section};

use super::shown::{Fleet, vehicles};
use crate::check::Usage;
use crate::model::Model;

/// More intervals than this are drawn as the means of several.
const MAX_STEPS: usize = 900;

impl Fleet<'_> {
    fn time(&self, interval: usize) -> f64 {
        interval as f64 * self.interval_seconds
    }

    fn axis(&self) -> Axis {
        Axis::clock(0.0, self.time(self.model.intervals()))
    }

    pub(super) fn intervals(&self, range: &Range<usize>) -> String {
        let [from, to] = [range.start, range.end].map(|interval| clock(self.time(interval) as i64));
        match range.len() {
            _ if matches!(self.model, Model::Exact(_)) => format!("the time from {from} to {to}"),
            1 => format!("interval {}, {from} to {to}", range.start),
            _ => format!("intervals {} to {}, {from} to {to}", range.start, range.end - 1),
        }
    }

    pub(super) fn day(&self) -> Markup {
        let each = self.usage.len().div_ceil(MAX_STEPS).max(1);
        let step = |(number, usage): (usize, &[Usage])| {
            let sum = |of: fn(&Usage) -> i64| usage.iter().map(|one| vehicles(of(one))).sum::<f64>();
            let sums = [sum(|one| one.loaded), sum(|one| one.empty), sum(|one| one.idle)];
            (number * each..number * each + usage.len(), sums.map(|sum| sum / usage.len() as f64))
        };
        let steps = Vec::from_iter(self.usage.chunks(each).enumerate().map(step));
        let stacked = |layers: usize| {
            let starts = steps.iter().map(|(range, parts)| (range.start, parts));
            let corners = starts.chain(steps.last().map(|(range, parts)| (range.end, parts)));
            Vec::from_iter(corners.map(|(interval, parts)| [self.time(interval), parts[..layers].iter().sum()]))
        };
        let plot = Plot::new(self.axis(), Axis::numbers(0.0, steps[0].1.iter().sum(), ""), [WIDTH, 280.0]);
        let marks = html! {
            @for (class, layers) in [("idle", 3), ("empty", 2), ("loaded", 1)] { (plot.area(class, &stacked(layers))) }
            @for (range, parts) in &steps {
                @let [loaded, empty, idle] = parts.map(number);
                @let note = format!("{}\n{loaded} loaded, {empty} empty, {idle} idle", self.intervals(range));
                (plot.note([range.start, range.end].map(|interval| self.time(interval)), &note))
            }
        };
        let name = "Vehicles over the day";
        let unit = if matches!(self.model, Model::Exact(_)) { "seconds" } else { "intervals" };
        let means = if each > 1 { format!(" Each step is the mean of {each} {unit}.") } else { String::new() };
        let charts = html! {
            (legend(&[("loaded", "Loaded"), ("empty", "Empty"), ("idle", "Idle")]))
            .wide { (plot.frame(name, marks)) }
            @if matches!(self.model, Model::ByInterval(_)) && !self.model.is_cyclic() {
                h3 { "The windows of the solve, and the cut that bounds the fleet" }
                (gantt("Windows", &self.axis(), &self.lanes()))
            }
        };
        let again = if self.model.is_cyclic() { " At its end it begins again." } else { "" };
        section(name, &format!("Time counts from the start of interval 0.{again}{means}"), charts)
    }

    /// Windows that overlap take turns in the lanes.
    fn lanes(&self) -> Vec<Lane> {
        let bar = |class, range: &Range<usize>, name: String| Bar {
            class,
            span: [range.start, range.end].map(|interval| self.time(interval)),
            note: (self.windows.len() <= MAX_STEPS).then(|| format!("{name}: {}", self.intervals(range))),
        };
        let deep = self.windows.iter().take_while(|window| window.start < self.windows[0].end).count().clamp(1, 12);
        let lane = |first: usize| {
            let own = self.windows.iter().zip(1..).skip(first).step_by(deep);
            let bars = own.map(|(window, number)| bar("c2", window, format!("Window {number}"))).collect();
            let label = if first == 0 { "Windows" } else { "" };
            Lane { label: label.into(), note: "Windows".into(), bars, ..Lane::default() }
        };
        // A zone's time in the cut is the end of the interval before.
        let cut = self.solution.cut.iter().map(|&time| (time as usize).max(1));
        let range = cut.clone().min().unwrap_or(1) - 1..cut.max().unwrap_or(1);
        let bars = vec![bar("proof", &range, "The cut".into())];
        let cut = Lane { label: "Cut".into(), note: "The cut".into(), bars, ..Lane::default() };
        (0..deep).map(lane).chain([cut]).collect()
    }
}
