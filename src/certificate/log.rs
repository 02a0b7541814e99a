//! The append-only log from which a certificate is assembled.
//!
//! After the header come entries: a node's id (8 bytes), the length of a record (4), the number of
//! children (4; none for a step), the record as a certificate holds it, and the children's ids
//! (8 each). Numbers are little-endian.

use std::{
    fs::File,
    io::{self, BufReader, Cursor, Read, Seek, SeekFrom, Write},
    path::Path,
    sync::{Mutex, MutexGuard, PoisonError},
};

use rustc_hash::FxHashMap;

use super::{
    Branch, Claim, Rounding, Step,
    encode::{self, Body},
    proof::tag,
};
use crate::{
    error::{Error, Result},
    graph::{Graph, Ratio},
};

/// The version, then a name.
const HEADER: &[u8; 8] = b"\x01CHGRLOG";
const ENTRY_HEAD: usize = 16;
/// Bytes held before they go to the file. A short run never touches the disk.
const SPILL: usize = if cfg!(test) { 1 << 16 } else { 1 << 18 };
/// Bytes held for a file that takes no writes, beyond which the proof is given up.
const MAX_BACKLOG: usize = 64 * SPILL;

/// Steps and branchings in the order that the search's threads made them.
///
/// A node's steps accumulate. Its last branching counts, and without one it is a leaf.
#[derive(Debug)]
pub(crate) struct ProofLog(Mutex<Store>);

#[derive(Debug)]
struct Store {
    /// A temporary log has none until it spills.
    file: Option<File>,
    /// The bytes that the file is known to hold. A failed write may have left more.
    length: u64,
    /// What follows those bytes.
    tail: Vec<u8>,
    /// The length of the tail at which it is next written.
    spill_at: usize,
    /// Why entries are missing for good. Nothing is kept after it.
    loss: Option<io::Error>,
}

impl ProofLog {
    /// A log that vanishes when it is dropped.
    pub fn temporary() -> Self {
        Self(Mutex::new(Store::new(None, 0)))
    }

    /// Starts a log at `path` or, with `keep` from an earlier [`Self::sync`], goes on from there.
    pub fn open(path: impl AsRef<Path>, keep: u64) -> Result<Self> {
        let mut file = match File::options().read(true).write(true).create(keep == 0).open(path) {
            Err(error) if keep > 0 && error.kind() == io::ErrorKind::NotFound => {
                return Err(Error::Corrupt("the proof log is missing".into()));
            }
            opened => opened?,
        };
        if keep > 0 {
            if keep < HEADER.len() as u64 || file.metadata()?.len() < keep {
                return Err(Error::Corrupt("the proof log is shorter than its checkpoint".into()));
            }
            let mut header = [0; HEADER.len()];
            file.read_exact(&mut header)?;
            if header != *HEADER {
                return Err(Error::Corrupt(
                    "the proof log is damaged, or was written by a later release".into(),
                ));
            }
        }
        file.set_len(keep)?;
        Ok(Self(Mutex::new(Store::new(Some(file), keep))))
    }

    fn lock(&self) -> MutexGuard<'_, Store> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn step(&self, node: u64, step: &Step) {
        self.append(node, &[], |out| encode::step(out, step));
    }

    pub fn branch(&self, node: u64, branch: &Branch, children: &[u64]) {
        debug_assert_eq!(children.len(), branch.child_count());
        self.append(node, children, |out| encode::branch(out, branch));
    }

    fn append(&self, node: u64, children: &[u64], record: impl FnOnce(&mut Vec<u8>)) {
        let mut store = self.lock();
        let tail = &mut store.tail;
        let start = tail.len();
        tail.extend(node.to_le_bytes());
        tail.extend([0; 4]);
        tail.extend((children.len() as u32).to_le_bytes());
        record(tail);
        let length = (tail.len() - start - ENTRY_HEAD) as u32;
        tail[start + 8..start + 12].copy_from_slice(&length.to_le_bytes());
        tail.extend(children.iter().flat_map(|child| child.to_le_bytes()));
        if store.tail.len() >= store.spill_at {
            // `sync` and `assemble` try again, and report a failure.
            let _ = store.spill();
        }
    }

    /// Makes the log durable, and gives its length. A failure can pass, unless [`Self::is_lost`].
    pub fn sync(&self) -> Result<u64> {
        let mut store = self.lock();
        if let Err(error) = store.spill()?.sync_data() {
            // The system may have dropped the pages, and yet let the next sync succeed.
            return Err(write_error(store.loss.insert(error)).into());
        }
        Ok(store.length)
    }

    /// Whether entries since the last [`Self::sync`] are gone, so that it has to be opened anew.
    pub fn is_lost(&self) -> bool {
        self.lock().loss.is_some()
    }

    /// Writes the certificate of `claim`, from the tree under `root`.
    pub fn assemble(&self, root: u64, graph: &Graph, claim: &Claim, out: impl Write) -> Result<()> {
        if claim.lower <= Ratio::ZERO {
            let leaf = |out: &mut dyn Write| Ok(out.write_all(&[tag::LEAF])?);
            return encode::certificate(graph, claim, Body::Tree { version: 1 }, out, leaf);
        }
        let mut version = Version(1);
        self.write_tree(root, &mut version, |_| {})?;
        let body = Body::Tree { version: version.0 };
        encode::certificate(graph, claim, body, out, |out| self.write_tree(root, out, |_| {}))
    }

    /// The same from roundings by ascending size, each with the root of its tree.
    pub fn assemble_rounded(
        &self,
        roundings: &[(&Rounding, u64)],
        graph: &Graph,
        claim: &Claim,
        out: impl Write,
    ) -> Result<()> {
        encode::certificate(graph, claim, Body::Roundings(roundings.len()), out, |out| {
            roundings.iter().try_for_each(|&(rounding, root)| {
                let mut bytes = Vec::new();
                encode::rounding(&mut bytes, rounding);
                out.write_all(&bytes)?;
                self.write_tree(root, out, |_| {})
            })
        })
    }

    /// Writes the tree under `root` in preorder, and tells `leaf` the ids of its leaves in turn.
    pub fn write_tree(&self, root: u64, out: &mut dyn Write, leaf: impl FnMut(u64)) -> Result<()> {
        let mut store = self.lock();
        if store.file.is_none() && store.loss.is_none() {
            return preorder(Cursor::new(&store.tail), root, out, leaf);
        }
        preorder(BufReader::new(store.spill()?), root, out, leaf)
    }
}

impl Store {
    fn new(file: Option<File>, length: u64) -> Self {
        let tail = if length == 0 { HEADER.to_vec() } else { Vec::new() };
        Self { file, length, tail, spill_at: SPILL, loss: None }
    }

    /// Moves the tail to the file, or keeps it for the next try.
    fn spill(&mut self) -> io::Result<&File> {
        if self.loss.is_none() {
            match self.write_tail() {
                Ok(()) => self.length += self.tail.len() as u64,
                Err(error) if self.tail.len() > MAX_BACKLOG => self.loss = Some(error),
                Err(error) => {
                    self.spill_at = self.tail.len() + SPILL;
                    return Err(write_error(&error));
                }
            }
        }
        self.tail.clear();
        self.tail.shrink_to(2 * SPILL);
        self.spill_at = SPILL;
        match &self.loss {
            Some(error) => Err(write_error(error)),
            None => Ok(self.file.as_ref().expect("the tail has been written to it")),
        }
    }

    /// The tail only grows, so it covers whatever a failed write has left.
    fn write_tail(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        file.seek(SeekFrom::Start(self.length))?;
        file.write_all(&self.tail)
    }
}

/// Takes a tree's records, one a write, and keeps the latest version among their tags.
struct Version(u8);

impl Write for Version {
    fn write(&mut self, record: &[u8]) -> io::Result<usize> {
        self.0 = record.first().map_or(self.0, |&first| self.0.max(tag::version(first)));
        Ok(record.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write_error(cause: &io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("cannot write the proof log: {cause}"))
}

/// Where an entry's record lies.
struct Entry {
    offset: u64,
    length: u32,
    children: u32,
    /// The same node's entry before this one.
    previous: Option<usize>,
}

/// All entries, and each node's last.
fn index(log: &mut (impl Read + Seek)) -> Result<(Vec<Entry>, FxHashMap<u64, usize>)> {
    let end = log.seek(SeekFrom::End(0))?;
    let mut offset = log.seek(SeekFrom::Start(HEADER.len() as u64))?;
    let (mut entries, mut last) = (Vec::new(), FxHashMap::default());
    while offset + ENTRY_HEAD as u64 <= end {
        let mut head = [0; ENTRY_HEAD];
        log.read_exact(&mut head)?;
        let head = u128::from_le_bytes(head);
        let (node, length, children) = (head as u64, (head >> 64) as u32, (head >> 96) as u32);
        offset += ENTRY_HEAD as u64;
        let previous = last.insert(node, entries.len());
        entries.push(Entry { offset, length, children, previous });
        let rest = u64::from(length) + 8 * u64::from(children);
        log.seek_relative(rest as i64)?;
        offset += rest;
    }
    if offset != end {
        return Err(Error::Corrupt("the proof log ends inside an entry".into()));
    }
    Ok((entries, last))
}

fn preorder(
    mut log: impl Read + Seek,
    root: u64,
    out: &mut dyn Write,
    mut leaf: impl FnMut(u64),
) -> Result<()> {
    let (entries, mut last) = index(&mut log)?;
    let mut position = log.stream_position()?;
    let mut bytes = Vec::new();
    let mut copy = |entry: &Entry, pending: &mut Vec<u64>, out: &mut dyn Write| {
        bytes.resize(entry.length as usize + 8 * entry.children as usize, 0);
        log.seek_relative(entry.offset as i64 - position as i64)?;
        log.read_exact(&mut bytes)?;
        position = entry.offset + bytes.len() as u64;
        let (record, children) = bytes.split_at(entry.length as usize);
        pending.extend(children.as_chunks().0.iter().rev().map(|&id| u64::from_le_bytes(id)));
        out.write_all(record)
    };
    let mut pending = vec![root];
    while let Some(node) = pending.pop() {
        // Removing the node ends the walk even if a damaged log has a cycle.
        let first = last.remove(&node).map(|at| &entries[at]);
        let mut branch = None;
        // The latest steps are the sharpest; put first, they spare the checker earlier ones.
        for entry in std::iter::successors(first, |entry| entry.previous.map(|at| &entries[at])) {
            match entry.children {
                0 => copy(entry, &mut pending, out)?,
                _ => branch = branch.or(Some(entry)),
            }
        }
        if let Some(entry) = branch {
            copy(entry, &mut pending, out)?;
        } else {
            out.write_all(&[tag::LEAF])?;
            leaf(node);
        }
    }
    Ok(())
}
