//! Finding what separates the fields of a table.

use super::{HEAD_ROWS, body, header};
use crate::formats::{brackets, number, text};

/// In order of preference: names often hold commas, and seldom tabs.
const SEPARATORS: [char; 5] = ['\t', ';', ',', '|', '\u{2502}'];

/// How much of a line is looked at.
const SAMPLE_BYTES: usize = 1 << 18;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delimiter {
    /// Runs of white space.
    Blanks,
    /// Runs of white space, commas and brackets, as in `(1, 2)`.
    Brackets,
    /// Nothing, in rows such as `01101`.
    Bits,
    /// Each of these ends a field, so fields can be empty.
    Char(char),
}

impl Delimiter {
    /// From the lines that are neither blank nor comments.
    pub(super) fn detect<'a>(lines: impl Iterator<Item = &'a str>) -> Self {
        let start = |line: &'a str| &line[..line.floor_char_boundary(SAMPLE_BYTES)];
        let head: Vec<_> = lines.take(HEAD_ROWS).map(start).collect();
        if let Some(declared) = head.first().and_then(|line| Self::declared(line)) {
            return declared;
        }
        let heads = |separator: char| {
            head.iter().any(|line| header::named_ends(line.split(separator)).is_some())
        };
        if let Some(separator) = SEPARATORS.into_iter().find(|&separator| heads(separator)) {
            return Self::Char(separator);
        }
        let is_bits = |line: &&str| {
            let bits = line.trim_end_matches([',', ';']).trim_matches('"');
            bits.len() > 1 && !bits.contains(|c| c != '0' && c != '1')
        };
        if !head.is_empty() && body(&head).iter().all(is_bits) {
            return Self::Bits;
        }
        let has_tuples = |line: &&str| {
            let rest = brackets::group_length(line, 0).map_or("", |length| &line[length..]);
            rest.contains(['(', '[', '{'])
        };
        let bracketed = |line: &&&str| {
            let end = line.rfind([')', ']']).filter(|_| line.starts_with(['(', '[']));
            let Some(end) = end else { return false };
            let rest = line[end + 1..].trim_start_matches([' ', '\t', ',', ':']);
            rest.is_empty() || number::is_number(rest)
        };
        let later = body(&head);
        if 2 * later.iter().filter(bracketed).count() > later.len() && !head.iter().any(has_tuples)
        {
            return Self::Brackets;
        }
        // The last rows of an adjacency list or of half a matrix may have one field.
        let is_split = |line: &String| line.contains(|c: char| c == ' ' || SEPARATORS.contains(&c));
        let split: Vec<_> = head.iter().map(|line| skeleton(line)).filter(is_split).collect();
        let lines = body(&split);
        let most = |test: &dyn Fn(&str) -> bool| {
            2 * lines.iter().filter(|line| test(line)).count() > lines.len()
        };
        let width = |line: &String| line.split_whitespace().count();
        let even = lines.iter().all(|line| width(line) == width(&lines[0]));
        if even && most(&is_spaced_numbers) {
            return Self::Blanks;
        }
        let separates = |separator: char| {
            most(&|line| line.contains(separator) && !(separator == ',' && is_weighted_pair(line)))
        };
        SEPARATORS.into_iter().find(|&c| separates(c)).map_or(Self::Blanks, Self::Char)
    }

    /// The separator that a spreadsheet's `sep=;` line declares.
    pub(super) fn declared(line: &str) -> Option<Self> {
        let mut rest = text::after(line, "sep=")?.chars();
        let separator = rest.next().filter(|c| SEPARATORS.contains(c))?;
        rest.next().is_none_or(|c| c == '\n').then_some(Self::Char(separator))
    }

    #[inline]
    pub(super) fn separator(self) -> Option<char> {
        match self {
            Self::Char(separator) => Some(separator),
            Self::Blanks | Self::Bits | Self::Brackets => None,
        }
    }

    /// Whether `c` is skipped before a field.
    #[inline]
    pub(super) fn pads(self, c: char) -> bool {
        c != '\n'
            && match self {
                Self::Char(separator) => c != separator && c.is_whitespace(),
                Self::Blanks | Self::Bits | Self::Brackets => self.ends(c),
            }
    }

    /// Whether `c` ends a field.
    #[inline]
    pub(super) fn ends(self, c: char) -> bool {
        match self {
            Self::Blanks | Self::Bits => c.is_whitespace(),
            Self::Brackets => c.is_whitespace() || matches!(c, '(' | ')' | '[' | ']' | ',' | ';'),
            Self::Char(separator) => c == separator || c == '\n',
        }
    }
}

/// A line without what could mislead: quoted text, brackets, a trailing comment or separator,
/// and tabs that merely follow a comma.
fn skeleton(line: &str) -> String {
    let pieces: Vec<_> = line.split('"').collect();
    let unquoted = match pieces.len() % 2 {
        1 => pieces.into_iter().step_by(2).collect::<Vec<_>>().join("_"),
        _ => line.into(),
    };
    let unquoted = without_groups(&unquoted);
    let remark = [" # ", " % ", " // "].map(|mark| unquoted.find(mark));
    let end = remark.into_iter().flatten().min().unwrap_or(unquoted.len());
    let kept = &unquoted[..end];
    let kept = if kept.contains(' ') { kept.trim_end_matches(SEPARATORS) } else { kept };
    kept.replace(",\t", ",").replace(";\t", ";")
}

fn without_groups(line: &str) -> String {
    let (mut kept, mut rest) = (String::new(), line);
    while let Some(start) = rest.find(['(', '[', '{']) {
        let Some(length) = brackets::group_length(&rest[start..], 0) else { break };
        kept.extend([&rest[..start], "_"]);
        rest = &rest[start + length..];
    }
    kept + rest
}

/// Numbers set apart by any mix of spaces and tabs.
fn is_spaced_numbers(line: &str) -> bool {
    let words = line.split_whitespace();
    words.clone().count() > 1 && words.clone().all(|w| !w.ends_with(',') && number::is_number(w))
}

/// `a b 0,5`: the only comma is a decimal one.
fn is_weighted_pair(line: &str) -> bool {
    match line.split_whitespace().collect::<Vec<_>>()[..] {
        [u, v, weight] => !u.contains(',') && !v.contains(',') && number::is_number(weight),
        _ => false,
    }
}
