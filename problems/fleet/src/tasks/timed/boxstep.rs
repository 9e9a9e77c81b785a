//! One step of the boxstep method: the cheapest flow between segments while each potential stays near its *centre*.
//!
//! A segment may borrow flow at its centre plus a *radius*, and shed it at its centre less that. These *artificial*
//! arcs lead to the root, so the simplex's tree is bushy and its pivots are local. The potentials that it ends with are
//! the next step's centres. Once no artificial arc has flow, the boxes hold an optimum (Marsten, Hogan and Blankenship,
//! 1975).
//!
//! The centres must be nearly feasible. Otherwise flow is borrowed at one end of a move only to be shed at the other,
//! and undoing that takes many more pivots than the box saves.
//!
//! Node numbers: the segments, then the source of what enters, then the root. The source has some vehicles, and
//! *hires* more at a price.

use umlauf_engine::Stop;
use umlauf_flow::{Arc, FlowError, Simplex};

use super::network::Horizon;
use super::pricing::Pricer;
use super::segments::Segment;
use super::timing::Timing;
use crate::model::EmptyTrip;
use crate::tasks::sweeps::{Blocks, Sweeper};

// These were chosen by experiment on the benchmark cities.

/// Scans have run dry once one brings this share of the best scan's pivots. Short of the optimum, that must also be
/// at most this share of the segments.
const DRY: f64 = 0.3;
const FEW_PIVOTS: f64 = 0.005;

/// An arc is kept while its reduced cost is below this share of a short move's cost.
const KEPT_SLACK: f64 = 0.5;

/// How far a step looks.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    /// At the shortlist alone.
    Shortlist,
    /// It extends the shortlist once.
    Extension,
    /// It ends only when no pair at all can lower the cost.
    All,
}

/// What a step ends with.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// The artificial arcs with flow, and the sum of that.
    pub artificials: usize,
    pub infeasibility: i128,
    pub hired: i64,
    /// No arc has a negative reduced cost.
    pub is_optimal: bool,
}

pub(super) struct Boxstep<'a> {
    horizon: &'a Horizon<'a>,
    balances: &'a [i64],
    /// The vehicles that the source has.
    given: i64,
    /// Of a hired vehicle. No potential is higher.
    pub price: i64,
    pub pricer: Pricer<'a>,
    pub segments: Vec<Segment>,
    /// By segment: the sum of its balances.
    supplies: Vec<i64>,
    /// The flows between zones.
    moves: Vec<(Arc, i64)>,
    sweeper: Sweeper,
}

/// The arcs of a segment that are not moves.
#[derive(Clone, Copy)]
struct Boxes {
    source: u32,
    intervals: u32,
    radius: i64,
    price: i64,
}

impl Boxes {
    fn root(self) -> u32 {
        self.source + 1
    }

    fn wait(self, number: u32, segment: &Segment) -> Arc {
        Arc { tail: if segment.start == 0 { self.source } else { number - 1 }, head: number, cost: 0 }
    }

    /// It is always dearer than hiring and waiting, so no tie keeps it in use.
    fn borrow(self, number: u32, segment: &Segment) -> Arc {
        Arc { tail: self.root(), head: number, cost: (segment.potential + self.radius).min(self.price + 1) }
    }

    /// Likewise. From a zone's last segment and at no cost, it is how flow leaves the network.
    fn shed(self, number: u32, segment: &Segment) -> Arc {
        let floor = if segment.end == self.intervals { 0 } else { -1 };
        Arc { tail: number, head: self.root(), cost: -(segment.potential - self.radius).max(floor) }
    }

    fn hire(self) -> Arc {
        Arc { tail: self.root(), head: self.source, cost: self.price }
    }
}

impl<'a> Boxstep<'a> {
    /// The potentials of `segments` are the first centres.
    pub fn new(pricer: Pricer<'a>, balances: &'a [i64], segments: Vec<Segment>, given: i64, price: i64) -> Self {
        let slack = (pricer.shortlist.horizon.moves.typical_cost() as f64 * KEPT_SLACK) as i64 + 1;
        let mut boxstep = Self {
            horizon: pricer.shortlist.horizon,
            balances,
            given,
            price,
            pricer,
            segments: Vec::new(),
            supplies: Vec::new(),
            moves: Vec::new(),
            sweeper: Sweeper::new(Blocks::LARGE, slack),
        };
        boxstep.set_segments(segments, &[]);
        boxstep
    }

    /// The flow goes on as `trips` and the segments' own `waiting`. What those leave unbalanced is artificial.
    pub fn set_segments(&mut self, segments: Vec<Segment>, trips: &[EmptyTrip]) {
        let horizon = self.horizon;
        self.pricer.set_segments(&segments);
        self.supplies = segments.iter().map(|own| self.balances[own.cells(horizon.intervals)].iter().sum()).collect();
        self.segments = segments;
        self.sweeper.kept.clear();
        self.moves.clear();
        for trip in trips {
            let [origin, destination, interval] = trip.indices();
            let head = self.pricer.number(destination, interval + horizon.duration(origin, destination, interval));
            let arc = Arc {
                tail: self.pricer.number(origin, interval),
                head,
                cost: horizon.cost(origin, destination, interval),
            };
            match self.moves.last_mut() {
                Some((last, flow)) if *last == arc => *flow += trip.vehicles,
                _ => self.moves.push((arc, trip.vehicles)),
            }
        }
    }

    pub fn timing(&self) -> Timing {
        Timing::new(self.horizon, self.balances, &self.segments, &self.moves)
    }

    /// If `stop` turns true first, it keeps the flow that it has come to, and the centres that it began with.
    pub fn step(&mut self, radius: i64, scope: Scope, stop: &Stop) -> Result<Step, FlowError> {
        let count = self.segments.len();
        let boxes = Boxes { source: count as u32, intervals: self.horizon.intervals as u32, radius, price: self.price };
        let mut simplex = self.simplex(boxes)?;
        let few = if scope == Scope::All { f64::INFINITY } else { FEW_PIVOTS * count as f64 };
        let mut potentials = vec![0; count + 2];
        let (mut may_extend, mut is_optimal) = (scope != Scope::Shortlist, false);
        let (mut last, mut most) = (usize::MAX, 0);
        while !stop.is_due() {
            let is_dry = last as f64 <= few.min(DRY * most as f64);
            if is_dry && !may_extend {
                break;
            }
            simplex.copy_potentials(0, &mut potentials);
            self.pricer.set_potentials(&self.segments, &potentials, self.price + 1);
            if is_dry {
                self.pricer.extend(0, stop);
                (may_extend, most) = (scope == Scope::All, 0);
            }
            let found = self.price_arcs(boxes, &potentials, stop);
            is_optimal = is_dry && found.is_empty();
            last = self.sweeper.sweep(&mut simplex, found, stop)?;
            most = most.max(last);
            if is_dry && last == 0 {
                break;
            }
        }
        if !stop.is_due() {
            simplex.copy_potentials(0, &mut potentials);
            for (segment, potential) in self.segments.iter_mut().zip(potentials) {
                segment.potential = potential.clamp(0, self.price);
            }
        }
        Ok(Step { is_optimal: is_optimal && !stop.is_due(), ..self.take_flow(boxes, &simplex) })
    }

    fn simplex(&self, boxes: Boxes) -> Result<Simplex, FlowError> {
        let numbered = || (0..).zip(&self.segments);
        let waits = numbered().map(|(number, segment)| (boxes.wait(number, segment), segment.waiting));
        let flows = self.moves.iter().copied().chain(waits.filter(|&(_, flow)| flow > 0));
        let mut excess = [&self.supplies[..], &[self.given]].concat();
        for (arc, flow) in flows.clone() {
            excess[arc.tail as usize] -= flow;
            excess[arc.head as usize] += flow;
        }
        let highest = self.segments.iter().map(|segment| segment.potential).max().unwrap_or(0);
        let source = Segment { potential: highest, ..Segment::default() };
        let all = || numbered().chain([(boxes.source, &source)]);
        let artificial = |((number, segment), &excess): ((u32, &Segment), &i64)| match excess {
            0 => None,
            1.. => Some((boxes.shed(number, segment), excess)),
            _ if number == boxes.source => Some((boxes.hire(), -excess)),
            _ => Some((boxes.borrow(number, segment), -excess)),
        };
        // With the artificial arcs first, the flows that close a cycle close a short one.
        let connections = all().map(|(number, segment)| (boxes.shed(number, segment), 0));
        Simplex::lenient(excess.len() + 1, all().zip(&excess).filter_map(artificial).chain(flows).chain(connections))
    }

    /// Returns arcs with a negative reduced cost, and drops the kept ones that are slack.
    fn price_arcs(&mut self, boxes: Boxes, potentials: &[i64], stop: &Stop) -> Vec<Arc> {
        let reduced = |arc: &Arc| arc.cost + potentials[arc.tail as usize] - potentials[arc.head as usize];
        let Self { pricer, segments, sweeper, .. } = self;
        let stays = || {
            sweeper.drop_slack(|arc| if arc.tail.max(arc.head) < boxes.source { reduced(&arc) } else { i64::MAX });
            let mut arcs = Vec::from_iter(Some(boxes.hire()).filter(|arc| reduced(arc) < 0));
            for (number, segment) in (0..).zip(&*segments) {
                let [wait, borrow, shed] =
                    [Boxes::wait, Boxes::borrow, Boxes::shed].map(|arc| arc(boxes, number, segment));
                if reduced(&wait) < 0 {
                    arcs.push(wait);
                } else if reduced(&borrow) < 0 {
                    arcs.push(borrow);
                }
                if reduced(&shed) < 0 {
                    arcs.push(shed);
                }
            }
            arcs
        };
        let (mut found, stays) = rayon::join(|| pricer.scan(stop), stays);
        found.extend(stays);
        found
    }

    fn take_flow(&mut self, boxes: Boxes, simplex: &Simplex) -> Step {
        let mut step = Step { artificials: 0, infeasibility: 0, hired: 0, is_optimal: false };
        self.segments.iter_mut().for_each(|segment| (segment.waiting, segment.borrowed) = (0, 0));
        self.moves.clear();
        for (arc, flow) in simplex.flows() {
            let zone = |node: u32| self.segments.get(node as usize).map(|segment| segment.zone);
            let (tail, head) = (zone(arc.tail), zone(arc.head));
            let is_last = self.segments.get(arc.tail as usize).is_some_and(|segment| segment.end == boxes.intervals);
            if arc.head == boxes.root() && is_last && arc.cost == 0 {
                // It leaves the network.
            } else if arc.head == boxes.source {
                step.hired = flow;
            } else if arc.tail.max(arc.head) == boxes.root() {
                (step.artificials, step.infeasibility) = (step.artificials + 1, step.infeasibility + i128::from(flow));
                self.segments.get_mut(arc.head as usize).into_iter().for_each(|segment| segment.borrowed = flow);
            } else if tail.is_none() || tail == head {
                self.segments[arc.head as usize].waiting = flow;
            } else {
                self.moves.push((arc, flow));
            }
        }
        step
    }
}
