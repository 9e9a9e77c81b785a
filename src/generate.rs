//! `umlauf generate`.

use std::process::ExitCode;

use umlauf_engine::JobError;
use umlauf_formats::{Contents, Draft};

use crate::args::{ForProblem, Target};
use crate::{print, signals};

pub fn generate(command: &ForProblem<Target>) -> Result<ExitCode, JobError> {
    let Target { out, seed } = &command.shared;
    let stop = signals::stop_on_signal()?;
    let words = (command.problem.generate)(&command.own, *seed, Draft::new(out, Contents::Instance)?, out, &stop)?;
    print::line(&format!("umlauf {} {words}", command.problem.name)).map(|()| ExitCode::SUCCESS)
}
