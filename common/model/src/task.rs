//! Tasks, and the one door through which solvers have them done.
//!
//! A task is pure: unless it is stopped, its result depends only on it and its shared input.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::control::Control;
use crate::{blocks, carshare, dispatch, fleet, rebalance, wire};

/// One problem's kind of task.
pub trait Errand {
    type Output;

    fn wrapped(self) -> Task;

    /// None if it is the output of another problem's task.
    fn own(output: Output) -> Option<Self::Output>;
}

macro_rules! problems {
    ($($name:ident: $input:ty, $task:ty => $output:ty;)+) => {
        /// A large input that many tasks read.
        #[derive(Serialize, Deserialize)]
        pub enum Input { $($name($input)),+ }

        #[derive(Serialize, Deserialize)]
        pub enum Task { $($name($task)),+ }

        #[derive(Serialize, Deserialize)]
        pub enum Output { $($name($output)),+ }

        $(impl Errand for $task {
            type Output = $output;

            fn wrapped(self) -> Task {
                Task::$name(self)
            }

            fn own(output: Output) -> Option<$output> {
                if let Output::$name(own) = output { Some(own) } else { None }
            }
        })+
    };
}

problems! {
    Fleet: Arc<fleet::Network>, fleet::Task => fleet::Output;
    Blocks: Arc<blocks::Instance>, blocks::task::Task => blocks::task::Output;
    Carshare: carshare::task::Input, carshare::task::Task => carshare::task::Output;
    Dispatch: Arc<dispatch::Instance>, dispatch::task::Task => dispatch::task::Output;
    Rebalance: Arc<rebalance::Instance>, rebalance::task::Task => rebalance::task::Output;
}

/// An input, and the forms of it that are worth making only once.
pub struct Shared {
    pub input: Input,
    encoded: OnceLock<Arc<Encoded>>,
    prepared: OnceLock<Box<dyn Any + Send + Sync>>,
}

pub struct Encoded {
    pub hash: [u8; 32],
    pub bytes: Vec<u8>,
}

impl Shared {
    pub fn new(input: Input) -> Self {
        Self { input, encoded: OnceLock::new(), prepared: OnceLock::new() }
    }

    pub fn encoded(&self) -> Arc<Encoded> {
        let encode = || {
            let bytes = wire::encode(&self.input);
            Arc::new(Encoded { hash: blake3::hash(&bytes).into(), bytes })
        };
        self.encoded.get_or_init(encode).clone()
    }

    /// The worker's own form of the input. Each kind of input has one. `prepare` must not use rayon,
    /// whose threads could pick up a task that waits for this very value.
    pub fn prepared<T: Any + Send + Sync>(&self, prepare: impl FnOnce() -> T) -> &T {
        self.prepared.get_or_init(|| Box::new(prepare())).downcast_ref().expect("one prepared form for each input")
    }
}

/// Why a batch has no results.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Halt {
    #[error("the run was stopped before every task was done")]
    Stopped,
    #[error("{0}")]
    Failed(String),
}

pub trait Executor: Sync {
    /// Returns the results in task order. Once `control` says stop, tasks end early with what they have.
    fn run(&self, shared: &Shared, tasks: Vec<Task>, control: &Control) -> Result<Vec<Output>, Halt>;
}

/// Where the next solve of a growing linear programme starts.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Basis {
    /// Whether each is basic, of the columns that are there to stay.
    pub columns: Vec<bool>,
    pub rows: Vec<RowStatus>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum RowStatus {
    AtLeast,
    Basic,
    AtMost,
    Free,
}
