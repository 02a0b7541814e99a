//! The process's CPU time and peak memory, where the system tells them.

use std::fs;

/// Over all threads.
#[cfg(unix)]
pub(super) fn cpu_seconds() -> Option<f64> {
    let mut time = libc::timespec::default();
    // SAFETY: the call writes one `timespec` through a pointer that is valid for it.
    let status = unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &raw mut time) };
    (status == 0).then(|| time.tv_sec as f64 + time.tv_nsec as f64 / 1e9)
}

#[cfg(not(unix))]
pub(super) fn cpu_seconds() -> Option<f64> {
    None
}

/// Lowers Linux's high-water mark to the memory now resident. If it may not, the peak stays that of
/// the whole process, which errs on the high side.
pub(super) fn reset_peak_memory() {
    _ = fs::write("/proc/self/clear_refs", "5");
}

/// Resident bytes.
pub(super) fn peak_memory() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}
