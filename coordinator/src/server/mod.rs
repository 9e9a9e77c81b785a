//! The coordinator's gRPC server: jobs come in from clients, and their tasks go out to workers.

mod jobs;
mod queue;
mod record;
mod upload;
mod workers;

use std::path::Path;
use std::sync::Arc;

use tokio::net::TcpListener;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use umlauf_proto::v1::jobs_server::JobsServer;
use umlauf_proto::v1::workers_server::WorkersServer;
use umlauf_proto::{KEEP_ALIVE, STREAM_WINDOW, Token};

/// Serves until `shutdown`. Jobs keep their files in `scratch`, and do not outlive the server.
pub async fn serve(
    listener: TcpListener,
    scratch: &Path,
    token: Token,
    shutdown: impl Future<Output = ()>,
) -> Result<(), tonic::transport::Error> {
    let queue = Arc::new(queue::Queue::default());
    let admit = move |request| token.admit(request);
    let server = Server::builder()
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(STREAM_WINDOW)
        .http2_keepalive_interval(Some(KEEP_ALIVE))
        .http2_keepalive_timeout(Some(KEEP_ALIVE))
        .add_service(JobsServer::with_interceptor(jobs::Service::new(scratch, queue.clone()), admit.clone()))
        .add_service(WorkersServer::with_interceptor(workers::Service { queue }, admit))
        .serve_with_incoming(TcpIncoming::from(listener).with_nodelay(Some(true)));
    // Workers never hang up, so there is no waiting for connections to close.
    tokio::select! {
        ended = server => ended,
        () = shutdown => Ok(()),
    }
}
