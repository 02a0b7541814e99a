//! Adjacency lists with a mark after the vertex: `1: 2 3`, showg's `0 : 1 3;`, or `a -> b, c`.

use std::collections::HashSet;

use super::Collector;
use crate::{
    error::Result,
    formats::{
        Builder,
        brackets::{self, find_outside, inside, pieces, unquoted},
        number::{self, is_digits, is_number, natural},
        table::Table,
        text::{self, after, is_any, quote},
        vertices::Vertices,
    },
};

/// These also stand between the two ends of an edge.
const ARROWS: [&str; 7] = [" ->", " =>", " --", " \u{2192}", " - ", " = ", " | "];
/// The lines from which the layout is judged.
const HEAD_LINES: usize = 40;

struct List<'a> {
    owner: &'a str,
    items: &'a str,
    /// The mark could also be part of a name, or of an edge list.
    is_doubtful: bool,
}

fn lines<'a>(table: Table<'a>) -> impl Iterator<Item = (usize, &'a str)> + Clone {
    text::all_lines(table.text)
        .filter(move |&(line, text)| !text.is_empty() && !table.is_comment(text, line))
}

fn split(line: &str) -> Option<List<'_>> {
    let has_one_colon = line.split_once(':').is_some_and(|(_, rest)| !rest.contains(':'));
    let is_spaced_colon =
        |ahead: &[u8]| matches!(ahead, [b':'] | [b':', b' ' | b'\t' | b'[' | b'{', ..]);
    let is_mark = |ahead: &[u8]| match ahead {
        [b':', ..] => has_one_colon || is_spaced_colon(ahead),
        [b' ', ..] => ARROWS.iter().any(|arrow| ahead.starts_with(arrow.as_bytes())),
        _ => false,
    };
    let before_brackets = || {
        let (owner, list) = line.split_once([' ', '\t']).filter(|_| !brackets::opens(line))?;
        inside(list.trim()).filter(|_| !list.contains('{')).map(|_| owner.len())
    };
    let (owner, rest) =
        line.split_at(find_outside(line, is_mark).or_else(before_brackets).filter(|&at| at > 0)?);
    let arrow = ARROWS.iter().find_map(|arrow| rest.strip_prefix(arrow));
    let items = arrow.unwrap_or(&rest[1..]).trim().trim_end_matches([';', ',', ' ']);
    let is_doubtful =
        !(is_spaced_colon(rest.as_bytes()) || (rest.starts_with(':') && is_digits(owner.trim())));
    let owner = unquoted(owner.trim());
    let bare =
        ["vertex ", "node "].iter().find_map(|word| after(owner, word)).filter(|n| is_digits(n));
    Some(List { owner: bare.unwrap_or(owner), items, is_doubtful })
}

/// The number of lines above the first list, which hold words or counts.
fn titles(head: &[&str]) -> usize {
    let later: Vec<_> = head[head.len() / 2..].iter().filter_map(|line| split(line)).collect();
    let is_title = |list: List| {
        let is_unlike =
            |test: fn(&str) -> bool| test(list.owner) && !later.iter().any(|l| test(l.owner));
        let mentioned = later.iter().any(|other| other.items.contains(list.owner));
        !mentioned
            && (is_unlike(|owner| !is_number(owner))
                || (list.items.is_empty() && is_unlike(|owner| owner.contains(' ')))
                || is_any(list.owner, &["graph", "adjacency", "edges", "neighbours", "neighbors"]))
    };
    head.iter().take_while(|line| split(line).is_none_or(is_title)).count()
}

pub(super) fn fits(table: Table) -> bool {
    let head: Vec<_> = lines(table).take(HEAD_LINES).map(|(_, line)| line).collect();
    let (titles, head) = head.split_at(titles(&head));
    let lists: Vec<_> = head.iter().filter_map(|line| split(line)).collect();
    // showg wraps a long list, and ends it with a semicolon.
    let is_wrapped = head.iter().any(|line| line.ends_with(';'));
    let is_lone = |line: &str| !line.contains([' ', '\t', ',', ';']);
    let owners: HashSet<_> = lists.iter().map(|list| list.owner).collect();
    let lists_owner = |list: &List| {
        let mut items = pieces(content(list.items), |byte| byte == b',');
        items.any(|item| owners.contains(neighbour(item, list.owner).0))
    };
    let are_lists = owners.len() == lists.len()
        && lists.iter().any(|list| list.items.is_empty() || list.items.contains([',', '[']))
        && lists.iter().any(lists_owner);
    titles.len() <= 3.max(head.len() / 4)
        && (2 * lists.len() > head.len() || (is_wrapped && lists.len() > 1))
        && head.iter().all(|line| split(line).is_some() || is_wrapped || is_lone(line))
        && (are_lists || 2 * lists.iter().filter(|list| list.is_doubtful).count() < lists.len())
        && lists
            .iter()
            .all(|list| !list.owner.contains([',', '\t', ';']) || brackets::opens(list.owner))
}

/// A neighbour, and its weight as in `2 (0.5)`, `2: 0.5`, `(2, 0.5)` or `2 0.5`.
fn neighbour<'a>(item: &'a str, owner: &str) -> (&'a str, Option<&'a str>) {
    let pair = match inside(item) {
        Some(pair) if !brackets::opens(owner) => pair.split_once(','),
        Some(_) => None,
        None => (item.strip_suffix(')').and_then(|item| item.rsplit_once('(')))
            .or_else(|| item.rsplit_once(':').filter(|_| !owner.contains(':')))
            .or_else(|| item.rsplit_once(' ').filter(|_| !owner.contains(' '))),
    };
    match pair.map(|(name, weight)| (name.trim(), weight.trim())) {
        Some((name, weight)) if is_number(weight) => (unquoted(name), Some(weight)),
        Some((name, "{}")) => (unquoted(name), None),
        _ => (unquoted(item), None),
    }
}

pub(super) fn read(table: Table, builder: &mut Builder) -> Result<Vertices> {
    let head: Vec<_> = lines(table).take(HEAD_LINES).collect();
    let titles = titles(&head.iter().map(|line| line.1).collect::<Vec<_>>());
    if titles > 0 {
        builder.note_title(head[0].0, head[0].1, titles);
    }
    let lines = lines(table).skip(titles);
    let has_comma = |items: &str| pieces(content(items), |byte| byte == b',').nth(1).is_some();
    let lists = || lines.clone().filter_map(|(_, line)| split(line));
    let by_commas = lists().any(|list| {
        has_comma(list.items) || (list.owner.contains(' ') && !brackets::opens(list.owner))
    });
    let separates =
        |byte| matches!(byte, b',' | b';') || (!by_commas && matches!(byte, b' ' | b'\t'));
    let is_wrapped = head.iter().any(|(_, line)| line.ends_with(';'));
    let mut collector = Collector::default();
    let (mut owner, mut is_open, mut lengths) = ("", false, Vec::new());
    for (line, text) in lines.clone() {
        builder.line = line;
        let items = match split(text) {
            Some(list) => {
                owner = list.owner;
                let is_single = pieces(list.items, separates).nth(1).is_none();
                if !collector.open(owner, builder)? && !is_single {
                    collector.open_once(owner, builder)?;
                }
                list.items
            }
            None if is_wrapped && is_open => text.trim_end_matches(';'),
            None if !text.contains([' ', '\t', ',', ';']) => {
                collector.open_once(text, builder)?;
                continue;
            }
            None => refuse!(
                "expected `vertex: neighbours`, found {}; keep one graph to a file",
                quote(text)
            ),
        };
        is_open = !text.ends_with(';');
        let is_tuple = items.starts_with('(') && (brackets::opens(owner) || items.contains('.'));
        let before = builder.listed();
        for item in pieces(if is_tuple { items } else { content(items) }, separates) {
            let (name, weight) = neighbour(item, owner);
            if name.contains(' ') && name.split(' ').all(is_digits) {
                refuse!("{} may be one neighbour or several; separate them all alike", quote(name));
            }
            collector.add(name, weight, builder)?;
        }
        let length = builder.listed() - before;
        lengths.extend((!lengths.contains(&length) && lengths.len() < 2).then_some(length));
    }
    builder.line = 0;
    let is_numbered = number::counts_up(lists().map(|list| list.owner)).is_some();
    if matches!(lengths[..], [2 | 3])
        && is_numbered
        && !builder.is_mirrored()
        && builder.options.format.is_none()
    {
        refuse!(
            "the rows may be numbered edges or lists of neighbours; settle it with --columns 2,3 \
             or --format adjacency-list"
        );
    }
    collector.check_alike(builder)?;
    let vertices = collector.finish("each row is a vertex and its neighbours", builder)?;
    let stated = |line: &str| natural(line.rsplit(", order ").next()?.trim_end_matches('.'));
    match head[..titles].iter().find_map(|(_, line)| stated(line)) {
        Some(count) if count != vertices.count => {
            refuse!("the header says {count} vertices, but there are {}", vertices.count)
        }
        _ => Ok(vertices),
    }
}

fn content(items: &str) -> &str {
    inside(items).unwrap_or(items)
}
