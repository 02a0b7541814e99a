//! The bytes of an input: unpacked, and with UTF-16 turned into UTF-8.

use std::{
    io::{self, BufRead, BufReader, Cursor, ErrorKind, Read},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::compression::Compression;
use crate::{
    error::{Error, Result},
    formats::{ReadOptions, options::out_of_memory},
};

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
/// Two layers occur when a server packs a packed download.
const MAX_LAYERS: usize = 2;
/// The most that is looked at ahead of reading.
pub(crate) const MAX_PEEK: usize = 1 << 16;
/// Packed data that comes to more than this is measured before it is kept, so that a refusal
/// takes little memory.
const KEPT_UNMEASURED: usize = if cfg!(test) { 1 << 17 } else { 1 << 26 };
/// Past [`KEPT_UNMEASURED`], the most that data may grow by. It spares the slower decoders the way
/// to the limit on bytes; one layer of gzip cannot reach it.
const MAX_GROWTH: usize = 2000;

const UNREADABLE: &[(&[u8], &str)] = &[
    (b"7z\xbc\xaf", "a 7-Zip archive; unpack it first"),
    (b"Rar!\x1a", "a RAR archive; unpack it first"),
    (b"MATLAB ", "a MATLAB file; save the matrix as CSV or in Matrix Market format"),
    (b"\x89HDF", "an HDF5 file; save the edges as CSV"),
    (b"PAR1\x15", "a Parquet file; save the edges as CSV"),
    (b"\x80\x04\x95", "a Python pickle, which is not opened; save the edges as CSV"),
    (b"\x80\x05\x95", "a Python pickle, which is not opened; save the edges as CSV"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
];

pub(crate) struct Input {
    /// Bytes that were peeked at and not yet consumed.
    head: Cursor<Vec<u8>>,
    rest: BufReader<Box<dyn Read + Send>>,
    compression: Option<Compression>,
    recording: Recording,
    pub utf16: bool,
}

/// The packed bytes so far, from which a pipe can be unpacked a second time.
#[derive(Clone, Default)]
struct Recording(Arc<Mutex<Option<Vec<u8>>>>);

impl Recording {
    fn bytes(&self) -> MutexGuard<'_, Option<Vec<u8>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Recorder<R>(R, Recording);

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        if let Some(bytes) = &mut *self.1.bytes() {
            bytes.try_reserve(length)?;
            bytes.extend_from_slice(&buffer[..length]);
        }
        Ok(length)
    }
}

impl Input {
    pub(super) fn open(source: impl Read + Send + 'static) -> Result<Self> {
        let mut input = Self {
            head: Cursor::default(),
            rest: BufReader::with_capacity(MAX_PEEK, Box::new(source)),
            compression: None,
            recording: Recording::default(),
            utf16: false,
        };
        for layer in 0.. {
            let Some(compression) = Compression::of(input.signature()?) else { break };
            if layer == MAX_LAYERS {
                refuse!("the input is packed three times or more, past the limit");
            }
            if layer == 0 {
                let recording = input.recording.clone();
                *recording.bytes() = Some(Vec::new());
                input = input.through(|source| Box::new(Recorder(source, recording)));
            }
            input = input.through(|source| compression.decoder(source));
            input.compression = Some(compression);
        }
        let signature = input.signature()?;
        if let Some((_, what)) = UNREADABLE.iter().find(|(magic, _)| signature.starts_with(magic)) {
            refuse!("the input is {what}");
        }
        if signature.starts_with(UTF8_MARK) {
            input.head.get_mut().drain(..UTF8_MARK.len());
        } else if let Some(encoding) = utf16_order(signature) {
            let mut decoder = DecodeReaderBytesBuilder::new();
            decoder.encoding(Some(encoding)).strip_bom(true);
            input = Self { utf16: true, ..input.through(|source| Box::new(decoder.build(source))) };
        }
        Ok(input)
    }

    fn through(self, filter: impl FnOnce(Box<dyn BufRead + Send>) -> Box<dyn Read + Send>) -> Self {
        let filtered = filter(Box::new(self.head.chain(self.rest)));
        Self { head: Cursor::default(), rest: BufReader::with_capacity(MAX_PEEK, filtered), ..self }
    }

    pub(super) fn signature(&mut self) -> Result<&[u8]> {
        self.peek(|head| head.len() >= 7)
    }

    pub(super) fn is_tar(&mut self) -> Result<bool> {
        const MAGIC_OFFSET: usize = 257;
        // A line end shows text, whose source may be slow.
        let head = self.peek(|head| head.len() > 2 * MAGIC_OFFSET || head.contains(&b'\n'))?;
        let marked = head.get(MAGIC_OFFSET..).is_some_and(|rest| rest.starts_with(b"ustar"));
        Ok(marked && head[..MAGIC_OFFSET].contains(&0))
    }

    /// The start of the input. It stops at `enough`, so as not to wait for a slow pipe.
    pub(crate) fn peek(&mut self, enough: impl Fn(&[u8]) -> bool) -> Result<&[u8]> {
        let head = self.head.get_mut();
        while head.len() < MAX_PEEK && !enough(head) {
            let chunk = fill(&mut self.rest, self.compression)?;
            let length = chunk.len();
            if length == 0 {
                break;
            }
            head.extend_from_slice(chunk);
            self.rest.consume(length);
        }
        Ok(head)
    }

    /// Passes the next bytes, none at the end, to `take`, which says how many it has used.
    fn next_chunk<T>(&mut self, take: impl FnOnce(&[u8]) -> Result<(usize, T)>) -> Result<T> {
        let peeked = !self.head.fill_buf()?.is_empty();
        let source: &mut dyn BufRead = if peeked { &mut self.head } else { &mut self.rest };
        let (used, result) = take(fill(source, self.compression)?)?;
        source.consume(used);
        Ok(result)
    }

    /// Appends the bytes up to and including the next that `ends`; false if none were left.
    pub(crate) fn read_until(
        &mut self,
        ends: impl Fn(u8) -> bool,
        bytes: &mut Vec<u8>,
        options: &ReadOptions,
    ) -> Result<bool> {
        // A stream has no end, and is never read again.
        if self.compression.is_some() {
            *self.recording.bytes() = None;
        }
        let before = bytes.len();
        while !self.next_chunk(|chunk| {
            let end = chunk.iter().position(|&byte| ends(byte));
            let length = end.map_or(chunk.len(), |end| end + 1);
            append(bytes, &chunk[..length], options)?;
            Ok((length, end.is_some() || length == 0))
        })? {}
        Ok(bytes.len() > before)
    }

    /// All the bytes. Of a `text`, they end early with its first zero byte.
    pub(crate) fn read_all(mut self, text: bool, options: &ReadOptions) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let most = if self.compression.is_some() { KEPT_UNMEASURED } else { usize::MAX };
        if self.read_up_to(most, text, &mut bytes, options)? {
            return Ok(bytes);
        }
        let kept = std::mem::take(&mut bytes).len();
        let length = self.measure(kept, options)?;
        options.check_bytes(length)?;
        bytes.try_reserve_exact(length).map_err(out_of_memory)?;
        let packed = self.recording.bytes().take().unwrap_or_default();
        let mut again = Self::open(Cursor::new(packed))?;
        *again.recording.bytes() = None;
        again.read_up_to(usize::MAX, text, &mut bytes, options)?;
        Ok(bytes)
    }

    /// False if it stopped because there are over `most` bytes.
    fn read_up_to(
        &mut self,
        most: usize,
        text: bool,
        bytes: &mut Vec<u8>,
        options: &ReadOptions,
    ) -> Result<bool> {
        while bytes.len() <= most {
            let ended = self.next_chunk(|chunk| {
                let chunk = &chunk[..chunk.len().min(MAX_PEEK)];
                let zero = (text && chunk.contains(&0)).then(|| chunk.iter().position(|&b| b == 0));
                let length = zero.flatten().map_or(chunk.len(), |zero| zero + 1);
                append(bytes, &chunk[..length], options)?;
                Ok((length, zero.is_some() || length == 0))
            })?;
            if ended {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The whole length, of which `length` has been read.
    fn measure(&mut self, mut length: usize, options: &ReadOptions) -> Result<usize> {
        while let more @ 1.. = self.next_chunk(|chunk| Ok((chunk.len(), chunk.len())))? {
            length += more;
            options.limits.check_bytes(length as u64)?;
            options.interrupt.check()?;
            if length / MAX_GROWTH > self.recording.bytes().as_ref().map_or(0, Vec::len) {
                return Err(Error::TooLarge(format!(
                    "the input unpacks to over {MAX_GROWTH} times its size, the limit; if it is \
                     a graph, unpack it first"
                )));
            }
        }
        Ok(length)
    }
}

fn append(bytes: &mut Vec<u8>, chunk: &[u8], options: &ReadOptions) -> Result<()> {
    options.check_bytes(bytes.len() + chunk.len())?;
    bytes.try_reserve(chunk.len()).map_err(out_of_memory)?;
    bytes.extend_from_slice(chunk);
    Ok(())
}

fn fill(source: &mut dyn BufRead, compression: Option<Compression>) -> Result<&[u8]> {
    loop {
        let error = match source.fill_buf() {
            Ok([]) => return Ok(&[]),
            Ok(_) => return Ok(source.fill_buf()?),
            Err(error) => error,
        };
        match compression {
            _ if error.kind() == ErrorKind::Interrupted => {}
            _ if error.kind() == ErrorKind::OutOfMemory => return Err(out_of_memory(error)),
            Some(compression) if error.raw_os_error().is_none() => {
                refuse!("the {} data is damaged or cut short: {error}", compression.name())
            }
            _ => return Err(Error::Io(error)),
        }
    }
}

/// Without a byte-order mark, UTF-16 shows in the zero half of each ASCII character.
fn utf16_order(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}
