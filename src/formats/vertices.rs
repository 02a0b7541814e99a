//! The three ways in which files refer to vertices: by number, by name, and by declared id.

use std::{
    borrow::Cow,
    collections::{HashMap, HashSet},
};

use unicode_normalization::UnicodeNormalization;

use super::{
    Builder, Labels, brackets, number,
    text::{is_any, quote},
};
use crate::error::Result;

const NO_BREAK_SPACE: char = '\u{a0}';
const MISSING_VALUES: &[&str] = &["na", "n/a", "nan", "null", "none", "inf", "-", "?", "#n/a"];

/// What a reader returns, once the builder's edges run over `0..count`.
pub(super) struct Vertices {
    pub count: usize,
    pub labels: Labels,
}

impl Vertices {
    pub(super) fn named(names: Vec<String>) -> Self {
        Self { count: names.len(), labels: Labels::Named(names) }
    }

    /// The two sides of a bipartite graph, each numbered `from` on after its prefix.
    pub(super) fn two_sides(prefixes: [&str; 2], sizes: [usize; 2], from: usize) -> Self {
        let side = |(prefix, size)| (from..from + size).map(move |v| format!("{prefix}{v}"));
        Self::named(prefixes.into_iter().zip(sizes).flat_map(side).collect())
    }

    /// Puts a file's display labels in place of its ids, if they tell all vertices apart.
    pub(super) fn labelled(self, labels: Vec<String>, builder: &mut Builder) -> Self {
        let distinct: HashSet<_> = labels.iter().filter(|label| !label.is_empty()).collect();
        if distinct.len() == self.count && labels.len() == self.count {
            return Self::named(labels);
        }
        if !distinct.is_empty() {
            builder.note("some labels are missing or repeated, so vertices go by their ids".into());
        }
        self
    }
}

/// A declared count of vertices, numbered from 1, or from 0 if the file uses 0.
pub(super) struct Numbering {
    pub count: usize,
    uses_zero: bool,
    uses_count: bool,
}

impl Numbering {
    pub(super) fn new(count: Option<&str>, builder: &Builder) -> Result<Self> {
        Self::of(number::count(count, "vertices")?, builder)
    }

    pub(super) fn of(count: usize, builder: &Builder) -> Result<Self> {
        builder.options.expect_vertices(count)?;
        Ok(Self { count, uses_zero: false, uses_count: false })
    }

    /// The number as the file has it; [`Self::finish`] shifts the edges.
    pub(super) fn vertex(&mut self, text: Option<&str>) -> Result<usize> {
        let Some(text) = text else { refuse!("an edge needs two vertices") };
        let Some(v) = number::natural(text) else {
            refuse!("{} is not a vertex number", quote(text))
        };
        let count = self.count;
        if v > count || count == 0 {
            refuse!("there is no vertex {}: the header says {count} vertices", quote(text));
        }
        self.uses_zero |= v == 0;
        self.uses_count |= v == count;
        if self.uses_zero && self.uses_count {
            refuse!("both 0 and {count} are vertices, but the header says {count} vertices");
        }
        Ok(v)
    }

    pub(super) fn first(&self) -> usize {
        usize::from(!self.uses_zero)
    }

    /// The first number, for a reader that goes on to use all of them.
    pub(super) fn fix_first(&mut self) -> usize {
        self.uses_count = !self.uses_zero;
        self.first()
    }

    pub(super) fn finish(self, builder: &mut Builder) -> Vertices {
        if self.uses_zero {
            builder.note("vertex 0 occurs, so the vertices are numbered from 0".into());
        } else {
            builder.renumber(|v| v - 1);
        }
        Vertices { count: self.count, labels: Labels::Numbered { from: self.first() } }
    }
}

/// Vertices numbered in the order in which their names first appear.
#[derive(Default)]
pub(super) struct Names {
    names: Vec<String>,
    /// Keyed by the composed form, as `é` can be typed in two ways. The standard hasher is kept
    /// because an uploaded file chooses the keys.
    numbers: HashMap<Box<str>, u32>,
    /// Spares hashing where the names are small integers: the number of each, plus one.
    by_value: Vec<u32>,
}

impl Names {
    pub(super) fn vertex(&mut self, name: &str, builder: &Builder) -> Result<usize> {
        let canonical = name == "0" || name.starts_with(|c| matches!(c, '1'..='9'));
        let value = name.parse::<usize>().ok().filter(|_| canonical);
        if let Some(&known @ 1..) = value.and_then(|value| self.by_value.get(value)) {
            return Ok(known as usize - 1);
        }
        let key = composed(name);
        let v = match self.numbers.get(&*key) {
            Some(&v) => v,
            None => {
                builder.options.check_vertices(self.names.len() + 1)?;
                self.numbers.insert(key.into(), self.names.len() as u32);
                self.names.push(name.into());
                self.names.len() as u32 - 1
            }
        };
        if let Some(value) = value.filter(|&value| value < 8 * self.names.len()) {
            self.by_value.resize(self.by_value.len().max(value + 1), 0);
            self.by_value[value] = v + 1;
        }
        Ok(v as usize)
    }

    pub(super) fn all(&self) -> &[String] {
        &self.names
    }

    /// Refuses names that are left over from some syntax which was not understood.
    pub(super) fn check_for_syntax(&self, builder: &Builder) -> Result<()> {
        let words =
            || self.names.iter().filter(|name| !number::is_digits(name)).map(|name| &**name);
        if builder.options.format.is_some() || words().next().is_none() {
            return Ok(());
        }
        if let Some(name) = words().find(|name| is_syntax(name)) {
            refuse!(
                "{} looks like syntax, not like a vertex; if it is one, say so with --format {}",
                quote(name),
                builder.format
            );
        }
        let has_numbers = words().count() < self.names.len();
        let is_vertex = |part: &str| {
            self.numbers.contains_key(part) || (has_numbers && number::is_digits(part))
        };
        let is_list = |name: &&str| {
            let inner = brackets::inside(name);
            let has_blanks = has_numbers && name.starts_with(|c: char| c.is_ascii_digit());
            let separates = |c| c == ',' || c == ';' || (has_blanks && c == ' ');
            let mut parts = inner
                .unwrap_or(name)
                .split(separates)
                .map(str::trim)
                .filter(|part| !part.is_empty());
            parts.clone().count() > usize::from(inner.is_none())
                && parts.all(|part| is_vertex(brackets::unquoted(part)))
        };
        // `a-b 3` is an edge with its weight, if the halves recur.
        let are_edges =
            has_numbers && words().all(|name| name.contains('-') || number::is_number(name)) && {
                let halves = || {
                    words()
                        .filter(|name| !number::is_number(name))
                        .filter_map(|name| name.split_once('-'))
                };
                let firsts: HashSet<_> = halves().map(|(first, _)| first).collect();
                halves().any(|(first, second)| {
                    firsts.contains(second)
                        || (self.numbers.contains_key(first) && number::is_digits(second))
                })
            };
        if let Some(name) =
            words().find(|name| is_list(name) || (are_edges && !number::is_number(name)))
        {
            refuse!(
                "{} may be one vertex or several; settle it with --format edgelist, or separate \
                 all vertices alike",
                quote(name)
            );
        }
        Ok(())
    }

    pub(super) fn in_order_of_appearance(self) -> Vertices {
        Vertices::named(self.names)
    }

    /// In ascending order if all names are integers, else in order of appearance.
    pub(super) fn sorted_if_integers(self, builder: &mut Builder) -> Vertices {
        let Self { mut names, .. } = self;
        let values = names.iter().zip(0..).map(|(name, v)| Some((number::whole(name)?, v)));
        let Some(mut values) = values.collect::<Option<Vec<(i128, usize)>>>() else {
            note_likely_slips(&names, builder);
            return Vertices::named(names);
        };
        values.sort_unstable();
        let mut new = vec![0; names.len()];
        let mut sorted = Vec::new();
        let mut respelled = None;
        for spellings in values.chunk_by(|a, b| a.0 == b.0) {
            for &(_, old) in spellings {
                new[old] = sorted.len() as u32;
            }
            if let [(_, a), (_, b), ..] = *spellings {
                respelled.get_or_insert_with(|| (quote(&names[a]), quote(&names[b])));
            }
            let (value, first) = spellings[0];
            let name = std::mem::take(&mut names[first]);
            sorted.push(if name.contains(['.', 'e', 'E']) { value.to_string() } else { name });
        }
        if let Some((a, b)) = respelled {
            builder.note(format!("equal numbers such as {a} and {b} are one vertex"));
        }
        builder.renumber(|v| new[v as usize]);
        Vertices::named(sorted)
    }
}

pub(super) fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() {
        return name.into();
    }
    name.nfc().map(|c| if c == NO_BREAK_SPACE { ' ' } else { c }).collect()
}

fn is_syntax(name: &str) -> bool {
    if name.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return false;
    }
    let is_mark = |c: char| {
        "()[]{}:;,|<>=-+*.&\\\u{2026}".contains(c) || ('\u{2500}'..='\u{257f}').contains(&c)
    };
    let is_link =
        |mark: &str| name.split_once(mark).is_some_and(|(a, b)| !a.is_empty() && !b.is_empty());
    (name.chars().all(is_mark) && name != "-")
        || name.ends_with(':')
        || name.contains(": [")
        || brackets::is_unbalanced(name)
        || ["->", " -- ", "\\[", "\u{2192}"].into_iter().any(is_link)
        || name.split_once("--").is_some_and(|(a, b)| number::is_digits(a) && number::is_digits(b))
}

/// Any word can name a vertex, so a typing slip makes a new one. These kinds can be seen.
fn note_likely_slips(names: &[String], builder: &mut Builder) {
    let words: Vec<_> = names.iter().filter(|name| number::whole(name).is_none()).collect();
    if let Some(word) = words.iter().find(|word| is_any(word, MISSING_VALUES)) {
        builder.note(format!("{} was read as a vertex, not as a missing value", quote(word)));
    } else if 2 * words.len() < names.len() {
        builder.note(format!("{} was read as a vertex, though most are integers", quote(words[0])));
    }
    let fold = |name: &str| match name.trim_end_matches('.') {
        plain if plain.is_ascii() => plain.to_ascii_lowercase(),
        other => other.nfkc().flat_map(char::to_lowercase).collect(),
    };
    let mut folded = HashMap::new();
    if let Some((a, b)) =
        names.iter().find_map(|name| Some((folded.insert(fold(name), name)?, name)))
    {
        builder.note(format!("{} and {} look alike, but are two vertices", quote(a), quote(b)));
    }
}

/// Vertices that a file declares by id, before or after the edges that use them. They are
/// numbered in the order of declaration.
#[derive(Default)]
pub(super) struct Declared {
    ids: Names,
    /// For each id, the line of its first mention and its place among the declarations.
    mentions: Vec<(usize, Option<u32>)>,
    labels: Vec<String>,
}

impl Declared {
    pub(super) fn mention(&mut self, id: &str, builder: &Builder) -> Result<usize> {
        let v = self.ids.vertex(id, builder)?;
        if v == self.mentions.len() {
            self.mentions.push((builder.line, None));
        }
        Ok(v)
    }

    /// Returns the vertex's place among the declarations.
    pub(super) fn declare(&mut self, id: &str, builder: &Builder) -> Result<usize> {
        let v = self.mention(id, builder)?;
        if self.mentions[v].1.replace(self.labels.len() as u32).is_some() {
            refuse!("two nodes have the id {}", quote(id));
        }
        self.labels.push(String::new());
        Ok(self.labels.len() - 1)
    }

    pub(super) fn label(&mut self, place: usize, label: &str) {
        self.labels[place] = label.trim().into();
    }

    pub(super) fn ids(&self) -> &[String] {
        self.ids.all()
    }

    pub(super) fn finish(self, builder: &mut Builder) -> Result<Vertices> {
        if self.labels.is_empty() {
            return Ok(self.ids.in_order_of_appearance());
        }
        let mut ids = vec![String::new(); self.labels.len()];
        let mut places = Vec::new();
        for (id, (line, place)) in self.ids.names.into_iter().zip(self.mentions) {
            builder.line = line;
            let Some(place) = place else {
                refuse!("an edge ends at {}, which is not the id of any node", quote(&id))
            };
            ids[place as usize] = id;
            places.push(place);
        }
        builder.renumber(|v| places[v as usize]);
        Ok(Vertices::named(ids).labelled(self.labels, builder))
    }
}
