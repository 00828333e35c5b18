//! A query, from its message to its last batch.
//!
//! It is planned once, and pins its snapshot until it ends. If the GPU fails, the CPU runs the same plan
//! again with the same seed, and skips the batches that have gone.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use outrigger_exec::{Context, Fetched, Results, Scene, execute};
use outrigger_graph::Snapshot;
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::cuda::{self, Cuda};
use outrigger_kernels::{Backend, Budget, Cancel, Error, Result};
use outrigger_plan::{Effort, Planned, Source};
use outrigger_proto::{Input, Profile, Query, ResultBatch, Semantics, StageProfile, Traffic};
use prost::Message;

use crate::catalogue::Entry;
use crate::failure::panic_if_asked;
use crate::gpu::Choice;
use crate::strings::{batches, strings_of};
use crate::{Engine, Graph, guard};

/// The results of a query. It works only inside [`next_batch`](Self::next_batch), so a slow reader
/// slows the query and nothing piles up. Its memory is freed with the last batch, on an error, or
/// on drop.
pub struct Cursor {
    running: Option<Box<Running>>,
    /// Instead, for a query that lists the strings of a column.
    strings: Option<Box<dyn Iterator<Item = ResultBatch> + Send>>,
}

struct Running {
    engine: Engine,
    entry: Entry,
    semantics: Semantics,
    seed: u64,
    planned: Planned,
    input: Option<Input>,
    cancel: Cancel,
    profile: bool,
    /// Set while the query runs on the GPU.
    gpu: Option<Cuda>,
    /// Started by the first batch, and again if the CPU takes over.
    results: Option<Box<dyn Results>>,
    device_name: String,
    traffic: Option<Arc<cuda::Traffic>>,
    warning: String,
    sent: Sent,
    _counted: Counted,
}

/// How many batches have gone, and a digest of those that came from the GPU.
#[derive(Default)]
struct Sent {
    batches: usize,
    digest: DefaultHasher,
}

impl Engine {
    /// Checks a query, pins its snapshot, and picks its device.
    pub fn query(&self, query: Query, cancel: Cancel) -> Result<Cursor> {
        let entry = self.catalogue.get(&query.snapshot)?;
        match &query.strings {
            Some(column) => guard(|| strings_of(&entry.snapshot, column).map(Cursor::of_strings)),
            None => self.start(entry, query, cancel),
        }
    }

    /// As [`query`](Self::query), on a named graph, and within a budget of its own.
    pub fn query_graph(
        &self,
        graph: &Graph,
        query: Query,
        budget: Budget,
        cancel: Cancel,
    ) -> Result<Cursor> {
        self.start(Entry { budget, ..graph.entry.clone() }, query, cancel)
    }

    /// Likewise, on a snapshot that the caller holds.
    pub fn query_snapshot(
        &self,
        snapshot: Arc<Snapshot>,
        query: Query,
        budget: Budget,
        cancel: Cancel,
    ) -> Result<Cursor> {
        self.start(Entry::new(snapshot, budget), query, cancel)
    }

    fn start(&self, entry: Entry, query: Query, cancel: Cancel) -> Result<Cursor> {
        guard(|| {
            let device = query.device();
            let Query { plan, input, profile, seed, .. } = query;
            let source = input.as_ref().map_or_else(Source::default, |input| Source {
                ordered: input.ordered,
                origins: input.origins,
                element: Some(input.element()),
                rows: input.indices.len() / size_of::<u32>(),
            });
            let plan = plan.unwrap_or_default();
            let semantics = plan.semantics();
            let choices = entry.snapshot.derived();
            let planned = outrigger_plan::optimise(plan, source, &entry.snapshot, &choices)?;
            let choice = self.gpu.choose(device, || planned.work as u64);
            let mut running = Running {
                engine: self.clone(),
                entry,
                semantics,
                seed,
                planned,
                input,
                cancel,
                profile,
                gpu: None,
                results: None,
                device_name: "cpu".into(),
                traffic: None,
                warning: String::new(),
                sent: Sent::default(),
                _counted: self.cursors.enter(),
            };
            match choice {
                Choice::Cpu => {}
                Choice::Cuda(device) => running.use_gpu(device),
                Choice::CpuInstead(why) => running.use_cpu_because(why),
            }
            Ok(Cursor { running: Some(running.into()), strings: None })
        })
    }
}

impl Cursor {
    /// The reply to a query for the strings of a column.
    pub fn of_strings(strings: impl Iterator<Item = String> + Send + 'static) -> Self {
        Self { running: None, strings: Some(Box::new(batches(strings))) }
    }

    /// The next batch, or `None` after the last or after an error.
    pub fn next_batch(&mut self) -> Result<Option<ResultBatch>> {
        let Some(mut running) = self.running.take() else {
            return guard(|| Ok(self.strings.as_mut().and_then(Iterator::next)));
        };
        guard(|| {
            panic_if_asked(if running.sent.batches == 0 { "query" } else { "stream" });
            let batch = running.next()?;
            self.running = (!batch.last).then_some(running);
            Ok(Some(batch))
        })
    }

    /// Instead of [`next_batch`](Self::next_batch), for a reader in this process.
    pub fn next_columns(&mut self) -> Result<Option<Fetched>> {
        let Some(running) = &mut self.running else {
            return Ok(None);
        };
        let columns = guard(|| running.next_columns());
        if !matches!(columns, Ok(Some(_))) {
            self.running = None;
        }
        columns
    }

    /// Runs a query that asks for a profile to its end, and drops its results.
    pub fn into_profile(self) -> Result<Profile> {
        let mut running = self.running.ok_or(Error::Cancelled)?;
        guard(|| {
            while running.next_columns()?.is_some() {}
            Ok(running.profile())
        })
    }
}

impl Running {
    fn use_gpu(&mut self, device: Arc<cuda::Device>) {
        self.device_name = format!("cuda:{} ({})", device.ordinal(), device.info.name);
        let cuda =
            self.gpu.insert(Cuda::new(device, self.entry.budget.clone(), self.cancel.clone()));
        self.traffic = Some(cuda.traffic());
    }

    fn use_cpu_because(&mut self, why: String) {
        self.gpu = None;
        self.results = None;
        self.device_name = format!("cpu, because {why}");
        self.warning = why;
    }

    fn next(&mut self) -> Result<ResultBatch> {
        let mut batch = match guard(|| self.pull()) {
            Err(cause) if self.leaves_gpu_for(&cause) => {
                self.skip_what_was_sent()?;
                self.pull()?
            }
            outcome => outcome?,
        };
        self.sent.batches += 1;
        if self.gpu.is_some() {
            self.sent.digest(&batch);
            if batch.last {
                self.engine.gpu.succeeded();
            }
        }
        batch.warning = std::mem::take(&mut self.warning);
        batch.profile = (batch.last && self.profile).then(|| self.profile());
        Ok(batch)
    }

    fn next_columns(&mut self) -> Result<Option<Fetched>> {
        panic_if_asked("query");
        let columns = match guard(|| self.results()?.next_columns()) {
            Err(cause) if self.leaves_gpu_for(&cause) && self.sent.batches == 0 => {
                self.results()?.next_columns()
            }
            outcome => outcome,
        };
        self.sent.batches += 1;
        columns
    }

    /// The driver's bindings panic on a missing symbol, which is the device's failure too.
    fn leaves_gpu_for(&mut self, cause: &Error) -> bool {
        let is_the_gpus = self.gpu.is_some()
            && matches!(cause, Error::Device(_) | Error::DeviceMemory(_) | Error::Internal(_));
        if is_the_gpus {
            self.engine.gpu.failed(cause);
            self.use_cpu_because(format!("the GPU could not finish: {cause}"));
        }
        is_the_gpus
    }

    fn pull(&mut self) -> Result<ResultBatch> {
        self.results()?.next()
    }

    fn results(&mut self) -> Result<&mut Box<dyn Results>> {
        let results = match (self.results.take(), &self.gpu) {
            (Some(results), _) => results,
            (None, Some(cuda)) => self.start(cuda.clone())?,
            (None, None) => self.start(self.cpu())?,
        };
        Ok(self.results.insert(results))
    }

    fn start(&self, backend: impl Backend) -> Result<Box<dyn Results>> {
        let Entry { snapshot, budget, .. } = self.entry.clone();
        let scene = Scene::new(snapshot, budget, self.semantics, self.seed);
        execute(
            Context::new(backend, self.cpu(), scene, self.profile),
            &self.planned.stages,
            self.input.as_ref(),
        )
    }

    fn cpu(&self) -> Cpu {
        self.engine.cpu(self.entry.budget.clone(), self.cancel.clone())
    }

    /// Both back ends give the same batches, so the CPU can go on from where the GPU stopped.
    fn skip_what_was_sent(&mut self) -> Result<()> {
        let mut again = Sent::default();
        for _ in 0..self.sent.batches {
            again.digest(&self.pull()?);
        }
        if again.digest.finish() != self.sent.digest.finish() {
            return Err(Error::Device(
                "the GPU failed, and the results that it had given differ from the CPU's".into(),
            ));
        }
        Ok(())
    }

    fn profile(&self) -> Profile {
        let read = |counter: &AtomicU64| counter.load(Ordering::Relaxed);
        let measured = self.results.iter().flat_map(|results| results.profile());
        let estimates = self.planned.estimate(&self.entry.snapshot, Effort::Samples).rows;
        Profile {
            device: self.device_name.clone(),
            stages: measured
                .zip(estimates)
                .map(|(stage, estimated_rows)| StageProfile { estimated_rows, ..stage })
                .collect(),
            rules: self.planned.rules.iter().map(|&rule| rule.into()).collect(),
            was_cached: self.planned.was_cached,
            statistics_nanos: self.entry.snapshot.statistics_nanos(),
            traffic: self.traffic.as_ref().map(|traffic| Traffic {
                snapshot_bytes: read(&traffic.snapshot_bytes),
                uploaded_bytes: read(&traffic.uploaded_bytes),
                downloaded_bytes: read(&traffic.downloaded_bytes),
                synchronisations: read(&traffic.synchronisations),
                launches: read(&traffic.launches),
            }),
        }
    }
}

impl Sent {
    fn digest(&mut self, batch: &ResultBatch) {
        batch.encode_to_vec().hash(&mut self.digest);
    }
}

/// Counts the queries that hold memory.
#[derive(Default)]
pub struct Census(AtomicU64);

struct Counted(Arc<Census>);

impl Census {
    pub fn count(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    fn enter(self: &Arc<Self>) -> Counted {
        self.0.fetch_add(1, Ordering::Relaxed);
        Counted(self.clone())
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.0.fetch_sub(1, Ordering::Relaxed);
    }
}
