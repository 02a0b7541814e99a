//! The daemon, by gRPC and as a page: translation, authentication and limits around [`crate::jobs`].

mod admit;
mod config;
mod daemon;
mod events;
mod gpu_metrics;
mod listener;
mod metrics;
mod middleware;
mod service;
pub(crate) mod tokens;
mod uploads;
mod web;

use std::{io, net::SocketAddr, sync::Arc, time::Duration};

pub(crate) use config::{Config, DEFAULT_ADDRESS, DEFAULT_PORT, LogFormat, Settings};
pub(crate) use listener::crypto_provider;
use tokio::{task::spawn_blocking, time::timeout};
use tonic::transport::Server;
use tonic_health::ServingStatus;
use tracing::{error, info, warn};

use self::{
    daemon::Daemon,
    listener::{Acceptor, Listener},
    middleware::Middleware,
    service::Service,
    tokens::Tokens,
};
use crate::{
    backend::gpu::Gpu,
    cluster::Coordinator,
    error::{Error, Result},
    jobs::{self, Jobs},
    proto::{self, cheeger_service_server::CheegerServiceServer},
};

/// How long a shutdown waits for clients to take the last messages of their streams.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(1);
const MAINTAIN_EVERY: Duration = Duration::from_secs(2);
/// The largest request to the services that need no token.
const OPEN_MESSAGE_BYTES: usize = 4096;
/// Calls in flight on one connection; each may hold a request in memory.
const MAX_STREAMS: u32 = 1024;

/// Serves until `stop` completes. `ready` is told the URL once calls are accepted.
pub(crate) async fn serve(
    config: Config,
    ready: impl FnOnce(&str),
    stop: impl Future<Output = ()>,
) -> Result<()> {
    let (tokens, acceptor) = prepare(&config)?;
    let listener = acceptor.bind(config.listen).await?;
    let url = listener.url.clone();
    let bind = async |acceptor: &Acceptor, address: Option<SocketAddr>| match address {
        Some(address) => acceptor.bind(address).await.map(Some),
        None => Ok(None),
    };
    let metrics_listener = bind(&acceptor.without_tls(), config.metrics_listen).await?;
    let web_listener = bind(&acceptor, config.web_listen).await?;

    jobs::tune_allocator(config.limits.memory);
    let mut registry = metrics::registry();
    let gpu = Gpu::configure(config.gpu.clone());
    if config.opens_gpu {
        spawn_blocking(|| gpu.calibrate()).await.map_err(io::Error::other)?;
    }
    registry.register_collector(Box::new(gpu_metrics::GpuMetrics(gpu)));
    let coordinator =
        config.nats.clone().map(|access| Coordinator::start(access, config.timing, &mut registry));
    let jobs =
        Jobs::open(&config.data_dir, config.limits.clone(), coordinator.clone(), &mut registry)?;
    let daemon = Daemon::new(Arc::clone(&jobs), config.clone(), tokens);
    let stopping = daemon.stopping.clone();
    let service = Service(Arc::clone(&daemon));
    let service =
        CheegerServiceServer::new(service).max_decoding_message_size(config.message_bytes);
    let service = Middleware::new(service, Arc::clone(&daemon), &mut registry);
    let (health, health_service) = tonic_health::server::health_reporter();
    health.set_serving::<CheegerServiceServer<Service>>().await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let v1 = reflection().build_v1().map_err(io::Error::other)?;
    let v1alpha = reflection().build_v1alpha().map_err(io::Error::other)?;
    let serving = transport(&config)
        .accept_http1(config.grpc_web)
        .layer(tonic_web::GrpcWebLayer::new())
        .add_service(service)
        .add_service(health_service.max_decoding_message_size(OPEN_MESSAGE_BYTES))
        .add_service(v1.max_decoding_message_size(OPEN_MESSAGE_BYTES))
        .add_service(v1alpha.max_decoding_message_size(OPEN_MESSAGE_BYTES))
        .serve_with_incoming_shutdown(listener.incoming(), stopping.clone().cancelled_owned());
    let mut serving = tokio::spawn(serving);

    if let Some(listener) = metrics_listener {
        info!(url = format!("{}/metrics", listener.url), "serving metrics");
        tokio::spawn(serve_http(
            listener,
            metrics::router(registry, Arc::clone(&jobs)),
            transport(&config),
        ));
    }
    if let Some(listener) = web_listener {
        info!(url = listener.url, "serving the page");
        tokio::spawn(serve_http(listener, web::router(daemon), transport(&config)));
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

fn prepare(config: &Config) -> Result<(Tokens, Acceptor)> {
    let tokens = Tokens::open(&config.data_dir)?;
    for address in [config.listen].into_iter().chain(config.web_listen) {
        check_exposure(address, config, &tokens)?;
    }
    if jobs::machine_memory().is_some_and(|machine| config.limits.memory > machine) {
        warn!("memory_mib is more than this machine or its control group has");
    }
    let tls = config.tls.as_ref().map(|(cert, key)| (cert.as_path(), key.as_path()));
    Ok((tokens, Acceptor::new(tls, config.keepalive)?))
}

fn check_exposure(address: SocketAddr, config: &Config, tokens: &Tokens) -> Result<()> {
    if address.ip().to_canonical().is_loopback() {
        return Ok(());
    }
    match (tokens.required(), config.allow_anonymous) {
        (false, false) => {
            return Err(Error::Input(format!(
                "{address} is open to other machines, and there are no tokens; make one with \
                 `cheeger token add NAME`, or give --allow-anonymous"
            )));
        }
        (false, true) => warn!("anyone who can reach this address can use the daemon"),
        (true, _) if config.tls.is_none() => warn!("without TLS, tokens cross the network as text"),
        (true, _) => {}
    }
    Ok(())
}

fn transport(config: &Config) -> Server {
    Server::builder()
        .http2_keepalive_interval(Some(config.keepalive))
        .http2_keepalive_timeout(Some(config.keepalive))
        .max_concurrent_streams(MAX_STREAMS)
        .initial_stream_window_size(uploads::STREAM_WINDOW)
        .initial_connection_window_size(uploads::CONNECTION_WINDOW)
}

async fn serve_http(listener: Listener, router: axum::Router, server: Server) {
    let router = server.accept_http1(true).add_routes(router.into());
    if let Err(error) = router.serve_with_incoming(listener.incoming()).await {
        error!(%error, "an HTTP endpoint failed");
    }
}

/// The innermost error of a chain; tonic's outer ones say only "transport error".
pub(crate) fn root_cause(error: &(dyn std::error::Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| error.source()).last().unwrap_or(error).to_string()
}

async fn maintain(jobs: Arc<Jobs>) {
    loop {
        let jobs = Arc::clone(&jobs);
        let _ = spawn_blocking(move || jobs.maintain()).await;
        tokio::time::sleep(MAINTAIN_EVERY).await;
    }
}
