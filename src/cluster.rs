//! `umlauf coordinator` and `umlauf worker`.

use std::process::ExitCode;

use tokio::net::TcpListener;
use umlauf_coordinator::JobError;

use crate::args::{Coordinator, Worker};
use crate::signals;

/// Runs `future` on this thread. Computing happens on other threads, so one is enough.
pub fn block_on<T>(future: impl Future<Output = Result<T, JobError>>) -> Result<T, JobError> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|error| JobError::Failed(format!("cannot start the network's runtime: {error}")))?;
    let result = runtime.block_on(future);
    runtime.shutdown_background();
    result
}

pub fn coordinate(args: &Coordinator) -> Result<ExitCode, JobError> {
    let (token, listen) = (args.access.token()?, args.listen);
    if !listen.ip().is_loopback() && !token.is_set() {
        return Err(JobError::BadInput(format!(
            "listening on {listen} needs a token: give --token-file or set UMLAUF_TOKEN"
        )));
    }
    args.threads.start()?;
    let stop = signals::stop_on_signal()?;
    block_on(async {
        let unavailable = |error| JobError::Failed(format!("cannot listen on {listen}: {error}"));
        let listener = TcpListener::bind(listen).await.map_err(unavailable)?;
        let scratch = std::fs::create_dir_all(&args.state)
            .and_then(|()| tempfile::Builder::new().prefix("scratch-").tempdir_in(&args.state))
            .map_err(|error| {
                JobError::BadInput(format!("{}: cannot be the state folder: {error}", args.state.display()))
            })?;
        tracing::info!("listening on http://{}", listener.local_addr().map_err(unavailable)?);
        let served = umlauf_coordinator::serve(listener, scratch.path(), token, signals::until(&stop)).await;
        served.map(|()| ExitCode::SUCCESS).map_err(|error| JobError::Failed(format!("the server failed: {error}")))
    })
}

pub fn work(args: &Worker) -> Result<ExitCode, JobError> {
    let token = args.access.token()?;
    args.threads.start()?;
    let stop = signals::stop_on_signal()?;
    block_on(async {
        tokio::select! {
            refused = umlauf_worker::pull(&args.coordinator, &token) => Err(JobError::Failed(refused.to_string())),
            () = signals::until(&stop) => Ok(ExitCode::SUCCESS),
        }
    })
}
