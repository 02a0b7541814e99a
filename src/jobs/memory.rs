//! The memory that the machine has, and that the daemon really uses.

use std::{
    fs::{self, File},
    io::{Read, Seek},
    path::Path,
    sync::Mutex,
};

use super::lock;

/// Below this, use says more about the daemon's code and the GPU's drivers than about its jobs.
const LEAST_MEASURED_LIMIT: u64 = 256 << 20;

/// The process's resident memory.
pub(super) struct MemoryGauge {
    /// Kept open, so that it reads when descriptors run out. Only Linux has it.
    statm: Option<Mutex<File>>,
    /// The use at which jobs give way, and at which a read does at once.
    pub limit: u64,
    pub read_limit: u64,
}

impl MemoryGauge {
    pub fn new(limit: u64) -> Self {
        let statm = File::open("/proc/self/statm").ok().map(Mutex::new);
        // The margins are for the daemon's own memory, which no job reserves.
        let limit = limit.max(LEAST_MEASURED_LIMIT);
        Self { statm, limit: limit + limit / 8, read_limit: limit + limit / 6 }
    }

    /// 0 where the system does not say.
    pub fn used(&self) -> u64 {
        self.resident().unwrap_or(0)
    }

    /// Hands freed memory back to the system, after work that may have had this many bytes. Small
    /// work leaves too little behind to be worth a walk over the heap.
    pub fn trim(&self, bytes: u64) {
        if bytes >= self.limit / 32 {
            #[cfg(all(target_os = "linux", target_env = "gnu"))]
            // SAFETY: it touches only memory that is free, under the allocator's locks.
            unsafe {
                libc::malloc_trim(0)
            };
        }
    }

    fn resident(&self) -> Option<u64> {
        let (mut file, mut line) = (lock(self.statm.as_ref()?), [0; 160]);
        let length = file.rewind().and_then(|()| file.read(&mut line)).ok()?;
        let pages = str::from_utf8(&line[..length]).ok()?.split(' ').nth(1)?;
        Some(pages.parse::<u64>().ok()? * page_bytes())
    }
}

fn page_bytes() -> u64 {
    #[cfg(unix)]
    // SAFETY: the call only reads a constant of the system.
    return unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as u64;
    #[cfg(not(unix))]
    4096
}

/// By default glibc keeps up to 64 MiB of freed memory for each thread, whatever the limit is.
pub(crate) fn tune_allocator(_limit: u64) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        let threshold = (_limit / 256).clamp(1 << 18, 32 << 20) as i32;
        // SAFETY: these are documented settings, which take the allocator's lock.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, threshold);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * threshold);
        }
    }
}

/// The physical memory or a control group's lower limit; `None` where the system does not say.
pub(crate) fn machine_memory() -> Option<u64> {
    memory_under(Path::new("/"))
}

fn memory_under(root: &Path) -> Option<u64> {
    let read = |path: &Path| fs::read_to_string(root.join(path)).unwrap_or_default();
    let number = |text: &str| text.split_whitespace().next()?.parse::<u64>().ok();
    let physical = read("proc/meminfo".as_ref()).strip_prefix("MemTotal:").and_then(number);
    let mut limits = Vec::from_iter(physical.map(|kib| kib << 10));
    for line in read("proc/self/cgroup".as_ref()).lines() {
        let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            ["0", "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        // In a container the mount's root is the group itself, which the last ancestor finds.
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        limits.extend(groups.filter_map(|at| number(&read(&Path::new(mount).join(at).join(file)))));
    }
    limits.into_iter().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_of_either_version_of_control_groups_counts() {
        let root = tempfile::tempdir().unwrap();
        assert_eq!(memory_under(root.path()), None);
        for (path, content, expected) in [
            ("proc/meminfo", "MemTotal:  8000 kB\n", 8_192_000),
            ("proc/self/cgroup", "5:pids:/x\n4:cpu,memory:/a/b\n0::/c\n", 8_192_000),
            ("sys/fs/cgroup/memory/a/b/memory.limit_in_bytes", "9223372036854771712\n", 8_192_000),
            ("sys/fs/cgroup/c/memory.max", "max\n", 8_192_000),
            ("sys/fs/cgroup/memory/a/memory.limit_in_bytes", "7000\n", 7000),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "6000\n", 6000),
            ("sys/fs/cgroup/c/memory.max", "5000\n", 5000),
        ] {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
            assert_eq!(memory_under(root.path()), Some(expected), "{content}");
        }
    }
}
