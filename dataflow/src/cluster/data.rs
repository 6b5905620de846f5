//! A data connection that reports its errors to the monitor.
//!
//! Timely panics when a socket fails or closes in the middle of the stream. This wrapper hands it
//! whole messages only, so that it can end the stream in good form at any moment. Messages are
//! lost only from the end, which stalls the dataflow and never completes a batch wrongly.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};

use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;

use super::Monitor;

const READ_SIZE: usize = 1 << 16;

pub(super) struct DataLink {
    socket: TcpStream,
    peer: usize,
    monitor: Monitor,
    /// `start..whole` holds whole messages to hand over, and `whole..end` the start of the next.
    buffer: Vec<u8>,
    start: usize,
    whole: usize,
    end: usize,
    /// Whether the empty message that ends the stream has been buffered.
    ended: bool,
}

impl DataLink {
    pub(super) fn new(socket: TcpStream, peer: usize, monitor: Monitor) -> Self {
        Self { socket, peer, monitor, buffer: Vec::new(), start: 0, whole: 0, end: 0, ended: false }
    }

    /// Reads until a whole message is buffered. All earlier ones must have been handed over.
    fn fill(&mut self) -> io::Result<()> {
        self.buffer.copy_within(self.whole..self.end, 0);
        (self.start, self.whole, self.end) = (0, 0, self.end - self.whole);
        while self.whole == 0 {
            if self.end == self.buffer.len() {
                self.buffer.resize(self.end + READ_SIZE, 0);
            }
            match self.socket.read(&mut self.buffer[self.end..]) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Ok(count) => self.end += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
            while !self.ended
                && let Some(header) = MessageHeader::try_read(&self.buffer[self.whole..self.end])
            {
                self.whole += header.required_bytes();
                self.ended = header.length == 0;
            }
        }
        Ok(())
    }

    /// Replaces an incomplete message by the end of the stream.
    fn end_stream(&mut self) -> io::Result<()> {
        let last = MessageHeader {
            channel: 0,
            source: 0,
            target_lower: 0,
            target_upper: 0,
            length: 0,
            seqno: 0,
        };
        self.buffer.clear();
        last.write_to(&mut self.buffer)?;
        (self.whole, self.end, self.ended) = (self.buffer.len(), self.buffer.len(), true);
        Ok(())
    }
}

impl Read for DataLink {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        if self.start == self.whole
            && !self.ended
            && let Err(error) = self.fill()
        {
            self.monitor.data_link_broke(self.peer, &error);
            self.end_stream()?;
        }
        let count = (&self.buffer[self.start..self.whole]).read(target)?;
        self.start += count;
        Ok(count)
    }
}

impl Write for DataLink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Err(error) = self.socket.write_all(bytes) {
            self.monitor.data_link_broke(self.peer, &error);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for DataLink {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self::new(self.socket.try_clone()?, self.peer, self.monitor.clone()))
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.socket.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        // This fails only for a connection that is closed already.
        let _ = self.socket.shutdown(how);
        Ok(())
    }
}
