//! What the long-running commands, `serve` and `worker`, share: logs, and stopping on request.

use std::io::{self, IsTerminal};

use tokio_util::sync::CancellationToken;
use tracing_subscriber::EnvFilter;

use super::{
    exit::{Failure, Result},
    interrupt,
};
use crate::server::LogFormat;

/// Takes over the signals now, and completes when one comes.
pub(super) fn stop_requested(on_stdin_close: bool) -> io::Result<impl Future<Output = ()>> {
    let (mut interrupt, mut terminate) = interrupt::signals()?;
    let closed = CancellationToken::new();
    if on_stdin_close {
        let closed = closed.clone();
        std::thread::Builder::new().name("stdin".into()).spawn(move || {
            _ = io::copy(&mut io::stdin(), &mut io::sink());
            closed.cancel();
        })?;
    }
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
            () = closed.cancelled() => {}
        }
    })
}

pub(super) fn start_logging(filter: &str, format: LogFormat) -> Result<()> {
    // Below this level the HTTP/2 library prints headers, and so tokens.
    // wgpu reports every driver that it does not find; a filter may name wgpu_hal to see that.
    let filter =
        EnvFilter::builder().parse(format!("wgpu=off,naga=off,{filter},h2=info,hyper=info"));
    let filter = filter.map_err(|error| Failure::input(error).about("log"))?;
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal())
        .with_target(false)
        // It would panic if standard error is gone.
        .log_internal_errors(false);
    match format {
        LogFormat::Text => logs.init(),
        LogFormat::Json => logs.json().flatten_event(true).init(),
    }
    Ok(())
}
