//! The caller's hold on the worker threads of its process.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use timely::communication::WorkerGuards;
use timely::{CommunicationConfig, WorkerConfig};

use super::{Changes, Outcome, PATIENCE, Request, Setup, abandoned, run};
use crate::Error;
use crate::cluster::{Links, Monitor};

/// How many parts of the graph may wait for one worker.
const BACKLOG: usize = 4;

pub(crate) struct Crew {
    setup: Arc<Setup>,
    requests: Vec<SyncSender<Request>>,
    outcomes: Receiver<Outcome>,
    guards: Option<WorkerGuards<()>>,
    links: Option<Links>,
}

impl Crew {
    pub(crate) fn start(
        setup: Setup,
        threads: usize,
        mut links: Option<Links>,
    ) -> Result<Self, Error> {
        let (builders, network) = match &mut links {
            Some(links) => links.take_allocators()?,
            None if threads == 1 => {
                CommunicationConfig::Thread.try_build().map_err(Error::Worker)?
            }
            None => CommunicationConfig::Process(threads).try_build().map_err(Error::Worker)?,
        };
        let (answer, outcomes) = mpsc::channel();
        let (requests, ends): (Vec<_>, Vec<_>) = (0..threads)
            .map(|_| mpsc::sync_channel(BACKLOG))
            .map(|(sender, receiver)| (sender, Some((receiver, answer.clone()))))
            .unzip();
        let (setup, ends) = (Arc::new(setup), Mutex::new(ends));
        let shared = Arc::clone(&setup);
        let work = move |worker: &mut timely::worker::Worker| {
            let place = worker.index() - shared.first_worker;
            let own = ends.lock().unwrap_or_else(PoisonError::into_inner)[place].take();
            let Some((requests, outcomes)) = own else { return };
            // A worker that vanished would leave the others waiting for it.
            let result =
                catch_unwind(AssertUnwindSafe(|| run(worker, &shared, &requests, &outcomes)));
            if let Err(error) = result.unwrap_or_else(|_| Err(stopped())) {
                shared.failure.get_or_init(|| error);
            }
            for dataflow in worker.installed_dataflows() {
                worker.drop_dataflow(dataflow);
            }
        };
        let guards =
            timely::execute::execute_from(builders, network, WorkerConfig::default(), work);
        Ok(Self { setup, requests, outcomes, guards: Some(guards.map_err(Error::Worker)?), links })
    }

    pub(crate) fn monitor(&self) -> Option<Monitor> {
        self.setup.monitor.clone()
    }

    /// Fails unless every process has loaded the same graph.
    pub(crate) fn agree(&self, digest: u64) -> Result<(), Error> {
        self.links.as_ref().map_or(Ok(()), |links| links.agree(digest))
    }

    /// Fails the run on the other processes, which show `reason`.
    pub(crate) fn abort(&self, reason: &str) {
        if let Some(links) = &self.links {
            links.abort(reason);
        }
    }

    /// Sends to the worker with this place in the process.
    pub(crate) fn send(&self, place: usize, request: Request) -> Result<(), Error> {
        self.check()?;
        self.requests[place].send(request).map_err(|_| self.cause())?;
        if let Some(guards) = &self.guards {
            guards.guards()[place].thread().unpark();
        }
        Ok(())
    }

    /// Waits for the leader's next outcome.
    pub(crate) fn receive(&self) -> Result<Changes, Error> {
        self.next_outcome()?.unwrap_or_else(|| Err(self.cause()))
    }

    /// `None` once all workers have ended.
    fn next_outcome(&self) -> Result<Option<Outcome>, Error> {
        loop {
            match self.outcomes.recv_timeout(PATIENCE) {
                Ok(outcome) => return Ok(Some(outcome)),
                Err(RecvTimeoutError::Timeout) => self.check()?,
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
            }
        }
    }

    /// Waits until the leader has closed the run and the workers have ended.
    pub(crate) fn join(&mut self) -> Result<(), Error> {
        while self.next_outcome()?.is_some() {}
        if let Some(error) = self.setup.failure.get() {
            return Err(error.clone());
        }
        // The links stay watched meanwhile, so a peer that dies now does not leave us waiting.
        let guards = self.guards.take();
        let ended = catch_unwind(AssertUnwindSafe(|| guards.map(WorkerGuards::join)));
        ended.map_err(|_| stopped())?;
        if let Some(links) = self.links.take() {
            links.finish();
        }
        Ok(())
    }

    fn check(&self) -> Result<(), Error> {
        self.setup.check().map_err(|error| self.setup.failure.get_or_init(|| error).clone())
    }

    fn cause(&self) -> Error {
        self.setup.failure.get_or_init(stopped).clone()
    }
}

fn stopped() -> Error {
    Error::Worker("a thread stopped unexpectedly".into())
}

impl Drop for Crew {
    fn drop(&mut self) {
        let Some(guards) = self.guards.take() else { return };
        if let (Some(links), Some(error)) = (&self.links, self.setup.failure.get()) {
            links.abort(&error.to_string());
        }
        self.setup.failure.get_or_init(abandoned);
        self.requests.clear();
        guards.guards().iter().for_each(|guard| guard.thread().unpark());
        // The workers end after their current step. Dropping the guards would wait for that, and
        // for peers that may be gone.
        let guards = std::mem::ManuallyDrop::new(guards);
        let reap = move || {
            let guards = std::mem::ManuallyDrop::into_inner(guards);
            drop(guards.join());
        };
        drop(thread::Builder::new().name("watch-reaper".into()).spawn(reap));
    }
}
