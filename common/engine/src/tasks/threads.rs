//! The executor of a local run.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use super::executor::{Channel, Executor, Order, Reply};
use crate::error::Halt;
use crate::stop::Stop;
use crate::trace::Execution;

/// Runs tasks on rayon's threads. Solvers wait outside that pool; inside, they could pick up a long task meanwhile.
#[derive(Clone, Default)]
pub struct Threads(Arc<Mutex<Backlog>>);

#[derive(Default)]
struct Backlog {
    /// By priority, then age.
    waiting: BTreeMap<(Reverse<i32>, u64), Waiting>,
    submitted: u64,
}

struct Waiting {
    number: usize,
    order: Order,
    outlet: Arc<Outlet>,
}

/// What the tasks of one channel share.
struct Outlet {
    replies: Sender<Reply>,
    stop: Stop,
}

impl Threads {
    fn backlog(&self) -> MutexGuard<'_, Backlog> {
        self.0.lock().expect("nothing panics with the backlog locked")
    }

    fn run_next(&self) {
        let Some((_, Waiting { number, order, outlet })) = self.backlog().waiting.pop_first() else { return };
        let began = Instant::now();
        let outcome = order.run(&outlet.stop);
        let execution =
            Execution::new("threads".into(), rayon::current_thread_index().unwrap_or(0), began, began.elapsed());
        let _ = outlet.replies.send(Reply { number, outcome, execution });
    }
}

impl Executor for Threads {
    fn open(&self, stop: &Stop) -> Box<dyn Channel + '_> {
        let (sender, replies) = channel();
        let outlet = Some(Arc::new(Outlet { replies: sender, stop: stop.child() }));
        Box::new(LocalChannel { threads: self, outlet, replies, unanswered: 0 })
    }
}

struct LocalChannel<'a> {
    threads: &'a Threads,
    /// None once it is closed.
    outlet: Option<Arc<Outlet>>,
    replies: Receiver<Reply>,
    unanswered: usize,
}

impl Channel for LocalChannel<'_> {
    fn send(&mut self, number: usize, order: Order) {
        let Some(outlet) = self.outlet.clone() else { return };
        self.unanswered += 1;
        let mut backlog = self.threads.backlog();
        backlog.submitted += 1;
        let place = (Reverse(order.priority), backlog.submitted);
        backlog.waiting.insert(place, Waiting { number, order, outlet });
        drop(backlog);
        // Which task that thread runs is decided when it is free.
        let threads = self.threads.clone();
        rayon::spawn_fifo(move || threads.run_next());
    }

    fn receive(&mut self, _: usize) -> Result<Reply, Halt> {
        self.replies.recv().inspect(|_| self.unanswered -= 1).map_err(|_| Halt::Stopped)
    }

    /// Waits for the running tasks, so that none outlives the job.
    fn close(&mut self) -> Vec<Reply> {
        let Some(outlet) = self.outlet.take().filter(|_| self.unanswered > 0) else { return Vec::new() };
        self.threads.backlog().waiting.retain(|_, waiting| !Arc::ptr_eq(&waiting.outlet, &outlet));
        outlet.stop.request();
        // The replies end once no task holds it either.
        drop(outlet);
        self.replies.iter().collect()
    }
}
