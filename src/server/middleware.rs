//! What every call passes first: authentication and room in memory, before its body is read, and timing.

use std::{
    convert::Infallible,
    sync::Arc,
    task::{Context, Poll},
    time::Instant,
};

use prometheus_client::{
    metrics::{
        family::Family,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};
use tonic::{
    Code, Status,
    body::Body,
    codegen::{BoxFuture, Service, http},
    server::NamedService,
};

use super::{daemon::Daemon, tokens::Tokens, uploads::Room};
use crate::{jobs::Caller, proto};

/// An authenticated call. A stream checks it again as it goes, since a token may be revoked.
#[derive(Clone)]
pub(super) struct Auth {
    pub caller: Caller,
    tokens: Arc<Tokens>,
    token: Option<String>,
}

impl Auth {
    pub fn from_headers(tokens: &Arc<Tokens>, headers: &http::HeaderMap) -> Result<Self, Status> {
        let header = headers.get(http::header::AUTHORIZATION).and_then(|value| value.to_str().ok());
        let token = header.and_then(|header| {
            let (scheme, token) = header.split_once(' ')?;
            scheme.eq_ignore_ascii_case("bearer").then(|| token.trim().to_owned())
        });
        Ok(Self {
            caller: tokens.authenticate(token.as_deref())?,
            tokens: Arc::clone(tokens),
            token,
        })
    }

    pub fn recheck(&self) -> Result<(), Status> {
        match self.tokens.authenticate(self.token.as_deref()) {
            // The file cannot be opened for the moment, which is no reason to end a stream.
            Err(status) if status.code() == Code::Unavailable => Ok(()),
            checked => checked.map(drop),
        }
    }
}

type Calls = Family<[(&'static str, String); 2], Histogram, fn() -> Histogram>;

#[derive(Clone)]
pub(super) struct Middleware<S> {
    inner: S,
    daemon: Arc<Daemon>,
    calls: Calls,
}

impl<S> Middleware<S> {
    pub fn new(inner: S, daemon: Arc<Daemon>, registry: &mut Registry) -> Self {
        let calls =
            Calls::new_with_constructor(|| Histogram::new(exponential_buckets(0.001, 4.0, 8)));
        let help = "The time to a call's answer, or to the start of its stream";
        registry.register("call_seconds", help, calls.clone());
        Self { inner, daemon, calls }
    }
}

impl<S: NamedService> NamedService for Middleware<S> {
    const NAME: &'static str = S::NAME;
}

impl<S> Service<http::Request<Body>> for Middleware<S>
where
    S: Service<http::Request<Body>, Response = http::Response<Body>, Error = Infallible>,
    S: Clone + Send + 'static,
    S::Future: Send + 'static,
{
    type Response = S::Response;
    type Error = Infallible;
    type Future = BoxFuture<S::Response, Infallible>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: http::Request<Body>) -> Self::Future {
        let start = Instant::now();
        let method = request.uri().path().rsplit('/').next().unwrap_or_default().to_owned();
        let (mut inner, daemon, calls) =
            (self.inner.clone(), self.daemon.clone(), self.calls.clone());
        Box::pin(async move {
            let admitted = admit(&daemon, request).await;
            let known = admitted.is_ok();
            let mut response = match admitted {
                Ok((request, _room)) => inner.call(request).await?,
                Err(refusal) => refusal.into_http(),
            };
            let status = Status::from_header_map(response.headers());
            let code = status.as_ref().map_or(Code::Ok, Status::code);
            if let Some(status) = status.filter(|_| code != Code::Ok) {
                response = proto::shortened(status).into_http();
            }
            // Only names that the service has answered to become labels: they are few, and plain.
            let known = known && code != Code::Unimplemented;
            let method = if known { method } else { String::new() };
            let labels = [("method", method), ("code", format!("{code:?}"))];
            calls.get_or_create(&labels).observe(start.elapsed().as_secs_f64());
            Ok(response)
        })
    }
}

async fn admit(
    daemon: &Daemon,
    request: http::Request<Body>,
) -> Result<(http::Request<Body>, Room), Status> {
    let (mut head, body) = request.into_parts();
    // A site can make a browser post here, but not with this type.
    let kind = head.headers.get(http::header::CONTENT_TYPE);
    if !kind.is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc")) {
        return Err(Status::invalid_argument("the content type is not application/grpc"));
    }
    head.extensions.insert(Auth::from_headers(&daemon.tokens, &head.headers)?);
    let (body, room) = daemon.uploads.admit_message(axum::body::Body::new(body)).await?;
    Ok((http::Request::from_parts(head, Body::new(body)), room))
}
