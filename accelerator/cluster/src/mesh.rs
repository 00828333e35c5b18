//! Rounds of exchange, on one timely dataflow. A round is a timestamp, and ends when the probe passes it.
//!
//! All workers make the same calls in the same order. One that fails sends its error as its next
//! round, so all leave a command together. If a worker is lost, timely panics, and the mesh is no more.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use outrigger_engine::{Cancel, Error, Result, failure, guard, with_failure};
use outrigger_proto::Failure;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use timely::communication::Hooks;
use timely::communication::allocator::zero_copy::initialize::{
    CommsGuard, initialize_networking_from_sockets,
};
use timely::communication::allocator::{Allocator, ProcessBuilder};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::operators::{Exchange, Input, Inspect, Probe};
use timely::dataflow::{InputHandle, ProbeHandle};
use timely::worker::{Config, Worker};

use crate::error::internal;
use crate::links::Socket;

const PARK: Duration = Duration::from_millis(50);

#[derive(Clone, Deserialize, Serialize)]
struct Envelope {
    round: u64,
    from: usize,
    to: usize,
    body: Body,
}

/// An item, or a failure's code and message.
type Body = std::result::Result<ByteBuf, (i32, String)>;

pub struct Mesh {
    pub index: usize,
    pub workers: usize,
    pub sent_bytes: u64,
    pub round: u64,
    /// Of the command that is running. Only the first worker's is ever set.
    pub cancel: Cancel,
    /// Whether another worker's failure has ended the running command.
    has_failed: bool,
    /// Stays set if a round never ends, which means that a worker is lost.
    is_in_round: bool,
    inbox: Rc<RefCell<Vec<Envelope>>>,
    probe: ProbeHandle<u64>,
    input: InputHandle<u64, CapacityContainerBuilder<Vec<Envelope>>>,
    worker: Worker,
    threads: CommsGuard,
}

impl Mesh {
    pub fn new(sockets: Vec<Option<Socket>>, index: usize) -> Result<Self> {
        let hooks = Hooks::default();
        let workers = sockets.len();
        let local = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
        let (mut builders, threads) =
            initialize_networking_from_sockets(local, sockets, index, 1, hooks)
                .map_err(internal)?;
        // With no clock, it would never park.
        let mut worker = Worker::new(
            Config::default(),
            Allocator::Tcp(builders.remove(0).build()),
            Some(Instant::now()),
        );
        let mut input = InputHandle::new();
        let probe = ProbeHandle::new();
        let inbox = Rc::<RefCell<Vec<_>>>::default();
        let arrived = inbox.clone();
        worker.dataflow(|scope| {
            scope
                .input_from(&mut input)
                .exchange(|envelope: &Envelope| envelope.to as u64)
                .inspect(move |envelope: &Envelope| arrived.borrow_mut().push(envelope.clone()))
                .probe_with(&probe);
        });
        Ok(Self {
            index,
            workers,
            sent_bytes: 0,
            round: 0,
            cancel: Cancel::default(),
            has_failed: false,
            is_in_round: false,
            inbox,
            probe,
            input,
            worker,
            threads,
        })
    }

    /// Gives each worker its item, and takes one from each.
    pub fn exchange<T: Serialize + DeserializeOwned>(
        &mut self,
        items: impl IntoIterator<Item = T>,
    ) -> Result<Vec<T>> {
        self.cancel.check()?;
        let mut kept = None;
        let mut bodies = Vec::new();
        for (to, item) in items.into_iter().enumerate() {
            if to == self.index {
                kept = Some(item);
            } else {
                bodies.push((to, Ok(bincode::serialize(&item).map_err(internal)?.into())));
            }
        }
        let arrived = self.run_round(bodies)?;
        let items = arrived.iter().map(|body| bincode::deserialize(body).map_err(internal));
        let mut items = items.collect::<Result<Vec<_>>>()?;
        items.insert(self.index, kept.expect("there is an item for each worker"));
        Ok(items)
    }

    /// Every worker's item.
    pub fn all_gather<T: Clone + Serialize + DeserializeOwned>(
        &mut self,
        item: T,
    ) -> Result<Vec<T>> {
        self.exchange(vec![item; self.workers])
    }

    /// The sum of every worker's count.
    pub fn all_sum(&mut self, count: usize) -> Result<usize> {
        Ok(self.all_gather(count)?.into_iter().sum())
    }

    /// Waits for the slowest worker. A change ends with this, so that the round which commits it
    /// reads the cancellation after all the work, and not after the first worker's alone.
    pub fn barrier(&mut self) -> Result<()> {
        self.all_gather(()).map(drop)
    }

    /// Runs a command, which succeeds on all workers or on none. `None` means that the mesh is lost.
    pub fn run_command<T>(
        &mut self,
        command: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Option<Result<T>> {
        self.has_failed = false;
        let outcome = guard(|| command(self).and_then(|reply| self.barrier().map(|()| reply)));
        self.cancel = Cancel::default();
        if let Err(cause) = &outcome
            && !self.has_failed
            && !self.is_in_round
        {
            let others = (0..self.workers).filter(|&to| to != self.index);
            let bodies =
                others.map(|to| (to, Err((failure(cause) as i32, cause.to_string())))).collect();
            let _ = guard(|| self.run_round(bodies));
        }
        (!self.is_in_round).then_some(outcome)
    }

    /// Timely panics as it lets go of broken sockets, so each piece goes under a guard of its own.
    pub fn close(self) {
        let Self { input, worker, threads, .. } = self;
        for piece in [Box::new(input) as Box<dyn Any>, Box::new(worker), Box::new(threads)] {
            let _ = guard(|| {
                drop(piece);
                Ok(())
            });
        }
    }

    /// Lets timely notice a lost worker.
    pub fn idle(&mut self) {
        self.worker.step();
    }

    /// The bodies that came, in the order of their senders.
    fn run_round(&mut self, bodies: Vec<(usize, Body)>) -> Result<Vec<ByteBuf>> {
        let round = self.round;
        let from = self.index;
        self.is_in_round = true;
        for (to, body) in bodies {
            self.sent_bytes += body.as_ref().map_or(0, |body| body.len() as u64);
            self.input.send(Envelope { round, from, to, body });
        }
        self.round += 1;
        self.input.advance_to(self.round);
        while self.probe.less_than(&self.round) {
            self.worker.step_or_park(Some(PARK));
        }
        let mut envelopes = Vec::from_iter(
            self.inbox.borrow_mut().extract_if(.., |envelope| envelope.round == round),
        );
        // A worker that is going down closes its input, which also lets the probe pass.
        if envelopes.len() != self.workers - 1 {
            return Err(Error::Unavailable("a worker has left".into()));
        }
        self.is_in_round = false;
        envelopes.sort_by_key(|envelope| envelope.from);
        let bodies = envelopes
            .into_iter()
            .map(|envelope| envelope.body)
            .collect::<std::result::Result<_, _>>();
        self.has_failed = bodies.is_err();
        bodies.map_err(|(code, message)| {
            with_failure(Failure::try_from(code).unwrap_or_default(), message)
        })
    }
}
