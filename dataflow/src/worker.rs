//! The worker threads, and how they agree on a batch.
//!
//! Every worker owns a share of the edges and of the names. Worker 0 leads: it gives each worker an
//! order and waits for all replies, up to three times a batch. The workers check their parts, then
//! apply them and run the dataflow, then look up the names in the changed rows.

mod crew;
mod edges;
mod part;
mod shard;

use std::mem::take;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, Sender, TryRecvError};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use differential_dataflow::consolidation::consolidate;
use hashbrown::{HashMap, HashSet};
use rpq_product::Budget;
use serde::{Deserialize, Serialize};
use timely::communication::{Pull, Push};
use timely::worker::Worker;
use timely::{Bincode, ExchangeData};

pub(crate) use self::crew::Crew;
pub(crate) use self::part::{Part, Router};
use self::shard::Shard;
use crate::cluster::Monitor;
use crate::compile::Row;
use crate::names::{Collision, is_hash, owner};
use crate::plan::Plan;
use crate::{Error, Id};

/// How long a waiting thread sleeps before it looks for a failure.
const PATIENCE: Duration = Duration::from_millis(100);

/// What the workers of one process share.
pub(crate) struct Setup {
    pub(crate) plan: Arc<Plan>,
    pub(crate) constants: HashMap<Id, String>,
    pub(crate) count_only: bool,
    pub(crate) budget: Budget,
    /// The index of this process's first worker.
    pub(crate) first_worker: usize,
    pub(crate) monitor: Option<Monitor>,
    /// The first error that ended the run.
    pub(crate) failure: OnceLock<Error>,
}

impl Setup {
    fn check(&self) -> Result<(), Error> {
        let lost = || self.monitor.as_ref().and_then(Monitor::failure);
        match self.failure.get().cloned().or_else(lost) {
            Some(error) => Err(error),
            None => Ok(self.budget.check()?),
        }
    }
}

/// From the caller to a worker of its process.
pub(crate) enum Request {
    /// More of the graph.
    Load(Part),
    /// The graph is complete.
    Loaded,
    /// To the leader: a part for every worker.
    Batch(Vec<Part>),
    /// To the leader: end the run.
    Close,
}

/// The net change of the answer.
#[derive(Default)]
pub(crate) struct Changes {
    pub(crate) growth: i64,
    /// Sorted by id, so that their order does not depend on the number of workers.
    pub(crate) rows: Vec<(Row, isize)>,
    /// The names of the hashed ids in `rows`.
    pub(crate) names: HashMap<Id, String>,
}

/// From the leader to the caller. An error here refuses one batch and does not end the run.
type Outcome = Result<Changes, Error>;

#[derive(Serialize, Deserialize)]
enum Order {
    Check(Part),
    Commit { wants_rows: bool },
    Name(Vec<Id>),
    Close,
}

/// Each order fills its own fields.
#[derive(Default, Serialize, Deserialize)]
struct Reply {
    missing: Option<usize>,
    collision: Option<Collision>,
    growth: i64,
    rows: Vec<(Row, isize)>,
    names: Vec<(Id, String)>,
}

/// A channel between all workers, outside the dataflow.
struct Channel<T> {
    to: Vec<Box<dyn Push<Bincode<T>>>>,
    from: Box<dyn Pull<Bincode<T>>>,
}

impl<T: ExchangeData> Channel<T> {
    fn new(worker: &Worker) -> Self {
        // No dataflow has this address. A message activates it, which keeps the worker awake.
        let (to, from) = worker.allocate(worker.new_identifier(), Rc::from([usize::MAX]));
        Self { to, from }
    }

    fn send(&mut self, worker: usize, message: T) {
        self.to[worker].send(message.into());
        self.to[worker].done();
    }

    fn receive(&mut self, worker: &mut Worker, setup: &Setup) -> Result<T, Error> {
        loop {
            if let Some(message) = self.from.recv() {
                return Ok(message.payload);
            }
            step(worker, setup)?;
        }
    }
}

fn step(worker: &mut Worker, setup: &Setup) -> Result<(), Error> {
    setup.check()?;
    worker.step_or_park(Some(PATIENCE));
    Ok(())
}

fn abandoned() -> Error {
    Error::Worker("the query was abandoned".into())
}

struct Member<'a> {
    worker: &'a mut Worker,
    setup: &'a Setup,
    shard: Shard,
    orders: Channel<Order>,
    replies: Channel<Reply>,
    /// The part that was checked last.
    pending: Part,
}

/// The life of one worker.
fn run(
    worker: &mut Worker,
    setup: &Setup,
    requests: &Receiver<Request>,
    outcomes: &Sender<Outcome>,
) -> Result<(), Error> {
    let mut shard = Shard::new(worker, setup);
    let (orders, replies) = (Channel::new(worker), Channel::new(worker));
    while let Request::Load(part) = requests.recv().map_err(|_| abandoned())? {
        setup.check()?;
        shard.feed(&part, setup)?;
        worker.step();
    }
    let member = Member { worker, setup, shard, orders, replies, pending: Part::default() };
    if member.worker.index() == 0 { member.lead(requests, outcomes) } else { member.follow() }
}

impl Member<'_> {
    fn follow(mut self) -> Result<(), Error> {
        loop {
            let order = self.orders.receive(self.worker, self.setup)?;
            if matches!(order, Order::Close) {
                return Ok(());
            }
            let reply = self.obey(order)?;
            self.replies.send(0, reply);
        }
    }

    fn obey(&mut self, order: Order) -> Result<Reply, Error> {
        let (shard, mut reply) = (&mut self.shard, Reply::default());
        match order {
            Order::Check(part) => {
                shard.names.sweep();
                reply.missing = shard.edges.first_missing(&part);
                reply.collision = shard.names.first_collision(part.ends().map(|e| (e.1, e.2)));
                self.pending = part;
            }
            Order::Commit { wants_rows } => {
                shard.output.borrow_mut().keeps_rows = wants_rows;
                shard.feed(&take(&mut self.pending), self.setup)?;
                shard.seal();
                // Sealing alone schedules nothing on some workers, so this step must not sleep.
                self.worker.step();
                while !shard.is_current() {
                    step(self.worker, self.setup)?;
                }
                let mut output = shard.output.borrow_mut();
                reply.growth = take(&mut output.growth);
                reply.rows =
                    Some(take(&mut output.rows)).filter(|_| wants_rows).unwrap_or_default();
                consolidate(&mut reply.rows);
            }
            Order::Name(ids) => {
                let named = |id| Some((id, shard.names.name(id)?.to_owned()));
                reply.names = ids.into_iter().filter_map(named).collect();
            }
            Order::Close => {}
        }
        Ok(reply)
    }

    fn lead(
        mut self,
        requests: &Receiver<Request>,
        outcomes: &Sender<Outcome>,
    ) -> Result<(), Error> {
        let answer = |outcome| outcomes.send(outcome).map_err(|_| abandoned());
        answer(Ok(self.commit()?))?;
        loop {
            match requests.try_recv() {
                Ok(Request::Batch(parts)) => match self.refusal(parts)? {
                    Some(error) => answer(Err(error))?,
                    None => answer(Ok(self.commit()?))?,
                },
                Ok(_) => break,
                Err(TryRecvError::Empty) => step(self.worker, self.setup)?,
                Err(TryRecvError::Disconnected) => return Err(abandoned()),
            }
        }
        for worker in 1..self.worker.peers() {
            self.orders.send(worker, Order::Close);
        }
        self.worker.step();
        Ok(())
    }

    /// Gives one order to each worker, and returns the replies in no particular order.
    fn round(&mut self, mut orders: impl Iterator<Item = Order>) -> Result<Vec<Reply>, Error> {
        let Some(own) = orders.next() else { return Ok(Vec::new()) };
        for (worker, order) in (1..).zip(orders) {
            self.orders.send(worker, order);
        }
        let mut replies = vec![self.obey(own)?];
        while replies.len() < self.worker.peers() {
            replies.push(self.replies.receive(self.worker, self.setup)?);
        }
        Ok(replies)
    }

    /// Hands out the parts of a batch, and tells why it cannot be applied.
    fn refusal(&mut self, parts: Vec<Part>) -> Result<Option<Error>, Error> {
        let replies = self.round(parts.into_iter().map(Order::Check))?;
        let missing = replies.iter().filter_map(|reply| reply.missing).min();
        Ok(match replies.into_iter().filter_map(|reply| reply.collision).min() {
            Some((first, second)) => Some(Error::Collision { first, second }),
            None => missing.map(|position| Error::MissingEdge { position }),
        })
    }

    fn commit(&mut self) -> Result<Changes, Error> {
        let (workers, wants_rows) = (self.worker.peers(), !self.setup.count_only);
        let mut changes = Changes::default();
        for mut reply in self.round((0..workers).map(|_| Order::Commit { wants_rows }))? {
            changes.growth += reply.growth;
            if changes.rows.is_empty() {
                changes.rows = reply.rows;
            } else {
                changes.rows.append(&mut reply.rows);
            }
        }
        consolidate(&mut changes.rows);

        let mut meter = self.setup.budget.meter();
        let mut hashed = HashSet::new();
        for (row, _) in &changes.rows {
            meter.tick(1)?;
            hashed.extend(row.iter().copied().filter(|&id| is_hash(id)));
        }
        if !hashed.is_empty() {
            let mut asked = vec![Vec::new(); workers];
            for id in hashed {
                asked[owner(id, workers)].push(id);
            }
            let replies = self.round(asked.into_iter().map(Order::Name))?;
            changes.names = replies.into_iter().flat_map(|reply| reply.names).collect();
        }
        Ok(changes)
    }
}
