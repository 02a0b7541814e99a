//! Vertices by their labels, and a file that lists a set of them.

use std::{
    borrow::Cow,
    collections::HashMap,
    io::{Cursor, Read},
};

use super::{
    Builder, Labels, ReadOptions,
    brackets::{inside, pieces, unquoted},
    container::{self, Content},
    number::{natural, whole},
    text::{self, quote},
    vertices::composed,
};
use crate::error::Result;

pub(super) struct Index<'a> {
    labels: &'a Labels,
    count: usize,
    exact: HashMap<&'a str, usize>,
    /// By [`loose`] spelling; `None` where two labels share one.
    similar: HashMap<Cow<'a, str>, Option<usize>>,
}

/// Alike for `7` and `7.0`, for `(0, 1)` and `[0,1]`, and for both ways to type an accent.
fn loose(label: &str) -> Cow<'_, str> {
    match (whole(label), inside(label)) {
        (Some(number), _) => number.to_string().into(),
        (_, Some(tuple)) => format!("({})", tuple.replace([' ', '"', '\''], "")).into(),
        _ => composed(label),
    }
}

impl<'a> Index<'a> {
    pub(super) fn new(labels: &'a Labels, count: usize) -> Self {
        let mut index = Self { labels, count, exact: HashMap::new(), similar: HashMap::new() };
        if let Labels::Named(names) = labels {
            for (v, name) in names.iter().enumerate() {
                index.exact.insert(name, v);
                index
                    .similar
                    .entry(loose(name))
                    .and_modify(|other| *other = None)
                    .or_insert(Some(v));
            }
        }
        index
    }

    pub(super) fn find(&self, label: &str) -> Option<usize> {
        match self.labels {
            Labels::Numbered { from } => {
                natural(label)?.checked_sub(*from).filter(|&v| v < self.count)
            }
            Labels::Named(_) => {
                self.exact.get(label).copied().or_else(|| *self.similar.get(&loose(label))?)
            }
        }
    }
}

/// The vertices that a file names, in ascending order. It has one label a line, or several with
/// commas or blanks between them, or is a printed list, or the JSON of an earlier result.
pub(crate) fn read_set(
    mut input: impl Read,
    labels: &Labels,
    vertices: usize,
) -> Result<Vec<usize>> {
    /// Many times what the labels of a large graph take.
    const MAX_BYTES: u64 = 1 << 28;
    let mut options = ReadOptions::default();
    options.limits.bytes = MAX_BYTES;
    let (mut builder, mut bytes) = (Builder::new(&options), Vec::new());
    input.by_ref().take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    let text = match container::open(Cursor::new(bytes), &mut String::new(), &mut builder)? {
        Content::Text(input) => text::decode(input, &mut builder)?,
        Content::Cells(text) => text,
        Content::Array(_) | Content::Sparse(_) => refuse!("a set must be a text of labels"),
    };
    #[derive(serde::Deserialize)]
    struct Earlier {
        set: serde_json::Value,
    }
    let earlier =
        serde_json::from_str::<Earlier>(&text).ok().filter(|_| text.trim_start().starts_with('{'));
    let index = Index::new(labels, vertices);
    let mut set = Vec::new();
    let mut add = |label: &str| {
        let Some(v) = index.find(label) else {
            refuse!("{} is not a vertex of the graph", quote(label))
        };
        set.push(v);
        Ok(())
    };
    if let Some(items) = earlier.as_ref().and_then(|earlier| earlier.set.as_array()) {
        items.iter().try_for_each(|item| {
            add(&item.as_str().map_or_else(|| item.to_string(), Into::into))
        })?;
    } else {
        let text = text.trim();
        let list = inside(text).filter(|_| index.find(text).is_none()).unwrap_or(text);
        let is_label = |text: &str| index.find(unquoted(text)).is_some();
        for line in
            list.lines().map(str::trim).filter(|line| is_label(line) || !text::is_comment(line))
        {
            for part in split_unless(line, is_label, b",;\t") {
                split_unless(part, is_label, b" ")
                    .into_iter()
                    .try_for_each(|label| add(unquoted(label)))?;
            }
        }
    }
    set.sort_unstable();
    set.dedup();
    Ok(set)
}

fn split_unless<'a>(
    text: &'a str,
    is_label: impl Fn(&str) -> bool,
    separators: &[u8],
) -> Vec<&'a str> {
    if is_label(text) {
        vec![text]
    } else {
        pieces(text, |byte| separators.contains(&byte)).collect()
    }
}
