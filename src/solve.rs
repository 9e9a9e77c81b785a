//! Runs a solve, here or on a coordinator, and `generate` and `verify`.

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use umlauf_engine::tasks::Threads;
use umlauf_engine::{JobError, Status, Stop, Summary};
use umlauf_formats::{Contents, Draft, Inputs, check_result_folder};
use umlauf_problem::Request;
use umlauf_problem::arguments::shell_word;
use umlauf_problems::PROBLEMS;

use crate::args::{ForProblem, Solve, Target, Verify};
use crate::trace_file::TraceFile;
use crate::{moved_inputs, print, progress, remote, signals};

const NO_SOLUTION: u8 = 3;

pub fn solve(command: &ForProblem<Solve>) -> Result<ExitCode, JobError> {
    let Solve { tables, run } = &command.shared;
    let mut request = (command.problem.request)(&command.own, tables.dialect(), run.seed)?;
    // A detached job's time begins on the coordinator.
    let stop = signals::stop_on_signal()?.within(run.time_limit.filter(|_| !run.detach));
    // The result names its inputs, and `verify` must find them from any folder.
    for name in request.files_mut() {
        let unusable = |error| JobError::BadInput(format!("{:?}: {error}", &**name));
        *name = std::path::absolute(&**name).map_err(unusable)?.to_string_lossy().into();
    }
    let trace = run.trace.as_ref().map(|path| TraceFile::new(path, &run.out)).transpose()?;
    if let Some(address) = run.coordinator.as_ref().filter(|_| run.detach) {
        let id = progress::during(stop, |control| remote::detach(request, address, run, control))?;
        if let Some(file) = &run.trace {
            let files = format!("--trace {} --out {}", shell_word(file), shell_word(&run.out));
            print::note(&format!("get the trace with: umlauf jobs fetch {id} {files} --coordinator {address}"));
        }
        print::line(&if run.json { serde_json::json!({"job": id}).to_string() } else { id })?;
        return Ok(ExitCode::SUCCESS);
    }
    request.check_out(&run.out)?;
    let summary = progress::during(stop, |control| match &run.coordinator {
        Some(address) => remote::solve(request, address, run, trace.as_ref(), control),
        None => {
            run.threads.start()?;
            let mut inputs = Inputs::local(control.clone());
            let out = run.out.clone();
            inputs.control.name_check = Some(Arc::new(move |names| Ok(check_result_folder(&out, names)?)));
            let began = Instant::now();
            let solve = || {
                let solved = umlauf_problem::solve(request, &inputs, &Threads::default())?;
                Ok(solved.publish(&run.out, || began.elapsed())?)
            };
            match &trace {
                Some(trace) => trace.record(solve),
                None => solve(),
            }
        }
    })?;
    conclude(&summary, run.json, &format!("written to {}", run.out.display()))
}

/// Prints how a solve ended, and returns its exit status. `folder` says where the result is, if there is one.
pub fn conclude(summary: &Summary, json: bool, folder: &str) -> Result<ExitCode, JobError> {
    if summary.status == Status::Unknown {
        print::note("the run ended before it had a solution, and wrote nothing");
    }
    if let Some(reason) = summary.reason() {
        print::note(&format!("{}: {reason}", summary.status));
    }
    print::summary(summary, json, if summary.status == Status::Unknown { "none" } else { folder })?;
    Ok(if summary.status.has_solution() { ExitCode::SUCCESS } else { NO_SOLUTION.into() })
}

pub fn generate(command: &ForProblem<Target>) -> Result<ExitCode, JobError> {
    let Target { out, seed } = &command.shared;
    let stop = signals::stop_on_signal()?;
    let words = (command.problem.generate)(&command.own, *seed, Draft::new(out, Contents::Instance)?, out, &stop)?;
    print::line(&format!("umlauf {} {words}", command.problem.name)).map(|()| ExitCode::SUCCESS)
}

pub fn verify(verify: &Verify) -> Result<ExitCode, JobError> {
    verify.threads.start()?;
    let (mut request, rules) = umlauf_formats::read_request(&verify.folder, |json| Request::from_json(PROBLEMS, json))?;
    if let Some(folder) = &verify.inputs {
        moved_inputs::find(request.files_mut(), folder)?;
    }
    let summary = progress::during(Stop::default(), |control| {
        umlauf_problem::verify(&verify.folder, &request, &Inputs::local(control.clone()).by_rules(rules))
    })?;
    print::summary(&summary, verify.json, "verified")?;
    Ok(ExitCode::SUCCESS)
}
