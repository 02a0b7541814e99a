//! The page that shows the queue in a browser. Its files are compiled in, and it loads no others.

mod api;
mod guard;
mod view;

use std::sync::Arc;

use axum::{
    Router,
    http::header::CONTENT_TYPE,
    middleware::{from_fn, from_fn_with_state},
    routing::get,
};

use super::daemon::Daemon;

const SCRIPT: &str = "text/javascript; charset=utf-8";

/// Paths, media types and contents. They hold nothing of the daemon's, so they need no token.
const FILES: [(&str, &str, &str); 9] = [
    ("/", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("/style.css", "text/css; charset=utf-8", include_str!("page/style.css")),
    ("/icon.svg", "image/svg+xml", include_str!("page/icon.svg")),
    ("/main.js", SCRIPT, include_str!("page/main.js")),
    ("/api.js", SCRIPT, include_str!("page/api.js")),
    ("/text.js", SCRIPT, include_str!("page/text.js")),
    ("/queue.js", SCRIPT, include_str!("page/queue.js")),
    ("/job.js", SCRIPT, include_str!("page/job.js")),
    ("/chart.js", SCRIPT, include_str!("page/chart.js")),
];

pub(super) fn router(daemon: Arc<Daemon>) -> Router {
    let mut router = api::router().route_layer(from_fn_with_state(daemon.clone(), guard::caller));
    for (path, kind, content) in FILES {
        router = router.route(path, get(async move || ([(CONTENT_TYPE, kind)], content)));
    }
    router.layer(from_fn(guard::browser_policy)).with_state(daemon)
}
