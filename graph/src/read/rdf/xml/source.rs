//! The text under the XML tokenizer.

use std::io::{self, BufRead, Read};

use super::super::triples::Checkpoint;
use crate::read::fault::Failure;
use crate::read::record::BYTE_ORDER_MARK;
use crate::read::stream::Stream;

const BLOCK: u64 = 1 << 16;

/// Makes every line end a line feed, as XML requires, counts lines, and calls the checkpoint.
pub(super) struct Source<'a> {
    /// `None` once it has ended.
    stream: Option<Stream<'a>>,
    checkpoint: Checkpoint<'a>,
    block: Vec<u8>,
    used: usize,
    after_return: bool,
    max_token: usize,
    /// The line of the next byte.
    pub(super) line: u64,
    /// The bytes that were consumed.
    pub(super) offset: usize,
    /// The line and offset at which the current tag or text began.
    pub(super) token: (u64, usize),
    /// Why reading stopped, which the tokenizer would only pass on in words.
    pub(super) failure: Option<Failure>,
}

impl<'a> Source<'a> {
    pub(super) fn new(stream: Stream<'a>, max_token: usize, checkpoint: Checkpoint<'a>) -> Self {
        Self {
            stream: Some(stream),
            checkpoint,
            block: Vec::new(),
            used: 0,
            after_return: false,
            max_token,
            line: 1,
            offset: 0,
            token: (1, 0),
            failure: None,
        }
    }

    fn next_block(&mut self) -> Result<(), Failure> {
        let Some(stream) = &mut self.stream else { return Ok(()) };
        (self.checkpoint)()?;
        if self.offset - self.token.1 > self.max_token {
            return Err(Failure::LongLine { line: self.token.0, limit: self.max_token });
        }
        self.block.clear();
        self.used = 0;
        if stream.take(BLOCK).read_to_end(&mut self.block)? < BLOCK as usize {
            self.stream = None;
        }
        if self.offset == 0 && self.block.starts_with(BYTE_ORDER_MARK) {
            self.used = BYTE_ORDER_MARK.len();
        }
        if self.after_return || memchr::memchr(b'\r', &self.block).is_some() {
            self.block.retain_mut(|byte| {
                let second_half = self.after_return && *byte == b'\n';
                self.after_return = *byte == b'\r';
                if self.after_return {
                    *byte = b'\n';
                }
                !second_half
            });
        }
        Ok(())
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for Source<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.used == self.block.len()
            && let Err(failure) = self.next_block()
        {
            self.failure = Some(failure);
            return Err(io::ErrorKind::InvalidData.into());
        }
        Ok(&self.block[self.used..])
    }

    fn consume(&mut self, len: usize) {
        let consumed = &self.block[self.used..self.used + len];
        self.line += memchr::memchr_iter(b'\n', consumed).count() as u64;
        self.used += len;
        self.offset += len;
    }
}
