//! From a filter of the plan to a term that kernels can test.

use std::sync::Arc;

use outrigger_graph::{Codec, Source};
use outrigger_kernels::{Backend, Ranges, Result, Term};
use outrigger_plan::Filter;
use outrigger_proto::Element;

use crate::batch::Domain;
use crate::context::Context;
use crate::operand;

/// The term for `filter` on the rows of `domain`.
pub fn term<B: Backend>(
    context: &Context<B>,
    domain: &Domain<B>,
    filter: &Filter,
) -> Result<Term<B>> {
    let Filter { attribute, condition } = filter;
    let on_rows = |ranges| Ok(Term { keys: None, ranges: Arc::new(ranges) });
    if let (Some(Source::Label), Domain::Elements(Element::Edge)) = (attribute.source(), domain) {
        let topology = &context.snapshot.topology;
        let codes = condition.passing_keys(&Codec::texts(topology.labels.clone()))?;
        return on_rows(topology.edges_with(&codes));
    }
    let Some(column) = operand::column(context, domain, attribute)? else {
        return on_rows(condition.passing_rows_of_nothing());
    };
    Ok(Term { ranges: Arc::new(condition.passing_keys(&column.codec)?), keys: Some(column.keys) })
}

/// The counts that are not zero, or if false, zero alone.
pub fn with_hits(wanted: bool) -> Ranges {
    (if wanted { 1..=u64::MAX } else { 0..=0 }).into()
}
