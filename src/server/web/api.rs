//! The requests that the page makes. They are no contract: programs use gRPC.

use std::{collections::HashMap, str::FromStr, sync::Arc};

use axum::{
    Extension, Router,
    body::Body,
    extract::{Path, RawQuery, Request, State},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use serde_json::{Value, json};
use tonic::{Code, Status};

use super::view;
use crate::{
    jobs::Caller,
    proto::{self, Family, Graph, GraphFile, JobOptions, Objective, Task, graph::Source, invalid},
    server::{
        admit::Submission,
        daemon::{Daemon, job_id},
    },
};

/// The unfinished jobs that the page lists, and the others on each of its pages.
const MAX_ACTIVE: usize = 200;
const PAGE: usize = 50;

type Shared = State<Arc<Daemon>>;
type Answer = Result<Response, Refusal>;

pub(super) fn router() -> Router<Arc<Daemon>> {
    Router::new()
        .route("/api/jobs", get(queue).post(submit))
        .route("/api/jobs/{id}", get(job).delete(delete))
        .route("/api/jobs/{id}/cancel", post(cancel))
        .route("/api/jobs/{id}/certificate", get(certificate))
        .route("/api/jobs/{id}/set", get(set))
}

pub(super) struct Refusal(pub Status);

impl From<Status> for Refusal {
    fn from(status: Status) -> Self {
        Self(status)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let code = match self.0.code() {
            Code::InvalidArgument => StatusCode::BAD_REQUEST,
            Code::Unauthenticated => StatusCode::UNAUTHORIZED,
            Code::PermissionDenied => StatusCode::FORBIDDEN,
            Code::NotFound => StatusCode::NOT_FOUND,
            Code::FailedPrecondition | Code::Cancelled => StatusCode::CONFLICT,
            Code::ResourceExhausted => StatusCode::TOO_MANY_REQUESTS,
            Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        (code, reply(json!({ "error": proto::cause(&proto::shortened(self.0)) }))).into_response()
    }
}

fn reply(value: Value) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], value.to_string()).into_response()
}

/// The fields of a query that are not empty.
struct Form(HashMap<String, String>);

impl Form {
    fn new(query: Option<&str>) -> Self {
        let fields = form_urlencoded::parse(query.unwrap_or_default().as_bytes()).into_owned();
        Self(fields.filter(|(_, value)| !value.trim().is_empty()).collect())
    }

    fn has(&self, field: &str) -> bool {
        self.0.contains_key(field)
    }

    fn text(&self, field: &str) -> String {
        self.0.get(field).map_or("", |text| text.trim()).into()
    }

    fn number<T: FromStr>(&self, field: &'static str) -> Result<Option<T>, Status> {
        let number = self.has(field).then(|| self.text(field).parse()).transpose();
        number.map_err(|_| Status::invalid_argument(format!("{field} is not a usable number")))
    }

    /// One of the contract's enumerations, by the last word of a value's name.
    fn choice<T>(
        &self,
        field: &'static str,
        parse: fn(&str) -> Option<T>,
    ) -> Result<Option<T>, Status> {
        let name = format!("{field}_{}", self.text(field)).to_uppercase();
        self.has(field)
            .then(|| parse(&name).ok_or_else(|| invalid(field, "no such choice")))
            .transpose()
    }
}

async fn queue(
    State(daemon): Shared,
    Extension(caller): Extension<Caller>,
    RawQuery(query): RawQuery,
) -> Answer {
    let before = Form::new(query.as_deref()).text("before");
    let (active, more) = daemon.list(caller.clone(), "", MAX_ACTIVE, true).await?;
    let (latest, older) = daemon.list(caller.clone(), &before, PAGE, false).await?;
    let over = latest.iter().filter(|job| job.end_time.is_some());
    let own = caller.clone();
    let overview = daemon.blocking(move |daemon| Ok(daemon.jobs.overview(&own))).await?;
    Ok(reply(json!({
        "user": caller.name,
        "admin": caller.admin,
        "version": env!("CARGO_PKG_VERSION"),
        "max_upload": daemon.config.message_bytes,
        "load": view::load(&overview, &daemon.config),
        "readings": Value::from_iter(overview.readings.iter().map(view::summary)),
        "active": Value::from_iter(active.iter().map(view::summary)),
        "more_active": !more.is_empty(),
        "over": Value::from_iter(over.map(view::summary)),
        "older": older,
    })))
}

async fn job(
    State(daemon): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Answer {
    let (_, watcher) = daemon.find(&caller, &id).await?;
    let job = view::job(&watcher.borrow());
    Ok(reply(job))
}

/// The body is a graph's file, unless the query names a family.
async fn submit(
    State(daemon): Shared,
    Extension(caller): Extension<Caller>,
    request: Request,
) -> Answer {
    let form = Form::new(request.uri().query());
    let length = request.headers().get(header::CONTENT_LENGTH);
    let length = length.and_then(|length| length.to_str().ok()?.parse().ok()).unwrap_or(0);
    let (content, _room) = daemon.uploads.receive(request.into_body(), length).await?;
    let name = form.text(if form.has("family") { "family" } else { "name" });
    let source = if form.has("family") {
        Source::Family(Family { spec: name.clone(), ..Family::default() })
    } else {
        let weighted = form.has("weighted");
        Source::File(GraphFile { content, name: name.clone(), weighted, ..GraphFile::default() })
    };
    let mut graph = Graph { source: Some(source), ..Graph::default() };
    graph.largest_component = form.has("largest_component");
    let objective = form.choice("objective", Objective::from_str_name)?;
    let submission = Submission {
        task: form.choice("task", Task::from_str_name)?.unwrap_or(Task::Solve).into(),
        graph: Some(graph),
        options: Some(proto::Options {
            objective: objective.unwrap_or_default().into(),
            time_limit_seconds: form.number("seconds")?,
            gap: form.number("gap")?.unwrap_or(0.0),
            certificate: form.has("certificate"),
            ..proto::Options::default()
        }),
        at_least: form.text("at_least"),
        size: form.number("size")?.unwrap_or(0),
    };
    let name = name[..name.floor_char_boundary(Submission::MAX_NAME_BYTES)].into();
    let (id, ..) =
        daemon.submit(caller, submission, JobOptions { name, ..Default::default() }).await?;
    Ok(reply(json!({ "id": id.to_string() })))
}

async fn cancel(
    State(daemon): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Answer {
    match job_id(&id)? {
        id if daemon.jobs.is_reading(&caller, id) => daemon.jobs.cancel(id),
        _ => drop(daemon.cancel(&caller, &id).await?),
    }
    Ok(reply(json!({})))
}

async fn delete(
    State(daemon): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Answer {
    daemon.delete(caller, &id).await?;
    Ok(reply(json!({})))
}

async fn certificate(
    State(daemon): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Answer {
    let (chunks, length) = daemon.certificate(caller, &id, 0).await?;
    let headers = [
        (header::CONTENT_TYPE, "application/octet-stream".into()),
        (header::CONTENT_LENGTH, length.to_string()),
    ];
    Ok((headers, Body::from_stream(chunks)).into_response())
}

/// All labels of the result's set, of which the job's view has only the first.
async fn set(
    State(daemon): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Answer {
    let (_, watcher) = daemon.find(&caller, &id).await?;
    let labels = json!(watcher.borrow().job.result.as_ref().map(|result| &result.labels));
    Ok(reply(labels))
}
