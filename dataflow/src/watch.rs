//! The public interface: load a graph, apply batches, get the changes.

use std::fmt;
use std::mem::take;
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use rpq_crpq::Pattern;
use rpq_product::Budget;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::cluster::{Cluster, Monitor, connect};
use crate::names::{id_of, short_name};
use crate::plan::Plan;
use crate::worker::{Changes, Crew, Part, Request, Router, Setup};
use crate::{Error, Id};

/// How many edges and ends go to a worker at once while the graph loads.
const PART_SIZE: usize = 1 << 13;

/// Every two workers have channels between them, so their cost is quadratic.
const MAX_THREADS: usize = 256;

/// Whether an edge or a row comes or goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sign {
    /// It comes.
    Add,
    /// It goes.
    Remove,
}

/// Adds or removes one copy of an edge. Its names may be owned or borrowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Update<S = String> {
    /// Whether the copy comes or goes.
    pub sign: Sign,
    /// The node that the edge leaves.
    pub source: S,
    /// The edge's label.
    pub label: S,
    /// The node that the edge enters.
    pub target: S,
}

/// The options of a [`Watch`].
#[derive(Debug)]
#[must_use]
pub struct Builder {
    pattern: Pattern,
    threads: usize,
    cluster: Option<Cluster>,
    count_only: bool,
    budget: Budget,
}

impl Builder {
    /// Sets the number of workers in this process, kept between 1 and 256. The default is 1. All
    /// processes of a cluster need the same number.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads.clamp(1, MAX_THREADS);
        self
    }

    /// Runs as one process of a cluster.
    pub fn cluster(mut self, cluster: Cluster) -> Self {
        self.cluster = Some(cluster);
        self
    }

    /// Keeps only [`Watch::len`] current: no row is collected and no sink is called. In a cluster,
    /// process 0 decides.
    pub fn count_only(mut self) -> Self {
        self.count_only = true;
        self
    }

    /// Limits the whole run of this process. The workers look at the budget between the steps of
    /// the dataflow.
    pub fn budget(mut self, budget: &Budget) -> Self {
        self.budget = budget.clone();
        self
    }

    /// Compiles the pattern, connects to the other processes and starts the workers.
    ///
    /// # Errors
    ///
    /// If the pattern is too large, or a peer does not come or has another pattern.
    pub fn start(self) -> Result<Loading, Error> {
        let Self { pattern, threads, cluster, count_only, budget } = self;
        let plan = Arc::new(Plan::new(&pattern, id_of)?);
        let constants = constants(&pattern)?;
        let digest = xxh3_64(format!("{pattern}\n{:?}", pattern.selected()).as_bytes());
        let links =
            cluster.as_ref().map(|cluster| connect(cluster, threads, digest)).transpose()?;
        let (process, processes) = cluster.map_or((0, 1), |c| (c.process(), c.processes()));
        let router = Router { workers: processes * threads, needs_nodes: plan.needs_nodes() };
        let first_worker = process * threads;
        let monitor = links.as_ref().map(|links| links.monitor());
        let failure = OnceLock::new();
        let setup = Setup { plan, constants, count_only, budget, first_worker, monitor, failure };
        let crew = Crew::start(setup, threads, links)?;
        Ok(Loading { crew, router, first_worker, parts: empty_parts(threads), digest: 0 })
    }
}

fn constants(pattern: &Pattern) -> Result<HashMap<Id, String>, Error> {
    let mut constants = HashMap::new();
    let terms = pattern.atoms().iter().flat_map(|atom| atom.terms());
    for name in terms.filter_map(|term| term.as_node()) {
        if let Some(first) = constants.insert(id_of(name), name.to_owned())
            && first != name
        {
            return Err(Error::Collision { first, second: name.into() });
        }
    }
    Ok(constants)
}

fn empty_parts(count: usize) -> Vec<Part> {
    (0..count).map(|_| Part::default()).collect()
}

/// A [`Watch`] that is still being given its graph.
pub struct Loading {
    crew: Crew,
    router: Router,
    first_worker: usize,
    /// One for each worker of this process.
    parts: Vec<Part>,
    /// A sum over the edges, so their order does not matter.
    digest: u64,
}

impl Loading {
    /// Adds one copy of an edge. Every process of a cluster adds the whole graph, in any order, and
    /// keeps its share.
    ///
    /// # Errors
    ///
    /// If the run has ended: a peer is lost, the budget ran out, or two names collide.
    pub fn add(&mut self, source: &str, label: &str, target: &str) -> Result<(), Error> {
        let edge = [source, label, target];
        let ends = self.router.route(&mut self.parts, self.first_worker, 0, Sign::Add, edge);
        let seed = xxh3_64_with_seed(label.as_bytes(), xxh3_64(&ends[0].to_le_bytes()));
        self.digest = self.digest.wrapping_add(xxh3_64_with_seed(&ends[1].to_le_bytes(), seed));
        for (place, part) in self.parts.iter_mut().enumerate() {
            if part.size() >= PART_SIZE {
                self.crew.send(place, Request::Load(take(part)))?;
            }
        }
        Ok(())
    }

    /// Tells of a lost peer. `None` without a cluster.
    pub fn monitor(&self) -> Option<Monitor> {
        self.crew.monitor()
    }

    /// Ends the graph. Process 0 waits for the answer and gives `sink` its rows; any other process
    /// goes on with [`Watch::follow`].
    ///
    /// # Errors
    ///
    /// As for [`Loading::add`], and if a peer has loaded another graph.
    pub fn finish(self, sink: impl FnMut(Sign, &[&str])) -> Result<Watch, Error> {
        let Self { crew, router, first_worker, parts, digest } = self;
        crew.agree(digest)?;
        for (place, part) in parts.into_iter().enumerate() {
            crew.send(place, Request::Load(part))?;
            crew.send(place, Request::Loaded)?;
        }
        let mut watch = Watch { crew, router, leads: first_worker == 0, len: 0 };
        if watch.leads {
            watch.deliver(sink)?;
        }
        Ok(watch)
    }
}

/// A pattern whose answer is kept current.
///
/// A node exists while it has an edge. End a run with [`Watch::close`]: to the other processes of
/// a cluster, a watch that is only dropped is a lost peer.
pub struct Watch {
    crew: Crew,
    router: Router,
    leads: bool,
    len: u64,
}

impl Watch {
    /// Begins to set up a watch of `pattern`. A row has the pattern's selected variables.
    pub fn builder(pattern: &Pattern) -> Builder {
        let (pattern, budget) = (pattern.clone(), Budget::default());
        Builder { pattern, threads: 1, cluster: None, count_only: false, budget }
    }

    /// Applies the updates in order, as one batch, and gives `sink` the net change of the answer.
    /// The sink is called only once the whole change is known. The order of the rows does not
    /// depend on the number of threads or processes.
    ///
    /// # Errors
    ///
    /// After [`Error::MissingEdge`] or [`Error::Collision`], nothing of the batch was applied and
    /// the watch can go on. [`Error::WrongProcess`] if this is not process 0. Any other error ends
    /// the run.
    pub fn apply<S: AsRef<str>>(
        &mut self,
        updates: &[Update<S>],
        sink: impl FnMut(Sign, &[&str]),
    ) -> Result<(), Error> {
        if !self.leads {
            return Err(Error::WrongProcess);
        }
        let mut parts = empty_parts(self.router.workers);
        for (position, update) in updates.iter().enumerate() {
            let edge = [&update.source, &update.label, &update.target].map(S::as_ref);
            self.router.route(&mut parts, 0, position, update.sign, edge);
        }
        self.crew.send(0, Request::Batch(parts))?;
        self.deliver(sink)
    }

    fn deliver(&mut self, mut sink: impl FnMut(Sign, &[&str])) -> Result<(), Error> {
        let Changes { growth, rows, names } = self.crew.receive()?;
        self.len = self.len.wrapping_add_signed(growth);
        let mut ids = Vec::new();
        for (row, diff) in rows {
            ids.clear();
            ids.extend(row.iter().map(|id| id.to_be_bytes()));
            let long_name = |id| names.get(&Id::from_be_bytes(id)).map(String::as_str);
            let row: Option<smallvec::SmallVec<[&str; 8]>> =
                ids.iter().map(|id| short_name(id).or_else(|| long_name(*id))).collect();
            let row = row.ok_or_else(|| Error::Worker("a node has no name".into()))?;
            sink(if diff > 0 { Sign::Add } else { Sign::Remove }, &row);
        }
        Ok(())
    }

    /// The number of rows in the answer. Only process 0 knows it; the others say 0.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether [`Watch::len`] is 0.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Tells of a lost peer, also between batches. `None` without a cluster.
    pub fn monitor(&self) -> Option<Monitor> {
        self.crew.monitor()
    }

    /// Does this process's share of every batch, until process 0 closes the run.
    ///
    /// # Errors
    ///
    /// If a peer is lost or the budget runs out, and [`Error::WrongProcess`] on process 0.
    pub fn follow(mut self) -> Result<(), Error> {
        if self.leads { Err(Error::WrongProcess) } else { self.crew.join() }
    }

    /// Ends the run on every process.
    ///
    /// # Errors
    ///
    /// If the run has failed, and [`Error::WrongProcess`] if this is not process 0.
    pub fn close(mut self) -> Result<(), Error> {
        if !self.leads {
            return Err(Error::WrongProcess);
        }
        self.crew.send(0, Request::Close)?;
        self.crew.join()
    }
}

impl fmt::Debug for Loading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loading").finish_non_exhaustive()
    }
}

impl fmt::Debug for Watch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").field("len", &self.len).finish_non_exhaustive()
    }
}
