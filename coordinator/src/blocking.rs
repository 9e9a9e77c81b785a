//! Keeps waiting for the disk off the thread that serves the connections.

use tonic::Status;

/// Does `work` where its waiting for the disk holds up no connection. It is done even if the caller goes away.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Status> + Send + 'static,
) -> Result<T, Status> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|_| Status::aborted("the call panicked; see the coordinator's log"))?
}
