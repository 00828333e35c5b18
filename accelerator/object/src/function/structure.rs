//! Making maps and paths, and taking them apart.

use outrigger_kernels::Result;
use outrigger_proto::Function;

use super::{argument, unfit};
use crate::{Form, Labels, Object, OrderedSet, Scene, declined};

pub fn apply(
    scene: &Scene,
    function: Function,
    object: &Object,
    arguments: &[Object],
) -> Result<Option<Object>> {
    let result = match function {
        Function::Map => scene.map(arguments)?,
        Function::ValueMap => {
            let wrapped = |entry: &Object| match entry.entry() {
                Some((key @ Object::Text(_), value)) if value.form().is_none() => {
                    scene.entry(key.clone(), scene.list([value.clone()])?)
                }
                _ => Ok(entry.clone()),
            };
            scene.map(&arguments.iter().map(wrapped).collect::<Result<Vec<_>>>()?)?
        }
        Function::Select => {
            return Ok(object.get(argument(arguments, 0)?).or(arguments.get(1)).cloned());
        }
        Function::Keys | Function::MapValues => column(scene, function, object)?,
        Function::First | Function::Mixed => match (function, object.unfolded()?) {
            (Function::First, [first, ..]) | (_, [first]) => first.clone(),
            (_, [first, ..])
                if first.form() == Some(Form::List) || matches!(first, Object::Opaque(_)) =>
            {
                return declined("the host adds to the list that Pop.mixed meets first");
            }
            _ => object.clone(),
        },
        Function::SubPath => {
            sub_path(scene, object, argument(arguments, 0)?, argument(arguments, 1)?)?
        }
        Function::Relabel => {
            let items = object.unfolded()?;
            let (_, labels) = path(argument(arguments, 0)?)?;
            if items.len() != labels.len() {
                return Ok(None);
            }
            scene.nest(Form::Path, items.to_vec(), Some(labels.clone()))?
        }
        _ => {
            let (items, _) = path(object)?;
            items.iter().try_for_each(Object::expect_equality)?;
            let is_simple = items.iter().collect::<OrderedSet<_>>().len() == items.len();
            return Ok(is_simple.then_some(Object::Null));
        }
    };
    Ok(Some(result))
}

fn path(object: &Object) -> Result<(&[Object], &Labels)> {
    match object {
        Object::Nested(nested) if let Some(labels) = &nested.labels => Ok((&nested.items, labels)),
        _ => declined("a step that needs a path meets something else"),
    }
}

fn column(scene: &Scene, function: Function, object: &Object) -> Result<Object> {
    let is_keys = function == Function::Keys;
    if let Some((key, value)) = object.entry() {
        return Ok(if is_keys { key } else { value }.clone());
    }
    match (object.items_if(&[Form::Map]), path(object)) {
        (Some(entries), _) if is_keys => {
            scene.set(entries.iter().filter_map(|entry| Some(entry.entry()?.0)))
        }
        (Some(entries), _) => {
            scene.list(entries.iter().filter_map(|entry| Some(entry.entry()?.1.clone())))
        }
        (_, Ok((_, labels))) if is_keys => {
            let set = |names: &Vec<String>| {
                scene.set(&names.iter().map(|name| name.as_str().into()).collect::<Vec<_>>())
            };
            scene.list(labels.iter().map(set).collect::<Result<Vec<_>>>()?)
        }
        (_, Ok((items, _))) => scene.list(items.to_vec()),
        _ => unfit(function),
    }
}

fn sub_path(scene: &Scene, object: &Object, from: &Object, to: &Object) -> Result<Object> {
    let (items, labels) = path(object)?;
    let place = |label: &Object, otherwise| match label {
        Object::Text(label) => {
            labels.iter().rposition(|names| names.iter().any(|name| **name == **label))
        }
        _ => otherwise,
    };
    match (place(from, Some(0)), place(to, items.len().checked_sub(1))) {
        (Some(from), Some(to)) if from <= to => {
            scene.nest(Form::Path, items[from..=to].to_vec(), Some(labels[from..=to].into()))
        }
        _ => declined("from() and to() name no part of the path"),
    }
}
