//! Puts the services on one port.

use tokio::net::TcpListener;
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, Server, ServerTlsConfig};
use umlauf_engine::JobError;
use umlauf_proto::v1::jobs_server::JobsServer;
use umlauf_proto::v1::workers_server::WorkersServer;
use umlauf_proto::{JOBS_DESCRIPTOR, KEEP_ALIVE, STREAM_WINDOW, Token, root_cause};

use crate::registry::Registry;
use crate::settings::Settings;
use crate::{jobs, metrics, page, workers};

/// Resumes the jobs in the state folder, and serves until `shutdown`.
pub async fn serve(
    listener: TcpListener,
    metrics: Option<TcpListener>,
    settings: Settings,
    shutdown: impl Future<Output = ()>,
) -> Result<(), JobError> {
    let failed = |error: &dyn std::error::Error| JobError::Failed(format!("the server failed: {}", root_cause(error)));
    let mut builder = Server::builder()
        .accept_http1(true)
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(STREAM_WINDOW)
        .http2_keepalive_interval(Some(KEEP_ALIVE))
        .http2_keepalive_timeout(Some(KEEP_ALIVE));
    if let Some([chain, key]) = &settings.tls {
        let tls = ServerTlsConfig::new().identity(Identity::from_pem(chain, key)).timeout(KEEP_ALIVE);
        let unusable = |error| JobError::BadInput(format!("--tls-cert and --tls-key: {}", root_cause(&error)));
        builder = builder.tls_config(tls).map_err(unusable)?;
    }
    let scheme = if settings.tls.is_some() { "https" } else { "http" };
    let admit = |token: &Token| {
        let token = token.clone();
        move |request| token.admit(request)
    };
    let (clients, workers) = (admit(&settings.client_token), admit(&settings.worker_token));
    let registry = Registry::open(settings)?;

    let (reporter, health) = tonic_health::server::health_reporter();
    reporter.set_serving::<JobsServer<jobs::Service>>().await;
    let reflection = || {
        let builder = tonic_reflection::server::Builder::configure();
        let builder = builder.register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET);
        builder.register_encoded_file_descriptor_set(JOBS_DESCRIPTOR)
    };
    let services = Routes::new(health)
        .add_service(reflection().build_v1().map_err(|error| failed(&error))?)
        .add_service(reflection().build_v1alpha().map_err(|error| failed(&error))?)
        .add_service(JobsServer::with_interceptor(jobs::Service(registry.clone()), clients))
        .add_service(WorkersServer::with_interceptor(workers::Service(registry.clone()), workers));
    let pages = axum::middleware::from_fn_with_state(registry.clone(), page::route);
    let router = builder.add_routes(services.into_axum_router().layer(pages).into());
    if let Some(listener) = metrics {
        tracing::info!("metrics on http://{}", listener.local_addr().map_err(|error| failed(&error))?);
        tokio::spawn(metrics::serve(listener, registry.clone()));
    }
    tracing::info!("listening on {scheme}://{}", listener.local_addr().map_err(|error| failed(&error))?);
    // Workers never hang up, so there is no waiting for connections to close.
    let ended = tokio::select! {
        ended = router.serve_with_incoming(TcpIncoming::from(listener).with_nodelay(Some(true))) => ended,
        () = shutdown => Ok(()),
    };
    registry.close();
    ended.map_err(|error| failed(&error))
}
