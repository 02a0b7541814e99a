//! What a graph's data may be wrapped in: compression, archives, workbooks and NumPy's files.

mod archive;
mod compression;
pub(super) mod input;
pub(super) mod numpy;
mod sheet;

use std::io::{Cursor, Read};

use archive::Zip;
use input::Input;

use super::{Builder, text::quote};
use crate::error::Result;

const ZIP: &[u8] = b"PK\x03\x04";
/// The compound files of Microsoft Office before 2007.
const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0";
/// An archive may hold a workbook or a SciPy file, which are archives themselves.
const MAX_ARCHIVES: usize = 2;
/// The most names that a message lists.
const NAMES_SHOWN: usize = 8;

pub(super) enum Content {
    Text(Input),
    /// A sheet's cells, with tabs between them.
    Cells(String),
    /// The bytes of an `.npy` file.
    Array(Vec<u8>),
    /// The `.npy` files of a sparse matrix, by name.
    Sparse(Vec<(String, Vec<u8>)>),
}

/// Takes off every wrapper. If an archive's member is read, `name` becomes that member's.
pub(super) fn open(
    source: impl Read + Send + 'static,
    name: &mut String,
    builder: &mut Builder,
) -> Result<Content> {
    let options = builder.options;
    let mut input = Input::open(source)?;
    for _ in 0..MAX_ARCHIVES {
        let signature = input.signature()?;
        let member = if signature.starts_with(numpy::MAGIC) {
            return Ok(Content::Array(input.read_all(false, options)?));
        } else if signature.starts_with(COMPOUND) {
            return sheet::read_compound(input.read_all(false, options)?, builder);
        } else if signature.starts_with(ZIP) {
            let mut zip = Zip::open(input.read_all(false, options)?)?;
            if let Some(kind) = sheet::Kind::of(&zip) {
                return sheet::read(zip, kind, builder);
            }
            if zip.has("format.npy") && zip.has("shape.npy") {
                return Ok(Content::Sparse(zip.extract_all(options)?));
            }
            zip.extract_graph(builder)?
        } else if input.is_tar()? {
            archive::extract_from_tar(&input.read_all(false, options)?, builder)?
        } else {
            return Ok(Content::Text(input));
        };
        *name = member.0;
        input = Input::open(Cursor::new(member.1))?;
    }
    if input.signature()?.starts_with(numpy::MAGIC) {
        return Ok(Content::Array(input.read_all(false, options)?));
    }
    if input.signature()?.starts_with(ZIP) || input.is_tar()? {
        refuse!("there are over {MAX_ARCHIVES} archives within each other, the limit");
    }
    Ok(Content::Text(input))
}

/// Which of an input's parts holds the graph: the one that `--member` names, the only one, or the
/// only `likely` one. `what` is a part's kind, such as `sheet`.
pub(crate) fn choose_part(
    names: &[&str],
    what: &str,
    likely: impl Fn(&str) -> bool,
    builder: &mut Builder,
) -> Result<usize> {
    let shown: Vec<_> = names.iter().take(NAMES_SHOWN).map(|name| quote(name)).collect();
    let shown = shown.join(", ") + if names.len() > NAMES_SHOWN { ", ..." } else { "" };
    let only = |test: &dyn Fn(&str) -> bool| {
        let mut found = (0..names.len()).filter(|&index| test(names[index]));
        found.next().filter(|_| found.next().is_none())
    };
    let wanted = builder.options.member.as_deref();
    let named = wanted.and_then(|wanted| {
        let short = |name: &str| {
            let file = name.rsplit('/').next().unwrap_or(name);
            file.eq_ignore_ascii_case(wanted) || file.strip_suffix(".npy") == Some(wanted)
        };
        only(&|name| name == wanted).or_else(|| only(&short))
    });
    builder.found_member |= named.is_some();
    match (named, wanted, names.len()) {
        (Some(index), ..) => Ok(index),
        (_, _, 0) => refuse!("there is no {what} that could hold a graph"),
        (_, _, 1) => Ok(0),
        (_, Some(wanted), _) if !builder.found_member => {
            refuse!("no {what} is named {}; there are {shown}", quote(wanted))
        }
        _ => {
            let Some(index) = only(&likely) else {
                refuse!("the graph may be in any {what} of {shown}; name one with --member")
            };
            builder.note(format!("read the {what} {} of {shown}", quote(names[index])));
            Ok(index)
        }
    }
}
