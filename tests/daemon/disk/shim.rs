//! A faulty disk, as a library that the tests preload into a daemon.
//!
//! It acts on the folder `data` in the folder that `FAULTY_DISK` names, as the files there say:
//!
//! - `fault` holds an operation, an error number, a time in milliseconds and a count. On each kind
//!   of file, that operation works this many times, then fails once, and goes on failing for that
//!   time. `fired/KIND` records the first failure.
//! - `capacity` holds the bytes of the disk.
//! - `statm` stands in for the process's use of memory.

#![cfg(target_os = "linux")]
#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "each call is the C library's own, passed on"
)]

use std::{
    collections::BTreeMap,
    ffi::{CStr, CString, OsStr, c_char, c_int, c_void},
    fs::{self, File},
    os::{
        fd::AsRawFd,
        unix::{
            ffi::OsStrExt,
            fs::{FileExt, MetadataExt},
        },
    },
    path::{Path, PathBuf},
    sync::{LazyLock, Mutex},
};

const ENOSPC: c_int = 28;
const SEEK_CUR: c_int = 1;
const SEEK_HOLE: c_int = 4;
const PAGE: u64 = 4096;

static ROOT: LazyLock<PathBuf> = LazyLock::new(|| std::env::var_os("FAULTY_DISK").unwrap().into());
/// For each fault and kind of file, the operations so far.
static COUNTS: Mutex<BTreeMap<String, u64>> = Mutex::new(BTreeMap::new());
/// The durable length of each proof log.
static SYNCED: Mutex<BTreeMap<PathBuf, u64>> = Mutex::new(BTreeMap::new());

unsafe extern "C" {
    fn dlsym(handle: *mut c_void, name: *const c_char) -> *mut c_void;
    fn __errno_location() -> *mut c_int;
    safe fn lseek64(descriptor: c_int, offset: i64, whence: c_int) -> i64;
}

/// Defines a function of the C library. Its body may call the real one as `$real`.
macro_rules! interpose {
    ($($name:ident($($argument:ident: $kind:ty),*) -> $result:ty, |$real:ident| $body:expr;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $kind),*) -> $result {
            type Real = unsafe extern "C" fn($($kind),*) -> $result;
            let name = concat!(stringify!($name), "\0").as_ptr().cast();
            let next = unsafe { std::mem::transmute::<*mut c_void, Real>(dlsym(-1_isize as _, name)) };
            let $real = |$($argument),*| unsafe { next($($argument),*) };
            let body = || -> Result<$result, c_int> { $body };
            body().unwrap_or_else(|code| {
                unsafe { *__errno_location() = code };
                -1
            })
        }
    )*};
}

interpose! {
    open64(name: *const c_char, flags: c_int, mode: u32) -> c_int, |real| {
        let statm = ROOT.join("statm");
        if named(name) == Path::new("/proc/self/statm") && statm.exists() {
            return Ok(real(CString::new(statm.as_os_str().as_bytes()).unwrap().as_ptr(), flags, mode));
        }
        check("open", &named(name)).map(|()| real(name, flags, mode))
    };
    read(file: c_int, bytes: *mut u8, length: usize) -> isize, |real| {
        check("read", &opened(file)).map(|()| real(file, bytes, length))
    };
    pread64(file: c_int, bytes: *mut u8, length: usize, at: i64) -> isize, |real| {
        check("read", &opened(file)).map(|()| real(file, bytes, length, at))
    };
    write(file: c_int, bytes: *const u8, length: usize) -> isize, |real| {
        check_room(&opened(file), lseek64(file, 0, SEEK_CUR), length)?;
        // A write that fails has often written a part.
        check("write", &opened(file)).inspect_err(|_| _ = real(file, bytes, length / 2))?;
        Ok(real(file, bytes, length))
    };
    pwrite64(file: c_int, bytes: *const u8, length: usize, at: i64) -> isize, |real| {
        check_room(&opened(file), at, length)?;
        check("write", &opened(file)).map(|()| real(file, bytes, length, at))
    };
    fsync(file: c_int) -> c_int, |real| sync(&opened(file)).map(|()| real(file));
    fdatasync(file: c_int) -> c_int, |real| sync(&opened(file)).map(|()| real(file));
    ftruncate64(file: c_int, length: i64) -> c_int, |real| {
        check("truncate", &opened(file))?;
        SYNCED.lock().unwrap().insert(opened(file), length as u64);
        Ok(real(file, length))
    };
    rename(from: *const c_char, to: *const c_char) -> c_int, |real| {
        check("rename", &named(to)).map(|()| real(from, to))
    };
    unlink(name: *const c_char) -> c_int, |real| {
        check("unlink", &named(name)).map(|()| real(name))
    };
    statvfs(name: *const c_char, found: *mut u64) -> c_int, |real| {
        let status = real(name, found);
        if let Some(capacity) = capacity() {
            let free = capacity.saturating_sub(used(&ROOT.join("data"))) / PAGE;
            // On 64-bit systems: two sizes of a block, then all blocks, the free and the available.
            unsafe { found.cast::<[u64; 5]>().write([PAGE, PAGE, capacity / PAGE, free, free]) };
        }
        Ok(status)
    };
}

fn named(name: *const c_char) -> PathBuf {
    OsStr::from_bytes(unsafe { CStr::from_ptr(name) }.to_bytes()).into()
}

fn opened(descriptor: c_int) -> PathBuf {
    fs::read_link(format!("/proc/self/fd/{descriptor}")).unwrap_or_default()
}

fn is_ours(path: &Path) -> bool {
    path.starts_with(ROOT.join("data"))
}

fn check(operation: &str, path: &Path) -> Result<(), c_int> {
    let Some(Ok(fault)) = is_ours(path).then(|| fs::read_to_string(ROOT.join("fault"))) else {
        return Ok(());
    };
    let [wanted, code, millis, skipped] = fault.split(' ').collect::<Vec<_>>()[..] else {
        return Ok(());
    };
    let kind = path.extension().map_or("other".into(), OsStr::to_string_lossy);
    // The tests' own calls need the tokens file, if only to find that there is none.
    if wanted != operation || kind == "toml" {
        return Ok(());
    }
    let (mut counts, fired) = (COUNTS.lock().unwrap(), ROOT.join("fired").join(&*kind));
    let count = counts.entry(format!("{fault} {kind}")).or_default();
    *count += 1;
    let fails = match fs::metadata(&fired).and_then(|first| first.modified()) {
        Ok(first) => first.elapsed().unwrap_or_default().as_millis() < millis.parse().unwrap(),
        Err(_) => *count > skipped.parse().unwrap() && File::create(fired).is_ok(),
    };
    if fails { Err(code.parse().unwrap()) } else { Ok(()) }
}

/// A sync of a proof log that fails loses all that was written since the last, as on Linux it may.
fn sync(path: &Path) -> Result<(), c_int> {
    let checked = check("sync", path);
    if path.extension().is_some_and(|extension| extension == "log") {
        let length = fs::metadata(path).map_or(0, |file| file.len());
        let before = SYNCED.lock().unwrap().insert(path.into(), length).unwrap_or(0);
        if checked.is_err() {
            let zeros = vec![0; length.saturating_sub(before) as usize];
            _ = File::options()
                .write(true)
                .open(path)
                .and_then(|log| log.write_all_at(&zeros, before));
        }
    }
    checked
}

fn capacity() -> Option<u64> {
    fs::read_to_string(ROOT.join("capacity")).ok()?.parse().ok()
}

fn used(path: &Path) -> u64 {
    match fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| used(&entry.path())).sum(),
        Err(_) => fs::metadata(path).map_or(0, |file| 512 * file.blocks()),
    }
}

/// Blocks that a file has already can be written on a full disk.
fn check_room(path: &Path, at: i64, length: usize) -> Result<(), c_int> {
    let Some(capacity) = is_ours(path).then(capacity).flatten() else { return Ok(()) };
    let hole = File::open(path).map_or(-1, |file| lseek64(file.as_raw_fd(), at, SEEK_HOLE));
    let owned = (hole.max(at) as u64).next_multiple_of(PAGE);
    let wanted = (at as u64 + length as u64).saturating_sub(owned);
    if wanted > 0 && used(&ROOT.join("data")) + wanted > capacity { Err(ENOSPC) } else { Ok(()) }
}
