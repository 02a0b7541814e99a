//! Accepting connections, for gRPC, the page and the metrics alike: TLS, and the limits on clients
//! that are many, silent or stalled.

use std::{
    io,
    net::SocketAddr,
    path::Path,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, ready},
    time::Duration,
};

use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::{TcpListener, TcpStream},
    sync::{OwnedSemaphorePermit, Semaphore, mpsc},
    time::{Sleep, sleep},
};
use tokio_rustls::{
    TlsAcceptor,
    rustls::{
        ServerConfig,
        crypto::{CryptoProvider, ring},
        pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    },
};
use tokio_stream::{Stream, wrappers::ReceiverStream};
use tonic::transport::server::Connected;
use tracing::warn;

use crate::error::{Error, Result};

/// The longest that a client may take to begin. Once it has, HTTP/2's pings and HTTP/1's limit on
/// the time for headers take over.
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// The length of HTTP/2's preface.
const GREETING_BYTES: usize = 24;
const ACCEPT_RETRY: Duration = Duration::from_millis(100);
const MAX_CONNECTIONS: usize = 1 << 14;

/// What all of a daemon's listeners share.
#[derive(Clone)]
pub(super) struct Acceptor {
    tls: Option<TlsAcceptor>,
    connections: Arc<Semaphore>,
    /// How long a client may take no bytes of an answer.
    stall: Duration,
}

impl Acceptor {
    pub fn new(tls: Option<(&Path, &Path)>, keepalive: Duration) -> Result<Self> {
        // The other half of the descriptors is left for the data folder.
        let connections = (raise_descriptor_limit() / 2).min(MAX_CONNECTIONS);
        Ok(Self {
            tls: tls.map(|(cert, key)| tls_acceptor(cert, key)).transpose()?,
            connections: Arc::new(Semaphore::new(connections)),
            stall: 2 * keepalive,
        })
    }

    pub fn without_tls(&self) -> Self {
        Self { tls: None, ..self.clone() }
    }

    pub async fn bind(&self, address: SocketAddr) -> Result<Listener> {
        let socket = TcpListener::bind(address)
            .await
            .map_err(|error| Error::Unavailable(format!("cannot listen on {address}: {error}")))?;
        let scheme = if self.tls.is_some() { "https" } else { "http" };
        let url = format!("{scheme}://{}", socket.local_addr()?);
        Ok(Listener { socket, acceptor: self.clone(), url })
    }

    async fn open(self, socket: TcpStream, permit: OwnedSemaphorePermit) -> Option<Connection> {
        socket.set_nodelay(true).ok()?;
        let mut deadline = Box::pin(sleep(HANDSHAKE_TIMEOUT.min(self.stall)));
        let io: Box<dyn Io> = match self.tls {
            None => Box::new(socket),
            Some(tls) => tokio::select! {
                secured = tls.accept(socket) => Box::new(secured.ok()?),
                () = &mut deadline => return None,
            },
        };
        let greeting = Some((GREETING_BYTES, deadline));
        Some(Connection { io, greeting, stall: self.stall, stalled: None, _permit: permit })
    }
}

pub(super) struct Listener {
    socket: TcpListener,
    acceptor: Acceptor,
    pub url: String,
}

impl Listener {
    /// Accepts until the stream is dropped.
    pub fn incoming(self) -> impl Stream<Item = io::Result<Connection>> {
        let (opened, connections) = mpsc::channel(1);
        tokio::spawn(async move {
            tokio::select! { () = opened.closed() => {}, () = self.accept_all(&opened) => {} }
        });
        ReceiverStream::new(connections)
    }

    async fn accept_all(&self, opened: &mpsc::Sender<io::Result<Connection>>) {
        let mut failing = false;
        loop {
            let socket = match self.socket.accept().await {
                Ok((socket, _)) => socket,
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => continue,
                Err(error) => {
                    if !std::mem::replace(&mut failing, true) {
                        warn!(%error, "cannot accept connections; trying again");
                    }
                    sleep(ACCEPT_RETRY).await;
                    continue;
                }
            };
            failing = false;
            let Ok(permit) = Arc::clone(&self.acceptor.connections).acquire_owned().await else {
                return;
            };
            let (acceptor, opened) = (self.acceptor.clone(), opened.clone());
            tokio::spawn(async move {
                if let Some(connection) = acceptor.open(socket, permit).await {
                    let _ = opened.send(Ok(connection)).await;
                }
            });
        }
    }
}

/// The one that tonic and the NATS client use.
#[allow(deprecated, reason = "its successor would be a second library of ciphers to build")]
pub(crate) fn crypto_provider() -> Arc<CryptoProvider> {
    ring::default_provider().into()
}

fn tls_acceptor(cert: &Path, key: &Path) -> Result<TlsAcceptor> {
    let read = |path: &Path| {
        std::fs::read(path).map_err(|error| Error::Input(format!("{}: {error}", path.display())))
    };
    let (cert, key) = (read(cert)?, read(key)?);
    let configure = || -> Result<_, Box<dyn std::error::Error>> {
        let chain = CertificateDer::pem_slice_iter(&cert).collect::<Result<_, _>>()?;
        Ok(ServerConfig::builder_with_provider(crypto_provider())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(chain, PrivateKeyDer::from_pem_slice(&key)?)?)
    };
    let mut config = configure()
        .map_err(|error| Error::Input(format!("tls_cert and tls_key are unusable: {error}")))?;
    config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
    Ok(Arc::new(config).into())
}

/// Takes all the descriptors that the system allows, and gives their number.
fn raise_descriptor_limit() -> usize {
    #[cfg(unix)]
    {
        let mut limit = libc::rlimit { rlim_cur: 1024, rlim_max: 1024 };
        // SAFETY: both calls get a valid struct.
        unsafe {
            libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit);
            let wanted = limit.rlim_max.min(2 * MAX_CONNECTIONS as libc::rlim_t);
            let raised = libc::rlimit { rlim_cur: wanted.max(limit.rlim_cur), ..limit };
            if libc::setrlimit(libc::RLIMIT_NOFILE, &raised) == 0 {
                limit = raised;
            }
        }
        limit.rlim_cur.try_into().unwrap_or(usize::MAX)
    }
    #[cfg(not(unix))]
    usize::MAX
}

trait Io: AsyncRead + AsyncWrite + Unpin + Send {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send> Io for T {}

pub(super) struct Connection {
    io: Box<dyn Io>,
    /// The bytes that the client has yet to send before a deadline.
    greeting: Option<(usize, Pin<Box<Sleep>>)>,
    stall: Duration,
    stalled: Option<Pin<Box<Sleep>>>,
    _permit: OwnedSemaphorePermit,
}

impl Connection {
    fn unless_stalled<T>(
        &mut self,
        context: &mut Context<'_>,
        written: Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        if written.is_ready() {
            self.stalled = None;
            return written;
        }
        let stall = self.stall;
        ready!(self.stalled.get_or_insert_with(|| Box::pin(sleep(stall))).as_mut().poll(context));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }
}

impl Connected for Connection {
    type ConnectInfo = ();

    fn connect_info(&self) {}
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        let read = Pin::new(&mut self.io).poll_read(context, buffer);
        if let Some((missing, deadline)) = &mut self.greeting {
            *missing = missing.saturating_sub(buffer.filled().len() - before);
            if *missing == 0 {
                self.greeting = None;
            } else if read.is_pending() && deadline.as_mut().poll(context).is_ready() {
                return Poll::Ready(Err(io::ErrorKind::TimedOut.into()));
            }
        }
        read
    }
}

impl AsyncWrite for Connection {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.io).poll_write(context, bytes);
        self.unless_stalled(context, written)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        match Pin::new(&mut self.io).poll_flush(context) {
            Poll::Pending => self.unless_stalled(context, Poll::Pending),
            flushed => flushed,
        }
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let closed = Pin::new(&mut self.io).poll_shutdown(context);
        self.unless_stalled(context, closed)
    }
}
