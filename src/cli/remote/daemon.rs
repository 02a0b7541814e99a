//! A connected daemon, and the jobs that the command line runs on it.

use std::{
    cell::RefCell,
    fs::File,
    io::{self, Seek},
    path::Path,
    time::Duration,
};

use serde::Serialize;
use tokio::{runtime::Runtime, time};
use tonic::{Response, Status};

use super::{
    client::{self, Call, Client, Stub},
    decode,
};
use crate::{
    cli::{
        answer::{Answer, Question},
        exit::{Exit, Failure, Result},
        input::{Opened, Source},
        interrupt::Interrupt,
        output::{self, Pipe},
        progress::{ProgressLine, Snapshot},
        render::{self, Style},
        request::Request,
    },
    graph::Graph,
    options::{Options, Task},
    proto::{self, EdgeList, JobOptions, JobState, Priority, Progress},
    units::Exact,
};

/// How often a waiting command looks for a signal.
const SIGNAL_POLL: Duration = Duration::from_millis(20);
/// How long a cancelled job is waited for.
const CANCEL_PATIENCE: Duration = Duration::from_secs(30);
/// Graphs of a collection in flight for each of the daemon's threads, to hide the network's delay.
const IN_FLIGHT_PER_THREAD: usize = 4;
/// The longest name that a daemon takes.
const MAX_NAME_BYTES: usize = 256;

pub(in crate::cli) struct Remote {
    pub(super) runtime: Runtime,
    pub(super) client: Client,
    pub(super) server: proto::GetServerResponse,
}

/// A job's id as `--detach` prints it.
#[derive(Serialize)]
struct Submitted {
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<u64>,
    job: String,
}

impl Remote {
    /// Makes a call that is safe to repeat.
    pub fn call<T>(
        &self,
        mut call: impl AsyncFnMut(Stub) -> Result<Response<T>, Status>,
    ) -> Result<T> {
        let call = async |stub| call(stub).await.map(Response::into_inner);
        Ok(self.runtime.block_on(self.client.retry(call))?)
    }

    pub fn info(&self, source: &Source) -> Result<proto::GraphInfo> {
        let request =
            proto::InfoRequest { graph: Some(graph(source)), ..proto::InfoRequest::default() };
        Ok(self.call(async |mut stub| stub.info(request.clone()).await)?.info.unwrap_or_default())
    }

    pub fn generate(&self, spec: &str, seed: u64) -> Result<Graph> {
        let request =
            proto::GenerateRequest { family: Some(proto::Family { spec: spec.into(), seed }) };
        let generated = self.call(async |mut stub| stub.generate(request.clone()).await)?;
        Ok(generated.edges.unwrap_or_default().load()?.graph)
    }

    /// A daemon would skip what it does not know, and answer another question.
    fn options_for(&self, request: &Request, source: &Source) -> Result<Options> {
        let options = request.options_for(source)?;
        let of_revision_1 = [
            (source.graph.weighting().is_some(), "real weights, vertex weights or loops"),
            (options.gap != 0.0, "--gap"),
            (options.max_size.is_some(), "--max-size"),
            (options.start.is_some(), "--start"),
        ];
        match of_revision_1.into_iter().find(|&(used, _)| used && self.server.revision < 1) {
            None => Ok(options),
            Some((_, what)) => {
                Err(Failure::other(format!("the daemon is too old for {what}; have it upgraded")))
            }
        }
    }

    /// Solves one graph as a durable job, with a live display, and prints the answer.
    pub fn run_one(
        &self,
        request: &Request,
        source: &Source,
        interrupt: Interrupt,
    ) -> Result<Exit> {
        let job = job_options(request);
        let call = submission(request, source, &self.options_for(request, source)?, &job);
        let progress_line = ProgressLine::start("submitting");
        let (id, answer) = self.submit_and_wait(call, &job, interrupt, |progress| {
            progress_line.set_text(&describe(progress))
        })?;
        drop(progress_line);
        let certificate = request.options.certificate.as_deref();
        self.deliver(&id, &answer, request.style, certificate)
    }

    /// Solves one graph of a collection, as a job that leaves nothing behind.
    pub fn answer(
        &self,
        request: &Request,
        source: &Source,
        interrupt: Interrupt,
    ) -> Result<Answer> {
        let job = JobOptions { transient: true, ..job_options(request) };
        let options = Options { threads: 1, ..self.options_for(request, source)? };
        Ok(self
            .submit_and_wait(submission(request, source, &options, &job), &job, interrupt, |_| {})?
            .1)
    }

    /// How many graphs of a collection to submit at a time.
    pub fn in_flight(&self, threads: usize) -> usize {
        let all = IN_FLIGHT_PER_THREAD * self.server.max_job_threads as usize;
        (if threads == 0 { all } else { threads })
            .min(self.server.max_user_jobs as usize / 2)
            .max(1)
    }

    /// Submits each graph as a durable job, and prints its id.
    pub fn detach(&self, request: &Request) -> Result<Exit> {
        let submit = |source: Source, index| {
            source.print_notes();
            let job = JobOptions { detach: true, ..job_options(request) };
            let call = submission(request, &source, &self.options_for(request, &source)?, &job);
            let mut submitted = Submitted { index, job: String::new() };
            let follow = self.client.follow(call, &job, |id| submitted.job = id.into(), |_| {});
            self.runtime.block_on(follow)?;
            if let Some(path) = &request.options.certificate {
                let (id, path) = (&submitted.job, path.display());
                let fetch = format!("cheeger jobs result {id} --certificate {path}");
                output::remark(
                    "note",
                    &format!("the certificate stays on the daemon until `{fetch}`"),
                );
            }
            output::print(&match request.style {
                Style::Json => output::json_line(&submitted),
                Style::Text | Style::Terminal => format!("{}\n", output::escaped(&submitted.job)),
            })
        };
        match request.input.open(request.signed(), request.options.seed)? {
            Opened::One(source) => _ = submit(source, None)?,
            Opened::Collection(sources) => {
                for (source, index) in sources.zip(1..) {
                    if submit(source?, Some(index))? == Pipe::Closed {
                        break;
                    }
                }
            }
        }
        Ok(Exit::Success)
    }

    /// Waits for the answer of a job that exists. A signal ends only the waiting.
    pub fn watch(&self, id: &str, on_progress: impl FnMut(&Progress)) -> Result<Answer> {
        let job = JobOptions::default();
        let follow = self.client.follow(Call::Watch(id.into()), &job, |_| {}, on_progress);
        decode::answer(self.runtime.block_on(follow)?.unwrap_or_default())
    }

    /// Prints a job's answer, and fetches its certificate.
    pub fn deliver(
        &self,
        id: &str,
        answer: &Answer,
        style: Style,
        certificate: Option<&Path>,
    ) -> Result<Exit> {
        let fetched = certificate.map_or(Ok(()), |path| self.fetch_certificate(id, path));
        let exit = render::print(answer, style)?;
        fetched.map(|()| exit)
    }

    /// The file is touched only once the whole certificate is here.
    fn fetch_certificate(&self, id: &str, path: &Path) -> Result<()> {
        let unwritable = |error: io::Error| {
            Failure::other(format!("cannot write the certificate to {}: {error}", path.display()))
        };
        let mut copy = tempfile::tempfile().map_err(unwritable)?;
        self.runtime.block_on(self.client.download(id, &copy))?;
        copy.rewind().map_err(unwritable)?;
        File::create(path)
            .and_then(|mut file| io::copy(&mut copy, &mut file))
            .map_err(unwritable)?;
        Ok(())
    }

    /// Submits a job and follows it. Ctrl-C cancels it, which brings its result.
    fn submit_and_wait(
        &self,
        call: Call,
        job: &JobOptions,
        interrupt: Interrupt,
        on_progress: impl FnMut(&Progress),
    ) -> Result<(String, Answer)> {
        let id = RefCell::new(String::new());
        let follow =
            self.client.follow(call, job, |given| _ = id.replace(given.into()), on_progress);
        let cancel = async {
            loop {
                let job_id = id.borrow().clone();
                if !job_id.is_empty() {
                    // A laptop that shuts down must not take hours of work with it.
                    if interrupt.terminated() && !job.transient {
                        return;
                    }
                    _ = self.client.stub().cancel_job(proto::CancelJobRequest { job_id }).await;
                }
                time::sleep(SIGNAL_POLL).await;
            }
        };
        let give_up = async {
            while !interrupt.requested() {
                time::sleep(SIGNAL_POLL).await;
            }
            _ = time::timeout(CANCEL_PATIENCE, cancel).await;
        };
        let ended = self.runtime.block_on(async {
            tokio::select! {
                ended = follow => Some(ended),
                () = give_up => None,
            }
        });
        let id = id.into_inner();
        let left = |exit, cause: &str| {
            let advice = format!("; job {id} goes on, and `cheeger jobs watch {id}` finds it");
            let advice = if id.is_empty() || job.transient { "" } else { &advice };
            Failure { exit, message: format!("{cause}{advice}") }
        };
        match ended {
            Some(Ok(result)) => Ok((id, decode::answer(result.unwrap_or_default())?)),
            Some(Err(status)) if client::is_outage(&status) => {
                Err(left(Exit::Failed, "the daemon has not come back"))
            }
            Some(Err(status)) => Err(status.into()),
            None => Err(left(Exit::Stopped, "interrupted before there was a result")),
        }
    }
}

fn job_options(request: &Request) -> JobOptions {
    let path = &request.input.graph;
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    let priority = match request.job.priority.as_str() {
        "low" => Priority::Low,
        "high" => Priority::High,
        _ => Priority::Normal,
    };
    JobOptions {
        request_id: format!("{:032x}", rand::random::<u128>()),
        name: name[..name.floor_char_boundary(MAX_NAME_BYTES)].into(),
        priority: priority.into(),
        ..JobOptions::default()
    }
}

fn graph(source: &Source) -> proto::Graph {
    let edges = EdgeList::new(&source.graph, &source.labels, source.weight_scale);
    proto::Graph { source: Some(proto::graph::Source::Edges(edges)), ..proto::Graph::default() }
}

fn submission(request: &Request, source: &Source, options: &Options, job: &JobOptions) -> Call {
    let start = options.start.iter().flatten().map(|&v| source.labels.get(v).into()).collect();
    let graph = Some(proto::Graph { start, ..graph(source) });
    let (options, job) = (Some(options.into()), Some(job.clone()));
    match request.question {
        Question::Cut(Task::Solve) => Call::Solve(proto::SolveRequest { graph, options, job }),
        Question::Cut(Task::Verify { at_least }) => Call::Verify(proto::VerifyRequest {
            graph,
            options,
            job,
            at_least: at_least.to_string(),
        }),
        Question::Cut(Task::Bisect { size }) => {
            Call::Bisect(proto::BisectRequest { graph, options, job, size: size as u64 })
        }
        Question::Cut(Task::Maxcut) => Call::Maxcut(proto::MaxcutRequest { graph, options, job }),
        Question::Bounds => Call::Bounds(proto::BoundsRequest { graph, options, job }),
    }
}

/// A snapshot as one line for people.
pub(in crate::cli) fn describe(progress: &Progress) -> String {
    let waiting = format!("waiting at place {} of the queue", progress.queue_position);
    let phase = match (progress.queue_position, progress.state()) {
        (1.., _) => &waiting,
        (0, JobState::Running) if !progress.phase.is_empty() => progress.phase.as_str(),
        (0, JobState::Running) => "starting",
        (0, _) => "waiting",
    };
    let Some((lower, upper)) = Exact::parse(&progress.lower).zip(Exact::parse(&progress.upper))
    else {
        return output::escaped(phase).into();
    };
    let Progress { probable_lower, open_sizes, open_nodes, nodes, .. } = *progress;
    Snapshot { phase, lower, upper, probable_lower, open_sizes, open_nodes, nodes }.line()
}
