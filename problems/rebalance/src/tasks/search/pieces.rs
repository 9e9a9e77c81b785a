//! Tours with their running sums, and what a tour made of pieces of them would cost.
//!
//! Metres and seconds follow from the sums at once, and turn down most changes. Loads are walked through,
//! but only until they are what they were before. From an open depot a carrier can leave with any load,
//! so the walk keeps the range of loads that are still possible.

use crate::model::DEPOT;
use crate::tasks::map::Map;
use crate::tasks::routes::{Route, Visit};

/// A change is taken to mend no overload that comes this many visits after its last cut.
const AFTERMATH: usize = 25;

#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub metres: i64,
    /// With the handling.
    pub seconds: i64,
    /// Vehicles times seconds.
    pub riding: i64,
    pub overload: i64,
}

/// How a carrier leaves a visit.
#[derive(Clone, Copy, Default, PartialEq)]
struct Load {
    least: i64,
    most: i64,
    /// The driving since an open depot, where riding has a cost.
    driven: i64,
}

impl Load {
    #[inline]
    fn visit(&mut self, map: &Map, seconds: i64, visit: Visit, is_end: bool, totals: &mut Totals) {
        let instance = &*map.instance;
        totals.riding += self.least * seconds;
        if visit.station == DEPOT && instance.is_depot_open {
            *self = Self { least: 0, most: instance.capacity, driven: 0 };
            return;
        }
        let (least, most) = (self.least + visit.loaded, self.most + visit.loaded);
        let [low, high] = if is_end { [0; 2] } else { map.windows[visit.station as usize] };
        if instance.is_depot_open && instance.riding_cost > 0 {
            self.driven += seconds;
            totals.riding += (low - least).max(0) * self.driven;
        }
        totals.overload += (low - most).max(0) + (least - high).max(0);
        (self.least, self.most) = (least.max(low).min(high), most.max(low).min(high));
    }
}

#[derive(Clone, Copy, Default)]
struct Mark {
    load: Load,
    totals: Totals,
    /// The metres and seconds of the same visits in the other direction.
    back: [i64; 2],
}

#[derive(Default)]
pub(super) struct Line {
    pub visits: Route,
    /// By visit: the sums up to and with it.
    marks: Vec<Mark>,
}

impl Line {
    /// The first `same` visits are as they were.
    pub fn set(&mut self, map: &Map, visits: Route, same: usize) {
        self.marks.truncate(same.min(visits.len() - 1).min(self.marks.len().saturating_sub(1)));
        for position in self.marks.len()..visits.len() {
            let mut mark = self.marks.last().copied().unwrap_or_default();
            let visit = visits[position];
            let Visit { station: from, loaded: loaded_before } = visits[position.max(1) - 1];
            let seconds = map.seconds(from, visit.station);
            mark.load.visit(map, seconds, visit, position + 1 == visits.len(), &mut mark.totals);
            mark.totals.metres += map.metres(from, visit.station);
            mark.totals.seconds += seconds + map.handling(visit.station, visit.loaded);
            mark.back[0] += map.metres(visit.station, from);
            mark.back[1] += map.seconds(visit.station, from) + map.handling(from, loaded_before);
            self.marks.push(mark);
        }
        self.visits = visits;
    }

    pub fn totals(&self) -> Totals {
        self.marks[self.marks.len() - 1].totals
    }

    /// The most that the carrier can take after `position`, and the most that it can drop.
    pub fn room(&self, map: &Map, position: usize) -> [i64; 2] {
        let load = self.marks[position].load;
        [map.instance.capacity - load.least, load.most]
    }
}

pub(super) struct Prices {
    carrier: f64,
    metre: f64,
    riding: f64,
    pub overload: f64,
    pub overtime: f64,
    pub unmet: f64,
}

impl Prices {
    pub fn new(map: &Map) -> Self {
        let [carrier, metre, riding] =
            [map.instance.carrier_cost, map.instance.metre_cost, map.instance.riding_cost].map(|cost| cost as f64);
        Self { carrier, metre, riding, overload: 0.0, overtime: 0.0, unmet: 0.0 }
    }

    #[inline]
    fn driving(&self, metres: i64, visits: usize) -> f64 {
        self.metre * metres as f64 + if visits > 2 { self.carrier } else { 0.0 }
    }

    /// Without the faults.
    pub fn plain(&self, totals: &Totals, visits: usize) -> f64 {
        self.driving(totals.metres, visits) + self.riding * totals.riding as f64
    }
}

#[derive(Clone, Copy)]
pub(super) enum Piece {
    /// The visits of a line from the first position to the last, backwards if that is lower.
    Span(usize, usize, usize),
    One(Visit),
}

/// New tours for one or two lines. Each begins with a span from its own start, and ends with one to an end.
#[derive(Default)]
pub(super) struct Change {
    pieces: Vec<Piece>,
    /// Where the second line's pieces begin.
    second: Option<usize>,
    /// The stations from which more is taken, or less.
    pub taken: Vec<(u32, i64)>,
}

impl Change {
    pub fn clear(&mut self) -> &mut Self {
        self.pieces.clear();
        self.second = None;
        self.taken.clear();
        self
    }

    pub fn next_line(&mut self) -> &mut Self {
        self.second = Some(self.pieces.len());
        self
    }

    #[inline]
    pub fn span(&mut self, line: usize, range: std::ops::Range<usize>, is_reversed: bool) -> &mut Self {
        if !range.is_empty() {
            let (first, last) = if is_reversed { (range.end - 1, range.start) } else { (range.start, range.end - 1) };
            self.pieces.push(Piece::Span(line, first, last));
        }
        self
    }

    /// Nothing, if it is an idle visit to a station.
    pub fn visit(&mut self, visit: Visit) -> &mut Self {
        self.pieces.extend((visit.loaded != 0 || visit.station == DEPOT).then_some(Piece::One(visit)));
        self
    }

    pub fn waypoint(&mut self, station: u32) -> &mut Self {
        self.pieces.push(Piece::One(Visit { station, loaded: 0 }));
        self
    }

    /// Each line that changes, with its pieces.
    #[inline]
    fn parts(&self) -> impl Iterator<Item = (usize, &[Piece])> {
        let (first, second) = self.pieces.split_at(self.second.unwrap_or(self.pieces.len()));
        [first, second].into_iter().filter_map(|pieces| match pieces.first()? {
            Piece::Span(line, ..) => Some((*line, pieces)),
            Piece::One(_) => None,
        })
    }

    pub fn routes(&self, lines: &[Line]) -> Vec<(usize, Route)> {
        let route = |pieces: &[Piece]| {
            let mut route = Route::new();
            for &piece in pieces {
                match piece {
                    Piece::One(visit) => route.push(visit),
                    Piece::Span(line, first, last) if first <= last => {
                        route.extend_from_slice(&lines[line].visits[first..=last])
                    }
                    Piece::Span(line, first, last) => route.extend(lines[line].visits[last..=first].iter().rev()),
                }
            }
            route
        };
        self.parts().map(|(line, pieces)| (line, route(pieces))).collect()
    }

    /// None if it is more than `allowed`.
    #[inline]
    pub fn cost(&self, map: &Map, lines: &[Line], prices: &Prices, allowed: f64) -> Option<f64> {
        let overtime = |seconds: i64| prices.overtime * (seconds - map.shift).max(0) as f64;
        let mut cost = 0.0;
        let mut mendable = 0;
        let mut riding = 0;
        for (number, pieces) in self.parts() {
            let old = lines[number].totals();
            let (metres, seconds, visits) = driven(map, lines, pieces);
            cost += prices.driving(metres, visits) + overtime(seconds);
            cost -= prices.driving(old.metres, lines[number].visits.len()) + overtime(old.seconds);
            mendable += old.overload - lasting_overload(lines, pieces);
            riding += old.riding;
        }
        let mut slack = allowed - cost + prices.overload * mendable as f64 + prices.riding * riding as f64;
        for (number, pieces) in self.parts() {
            let lasting = lasting_overload(lines, pieces);
            let (new, old) = (loaded(map, lines, pieces, prices, slack)?, lines[number].totals());
            cost += prices.overload * (new.overload - old.overload) as f64
                + prices.riding * (new.riding - old.riding) as f64;
            slack -= prices.overload * (new.overload - lasting) as f64 + prices.riding * new.riding as f64;
        }
        (cost <= allowed).then_some(cost)
    }
}

/// The overload in the first piece, and that late in the last.
#[inline]
fn lasting_overload(lines: &[Line], pieces: &[Piece]) -> i64 {
    let [Piece::Span(own, _, last), .., Piece::Span(other, first, _)] = *pieces else { return 0 };
    let line = &lines[other];
    let late = line.marks.get(first + AFTERMATH).map_or(0, |mark| line.totals().overload - mark.totals.overload);
    lines[own].marks[last].totals.overload + late
}

/// The metres, the seconds and the visits.
#[inline]
fn driven(map: &Map, lines: &[Line], pieces: &[Piece]) -> (i64, i64, usize) {
    let (mut metres, mut seconds, mut count) = (0, 0, 0);
    let mut here = DEPOT;
    for &piece in pieces {
        let (visit, end) = match piece {
            Piece::One(visit) => (visit, visit.station),
            Piece::Span(line, first, last) => {
                let Line { visits, marks } = &lines[line];
                let (from, to) = (&marks[first], &marks[last]);
                metres += if first <= last { to.totals.metres - from.totals.metres } else { from.back[0] - to.back[0] };
                seconds +=
                    if first <= last { to.totals.seconds - from.totals.seconds } else { from.back[1] - to.back[1] };
                count += first.abs_diff(last);
                (visits[first], visits[last].station)
            }
        };
        let drive = map.cheap.drives.get(here, visit.station);
        metres += i64::from(drive.metres);
        seconds += i64::from(drive.seconds) + map.handling(visit.station, visit.loaded);
        (count, here) = (count + 1, end);
    }
    (metres, seconds, count)
}

/// The riding and the overload. None as soon as their new part costs more than `slack`.
#[inline]
fn loaded(map: &Map, lines: &[Line], pieces: &[Piece], prices: &Prices, slack: f64) -> Option<Totals> {
    let Piece::Span(own, _, last) = pieces[0] else { return None };
    let Mark { mut load, mut totals, .. } = *lines[own].marks.get(last).filter(|_| slack >= 0.0)?;
    let mut here = lines[own].visits[last].station;
    let most = totals.overload + (slack / prices.overload) as i64;
    let step = |here: &mut u32, load: &mut Load, totals: &mut Totals, visit: Visit, is_end: bool| {
        let seconds = if prices.riding > 0.0 { map.seconds(*here, visit.station) } else { 0 };
        load.visit(map, seconds, visit, is_end, totals);
        *here = visit.station;
    };
    for (number, &piece) in pieces.iter().enumerate().skip(1) {
        match piece {
            Piece::One(visit) => step(&mut here, &mut load, &mut totals, visit, false),
            Piece::Span(line, first, last) if first <= last => {
                let Line { visits, marks } = &lines[line];
                let is_last = number + 1 == pieces.len();
                for position in first..=last {
                    step(&mut here, &mut load, &mut totals, visits[position], is_last && position == last);
                    if load == marks[position].load && position + 1 < last {
                        totals.riding += marks[last - 1].totals.riding - marks[position].totals.riding;
                        totals.overload += marks[last - 1].totals.overload - marks[position].totals.overload;
                        (here, load) = (visits[last - 1].station, marks[last - 1].load);
                        step(&mut here, &mut load, &mut totals, visits[last], is_last);
                        break;
                    } else if totals.overload > most && !(is_last && position > first + AFTERMATH) {
                        return None;
                    }
                }
            }
            Piece::Span(line, first, last) => {
                for &visit in lines[line].visits[last..=first].iter().rev() {
                    step(&mut here, &mut load, &mut totals, visit, false);
                    (totals.overload <= most).then_some(())?;
                }
            }
        }
    }
    Some(totals)
}
