//! Whether the host's steps around a run can live with it.
//!
//! The engine takes all its input at once, and gives back objects and bulks, with at most the
//! history of the input traverser that each came from.

use std::ops::Range;

use crate::bind::{Binder, Feature, Pull};
use crate::refusal::{Result, refuse, require};

/// Refuses unless the steps of `range`, which `run` has bound, can be replaced as one.
pub fn check(run: &Binder, range: Range<usize>) -> Result<()> {
    run.pending.expect_usable()?;
    run.pending.must_drain.as_ref().map_or(Ok(()), refuse)?;
    check_later_steps(run, range.clone())?;
    check_reading_ahead(run, range)
}

/// Whether each result must carry on the history of the host's traverser that it came from.
pub fn keeps_origins(run: &Binder, Range { start, end }: Range<usize>) -> bool {
    let outline = &run.env.outline;
    let has_history = outline.before(start, Feature::Labels) || outline.sees_path(end);
    start > 0 && !run.boundary.reduces && has_history && outline.from(end, Feature::Consumes)
}

fn check_later_steps(run: &Binder, range: Range<usize>) -> Result<()> {
    let Binder { env, boundary, stream, .. } = run;
    let end = range.end;
    let later = |feature| env.outline.from(end, feature);
    for side_effect in &run.ledger().side_effects {
        let is_split = side_effect.first_writer < end && end <= side_effect.last_writer;
        let key = &side_effect.filled.key;
        require(!is_split, format_args!("a later step on the host fills '{key}' too"))?;
    }
    let may_read_sack = env.outline.before(end, Feature::Sack)
        && (later(Feature::Sack) || later(Feature::Lambda))
        || env.options.sack.is_some() && run.anywhere(Feature::Lambda);
    require(!may_read_sack, "a later step on the host may read the sack")?;
    let loses_label = boundary.hides_labels && later(Feature::Consumes)
        || boundary.drops_history && keeps_origins(run, range);
    require(!loses_label, "a later step may read an earlier label")?;
    require(
        boundary.path_entries <= 1 || !env.outline.sees_path(end),
        "a later step reads the path",
    )?;
    require(
        stream.is_distinct || !later(Feature::SeesMerges),
        "what a later local(), optional() or match() gives depends on which traversers the host has merged",
    )?;
    require(
        !env.options.is_strict || !later(Feature::Consumes) || run.has_host_order(),
        "outrigger.order is strict, and a later step on the host could see the engine's order",
    )
}

/// The host might have stopped early, or interleaved the steps before the run with those after it.
fn check_reading_ahead(run: &Binder, Range { start, end }: Range<usize>) -> Result<()> {
    let outline = &run.env.outline;
    if start == 0 || run.boundary.pull == Pull::Fully {
        return Ok(());
    }
    require(!outline.before(start, Feature::Endless), "an earlier repeat() may never end")?;
    let stops_early = run.boundary.pull == Pull::UpToALimit || outline.from(end, Feature::Limits);
    let is_seen = outline.anywhere(Feature::LazyEffect)
        || stops_early && outline.before(start, Feature::Lambda);
    require(!is_seen, "reading ahead would change a side effect")
}
