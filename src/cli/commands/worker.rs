//! `cheeger worker`

use clap::{Args, builder::RangedU64ValueParser};

use crate::{
    cli::{
        exit::{Exit, Failure, Result},
        flags::gpu::GpuArgs,
        flags::solver::{BACKENDS, one_of},
        service::{start_logging, stop_requested},
    },
    cluster::{self, AccessSettings},
    options::{Backend, Options},
    server::LogFormat,
};

/// Lend this machine to a daemon's hard jobs, through NATS JetStream
///
/// Workers may join and leave at any time, and keep no files. The daemon checks all that they
/// return. On SIGTERM or Ctrl-C a worker hands back what it has done. Logs go to standard error.
#[derive(Args)]
pub(super) struct Worker {
    /// CPU threads [default: all]
    #[arg(long, env = "CHEEGER_THREADS", value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=Options::MAX_THREADS as u64))]
    threads: Option<usize>,
    /// Where the matrix work runs
    #[arg(long, env = "CHEEGER_BACKEND", value_name = "NAME")]
    #[arg(default_value = "auto", value_parser = one_of(BACKENDS))]
    backend: Backend,
    #[command(flatten)]
    gpu: GpuArgs,
    /// A level, or a filter such as warn,cheeger=debug
    #[arg(long, env = "CHEEGER_LOG", value_name = "FILTER", default_value = "info")]
    log: String,
    /// The form of log lines
    #[arg(long, env = "CHEEGER_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    log_format: LogFormat,
    /// Stop when standard input ends, so as not to outlive the program that started the worker
    #[arg(long)]
    exit_on_stdin_close: bool,
    #[command(flatten, next_help_heading = "NATS")]
    access: AccessSettings,
}

impl Worker {
    pub fn run(self) -> Result<Exit> {
        let access = self.access.resolve()?;
        let access =
            access.ok_or_else(|| Failure::input("a worker needs --nats URL, or CHEEGER_NATS"))?;
        start_logging(&self.log, self.log_format)?;
        self.gpu.configure();
        let threads = self.threads.unwrap_or_else(|| Options::default().thread_count());
        // This thread moves the messages, and each unit takes a blocking one.
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.max_blocking_threads(threads + 16).enable_all().build();
        let runtime =
            runtime.map_err(|error| Failure::other(error).about("cannot start a thread"))?;
        let ended = runtime.block_on(async {
            let stop = stop_requested(self.exit_on_stdin_close)?;
            cluster::work(&access, threads, self.backend, stop).await
        });
        runtime.shutdown_background();
        ended?;
        Ok(Exit::Success)
    }
}
