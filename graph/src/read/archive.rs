//! Decompresses gzip and zstd.
//!
//! An archive is a series of members. Zero bytes may follow each, as tapes and block devices pad them.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;
use zstd::stream::raw::{self, DParameter, Operation};

use super::stream::Stream;

type Source<'a> = BufReader<Stream<'a>>;

/// The contents of an archive whose `kind` is `gzip` or `zstd`.
pub(super) fn archive<'a>(kind: &'static str, stream: Stream<'a>) -> io::Result<Stream<'a>> {
    let source = BufReader::with_capacity(1 << 17, stream);
    if kind == "gzip" {
        return Ok(Box::new(Archive(kind, Gzip(Some(GzDecoder::new(source))))));
    }
    let mut decoder = raw::Decoder::new()?;
    // Admits the archives of `zstd --long`.
    decoder.set_parameter(DParameter::WindowLogMax(if usize::BITS < 64 { 30 } else { 31 }))?;
    Ok(Box::new(Archive(kind, Zstd { source: Some(source), decoder, in_member: true })))
}

/// Names the kind of archive in errors.
struct Archive<R>(&'static str, R);

impl<R: Read> Read for Archive<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        self.1.read(buffer).map_err(|error| {
            if error.raw_os_error().is_some() || error.kind() == io::ErrorKind::OutOfMemory {
                return error;
            }
            let message = format!("the {} archive is cut short or damaged ({error})", self.0);
            io::Error::new(error.kind(), message)
        })
    }
}

/// Skips zero bytes, and returns whether anything follows them.
fn skip_padding(source: &mut Source<'_>) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}

/// The current member, or `None` after the last.
struct Gzip<'a>(Option<GzDecoder<Source<'a>>>);

impl Read for Gzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let len = member.read(buffer)?;
            if len > 0 {
                return Ok(len);
            }
            let more = skip_padding(member.get_mut())?;
            self.0 = self.0.take().filter(|_| more).map(|done| GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}

struct Zstd<'a> {
    /// `None` after the last member.
    source: Option<Source<'a>>,
    decoder: raw::Decoder<'static>,
    in_member: bool,
}

impl Read for Zstd<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(source) = &mut self.source {
            if !self.in_member && !skip_padding(source)? {
                self.source = None;
                break;
            }
            let input = source.fill_buf()?;
            let ended = input.is_empty();
            let status = self.decoder.run_on_buffers(input, buffer)?;
            source.consume(status.bytes_read);
            self.in_member = status.remaining > 0;
            if status.bytes_written > 0 {
                return Ok(status.bytes_written);
            }
            if ended && self.in_member {
                return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "incomplete frame"));
            }
        }
        Ok(0)
    }
}
