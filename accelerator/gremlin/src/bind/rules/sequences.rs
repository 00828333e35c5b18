//! The steps that sort or merge traversers, and their local forms.

use outrigger_proto::{
    self as proto, Assign, DedupSlots, Function, SortKey, SortMap, Trait, Unit, ValueType, boxed,
    sort_map::Criterion, step::Kind,
};

use super::Rule;
use super::collections::map_items;
use super::labels::expect_present;
use crate::bind::binder::{Binder, STRICT};
use crate::bind::children::Absence;
use crate::bind::composite::Composite;
use crate::bind::expression::{Expression, apply, in_slot};
use crate::bind::outline::Feature;
use crate::bind::properties::Order;
use crate::refusal::{Result, misused, refuse, require};
use crate::schema::ColumnName;
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term, texts};

/// As TinkerPop's `barrier()`, which holds everything.
pub const WHOLE_BARRIER: u32 = i32::MAX as u32;
pub const BARRIER_REORDERS: &str = "a barrier would change the order of what was sorted";

pub const RULES: &[Rule] = &[
    Rule::new("dedup", "nothing, labels, or local", dedup).modulated("by").with(&[
        Trait::Barrier,
        Trait::FilteringBarrier,
        Trait::Filter,
    ]),
    Rule::new("order", "nothing, or local; by() takes asc or desc", order)
        .modulated("by")
        .with(&[Trait::Barrier, Trait::FilteringBarrier]),
    Rule::new("barrier", "nothing, or a size", |binder, step| barrier(binder, size(step)?))
        .with(&[Trait::Barrier, Trait::LocalBarrier, Trait::PassesOn]),
    // JanusGraph's barrier that merges only vertices.
    Rule::internal("vertexBarrier", |binder, step| match binder.stream.shape.element() {
        Some(proto::Element::Vertex) => barrier(binder, size(step)?),
        _ => Ok(()),
    }),
    // JanusGraph collects vertices for a later step to fetch together: with false, all of them.
    Rule::internal("prefetch", |binder, step| {
        if step.arguments.first().and_then(Term::kind) != Some(&boxed::Kind::Boolean(true)) {
            barrier(binder, WHOLE_BARRIER)?;
        }
        binder.boundary.only_prepares = true;
        Ok(())
    }),
];

fn size(step: &Step) -> Result<u32> {
    match &step.arguments[..] {
        [] => Ok(WHOLE_BARRIER),
        [size] => u32::try_from(size.integer()?).or_else(|_| misused()),
        _ => misused(),
    }
}

/// Merges equal traversers until `size` different ones are held, where that shows in their order.
pub fn barrier(binder: &mut Binder, size: u32) -> Result<()> {
    let stream = &binder.stream;
    let has_labels =
        if binder.has_host() { stream.has_labels } else { !stream.history.labels.is_empty() };
    binder.require_for_host(size > 0, "the barrier holds nothing")?;
    if has_labels || binder.anywhere(Feature::NeedsPath) {
        // TinkerPop merges only traversers with equal histories, which the engine does not compare.
        let is_exact = !binder.env.options.is_strict || stream.order == Order::None;
        require(is_exact, format_args!("{STRICT} what a barrier merges"))?;
        let keeps_order =
            stream.order != Order::Total || stream.is_distinct || stream.is_only_ranked;
        binder.require_for_host(keeps_order, BARRIER_REORDERS)?;
    } else if stream.is_ordered() {
        binder
            .require_for_host(binder.nesting.depth == 0 || stream.is_distinct, BARRIER_REORDERS)?;
        binder.add(Kind::Barrier(size))?;
    }
    if size == WHOLE_BARRIER {
        binder.boundary.drain();
    }
    Ok(())
}

/// For a step that keeps traversers by their order. Under strict order, a choice that the host
/// might make otherwise may only be counted.
pub fn choose_by_order(binder: &mut Binder, choice: &str) -> Result<()> {
    if binder.env.options.is_strict && !binder.has_host_order() {
        binder.pending.only_countable = Some(format!("{STRICT} {choice}"));
    }
    binder.use_order()
}

fn dedup(binder: &mut Binder, step: &Step) -> Result<()> {
    if step.is_local() {
        return binder.call(Function::Dedup, Vec::new());
    }
    let labels = texts(step.unscoped())?;
    let mut entries = Vec::new();
    for label in &labels {
        expect_present(binder, label)?;
        let child = binder.selected_child(label, "last", step.by(0))?;
        entries.push(binder.assign(child, Absence::Drops)?);
    }
    if let Some(Composite::Map { fields, .. }) = &binder.stream.composite {
        entries.extend(fields.iter().map(|field| field.saved));
    }
    let keeps_objects_apart = if labels.is_empty() && binder.stream.composite.is_none() {
        dedup_by(binder, step.by(0))?.identifies()
    } else {
        binder.add(Kind::DedupSlots(DedupSlots { entries }))?;
        labels.is_empty()
    };
    binder.stream.is_unmerged = true;
    if !keeps_objects_apart || binder.env.outline.has_history() {
        choose_by_order(binder, "which duplicate dedup() keeps")?;
    }
    Ok(())
}

fn dedup_by(binder: &mut Binder, by: Option<&Term>) -> Result<Expression> {
    let key = binder.key_by(by)?;
    if key.operand.slot == 0 {
        binder.add(Kind::Dedup(key.operand.clone()))?;
    } else {
        let entry = Assign { slot: binder.save_expression(&key)?, ..Assign::default() };
        binder.add(Kind::DedupSlots(DedupSlots { entries: vec![entry] }))?;
    }
    binder.stream.estimate.visit(key.cost);
    if let Some(element) = binder.stream.shape.element().filter(|_| !binder.nesting.is_in_scope) {
        binder.stream.estimate.dedup(binder.env.schema.rows(element));
    }
    binder.stream.is_distinct = true;
    Ok(key)
}

/// One `by()` of a sort.
struct By<'s> {
    key: Option<&'s Term>,
    descending: bool,
}

fn criteria(step: &Step) -> Result<Vec<By<'_>>> {
    let criteria = step.modulators.iter().map(|by| match &by.arguments[..] {
        [.., Term::Symbol("shuffle")] => refuse("the engine does not shuffle; use sample()"),
        [key @ .., Term::Symbol(order @ ("asc" | "desc"))] => {
            Ok(By { key: key.first(), descending: *order == "desc" })
        }
        [_, _] => misused(),
        key => Ok(By { key: key.first(), descending: false }),
    });
    let natural = By { key: None, descending: false };
    if step.modulators.is_empty() { Ok(vec![natural]) } else { criteria.collect() }
}

fn order(binder: &mut Binder, step: &Step) -> Result<()> {
    if !step.unscoped().is_empty() {
        return misused();
    } else if !step.is_local() {
        return sort(binder, step);
    } else if binder.stream.composite.is_some() {
        return sort_counts(binder, step);
    }
    // The items are sorted as traversers, and folded again.
    let layout = binder.stream.shape.layout();
    let original = in_slot(binder.save_current()?);
    binder.call(Function::Unsorted, Vec::new())?;
    map_items(binder, |items| sort(items, step))?;
    binder.call(Function::Sorted, vec![original])?;
    let keeps_layout = matches!(layout, Layout::List(_) | Layout::Map(_));
    binder.know_layout(if keeps_layout { layout } else { Layout::Any })
}

fn sort(binder: &mut Binder, step: &Step) -> Result<()> {
    let missing_last = step.position.is_folded && binder.env.dialect.folded_sorts_keep_missing();
    let mut keys = Vec::new();
    let mut has_no_ties = false;
    let mut cost = 0.0;
    for By { key, descending } in criteria(step)? {
        let key = binder.key_by(key)?;
        if step.is_local()
            && binder.has_host()
            && (key.shape.is_elements() || !key.shape.is_of_one_type())
        {
            expect_comparable(binder, &key)?;
        }
        require(
            !missing_last || key.operand.slot == 0 && key.shape.is_of_one_type(),
            "JanusGraph has rules of its own for sorting several types",
        )?;
        let mut sorted = key.shape.clone();
        if let Some(element) = key.shape.element() {
            // Elements sort by their ids.
            let ids = binder.env.schema.contents(element, &ColumnName::Id(Unit {}), None)?;
            sorted = Shape::Values(ids.columns);
            binder.boundary.reads_graph = true;
        }
        require(!sorted.has_type(ValueType::is_opaque), "only the host can sort these ids")?;
        has_no_ties |= key.identifies() && sorted.sorts_without_ties();
        cost += key.cost;
        keys.push(SortKey { operand: Some(key.operand), descending, missing_last });
    }
    binder.use_order()?;
    let is_total = has_no_ties && !binder.env.outline.has_history() || binder.has_host_order();
    require(
        is_total || !binder.env.options.is_strict,
        format_args!("{STRICT} the order of ties; end the sort with by(T.id)"),
    )?;
    binder.add(Kind::Order(proto::Order { keys }))?;
    binder.stream.order = if is_total { Order::Total } else { Order::Partial };
    binder.stream.estimate.sort(cost);
    binder.boundary.drain();
    Ok(())
}

/// Unlike `order()`, `order(local)` throws on what is not one of Java's Comparables.
fn expect_comparable(items: &mut Binder, key: &Expression) -> Result<()> {
    let comparable = items.in_scope(|child| {
        child.move_to_expression(key)?;
        child.filter_with(apply(Function::IsComparable, Vec::new()))
    })?;
    items.assign(comparable, Absence::Fails).map(drop)
}

/// Whether the step can work on the rows of a `groupCount()`, before they are one map.
pub fn sorts_or_limits_counts(step: &Step, is_sorted: bool) -> bool {
    let is_column = |by: &By| matches!(by.key, Some(Term::Symbol("keys" | "values")));
    let is_limit = |(low, high): (i64, i64)| low == 0 && (0..=i32::MAX.into()).contains(&high);
    match step.name.as_str() {
        _ if !step.is_local() => false,
        "order" => criteria(step).is_ok_and(|criteria| criteria.iter().all(is_column)),
        _ => is_sorted && step.is_range() && super::ranges::bounds(step).is_ok_and(is_limit),
    }
}

fn sort_counts(binder: &mut Binder, step: &Step) -> Result<()> {
    let criterion = |by: By| Criterion {
        by_counts: matches!(by.key, Some(Term::Symbol("values"))),
        descending: by.descending,
    };
    let criteria: Vec<_> = criteria(step)?.into_iter().map(criterion).collect();
    let by_keys = criteria.iter().any(|criterion| !criterion.by_counts);
    let keys = &binder.stream.shape;
    binder.require_for_host(
        !by_keys || keys.is_values() && !keys.has_type(|it| it == ValueType::RelationId),
        "the host sorts a map only by keys that are Comparable",
    )?;
    require(
        by_keys && keys.is_of_one_type() || !binder.env.options.is_strict,
        format_args!("{STRICT} the order of equal counts; end the sort with by(keys)"),
    )?;
    add_sort_map(binder, SortMap { criteria, limit: None })
}

pub fn add_sort_map(binder: &mut Binder, sort: SortMap) -> Result<()> {
    binder.add(Kind::SortMap(sort))?;
    binder.move_to(binder.stream.shape.clone());
    binder.stream.composite = Some(Composite::Counts { is_sorted: true });
    Ok(())
}
