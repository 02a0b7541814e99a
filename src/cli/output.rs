//! Standard output and standard error. Labels and file names reach both, and must stay text there.

use std::{
    borrow::Cow,
    fmt::Write as _,
    io::{self, StdoutLock, Write},
};

use serde::Serialize;

use super::exit::{Failure, Result};
use crate::error::Error;

/// Whether anyone still reads standard output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pipe {
    Open,
    Closed,
}

pub(super) fn print(text: &str) -> Result<Pipe> {
    print_with(|out| Ok(out.write_all(text.as_bytes())?))
}

/// Lends standard output to `write`. A reader that has seen enough is no failure.
pub(super) fn print_with(write: impl FnOnce(&mut StdoutLock) -> Result<(), Error>) -> Result<Pipe> {
    let mut out = io::stdout().lock();
    match write(&mut out).and_then(|()| Ok(out.flush()?)) {
        Ok(()) => Ok(Pipe::Open),
        Err(Error::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(Pipe::Closed),
        Err(Error::Io(error)) => {
            Err(Failure::other(error).about("cannot write to standard output"))
        }
        Err(error) => Err(error.into()),
    }
}

/// One line on standard error, such as `note: ...`. If that fails there is nowhere to say so.
pub(super) fn remark(kind: &str, text: &str) {
    _ = io::stderr().write_all(format!("{kind}: {}\n", escaped(text)).as_bytes());
}

/// Control characters, line separators, and the marks that reorder the text around them.
fn steers_a_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub(super) fn escaped(text: &str) -> Cow<'_, str> {
    escape_with(text, |out, c| out.extend(c.escape_default()))
}

fn escape_with(text: &str, escape: fn(&mut String, char)) -> Cow<'_, str> {
    // The scan of bytes is the quick way out for each line of a collection.
    let printable = text.bytes().fold(true, |all, byte| all & matches!(byte, b' '..=b'~'));
    if printable || !text.contains(steers_a_terminal) {
        return text.into();
    }
    let mut out = String::new();
    for c in text.chars() {
        if steers_a_terminal(c) { escape(&mut out, c) } else { out.push(c) }
    }
    out.into()
}

/// One line of JSON that is safe on a terminal: serde_json escapes only the controls below a space.
pub(super) fn json_line(value: &impl Serialize) -> String {
    let mut line =
        serde_json::to_string(value).expect("keys are strings, and a string takes any write");
    if let Cow::Owned(safe) = escape_with(&line, |out, c| _ = write!(out, "\\u{:04x}", c as u32)) {
        line = safe;
    }
    line.push('\n');
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOSTILE: &str = "a\x1b[2J\u{9b}b\n\u{202e}\x7fé";

    #[test]
    fn controls_are_spelt_out_and_letters_are_kept() {
        assert_eq!(escaped(HOSTILE), r"a\u{1b}[2J\u{9b}b\n\u{202e}\u{7f}é");
        assert_eq!(escaped("Zoë 東京"), "Zoë 東京");
    }

    #[test]
    fn escaped_json_reads_back_the_same() {
        let line = json_line(&HOSTILE);
        assert!(!line.trim_end().contains(steers_a_terminal));
        assert_eq!(serde_json::from_str::<String>(&line).unwrap(), HOSTILE);
    }
}
