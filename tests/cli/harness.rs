//! Running the binary.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver},
    thread,
    time::{Duration, Instant},
};

use serde_json::Value;
use tempfile::TempDir;

/// Only a hang takes this long.
const HANG: Duration = Duration::from_secs(300);

/// A fresh folder to run in, so that commands name their files by plain words.
pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// A command that is still running. Dropping it kills the process.
pub struct Running(pub Child);

/// Runs a command line, split at spaces, that needs no files.
pub fn cheeger(line: &str) -> Run {
    Folder::new().run(line)
}

pub fn piped(line: &str, input: impl AsRef<[u8]>) -> Run {
    Folder::new().pipe(line, input)
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cheeger"));
        command.args(line.split_whitespace()).current_dir(&self.0).env_remove("CHEEGER_SERVER");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn start(&self, line: &str) -> Running {
        Running(self.command(line).spawn().unwrap())
    }

    pub fn run(&self, line: &str) -> Run {
        self.pipe(line, "")
    }

    pub fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        let mut running = self.start(line);
        let (mut stdin, input) = (running.0.stdin.take().unwrap(), input.as_ref().to_vec());
        // The command may rightly stop reading early.
        thread::spawn(move || _ = stdin.write_all(&input));
        running.finish()
    }
}

impl Running {
    pub fn feed(&mut self, input: &str) {
        self.0.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
    }

    /// Waits for the end, leaving standard input as it is.
    pub fn finish(&mut self) -> Run {
        let (stdout, stderr) = (drain(self.0.stdout.take()), drain(self.0.stderr.take()));
        let start = Instant::now();
        let status = loop {
            if let Some(status) = self.0.try_wait().unwrap() {
                break status;
            }
            assert!(start.elapsed() < HANG, "the command hangs");
            thread::sleep(Duration::from_millis(5));
        };
        Run { code: status.code(), stdout: stdout.join().unwrap(), stderr: stderr.join().unwrap() }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

fn drain(pipe: Option<impl Read + Send + 'static>) -> thread::JoinHandle<String> {
    thread::spawn(|| pipe.map_or(String::new(), |pipe| std::io::read_to_string(pipe).unwrap()))
}

/// The lines of a pipe as they come.
pub struct Lines(Receiver<String>);

impl Lines {
    pub fn of(pipe: Option<impl Read + Send + 'static>) -> Self {
        let (sender, receiver) = mpsc::channel();
        let lines = BufReader::new(pipe.unwrap()).lines();
        thread::spawn(move || lines.map(Result::unwrap).try_for_each(|line| sender.send(line)));
        Self(receiver)
    }

    pub fn next(&self) -> String {
        self.0.recv_timeout(HANG).expect("another line")
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{self:?}");
        self
    }

    #[track_caller]
    pub fn objects(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn object(&self) -> Value {
        let [object] = self.objects().try_into().unwrap_or_else(|_| panic!("{self:?}"));
        object
    }

    /// The one result, which must be optimal with this value.
    #[track_caller]
    pub fn solved(self, value: &str) -> Value {
        let object = self.exits(0).object();
        assert_eq!(
            [&object["status"], &object["lower"], &object["upper"]],
            ["optimal", value, value]
        );
        object
    }

    /// Bad input: status 2, nothing on standard output, and a message with these words.
    #[track_caller]
    pub fn refused(self, words: &str) {
        let run = self.exits(2);
        assert!(run.stdout.is_empty() && run.stderr.contains(words), "no {words:?} in {run:?}");
    }
}
