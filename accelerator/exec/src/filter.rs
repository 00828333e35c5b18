//! From a filter of the plan to a term that kernels can test.

use std::sync::Arc;

use outrigger_graph::Codec;
use outrigger_kernels::{Backend, Error, Ranges, Result, Term};
use outrigger_object::passing_keys;
use outrigger_proto::{Element, Filter, filter::Test, operand::Kind};

use crate::batch::Domain;
use crate::{Context, operand};

/// The term for `filter` on the rows of `domain`.
pub fn term<B: Backend>(
    context: &Context<B>,
    domain: &Domain<B>,
    filter: &Filter,
) -> Result<Term<B>> {
    let kind = operand::kind(filter.operand.as_ref())?;
    let test = filter.test.as_ref().ok_or_else(|| Error::invalid("a filter has no test"))?;
    let on_rows = |ranges| Ok(Term { keys: None, ranges: Arc::new(ranges) });
    if let (Kind::Label(_), Domain::Elements(Element::Edge)) = (kind, domain) {
        let topology = &context.snapshot.topology;
        let codes = passing_keys(&Codec::texts(topology.labels.clone()), test)?;
        return on_rows(topology.edges_with(&codes));
    }
    let Some(column) = operand::column(context, domain, kind)? else {
        let nothing = Ranges::default();
        return on_rows(if *test == Test::Exists(false) { nothing.complement() } else { nothing });
    };
    Ok(Term { ranges: Arc::new(passing_keys(&column.codec, test)?), keys: Some(column.keys) })
}
