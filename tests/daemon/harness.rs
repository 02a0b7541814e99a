//! A daemon to test, and short ways to talk to it.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus, Output, Stdio},
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use serde_json::Value;
use tempfile::TempDir;
use tonic::{Code, Status, Streaming, transport::Channel};

pub use crate::proto::{job_event::Kind, *};

/// A graph that no test waits for.
pub const ENDLESS: &str = "regular:3,700";
/// A graph that takes long enough to be interrupted, and its edge expansion.
pub const MEDIUM: (&str, &str) = ("grevlex:14", "237/53");
/// Only a hang takes this long.
pub const PATIENCE: Duration = Duration::from_secs(180);

pub type Stub = cheeger_service_client::CheegerServiceClient<Channel>;

/// The binary, with none of the caller's settings.
pub fn cheeger(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cheeger"));
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("CHEEGER_") {
            command.env_remove(name);
        }
    }
    command.args(args).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// A finished command.
#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        Self { code: output.status.code().unwrap_or(-1), out, err }
    }
}

impl Ran {
    pub fn lines(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn json(&self, code: i32) -> Value {
        assert_eq!((self.code, self.lines().len()), (code, 1), "{self:?}");
        self.lines().remove(0)
    }

    #[track_caller]
    pub fn refused(&self, code: i32, cause: &str) {
        assert!(self.code == code && self.err.contains(cause), "{self:?}");
    }
}

pub fn run(command: &mut Command) -> Ran {
    command.output().unwrap().into()
}

pub fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

pub fn signal(child: &Child, signal: i32) {
    // SAFETY: `kill` touches no memory, and the id is that of our own child, which is not reaped.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

/// Asks until there is an answer.
pub async fn eventually<T>(what: &str, mut probe: impl AsyncFnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = probe().await {
            return answer;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

type Environment = Vec<(&'static str, PathBuf)>;

pub struct Daemon {
    pub child: Child,
    pub url: String,
    pub folder: TempDir,
    args: Vec<String>,
    environment: Environment,
    log: Arc<Mutex<Vec<Value>>>,
    log_reader: Option<thread::JoinHandle<()>>,
}

impl Daemon {
    /// Two threads, unless `args` says otherwise.
    pub fn start(args: &[&str]) -> Self {
        Self::start_in(tempfile::tempdir().unwrap(), args)
    }

    pub fn start_in(folder: TempDir, args: &[&str]) -> Self {
        Self::start_with(folder, args, Vec::new())
    }

    pub fn start_with(folder: TempDir, args: &[&str], environment: Environment) -> Self {
        let args: Vec<_> = args.iter().map(|&arg| arg.to_owned()).collect();
        let log = Arc::default();
        let (child, url, log_reader) =
            spawn(folder.path(), "127.0.0.1:0", &args, &environment, &log).unwrap();
        Self { child, url, folder, args, environment, log, log_reader: Some(log_reader) }
    }

    pub fn stop(&mut self, how: i32) -> ExitStatus {
        signal(&self.child, how);
        let status = self.child.wait().unwrap();
        self.log_reader.take().unwrap().join().unwrap();
        status
    }

    /// Starts a stopped daemon again, on a new port.
    pub fn revive(&mut self) {
        assert!(self.respawn("127.0.0.1:0"), "{:?}", self.log());
    }

    /// As [`Self::revive`], on the old port, which another test may have taken for the moment.
    pub async fn revive_in_place(&mut self) {
        let address = self.address().to_owned();
        eventually("the old port", async || self.respawn(&address).then_some(())).await;
    }

    /// As [`Self::revive`], for a daemon whose start may fail for a while.
    pub async fn revive_when_possible(&mut self) {
        eventually("a start", async || self.respawn("127.0.0.1:0").then_some(())).await;
    }

    /// Sets the soft limit on one of the process's resources.
    pub fn limit(&self, resource: i32, value: libc::rlim_t) {
        let (child, mut limit) =
            (self.child.id() as i32, libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        // SAFETY: each call gets one valid struct and one null pointer.
        unsafe {
            assert_eq!(libc::prlimit(child, resource as _, std::ptr::null(), &mut limit), 0);
            limit.rlim_cur = value;
            assert_eq!(libc::prlimit(child, resource as _, &limit, std::ptr::null_mut()), 0);
        }
    }

    pub fn cpu_seconds(&self) -> f64 {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.child.id())).unwrap();
        let ticks = stat.rsplit(')').next().unwrap().split_whitespace().skip(11).take(2);
        ticks.map(|ticks| ticks.parse::<f64>().unwrap() / 100.0).sum()
    }

    fn respawn(&mut self, address: &str) -> bool {
        let started = spawn(self.folder.path(), address, &self.args, &self.environment, &self.log);
        started
            .map(|new| (self.child, self.url, self.log_reader) = (new.0, new.1, Some(new.2)))
            .is_some()
    }

    pub fn address(&self) -> &str {
        self.url.split_once("://").unwrap().1
    }

    pub fn data(&self) -> PathBuf {
        self.folder.path().join("data")
    }

    /// A path for the test's own use.
    pub fn scratch(&self, name: &str) -> String {
        text(&self.folder.path().join(name)).into()
    }

    pub fn write(&self, name: &str, content: &str) -> String {
        fs::write(self.scratch(name), content).unwrap();
        self.scratch(name)
    }

    pub fn job_files(&self) -> usize {
        fs::read_dir(self.data().join("jobs")).unwrap().count()
    }

    pub fn log(&self) -> Vec<Value> {
        self.log.lock().unwrap().clone()
    }

    pub async fn logged(&self, start: &str) -> Value {
        let wanted = |line: &Value| line["message"].as_str().is_some_and(|m| m.starts_with(start));
        eventually(start, async || self.log().into_iter().rfind(wanted)).await
    }

    pub async fn metrics(&self) -> String {
        let line = self.logged("serving metrics").await;
        let address = line["url"].as_str().unwrap().split('/').nth(2).unwrap();
        let mut connection = TcpStream::connect(address).unwrap();
        connection.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
        let mut page = String::new();
        connection.read_to_string(&mut page).unwrap();
        page
    }

    pub async fn metric(&self, name: &str) -> f64 {
        let page = self.metrics().await;
        let value = page.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
        value.map_or(0.0, |value| value.parse().unwrap())
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = cheeger(args);
        command.env("CHEEGER_SERVER", &self.url);
        command
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        run(&mut self.command(args))
    }

    pub fn token(&self, args: &[&str]) -> String {
        let ran = run(cheeger(&["token", "--data-dir", text(&self.data())])
            .args(args)
            .envs(self.environment.clone()));
        assert_eq!(ran.code, 0, "{ran:?}");
        ran.out.trim().into()
    }

    /// Detaches a job by the command line, and gives its id.
    pub fn detach(&self, args: &[&str]) -> String {
        let ticket = run(self.command(args).args(["--detach", "--json"])).json(0);
        ticket["job"].as_str().unwrap().into()
    }

    pub async fn stub(&self) -> Stub {
        Stub::connect(self.url.clone()).await.unwrap().max_decoding_message_size(usize::MAX)
    }

    pub async fn job(&self, id: &str) -> Job {
        self.try_job(id).await.unwrap()
    }

    pub async fn try_job(&self, id: &str) -> Result<Job, Status> {
        let request = GetJobRequest { job_id: id.into() };
        Ok(self.stub().await.get_job(request).await?.into_inner().job.unwrap())
    }

    pub async fn job_when(&self, id: &str, ready: impl Fn(&Job) -> bool) -> Job {
        eventually(id, async || Some(self.job(id).await).filter(&ready)).await
    }

    pub async fn finished(&self, id: &str) -> JobResult {
        let job = self.job_when(id, |job| job.end_time.is_some()).await;
        job.result.unwrap_or_else(|| panic!("{:?}", job.failure))
    }

    /// Waits until a job has run for this long.
    pub async fn has_run(&self, id: &str, seconds: f64) -> Job {
        self.job_when(id, |job| job.progress.as_ref().unwrap().seconds >= seconds).await
    }

    pub async fn active(&self) -> Vec<Job> {
        let request = ListJobsRequest { active_only: true, ..ListJobsRequest::default() };
        self.stub().await.list_jobs(request).await.unwrap().into_inner().jobs
    }

    /// Runs a request to its end.
    pub async fn solve(&self, request: SolveRequest) -> Result<JobResult, Status> {
        let (_, mut events) = submit(&mut self.stub().await, request).await?;
        loop {
            if let Kind::Result(result) = next(&mut events).await? {
                return Ok(result);
            }
        }
    }

    /// Downloads a job's certificate, and has it checked against the graph.
    #[track_caller]
    pub fn check_certificate(&self, id: &str, graph: &str) {
        let file = self.scratch("fetched.certificate");
        let fetched = self.run(&["jobs", "result", id, "--certificate", &file]);
        assert!(matches!(fetched.code, 0 | 3), "{fetched:?}");
        let checked = run(&mut cheeger(&["check", graph, &file]));
        assert_eq!(checked.code, 0, "{checked:?}");
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
        if thread::panicking() {
            self.log().iter().rev().take(20).rev().for_each(|line| eprintln!("{line}"));
        }
    }
}

fn spawn(
    folder: &Path,
    address: &str,
    args: &[String],
    environment: &Environment,
    log: &Arc<Mutex<Vec<Value>>>,
) -> Option<(Child, String, thread::JoinHandle<()>)> {
    let mut child = cheeger(&["serve", "--exit-on-stdin-close", "--log-format", "json"])
        .args(["--data-dir", text(&folder.join("data")), "--metrics-listen", "127.0.0.1:0"])
        .args(args)
        .envs([("CHEEGER_LISTEN", address), ("CHEEGER_THREADS", "2")])
        .envs(environment.iter().cloned())
        .env("CHEEGER_LOG", "cheeger=debug")
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    let (errors, log) = (BufReader::new(child.stderr.take().unwrap()), Arc::clone(log));
    let log_reader = thread::spawn(move || {
        for line in errors.lines().map_while(Result::ok) {
            log.lock().unwrap().push(serde_json::from_str(&line).unwrap_or(Value::String(line)));
        }
    });
    let mut line = String::new();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
    let Some(url) = line.trim_end().strip_prefix("listening on ") else {
        child.wait().unwrap();
        return None;
    };
    Some((child, url.into(), log_reader))
}

pub fn graph(source: graph::Source) -> Option<Graph> {
    Some(Graph { source: Some(source), ..Graph::default() })
}

pub fn family(spec: &str) -> Option<Graph> {
    graph(graph::Source::Family(Family { spec: spec.into(), seed: 0 }))
}

pub fn request(spec: &str) -> SolveRequest {
    SolveRequest { graph: family(spec), ..SolveRequest::default() }
}

pub fn certified(spec: &str) -> SolveRequest {
    let options = Options { certificate: true, ..Options::default() };
    SolveRequest { options: Some(options), ..request(spec) }
}

pub async fn submit(
    stub: &mut Stub,
    request: SolveRequest,
) -> Result<(String, Streaming<SolveResponse>), Status> {
    let mut events = stub.solve(request).await?.into_inner();
    let Kind::JobId(id) = next(&mut events).await? else { panic!("the id must come first") };
    Ok((id, events))
}

pub async fn next(events: &mut Streaming<SolveResponse>) -> Result<Kind, Status> {
    let message = events.message().await?.ok_or_else(|| Status::aborted("the stream ended"))?;
    Ok(message.event.unwrap().kind.unwrap())
}

#[track_caller]
pub fn assert_status<T>(answer: Result<T, Status>, code: Code, cause: &str) {
    let Err(status) = answer else { panic!("no {code:?} for {cause}") };
    assert!(status.code() == code && status.message().contains(cause), "{status:?}");
}

pub fn value(fraction: &str) -> f64 {
    let (numerator, denominator) = fraction.split_once('/').unwrap_or((fraction, "1"));
    numerator.parse::<f64>().unwrap() / denominator.parse::<f64>().unwrap()
}
