//! Arithmetic on columns of doubles, which needs no boxed object.

use outrigger_graph::Codec;
use outrigger_kernels::{Backend, Keys, Result, Scratch, float_key};
use outrigger_plan::{Apply, Argument, ArgumentValue};
use outrigger_proto::{Function, ValueType};

use crate::batch::{Batch, Domain};
use crate::context::Context;

/// `None` unless it adds, subtracts or multiplies a saved column of numbers and that of a compact
/// batch, which promote to Doubles. NaN has rules of its own, so any gives `None` too.
pub fn on_columns<B: Backend>(
    context: &Context<B>,
    batch: &Batch<B>,
    apply: &Apply,
) -> Result<Option<Batch<B>>> {
    let operator: fn(f64, f64) -> f64 = match apply.function.name {
        Function::Plus => |a, b| a + b,
        Function::Minus => |a, b| a - b,
        Function::Times => |a, b| a * b,
        _ => return Ok(None),
    };
    let ([Argument { value: ArgumentValue::Saved(slot), presence: None, key: None }], false) =
        (&apply.arguments[..], apply.is_filter)
    else {
        return Ok(None);
    };
    let saved = batch.entry(*slot)?.batch();
    let (Domain::Values(left), Domain::Values(right)) = (&saved.domain, &batch.domain) else {
        return Ok(None);
    };
    let types = [left, right].map(|column| column.codec.value_type);
    if types[0].promoted_with(types[1]) != Some(ValueType::Double) {
        return Ok(None);
    }

    let lefts = saved.host_keys(context)?;
    let rights = batch.host_keys(context)?;
    let results = lefts
        .iter()
        .zip(rights.iter())
        .map(|(&a, &b)| float_key::encode(operator(left.codec.number(a), right.codec.number(b))));
    let results = Scratch::collect(&context.budget, results)?;
    let max_key = results.iter().copied().max().unwrap_or(0);
    if max_key == float_key::NAN {
        return Ok(None);
    }
    let keys = Keys::Wide(context.backend.upload(&results)?);
    Ok(Some(batch.clone().moved_to_values(keys, Codec::doubles(max_key))))
}
