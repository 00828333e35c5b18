//! `property(key, traversal)` at the end of a host's traversal: the engine computes every value, and
//! the host's own step writes them. That is the same only if no write can change a later read.

use outrigger_proto::Trait;

use super::Rule;
use crate::bind::binder::Binder;
use crate::bind::children::Absence;
use crate::bind::outline::Feature;
use crate::refusal::{Result, refuse, require};
use crate::syntax::{Step, Term, text};

/// Begins every reason of a traversal that writes.
pub const WRITES: &str = "the traversal writes to the graph";

pub const RULES: &[Rule] = &[Rule::internal("property", property)];

/// Whether a client has written a step that would change the graph.
pub fn writes(step: &Step) -> bool {
    step.is_any(&["addV", "addE", "mergeV", "mergeE", "property", "drop", "io"])
}

fn property(binder: &mut Binder, step: &Step) -> Result<()> {
    let [key, value @ Term::Traversal(_)] = &step.arguments[..] else { return refuse(WRITES) };
    let key = key.text()?;
    let outline = &binder.env.outline;
    let at = binder.ledger().at;
    let is_sole_write = step.position.is_root
        && !outline.before(at, Feature::Writes)
        && !outline.from(at + 1, Feature::Consumes)
        && !step.children().flatten().any(|it| it.any_within(&|inner| inner.has(Trait::Writes)));
    let is_plain = !outline.anywhere(Feature::Lambda) && !outline.anywhere(Feature::Sack);
    require(is_sole_write && is_plain && binder.stream.shape.is_elements(), WRITES)?;
    require(binder.stream.is_distinct, format_args!("{WRITES}, maybe twice to one element"))?;
    // If the engine gives no value, the host runs the child on the element alone.
    let labels = &binder.stream.history.labels;
    let reads_label = |inner: &Step| inner.scope_keys.iter().any(|key| labels.contains_key(key));
    require(
        !step.any_within(&reads_label) && !outline.anywhere(Feature::NeedsPath),
        format_args!("{WRITES}, and its value needs a label or the path"),
    )?;
    let value = binder.by_child(Some(value))?;
    let field = binder.field(text(key), value, Absence::Omits)?;
    require(
        !reads_elsewhere(binder, key),
        format_args!("{WRITES}, and reads '{key}' of other elements"),
    )?;
    binder.move_to_map(vec![field])?;
    binder.boundary.computes_write = true;
    binder.boundary.only_reshapes = false;
    Ok(())
}

/// A traverser that never leaves its element reads that one's old value, and then writes it.
fn reads_elsewhere(binder: &Binder, key: &str) -> bool {
    let reads = &binder.ledger().reads;
    reads.every_key
        || reads.other_keys.contains(key)
        || !binder.stream.is_at_start && reads.start_keys.contains(key)
}
