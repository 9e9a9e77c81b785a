//! The chargers' use, the depots' power, and the night.

use maud::{Markup, html};
use umlauf_report::{Axis, Cell, Detail, MAX_ROWS, Plot, WIDTH, clock, label, number, omitted, section, table};

use crate::check::{BatteryUse, Night, Session, kwh, total_power};
use crate::model::{Charger, Energy, Instance, Timetable};

const PLOT_HEIGHT: f64 = 120.0;

/// So many chargers have their charts unfolded.
const UNFOLDED: usize = 6;

/// The charges at one charger, which are not none.
struct Site<'a> {
    name: String,
    charger: &'a Charger,
    sessions: &'a [Session],
    /// From each time on: the points that are held, and the kW.
    points: Vec<[f64; 2]>,
    power: Vec<[f64; 2]>,
}

fn in_kwh(energy: Energy) -> f64 {
    kwh(energy).to_f64().round()
}

/// The first time at which it is highest.
fn peak(steps: &[[f64; 2]]) -> [f64; 2] {
    steps.iter().fold([0.0; 2], |best, &step| if step[1] > best[1] { step } else { best })
}

impl<'a> Site<'a> {
    fn new(timetable: &'a Timetable, sessions: &'a [Session]) -> Self {
        let charger = &timetable.chargers[sessions[0].charge.charger as usize];
        let is_depot = timetable.first_garage.is_some_and(|first| charger.place >= first);
        let name = format!("{}{}", if is_depot { "Depot " } else { "" }, label(timetable.name_of(charger)));
        let mut changes = Vec::from_iter(sessions.iter().flat_map(|own| [(own.charge.start, 1), (own.charge.end, -1)]));
        changes.sort_unstable();
        let held = |held: &mut i32, (time, change): (i64, i32)| {
            *held += change;
            Some([time as f64, f64::from(*held)])
        };
        let power = total_power(sessions).into_iter().map(|(time, watts)| [time as f64, watts as f64 / 1e3]).collect();
        Self { name, charger, sessions, points: changes.into_iter().scan(0, held).collect(), power }
    }

    fn row(&self) -> [Cell; 7] {
        let hours = self.sessions.iter().map(|own| own.charge.end - own.charge.start).sum::<i64>() as f64 / 3600.0;
        let [time, kw] = peak(&self.power);
        let points = self.charger.points.map(|all| format!(" of {all}")).unwrap_or_default();
        [
            self.name.as_str().into(),
            (self.sessions.len() as f64).into(),
            in_kwh(self.sessions.iter().map(|own| own.energy).sum()).into(),
            ((hours * 10.0).round() / 10.0).into(),
            Cell::Number(number(peak(&self.points)[1]) + &points),
            kw.into(),
            Cell::Number(clock(time as i64)),
        ]
    }

    fn charts(&self, [first, last]: [f64; 2], is_open: bool) -> Markup {
        let chart = |what: &str, class: &str, steps: &[[f64; 2]], up: Axis| {
            let plot = Plot::new(Axis::clock(first, last), up, [WIDTH, PLOT_HEIGHT]);
            let steps = Vec::from_iter([[first, 0.0]].into_iter().chain(steps.iter().copied()));
            html! { .wide { (plot.frame(&format!("{}: {what}", self.name), plot.area(class, &steps))) } }
        };
        let ([time, kw], points) = (peak(&self.power), self.charger.points.map_or(peak(&self.points)[1], f64::from));
        html! {
            details open[is_open] {
                summary { (self.name) ": a peak of " (number(kw)) " kW at " (clock(time as i64)) }
                (chart("points in use", "proof", &self.points, Axis::counts(0.0, points)))
                (chart("power", "loaded", &self.power, Axis::numbers(0.0, kw, " kW")))
            }
        }
    }
}

/// `span` is that of the day.
pub(super) fn draw(instance: &Instance, used: &BatteryUse, span: [f64; 2], detail: Detail) -> Markup {
    let Some(timetable) = instance.timetable() else { return html! {} };
    let by_charger = used.sessions.chunk_by(|one, next| one.charge.charger == next.charge.charger);
    let mut sites = Vec::from_iter(by_charger.map(|own| Site::new(timetable, own)));
    sites.sort_by_key(|site| timetable.first_garage.is_none_or(|first| site.charger.place < first));
    let shown = detail.first(&sites[..sites.len().min(MAX_ROWS)], |site| site.points.len() + site.power.len() + 100);
    let chargers = html! {
        @if sites.is_empty() { p { "No vehicle charges during its day." } } @else {
            (table(["Charger", "Charges", "kWh", "Hours", "Most points", "Peak kW", "At"], shown.iter().map(Site::row)))
            @for (number, site) in shown.iter().enumerate() { (site.charts(span, number < UNFOLDED)) }
            (omitted(shown.len(), sites.len(), "chargers", "charging.csv"))
        }
    };
    html! {
        (section("Chargers", "The points in use and the power, during the day's work. Those that no vehicle needs are left out.", chargers))
        @if !used.nights.is_empty() { (nights(instance, &used.nights)) }
    }
}

fn nights(instance: &Instance, nights: &[Night]) -> Markup {
    let row = |night: &Night| {
        let verdict = match night.short_by {
            Some(0) => "Yes".into(),
            Some(seconds) => format!("No, by {} min", number((seconds as f64 / 60.0).ceil())),
            None => "No charger there fills them".into(),
        };
        let id = &*instance.depots[night.depot as usize].id;
        [id.into(), (night.vehicles as f64).into(), in_kwh(night.energy).into(), verdict.as_str().into()]
    };
    let shown = &nights[..nights.len().min(MAX_ROWS)];
    let body = html! {
        (table(["Depot", "Vehicles", "kWh to refill", "The night suffices"], shown.iter().map(row)))
        (omitted(shown.len(), nights.len(), "depots", "night.csv"))
    };
    section(
        "The night",
        "Each depot's vehicles charge in the order in which they come home, for the same day again.",
        body,
    )
}
