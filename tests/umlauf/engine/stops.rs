//! How soon the five solvers stop. Work is counted here, and never timed.
//!
//! A task's budget is its work, so budget over polls is the work between two polls. And as every long loop polls, the
//! polls and the tasks that follow a stop are the work after it.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use serde_json::Value;
use umlauf_engine::tasks::{
    Channel, Executor, Hash, Holdings, LoadedInput, Loader, Order, Outcome, Parcel, Reply, Work, Workspace,
};
use umlauf_engine::trace::Execution;
use umlauf_engine::{Control, Event, Halt, Status, Stop};
use umlauf_formats::{Dialect, Inputs};
use umlauf_problem::Request;
use umlauf_problems::PROBLEMS;

use crate::blocks::batteries::{BATTERIES, electrify};
use crate::fleet::exact::with_records;
use crate::support::Scratch;

/// What a cluster does with the tasks that are left at a stop.
#[derive(Clone, Copy, Debug, PartialEq)]
enum AfterStop {
    Answers,
    /// As when it has lost its workers.
    IsSilent,
}

/// A cluster of one worker, which runs a task when the solver waits for one.
struct OneWorker {
    after_stop: AfterStop,
    stop: Stop,
    allowed_polls: u64,
    worker: Mutex<Worker>,
}

#[derive(Default)]
struct Worker {
    inputs: BTreeMap<Hash, Box<dyn LoadedInput>>,
    workspace: Workspace,
    holdings: Holdings,
    /// Among the tasks that have run to their end.
    most_work_per_poll: Work,
    tasks_after_stop: usize,
}

impl OneWorker {
    /// Unlike `is_due`, this is no poll.
    fn is_stopped(&self) -> bool {
        self.stop.polls() > self.allowed_polls
    }
}

impl Executor for OneWorker {
    fn open(&self, _: &Stop) -> Box<dyn Channel + '_> {
        Box::new(Backlog { cluster: self, waiting: VecDeque::new() })
    }
}

struct Backlog<'a> {
    cluster: &'a OneWorker,
    waiting: VecDeque<(usize, Parcel)>,
}

impl Channel for Backlog<'_> {
    fn send(&mut self, number: usize, order: Order) {
        self.waiting.push_back((number, order.pack(&self.cluster.stop).unwrap()));
    }

    fn receive(&mut self, _: usize) -> Result<Reply, Halt> {
        let Self { cluster, waiting } = self;
        let Worker { inputs, workspace, holdings, most_work_per_poll, tasks_after_stop } =
            &mut *cluster.worker.lock().unwrap();
        let (number, parcel) = waiting.pop_front().unwrap();
        let loaders = Vec::from_iter(PROBLEMS.iter().map(|problem| problem.loader));
        let input =
            inputs.entry(parcel.input.hash).or_insert_with(|| Loader::load(&loaders, &parcel.input.bytes).unwrap());
        let polls = cluster.stop.polls();
        *tasks_after_stop += usize::from(cluster.is_stopped());
        let answer = input.answer(&parcel.assignment(holdings), workspace, &cluster.stop).unwrap();
        if !cluster.is_stopped() {
            *most_work_per_poll = (parcel.budget / (1 + cluster.stop.polls() - polls)).max(*most_work_per_poll);
        } else if cluster.after_stop == AfterStop::IsSilent {
            return Err(Halt::Stopped);
        }
        let state = holdings.note(&parcel, &answer);
        let execution = Execution::new("one worker".into(), 0, Instant::now(), Duration::ZERO);
        Ok(Reply { number, outcome: Ok(Outcome::Remote(answer.output, state)), execution })
    }

    fn close(&mut self) -> Vec<Reply> {
        Vec::new()
    }
}

#[derive(Debug)]
struct Run {
    /// It has passed `verify`. None if the run had no solution.
    summary: Option<Value>,
    polls_of_reading: u64,
    polls: u64,
    polls_after_stop: u64,
    most_work_per_poll: Work,
    tasks_after_stop: usize,
}

/// A generated instance, and the words that solve it.
struct Case {
    scratch: Scratch,
    words: String,
}

impl Case {
    fn new(problem: &str, size: &str, options: &str) -> Self {
        let scratch = Scratch::new();
        let solve = scratch.generated(problem, size).replace("--time-limit 60s", "");
        Self { words: format!("{solve} {options}"), scratch }
    }

    fn request(&self) -> Request {
        let absolute = |word: &str| if word.starts_with("city") { self.scratch.path(word) } else { word.into() };
        let problem = PROBLEMS.iter().find(|problem| self.words.starts_with(problem.name)).unwrap();
        let command = (problem.add_arguments)(clap::Command::new(problem.name));
        let matches = command.try_get_matches_from(self.words.split_whitespace().map(absolute)).unwrap();
        (problem.request)(&matches, Dialect::default(), 0).unwrap()
    }

    fn run(&self, allowed_polls: u64, after_stop: AfterStop) -> Run {
        let (scratch, request) = (&self.scratch, self.request());
        let stop = Stop::after_polls(allowed_polls);
        let cluster = OneWorker { after_stop, stop: stop.clone(), allowed_polls, worker: Mutex::default() };
        let (tell, phases) = std::sync::mpsc::channel();
        let control = Control::new(stop.clone(), move |event| {
            if let Event::Phase(_) = event {
                tell.send(stop.polls()).unwrap();
            }
        });
        let solved = umlauf_problem::solve(request, &Inputs::local(control), &cluster).unwrap();
        let polls = cluster.stop.polls();
        let status = solved.publish(&scratch.path("stopped"), || Duration::ZERO).unwrap().status;
        let Worker { most_work_per_poll, tasks_after_stop, .. } = cluster.worker.into_inner().unwrap();
        Run {
            summary: (status != Status::Unknown).then(|| scratch.summary("verify stopped")),
            polls_of_reading: phases.try_iter().nth(1).unwrap_or(polls),
            polls,
            polls_after_stop: polls.saturating_sub(allowed_polls),
            most_work_per_poll,
            tasks_after_stop,
        }
    }

    /// Stops it ever later after the reading, up to `last` polls or its own end.
    fn stopped_runs(&self, last: u64, after_stop: AfterStop) -> Vec<Run> {
        let whole = self.run(last, after_stop);
        let solving = whole.polls.min(last) - whole.polls_of_reading;
        let polls = std::iter::successors(Some(0), |polls| Some(4 * polls + 1)).take_while(|&polls| polls < solving);
        let polls = polls.chain([solving / 2, solving - 2]);
        polls.map(|polls| self.run(whole.polls_of_reading + polls, after_stop)).collect()
    }
}

/// The limits are two to four times what these instances need.
#[track_caller]
fn assert_prompt(runs: &[Run], most_work_per_poll: Work, most_polls: u64, most_tasks: usize) {
    for run in runs {
        assert!(run.most_work_per_poll <= most_work_per_poll, "{run:?}");
        assert!(run.polls_after_stop <= most_polls && run.tasks_after_stop <= most_tasks, "{run:?}");
    }
}

fn figure(run: &Run, key: &str) -> f64 {
    run.summary.as_ref().and_then(|summary| summary[key].as_f64()).unwrap_or_else(|| panic!("no {key} in {run:?}"))
}

#[test]
fn dispatch_has_a_decision_at_any_stop_even_if_no_task_is_answered() {
    for policy in ["subtree", "restricted", "consensus", "expected"] {
        let case = Case::new("dispatch", "--trucks 100 --orders 600 --periods 5", &format!("--policy {policy}"));
        let profit = figure(&case.run(u64::MAX, AfterStop::Answers), "profit");
        for after_stop in [AfterStop::Answers, AfterStop::IsSilent] {
            let runs = case.stopped_runs(20_000, after_stop);
            assert_prompt(&runs, 2_000, 20, 5);
            assert!(runs.iter().all(|run| figure(run, "profit") > 0.8 * profit), "{runs:?}");
        }
    }
}

#[test]
fn dispatch_leaves_out_the_scenarios_that_a_stop_has_left_without_a_plan() {
    let case = Case::new("dispatch", "--trucks 1000 --orders 6000 --periods 5", "--scenarios 1000");
    let runs = case.stopped_runs(5_000, AfterStop::Answers);
    assert_prompt(&runs, 20, 300, 256);
    assert!(runs.iter().all(|run| figure(run, "scenarios") < 200.0), "{runs:?}");
}

/// No order is in doubt, so the whole run is optimal. Its flow takes more than a stopped run may spend on it.
#[test]
fn dispatch_does_not_call_a_greedy_plan_optimal() {
    let options = "--horizon 9 --revealed 9";
    let case = Case::new("dispatch", "--trucks 20000 --orders 150000 --periods 10", options);
    let whole = case.run(u64::MAX, AfterStop::Answers);
    let stopped = case.run(whole.polls_of_reading, AfterStop::IsSilent);
    let [best, greedy] = [&whole, &stopped].map(|run| figure(run, "profit"));
    assert!(0.8 * best < greedy && greedy < best, "{greedy} of {best}");
    let [whole, stopped] = [whole, stopped].map(|run| run.summary.unwrap());
    assert_eq!([&whole["status"], &stopped["status"]], ["optimal", "feasible"]);
    assert!(stopped["cost_bound"].is_null());
}

#[test]
fn rebalance() {
    let case = Case::new("rebalance", "--stations 1000", "");
    assert!(case.run(6_000, AfterStop::IsSilent).summary.is_some(), "the first tours were in by then");
    let runs = case.stopped_runs(30_000, AfterStop::Answers);
    assert_prompt(&runs, 5_000, 3_000, 4);
    assert!(runs.iter().all(|run| run.summary.is_some()), "{runs:?}");
}

#[test]
fn fleet() {
    let case = Case::new("fleet", "--zones 300", "");
    let best = figure(&case.run(u64::MAX, AfterStop::Answers), "vehicles");
    for after_stop in [AfterStop::Answers, AfterStop::IsSilent] {
        let runs = case.stopped_runs(u64::MAX, after_stop);
        assert_prompt(&runs, 500, 2_000, 10);
        assert!(runs.iter().all(|run| (figure(run, "vehicles_bound")..=figure(run, "vehicles")).contains(&best)));
    }
}

/// A repeating day has no plan at first, and a short fleet none unless its task is answered.
#[test]
fn fleet_studies() {
    for options in [
        "--cyclic",
        "--curve",
        "--whole",
        "--vehicles 50000",
        "--vehicles 3000",
        "--cyclic --vehicles 50000",
        "--cyclic --curve",
    ] {
        let case = Case::new("fleet", "--zones 60", options);
        for after_stop in [AfterStop::Answers, AfterStop::IsSilent] {
            let runs = case.stopped_runs(u64::MAX, after_stop);
            let is_lost = after_stop == AfterStop::IsSilent && options == "--vehicles 3000";
            assert!(is_lost || runs.iter().any(|run| run.summary.is_some()), "{options}: {runs:?}");
        }
    }
}

#[test]
fn exact_trips_have_a_plan_at_any_stop() {
    for options in ["", "--curve", "--vehicles 400", "--vehicles 100"] {
        let scratch = Scratch::new();
        let case = Case { words: format!("{} {options}", with_records(&scratch)), scratch };
        let runs = case.stopped_runs(u64::MAX, AfterStop::Answers);
        assert_prompt(&runs, 1_000, 3_000, 12);
        assert!(runs.iter().all(|run| run.summary.is_some()), "{options}: {runs:?}");
        case.stopped_runs(u64::MAX, AfterStop::IsSilent);
    }
}

#[test]
fn fleet_keeps_the_windows_and_seams_that_were_answered_before_a_stop() {
    let case = Case::new("fleet", "--zones 120 --intervals 672", "--objective vehicles");
    let whole = case.run(u64::MAX, AfterStop::Answers);
    // The third falls into the last seam.
    let stops = [whole.polls_of_reading, whole.polls * 3 / 4, whole.polls - 20];
    let [at_once, in_windows, in_seams] = stops.map(|polls| case.run(polls, AfterStop::IsSilent));
    assert!(figure(&in_windows, "vehicles_bound") > figure(&at_once, "vehicles_bound"), "{in_windows:?}");
    let [best, kept, plain] = [&whole, &in_seams, &at_once].map(|run| figure(run, "vehicles"));
    assert!(best < kept && kept < plain, "{best} {kept} {plain}");
}

#[test]
fn blocks_has_a_schedule_at_any_stop_even_if_no_task_is_answered() {
    for size in ["--lines 40 --depots 8", "--lines 20 --depots 1"] {
        let case = Case::new("blocks", size, "");
        for after_stop in [AfterStop::Answers, AfterStop::IsSilent] {
            let runs = case.stopped_runs(20_000, after_stop);
            // Nearly all polls are those of breaking the ties.
            assert_prompt(&runs, 1_000, 12_000, 20);
            assert!(runs.iter().all(|run| figure(run, "route_changes") < 0.25 * figure(run, "trips")), "{runs:?}");
        }
    }
}

#[test]
fn blocks_with_batteries_has_a_schedule_at_any_stop() {
    let case = Case::new("blocks", "--lines 6 --depots 3", BATTERIES);
    electrify(&case.scratch);
    for after_stop in [AfterStop::Answers, AfterStop::IsSilent] {
        let runs = case.stopped_runs(20_000, after_stop);
        assert_prompt(&runs, 10_000, 12_000, 20);
        assert!(runs.iter().all(|run| figure(run, "charges") > 0.0), "{runs:?}");
    }
}

#[test]
fn blocks_hurries_its_first_schedule_of_a_large_timetable() {
    let case = Case::new("blocks", "--lines 600 --depots 20", "");
    let late = case.run(5_000, AfterStop::Answers);
    let early = case.run(late.polls_of_reading, AfterStop::Answers);
    assert!(figure(&early, "vehicles") > figure(&late, "vehicles"), "{early:?} {late:?}");
    assert_eq!(early.tasks_after_stop, 0);
}

#[test]
fn carshare() {
    let runs = Case::new("carshare", "--customers 200 --chargers 30", "").stopped_runs(20_000, AfterStop::Answers);
    assert_prompt(&runs, 10_000, 20, 4);
    assert!(runs.last().unwrap().summary.is_some(), "{runs:?}");
}
