//! Whether `#` starts a comment or a name, such as a hashtag or a colour.

use super::{Row, Table, header, usual_width};
use crate::formats::text;

pub(super) fn is_hashed(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|rest| rest.starts_with(char::is_alphanumeric))
}

/// The line from which names start with `#`, if they do. That shows where a row's second field
/// has one, or where a header has no other rows. `as_names` gives the table if they all are names.
pub(super) fn first_name_line<'a>(
    text: &'a str,
    as_names: impl FnOnce() -> Table<'a>,
) -> Option<usize> {
    let opens_line = |at: usize| text[..at].trim_end_matches([' ', '\t']).ends_with('\n');
    let (mut in_line, mut at_start) = (false, false);
    for (at, _) in text.match_indices('#').filter(|&(at, _)| is_hashed(&text[at..])) {
        let first = at == 0 || opens_line(at);
        (in_line, at_start) = (in_line || !first, at_start || first);
    }
    if text::has_networkx_header(text) {
        let third = text::leading_comments(text).nth(2)?.0;
        let mut later = text::all_lines(text).skip(third);
        return later.any(|(_, line)| is_hashed(line)).then_some(third + 1);
    }
    if !at_start {
        return None;
    }
    let table = as_names();
    let head = table.head();
    let width = usual_width(&head);
    let names_columns = |row: &Row| header::end_names(row).is_some();
    let is_data = |row: &Row| row.len() == width && width > 1 && !names_columns(row);
    let headed = head.first().is_some_and(|row| !is_hashed(row.get(0)) && names_columns(row));
    let shown = (in_line && table.rows().any(|row| is_data(&row) && is_hashed(row.get(1))))
        || (headed && table.rows().skip(1).all(|row| is_hashed(row.get(0))));
    let first = head.iter().find(|row| is_data(row) || !is_hashed(row.get(0)))?;
    shown.then_some(first.line)
}
