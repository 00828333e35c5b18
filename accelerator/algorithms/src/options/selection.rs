//! `has()` steps that are given as an option, compiled to ranges of keys.

use outrigger_graph::{Snapshot, Source};
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Result, Term};
use outrigger_object::Condition;
use outrigger_proto::{Element, Step, step::Kind};

/// Tests that an element must all pass.
#[derive(Clone, Default)]
pub struct Selection(Vec<Term<Cpu>>);

impl Selection {
    /// `None` if some step is not a filter on a label, an id or a property.
    pub fn compile(snapshot: &Snapshot, element: Element, steps: &[Step]) -> Result<Option<Self>> {
        let mut tests = Vec::new();
        for step in steps {
            let Some(Kind::Filter(filter)) = &step.kind else { return Ok(None) };
            let Some(source) = filter.operand.as_ref().and_then(Source::of) else {
                return Ok(None);
            };
            let Some(test) = &filter.test else { return Ok(None) };
            tests.push(Condition::try_from(test)?.term(snapshot, element, &source)?);
        }
        Ok(Some(Self(tests)))
    }

    pub fn is_everything(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn holds(&self, row: u32) -> bool {
        self.0.iter().all(|term| term.passes(row))
    }
}
