//! The gRPC daemon: translation, authentication and limits around [`crate::jobs`].

mod admit;
mod config;
mod events;
mod gpu_metrics;
mod metrics;
mod middleware;
mod service;
pub(crate) mod tokens;

use std::{fs, io, net::SocketAddr, path::Path, sync::Arc, time::Duration};

pub(crate) use config::{Config, DEFAULT_ADDRESS, DEFAULT_PORT, LogFormat, Settings};
use tokio::{net::TcpListener, task::spawn_blocking, time::timeout};
use tokio_util::sync::CancellationToken;
use tonic::transport::{Identity, Server, ServerTlsConfig, server::TcpIncoming};
use tonic_health::ServingStatus;
use tracing::{info, warn};

use self::{middleware::Middleware, service::Service, tokens::Tokens};
use crate::{
    backend::gpu::Gpu,
    cluster::Coordinator,
    error::{Error, Result},
    jobs::Jobs,
    proto::{self, cheeger_service_server::CheegerServiceServer},
};

/// How long a shutdown waits for clients to take the last messages of their streams.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(1);
const MAINTAIN_EVERY: Duration = Duration::from_secs(2);
/// A client that connects and says nothing is dropped after this long.
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// Calls in flight on one connection; each may hold a request in memory.
const MAX_STREAMS: u32 = 1024;

/// Serves until `stop` completes. `ready` is told the URL once calls are accepted.
pub(crate) async fn serve(
    config: Config,
    ready: impl FnOnce(&str),
    stop: impl Future<Output = ()>,
) -> Result<()> {
    let (tokens, server) = prepare(&config)?;
    let listener = bind(config.listen).await?;
    let scheme = if config.tls.is_some() { "https" } else { "http" };
    let url = format!("{scheme}://{}", listener.local_addr()?);
    let metrics_listener = match config.metrics_listen {
        Some(address) => Some(bind(address).await?),
        None => None,
    };

    let mut registry = metrics::registry();
    let gpu = Gpu::configure(config.gpu.clone());
    registry.register_collector(Box::new(gpu_metrics::GpuMetrics(gpu)));
    let coordinator =
        config.nats.clone().map(|access| Coordinator::start(access, config.timing, &mut registry));
    let jobs =
        Jobs::open(&config.data_dir, config.limits.clone(), coordinator.clone(), &mut registry)?;
    let stopping = CancellationToken::new();
    let service = Service::new(Arc::clone(&jobs), config.clone(), stopping.clone());
    let service =
        CheegerServiceServer::new(service).max_decoding_message_size(config.message_bytes);
    let service = Middleware::new(service, tokens, config.message_bytes, &mut registry);
    let (health, health_service) = tonic_health::server::health_reporter();
    health.set_serving::<CheegerServiceServer<Service>>().await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    // The builder's TCP settings do not reach a listener that is handed to it.
    let incoming = TcpIncoming::from(listener).with_nodelay(Some(true));
    let serving = server
        .accept_http1(config.grpc_web)
        .layer(tonic_web::GrpcWebLayer::new())
        .add_service(service)
        .add_service(health_service)
        .add_service(reflection().build_v1().map_err(io::Error::other)?)
        .add_service(reflection().build_v1alpha().map_err(io::Error::other)?)
        .serve_with_incoming_shutdown(incoming, stopping.clone().cancelled_owned());
    let mut serving = tokio::spawn(serving);

    if let Some(listener) = metrics_listener {
        info!(url = format!("http://{}/metrics", listener.local_addr()?), "serving metrics");
        tokio::spawn(metrics::serve(listener, registry, Arc::clone(&jobs)));
    }
    tokio::spawn(stopping.clone().run_until_cancelled_owned(maintain(Arc::clone(&jobs))));
    let (threads, memory_mib) = (config.limits.threads, config.limits.memory >> 20);
    info!(url, data_dir = &*config.data_dir.to_string_lossy(), threads, memory_mib, "listening");
    ready(&url);

    let failure = tokio::select! {
        () = stop => None,
        ended = &mut serving => Some(format!("the gRPC server ended: {ended:?}")),
    };
    info!("stopping");
    health.set_not_serving::<CheegerServiceServer<Service>>().await;
    health.set_service_status("", ServingStatus::NotServing).await;
    stopping.cancel();
    let saving = spawn_blocking(move || jobs.shut_down());
    if failure.is_none() {
        let _ = timeout(SHUTDOWN_GRACE, serving).await;
    }
    saving.await.map_err(io::Error::other)?;
    if let Some(coordinator) = coordinator {
        coordinator.close().await;
    }
    info!("stopped");
    failure.map_or(Ok(()), |failure| Err(io::Error::other(failure).into()))
}

/// Finds what would keep a daemon from starting, short of taking its ports and its folder.
pub(crate) fn check(config: &Config) -> Result<()> {
    prepare(config).map(drop)
}

fn prepare(config: &Config) -> Result<(Tokens, Server)> {
    let tokens = Tokens::open(&config.data_dir)?;
    check_exposure(config, &tokens)?;
    Ok((tokens, transport(config)?))
}

fn check_exposure(config: &Config, tokens: &Tokens) -> Result<()> {
    if config.listen.ip().to_canonical().is_loopback() {
        return Ok(());
    }
    match (tokens.required(), config.allow_anonymous) {
        (false, false) => {
            return Err(Error::Input(format!(
                "{} is open to other machines, and there are no tokens; make one with \
                 `cheeger token add NAME`, or give --allow-anonymous",
                config.listen
            )));
        }
        (false, true) => warn!("anyone who can reach this address can use the daemon"),
        (true, _) if config.tls.is_none() => warn!("without TLS, tokens cross the network as text"),
        (true, _) => {}
    }
    Ok(())
}

fn transport(config: &Config) -> Result<Server> {
    let server = Server::builder()
        .http2_keepalive_interval(Some(config.keepalive))
        .http2_keepalive_timeout(Some(config.keepalive))
        .max_concurrent_streams(MAX_STREAMS);
    let Some((cert, key)) = &config.tls else { return Ok(server) };
    let read = |path: &Path| {
        fs::read(path).map_err(|error| Error::Input(format!("{}: {error}", path.display())))
    };
    let tls = ServerTlsConfig::new().identity(Identity::from_pem(read(cert)?, read(key)?));
    server.tls_config(tls.timeout(HANDSHAKE_TIMEOUT)).map_err(|error| {
        Error::Input(format!("tls_cert and tls_key are unusable: {}", root_cause(&error)))
    })
}

/// The innermost error of a chain; tonic's outer ones say only "transport error".
pub(crate) fn root_cause(error: &(dyn std::error::Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| error.source()).last().unwrap_or(error).to_string()
}

async fn bind(address: SocketAddr) -> Result<TcpListener> {
    let bound = TcpListener::bind(address).await;
    bound.map_err(|error| Error::Unavailable(format!("cannot listen on {address}: {error}")))
}

async fn maintain(jobs: Arc<Jobs>) {
    loop {
        let jobs = Arc::clone(&jobs);
        let _ = spawn_blocking(move || jobs.maintain()).await;
        tokio::time::sleep(MAINTAIN_EVERY).await;
    }
}
