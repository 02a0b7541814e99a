//! Finding the daemon.

use std::{fs, path::PathBuf, sync::Arc, time::Duration};

use clap::Args;
use tonic::{
    metadata::AsciiMetadataValue,
    transport::{ClientTlsConfig, Endpoint, Uri},
};

use super::{
    client::{Bearer, Client, is_outage},
    daemon::Remote,
    trust::Trusted,
};
use crate::{
    cli::exit::{Failure, Result},
    proto::GetServerRequest,
    server::{DEFAULT_ADDRESS, DEFAULT_PORT, root_cause},
};

const CONNECT_PATIENCE: Duration = Duration::from_secs(10);
/// How soon a connection that died in silence, as when a laptop sleeps, is noticed.
const KEEPALIVE: Duration = Duration::from_secs(15);

#[derive(Args, Clone)]
#[command(next_help_heading = "Daemon")]
pub(in crate::cli) struct ServerArgs {
    /// The daemon to use: HOST[:PORT], or https://HOST[:PORT] for TLS
    #[arg(long, env = "CHEEGER_SERVER", value_name = "URL", global = true)]
    server: Option<String>,
    /// Your token; the variable keeps it out of the list of processes
    #[arg(long, env = "CHEEGER_TOKEN", hide_env_values = true, global = true)]
    token: Option<String>,
    /// Trust this PEM certificate for TLS, in place of the system's authorities
    #[arg(long, env = "CHEEGER_CA_CERT", value_name = "FILE", global = true)]
    ca_cert: Option<PathBuf>,
}

impl std::fmt::Debug for ServerArgs {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ServerArgs").field("server", &self.server).finish_non_exhaustive()
    }
}

impl ServerArgs {
    /// `None` if no daemon is named; `--server ""` sets the variable aside.
    pub fn connect_if_named(&self) -> Result<Option<Remote>> {
        self.named().map(|_| self.connect()).transpose()
    }

    fn named(&self) -> Option<&str> {
        self.server.as_deref().map(str::trim).filter(|server| !server.is_empty())
    }

    /// A daemon that is not there at the start is an error at once, and not waited for.
    pub fn connect(&self) -> Result<Remote> {
        let url = url(self.named().unwrap_or(DEFAULT_ADDRESS), self.ca_cert.is_some())?;
        let (endpoint, bearer) = (self.endpoint(&url)?, self.bearer()?);
        let runtime =
            tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime =
            runtime.map_err(|error| Failure::other(error).about("cannot start a thread"))?;
        let unreachable =
            |cause| Failure::other(format!("cannot reach a daemon at {url}: {cause}"));
        let greet = async {
            let channel =
                endpoint.connect().await.map_err(|error| unreachable(root_cause(&error)))?;
            let client = Client::new(channel, bearer);
            match client.stub().get_server(GetServerRequest {}).await {
                Ok(server) => Ok((client, server.into_inner())),
                Err(status) if !is_outage(&status) => Err(status.into()),
                Err(status) if url.starts_with("https") => Err(unreachable(root_cause(&status))),
                Err(status) => Err(unreachable(root_cause(&status) + "; for TLS, write https://")),
            }
        };
        let greeted =
            runtime.block_on(async { tokio::time::timeout(CONNECT_PATIENCE, greet).await });
        let (client, server) = greeted.map_err(|_| unreachable("it does not answer".into()))??;
        Ok(Remote { runtime, client, server })
    }

    fn endpoint(&self, url: &str) -> Result<Endpoint> {
        let unusable = |error| Failure::input(root_cause(&error)).about(url);
        let endpoint = Endpoint::from_shared(url.to_owned())
            .map_err(unusable)?
            .connect_timeout(CONNECT_PATIENCE)
            .http2_keep_alive_interval(KEEPALIVE)
            .keep_alive_timeout(KEEPALIVE);
        let tls = ClientTlsConfig::new().timeout(CONNECT_PATIENCE);
        let secured = match &self.ca_cert {
            _ if !url.starts_with("https") => return Ok(endpoint),
            None => endpoint.tls_config(tls.with_native_roots()),
            Some(path) => {
                let pem =
                    fs::read(path).map_err(|error| Failure::input(error).about(path.display()));
                let none = || Failure::input("it holds no PEM certificate").about(path.display());
                endpoint.tls_config_with_verifier(
                    tls,
                    Arc::new(Trusted::from_pem(&pem?).ok_or_else(none)?),
                )
            }
        };
        secured.map_err(unusable)
    }

    fn bearer(&self) -> Result<Bearer> {
        let Some(token) = self.token.as_deref().map(str::trim).filter(|token| !token.is_empty())
        else {
            return Ok(Bearer(None));
        };
        let mut header: AsciiMetadataValue = (format!("Bearer {token}").parse())
            .map_err(|_| Failure::input("the token has characters that no token has"))?;
        header.set_sensitive(true);
        Ok(Bearer(Some(header)))
    }
}

/// Fills in the scheme and the port. Naming a certificate to trust implies TLS.
fn url(server: &str, has_ca: bool) -> Result<String> {
    let parsed = server.trim_end_matches('/').parse::<Uri>().ok();
    let parts = parsed.as_ref().filter(|uri| matches!(uri.path(), "" | "/")).and_then(|uri| {
        let scheme = uri.scheme_str().unwrap_or(if has_ca { "https" } else { "http" });
        let host = uri.host().filter(|host| !host.is_empty())?;
        let port = match uri.authority()?.as_str().strip_prefix(host)? {
            "" => DEFAULT_PORT,
            _ => uri.port_u16()?,
        };
        matches!(scheme, "http" | "https").then(|| format!("{scheme}://{host}:{port}"))
    });
    parts.ok_or_else(|| {
        Failure::input(format!(
            "--server {server} is not HOST[:PORT], after http:// or https:// if any"
        ))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_get_a_scheme_and_a_port() {
        let cases = [
            ("lab", false, "http://lab:50051"),
            ("lab:7", true, "https://lab:7"),
            ("http://lab:7/", true, "http://lab:7"),
            ("https://[::1]", false, "https://[::1]:50051"),
        ];
        for (given, has_ca, expected) in cases {
            assert_eq!(url(given, has_ca).unwrap(), expected);
        }
        for bad in ["ftp://lab", "lab:99999", "http://lab/path", "a b", "http://me@lab", ":7"] {
            assert!(url(bad, false).is_err(), "{bad}");
        }
    }
}
