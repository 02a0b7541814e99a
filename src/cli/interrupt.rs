//! Ctrl-C, and the SIGTERM with which a batch system ends a job: both ask for the bounds so far.

use std::{
    io,
    sync::atomic::{AtomicBool, Ordering::SeqCst},
    time::{Duration, Instant},
};

use super::{
    exit::{Exit, Failure, Result},
    output,
};
use crate::problem::{Control, Signal};

/// A signal this long after the first ends the process. One that comes sooner is taken for an
/// echo: `timeout` signals both its child and the process group.
const INSIST_AFTER: Duration = Duration::from_secs(1);

static REQUESTED: AtomicBool = AtomicBool::new(false);
static TERMINATED: AtomicBool = AtomicBool::new(false);
static ABANDON: AtomicBool = AtomicBool::new(false);

/// Stops a search on a signal.
#[derive(Clone, Copy)]
pub(super) struct Interrupt(());

impl Interrupt {
    /// Takes over the signals for the rest of the process.
    pub fn catch() -> Result<Self> {
        listen().map_err(|error| Failure::other(format!("cannot catch Ctrl-C: {error}")))?;
        Ok(Self(()))
    }

    pub fn requested(self) -> bool {
        REQUESTED.load(SeqCst)
    }

    /// Whether it was the system that asked, and not the user at the keyboard.
    pub fn terminated(self) -> bool {
        TERMINATED.load(SeqCst)
    }

    /// Runs work that has no partial result and may block, such as reading. A signal ends the process.
    pub fn abandoning<T>(self, work: impl FnOnce() -> T) -> T {
        ABANDON.store(true, SeqCst);
        let value = (!self.requested()).then(work);
        ABANDON.store(false, SeqCst);
        match value {
            // The signal also ends the program that feeds a pipe, which leaves part of a graph.
            Some(value) if !self.requested() => value,
            _ => leave(),
        }
    }
}

impl Control for Interrupt {
    fn poll(&self) -> Signal {
        if self.requested() { Signal::Stop } else { Signal::Go }
    }
}

fn leave() -> ! {
    // The lock keeps a second thread from saying the same.
    let _stderr = io::stderr().lock();
    output::remark("note", "interrupted before there was a result");
    std::process::exit(Exit::Stopped as i32)
}

fn listen() -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let (mut interrupt, mut terminate) = {
        let _context = runtime.enter();
        signals()?
    };
    let watch = async move {
        let mut first = None;
        loop {
            tokio::select! {
                _ = interrupt.recv() => {}
                _ = terminate.recv() => TERMINATED.store(true, SeqCst),
            }
            REQUESTED.store(true, SeqCst);
            if ABANDON.load(SeqCst)
                || first.get_or_insert_with(Instant::now).elapsed() > INSIST_AFTER
            {
                leave();
            }
        }
    };
    std::thread::Builder::new().name("signals".into()).spawn(move || runtime.block_on(watch))?;
    Ok(())
}

#[cfg(unix)]
pub(super) fn signals() -> io::Result<(tokio::signal::unix::Signal, tokio::signal::unix::Signal)> {
    use tokio::signal::unix::{SignalKind, signal};
    Ok((signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?))
}

#[cfg(windows)]
pub(super) fn signals()
-> io::Result<(tokio::signal::windows::CtrlC, tokio::signal::windows::CtrlBreak)> {
    Ok((tokio::signal::windows::ctrl_c()?, tokio::signal::windows::ctrl_break()?))
}
