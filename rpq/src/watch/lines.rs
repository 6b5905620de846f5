//! The lines of a text that may still be arriving, in UTF-8 or UTF-16 and with any line ends.
//!
//! A line is handed over at the first byte of its end, so a live pipe never waits for the next one.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, UTF_16BE, UTF_16LE};

const CHUNK_BYTES: usize = 1 << 13;

/// Stands for damaged UTF-16, so that its line is not valid UTF-8 either.
const INVALID: u8 = 0xff;

pub(super) struct Lines {
    reader: Box<dyn Read>,
    /// Present for UTF-16.
    decoder: Option<Decoder>,
    has_begun: bool,
    has_ended: bool,
    /// What has arrived, as UTF-8. The first `taken` bytes are done with.
    text: Vec<u8>,
    taken: usize,
    /// The latest line ended in CR, so more of its end may follow.
    after_cr: bool,
    /// Lines end in CR CR LF, as CRLF does after a text-mode write on Windows.
    doubles_cr: bool,
}

impl Lines {
    pub(super) fn new(reader: Box<dyn Read>) -> Self {
        let (decoder, has_begun, has_ended, text, taken, after_cr, doubles_cr) = Default::default();
        Self { reader, decoder, has_begun, has_ended, text, taken, after_cr, doubles_cr }
    }

    /// Reads the next line without its end, and says whether there is one. A line of more than `most`
    /// bytes may be cut anywhere after those.
    pub(super) fn next(&mut self, line: &mut Vec<u8>, most: usize) -> io::Result<bool> {
        line.clear();
        if std::mem::take(&mut self.after_cr) {
            self.doubles_cr |= self.arrived()?.starts_with(b"\r\n");
            if self.doubles_cr {
                self.skip(b'\r')?;
            }
            self.skip(b'\n')?;
        }
        while line.len() <= most {
            let text = self.arrived()?;
            let end = text.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let length = end.unwrap_or(text.len());
            line.extend_from_slice(&text[..length]);
            if end.is_some() {
                self.after_cr = text[length] == b'\r';
                self.taken += length + 1;
                return Ok(true);
            } else if length == 0 {
                break;
            }
            self.taken += length;
        }
        Ok(!line.is_empty())
    }

    /// Whether the input is known to have no more.
    pub(super) fn has_ended(&self) -> bool {
        self.has_ended
    }

    fn skip(&mut self, byte: u8) -> io::Result<()> {
        self.taken += usize::from(self.arrived()?.first() == Some(&byte));
        Ok(())
    }

    /// The text that is yet to be taken. It waits only if there is none, and is empty only at the end.
    fn arrived(&mut self) -> io::Result<&[u8]> {
        while self.taken == self.text.len() && !self.has_ended {
            let mut bytes = self.read()?;
            if !std::mem::replace(&mut self.has_begun, true) {
                // Two bytes tell the encoding. After a line end, the second may never come.
                if matches!(bytes[..], [only] if only != b'\n' && only != b'\r') {
                    bytes.extend(self.read()?);
                }
                self.decoder = match bytes[..] {
                    [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE.new_decoder()),
                    [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE.new_decoder()),
                    _ => None,
                };
            }
            self.taken = 0;
            self.text = match &mut self.decoder {
                Some(decoder) => decode(decoder, &bytes, self.has_ended),
                None => bytes,
            };
        }
        Ok(&self.text[self.taken..])
    }

    fn read(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; CHUNK_BYTES];
        let length = loop {
            match self.reader.read(&mut bytes) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => break outcome?,
            }
        };
        bytes.truncate(length);
        self.has_ended = length == 0;
        Ok(bytes)
    }
}

fn decode(decoder: &mut Decoder, mut bytes: &[u8], is_last: bool) -> Vec<u8> {
    let (mut text, mut part) = (Vec::new(), [0; CHUNK_BYTES]);
    loop {
        let (outcome, read, written) =
            decoder.decode_to_utf8_without_replacement(bytes, &mut part, is_last);
        text.extend_from_slice(&part[..written]);
        bytes = &bytes[read..];
        match outcome {
            DecoderResult::InputEmpty => return text,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => text.push(INVALID),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives its bytes one at a time, and then fails where a pipe would wait.
    struct Trickle(std::vec::IntoIter<u8>);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            buffer[0] = self.0.next().ok_or(io::ErrorKind::WouldBlock)?;
            Ok(1)
        }
    }

    #[test]
    fn a_line_comes_without_waiting_for_more() {
        for end in ["\n", "\r\n", "\r"] {
            let text = format!("+ é😀{end}{end}b{end}{end}");
            let marked = format!("\u{feff}{text}");
            let mut encoded = vec![text.clone().into_bytes()];
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                encoded
                    .extend([&text, &marked].map(|t| t.encode_utf16().flat_map(order).collect()));
            }
            for bytes in encoded {
                let (mut lines, mut line) =
                    (Lines::new(Box::new(Trickle(bytes.into_iter()))), vec![]);
                for expected in ["+ é😀", "", "b", ""] {
                    assert!(lines.next(&mut line, 100).unwrap());
                    assert_eq!(line, expected.as_bytes(), "{end:?}");
                }
                assert!(lines.next(&mut line, 100).is_err());
            }
        }
    }
}
