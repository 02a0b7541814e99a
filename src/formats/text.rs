//! Decoding bytes into text, and the lines of that text.

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::{Builder, Input};
use crate::error::Result;

/// The most characters of a user's text that a message repeats.
const QUOTED_LENGTH: usize = 60;

/// The whole input as text whose lines end in `\n`.
pub(super) fn decode(input: Input, builder: &mut Builder) -> Result<String> {
    let utf16 = input.utf16;
    let mut bytes = input.read_all(true, builder.options)?;
    if bytes.last() == Some(&0) {
        refuse!("line {}: a zero byte; the input is not a text file", line_at(&bytes, bytes.len()));
    }
    // DOS programs end a file with Ctrl-Z.
    bytes.pop_if(|byte| *byte == 0x1a);
    unify_line_ends(&mut bytes);
    let mut text = match String::from_utf8(bytes) {
        Ok(text) => text,
        Err(error) => decode_legacy(error.as_bytes(), error.utf8_error().valid_up_to(), builder)?,
    };
    if utf16 && let Some(offset) = text.find(char::REPLACEMENT_CHARACTER) {
        refuse!("line {}: the UTF-16 text is damaged", line_at(text.as_bytes(), offset));
    }
    // Joining files leaves their byte-order marks in the middle.
    if text.contains('\u{feff}') {
        text = text.replace('\u{feff}', "");
    }
    if text.trim().is_empty() {
        refuse!("the input is empty");
    }
    Ok(text)
}

/// Turns CR, CRLF and the CRCRLF of a twice-converted file into LF.
fn unify_line_ends(bytes: &mut Vec<u8>) {
    if !bytes.contains(&b'\r') {
        return;
    }
    let (mut kept, mut returns) = (0, 0);
    for index in 0..bytes.len() {
        let byte = bytes[index];
        if byte == b'\r' {
            returns += 1;
            continue;
        }
        if byte != b'\n' {
            bytes[kept..kept + returns].fill(b'\n');
            kept += returns;
        }
        bytes[kept] = byte;
        (kept, returns) = (kept + 1, 0);
    }
    bytes.truncate(kept);
}

fn decode_legacy(bytes: &[u8], first_invalid: usize, builder: &mut Builder) -> Result<String> {
    let line = line_at(bytes, first_invalid);
    let encoding = match declared_encoding(bytes) {
        Some(encoding) => encoding,
        // One name in two encodings would become two vertices.
        None if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) => {
            refuse!("line {line} is not UTF-8, though other text is; save the whole file as UTF-8")
        }
        None => {
            builder.note(format!("line {line} is not UTF-8, so the file was read as Windows-1252"));
            WINDOWS_1252
        }
    };
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => Ok(text.into_owned()),
        None => refuse!("the text is not valid {}, which it declares", encoding.name()),
    }
}

/// The encoding in an XML declaration, unless it is one that the bytes have already disproved.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let after = str::from_utf8(declaration).ok()?.split_once("encoding")?.1;
    let encoding = Encoding::for_label(after.split(['"', '\'']).nth(1)?.as_bytes())?;
    (encoding != UTF_8 && encoding.is_ascii_compatible()).then_some(encoding)
}

fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + count_lines(&bytes[..offset])
}

pub(super) fn count_lines(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte == b'\n').count()
}

/// Markdown's fences count, as they come along with pasted text.
pub(super) fn is_comment(trimmed: &str) -> bool {
    trimmed.starts_with(['#', '%']) || trimmed.starts_with("//") || trimmed.starts_with("```")
}

/// Every line, trimmed, with its number.
pub(super) fn all_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines().map(str::trim))
}

/// The lines that are neither blank nor comments.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    all_lines(text).filter(|(_, line)| !line.is_empty() && !is_comment(line))
}

/// The comments above the first other line.
pub(super) fn leading_comments(text: &str) -> impl Iterator<Item = (usize, &str)> {
    all_lines(text).filter(|(_, line)| !line.is_empty()).take_while(|(_, line)| is_comment(line))
}

/// The words of a line, up to a trailing comment.
pub(super) fn words(line: &str) -> impl Iterator<Item = &str> + Clone {
    line.split_whitespace().take_while(|word| !is_comment(word))
}

/// What follows `prefix`, which may be in any letter case.
pub(super) fn after<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// Whether `word` is one of `choices`, in any letter case.
pub(super) fn is_any(word: &str, choices: &[&str]) -> bool {
    choices.iter().any(|choice| word.eq_ignore_ascii_case(choice))
}

/// A user's text for a message: quoted, shortened, and with control characters escaped.
pub(super) fn quote(text: &str) -> String {
    match text.char_indices().nth(QUOTED_LENGTH) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// `1 loop`, `2 loops`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `a`, `a or b`, `a, b or c`.
pub(super) fn alternatives(choices: &[String]) -> String {
    match choices {
        [most @ .., last] if !most.is_empty() => format!("{} or {last}", most.join(", ")),
        _ => choices.concat(),
    }
}

/// Whether the text opens with the three comments of NetworkX's two kinds of adjacency list.
pub(super) fn has_networkx_header(text: &str) -> bool {
    let mut comments = leading_comments(text).map(|(_, comment)| comment);
    comments.nth(1).is_some_and(|second| second.starts_with("# GMT "))
}
