//! The layers between a file's bytes and UTF-8 text: decompression and transcoding.

use std::io::{self, Cursor, Read};
use std::sync::atomic::{AtomicU64, Ordering};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

#[cfg(feature = "compression")]
use super::archive::archive;

pub(super) type Stream<'a> = Box<dyn Read + Send + 'a>;

/// Counts the bytes taken from a reader.
pub(super) struct Counted<'a, R>(pub(super) R, pub(super) &'a AtomicU64);

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.0.read(buffer)?;
        self.1.fetch_add(len as u64, Ordering::Relaxed);
        Ok(len)
    }
}

/// The first bytes of a stream, and the stream from its start.
fn peek(mut stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    let mut head = Vec::with_capacity(256);
    stream.by_ref().take(256).read_to_end(&mut head)?;
    // A terminal would wait for a second end of input.
    let rest = if head.len() < 256 { Box::new(io::empty()) } else { stream };
    Ok((head.clone(), Box::new(Cursor::new(head).chain(rest))))
}

/// As [`peek`], under gzip or zstd if the stream starts as one of them does.
pub(super) fn decompress(stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    let (head, stream) = peek(stream)?;
    let kind = match head[..] {
        [0x1f, 0x8b, ..] => "gzip",
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => "zstd",
        _ => return Ok((head, stream)),
    };
    peek(archive(kind, stream)?)
}

#[cfg(not(feature = "compression"))]
fn archive<'a>(kind: &'static str, _: Stream<'a>) -> io::Result<Stream<'a>> {
    let message = format!("reading {kind} needs the `compression` feature");
    Err(io::Error::new(io::ErrorKind::Unsupported, message))
}

/// What to tell the owner of a file that is well known not to be an edge list.
pub(super) fn foreign_format(head: &[u8]) -> Option<&'static str> {
    Some(match head {
        [b'P', b'K', 3, 4, ..] => {
            "this is a zip archive or a workbook; unpack it, or save it as CSV"
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "this is a workbook; save it as CSV",
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "this is an xz archive; unpack it first",
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => "this is a bzip2 archive; unpack it first",
        [b'P', b'A', b'R', b'1', 0x15, ..] => "this is a Parquet file; export it as CSV",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "this is UTF-32 text; save it as UTF-8",
        _ => return None,
    })
}

/// The kind of UTF-16 that zero bytes betray in text without a byte-order mark.
pub(super) fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |from| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > 2 * even + head.len() / 16 + 1 => Some(UTF_16LE),
        (even, odd) if even > 2 * odd + head.len() / 16 + 1 => Some(UTF_16BE),
        _ => None,
    }
}

/// Whether UTF-16 has more delimiters and line ends when it is read as big-endian.
pub(super) fn is_big_endian(head: &[u8]) -> bool {
    let separators = |low: usize| {
        let is_separator =
            |unit: &&[u8; 2]| unit[1 - low] == 0 && b"\t\n\r ,;|<>\"".contains(&unit[low]);
        head.as_chunks().0.iter().filter(is_separator).count()
    };
    separators(1) > separators(0)
}

/// The stream as UTF-8. A malformed sequence becomes the byte 0xFF, which the reader of rows
/// refuses with its line number.
pub(super) fn transcode<'a>(stream: Stream<'a>, encoding: &'static Encoding) -> Stream<'a> {
    if encoding == UTF_8 {
        return stream;
    }
    let decoder = Some(encoding.new_decoder_without_bom_handling());
    Box::new(Transcoder { stream, decoder, decoded: Cursor::default() })
}

struct Transcoder<'a> {
    stream: Stream<'a>,
    /// `None` once the text has ended.
    decoder: Option<Decoder>,
    decoded: Cursor<Vec<u8>>,
}

impl Read for Transcoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        const STEP: usize = 1 << 14;
        loop {
            let len = self.decoded.read(buffer)?;
            let Some(decoder) = self.decoder.as_mut().filter(|_| len == 0 && !buffer.is_empty())
            else {
                return Ok(len);
            };
            let mut raw = [0; STEP];
            let len = self.stream.read(&mut raw)?;
            self.decoded.set_position(0);
            let decoded = self.decoded.get_mut();
            // No encoding grows more than threefold.
            decoded.resize(4 * STEP, 0);
            let (result, _, written) =
                decoder.decode_to_utf8_without_replacement(&raw[..len], decoded, len == 0);
            decoded.truncate(written);
            if result != DecoderResult::InputEmpty {
                decoded.push(0xff);
            }
            if result != DecoderResult::InputEmpty || len == 0 {
                self.decoder = None;
            }
        }
    }
}
