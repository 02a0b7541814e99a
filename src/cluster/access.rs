//! Where NATS is, and how to get in.

use std::{fmt, fs, path::PathBuf, time::Duration};

use async_nats::{Client, ConnectErrorKind, ConnectOptions, Event, ServerAddr};
use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};
use tracing::{info, warn};

use crate::error::{Error, Result};

/// The longest wait between two attempts to connect.
pub(super) const LONGEST_RETRY: Duration = Duration::from_secs(2);

/// The settings that a daemon and its workers share.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
pub(crate) struct AccessSettings {
    /// NATS servers, separated by commas: nats://HOST or tls://HOST, with USER:PASSWORD@ or TOKEN@ if needed
    #[arg(long, env = "CHEEGER_NATS", value_name = "URL", hide_env_values = true)]
    nats: Option<String>,
    /// A NATS credentials file, with a user's JWT and seed
    #[arg(long, env = "CHEEGER_NATS_CREDS", value_name = "FILE")]
    nats_creds: Option<PathBuf>,
    /// Require TLS, and trust these authorities, as PEM
    #[arg(long, env = "CHEEGER_NATS_CA", value_name = "FILE")]
    nats_ca: Option<PathBuf>,
    /// A client certificate for NATS, as PEM
    #[arg(long, env = "CHEEGER_NATS_CERT", value_name = "FILE")]
    nats_cert: Option<PathBuf>,
    /// The client certificate's private key, as PEM
    #[arg(long, env = "CHEEGER_NATS_KEY", value_name = "FILE")]
    nats_key: Option<PathBuf>,
    /// Tells apart the daemons that share a NATS account [default: cheeger]
    #[arg(long, env = "CHEEGER_NATS_NAME", value_name = "NAME")]
    nats_name: Option<String>,
}

/// The settings, checked.
#[derive(Clone)]
pub(crate) struct Access {
    /// Without their secrets.
    servers: Vec<ServerAddr>,
    options: ConnectOptions,
    pub(super) name: String,
}

impl AccessSettings {
    /// `None` if no server is named.
    pub fn resolve(self) -> Result<Option<Access>> {
        let bad = |message: &str| Error::Input(message.into());
        let Some(urls) = self.nats.filter(|urls| !urls.is_empty()) else { return Ok(None) };
        let name = self.nats_name.unwrap_or_else(|| "cheeger".into());
        if !(1..=32).contains(&name.len())
            || !name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-')
        {
            return Err(bad("nats_name takes 1 to 32 letters, digits and hyphens"));
        }
        let (mut options, mut servers) = (ConnectOptions::new(), Vec::new());
        for url in urls.split(',') {
            // The text is not repeated, since it may hold a password.
            let unusable = || bad("nats is not a URL such as nats://127.0.0.1:4222");
            let server: ServerAddr = url.trim().parse().map_err(|_| unusable())?;
            let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
            options = match (server.username().map(decode), server.password().map(decode)) {
                (Some(user), Some(password)) => options.user_and_password(user, password),
                (Some(token), None) => options.token(token),
                (None, _) => options,
            };
            let mut url = server.into_inner();
            url.set_username("").and_then(|()| url.set_password(None)).map_err(|()| unusable())?;
            servers.push(ServerAddr::from_url(url).map_err(|_| unusable())?);
        }
        let unreadable =
            |path: &PathBuf, error| Error::Input(format!("{}: {error}", path.display()));
        for path in [&self.nats_ca, &self.nats_cert, &self.nats_key].into_iter().flatten() {
            fs::File::open(path).map_err(|error| unreadable(path, error))?;
        }
        if let Some(path) = &self.nats_creds {
            let credentials = fs::read_to_string(path).and_then(|text| options.credentials(&text));
            options = credentials.map_err(|error| unreadable(path, error))?;
        }
        if let Some(path) = self.nats_ca {
            options = options.add_root_certificates(path).require_tls(true);
        }
        options = match (self.nats_cert, self.nats_key) {
            (None, None) => options,
            (Some(cert), Some(key)) => options.add_client_certificate(cert, key).require_tls(true),
            _ => return Err(bad("nats_cert and nats_key go together")),
        };
        Ok(Some(Access { servers, options, name }))
    }
}

impl Access {
    /// Waits for a server that is not up yet, and fails if one refuses. The client reconnects for ever.
    pub(super) async fn connect(&self) -> Result<Client> {
        let delay = |attempts: usize| {
            (Duration::from_millis(50) * attempts.min(1000) as u32).min(LONGEST_RETRY)
        };
        let options =
            self.options.clone().reconnect_delay_callback(delay).event_callback(async |event| {
                match event {
                    Event::Connected => info!("connected to NATS"),
                    Event::Disconnected | Event::ServerError(_) | Event::SlowConsumer(_) => {
                        warn!(%event, "NATS")
                    }
                    _ => {}
                }
            });
        let mut attempts = 0;
        loop {
            let error = match options.clone().connect(&self.servers[..]).await {
                Ok(client) => return Ok(client),
                Err(error) => error,
            };
            if is_refusal(&error) {
                return Err(Error::Unavailable(format!(
                    "cannot connect to NATS at {self:?}: {error}"
                )));
            } else if attempts == 0 {
                warn!(%error, servers = ?self, "waiting for NATS");
            }
            attempts += 1;
            tokio::time::sleep(delay(attempts)).await;
        }
    }
}

fn is_refusal(error: &async_nats::ConnectError) -> bool {
    // A failed TLS handshake comes as an I/O error of this kind.
    let cause =
        std::error::Error::source(error).and_then(|cause| cause.downcast_ref::<std::io::Error>());
    cause.is_some_and(|cause| cause.kind() == std::io::ErrorKind::InvalidData)
        || !matches!(
            error.kind(),
            ConnectErrorKind::Io | ConnectErrorKind::Dns | ConnectErrorKind::TimedOut
        )
}

impl fmt::Debug for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hosts: Vec<_> =
            self.servers.iter().map(|s| format!("{}:{}", s.host(), s.port())).collect();
        f.write_str(&hosts.join(","))
    }
}

impl fmt::Debug for AccessSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AccessSettings").finish_non_exhaustive()
    }
}
