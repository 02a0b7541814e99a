//! `cheeger jobs`

use std::{
    io::{self, IsTerminal},
    path::PathBuf,
    time::{SystemTime, UNIX_EPOCH},
};

use clap::{Args, Subcommand};
use serde::Serialize;

use crate::{
    cli::{
        exit::{Exit, Failure, Result},
        interrupt::Interrupt,
        output::{self, Pipe},
        progress::ProgressLine,
        remote::{self, Remote, ServerArgs},
        render::{Style, columns, duration, status_name},
    },
    proto::{
        CancelJobRequest, DeleteJobRequest, GetJobRequest, Job, JobState, ListJobsRequest, Progress,
    },
    units::{Exact, Rounding},
};

const LONGEST_FRACTION: usize = 13;

/// The jobs on a daemon: list, watch, fetch, cancel and delete them
///
/// Without --server or CHEEGER_SERVER, the daemon is the one at 127.0.0.1:50051.
#[derive(Args)]
pub(super) struct Jobs {
    #[command(subcommand)]
    action: Action,
    /// Print one JSON object a job, one a line
    #[arg(long, global = true)]
    json: bool,
    #[command(flatten)]
    server: ServerArgs,
}

#[derive(Subcommand)]
enum Action {
    /// Your jobs, newest first; an admin sees everyone's
    List {
        /// Only jobs that are not over
        #[arg(long)]
        active: bool,
        /// At most this many
        #[arg(long, value_name = "N")]
        limit: Option<usize>,
    },
    /// Show a job's progress, and then its result; Ctrl-C leaves the job running
    Watch(Fetch),
    /// Print what the job's own command would have, with the same exit status
    Result {
        #[command(flatten)]
        fetch: Fetch,
        /// Exit with status 3 if the job is not over, and do not wait for it
        #[arg(long)]
        no_wait: bool,
    },
    /// Stop jobs; each keeps the bounds that it reached as its result
    Cancel {
        #[arg(value_name = "ID", required = true)]
        ids: Vec<String>,
    },
    /// Remove jobs that are over, with their results and certificates
    Delete {
        #[arg(value_name = "ID", required = true)]
        ids: Vec<String>,
    },
}

#[derive(Args)]
struct Fetch {
    id: String,
    /// Also download the certificate, if the job was submitted with --certificate
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
}

impl Jobs {
    pub fn run(self) -> Result<Exit> {
        let (remote, json) = (self.server.connect()?, self.json);
        match self.action {
            Action::List { active, limit } => list(&remote, active, limit, json)?,
            Action::Watch(fetch) => return fetch.run(&remote, json, watcher()),
            Action::Result { fetch, no_wait } => {
                let request = GetJobRequest { job_id: fetch.id.clone() };
                let found = remote.call(async |mut stub| stub.get_job(request.clone()).await)?;
                let job = found.job.unwrap_or_default();
                if !matches!(job.state(), JobState::Finished | JobState::Failed) {
                    let message = format!("job {} is not over yet", job.id);
                    if no_wait {
                        return Err(Failure { exit: Exit::Stopped, message });
                    }
                    output::remark("note", &format!("{message}; waiting for it"));
                }
                return fetch.run(&remote, json, |_| {});
            }
            Action::Cancel { ids } => {
                let cancel = |job_id| {
                    let request = CancelJobRequest { job_id };
                    remote.call(async |mut stub| stub.cancel_job(request.clone()).await)
                };
                let (over, exit) = each(ids, cancel);
                print(&over.into_iter().filter_map(|over| over.job).collect::<Vec<_>>(), json)?;
                return Ok(exit);
            }
            Action::Delete { ids } => {
                let delete = |job_id| {
                    let request = DeleteJobRequest { job_id };
                    remote.call(async |mut stub| stub.delete_job(request.clone()).await)
                };
                return Ok(each(ids, delete).1);
            }
        }
        Ok(Exit::Success)
    }
}

/// One bad id does not spare the others.
fn each<T>(ids: Vec<String>, act: impl Fn(String) -> Result<T>) -> (Vec<T>, Exit) {
    let mut exit = Exit::Success;
    let mut report = |failure: Failure| {
        output::remark("error", &failure.message);
        exit = exit.and(failure.exit);
    };
    let done = ids.into_iter().filter_map(|id| act(id).map_err(&mut report).ok()).collect();
    (done, exit)
}

impl Fetch {
    fn run(self, remote: &Remote, json: bool, on_progress: impl FnMut(&Progress)) -> Result<Exit> {
        let answer = Interrupt::catch()?.abandoning(|| remote.watch(&self.id, on_progress))?;
        remote.deliver(&self.id, &answer, Style::of_stdout(json), self.certificate.as_deref())
    }
}

/// A live line on a terminal; in a log, a line whenever the bounds or the state change.
fn watcher() -> impl FnMut(&Progress) {
    let progress_line = io::stderr().is_terminal().then(|| ProgressLine::start("connecting"));
    let mut logged = None;
    move |progress| {
        let news = Some((progress.state, progress.lower.clone(), progress.upper.clone()));
        match &progress_line {
            Some(progress_line) => progress_line.set_text(&remote::describe(progress)),
            None if logged != news => output::remark("progress", &remote::describe(progress)),
            None => {}
        }
        logged = news;
    }
}

fn list(remote: &Remote, active_only: bool, limit: Option<usize>, json: bool) -> Result<()> {
    let mut left = limit.unwrap_or(usize::MAX);
    let mut request = ListJobsRequest { active_only, ..ListJobsRequest::default() };
    let mut table = Vec::new();
    while left > 0 {
        request.page_size = left.try_into().unwrap_or(u32::MAX);
        let page = remote.call(async |mut stub| stub.list_jobs(request.clone()).await)?;
        left = left.saturating_sub(page.jobs.len());
        // A table's columns need all of its rows.
        if !json {
            table.extend(page.jobs);
        } else if print(&page.jobs, json)? == Pipe::Closed {
            break;
        }
        request.page_token = page.next_page_token;
        if request.page_token.is_empty() {
            break;
        }
    }
    print(&table, json).map(drop)
}

/// A job as scripts see it.
#[derive(Serialize)]
struct Row<'a> {
    job: &'a str,
    owner: &'a str,
    name: &'a str,
    task: String,
    state: String,
    priority: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    status: Option<&'static str>,
    #[serde(skip_serializing_if = "str::is_empty")]
    lower: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    upper: &'a str,
    vertices: u64,
    edges: u64,
    nodes: u64,
    seconds: f64,
    queue_position: u32,
    /// Seconds since 1970.
    submitted: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a str>,
}

impl<'a> Row<'a> {
    fn of(job: &'a Job, progress: &'a Progress) -> Self {
        let word = |name: &str| name.rsplit('_').next().unwrap_or(name).to_lowercase();
        Self {
            job: &job.id,
            owner: &job.owner,
            name: &job.name,
            task: word(job.task().as_str_name()),
            state: word(job.state().as_str_name()),
            priority: word(job.priority().as_str_name()),
            status: job.status().specified().map(status_name),
            lower: &progress.lower,
            upper: &progress.upper,
            vertices: job.vertices,
            edges: job.edges,
            nodes: progress.nodes,
            seconds: progress.seconds,
            queue_position: progress.queue_position,
            submitted: job.submit_time.unwrap_or_default().seconds,
            error: job.failure.as_ref().map(|failure| failure.message.as_str()),
        }
    }

    fn cells(&self, now: i64) -> [String; 9] {
        let age = match (now - self.submitted).max(0) {
            seconds @ ..120 => format!("{seconds} s"),
            seconds @ ..7200 => format!("{} min", seconds / 60),
            seconds @ ..172_800 => format!("{} h", seconds / 3600),
            seconds => format!("{} days", seconds / 86_400),
        };
        let (state, ran) = (self.status.unwrap_or(&self.state), duration(self.seconds));
        let (lower, upper) = (short(self.lower, Rounding::Down), short(self.upper, Rounding::Up));
        let cells =
            [self.job, self.owner, &self.task, state, &lower, &upper, &ran, &age, self.name];
        cells.map(|cell| output::escaped(cell).into())
    }
}

/// A bound as a decimal, if its fraction would stretch the table.
fn short(bound: &str, rounding: Rounding) -> String {
    let long = Exact::parse(bound).filter(|_| bound.len() > LONGEST_FRACTION);
    long.map_or(bound.into(), |bound| bound.decimal(rounding))
}

fn print(jobs: &[Job], json: bool) -> Result<Pipe> {
    let none = Progress::default();
    let rows = jobs.iter().map(|job| Row::of(job, job.progress.as_ref().unwrap_or(&none)));
    if json || jobs.is_empty() {
        return output::print(&rows.map(|row| output::json_line(&row)).collect::<String>());
    }
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs() as i64;
    let head = ["job", "owner", "task", "state", "lower", "upper", "ran", "age", "name"];
    let mut table = vec![head.map(String::from)];
    table.extend(rows.map(|row| row.cells(now)));
    output::print(&(columns(&table) + "\n"))
}
