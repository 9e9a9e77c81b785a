//! A solver without turns, whose next task depends on the order of all results so far.

use std::collections::HashMap;
use std::sync::Arc;

use umlauf_engine::tasks::{Engine, Executor, Loader, Submission, Threads, Work};
use umlauf_engine::{Control, Halt};

use super::simulation::{Counts, Simulation};
use super::toy::{Task, Toy, digest};

const INPUT: u64 = 42;
const LINES: u64 = 6;
const RESULTS: usize = 150;

/// The task that follows from `incumbent`. Budgets tie often, and a few tasks add up to a checkpoint.
fn next_task(incumbent: u64) -> (u64, Work) {
    (incumbent, 500_000 * (1 + incumbent % 4))
}

/// Every fifth result starts two tasks from one state, and some others end their line.
fn successors(incumbent: u64, pending: usize) -> u64 {
    match incumbent % 10 {
        0 | 1 => 2,
        2 if pending > 2 => 0,
        _ => 1,
    }
}

/// The numbers and outputs of the tasks, as they are taken.
fn solve(executor: &dyn Executor) -> Vec<(usize, u64)> {
    let engine = Engine::<Toy>::new(Arc::new(INPUT), executor, Control::default());
    let mut queue = engine.queue();
    let submission = |seed, state| {
        let (number, budget) = next_task(seed);
        Submission { task: Task::Append { number, budget }, priority: (seed % 3) as i32, state }
    };
    (0..LINES).for_each(|line| _ = queue.submit(submission(line, None)));
    let mut taken = Vec::new();
    let mut incumbent = 0;
    let mut pending = LINES as usize;
    while taken.len() < RESULTS {
        let finished = queue.take().unwrap().unwrap();
        taken.push((finished.number, finished.output));
        incumbent = digest(incumbent, &[finished.output]);
        pending -= 1;
        for copy in 0..successors(incumbent, pending) {
            queue.submit(submission(incumbent ^ copy, finished.state.clone()));
            pending += 1;
        }
    }
    taken
}

/// The same without the engine: each task ends its budget after it was submitted.
fn expected() -> Vec<(usize, u64)> {
    let mut running: HashMap<usize, (Work, Vec<u64>)> =
        (0..LINES).map(|line| (line as usize, (next_task(line).1, vec![next_task(line).0]))).collect();
    let mut taken = Vec::new();
    let mut incumbent = 0;
    let mut submitted = LINES as usize;
    while taken.len() < RESULTS {
        let first = *running.keys().min_by_key(|&number| (running[number].0, number)).unwrap();
        let (now, state) = running.remove(&first).unwrap();
        taken.push((first, digest(INPUT, &state)));
        incumbent = digest(incumbent, &[digest(INPUT, &state)]);
        for copy in 0..successors(incumbent, running.len()) {
            let (number, budget) = next_task(incumbent ^ copy);
            running.insert(submitted, (now + budget, [&state[..], &[number]].concat()));
            submitted += 1;
        }
    }
    taken
}

#[test]
fn threads_give_results_in_the_order_of_their_budgets() {
    let expected = expected();
    assert!(!expected.is_sorted_by_key(|(number, _)| number));
    (0..20).for_each(|_| assert_eq!(solve(&Threads::default()), expected));
}

#[test]
fn no_fault_of_a_cluster_changes_a_result() {
    let expected = expected();
    let solved = |seed| {
        let cluster = Simulation::new([Loader::of::<Toy>()], seed);
        assert_eq!(solve(&cluster), expected, "seed {seed}");
        assert_eq!(cluster.states_held(), 0, "seed {seed}");
        cluster.counts()
    };
    let runs = Vec::from_iter((0..200).map(solved));
    for &Counts { reordered, repeated, lost_answers, crashes, tasks_redone, checkpoints, most_redone, .. } in &runs {
        assert!(![reordered, repeated, lost_answers, crashes, tasks_redone, checkpoints].contains(&0));
        // Ten of the smallest budgets make a checkpoint, and most tasks send none.
        assert!(most_redone < 10 && checkpoints < RESULTS / 2);
    }
    assert!(runs.iter().filter(|counts| counts.lacked > 0).count() > 150);
}

#[test]
fn a_task_that_fails_or_panics_fails_its_line_of_work() {
    for executor in [&Threads::default() as &dyn Executor, &Simulation::new([Loader::of::<Toy>()], 0)] {
        let engine = Engine::<Toy>::new(Arc::new(INPUT), executor, Control::default());
        assert_eq!(engine.run_one(Task::Fail), Err(Halt::Failed("it was told to fail".into())));
        assert!(engine.run_one(Task::Panic).unwrap_err().to_string().contains("a task panicked"));
        assert_eq!(engine.run_one(Task::Append { number: 1, budget: 0 }), Ok(digest(INPUT, &[1])));
    }
}

#[test]
fn a_task_that_fails_leaves_no_state_behind() {
    for seed in 0..30 {
        let cluster = Simulation::new([Loader::of::<Toy>()], seed);
        let engine = Engine::<Toy>::new(Arc::new(INPUT), &cluster, Control::default());
        let state = engine.finish_all([Task::Append { number: 1, budget: 1 }]).unwrap().remove(0).state;
        assert!(engine.finish_all([Submission { task: Task::Fail, priority: 0, state }]).is_err());
        assert_eq!(cluster.states_held(), 0, "seed {seed}");
    }
}

/// Without the stop, this would never end.
#[test]
fn a_queue_that_is_dropped_stops_its_own_tasks_alone() {
    let threads = Threads::default();
    let engine = Engine::<Toy>::new(Arc::new(INPUT), &threads, Control::default());
    let mut queue = engine.queue();
    queue.submit(Task::Append { number: 1, budget: 1 });
    (0..100).for_each(|_| _ = queue.submit(Task::WaitForStop));
    assert_eq!(queue.take().unwrap().unwrap().output, digest(INPUT, &[1]));
    drop(queue);
    assert_eq!(engine.go_on(), Ok(()));
}
