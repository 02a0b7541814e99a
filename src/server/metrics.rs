//! The Prometheus endpoint. Each part of the daemon registers its own metrics at start-up.

use std::sync::Arc;

use axum::{Router, http::header::CONTENT_TYPE, routing::get};
use prometheus_client::{encoding::text::encode, registry::Registry};

use crate::jobs::Jobs;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

pub(super) fn registry() -> Registry {
    Registry::with_prefix("cheeger")
}

pub(super) fn router(registry: Registry, jobs: Arc<Jobs>) -> Router {
    let registry = Arc::new(registry);
    let page = async move || {
        jobs.refresh_metrics();
        let mut text = String::new();
        encode(&mut text, &registry).expect("writing to a string cannot fail");
        ([(CONTENT_TYPE, OPEN_METRICS)], text)
    };
    Router::new().route("/metrics", get(page))
}
