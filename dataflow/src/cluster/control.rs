//! The control connections: heartbeats, the digest of the graph, and how a process ended.
//!
//! A process that learns of a failure passes it on before it closes its connections, so that all
//! name the same cause.

use std::fmt;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::Cluster;
use super::meeting::Peer;
use crate::Error;

// A frame is one of these tags, a length of two bytes, and that many bytes.
const HEARTBEAT: u8 = 0;
const GRAPH: u8 = 1;
const DONE: u8 = 2;
const FAILED: u8 = 3;

/// How long to wait for a peer's last frame once its end is expected.
const GRACE: Duration = Duration::from_secs(2);

/// Tells any thread whether the cluster has failed.
#[derive(Clone)]
pub struct Monitor(Arc<Shared>);

struct Shared {
    cluster: Cluster,
    peers: Vec<Peer>,
    /// Held while a frame is written, too, so that frames do not interleave.
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    failure: Option<String>,
    /// By process: the digest of its graph.
    graphs: Vec<Option<u64>>,
    /// By process: whether it has ended well.
    done: Vec<bool>,
}

impl fmt::Debug for Monitor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Monitor").field("failure", &self.failure()).finish()
    }
}

impl Monitor {
    /// Why the run has failed, if it has.
    pub fn failure(&self) -> Option<Error> {
        self.state().failure.clone().map(Error::Peer)
    }

    /// Blocks until the run fails, and returns why, or until it ends well.
    pub fn wait(&self) -> Option<Error> {
        self.wait_until(|state| self.has_ended(state)).failure.clone().map(Error::Peer)
    }

    /// Starts one thread that sends heartbeats, and one for each peer that listens.
    pub(super) fn start(
        cluster: &Cluster,
        peers: &[Option<Peer>],
        silence: Duration,
    ) -> io::Result<Self> {
        let copy = |peer: &Peer| {
            peer.control.set_read_timeout(Some(silence))?;
            peer.control.set_write_timeout(Some(GRACE))?;
            Ok(Peer { data: peer.data.try_clone()?, control: peer.control.try_clone()? })
        };
        let (graphs, done) = (vec![None; peers.len()], vec![false; peers.len()]);
        let monitor = Self(Arc::new(Shared {
            cluster: cluster.clone(),
            peers: peers.iter().flatten().map(copy).collect::<io::Result<_>>()?,
            state: Mutex::new(State { failure: None, graphs, done }),
            changed: Condvar::new(),
        }));
        monitor.spawn(move |monitor| monitor.beat(silence / 20))?;
        let others = (0..peers.len()).filter(|&peer| peer != cluster.process);
        for (slot, peer) in others.enumerate() {
            monitor.spawn(move |monitor| {
                if let Err(error) = monitor.listen(peer, &monitor.0.peers[slot].control) {
                    monitor.lose(peer, &error);
                }
            })?;
        }
        Ok(monitor)
    }

    pub(super) fn agree(&self, digest: u64) -> Result<(), Error> {
        let cluster = &self.0.cluster;
        {
            let mut state = self.state();
            state.graphs[cluster.process] = Some(digest);
            self.broadcast(&state, GRAPH, &digest.to_le_bytes());
        }
        let mut state = self.wait_until(|state| {
            let mut processes = state.graphs.iter().zip(&state.done);
            state.failure.is_some() || processes.all(|(graph, &done)| graph.is_some() || done)
        });
        if let Some(peer) = state.graphs.iter().position(Option::is_none) {
            self.fail(&mut state, format!("{} ended before it read the graph", cluster.name(peer)));
        } else if let Some(peer) = state.graphs.iter().position(|&graph| graph != state.graphs[0]) {
            let message = format!("{} was given another graph than process 0", cluster.name(peer));
            self.fail(&mut state, message);
        }
        state.failure.clone().map(Error::Peer).map_or(Ok(()), Err)
    }

    pub(super) fn abort(&self, reason: &str) {
        let cluster = &self.0.cluster;
        self.fail(
            &mut self.state(),
            format!("{} stopped: {reason}", cluster.name(cluster.process)),
        );
    }

    pub(super) fn finish(&self) {
        let mut state = self.state();
        if self.has_ended(&state) {
            return;
        }
        state.done[self.0.cluster.process] = true;
        self.broadcast(&state, DONE, &[]);
        self.0.changed.notify_all();
        drop(state);
        // Closing a socket with unread heartbeats resets it, which may discard the last frame.
        drop(self.wait_at_most(GRACE, |state| state.done.iter().all(|&done| done)));
    }

    /// Reports a broken data connection, unless a control connection soon gives the cause.
    pub(super) fn data_link_broke(&self, peer: usize, error: &io::Error) {
        drop(self.wait_at_most(GRACE, |state| self.has_ended(state)));
        self.lose(peer, error);
    }

    fn spawn(&self, job: impl FnOnce(&Self) + Send + 'static) -> io::Result<()> {
        let monitor = self.clone();
        let thread = thread::Builder::new().name("rpq:control".into()).spawn(move || job(&monitor));
        thread.map(drop).inspect_err(|error| self.abort(&error.to_string()))
    }

    fn beat(&self, interval: Duration) {
        loop {
            let state = self.wait_at_most(interval, |state| self.has_ended(state));
            if self.has_ended(&state) {
                return;
            }
            self.broadcast(&state, HEARTBEAT, &[]);
        }
    }

    /// Handles the frames of `peer` up to its last.
    fn listen(&self, peer: usize, mut socket: &TcpStream) -> io::Result<()> {
        loop {
            let mut head = [0; 3];
            socket.read_exact(&mut head)?;
            let [tag, length @ ..] = head;
            let mut body = vec![0; u16::from_le_bytes(length).into()];
            socket.read_exact(&mut body)?;
            let mut state = self.state();
            match (tag, body.as_slice().try_into()) {
                (HEARTBEAT, _) => continue,
                (GRAPH, Ok(digest)) => state.graphs[peer] = Some(u64::from_le_bytes(digest)),
                (DONE, _) => state.done[peer] = true,
                (FAILED, _) => self.fail(&mut state, String::from_utf8_lossy(&body).into()),
                _ => return Err(ErrorKind::InvalidData.into()),
            }
            self.0.changed.notify_all();
            if tag != GRAPH {
                return Ok(());
            }
        }
    }

    fn lose(&self, peer: usize, error: &io::Error) {
        let cause = match error.kind() {
            ErrorKind::WouldBlock | ErrorKind::TimedOut => "it no longer answers".into(),
            ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset | ErrorKind::BrokenPipe => {
                "it has ended, or its connection broke".into()
            }
            _ => error.to_string(),
        };
        self.fail(&mut self.state(), format!("lost {}: {cause}", self.0.cluster.name(peer)));
    }

    /// Records the first failure, passes it on, and releases the threads blocked on data.
    fn fail(&self, state: &mut State, message: String) {
        if self.has_ended(state) {
            return;
        }
        self.broadcast(state, FAILED, message.as_bytes());
        state.failure = Some(message);
        for peer in &self.0.peers {
            // This fails only for a connection that is closed already.
            let _ = peer.data.shutdown(Shutdown::Both);
        }
        self.0.changed.notify_all();
    }

    fn broadcast(&self, _locked: &State, tag: u8, body: &[u8]) {
        let length = u16::try_from(body.len()).unwrap_or(u16::MAX);
        let frame = [&[tag][..], &length.to_le_bytes(), &body[..length.into()]].concat();
        for peer in &self.0.peers {
            // The thread that listens to a broken connection reports it.
            let _ = (&peer.control).write_all(&frame);
        }
    }

    fn has_ended(&self, state: &State) -> bool {
        state.failure.is_some() || state.done[self.0.cluster.process]
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_until(&self, ready: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let state = self.0.changed.wait_while(self.state(), |state| !ready(state));
        state.unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_at_most(
        &self,
        time: Duration,
        ready: impl Fn(&State) -> bool,
    ) -> MutexGuard<'_, State> {
        let state = self.0.changed.wait_timeout_while(self.state(), time, |state| !ready(state));
        state.unwrap_or_else(PoisonError::into_inner).0
    }
}
