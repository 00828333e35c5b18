use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use outrigger_exec::{Context, Results, execute};
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Cancel, Error, Result};
use outrigger_plan::Source;
use outrigger_proto::{Device, Profile, Query, ResultBatch};

use crate::catalogue::Entry;
use crate::failure::panic_if_asked;
use crate::{Engine, guard};

/// The results of a query. It works only inside [`next`](Self::next), so a slow reader slows the
/// query and nothing piles up. Its memory is freed with the last batch, on an error, or on drop.
pub struct Cursor {
    running: Option<(Box<dyn Results>, Counted)>,
    profile: bool,
    started: bool,
}

impl Engine {
    /// Checks and prepares a query, and pins its snapshot.
    pub fn query(&self, query: Query, cancel: Cancel) -> Result<Cursor> {
        guard(|| {
            let Entry { snapshot, budget } = self.catalogue.get(&query.snapshot)?;
            if query.device() == Device::Cuda {
                return Err(Error::Declined("this build has no CUDA back end".into()));
            }
            let input = query.input.as_ref();
            let source = input.map_or_else(Source::default, |input| Source {
                ordered: input.ordered,
                origins: input.origins,
            });
            let stages = outrigger_plan::stages(query.plan.unwrap_or_default(), source)?;
            let cpu = Cpu::new(self.workers.clone(), budget.clone(), cancel);
            let results = execute(Context::new(cpu, snapshot, budget), &stages, input)?;
            Ok(Cursor {
                running: Some((results, self.cursors.enter())),
                profile: query.profile,
                started: false,
            })
        })
    }
}

impl Cursor {
    /// The next batch, or `None` after the last or after an error.
    pub fn next_batch(&mut self) -> Result<Option<ResultBatch>> {
        let Some((mut results, counted)) = self.running.take() else {
            return Ok(None);
        };
        guard(|| {
            panic_if_asked(if std::mem::replace(&mut self.started, true) {
                "stream"
            } else {
                "query"
            });
            let mut batch = results.next()?;
            if !batch.last {
                self.running = Some((results, counted));
            } else if self.profile {
                batch.profile = Some(Profile { device: "cpu".into(), stages: results.profile() });
            }
            Ok(Some(batch))
        })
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
