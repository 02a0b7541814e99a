//! The CPU time of the process and of a thread, where the system tells it.

use std::time::Duration;

#[cfg(unix)]
fn read(clock: libc::clockid_t) -> Option<Duration> {
    let mut time = libc::timespec::default();
    // SAFETY: the call writes one `timespec` through a pointer that is valid for it.
    let status = unsafe { libc::clock_gettime(clock, &raw mut time) };
    (status == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

/// Over all threads, those that have ended included.
pub(crate) fn process() -> Option<Duration> {
    cfg_select! {
        unix => read(libc::CLOCK_PROCESS_CPUTIME_ID),
        _ => None,
    }
}

/// Of the calling thread; always zero if the system does not tell it.
pub(crate) fn thread() -> Duration {
    cfg_select! {
        unix => read(libc::CLOCK_THREAD_CPUTIME_ID).unwrap_or_default(),
        _ => Duration::ZERO,
    }
}
