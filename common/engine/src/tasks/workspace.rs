//! The worker's side of a task that has travelled: its input, the states that the worker holds, and its answer.

use std::any::Any;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use super::assignment::{Answer, Assignment, Failure, Hash, Start};
use super::runner::{Runner, SharedInput};
use crate::stop::Stop;
use crate::wire;

/// The states that a worker holds, by their names.
#[derive(Default)]
pub struct Workspace(Mutex<HashMap<Hash, Arc<dyn Any + Send + Sync>>>);

impl Workspace {
    fn states(&self) -> MutexGuard<'_, HashMap<Hash, Arc<dyn Any + Send + Sync>>> {
        self.0.lock().expect("nothing panics with the states locked")
    }

    /// The names of the states, in order.
    pub fn names(&self) -> Vec<Hash> {
        let mut names = Vec::from_iter(self.states().keys().copied());
        names.sort_unstable();
        names
    }

    pub fn forget(&self, name: &Hash) {
        self.states().remove(name);
    }
}

/// An input that a worker has decoded.
pub trait LoadedInput: Send + Sync {
    /// `workspace` keeps the states before and after the task.
    fn answer(&self, assignment: &Assignment, workspace: &Workspace, stop: &Stop) -> Result<Answer, Failure>;
}

impl<R: Runner> SharedInput<R> {
    /// The state that `assignment` needs.
    fn restore(
        &self,
        assignment: &Assignment,
        workspace: &Workspace,
        stop: &Stop,
    ) -> Result<Option<R::State>, Failure> {
        let mut state = match &assignment.start {
            Start::Nothing => None,
            Start::Checkpoint(bytes) => Some(wire::decode(bytes)?),
            Start::Held(name) => {
                let held = workspace.states().get(name).cloned();
                Some(
                    held.as_ref()
                        .and_then(|held| held.downcast_ref::<R::State>())
                        .ok_or(Failure::Lacks(*name))?
                        .clone(),
                )
            }
        };
        for task in &assignment.redo {
            self.run(wire::decode(task)?, &mut state, stop)?;
        }
        Ok(state)
    }
}

impl<R: Runner> LoadedInput for SharedInput<R> {
    fn answer(&self, assignment: &Assignment, workspace: &Workspace, stop: &Stop) -> Result<Answer, Failure> {
        let mut state = self.restore(assignment, workspace, stop)?;
        let new_here = assignment.state.filter(|name| !matches!(&assignment.start, Start::Held(held) if held == name));
        let restored = new_here.zip(new_here.and_then(|_| state.clone()));
        let restored = restored.filter(|(name, state)| blake3::hash(&wire::encode(state)) == *name);
        // Tasks that were cut short leave a state that is less advanced, and no less sound.
        if new_here.is_some() && restored.is_none() && !stop.is_due() {
            return Err("tasks that were done again left another state, which is a fault in Umlauf".into());
        }
        let output = wire::encode(&self.run(wire::decode(&assignment.task)?, &mut state, stop)?);
        // Only an answer tells the coordinator what is held here, so a task that fails must leave nothing.
        workspace.states().extend(restored.map(|(name, state)| (name, Arc::new(state) as _)));
        let Some(state) = state else { return Ok(Answer { output, state: None, checkpoint: None }) };
        let bytes = wire::encode(&state);
        let name = blake3::hash(&bytes).into();
        workspace.states().insert(name, Arc::new(state));
        // What a stopped task has left cannot be made again.
        let checkpoint = (assignment.wants_checkpoint || stop.is_due()).then_some(bytes);
        Ok(Answer { output, state: Some(name), checkpoint })
    }
}

type Loaded = Result<Box<dyn LoadedInput>, Failure>;

/// Decodes the inputs of one problem.
#[derive(Clone, Copy)]
pub struct Loader {
    problem: &'static str,
    decode: fn(&[u8]) -> Loaded,
}

impl Loader {
    pub const fn of<R: Runner>() -> Self {
        let decode = |bytes: &[u8]| -> Loaded {
            let (_, input): (String, _) = wire::decode(bytes)?;
            Ok(Box::new(SharedInput::<R>::new(input)))
        };
        Self { problem: R::PROBLEM, decode }
    }

    /// Decodes an input with the one of `loaders` that it is for.
    pub fn load(loaders: &[Self], bytes: &[u8]) -> Loaded {
        let problem: String = wire::decode(bytes)?;
        let loader = loaders.iter().find(|loader| loader.problem == problem);
        (loader.ok_or_else(|| format!("this worker knows no problem {problem:?}"))?.decode)(bytes)
    }
}
