//! The passes that every plan goes through, whichever way [`crate::search`] has written it.

use outrigger_graph::Snapshot;
use outrigger_kernels::Result;
use outrigger_proto::Rule;

use crate::estimate::{Effort, Estimates, estimate};
use crate::rules::{self, Rules};
use crate::slot::Slots;
use crate::source::Source;
use crate::stage::Stage;
use crate::{arrange, fuse, history};

/// A plan, ready to run.
pub struct Planned {
    /// In order.
    pub stages: Vec<Stage>,
    /// Those that changed it.
    pub rules: Vec<Rule>,
    /// Whether an earlier plan of its shape made the choices.
    pub was_cached: bool,
    /// Roughly, the rows and edges that it will touch.
    pub work: f64,
    pub(crate) source: Source,
}

impl Planned {
    /// What each stage is expected to give.
    pub fn estimate(&self, snapshot: &Snapshot, effort: Effort) -> Estimates {
        estimate(snapshot, &self.stages, self.source, effort)
    }
}

/// What is the same for every way to write one query.
pub struct Compiler<'a> {
    pub snapshot: &'a Snapshot,
    pub source: Source,
    /// The history that each result brings with it.
    pub results: Slots,
}

impl Compiler<'_> {
    pub fn compile(&self, stages: Vec<Stage>, rules: Rules) -> Result<Planned> {
        let mut stages = history::prune(stages, &self.results)?;
        fuse::apply(&mut stages);
        rules::rewrite(&mut stages, self.snapshot, self.source, &rules);
        let mut stages = arrange::arrange(stages, self.source, &rules)?;
        if stages.iter().any(|stage| stage.properties().may_decline_late) {
            stages.push(Stage::Hold);
        }
        let work = estimate(self.snapshot, &stages, self.source, Effort::Means).work;
        Ok(Planned { stages, rules: rules.fired(), was_cached: false, work, source: self.source })
    }
}
