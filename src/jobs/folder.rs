//! The data folder: its lock, and the files of each job that are too large for the database.

use std::{
    fs::{self, DirBuilder, File, TryLockError},
    io::{self, BufWriter, ErrorKind, Write},
    path::{Path, PathBuf},
};

use prost::Message;

use super::record::{Checkpoint, JobId, decode};
use crate::error::{Error, Result};

/// Opens a checkpoint file. The search's own part carries a checksum.
const CHECKPOINT_HEADER: &[u8] = b"cheeger checkpoint 1\n";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Checkpoint,
    ProofLog,
    Certificate,
}

impl Part {
    pub const ALL: [Self; 3] = [Self::Checkpoint, Self::ProofLog, Self::Certificate];

    fn extension(self) -> &'static str {
        match self {
            Self::Checkpoint => "checkpoint",
            Self::ProofLog => "log",
            Self::Certificate => "certificate",
        }
    }
}

pub(super) struct Folder {
    jobs: PathBuf,
    /// The system releases it however the process ends.
    _lock: File,
}

impl Folder {
    pub fn open(root: &Path) -> Result<Self> {
        let jobs = root.join("jobs");
        let unusable = |error: io::Error| {
            Error::Input(format!("the data folder {} is unusable: {error}", root.display()))
        };
        create_private_folder(&jobs).map_err(unusable)?;
        let lock = File::create(root.join("lock")).map_err(unusable)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { jobs, _lock: lock }),
            Err(TryLockError::Error(error)) => Err(unusable(error)),
            Err(TryLockError::WouldBlock) => Err(Error::Unavailable(format!(
                "another daemon is using the data folder {}; stop it, or choose another --data-dir",
                root.display()
            ))),
        }
    }

    pub fn path(&self, id: JobId, part: Part) -> PathBuf {
        self.jobs.join(format!("{id}.{}", part.extension()))
    }

    pub fn write_checkpoint(&self, id: JobId, checkpoint: &Checkpoint) -> Result<()> {
        let message = checkpoint.encode_to_vec();
        replace_file(&self.path(id, Part::Checkpoint), |out| {
            out.write_all(CHECKPOINT_HEADER)?;
            Ok(out.write_all(&message)?)
        })
    }

    pub fn read_checkpoint(&self, id: JobId) -> Result<Option<Checkpoint>> {
        let bytes = match fs::read(self.path(id, Part::Checkpoint)) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            read => read?,
        };
        let unknown =
            || Error::Corrupt("the checkpoint is damaged, or from a later release".into());
        decode(bytes.strip_prefix(CHECKPOINT_HEADER).ok_or_else(unknown)?).map(Some)
    }

    /// A file that stays behind is swept at the next start.
    pub fn remove(&self, id: JobId, parts: &[Part]) {
        for &part in parts {
            let _ = fs::remove_file(self.path(id, part));
        }
    }

    /// Removes what a crash left behind: half-written files, and those that no job needs.
    pub fn sweep(&self, needed: impl Fn(JobId, Part) -> Result<bool>) -> Result<()> {
        for entry in fs::read_dir(&self.jobs)? {
            let path = entry?.path();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let (stem, extension) = name.split_once('.').unwrap_or_default();
            let part = Part::ALL.into_iter().find(|part| part.extension() == extension);
            let stale = match stem.parse().ok().zip(part) {
                Some((id, part)) => !needed(id, part)?,
                None => name.starts_with(".tmp"),
            };
            if stale {
                fs::remove_file(&path)?;
            }
        }
        Ok(())
    }
}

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
    let mut out = BufWriter::new(tempfile::NamedTempFile::new_in(folder)?);
    write(&mut out)?;
    let file = out.into_inner().map_err(|error| error.into_error())?;
    file.as_file().sync_all()?;
    file.persist(path).map_err(|error| error.error)?;
    Ok(sync_folder(folder)?)
}

/// Makes the names of a folder's files durable.
pub(super) fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}
