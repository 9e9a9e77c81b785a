//! `report.html`: the answer and how good it is, then the problem's pictures, then the run.

use maud::{Markup, html};
use umlauf_engine::{Status, Summary, gap};

use crate::facts::Facts;
use crate::history::History;
use crate::page::{page, section};
use crate::text::{float, label, number, shortened};

const MAX_INPUTS: usize = 8;
const MAX_WARNINGS: usize = 20;
const MAX_MESSAGE: usize = 1000;

/// What a problem shows of its solution. The default is for a result without one.
#[derive(Default)]
pub struct View {
    pub headline: String,
    pub figures: Vec<Figure>,
    /// Why the bounds hold.
    pub proof: &'static str,
    pub pictures: Markup,
}

pub struct Figure {
    name: &'static str,
    value: f64,
    /// No solution has less.
    bound: Option<f64>,
}

/// What the summary does not tell about a run.
#[derive(Default)]
pub struct Run {
    /// The names of the input files.
    pub inputs: Vec<String>,
    pub warnings: Vec<String>,
    pub history: History,
}

impl Figure {
    pub fn plain(name: &'static str, value: f64) -> Self {
        Self { name, value, bound: None }
    }

    pub fn vehicles(name: &'static str, summary: &Summary) -> Self {
        Self { name, value: float(&summary.vehicles).unwrap_or_default(), bound: float(&summary.vehicles_bound) }
    }

    pub fn cost(name: &'static str, summary: &Summary) -> Self {
        Self { name, value: float(&summary.cost).unwrap_or_default(), bound: float(&summary.cost_bound) }
    }

    /// One of the summary's own keys.
    pub fn detail(name: &'static str, summary: &Summary, key: &str) -> Self {
        Self::plain(name, summary.details.get(key).and_then(|value| value.as_f64()).unwrap_or_default())
    }

    pub fn unmet(name: &'static str, summary: &Summary) -> Self {
        let [value, bound] = Summary::UNMET.map(|key| Self::detail(name, summary, key).value);
        Self { name, value, bound: Some(bound) }
    }

    pub fn value(&self) -> f64 {
        self.value
    }

    /// In per cent of the bound, rounded up.
    fn gap(&self) -> Option<f64> {
        Some(100.0 * gap(self.value, self.bound?)?)
    }

    fn quality(&self) -> String {
        match (self.bound, self.gap()) {
            (None, _) => String::new(),
            (Some(bound), _) if bound == self.value => "proven least".into(),
            (Some(bound), None) => format!("at least {}", number(bound)),
            (Some(bound), Some(gap)) => format!("at least {}: a gap of {}%", number(bound), number(gap)),
        }
    }
}

fn verdict(status: Status, figures: &[Figure]) -> String {
    let open = figures.iter().find(|figure| figure.bound.is_some_and(|bound| bound < figure.value));
    match (status, open.and_then(|figure| Some((figure.name, figure.gap()?)))) {
        (Status::Optimal, _) => "Proven optimal".into(),
        (Status::Feasible, Some((name, gap))) => {
            format!("Feasible: {} within {}% of the least", name.to_lowercase(), number(gap))
        }
        (Status::Feasible, None) => "Feasible, not proven optimal".into(),
        (Status::Infeasible, _) => "Infeasible".into(),
        (Status::Unknown, _) => "Unknown".into(),
    }
}

fn file_name(path: &str) -> &str {
    path.trim_end_matches('/').rsplit('/').next().unwrap_or_default()
}

impl Run {
    fn input_names(&self) -> String {
        let names = Vec::from_iter(self.inputs.iter().take(MAX_INPUTS).map(|path| label(file_name(path)))).join(", ");
        let more = self.inputs.len().saturating_sub(MAX_INPUTS);
        if more > 0 { format!("{names} and {more} more") } else { names }
    }

    /// A report gets passed on, so it names files without their folders.
    fn without_folders(&self, message: &str) -> String {
        let paths = self.inputs.iter().filter_map(|name| name.split('#').next());
        shortened(&paths.fold(message.to_owned(), |message, path| message.replace(path, file_name(path))), MAX_MESSAGE)
    }
}

pub fn report(summary: &Summary, view: &View, run: &Run, facts: &Facts) -> String {
    let headline = if summary.status.has_solution() { &view.headline } else { "There is no solution" };
    let reason = summary.details.get("reason").and_then(|reason| reason.as_str());
    let body = html! {
        header {
            p.caption { "umlauf " (summary.problem) " · " (run.input_names()) }
            h1 { (headline) }
            span class={ "badge " (summary.status) } { (verdict(summary.status, &view.figures)) }
            dl {
                @for figure in &view.figures {
                    div { dt { (figure.name) } dd { b { (number(figure.value)) } br; (figure.quality()) } }
                }
            }
            p { (reason.map_or(view.proof.into(), |reason| shortened(reason, MAX_MESSAGE))) }
        }
        @if !run.warnings.is_empty() {
            (section("Warnings", "", html! {
                ul {
                    @for warning in run.warnings.iter().take(MAX_WARNINGS) { li { (run.without_folders(warning)) } }
                    @if run.warnings.len() > MAX_WARNINGS { li { "and " (run.warnings.len() - MAX_WARNINGS) " more" } }
                }
            }))
        }
        (run.history.draw(summary))
        (view.pictures)
        (section("Summary", "summary.json has the exact figures.", html! {
            table { @for (name, value) in facts { tr { th { (name) } td { (value) } } } }
        }))
    };
    page(&format!("{headline} · umlauf {}", summary.problem), None, body)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_is_never_shown_as_smaller_than_it_is() {
        let quality = |value, bound| Figure { name: "Cost", value, bound: Some(bound) }.quality();
        assert_eq!(quality(101.0, 100.0), "at least 100: a gap of 1%");
        assert_eq!(quality(1e9 + 1.0, 1e9), "at least 1,000,000,000: a gap of 0.01%");
        assert_eq!([quality(5.0, 0.0), quality(5.0, 5.0)], ["at least 0", "proven least"]);
    }
}
