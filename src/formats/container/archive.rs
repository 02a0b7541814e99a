//! Zip and tar archives, and which of their files holds the graph. Nothing is written to disk.

use std::{
    fmt::Display,
    io::{Cursor, Read},
};

use zip::ZipArchive;

use super::choose_part;
use crate::{
    error::{Error, Result},
    formats::{
        Builder, ReadOptions, detect,
        options::out_of_memory,
        text::{is_any, quote},
    },
};

/// A file's name and content.
pub(super) type Member = (String, Vec<u8>);

fn damaged(error: impl Display) -> Error {
    Error::Input(format!("the archive cannot be read: {}", quote(&error.to_string())))
}

pub(super) struct Zip {
    archive: ZipArchive<Cursor<Vec<u8>>>,
    /// The name and the stated size of each entry.
    pub entries: Vec<(String, u64)>,
}

impl Zip {
    pub(super) fn open(bytes: Vec<u8>) -> Result<Self> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let count = archive.len();
        let entry = |index| {
            let file = archive.by_index_raw(index).map_err(damaged)?;
            Ok((file.name().map_err(damaged)?.into_owned(), file.size()))
        };
        let entries = (0..count).map(entry).collect::<Result<_>>()?;
        Ok(Self { archive, entries })
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.entries.iter().any(|entry| entry.0 == name)
    }

    pub(super) fn unpacked_size(&self) -> u64 {
        self.entries.iter().fold(0, |sum, entry| sum.saturating_add(entry.1))
    }

    pub(super) fn into_bytes(self) -> Vec<u8> {
        self.archive.into_inner().into_inner()
    }

    /// Passes an entry to `take` in pieces. It is refused as soon as it outgrows its stated size.
    pub(super) fn unpack(
        &mut self,
        index: usize,
        options: &ReadOptions,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let (name, mut left) = self.entries[index].clone();
        options.check_bytes(left.try_into().unwrap_or(usize::MAX))?;
        let mut file = self.archive.by_index(index).map_err(damaged)?;
        let mut buffer = vec![0; 1 << 16];
        while let length @ 1.. = file.read(&mut buffer).map_err(damaged)? {
            let Some(rest) = left.checked_sub(length as u64) else {
                refuse!("the archive's {} is larger than it says", quote(&name))
            };
            left = rest;
            options.interrupt.check()?;
            take(&buffer[..length])?;
        }
        Ok(())
    }

    pub(super) fn extract(&mut self, index: usize, options: &ReadOptions) -> Result<Member> {
        /// An entry that says it is larger is first unpacked into nothing, as it may lie.
        const TRUSTED_SIZE: u64 = 1 << 26;
        let mut bytes = Vec::new();
        if self.entries[index].1 > TRUSTED_SIZE {
            let mut length = 0;
            self.unpack(index, options, |piece| {
                length += piece.len();
                Ok(())
            })?;
            bytes.try_reserve_exact(length).map_err(out_of_memory)?;
        }
        self.unpack(index, options, |piece| {
            bytes.extend_from_slice(piece);
            Ok(())
        })?;
        Ok((self.entries[index].0.clone(), bytes))
    }

    pub(super) fn extract_all(&mut self, options: &ReadOptions) -> Result<Vec<Member>> {
        options.check_bytes(self.unpacked_size().try_into().unwrap_or(usize::MAX))?;
        (0..self.entries.len()).map(|index| self.extract(index, options)).collect()
    }

    pub(super) fn extract_graph(&mut self, builder: &mut Builder) -> Result<Member> {
        let index = choose(self.entries.iter().map(|entry| &*entry.0), builder)?;
        self.extract(index, builder.options)
    }
}

pub(super) fn extract_from_tar(bytes: &[u8], builder: &mut Builder) -> Result<Member> {
    let mut files = Vec::new();
    for entry in tar::Archive::new(bytes).entries().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        if entry.header().entry_type().is_file() {
            let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            let rest = bytes.get(entry.raw_file_position() as usize..);
            let content = rest.and_then(|rest| rest.get(..entry.size().try_into().ok()?));
            files.push((name, content.ok_or_else(|| damaged("it is cut short"))?));
        }
    }
    let (name, content) = &files[choose(files.iter().map(|file| &*file.0), builder)?];
    let mut copy = Vec::new();
    copy.try_reserve_exact(content.len()).map_err(out_of_memory)?;
    copy.extend_from_slice(content);
    Ok((name.clone(), copy))
}

fn choose<'a>(names: impl Iterator<Item = &'a str>, builder: &mut Builder) -> Result<usize> {
    let (places, names): (Vec<_>, Vec<_>) =
        names.enumerate().filter(|(_, name)| may_hold_a_graph(name)).unzip();
    // SuiteSparse keeps `name_coord.mtx` and the like beside `name.mtx`.
    let stem = |name: &'a str| name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    let shortest = names.iter().filter(|name| name.ends_with(".mtx")).min_by_key(|name| name.len());
    let companions = shortest.map(|name| format!("{}_", stem(name)));
    let likely = |name: &str| {
        let file = file_name(name).to_ascii_lowercase();
        let named = file.starts_with("out.") || file.contains("edges") || file.contains("links");
        (named || detect::is_graph_extension(&detect::extension(name)))
            && companions.as_ref().is_none_or(|prefix| !name.starts_with(prefix))
    };
    Ok(places[choose_part(&names, "file", likely, builder)?])
}

fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// Leaves out folders, hidden files and documents.
fn may_hold_a_graph(path: &str) -> bool {
    let file = file_name(path);
    let stem = file.split('.').next().unwrap_or(file);
    !is_any(stem, &["", "readme", "license", "licence", "copying"])
        && !is_any(&detect::extension(file), &["html", "htm", "pdf", "png", "jpg", "svg", "bib"])
}
