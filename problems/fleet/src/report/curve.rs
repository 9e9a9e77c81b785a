//! The fleet against its empty travel.

use maud::{Markup, html};
use umlauf_report::{Axis, Plot, WIDTH, number, section, table};

use super::shown::{Fleet, vehicles};
use crate::check::Point;

impl Fleet<'_> {
    pub(super) fn curve(&self) -> Markup {
        let Some(points @ [first, .., last]) = self.curve else { return html! {} };
        let unit = 10f64.powi(self.model.cost_places() as i32);
        let place = |point: &Point| [vehicles(point.vehicles), vehicles(point.cost) / unit];
        let noted = |point: &Point| {
            let [size, cost] = place(point).map(number);
            (place(point), format!("Vehicles: {size}\n{}: {cost}", self.cost_name()))
        };
        let (across, up) =
            (Axis::numbers(place(first)[0], place(last)[0], ""), Axis::numbers(0.0, place(first)[1], ""));
        let (plot, name) = (Plot::new(across, up, [WIDTH, 280.0]), "Fleet against empty travel");
        let body = html! {
            .wide { (plot.frame(name, plot.curve("empty", &Vec::from_iter(points.iter().map(noted))))) }
            (table(["Vehicles", self.cost_name()], points.iter().map(|point| place(point).map(Into::into))))
        };
        let caption = format!(
            "{} by the number of vehicles. Each dot is proven, and between two the least lies on the line or below.",
            self.cost_name()
        );
        section(name, &caption, body)
    }
}
