//! The tokens that GML, DOT and JSON have in common.

use super::text::{self, quote};
use crate::error::{Error, Result};

/// The deepest nesting of lists, subgraphs, objects or elements. It keeps recursion shallow.
pub(super) const MAX_DEPTH: usize = 64;

pub(super) fn check_depth(depth: usize) -> Result<()> {
    if depth > MAX_DEPTH {
        return Err(Error::TooLarge(format!("the nesting is over {MAX_DEPTH} deep, the limit")));
    }
    Ok(())
}

/// Bounds the memory of one node or edge.
pub(super) fn check_attributes(count: usize) -> Result<()> {
    const MOST: usize = 1 << 16;
    if count > MOST {
        return Err(Error::TooLarge(format!("an item has over {MOST} attributes, the limit")));
    }
    Ok(())
}

/// A position in a text. It always rests on a token or at the end, past blanks and comments.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    pub rest: &'a str,
    pub line: usize,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let mut scanner = Self { rest: text, line: 1 };
        scanner.take(0);
        scanner
    }

    /// Consumes a token of `length` bytes.
    pub(super) fn take(&mut self, length: usize) -> &'a str {
        let (token, mut rest) = self.rest.split_at(length);
        loop {
            rest = rest.trim_start();
            rest = if let Some(comment) = rest.strip_prefix("/*") {
                comment.split_once("*/").map_or("", |(_, after)| after)
            } else if text::is_comment(rest) {
                rest.split_once('\n').map_or("", |(_, after)| after)
            } else {
                break;
            };
        }
        self.line += text::count_lines(&self.rest.as_bytes()[..self.rest.len() - rest.len()]);
        self.rest = rest;
        token
    }

    pub(super) fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()))
    }

    pub(super) fn at(&self, token: &str) -> bool {
        self.rest.starts_with(token)
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        let found = self.at(token);
        if found {
            self.take(token.len());
        }
        found
    }

    /// Consumes a whole word, in any letter case.
    pub(super) fn eat_keyword(&mut self, keyword: &str) -> bool {
        let found = text::after(self.rest, keyword).is_some_and(|rest| !rest.starts_with(is_word));
        if found {
            self.take(keyword.len());
        }
        found
    }

    pub(super) fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { self.unexpected(&format!("`{token}`")) }
    }

    pub(super) fn unexpected<T>(&self, wanted: &str) -> Result<T> {
        match self.rest.lines().next() {
            Some(found) => refuse!("expected {wanted}, found {}", quote(found)),
            None => refuse!("expected {wanted}, but the file ends"),
        }
    }

    /// Consumes the string that starts here, and gives it with its quotes and escapes.
    pub(super) fn string(&mut self, backslash_escapes: bool) -> Result<&'a str> {
        let mut bytes = self.rest.bytes().enumerate();
        let mark = bytes.next().map(|(_, mark)| mark);
        while let Some((index, byte)) = bytes.next() {
            match byte {
                _ if Some(byte) == mark => return Ok(self.take(index + 1)),
                b'\\' if backslash_escapes => drop(bytes.next()),
                _ => {}
            }
        }
        refuse!("a quotation mark is not closed")
    }
}

pub(super) fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || !(c.is_ascii() || c.is_whitespace())
}

/// A string without its quotes.
pub(super) fn inside(string: &str) -> &str {
    &string[1..string.len() - 1]
}
