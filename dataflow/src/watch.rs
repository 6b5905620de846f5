//! The public interface: load a graph, apply batches, get the changes.

use std::fmt;
use std::mem::take;
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use rpq_automata::Nfa;
use rpq_crpq::Pattern;
use rpq_product::Budget;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::cluster::{Cluster, Links, Monitor, connect};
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
    max_automaton_size: usize,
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

    /// Limits the states and arcs in the automaton of each expression. The default is
    /// [`Nfa::DEFAULT_MAX_SIZE`].
    pub fn max_automaton_size(mut self, size: usize) -> Self {
        self.max_automaton_size = size;
        self
    }

    /// Compiles the pattern, connects to the other processes and starts the workers.
    ///
    /// # Errors
    ///
    /// If the pattern is too large, or a peer does not come or has another pattern.
    pub fn start(self) -> Result<Loading, Error> {
        self.connect()?.start()
    }

    /// Like [`Builder::start`], but leaves the workers for later. Peers wait 30 seconds for a
    /// process to connect, and then as long as it lives, so connect before any slow preparation.
    ///
    /// # Errors
    ///
    /// As for [`Builder::start`].
    pub fn connect(self) -> Result<Connected, Error> {
        let plan = Plan::new(&self.pattern, id_of, self.max_automaton_size)?;
        let constants = constants(&self.pattern)?;
        let meet = |cluster| connect(cluster, self.threads, digest(&self.pattern));
        let links = self.cluster.as_ref().map(meet).transpose()?;
        Ok(Connected { options: self, plan, constants, links })
    }
}

/// A [`Watch`] that has met its peers, if it has any, and whose workers have not started.
pub struct Connected {
    options: Builder,
    plan: Plan,
    constants: HashMap<Id, String>,
    links: Option<Links>,
}

impl Connected {
    /// Tells of a lost peer. `None` without a cluster.
    pub fn monitor(&self) -> Option<Monitor> {
        self.links.as_ref().map(Links::monitor)
    }

    /// Replaces the pattern, for one whose names depend on the graph, as with RDF prefixes.
    /// Processes that end up with different patterns fail as if their graphs differed.
    ///
    /// # Errors
    ///
    /// If the pattern is too large, or two of its names collide. The old pattern then stays.
    pub fn set_pattern(&mut self, pattern: &Pattern) -> Result<(), Error> {
        let plan = Plan::new(pattern, id_of, self.options.max_automaton_size)?;
        self.constants = constants(pattern)?;
        (self.plan, self.options.pattern) = (plan, pattern.clone());
        Ok(())
    }

    /// Starts the workers.
    ///
    /// # Errors
    ///
    /// If their threads or links cannot be set up.
    pub fn start(self) -> Result<Loading, Error> {
        let monitor = self.monitor();
        let Self { options, plan, constants, links } = self;
        let Builder { pattern, threads, cluster, count_only, budget, .. } = options;
        let (process, processes) = cluster.map_or((0, 1), |c| (c.process(), c.processes()));
        let router = Router { workers: processes * threads, needs_nodes: plan.needs_nodes() };
        let first_worker = process * threads;
        let (plan, failure) = (Arc::new(plan), OnceLock::new());
        let setup = Setup { plan, constants, count_only, budget, first_worker, monitor, failure };
        let crew = Crew::start(setup, threads, links)?;
        let (parts, digest) = (empty_parts(threads), digest(&pattern));
        Ok(Loading { crew, router, first_worker, parts, digest })
    }
}

fn digest(pattern: &Pattern) -> u64 {
    xxh3_64(format!("{pattern}\n{:?}", pattern.selected()).as_bytes())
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
    /// A sum over the pattern and the edges, so their order does not matter.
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
        Builder {
            pattern: pattern.clone(),
            threads: 1,
            cluster: None,
            count_only: false,
            max_automaton_size: Nfa::DEFAULT_MAX_SIZE,
            budget: Budget::default(),
        }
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

    /// Ends the run as a failure: every other process gets an [`Error::Peer`] that gives `reason`.
    pub fn abort(self, reason: &str) {
        self.crew.abort(reason);
    }
}

impl fmt::Debug for Connected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connected").finish_non_exhaustive()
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
