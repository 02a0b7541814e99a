//! The daemon's settings: a TOML file, overridden by the environment and then by flags.

use std::{
    env, fs,
    net::{SocketAddr, ToSocketAddrs},
    num::{NonZeroU32, NonZeroUsize},
    path::{Path, PathBuf},
    time::Duration,
};

use serde::{Deserialize, Serialize};

use crate::{
    Options,
    backend::gpu,
    cluster::{Access, AccessSettings, Timing},
    error::{Error, Result},
    jobs::{Limits, machine_memory},
};

pub(crate) const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";
pub(crate) const DEFAULT_PORT: u16 = 50051;
const DAY: f64 = 86_400.0;

/// Each field is a key of the file, an environment variable and a flag.
#[derive(Clone, Debug, Default, clap::Args, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    /// The address to serve on; port 0 takes a free one [default: 127.0.0.1:50051]
    #[arg(long, env = "CHEEGER_LISTEN", value_name = "ADDRESS")]
    listen: Option<String>,
    /// The folder of jobs and tokens [default: ~/.local/state/cheeger]
    #[arg(long, env = "CHEEGER_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,
    /// Serve beyond loopback although there are no tokens
    #[arg(long, env = "CHEEGER_ALLOW_ANONYMOUS", value_name = "BOOL")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    allow_anonymous: Option<bool>,
    /// The TLS certificate chain, as PEM
    #[arg(long, env = "CHEEGER_TLS_CERT", value_name = "FILE")]
    tls_cert: Option<PathBuf>,
    /// The TLS private key, as PEM
    #[arg(long, env = "CHEEGER_TLS_KEY", value_name = "FILE")]
    tls_key: Option<PathBuf>,
    /// Serve Prometheus metrics at http://ADDRESS/metrics [default: off]
    #[arg(long, env = "CHEEGER_METRICS_LISTEN", value_name = "ADDRESS")]
    metrics_listen: Option<String>,
    /// Serve a page with the queue at this address, with the same tokens and TLS [default: off]
    #[arg(long, env = "CHEEGER_WEB_LISTEN", value_name = "ADDRESS")]
    web_listen: Option<String>,
    /// A host name that the page answers to although there are no tokens
    #[arg(long, env = "CHEEGER_WEB_HOST", value_name = "NAME")]
    web_host: Option<String>,

    /// The threads that all jobs share [default: all cores]
    #[arg(long, env = "CHEEGER_THREADS", value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// The most threads for one job [default: as --threads]
    #[arg(long, env = "CHEEGER_JOB_THREADS", value_name = "N")]
    job_threads: Option<NonZeroUsize>,
    /// The memory that all jobs share [default: half of the machine's]
    #[arg(long, env = "CHEEGER_MEMORY_MIB", value_name = "MIB")]
    memory_mib: Option<NonZeroU32>,
    /// The disk space for one user's jobs [default: a quarter of the file system]
    #[arg(long, env = "CHEEGER_USER_DISK_MIB", value_name = "MIB")]
    user_disk_mib: Option<NonZeroU32>,
    /// The free disk space that jobs must leave [default: 64]
    #[arg(long, env = "CHEEGER_DISK_RESERVE_MIB", value_name = "MIB")]
    disk_reserve_mib: Option<u32>,
    /// The longest running time of a job [default: 604800, a week]
    #[arg(long, env = "CHEEGER_JOB_SECONDS", value_name = "SECONDS")]
    job_seconds: Option<f64>,
    /// The most unfinished jobs [default: 10000]
    #[arg(long, env = "CHEEGER_QUEUE_LENGTH", value_name = "N")]
    queue_length: Option<NonZeroUsize>,
    /// The most unfinished jobs of one user [default: 1000]
    #[arg(long, env = "CHEEGER_USER_JOBS", value_name = "N")]
    user_jobs: Option<NonZeroUsize>,
    /// The largest request, up to a sixteenth of the memory [default: 64]
    #[arg(long, env = "CHEEGER_MESSAGE_MIB", value_name = "MIB")]
    message_mib: Option<NonZeroU32>,
    /// The GPU, by its index or part of its name in `cheeger devices` [default: the strongest]
    #[arg(long, env = gpu::Settings::ADAPTER_VARIABLE, value_name = "ADAPTER")]
    gpu_adapter: Option<String>,
    /// The GPU memory that all jobs share [default: 512]
    #[arg(long, env = gpu::Settings::MEMORY_VARIABLE, value_name = "MIB")]
    gpu_memory_mib: Option<NonZeroU32>,

    /// The running time between a job's checkpoints [default: 30]
    #[arg(long, env = "CHEEGER_CHECKPOINT_SECONDS", value_name = "SECONDS")]
    checkpoint_seconds: Option<f64>,
    /// How long a job is kept once it is over [default: 30]
    #[arg(long, env = "CHEEGER_RETENTION_DAYS", value_name = "DAYS")]
    retention_days: Option<f64>,
    /// How often an idle connection is probed, and how long it has to answer [default: 30]
    #[arg(long, env = "CHEEGER_KEEPALIVE_SECONDS", value_name = "SECONDS")]
    keepalive_seconds: Option<f64>,
    /// A level, or a filter such as warn,cheeger=debug [default: info]
    #[arg(long, env = "CHEEGER_LOG", value_name = "FILTER")]
    log: Option<String>,
    /// The form of log lines [default: text]
    #[arg(long, env = "CHEEGER_LOG_FORMAT", value_name = "FORMAT")]
    log_format: Option<LogFormat>,

    #[command(flatten, next_help_heading = "Cluster")]
    #[serde(flatten)]
    access: AccessSettings,
    /// How long a job runs here before workers get it [default: 2]
    #[arg(long, env = "CHEEGER_WARMUP_SECONDS", value_name = "SECONDS")]
    warmup_seconds: Option<f64>,
    /// How long a worker keeps a unit before it reports [default: 5]
    #[arg(long, env = "CHEEGER_SLICE_SECONDS", value_name = "SECONDS")]
    slice_seconds: Option<f64>,
    /// How long a worker may be silent before its units go to another [default: 10]
    #[arg(long, env = "CHEEGER_LEASE_SECONDS", value_name = "SECONDS")]
    lease_seconds: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LogFormat {
    #[default]
    Text,
    Json,
}

/// The settings, checked and with their defaults.
#[derive(Clone, Debug)]
pub(crate) struct Config {
    pub listen: SocketAddr,
    pub data_dir: PathBuf,
    pub allow_anonymous: bool,
    /// Also take gRPC-Web over HTTP/1.1, which a client can speak without threads.
    pub grpc_web: bool,
    /// The certificate and the key.
    pub tls: Option<(PathBuf, PathBuf)>,
    pub metrics_listen: Option<SocketAddr>,
    pub web_listen: Option<SocketAddr>,
    pub web_host: Option<String>,
    pub limits: Limits,
    pub job_threads: usize,
    pub job_time: Duration,
    pub message_bytes: usize,
    pub gpu: gpu::Settings,
    /// Open the GPU before the first job, and not once a search has been at work for a while.
    pub opens_gpu: bool,
    pub keepalive: Duration,
    pub nats: Option<Access>,
    pub timing: Timing,
    pub log: String,
    pub log_format: LogFormat,
}

impl Settings {
    pub fn with_data_dir(data_dir: Option<PathBuf>) -> Self {
        Self { data_dir, ..Self::default() }
    }

    /// These settings on a free loopback port, and in another folder.
    pub fn private(self, data_dir: &Path) -> Self {
        let (listen, data_dir) = (Some("127.0.0.1:0".into()), Some(data_dir.into()));
        Self { listen, data_dir, disk_reserve_mib: self.disk_reserve_mib.or(Some(0)), ..self }
    }

    /// Takes from the file whatever is not set here.
    pub fn over_file(self, path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(self) };
        let bad =
            |error: &dyn std::fmt::Display| Error::Input(format!("{}: {error}", path.display()));
        let text = fs::read_to_string(path).map_err(|error| bad(&error))?;
        // Read on its own first, so that an error gives its line.
        let file: Self = toml::from_str(&text).map_err(|error| bad(&error))?;
        let mut merged = toml::Table::new();
        for layer in [file, self] {
            merged.extend(toml::Table::try_from(layer).map_err(|error| bad(&error))?);
        }
        merged.try_into().map_err(|error| bad(&error))
    }

    pub fn data_dir(&self) -> Result<PathBuf> {
        let state = env::var_os("XDG_STATE_HOME").filter(|path| !path.is_empty());
        let state =
            state.map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".local/state")));
        (self.data_dir.clone().or_else(|| Some(state?.join("cheeger"))))
            .ok_or_else(|| Error::Input("there is no home folder; give --data-dir".into()))
    }

    pub fn resolve(self) -> Result<Config> {
        let count = |value: Option<NonZeroUsize>, default| value.map_or(default, usize::from);
        let bytes = |mib: NonZeroU32| u64::from(mib.get()) << 20;
        let threads = count(self.threads, Options::default().thread_count());
        if threads > Options::MAX_THREADS {
            return Err(Error::Input(format!("threads may be {} at most", Options::MAX_THREADS)));
        }
        // A report holds the proof of a whole slice, and has to fit in memory.
        let slice_seconds = self.slice_seconds.unwrap_or(5.0);
        if slice_seconds > 60.0 {
            return Err(Error::Input("slice_seconds may be 60 at most".into()));
        }
        let optional =
            |key, text: &Option<String>| text.as_deref().map(|text| address(key, text)).transpose();
        let memory = self.memory_mib.map_or_else(|| machine_memory().unwrap_or(8 << 30) / 2, bytes);
        // A request is decoded before it can be judged, and takes several times its bytes then.
        let most = (memory >> 24).clamp(1, 2047) << 20;
        Ok(Config {
            listen: address("listen", self.listen.as_deref().unwrap_or(DEFAULT_ADDRESS))?,
            data_dir: self.data_dir()?,
            allow_anonymous: self.allow_anonymous.unwrap_or(false),
            grpc_web: false,
            tls: match (self.tls_cert, self.tls_key) {
                (None, None) => None,
                (Some(cert), Some(key)) => Some((cert, key)),
                _ => return Err(Error::Input("tls_cert and tls_key go together".into())),
            },
            metrics_listen: optional("metrics_listen", &self.metrics_listen)?,
            web_listen: optional("web_listen", &self.web_listen)?,
            web_host: self.web_host,
            limits: Limits {
                threads,
                memory,
                user_disk: self.user_disk_mib.map(bytes),
                disk_reserve: u64::from(self.disk_reserve_mib.unwrap_or(64)) << 20,
                queue_length: count(self.queue_length, 10_000),
                user_jobs: count(self.user_jobs, 1000),
                checkpoint_every: span(
                    "checkpoint_seconds",
                    self.checkpoint_seconds.unwrap_or(30.0),
                )?,
                retention: span("retention_days", self.retention_days.unwrap_or(30.0) * DAY)?,
            },
            job_threads: count(self.job_threads, threads).min(threads),
            job_time: span("job_seconds", self.job_seconds.unwrap_or(7.0 * DAY))?,
            message_bytes: self.message_mib.map_or(64 << 20, bytes).min(most) as usize,
            opens_gpu: true,
            gpu: gpu::Settings::new(self.gpu_adapter, self.gpu_memory_mib),
            keepalive: span("keepalive_seconds", self.keepalive_seconds.unwrap_or(30.0))?,
            nats: self.access.resolve()?,
            timing: Timing {
                warmup: span("warmup_seconds", self.warmup_seconds.unwrap_or(2.0))?,
                slice: span("slice_seconds", slice_seconds)?,
                lease: span("lease_seconds", self.lease_seconds.unwrap_or(10.0))?,
            },
            log: self.log.unwrap_or_else(|| "info".into()),
            log_format: self.log_format.unwrap_or_default(),
        })
    }
}

fn address(key: &str, text: &str) -> Result<SocketAddr> {
    text.to_socket_addrs().ok().and_then(|mut found| found.next()).ok_or_else(|| {
        Error::Input(format!("{key}: {text:?} is not an address such as {DEFAULT_ADDRESS}"))
    })
}

fn span(key: &str, seconds: f64) -> Result<Duration> {
    if (0.01..=36_500.0 * DAY).contains(&seconds) {
        Ok(Duration::from_secs_f64(seconds))
    } else {
        Err(Error::Input(format!("{key} must lie between 10 ms and 100 years")))
    }
}
