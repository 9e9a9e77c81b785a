//! A problem whose every result depends on all that went into it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::Stop;
use umlauf_engine::tasks::{Fault, Runner, Work};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Task {
    /// Appends a number to the state, and gives the digest of the input and the state.
    Append {
        number: u64,
        budget: Work,
    },
    WaitForStop,
    Fail,
    Panic,
}

pub fn digest(input: u64, state: &[u64]) -> u64 {
    state.iter().fold(input, |digest, number| (digest ^ number).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29))
}

pub struct Toy(u64);

impl Runner for Toy {
    const PROBLEM: &'static str = "toy";
    type Input = u64;
    type Task = Task;
    type Output = u64;
    type State = Vec<u64>;

    fn kind(_: &Task) -> &'static str {
        "toy"
    }

    fn budget(_: &u64, task: &Task) -> Work {
        if let Task::Append { budget, .. } = task { *budget } else { Work::MAX }
    }

    fn new(input: Arc<u64>) -> Self {
        Self(*input)
    }

    fn run(&self, task: Task, state: &mut Option<Vec<u64>>, stop: &Stop) -> Result<u64, Fault> {
        let state = state.get_or_insert_default();
        match task {
            Task::Append { number, .. } => state.push(number),
            Task::WaitForStop => {
                while !stop.is_due() {
                    std::thread::sleep(std::time::Duration::from_millis(1));
                }
            }
            Task::Fail => return Err("it was told to fail".into()),
            Task::Panic => panic!("it was told to panic"),
        }
        Ok(digest(self.0, state))
    }
}
