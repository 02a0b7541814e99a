//! Who may use the page: the holders of tokens, and never another site through their browsers.
//!
//! The token travels in a header and not in a cookie, so a browser adds it to no other site's
//! request. A daemon without tokens has only the rules here.

use std::{net::IpAddr, sync::Arc};

use axum::{
    extract::{Request, State},
    http::{HeaderValue, header, uri::Authority},
    middleware::Next,
    response::{IntoResponse, Response},
};
use tonic::Status;

use super::api::Refusal;
use crate::server::{daemon::Daemon, middleware::Auth};

/// Another site cannot send this header without the daemon's consent, which it never gives.
const OWN_HEADER: &str = "x-cheeger";

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'";

const HEADERS: [(&str, &str); 6] = [
    ("content-security-policy", POLICY),
    ("cross-origin-resource-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "no-referrer"),
    ("cache-control", "no-store"),
];

pub(super) async fn browser_policy(request: Request, next: Next) -> Response {
    let mut response = next.run(request).await;
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// Lets a request through to the API with its caller, before its body is read.
pub(super) async fn caller(
    State(daemon): State<Arc<Daemon>>,
    mut request: Request,
    next: Next,
) -> Response {
    let auth = Auth::from_headers(&daemon.tokens, request.headers());
    match auth.and_then(|auth| check_site(&daemon, &request).map(|()| auth)) {
        Ok(auth) => {
            request.extensions_mut().insert(auth.caller);
            next.run(request).await
        }
        Err(status) => Refusal(status).into_response(),
    }
}

fn check_site(daemon: &Daemon, request: &Request) -> Result<(), Status> {
    let headers = request.headers();
    let site = headers.get("sec-fetch-site");
    if !headers.contains_key(OWN_HEADER) || site.is_some_and(|site| site != "same-origin") {
        return Err(Status::permission_denied("only the daemon's own page may ask this"));
    }
    // A site can point its own name at this address, and is then of the same origin.
    let named = || headers.get(header::HOST)?.to_str().ok()?.parse::<Authority>().ok();
    let authority = request.uri().authority().cloned().or_else(named);
    let host = authority.as_ref().map_or("", Authority::host);
    let is_own = |name: &str| name.eq_ignore_ascii_case(host);
    if daemon.tokens.required()
        || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
        || is_own("localhost")
        || daemon.config.web_host.as_deref().is_some_and(is_own)
    {
        return Ok(());
    }
    Err(Status::permission_denied(
        "without tokens the page answers only to an IP address, localhost or the name in web_host",
    ))
}
