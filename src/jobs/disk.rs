//! Writing files so that a crash leaves them whole, and keeping room on the disk for an admin.

use std::{
    fs::{self, DirBuilder, File},
    io::{self, BufWriter, ErrorKind, Write},
    path::{Path, PathBuf},
};

use rand::RngExt;

use crate::error::{Error, Result};

/// Enough to repair the job store and commit a few deletions.
const SPARE_BYTES: u64 = 4 << 20;

/// Creates a folder, and its parents, for the owner's eyes only.
pub(crate) fn create_private_folder(path: &Path) -> io::Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

/// After a crash the file holds either what it held before, or all that `write` wrote.
pub(crate) fn replace_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    let suffix = format!(".{}", path.extension().unwrap_or_default().display());
    let mut out = BufWriter::new(tempfile::Builder::new().suffix(&suffix).tempfile_in(folder)?);
    write(&mut out)?;
    let mut file = out.into_inner().map_err(|error| error.into_error())?;
    file.as_file().sync_all()?;
    fs::rename(&file, path)?;
    file.disable_cleanup(true);
    Ok(sync_folder(folder)?)
}

/// Makes the names of a folder's files durable.
pub(super) fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

/// A file that is not there counts as removed.
pub(super) fn remove_file(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        removed => removed,
    }
}

/// After a failed `fsync`, Linux serves pages from its cache that the disk never got.
pub(super) fn drop_cached_pages(_path: &Path) {
    #[cfg(target_os = "linux")]
    if let Ok(file) = File::open(_path) {
        let descriptor = std::os::fd::AsRawFd::as_raw_fd(&file);
        // SAFETY: the descriptor is open, and the call touches no memory.
        unsafe { libc::posix_fadvise(descriptor, 0, 0, libc::POSIX_FADV_DONTNEED) };
    }
}

pub(crate) fn is_full(error: &Error) -> bool {
    matches!(error, Error::Io(error)
        if matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded))
}

/// The bytes of a file system.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Space {
    pub free: u64,
    pub total: u64,
}

impl Space {
    /// `None` where the system does not say.
    #[cfg(unix)]
    #[allow(clippy::unnecessary_cast, reason = "the fields' widths differ between systems")]
    pub fn of(path: &Path) -> Option<Self> {
        let path = std::ffi::CString::new(path.as_os_str().as_encoded_bytes()).ok()?;
        let mut found = std::mem::MaybeUninit::uninit();
        // SAFETY: the path ends in a zero, and a call that succeeds has filled the struct.
        let found = unsafe {
            (libc::statvfs(path.as_ptr(), found.as_mut_ptr()) == 0).then(|| found.assume_init())?
        };
        let bytes = |blocks| (blocks as u64).saturating_mul(found.f_frsize as u64);
        (found.f_blocks > 0)
            .then(|| Self { free: bytes(found.f_bavail), total: bytes(found.f_blocks) })
    }

    #[cfg(not(unix))]
    pub fn of(_path: &Path) -> Option<Self> {
        None
    }
}

/// A file that only takes up room, and is given up when another program has filled the disk.
pub(crate) struct SpareFile(PathBuf);

impl SpareFile {
    pub fn new(data_dir: &Path) -> Self {
        Self(data_dir.join("reserve"))
    }

    pub fn release(&self) {
        let _ = fs::remove_file(&self.0);
    }

    /// Takes a part of a reserve of this many bytes, once the disk has them free.
    pub(super) fn restore(&self, reserve: u64) {
        let bytes = SPARE_BYTES.min(reserve / 2);
        let is_whole = || fs::metadata(&self.0).is_ok_and(|file| file.len() == bytes);
        let has_room =
            || self.0.parent().and_then(Space::of).is_none_or(|space| space.free > reserve + bytes);
        if bytes == 0 || is_whole() || !has_room() {
            return;
        }
        // Zeros would take no room on a file system that compresses.
        let mut block = vec![0_u8; 1 << 18];
        rand::rng().fill(&mut block[..]);
        let write = |mut file: File| (0..bytes >> 18).try_for_each(|_| file.write_all(&block));
        if File::create(&self.0).and_then(write).is_err() {
            self.release();
        }
    }
}
