//! An earlier plan as a start, and what is kept of it among equally good schedules.

use umlauf_engine::{Halt, Stop};

use super::heuristics::{nearest_picks, pieces, retime};
use super::incumbents::Subproblem;
use super::plan::{Plan, assign};
use super::relinking::{Wanted, gather, relink, send_home};
use super::solver::Solver;
use super::thresholds::RESCHEDULING_PASSES;
use crate::model::{Chains, Graph, Part, Pick, StartDay, Vehicle, changes};
use crate::tasks::messages::{Days, Task, TieBreak};
use crate::tasks::tie_break;

/// After a stop no worker may answer, so the solver breaks the ties itself. It does for up to so many trips, which
/// takes less than a second, and within so many polls.
const MOST_TRIPS_AFTER_STOP: usize = 30_000;
const GRACE_POLLS: u64 = 40_000;

/// The links of a start are looked for until so many turns in a row have brought none back.
const IDLE_TURNS: u32 = 4;

/// A part's share of an earlier plan.
#[derive(Default)]
pub(super) struct Start {
    /// Cut where they break a rule, and with a day for each trip that is new. None without such a plan.
    days: Vec<Vehicle>,
    links: Vec<[u32; 2]>,
}

impl Start {
    pub fn new(graph: &Graph, chains: &Chains, part: &Part, given: &[StartDay]) -> Self {
        let (mut start, mut is_run) = (Self::default(), vec![false; part.trips.len()]);
        for StartDay { depot, trips, .. } in given {
            let mut own = chains.activities(graph, trips);
            own.retain(|&trip| part.has(trip));
            start.links.extend(own.windows(2).map(|pair| [pair[0], pair[1]]));
            own.iter().for_each(|&trip| is_run[part.position(trip)] = true);
            own.sort_by_key(|&trip| (graph.activities[trip as usize].class, trip));
            let is_alike = |one: &u32, next: &u32| {
                let [one, next] = [*one, *next].map(|trip| {
                    (
                        graph.activities[trip as usize].class,
                        depot.and_then(|own| graph.activity_cost(own, trip)).is_some(),
                    )
                });
                one == next
            };
            for trips in own.chunk_by(is_alike) {
                let at_home = pieces(graph, trips, |own| Some(own) == *depot);
                start.days.extend(at_home.or_else(|| pieces(graph, trips, |_| true)).into_iter().flatten());
            }
        }
        if !given.is_empty() {
            let alone = nearest_picks(graph, part).into_iter().zip(is_run).filter(|(_, is_run)| !is_run);
            start.days.extend(alone.map(|(Pick { trip, depot }, _)| Vehicle { depot, trips: vec![trip] }));
        }
        start
    }

    pub fn plan(&self, graph: &Graph, part: &Part) -> Option<Plan> {
        Plan::new(graph, part, self.days.clone())
    }

    /// Schedules its depots anew.
    pub fn mend(&self, solver: &Solver, subproblem: &Subproblem) -> Result<(), Halt> {
        if !self.days.is_empty() {
            let mut picks = vec![Pick::default(); subproblem.part.trips.len()];
            assign(subproblem.part, &self.days, &mut picks);
            subproblem.offer_picks(solver, picks, RESCHEDULING_PASSES)?;
        }
        Ok(())
    }

    /// For `days` that the `potentials` prove to be the best of a part with one depot.
    pub fn break_ties_at_optimum(
        &self,
        solver: &Solver,
        part: &Part,
        optimum: (Vec<Vehicle>, Vec<Vec<i64>>),
    ) -> Result<Option<Plan>, Halt> {
        let task = TieBreak { part: part.clone(), optimum: Some(optimum), kept: self.links.clone() };
        self.break_all(solver, part, vec![task])
    }

    /// Takes back what the best schedule has changed for no gain, and breaks the ties in each depot, in turns.
    pub fn break_ties(&self, solver: &Solver, subproblem: &Subproblem) -> Result<(), Halt> {
        let (graph, part) = (solver.graph, subproblem.part);
        let wanted = Wanted::new(graph, &self.links);
        let (mut least, mut idle_turns, mut is_forward) = (usize::MAX, 0, true);
        while let Some(mut plan) = subproblem.best().map(|best| Plan::clone(&best)) {
            if !self.days.is_empty() {
                changes(graph, &plan.vehicles, &self.days).iter().for_each(|change| plan.apply(graph, part, change));
            }
            let (mut days, stop) = (plan.vehicles.clone(), solver.engine.control.stop.delayed(GRACE_POLLS));
            let may_gain = part.depot_count() > 1 && !self.links.is_empty();
            if may_gain {
                relink(&wanted, &mut days, is_forward, &stop);
                gather(&wanted, part, &mut days, &stop);
                plan = Plan::new(graph, part, days).unwrap_or(plan);
            }
            self.break_in_depots(solver, subproblem, plan)?;
            let lost = subproblem.best().filter(|_| may_gain).map_or(0, |best| wanted.lost(&best.vehicles));
            (least, idle_turns) = if lost < least { (lost, 0) } else { (least, idle_turns + 1) };
            is_forward = !is_forward;
            if lost == 0 || idle_turns == IDLE_TURNS || solver.engine.go_on().is_err() {
                break;
            }
        }
        if let Some(best) = subproblem.best().filter(|_| part.depot_count() > 1 && !self.days.is_empty()) {
            let mut days = best.vehicles.clone();
            send_home(graph, part, &mut days, &self.days, &solver.engine.control.stop.delayed(GRACE_POLLS));
            subproblem.prefer(Plan::new(graph, part, days));
        }
        Ok(())
    }

    fn break_in_depots(&self, solver: &Solver, subproblem: &Subproblem, plan: Plan) -> Result<(), Halt> {
        let (graph, part) = (solver.graph, subproblem.part);
        let picks = plan.picks(part);
        let links = Vec::from_iter(self.links.iter().map(|pair| pair.map(|trip| picks[part.position(trip)].trip)));
        let layers = graph.layers(picks);
        subproblem.prefer(Some(plan));
        let task = |part: Part| {
            let kept = links.iter().copied().filter(|pair| pair.iter().all(|&trip| part.has(trip))).collect();
            TieBreak { part, optimum: None, kept }
        };
        subproblem.prefer(self.break_all(
            solver,
            part,
            Part::apart(layers, &part.limits).into_iter().map(task).collect(),
        )?);
        Ok(())
    }

    fn break_all(&self, solver: &Solver, part: &Part, tasks: Vec<TieBreak>) -> Result<Option<Plan>, Halt> {
        if !solver.graph.is_timetable() && self.links.is_empty() {
            return Ok(None);
        }
        let mut days: Vec<_> =
            match solver.engine.go_on().and_then(|()| solver.run(tasks.iter().cloned().map(Task::BreakTies))) {
                Ok(all) => all.into_iter().flat_map(|Days(days)| days).collect(),
                Err(Halt::Stopped) => after_stop(solver.graph, tasks, &solver.engine.control.stop),
                Err(failure) => return Err(failure),
            };
        retime(solver.graph, &mut days);
        Ok(Plan::new(solver.graph, part, days))
    }
}

/// Some trips are missing if it takes too long.
fn after_stop(graph: &Graph, tasks: Vec<TieBreak>, stop: &Stop) -> Vec<Vehicle> {
    let stop = stop.delayed(GRACE_POLLS);
    let is_small = graph.originals().count() <= MOST_TRIPS_AFTER_STOP;
    let tasks = tasks.into_iter().filter(|_| is_small);
    tasks.map_while(|task| tie_break::break_ties(graph, task, &stop).ok()?).flatten().collect()
}
