//! The processes of a cluster and the links between them.
//!
//! Each pair of processes has two connections. One carries the dataflow's messages. The other
//! carries heartbeats, so that a lost peer is noticed even while no work is under way.

mod control;
mod data;
mod meeting;
#[cfg(test)]
mod tests;

use std::any::Any;
use std::net::TcpStream;
use std::time::Duration;

use timely::communication::Hooks;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::{AllocatorBuilder, ProcessBuilder};

use crate::Error;
pub use control::Monitor;
use data::DataLink;

/// The addresses of all processes of a cluster, and which of them this one is.
///
/// The links are neither authenticated nor encrypted, so use a network that you trust.
#[derive(Clone, Debug)]
pub struct Cluster {
    hosts: Vec<String>,
    process: usize,
}

impl Cluster {
    /// Describes process number `process`, from 0, of those at `hosts`, each a `host:port`.
    ///
    /// # Errors
    ///
    /// If an address is malformed or repeated, or `process` has none.
    pub fn new(hosts: Vec<String>, process: usize) -> Result<Self, Error> {
        for (index, host) in hosts.iter().enumerate() {
            if !is_address(host) {
                return Err(Error::Cluster(format!(
                    "the address of process {index} is {host:?}; expected host:port, \
                     with a port from 1 to 65535"
                )));
            }
            if let Some(first) = hosts[..index].iter().position(|other| other == host) {
                return Err(Error::Cluster(format!(
                    "processes {first} and {index} have the same address, {host}"
                )));
            }
        }
        match hosts.len().checked_sub(1) {
            None => Err(Error::Cluster("the list of hosts is empty".into())),
            Some(last) if process > last => Err(Error::Cluster(format!(
                "there is no process {process}: the hosts are numbered from 0 to {last}"
            ))),
            Some(_) => Ok(Self { hosts, process }),
        }
    }

    /// Reads the addresses from `text`, one a line. Blank lines and `#` comment lines are skipped.
    ///
    /// # Errors
    ///
    /// As for [`Cluster::new`].
    pub fn parse(text: &str, process: usize) -> Result<Self, Error> {
        let lines = text.trim_start_matches('\u{feff}').split(['\n', '\r']).map(str::trim);
        let hosts = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
        Self::new(hosts.map(String::from).collect(), process)
    }

    /// The number of this process.
    pub fn process(&self) -> usize {
        self.process
    }

    /// How many processes there are.
    pub fn processes(&self) -> usize {
        self.hosts.len()
    }

    /// What messages call a process.
    fn name(&self, process: usize) -> String {
        format!("process {process} ({})", self.hosts[process])
    }
}

fn is_address(text: &str) -> bool {
    text.rsplit_once(':').is_some_and(|(host, port)| {
        !host.is_empty()
            && !host.contains(char::is_whitespace)
            && port.parse::<u16>().is_ok_and(|port| port > 0)
    })
}

/// How long a process waits for its peers.
#[derive(Clone, Copy)]
struct Patience {
    /// For all of them to start.
    arrival: Duration,
    /// For the next sign of life.
    silence: Duration,
}

/// Meets all other processes, which must bring the same `threads` and the same `digest` of the
/// pattern and its options.
pub(crate) fn connect(cluster: &Cluster, threads: usize, digest: u64) -> Result<Links, Error> {
    let patience = Patience { arrival: Duration::from_secs(30), silence: Duration::from_secs(20) };
    Links::open(cluster, threads, digest, patience)
}

/// The connections to all peers. Dropping them without [`Links::finish`] fails the whole run.
///
/// A lost peer never makes the dataflow panic: its messages just end and the workers are woken.
/// They must then see [`Monitor::failure`] and drop their dataflows, which cannot complete.
pub(crate) struct Links {
    monitor: Monitor,
    data: Vec<Option<TcpStream>>,
    process: usize,
    threads: usize,
}

impl Links {
    fn open(
        cluster: &Cluster,
        threads: usize,
        digest: u64,
        patience: Patience,
    ) -> Result<Self, Error> {
        let peers = meeting::meet(cluster, threads, digest, patience.arrival)?;
        let monitor = Monitor::start(cluster, &peers, patience.silence).map_err(setup_failed)?;
        let data = peers.into_iter().map(|peer| peer.map(|peer| peer.data)).collect();
        Ok(Self { monitor, data, process: cluster.process, threads })
    }

    /// The first two arguments of `timely::execute_from`. Call it once, and start the workers.
    pub(crate) fn take_allocators(
        &mut self,
    ) -> Result<(Vec<AllocatorBuilder>, Box<dyn Any + Send>), Error> {
        let sockets = self.data.drain(..).enumerate();
        let sockets = sockets
            .map(|(peer, socket)| Some(DataLink::new(socket?, peer, self.monitor.clone())))
            .collect();
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(self.threads, hooks.refill.clone(), None);
        let (builders, guard) =
            initialize_networking_from_sockets(local, sockets, self.process, self.threads, hooks)
                .map_err(setup_failed)?;
        Ok((builders.into_iter().map(AllocatorBuilder::Tcp).collect(), Box::new(guard)))
    }

    /// Waits until every process has read its graph, and checks that all read the same.
    pub(crate) fn agree(&self, graph_digest: u64) -> Result<(), Error> {
        self.monitor.agree(graph_digest)
    }

    pub(crate) fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }

    /// Fails the run on every process, unless it has ended. The peers show `reason`.
    pub(crate) fn abort(&self, reason: &str) {
        self.monitor.abort(reason);
    }

    /// Tells the peers that this process has ended well. Call it once the workers have stopped.
    pub(crate) fn finish(&self) {
        self.monitor.finish();
    }
}

impl Drop for Links {
    fn drop(&mut self) {
        self.abort("it ended before the run was complete");
    }
}

fn setup_failed(error: std::io::Error) -> Error {
    Error::Cluster(format!("cannot set up the links between the processes: {error}"))
}
