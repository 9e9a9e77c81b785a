//! Runs a solve, here or on a coordinator, and `verify`.

use std::path::Path;
use std::process::ExitCode;

use umlauf_coordinator::JobError;
use umlauf_formats::{Contents, Draft, Inputs, Request};
use umlauf_model::Status;
use umlauf_model::control::{Control, Stop};

use crate::args::{Run, Verify};
use crate::progress::Progress;
use crate::{NO_SOLUTION, print, remote, signals};

pub fn solve(mut request: Request, run: &Run) -> Result<ExitCode, JobError> {
    let stop = signals::stop_on_signal()?.within(run.time_limit);
    // The result names its inputs, and `verify` must find them from any folder.
    for name in request.files_mut() {
        let path = std::path::absolute(&*name).map_err(|error| JobError::BadInput(format!("{name:?}: {error}")))?;
        *name = path.to_string_lossy().into_owned();
    }
    // A folder that cannot be written should fail now, not after the solve.
    drop(Draft::new(&run.out, Contents::Result)?);
    let progress = Progress::start();
    let control = Control::new(stop, progress.listener());
    let solved = match &run.coordinator {
        Some(address) => remote::solve(request, address, run, &control),
        None => run.threads.start().and_then(|()| {
            umlauf_coordinator::solve(
                &request,
                &Inputs::local(control.clone()),
                &run.out,
                &umlauf_worker::Threads,
                &control,
            )
        }),
    };
    drop(progress);

    let summary = solved?;
    if summary.status == Status::Unknown {
        print::note("the run was stopped before it had a solution, and wrote nothing");
    }
    if let Some(reason) = summary.details.get("reason").and_then(|reason| reason.as_str()) {
        print::note(&format!("infeasible: {reason}"));
    }
    let folder = (summary.status != Status::Unknown).then(|| format!("written to {}", run.out.display()));
    print::summary(&summary, run.json, folder.as_deref().unwrap_or("none"))?;
    Ok(if summary.status.has_solution() { ExitCode::SUCCESS } else { NO_SOLUTION.into() })
}

pub fn verify(verify: &Verify) -> Result<ExitCode, JobError> {
    verify.threads.start()?;
    let mut request = umlauf_formats::read_request(&verify.folder)?;
    if let Some(folder) = &verify.inputs {
        for name in request.files_mut() {
            *name = folder.join(Path::new(name).file_name().unwrap_or_default()).to_string_lossy().into_owned();
        }
    }
    let progress = Progress::start();
    let inputs = Inputs::local(Control::new(Stop::default(), progress.listener()));
    let summary = umlauf_coordinator::verify(&verify.folder, &request, &inputs)?;
    drop(progress);
    print::summary(&summary, verify.json, "verified")?;
    Ok(ExitCode::SUCCESS)
}
