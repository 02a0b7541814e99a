//! What every call passes first: authentication, before its body is read, and timing.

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

use super::tokens::Tokens;
use crate::jobs::Caller;

/// An authenticated call. A stream checks it again as it goes, since a token may be revoked.
#[derive(Clone)]
pub(super) struct Auth {
    pub caller: Caller,
    tokens: Arc<Tokens>,
    token: Option<String>,
}

impl Auth {
    fn from_headers(tokens: &Arc<Tokens>, headers: &http::HeaderMap) -> Result<Self, Status> {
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
        self.tokens.authenticate(self.token.as_deref()).map(drop)
    }
}

type Calls = Family<[(&'static str, String); 2], Histogram, fn() -> Histogram>;

#[derive(Clone)]
pub(super) struct Middleware<S> {
    inner: S,
    tokens: Arc<Tokens>,
    message_bytes: usize,
    calls: Calls,
}

impl<S> Middleware<S> {
    pub fn new(inner: S, tokens: Tokens, message_bytes: usize, registry: &mut Registry) -> Self {
        let calls =
            Calls::new_with_constructor(|| Histogram::new(exponential_buckets(0.001, 4.0, 8)));
        let help = "The time to a call's answer, or to the start of its stream";
        registry.register("call_seconds", help, calls.clone());
        Self { inner, tokens: Arc::new(tokens), message_bytes, calls }
    }
}

impl<S: NamedService> NamedService for Middleware<S> {
    const NAME: &'static str = S::NAME;
}

impl<S> Service<http::Request<Body>> for Middleware<S>
where
    S: Service<http::Request<Body>, Response = http::Response<Body>, Error = Infallible>,
    S::Future: Send + 'static,
{
    type Response = S::Response;
    type Error = Infallible;
    type Future = BoxFuture<S::Response, Infallible>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, mut request: http::Request<Body>) -> Self::Future {
        let start = Instant::now();
        let method = request.uri().path().rsplit('/').next().unwrap_or_default().to_owned();
        let answer = Auth::from_headers(&self.tokens, request.headers()).map(|auth| {
            request.extensions_mut().insert(auth);
            self.inner.call(request)
        });
        let (calls, mib) = (self.calls.clone(), self.message_bytes >> 20);
        Box::pin(async move {
            let mut response = match answer {
                Ok(answer) => answer.await?,
                Err(refusal) => refusal.into_http(),
            };
            let header = response.headers().get("grpc-status");
            let mut code = header.map_or(Code::Ok, |code| Code::from_bytes(code.as_bytes()));
            // That is tonic's word for a message past the limit; other gRPC libraries use ours.
            if code == Code::OutOfRange {
                code = Code::ResourceExhausted;
                let message = format!("the request is over the limit of {mib} MiB (message_mib)");
                response = Status::new(code, message).into_http();
            }
            // Only names that the service has answered to become labels: they are few, and plain.
            let known =
                !matches!(code, Code::Unimplemented | Code::Unauthenticated | Code::Internal);
            let method = if known { method } else { String::new() };
            let labels = [("method", method), ("code", format!("{code:?}"))];
            calls.get_or_create(&labels).observe(start.elapsed().as_secs_f64());
            Ok(response)
        })
    }
}
