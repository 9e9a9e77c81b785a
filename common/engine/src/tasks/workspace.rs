//! The worker's side of a task that has travelled: its input, the states that the worker holds, and its answer.

use std::any::Any;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use super::assignment::{Answer, Assignment, Failure, Hash, Start, name_after};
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

    fn get(&self, name: &Hash) -> Option<Arc<dyn Any + Send + Sync>> {
        self.states().get(name).cloned()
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
    /// `workspace` keeps the state after the task, and the one before it unless the task uses that up.
    fn answer(&self, assignment: &Assignment, workspace: &Workspace, stop: &Stop) -> Result<Answer, Failure>;
}

impl<R: Runner> SharedInput<R> {
    /// The state that `assignment` needs, and its name.
    fn restore(
        &self,
        assignment: &Assignment,
        workspace: &Workspace,
        stop: &Stop,
    ) -> Result<(Option<R::State>, Hash), Failure> {
        let mut name = assignment.start.1;
        let mut state = match &assignment.start.0 {
            Start::Nothing => None,
            Start::Checkpoint(bytes) => Some(wire::decode(bytes)?),
            Start::Held => {
                let is_used_up = assignment.uses_up_state && assignment.redo.is_empty();
                let held = if is_used_up { workspace.states().remove(&name) } else { workspace.get(&name) };
                Some(Arc::unwrap_or_clone(held.and_then(|held| held.downcast().ok()).ok_or(Failure::Lacks(name))?))
            }
        };
        for task in &assignment.redo {
            name = name_after(&name, task, &wire::encode(&self.run(wire::decode(task)?, &mut state, stop)?));
        }
        Ok((state, name))
    }
}

impl<R: Runner> LoadedInput for SharedInput<R> {
    fn answer(&self, assignment: &Assignment, workspace: &Workspace, stop: &Stop) -> Result<Answer, Failure> {
        let (mut state, before) = self.restore(assignment, workspace, stop)?;
        // Tasks that were cut short leave a state that is less advanced, and no less sound.
        let is_whole = assignment.redo.is_empty() || !stop.is_due();
        if is_whole && assignment.state.is_some_and(|name| name != before) {
            return Err("tasks that were done again left another state, which is a fault in Umlauf".into());
        }
        let is_new_here = !(matches!(assignment.start.0, Start::Held) && assignment.redo.is_empty());
        let restored = state.as_ref().filter(|_| is_whole && is_new_here && !assignment.uses_up_state).cloned();
        let output = wire::encode(&self.run(wire::decode(&assignment.task)?, &mut state, stop)?);
        // Only an answer tells the coordinator what is held here, so a task that fails must leave nothing.
        workspace.states().extend(restored.map(|state| (before, Arc::new(state) as _)));
        let Some(state) = state else { return Ok(Answer { output, state: None, checkpoint: None }) };
        // What a stopped task has left cannot be made again, and does not follow from the task.
        let is_stopped = stop.is_due();
        let checkpoint = (assignment.wants_checkpoint || is_stopped).then(|| wire::encode(&state));
        let name = match &checkpoint {
            Some(bytes) if is_stopped => blake3::hash(bytes).into(),
            _ => name_after(&before, &assignment.task, &output),
        };
        workspace.states().insert(name, Arc::new(state));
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
