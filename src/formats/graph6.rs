//! McKay's graph6 and sparse6: one graph a line, six bits a character, streamed.

use super::{
    Builder, Format, Input, Labels, Loaded, ReadOptions, container::input::MAX_PEEK, text::quote,
    vertices::Vertices,
};
use crate::error::Result;

const HEADERS: [&[u8]; 2] = [b">>graph6<<", b">>sparse6<<"];
/// A character holds six bits, plus this.
const BIAS: u8 = 63;

fn ends_line(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

fn is_sextet(byte: &u8) -> bool {
    (BIAS..BIAS + 64).contains(byte)
}

/// The graph on a line, without a header. Comments, and the `>A` and `>Z` lines in which nauty
/// reports on itself, hold none.
fn content(line: &[u8]) -> Option<&[u8]> {
    let line = line.trim_ascii();
    let line = HEADERS.iter().find_map(|header| line.strip_prefix(*header)).unwrap_or(line);
    match line {
        [] | [b'#' | b'%', ..] | [b'>', b'A'..=b'Z', ..] => None,
        _ => Some(line),
    }
}

fn contents(head: &[u8]) -> impl Iterator<Item = &[u8]> {
    head.split(|&byte| ends_line(byte)).filter_map(content)
}

/// Whether `head` has the two whole lines that [`starts`] looks at.
pub(super) fn shows_enough(head: &[u8]) -> bool {
    let end = head.iter().rposition(|&byte| ends_line(byte)).unwrap_or(0);
    contents(&head[..end]).nth(1).is_some()
}

/// Whether an input that starts with `head` is in one of these formats.
pub(super) fn starts(head: &[u8], extension: &str) -> bool {
    if HEADERS.iter().any(|header| head.trim_ascii_start().starts_with(header)) {
        return true;
    }
    let is_encoded = |line: &[u8]| line.strip_prefix(b":").unwrap_or(line).iter().all(is_sextet);
    let mut lines = contents(head);
    let Some(first) = lines.next() else { return false };
    let second = lines.next();
    if matches!(extension, "g6" | "s6" | "graph6" | "sparse6") {
        return !first.contains(&b' ') || second.is_some_and(is_encoded);
    }
    // A one-word title can pass for graph6, but a line of edges below it cannot.
    let is_edges = |line: &[u8]| !is_encoded(line) && line.iter().any(|b| b" \t,;".contains(b));
    let cut_off = head.len() >= MAX_PEEK && second.is_none();
    let sized = || order(first).is_ok_and(|(n, rest)| rest.len() as u128 == matrix_length(n));
    is_encoded(first) && !second.is_some_and(is_edges) && (first[0] == b':' || cut_off || sized())
}

pub(super) struct Stream {
    /// `None` once it has ended or failed.
    input: Option<Input>,
    options: ReadOptions,
    buffer: Vec<u8>,
    line: usize,
    after_return: bool,
}

impl Stream {
    pub(super) fn new(input: Input, options: ReadOptions) -> Self {
        Self { input: Some(input), options, buffer: Vec::new(), line: 0, after_return: false }
    }

    /// Reads on to a line that holds a graph. Lines without one count towards the byte limit.
    fn advance(&mut self) -> Result<bool> {
        let Some(input) = &mut self.input else { return Ok(false) };
        let mut skipped = 0;
        loop {
            self.buffer.clear();
            if !input.read_until(ends_line, &mut self.buffer, &self.options)? {
                return Ok(false);
            }
            self.line += usize::from(!(self.after_return && self.buffer == b"\n"));
            self.after_return = self.buffer.ends_with(b"\r");
            if content(&self.buffer).is_some() {
                return Ok(true);
            }
            skipped += self.buffer.len();
            self.options.limits.check_bytes(skipped as u64)?;
        }
    }
}

impl Iterator for Stream {
    type Item = Result<Loaded>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.advance() {
            Ok(true) => {
                let mut builder = Builder::new(&self.options);
                builder.line = self.line;
                let count = decode(content(&self.buffer)?, &mut builder);
                let labels = Labels::Numbered { from: 0 };
                Some(builder.finish(count.map(|count| Vertices { count, labels })))
            }
            ended => {
                self.input = None;
                ended.err().map(Err)
            }
        }
    }
}

/// Lists the edges, and gives the number of vertices.
fn decode(line: &[u8], builder: &mut Builder) -> Result<usize> {
    let sparse = line.strip_prefix(b":");
    builder.format = if sparse.is_some() { Format::Sparse6 } else { Format::Graph6 };
    let line = sparse.unwrap_or(line);
    match line.iter().position(|byte| !is_sextet(byte)).map(|index| (index, line[index])) {
        Some((0, b'&')) => refuse!("digraph6 is not read; convert it with nauty's underlyingg"),
        Some((0, b';')) => refuse!("incremental sparse6 is not read; convert it with copyg -s"),
        Some((index, _)) => {
            let rest = quote(&String::from_utf8_lossy(&line[index..]));
            refuse!("only the characters from ? to ~ may occur, but there is {rest}")
        }
        None => {}
    }
    let (n, data) = order(line)?;

    builder.options.expect_vertices(n)?;
    if sparse.is_some() { sparse_edges(n, data, builder) } else { matrix_edges(n, data, builder) }?;
    Ok(n)
}

/// The number of vertices, and the characters after it.
fn order(line: &[u8]) -> Result<(usize, &[u8])> {
    let (skip, length) = match line {
        [b'~', b'~', ..] => (2, 6),
        [b'~', ..] => (1, 3),
        _ => (0, 1),
    };
    let Some(digits) = line.get(skip..skip + length) else {
        refuse!("the line ends within the number of vertices")
    };
    let n = digits.iter().fold(0u64, |n, &digit| n << 6 | u64::from(digit - BIAS));
    Ok((n.try_into().unwrap_or(usize::MAX), &line[skip + length..]))
}

fn matrix_length(n: usize) -> u128 {
    (n as u128 * n.saturating_sub(1) as u128 / 2).div_ceil(6)
}

/// The upper triangle, column by column.
fn matrix_edges(n: usize, data: &[u8], builder: &mut Builder) -> Result<()> {
    if data.len() as u128 != matrix_length(n) {
        refuse!("{n} vertices need {} more characters, not {}", matrix_length(n), data.len());
    }
    // Column `v` starts at the bit `column_start`.
    let (mut v, mut column_start) = (1, 0);
    for (index, &character) in data.iter().enumerate() {
        let mut bits = (character - BIAS) << 2;
        while bits != 0 {
            let offset = bits.leading_zeros();
            bits ^= 0x80 >> offset;
            let position = 6 * index + offset as usize;
            while position >= column_start + v {
                (column_start, v) = (column_start + v, v + 1);
            }
            if v >= n {
                refuse!("the padding at the end of the line is not zero");
            }
            builder.edge(position - column_start, v, None)?;
        }
    }
    Ok(())
}

/// Pairs of a bit that advances the current vertex, and a number that jumps or names a neighbour.
fn sparse_edges(n: usize, data: &[u8], builder: &mut Builder) -> Result<()> {
    let width = (usize::BITS - n.saturating_sub(1).leading_zeros()).max(1);
    let (mut bits, mut held, mut v) = (0u64, 0, 0);
    for (index, &character) in data.iter().enumerate() {
        (bits, held) = (bits << 6 | u64::from(character - BIAS), held + 6);
        while held > width {
            held -= width + 1;
            v += (bits >> (held + width) & 1) as usize;
            let x = (bits >> held & ((1 << width) - 1)) as usize;
            if v.max(x) >= n {
                // Some writers pad with whole characters of ones.
                if data[index + 1..].iter().any(|&rest| rest != b'~') {
                    refuse!("a vertex is past the {n} that the line declares");
                }
                return Ok(());
            } else if x > v {
                v = x;
            } else {
                builder.edge(x, v, None)?;
            }
        }
    }
    Ok(())
}
