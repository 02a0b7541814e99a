//! The process's CPU time and peak memory, where the system tells them.

use std::fs;

use crate::cpu_time;

/// Over all threads.
pub(super) fn cpu_seconds() -> Option<f64> {
    cpu_time::process().map(|time| time.as_secs_f64())
}

/// Of the threads that are neither the caller nor a search's: the one that owns the GPU, and its driver's.
pub(super) fn device_cpu_seconds() -> Option<f64> {
    let caller = fs::read_link("/proc/thread-self").ok()?;
    let mut nanoseconds = 0;
    for thread in fs::read_dir("/proc/self/task").ok()?.flatten() {
        let read = |file| fs::read_to_string(thread.path().join(file)).ok();
        // A thread that has just ended has no name.
        if !caller.ends_with(thread.file_name())
            && read("comm").is_some_and(|name| !name.starts_with("search-"))
        {
            nanoseconds += read("schedstat")?.split(' ').next()?.parse::<u64>().ok()?;
        }
    }
    Some(nanoseconds as f64 / 1e9)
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
