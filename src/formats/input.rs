//! The bytes of an input: unpacked, and with UTF-16 turned into UTF-8.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::Limits;
use crate::error::{Error, Result};

const GZIP: &[u8] = b"\x1f\x8b";
const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
/// Two layers occur when a server packs a packed download.
const MAX_GZIP_LAYERS: usize = 2;
/// The most that is looked at ahead of reading.
pub(super) const MAX_PEEK: usize = 1 << 16;

const UNREADABLE: &[(&[u8], &str)] = &[
    (b"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save it as CSV"),
    (b"BZh91AY", "packed with bzip2; unpack it first"),
    (b"\xfd7zXZ", "packed with xz; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd; unpack it first"),
    (b"7z\xbc\xaf", "a 7-Zip archive; unpack it first"),
    (b"\x93NUMPY", "a NumPy array; save it with numpy.savetxt"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
    (GZIP, "packed with gzip three times or more, past the limit"),
];

pub(super) struct Input {
    /// Bytes that were peeked at and not yet consumed.
    head: Cursor<Vec<u8>>,
    rest: BufReader<Box<dyn Read + Send>>,
    gzipped: bool,
    pub utf16: bool,
}

impl Input {
    pub(super) fn open(source: impl Read + Send + 'static) -> Result<Self> {
        let mut input = Self::new(source, false);
        for _ in 0..MAX_GZIP_LAYERS {
            if input.signature()?.starts_with(GZIP) {
                input = Self::new(MultiGzDecoder::new(input.head.chain(input.rest)), true);
            }
        }
        let signature = input.signature()?;
        if let Some((_, what)) = UNREADABLE.iter().find(|(magic, _)| signature.starts_with(magic)) {
            refuse!("the input is {what}");
        }
        if signature.starts_with(UTF8_MARK) {
            input.head.get_mut().drain(..UTF8_MARK.len());
        } else if let Some(encoding) = utf16_order(signature) {
            let decoder = (DecodeReaderBytesBuilder::new().encoding(Some(encoding)))
                .strip_bom(true)
                .build(input.head.chain(input.rest));
            input = Self { utf16: true, ..Self::new(decoder, input.gzipped) };
        }
        Ok(input)
    }

    fn new(source: impl Read + Send + 'static, gzipped: bool) -> Self {
        let rest = BufReader::with_capacity(MAX_PEEK, Box::new(source) as Box<dyn Read + Send>);
        Self { head: Cursor::default(), rest, gzipped, utf16: false }
    }

    fn signature(&mut self) -> Result<&[u8]> {
        self.peek(|head| head.len() >= 7)
    }

    /// The start of the input. It stops at `enough`, so as not to wait for a slow pipe.
    pub(super) fn peek(&mut self, enough: impl Fn(&[u8]) -> bool) -> Result<&[u8]> {
        let head = self.head.get_mut();
        while head.len() < MAX_PEEK && !enough(head) {
            let chunk = fill(&mut self.rest, self.gzipped)?;
            let length = chunk.len();
            if length == 0 {
                break;
            }
            head.extend_from_slice(chunk);
            self.rest.consume(length);
        }
        Ok(head)
    }

    /// Appends the bytes up to and including the next that `ends`; false if none were left.
    pub(super) fn read_until(
        &mut self,
        ends: impl Fn(u8) -> bool,
        bytes: &mut Vec<u8>,
        limits: &Limits,
    ) -> Result<bool> {
        let before = bytes.len();
        loop {
            let peeked = !self.head.fill_buf()?.is_empty();
            let source: &mut dyn BufRead = if peeked { &mut self.head } else { &mut self.rest };
            let chunk = fill(source, self.gzipped)?;
            let end = chunk.iter().position(|&byte| ends(byte));
            let length = end.map_or(chunk.len(), |end| end + 1);
            limits.check_bytes(bytes.len() + length)?;
            bytes.extend_from_slice(&chunk[..length]);
            source.consume(length);
            if end.is_some() || length == 0 {
                return Ok(bytes.len() > before);
            }
        }
    }
}

fn fill(source: &mut dyn BufRead, gzipped: bool) -> Result<&[u8]> {
    loop {
        match source.fill_buf() {
            Ok([]) => return Ok(&[]),
            Ok(_) => return Ok(source.fill_buf()?),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if gzipped && is_damage(&error) => {
                refuse!("the gzip data is damaged or cut short: {error}")
            }
            Err(error) => return Err(Error::Io(error)),
        }
    }
}

fn is_damage(error: &io::Error) -> bool {
    use ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
    matches!(error.kind(), InvalidData | InvalidInput | UnexpectedEof)
}

/// Without a byte-order mark, UTF-16 shows in the zero half of each ASCII character.
fn utf16_order(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}
