//! The job database. One thread writes, and commits all the changes that wait with one `fsync`.

use std::{
    io,
    path::{Path, PathBuf},
    sync::{Arc, PoisonError, RwLock, mpsc},
    thread,
};

use prost::Message;
use redb::{
    Database, ReadTransaction, ReadableDatabase, ReadableTable, TableDefinition, WriteTransaction,
};

use super::{
    disk::{self, SpareFile},
    record::{JobId, Record, decode},
};
use crate::{
    error::{Error, Result},
    proto::JobResult,
};

/// Version 2 has the tables of version 1. Its jobs may have fields, such as real weights, that an
/// earlier release would skip, to answer another question. So a store takes it with its next job.
const SCHEMA_VERSION: u64 = 2;
/// Trades reads of the file against the daemon's resident memory.
const CACHE_BYTES: usize = 2 << 20;

const META: TableDefinition<&str, u64> = TableDefinition::new("meta");
const RECORDS: TableDefinition<u64, &[u8]> = TableDefinition::new("records");
/// Holds exactly the jobs that are not over.
const INPUTS: TableDefinition<u64, &[u8]> = TableDefinition::new("inputs");
const RESULTS: TableDefinition<u64, &[u8]> = TableDefinition::new("results");
const BY_OWNER: TableDefinition<(&str, u64), ()> = TableDefinition::new("by_owner");
const BY_REQUEST: TableDefinition<(&str, &str), u64> = TableDefinition::new("by_request");
/// Keyed by the second at which the job ended.
const BY_END: TableDefinition<(i64, u64), ()> = TableDefinition::new("by_end");

pub(super) enum Change {
    Insert {
        id: JobId,
        record: Record,
        input: Vec<u8>,
    },
    /// A job that is over loses its input, and has any result moved out of its record.
    Update {
        id: JobId,
        record: Record,
    },
    Delete(Vec<JobId>),
}

type Receipt = mpsc::SyncSender<Result<()>>;

pub(super) struct Store {
    file: Arc<DatabaseFile>,
    changes: mpsc::Sender<(Change, Receipt)>,
}

impl Store {
    pub fn open(root: &Path) -> Result<Self> {
        let (path, spare) = (root.join("jobs.redb"), SpareFile::new(root));
        let file = Arc::new(DatabaseFile { path, spare, open: RwLock::new(None) });
        let version = file.with(prepare).or_else(|_| file.with(prepare))?;
        if version > SCHEMA_VERSION {
            return Err(Error::Corrupt(format!(
                "{} has schema version {version}, and this release knows {SCHEMA_VERSION}; \
                 use a later release",
                file.path.display()
            )));
        }
        let (changes, waiting) = mpsc::channel();
        let writer = Arc::clone(&file);
        thread::Builder::new().name("store".into()).spawn(move || {
            while let Ok(first) = waiting.recv() {
                writer.commit_all(std::iter::once(first).chain(waiting.try_iter()).collect());
            }
        })?;
        Ok(Self { file, changes })
    }

    /// Returns once the change is on disk. After an error it may be there, or not.
    pub fn write(&self, change: Change) -> Result<()> {
        let (receipt, done) = mpsc::sync_channel(1);
        let _ = self.changes.send((change, receipt));
        done.recv().map_err(|_| io::Error::other("the job store's writer has stopped"))?
    }

    /// Closes the file cleanly, which spares the next start a repair.
    pub fn close(&self) {
        self.file.close();
    }

    pub fn record(&self, id: JobId) -> Result<Option<Record>> {
        self.bytes(RECORDS, id)?.as_deref().map(decode).transpose()
    }

    pub fn result(&self, id: JobId) -> Result<Option<JobResult>> {
        self.bytes(RESULTS, id)?.as_deref().map(decode).transpose()
    }

    pub fn input(&self, id: JobId) -> Result<Vec<u8>> {
        self.bytes(INPUTS, id)?.ok_or_else(|| Error::Corrupt("the job's graph is missing".into()))
    }

    pub fn by_request(&self, owner: &str, request_id: &str) -> Result<Option<JobId>> {
        self.read(|read| {
            Ok(read.open_table(BY_REQUEST)?.get((owner, request_id))?.map(|id| JobId(id.value())))
        })
    }

    pub fn unfinished(&self) -> Result<Vec<JobId>> {
        self.read(|read| {
            read.open_table(INPUTS)?.iter()?.map(|row| Ok(JobId(row?.0.value()))).collect()
        })
    }

    /// Every job, with its owner and its bytes here.
    pub fn sizes(&self) -> Result<Vec<(JobId, String, u64)>> {
        self.read(|read| {
            let tables = [RECORDS, INPUTS, RESULTS].map(|table| read.open_table(table));
            let tables = tables.into_iter().collect::<Result<Vec<_>, _>>()?;
            let mut sizes = Vec::new();
            for row in read.open_table(BY_OWNER)?.iter()? {
                let key = row?.0;
                let ((owner, id), mut bytes) = (key.value(), 0);
                for table in &tables {
                    bytes += table.get(id)?.map_or(0, |row| row.value().len() as u64);
                }
                sizes.push((JobId(id), owner.into(), bytes));
            }
            Ok(sizes)
        })
    }

    /// Up to `count` jobs below `before`, newest first.
    pub fn page(&self, owner: Option<&str>, before: JobId, count: usize) -> Result<Vec<JobId>> {
        self.read(|read| match owner {
            Some(owner) => (read.open_table(BY_OWNER)?.range((owner, 0)..(owner, before.0))?.rev())
                .take(count)
                .map(|row| Ok(JobId(row?.0.value().1)))
                .collect(),
            None => (read.open_table(RECORDS)?.range(0..before.0)?.rev())
                .take(count)
                .map(|row| Ok(JobId(row?.0.value())))
                .collect(),
        })
    }

    /// Up to `count` jobs that ended before the given second.
    pub fn ended_before(&self, second: i64, count: usize) -> Result<Vec<JobId>> {
        self.read(|read| {
            (read.open_table(BY_END)?.range((i64::MIN, 0)..(second, 0))?)
                .take(count)
                .map(|row| Ok(JobId(row?.0.value().1)))
                .collect()
        })
    }

    fn bytes(&self, table: TableDefinition<u64, &[u8]>, id: JobId) -> Result<Option<Vec<u8>>> {
        self.read(|read| Ok(read.open_table(table)?.get(id.0)?.map(|row| row.value().to_vec())))
    }

    fn read<T>(&self, query: impl Fn(&ReadTransaction) -> Result<T, redb::Error>) -> Result<T> {
        let attempt = || self.file.with(|database| query(&database.begin_read()?));
        // The first attempt may only have met the failure of someone else's write.
        attempt().or_else(|_| attempt())
    }
}

/// After an I/O error redb refuses all work until it is reopened, so it is opened on demand.
struct DatabaseFile {
    path: PathBuf,
    spare: SpareFile,
    open: RwLock<Option<Database>>,
}

impl DatabaseFile {
    fn with<T>(&self, work: impl FnOnce(&Database) -> Result<T, redb::Error>) -> Result<T> {
        let outcome = loop {
            if let Some(database) = &*self.open.read().unwrap_or_else(PoisonError::into_inner) {
                break work(database);
            }
            let mut open = self.open.write().unwrap_or_else(PoisonError::into_inner);
            if open.is_none() {
                match Database::builder().set_cache_size(CACHE_BYTES).create(&self.path) {
                    Ok(database) => *open = Some(database),
                    Err(error) => break Err(error.into()),
                }
            }
        };
        outcome.map_err(|error| {
            self.close();
            disk::drop_cached_pages(&self.path);
            let message = format!("the job store failed: {error}");
            let error = match error {
                redb::Error::Io(cause) => io::Error::new(cause.kind(), message).into(),
                redb::Error::Corrupted(_) => Error::Corrupt(message),
                _ => io::Error::other(message).into(),
            };
            if disk::is_full(&error) {
                self.spare.release();
            }
            error
        })
    }

    fn close(&self) {
        *self.open.write().unwrap_or_else(PoisonError::into_inner) = None;
    }

    fn commit_all(&self, batch: Vec<(Change, Receipt)>) {
        let together = batch.len() > 1 && self.commit(batch.iter().map(|entry| &entry.0)).is_ok();
        for (change, receipt) in batch {
            // Singly, a change that does not fit the disk fails no other.
            let alone = || self.commit([&change]);
            // The first failure may have passed, or have released the spare file.
            let _ = receipt.send(if together { Ok(()) } else { alone().or_else(|_| alone()) });
        }
    }

    fn commit<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Result<()> {
        self.with(|database| {
            let write = database.begin_write()?;
            changes.into_iter().try_for_each(|change| apply(&write, change))?;
            Ok(write.commit()?)
        })
    }
}

/// Gives the schema version, after creating the tables of a new store.
fn prepare(database: &Database) -> Result<u64, redb::Error> {
    let write = database.begin_write()?;
    if let Some(version) = write.open_table(META)?.get("schema_version")? {
        return Ok(version.value());
    }
    write.open_table(META)?.insert("schema_version", SCHEMA_VERSION)?;
    for table in [RECORDS, INPUTS, RESULTS] {
        write.open_table(table)?;
    }
    write.open_table(BY_OWNER)?;
    write.open_table(BY_REQUEST)?;
    write.open_table(BY_END)?;
    write.commit()?;
    Ok(SCHEMA_VERSION)
}

fn apply(write: &WriteTransaction, change: &Change) -> Result<(), redb::Error> {
    let mut records = write.open_table(RECORDS)?;
    match change {
        Change::Insert { id: JobId(id), record, input } => {
            let owner = record.job.owner.as_str();
            let mut meta = write.open_table(META)?;
            if meta.get("schema_version")?.is_none_or(|row| row.value() < SCHEMA_VERSION) {
                meta.insert("schema_version", SCHEMA_VERSION)?;
            }
            records.insert(id, &record.encode_to_vec()[..])?;
            write.open_table(INPUTS)?.insert(id, &input[..])?;
            write.open_table(BY_OWNER)?.insert((owner, *id), ())?;
            if !record.request_id.is_empty() {
                write.open_table(BY_REQUEST)?.insert((owner, record.request_id.as_str()), id)?;
            }
        }
        // A late update must not bring back a job that was deleted.
        Change::Update { id, .. } if records.get(id.0)?.is_none() => {}
        Change::Update { id: JobId(id), record } => {
            let mut record = record.clone();
            if let Some(result) = record.job.result.take() {
                write.open_table(RESULTS)?.insert(id, &result.encode_to_vec()[..])?;
            }
            if let Some(end) = record.job.end_time {
                write.open_table(INPUTS)?.remove(id)?;
                write.open_table(BY_END)?.insert((end.seconds, *id), ())?;
            }
            records.insert(id, &record.encode_to_vec()[..])?;
        }
        Change::Delete(ids) => {
            for &JobId(id) in ids {
                let Some(row) = records.remove(id)? else { continue };
                let Record { job, request_id, .. } = decode(row.value()).unwrap_or_default();
                write.open_table(INPUTS)?.remove(id)?;
                write.open_table(RESULTS)?.remove(id)?;
                write.open_table(BY_OWNER)?.remove((job.owner.as_str(), id))?;
                // A refused job's request id may have gone to the next attempt.
                let (mut requests, request) =
                    (write.open_table(BY_REQUEST)?, (job.owner.as_str(), request_id.as_str()));
                if requests.get(request)?.is_some_and(|row| row.value() == id) {
                    requests.remove(request)?;
                }
                if let Some(end) = job.end_time {
                    write.open_table(BY_END)?.remove((end.seconds, id))?;
                }
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set_version(store: &Store, version: u64) {
        let set = |database: &Database| {
            let write = database.begin_write()?;
            write.open_table(META)?.insert("schema_version", version)?;
            Ok(write.commit()?)
        };
        store.file.with(set).unwrap();
    }

    #[test]
    fn a_store_keeps_version_1_until_it_takes_a_new_job() {
        let folder = tempfile::tempdir().unwrap();
        let old = Store::open(folder.path()).unwrap();
        set_version(&old, 1);
        old.close();
        let store = Store::open(folder.path()).unwrap();
        assert_eq!(store.file.with(prepare).unwrap(), 1);
        let (id, record) = (JobId(1), Record::default());
        store.write(Change::Insert { id, record, input: Vec::new() }).unwrap();
        assert_eq!(store.file.with(prepare).unwrap(), 2);
    }

    #[test]
    fn a_store_of_a_later_release_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path()).unwrap();
        set_version(&store, SCHEMA_VERSION + 1);
        store.close();
        let Err(Error::Corrupt(message)) = Store::open(folder.path()) else { panic!("opened") };
        assert!(message.contains("schema version 3"), "{message}");
    }
}
