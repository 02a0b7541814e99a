//! `cheeger serve`

use std::path::PathBuf;

use clap::Args;

use crate::{
    cli::{
        exit::{Exit, Failure, Result},
        output,
        service::{start_logging, stop_requested},
    },
    server::{self, Config, Settings, tokens},
};

/// The daemon's own threads only move messages; jobs have theirs.
const NETWORK_THREADS: usize = 2;

/// Run the daemon: a gRPC service with durable jobs, which several people can share
///
/// Once it accepts calls it prints "listening on URL" on standard output. Logs go to standard
/// error. SIGTERM and Ctrl-C save the running jobs, and the next start resumes them. Each setting
/// is also a key of the configuration file, with _ for -; flags override the environment, and the
/// environment the file.
#[derive(Args)]
pub(super) struct Serve {
    /// A TOML file of settings
    #[arg(long, env = "CHEEGER_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// Check the settings, the tokens and the TLS files, and exit
    #[arg(long)]
    check: bool,
    /// Stop when standard input ends, so as not to outlive the program that started the daemon
    #[arg(long)]
    exit_on_stdin_close: bool,
    /// Serve only the program that started the daemon: on a free loopback port, in a temporary
    /// folder, with a token that is printed after the URL, and also by gRPC-Web
    #[arg(long, conflicts_with_all = ["config", "check", "listen", "data_dir"])]
    private: bool,
    #[command(flatten, next_help_heading = "Settings")]
    settings: Box<Settings>,
}

/// Dropping it removes the daemon's folder.
struct Private {
    folder: tempfile::TempDir,
    token: String,
}

impl Private {
    fn new() -> Result<Self> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix("cheeger-").tempdir();
        let folder = folder.map_err(|error| Failure::other(error).about("no temporary folder"))?;
        Ok(Self { token: tokens::add(folder.path(), "private", false, 1)?, folder })
    }
}

impl Serve {
    pub fn run(self) -> Result<Exit> {
        let private = self.private.then(Private::new).transpose()?;
        let config = match &private {
            Some(Private { folder, .. }) => Config {
                grpc_web: true,
                opens_gpu: false,
                ..self.settings.private(folder.path()).resolve()?
            },
            None => self.settings.over_file(self.config.as_deref())?.resolve()?,
        };
        start_logging(&config.log, config.log_format)?;
        if self.check {
            server::check(&config)?;
            return Ok(Exit::Success);
        }
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        let runtime = runtime.worker_threads(NETWORK_THREADS).enable_all().build();
        let runtime =
            runtime.map_err(|error| Failure::other(error).about("cannot start a thread"))?;
        let served = runtime.block_on(async {
            let stop = stop_requested(self.exit_on_stdin_close)?;
            // Past a limit on file size, a write must fail and not end the process.
            #[cfg(unix)]
            let _ignored = tokio::signal::unix::signal(libc::SIGXFSZ.into())?;
            let token = private.as_ref().map_or(String::new(), |it| format!(" {}", it.token));
            let ready = |url: &str| _ = output::print(&format!("listening on {url}{token}\n"));
            server::serve(config, ready, stop).await
        });
        // A graph that is still being read is not worth waiting for.
        runtime.shutdown_background();
        served?;
        Ok(Exit::Success)
    }
}
