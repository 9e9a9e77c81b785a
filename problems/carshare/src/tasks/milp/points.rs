//! The rows and columns that keep the cars to the points of the chargers.
//!
//! Before each leg there is a session, with a start and a length in seconds. It lies within the stay of the link that is taken,
//! and has one point of its charger. Of two sessions at one point, one ends before the other starts.

use std::collections::BTreeMap;

use umlauf_lp::Model;

use crate::model::{Instance, Span};

type Entries = Vec<(u32, f64)>;

#[derive(Default)]
struct Session {
    /// Its start is no earlier than the stay's, and its end no later.
    rows: [u32; 2],
    /// Within which all its stays lie.
    span: Option<Span>,
    /// By charger: the row that gives it a point.
    chargers: BTreeMap<u32, u32>,
    start: Entries,
    length: Entries,
}

pub(super) struct Points {
    /// By leg.
    sessions: Vec<Session>,
}

impl Points {
    pub fn new(legs: usize) -> Self {
        Self { sessions: (0..legs).map(|_| Session::default()).collect() }
    }

    /// The entries of a link to `leg` with that `stay` at a `charger`. Its times count back from the leg's `start`.
    pub fn link(&mut self, model: &mut Model, leg: usize, start: i64, charger: u32, stay: Span) -> [(u32, f64); 3] {
        let session = &mut self.sessions[leg];
        if session.span.is_none() {
            session.rows = [(); 2].map(|()| model.add_row(0.0, f64::INFINITY));
            let [early, late] = session.rows;
            (session.start, session.length) = (vec![(early, -1.0), (late, 1.0)], vec![(late, -1.0)]);
        }
        session.span = Some([stay[0].min(session.span.map_or(start, |own| own[0])), start]);
        let point = *session.chargers.entry(charger).or_insert_with(|| model.add_row(0.0, 0.0));
        [(session.rows[0], (start - stay[0]) as f64), (session.rows[1], (stay[1] - start) as f64), (point, 1.0)]
    }

    /// Each second of the session before `leg` adds that to a `row`.
    pub fn charge(&mut self, leg: usize, row: u32, each: f64) {
        self.sessions[leg].length.push((row, each));
    }

    /// Its first columns are two for each leg: how long before it the session starts, and its length.
    pub fn finish(mut self, model: &mut Model, instance: &Instance) {
        let points = |charger: u32| 0..instance.points[charger as usize].unwrap_or(0);
        let mut held = BTreeMap::<_, Entries>::new();
        let mut orders = Vec::new();
        for (leg, session) in self.sessions.iter().enumerate() {
            for (&charger, &row) in &session.chargers {
                held.extend(points(charger).map(|point| ((leg, charger, point), vec![(row, -1.0)])));
            }
        }
        for (one, other) in (0..self.sessions.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
            let [first, second] = [&self.sessions[one], &self.sessions[other]];
            let Some((a, b)) = first.span.zip(second.span).filter(|(a, b)| a[0] < b[1] && b[0] < a[1]) else {
                continue;
            };
            let mut shared = Entries::new();
            for (charger, point) in first
                .chargers
                .keys()
                .filter(|own| second.chargers.contains_key(own))
                .flat_map(|&own| points(own).map(move |point| (own, point)))
            {
                let row = model.add_row(f64::NEG_INFINITY, 1.0);
                [one, other]
                    .into_iter()
                    .for_each(|leg| held.entry((leg, charger, point)).or_default().push((row, 1.0)));
                shared.push((row, -1.0));
            }
            for (early, late, [ending, starting]) in
                [(one, other, [a, b]), (other, one, [b, a])].into_iter().filter(|_| !shared.is_empty())
            {
                let big_m = (ending[1] - starting[0]) as f64;
                let row = model.add_row(f64::NEG_INFINITY, (starting[1] - ending[1]) as f64 + big_m);
                self.sessions[early].start.push((row, -1.0));
                self.sessions[early].length.push((row, 1.0));
                self.sessions[late].start.push((row, 1.0));
                orders.push([&shared[..], &[(row, big_m)]].concat());
            }
        }
        for Session { span, start, length, .. } in self.sessions {
            let most = span.map_or(0.0, |[first, last]| (last - first) as f64);
            [start, length].into_iter().for_each(|entries| model.add_column(0.0, most, true, entries));
        }
        held.into_values().chain(orders).for_each(|entries| model.add_column(0.0, 1.0, true, entries));
    }
}
