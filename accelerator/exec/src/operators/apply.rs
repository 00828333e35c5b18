//! The stages that make one boxed object for each traverser.

use std::collections::BTreeMap;

use outrigger_graph::{Column, ColumnBuilder};
use outrigger_kernels::{Backend, Error, Result};
use outrigger_object::{Call, Form, Labels, Number, Object};
use outrigger_plan::{self as plan, Apply, ArgumentValue, Slot};
use outrigger_proto::{Function, ValueType};

use super::arithmetic;
use crate::batch::{Batch, Domain};
use crate::context::Context;
use crate::objects::Objects;
use crate::operator::{Operator, each};

/// An argument, for the positions of one batch.
struct Argument {
    source: Source,
    presence: Option<Objects>,
    key: Option<Object>,
}

enum Source {
    Constant(Object),
    Saved(Objects),
}

impl Argument {
    fn new<B: Backend>(
        context: &Context<B>,
        batch: &Batch<B>,
        argument: &plan::Argument,
    ) -> Result<Self> {
        let saved = |slot| batch.entry(slot)?.batch().objects(context);
        Ok(Self {
            source: match &argument.value {
                ArgumentValue::Constant(value) => Source::Constant(context.instantiate(value)?),
                ArgumentValue::Saved(slot) => Source::Saved(saved(*slot)?),
            },
            presence: argument.presence.map(saved).transpose()?,
            key: argument.key.as_ref().map(|key| context.instantiate(key)).transpose()?,
        })
    }

    fn at<B: Backend>(&self, context: &Context<B>, at: usize) -> Result<Option<Object>> {
        if self.presence.as_ref().is_some_and(|presence| presence[at] == Number::long(0).into()) {
            return Ok(None);
        }
        let value = match &self.source {
            Source::Constant(constant) => constant.clone(),
            Source::Saved(objects) => objects[at].clone(),
        };
        self.key.clone().map_or(Ok(value.clone()), |key| context.entry(key, value)).map(Some)
    }
}

pub fn apply<B: Backend>(
    context: &Context<B>,
    apply: Apply,
    is_in_child: bool,
) -> Result<Box<dyn Operator<B>>> {
    let call = Call::new(context, &apply.function, is_in_child)?;
    Ok(each(move |context, batch: Batch<B>| {
        let batch = batch.compact(context)?;
        if let Some(results) = arithmetic::on_columns(context, &batch, &apply)? {
            return Ok(Some(results));
        }
        if batch.len() == 0 {
            return Ok(None);
        }
        let objects = batch.objects(context)?;
        let sources =
            apply.arguments.iter().map(|argument| Argument::new(context, &batch, argument));
        let sources: Vec<_> = sources.collect::<Result<_>>()?;
        let mut arguments = Vec::with_capacity(sources.len());
        let mut has_result = Vec::with_capacity(objects.len());
        let results = Objects::build(context, objects.len(), |at| {
            arguments.clear();
            for source in &sources {
                arguments.extend(source.at(context, at)?);
            }
            let result = call.apply(context, &objects[at], &arguments)?;
            has_result.push(result.is_some());
            Ok(result)
        })?;
        let kept = batch.keep_if(context, |at| Ok(has_result[at]))?;
        Ok(Some(match apply.function.name {
            _ if apply.is_filter => kept,
            Function::AsDate | Function::DateAdd | Function::DateDiff => {
                kept.moved(results.len(), Domain::Values(column_of(context, &results)?))
            }
            _ => kept.moved_to(results),
        }))
    }))
}

/// For a function that gives only values, so that the steps after it run in the kernels.
fn column_of<B: Backend>(context: &Context<B>, values: &[Object]) -> Result<Column<B>> {
    let mut column = ColumnBuilder::new(&context.budget, ValueType::Long);
    for (row, object) in values.iter().enumerate() {
        let typed = object.typed_value();
        let (value, value_type) =
            typed.ok_or_else(|| Error::invalid("a function gives no value"))?;
        column.add(row, value, value_type)?;
    }
    context.upload(column.finish()?)
}

/// The objects of each entry of `slot`, oldest first.
fn entries<B: Backend>(context: &Context<B>, batch: &Batch<B>, slot: Slot) -> Result<Vec<Objects>> {
    let entries = batch.history.iter().filter(|entry| entry.slot == slot);
    entries.map(|entry| entry.batch().objects(context)).collect()
}

/// Each label is saved just after the entry of the path that has it.
pub fn path<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    names: &BTreeMap<Slot, String>,
) -> Result<Batch<B>> {
    let batch = batch.compact(context)?;
    let mut labels: Vec<Vec<String>> = Vec::new();
    for entry in &batch.history {
        match (names.get(&entry.slot), labels.last_mut()) {
            _ if entry.slot == Slot::PATH => labels.push(Vec::new()),
            (Some(name), Some(last)) if !last.contains(name) => last.push(name.clone()),
            _ => {}
        }
    }
    let labels = Labels::from(labels);
    let entries = entries(context, &batch, Slot::PATH)?;
    let paths = Objects::build(context, batch.len(), |at| {
        let items = entries.iter().map(|entry| entry[at].clone()).collect();
        context.nest(Form::Path, items, Some(labels.clone())).map(Some)
    })?;
    Ok(batch.moved_to(paths))
}

/// `Pop.all`.
pub fn load_all<B: Backend>(context: &Context<B>, batch: Batch<B>, slot: Slot) -> Result<Batch<B>> {
    let batch = batch.compact(context)?;
    let entries = entries(context, &batch, slot)?;
    let lists = Objects::build(context, batch.len(), |at| {
        if entries.len() > 1 {
            entries.iter().try_for_each(|entry| entry[at].expect_equality())?;
        }
        if entries.windows(2).any(|pair| pair[0][at] == pair[1][at]) {
            return Err(Error::Declined(
                "the host may count one object with one label twice, or once".into(),
            ));
        }
        context
            .nest(Form::List, entries.iter().map(|entry| entry[at].clone()).collect(), None)
            .map(Some)
    })?;
    Ok(batch.moved_to(lists))
}
