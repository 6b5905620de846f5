//! Opens the connections: each process calls those before it and answers those after it.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::thread;
use std::time::{Duration, Instant};

use xxhash_rust::xxh3::xxh3_64;

use super::{Cluster, setup_failed};
use crate::Error;

const MAGIC: u64 = u64::from_le_bytes(*b"rpqwatch");
const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " protocol 1");
const DATA: u64 = 0;
const CONTROL: u64 = 1;
const RETRY: Duration = Duration::from_millis(20);
/// The time for one attempt to connect, and for a caller to introduce itself.
const ATTEMPT: Duration = Duration::from_secs(3);

/// The connections to one peer.
pub(super) struct Peer {
    pub(super) data: TcpStream,
    pub(super) control: TcpStream,
}

/// What both ends of a connection send first.
#[derive(Clone, Copy)]
struct Hello {
    version: u64,
    processes: u64,
    threads: u64,
    digest: u64,
    process: u64,
    channel: u64,
}

impl Hello {
    fn send(self, mut socket: &TcpStream) -> io::Result<()> {
        let Self { version, processes, threads, digest, process, channel } = self;
        let words = [MAGIC, version, processes, threads, digest, process, channel];
        socket.set_nodelay(true)?;
        socket.write_all(words.map(u64::to_le_bytes).as_flattened())
    }

    fn receive(mut socket: &TcpStream, timeout: Duration) -> io::Result<Self> {
        let mut words = [[0; 8]; 7];
        socket.set_read_timeout(Some(timeout))?;
        socket.read_exact(words.as_flattened_mut()).map_err(|_| not_a_peer())?;
        socket.set_read_timeout(None)?;
        match words.map(u64::from_le_bytes) {
            [MAGIC, version, processes, threads, digest, process, channel @ (DATA | CONTROL)] => {
                Ok(Self { version, processes, threads, digest, process, channel })
            }
            _ => Err(not_a_peer()),
        }
    }

    /// Why the sender of `other` cannot work with this process.
    fn conflict(self, other: Self) -> Option<String> {
        let differs = |what: &str, theirs: u64, ours: u64| {
            (theirs != ours).then(|| {
                format!("has another number of {what}: {theirs}, and this process has {ours}")
            })
        };
        if other.version != self.version {
            return Some("runs another version of rpq".into());
        }
        if other.digest != self.digest {
            return Some("was started with another pattern or other options".into());
        }
        differs("hosts", other.processes, self.processes)
            .or_else(|| differs("threads", other.threads, self.threads))
    }
}

fn not_a_peer() -> io::Error {
    io::Error::other("the port is open, but no process of a cluster answers")
}

struct Meeting<'a> {
    cluster: &'a Cluster,
    hello: Hello,
    limit: Duration,
    deadline: Instant,
    /// By process, then by channel.
    sockets: Vec<[Option<TcpStream>; 2]>,
    /// The meeting goes on after a conflict, so that every process learns of it.
    conflict: Option<String>,
}

/// Connects to all peers within `limit`. The entry of this process is `None`.
pub(super) fn meet(
    cluster: &Cluster,
    threads: usize,
    digest: u64,
    limit: Duration,
) -> Result<Vec<Option<Peer>>, Error> {
    let own = &cluster.hosts[cluster.process];
    let listener = TcpListener::bind(own).map_err(|error| {
        Error::Cluster(format!("process {} cannot listen on {own}: {error}", cluster.process))
    })?;
    listener.set_nonblocking(true).map_err(setup_failed)?;
    let mut meeting = Meeting {
        cluster,
        hello: Hello {
            version: xxh3_64(VERSION.as_bytes()),
            processes: cluster.processes() as u64,
            threads: threads as u64,
            digest,
            process: cluster.process as u64,
            channel: DATA,
        },
        limit,
        deadline: Instant::now() + limit,
        sockets: cluster.hosts.iter().map(|_| [None, None]).collect(),
        conflict: None,
    };
    let outcome = meeting.call_earlier().and_then(|()| meeting.answer_later(&listener));
    if let Some(message) = meeting.conflict.or(outcome.err()) {
        return Err(Error::Peer(message));
    }
    let peers = meeting.sockets.into_iter();
    Ok(peers.map(|[data, control]| Some(Peer { data: data?, control: control? })).collect())
}

impl Meeting<'_> {
    /// Never zero, which sockets refuse as a timeout.
    fn time_left(&self) -> Duration {
        self.deadline.saturating_duration_since(Instant::now()).max(RETRY)
    }

    fn absent(&self, peer: usize) -> String {
        format!("{} did not join within {} seconds", self.cluster.name(peer), self.limit.as_secs())
    }

    fn note(&mut self, process: u64, conflict: Option<String>) {
        if let Some(conflict) = conflict {
            self.conflict.get_or_insert(format!("process {process} {conflict}"));
        }
    }

    fn call_earlier(&mut self) -> Result<(), String> {
        for peer in 0..self.cluster.process {
            for channel in [DATA, CONTROL] {
                let (socket, other) = loop {
                    match self.call(peer, channel) {
                        Ok(answer) => break answer,
                        Err(error) if Instant::now() >= self.deadline => {
                            return Err(format!("{}: {error}", self.absent(peer)));
                        }
                        Err(_) => thread::sleep(RETRY),
                    }
                };
                let misplaced = (other.process != peer as u64)
                    .then(|| format!("answers at the address of {}", self.cluster.name(peer)));
                self.note(other.process, self.hello.conflict(other).or(misplaced));
                self.sockets[peer][channel as usize] = Some(socket);
            }
        }
        Ok(())
    }

    fn call(&self, peer: usize, channel: u64) -> io::Result<(TcpStream, Hello)> {
        let mut outcome = Err(ErrorKind::AddrNotAvailable.into());
        for address in self.cluster.hosts[peer].to_socket_addrs()? {
            outcome = self.call_address(address, channel);
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }

    fn call_address(&self, address: SocketAddr, channel: u64) -> io::Result<(TcpStream, Hello)> {
        let socket = TcpStream::connect_timeout(&address, self.time_left().min(ATTEMPT))?;
        // TCP can connect a socket to itself while nobody listens on a local port.
        if socket.local_addr()? == address {
            return Err(ErrorKind::ConnectionRefused.into());
        }
        Hello { channel, ..self.hello }.send(&socket)?;
        let other = Hello::receive(&socket, self.time_left())?;
        Ok((socket, other))
    }

    fn answer_later(&mut self, listener: &TcpListener) -> Result<(), String> {
        for peer in self.cluster.process + 1..self.cluster.processes() {
            while self.sockets[peer].iter().any(Option::is_none) {
                if Instant::now() >= self.deadline {
                    return Err(self.absent(peer));
                }
                // A caller that is no peer, such as a health check, is dropped.
                if listener.accept().and_then(|(socket, _)| self.answer(socket)).is_err() {
                    thread::sleep(RETRY);
                }
            }
        }
        Ok(())
    }

    fn answer(&mut self, socket: TcpStream) -> io::Result<()> {
        socket.set_nonblocking(false)?;
        let other = Hello::receive(&socket, self.time_left().min(ATTEMPT))?;
        Hello { channel: other.channel, ..self.hello }.send(&socket)?;
        self.note(other.process, self.hello.conflict(other));
        if (self.hello.process + 1..self.hello.processes).contains(&other.process) {
            let slot = &mut self.sockets[other.process as usize][other.channel as usize];
            let repeated = slot.replace(socket).map(|_| "was started twice".into());
            self.note(other.process, repeated);
        }
        Ok(())
    }
}
