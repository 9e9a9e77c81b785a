//! Makes up a bus network: a GTFS feed with two peaks, depots on a ring, and their groups.

use std::f64::consts::TAU;
use std::path::Path;

use clap::{Args, value_parser};
use umlauf_engine::Stop;
use umlauf_formats::{Draft, Error, Point, Sheet, clock, km, normal};
use umlauf_problem::arguments::shell_word;
use umlauf_problem::{Generator, Help};

#[derive(Args)]
pub struct Size {
    /// Bus lines, each with about 100 trips
    #[arg(long, value_name = "N", default_value_t = 6, value_parser = value_parser!(u32).range(1..=4000))]
    lines: u32,
    /// Depots; each line may use two or three
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u32).range(1..=1000))]
    depots: u32,
}

impl Generator for Size {
    const HELP: Help = Help {
        about: "A bus network as a GTFS feed, with depots and depot groups",
        examples: &["generate blocks --lines 40 --depots 8 --out timetable"],
    };

    fn generate(&self, seed: u64, draft: Draft, out: &Path, stop: &Stop) -> Result<String, Error> {
        let lines = self.lines as usize;
        let mut random = fastrand::Rng::with_seed(seed);
        let spread = 2.0 + f64::from(self.lines).powf(1.0 / 3.0);
        let terminals: Vec<Point> = (0..lines + 2).map(|_| [(); 2].map(|()| spread * normal(&mut random))).collect();
        let on_ring = |depot| (TAU * f64::from(depot) / f64::from(self.depots)).sin_cos().into();
        let depots: Vec<Point> =
            (0..self.depots).map(on_ring).map(|point: Point| point.map(|axis| spread * axis)).collect();
        write_places(&draft, &terminals, &depots)?;

        let mut routes = draft.sheet("routes.txt", "route_id,route_short_name,route_type")?;
        let mut groups = draft.sheet("depot_groups.csv", "route_id,depot_id")?;
        let mut trips = draft.sheet("trips.txt", "route_id,service_id,trip_id")?;
        let mut calls = draft.sheet("stop_times.txt", "trip_id,stop_sequence,stop_id,arrival_time,departure_time")?;
        for line in 0..lines {
            if stop.is_due() {
                return Err(Error::Stopped);
            }
            let route = format!("{}", line + 1);
            let ends = [line, (line + random.usize(1..terminals.len())) % terminals.len()];
            routes.text(&route).text(&route).whole(3).end_row()?;
            let mut nearest: Vec<usize> = (0..depots.len()).collect();
            let metres = |depot: usize, end: usize| (1e3 * km(depots[depot], terminals[end])) as u64;
            nearest.sort_by_key(|&depot| metres(depot, ends[0]) + metres(depot, ends[1]));
            for depot in nearest.iter().take(random.usize(2..=3)) {
                groups.text(&route).text(&format!("D{}", depot + 1)).end_row()?;
            }
            let headway = [10, 15, 20, 30][random.usize(..4)];
            let minutes = 8 + (2.8 * km(terminals[ends[0]], terminals[ends[1]])) as i64;
            for (direction, stops) in [("a", ends), ("b", [ends[1], ends[0]])] {
                for departure in departures(headway, &mut random) {
                    let trip = format!("{route}{direction}-{departure}");
                    trips.text(&route).text("daily").text(&trip).end_row()?;
                    for (sequence, minute) in [departure, departure + minutes].into_iter().enumerate() {
                        let stop = format!("S{}", stops[sequence]);
                        let time = clock::spell(60 * minute);
                        calls.text(&trip).whole(sequence).text(&stop).text(&time).text(&time).end_row()?;
                    }
                }
            }
        }
        [routes, groups, trips, calls].into_iter().try_for_each(Sheet::finish)?;
        draft.publish_with(None)?;
        let [depots, groups] = ["depots.csv", "depot_groups.csv"].map(|name| shell_word(&out.join(name)));
        let rules = "--layover 3m --max-wait 60m --time-limit 60s";
        Ok(format!("{} --date 2026-03-04 --depots {depots} --depot-groups {groups} {rules}", shell_word(out)))
    }
}

/// Minutes of the day, `headway` apart in the peaks and twice that at other times.
fn departures(headway: i64, random: &mut fastrand::Rng) -> impl Iterator<Item = i64> + use<> {
    let next =
        move |minute: &i64| Some(minute + if matches!(minute / 60, 6..9 | 15..19) { headway } else { 2 * headway });
    std::iter::successors(Some(300 + random.i64(0..2 * headway)), next).take_while(|&minute| minute < 24 * 60)
}

/// Also writes the feed's agency and calendar.
fn write_places(draft: &Draft, terminals: &[Point], depots: &[Point]) -> Result<(), Error> {
    let mut agency = draft.sheet("agency.txt", "agency_name,agency_url,agency_timezone")?;
    agency.text("Made-up buses").text("https://example.org").text("Europe/Berlin").end_row()?;
    let week = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date";
    let mut calendar = draft.sheet("calendar.txt", week)?;
    (0..7).fold(calendar.text("daily"), |sheet, _| sheet.whole(1)).whole(20260101).whole(20261231).end_row()?;
    let mut stops = draft.sheet("stops.txt", "stop_id,stop_name,stop_lat,stop_lon")?;
    for (stop, &point) in terminals.iter().enumerate() {
        stops.text(&format!("S{stop}")).text(&format!("Terminal {stop}")).position(point).end_row()?;
    }
    let mut homes = draft.sheet("depots.csv", "depot_id,lat,lon")?;
    for (depot, &point) in (1..).zip(depots) {
        homes.text(&format!("D{depot}")).position(point).end_row()?;
    }
    [agency, calendar, stops, homes].into_iter().try_for_each(Sheet::finish)
}
