//! From a filter of the plan to a term that kernels can test.

use outrigger_graph::Source;
use outrigger_kernels::{Backend, Error, Ranges, Result, Term};
use outrigger_plan::{Attribute, Filter};

use crate::batch::Domain;
use crate::context::Context;

/// The term for `filter` on the rows of `domain`.
pub fn term<B: Backend>(
    context: &Context<B>,
    domain: &Domain<B>,
    filter: &Filter,
) -> Result<Term<B>> {
    let Filter { attribute, condition } = filter;
    let source = match (attribute, domain) {
        (Attribute::Identity, Domain::Values(column)) => {
            let keys = condition.passing_keys(&column.codec)?;
            let keys = if condition.is_negated() { keys.complement() } else { keys };
            return Ok(Term::on_keys(column.keys.clone(), keys));
        }
        (Attribute::Identity, _) => &Source::Id,
        (Attribute::Column(source), _) => source,
        (Attribute::Degree(_), _) => return Err(Error::invalid("a degree cannot be used here")),
    };
    condition.term(&context.snapshot, domain.element()?, source)?.resident(&context.backend)
}

/// The counts that are not zero, or if false, zero alone.
pub fn with_hits(wanted: bool) -> Ranges {
    (if wanted { 1..=u64::MAX } else { 0..=0 }).into()
}
