//! The data folder: its lock, and the files of each job that are too large for the database.

use std::{
    fs::{self, File, TryLockError},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    sync::Mutex,
};

use prost::Message;

use super::{
    disk::{self, Space, SpareFile, create_private_folder, replace_file},
    lock,
    record::{Checkpoint, JobId, decode},
};
use crate::error::{Error, Result};

/// Opens a checkpoint file. The search's own part carries a checksum.
const CHECKPOINT_HEADER: &[u8] = b"cheeger checkpoint 1\n";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Checkpoint,
    ProofLog,
    Certificate,
    /// An empty file, which says that the job was refused although the store may hold it.
    Refusal,
}

impl Part {
    pub const ALL: [Self; 4] = [Self::Checkpoint, Self::ProofLog, Self::Certificate, Self::Refusal];

    fn extension(self) -> &'static str {
        match self {
            Self::Checkpoint => "checkpoint",
            Self::ProofLog => "log",
            Self::Certificate => "certificate",
            Self::Refusal => "refused",
        }
    }
}

pub(super) struct Folder {
    jobs: PathBuf,
    /// The free bytes that jobs must leave.
    reserve: u64,
    spare: SpareFile,
    /// Files that could not be removed yet.
    leftovers: Mutex<Vec<PathBuf>>,
    /// The system releases it however the process ends.
    _lock: File,
}

impl Folder {
    pub fn open(root: &Path, reserve: u64) -> Result<Self> {
        let jobs = root.join("jobs");
        let unusable = |error: io::Error| {
            Error::Input(format!("the data folder {} is unusable: {error}", root.display()))
        };
        create_private_folder(&jobs).map_err(unusable)?;
        let lock = File::create(root.join("lock")).map_err(unusable)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self {
                jobs,
                reserve,
                spare: SpareFile::new(root),
                leftovers: Mutex::default(),
                _lock: lock,
            }),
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

    pub fn space(&self) -> Option<Space> {
        Space::of(&self.jobs)
    }

    /// Fails as a full disk does, if this many more bytes would cut into the reserve.
    pub fn check_room(&self, bytes: u64) -> Result<()> {
        if self.space().is_none_or(|space| space.free >= self.reserve + bytes) {
            return Ok(());
        }
        let cause = "the daemon's disk is full, but for its reserve (disk_reserve_mib)";
        Err(io::Error::new(ErrorKind::StorageFull, cause).into())
    }

    pub fn bytes_of(&self, id: JobId) -> u64 {
        let files = Part::ALL.iter().filter_map(|&part| fs::metadata(self.path(id, part)).ok());
        files.map(|file| file.len()).sum()
    }

    pub fn write_checkpoint(&self, id: JobId, checkpoint: Checkpoint) -> Result<()> {
        let message = checkpoint.encode_to_vec();
        drop(checkpoint);
        self.check_room(message.len() as u64)?;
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

    /// It must be gone for good before its proof log is written anew.
    pub fn discard_checkpoint(&self, id: JobId) -> Result<()> {
        disk::remove_file(&self.path(id, Part::Checkpoint))?;
        Ok(disk::sync_folder(&self.jobs)?)
    }

    /// Makes an empty file, if the disk allows even that.
    pub fn touch(&self, id: JobId, part: Part) {
        let _ = File::create(self.path(id, part)).and_then(|_| disk::sync_folder(&self.jobs));
    }

    pub fn remove(&self, id: JobId, parts: &[Part]) {
        self.remove_all(parts.iter().map(|&part| self.path(id, part)).collect());
    }

    fn remove_all(&self, mut paths: Vec<PathBuf>) {
        paths.retain(|path| disk::remove_file(path).is_err());
        lock(&self.leftovers).extend(paths);
    }

    /// Makes up for what a fault of the disk has left undone.
    pub fn maintain(&self) {
        let leftovers = std::mem::take(&mut *lock(&self.leftovers));
        self.remove_all(leftovers);
        self.spare.restore(self.reserve);
    }

    /// Removes what a crash left behind: half-written files, and those that no job needs. Gives
    /// the jobs that keep files.
    pub fn sweep(&self, needed: impl Fn(JobId, Part) -> Result<bool>) -> Result<Vec<JobId>> {
        let (mut kept, mut stale) = (Vec::new(), Vec::new());
        for entry in fs::read_dir(&self.jobs)? {
            let path = entry?.path();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let (stem, extension) = name.split_once('.').unwrap_or_default();
            let part = Part::ALL.into_iter().find(|part| part.extension() == extension);
            match stem.parse().ok().zip(part) {
                Some((id, part)) if needed(id, part)? => kept.push(id),
                None if !name.starts_with(".tmp") => {}
                _ => stale.push(path),
            }
        }
        self.remove_all(stale);
        Ok(kept)
    }
}
