//! The functions of lists and sets.

use outrigger_kernels::Result;
use outrigger_proto::Function;

use super::{argument, unfit};
use crate::{Form, Number, Object, OrderedSet, Scene};

pub fn apply(
    scene: &Scene,
    function: Function,
    object: &Object,
    arguments: &[Object],
) -> Result<Object> {
    let indexed = || {
        Ok(object.unfolded()?.iter().cloned().zip((0..).map(|at| Object::from(Number::int(at)))))
    };
    match function {
        Function::ListOf => scene.list([object.clone()]),
        Function::IndexList => {
            let pairs = indexed()?.map(|(item, at)| scene.list([item, at]));
            scene.list(pairs.collect::<Result<Vec<_>>>()?)
        }
        Function::IndexMap => {
            let entries = indexed()?.map(|(item, at)| scene.entry(at, item));
            scene.map(&entries.collect::<Result<Vec<_>>>()?)
        }
        Function::Reverse => match (object, object.iterable()) {
            (Object::Text(text), _) => Ok(text.chars().rev().collect::<String>().as_str().into()),
            (_, Some(items)) => scene.list(items.iter().rev().cloned()),
            _ => Ok(object.clone()),
        },
        _ => {
            let other = argument(arguments, 0)?;
            let maps = object.items_if(&[Form::Map]).zip(other.items_if(&[Form::Map]));
            match (maps, object.iterable().zip(other.iterable())) {
                (Some((a, b)), _) if function == Function::Merge => scene.map(a.iter().chain(b)),
                (_, Some((a, b))) => of_two(scene, function, a, b),
                _ => unfit(function),
            }
        }
    }
}

fn of_two(scene: &Scene, function: Function, a: &[Object], b: &[Object]) -> Result<Object> {
    fn those<'a>(
        items: &'a [Object],
        are_in: bool,
        other: &'a [Object],
    ) -> impl Iterator<Item = &'a Object> {
        let other: OrderedSet<_> = other.iter().collect();
        items.iter().filter(move |item| other.contains(item) == are_in)
    }
    if !matches!(function, Function::Combine | Function::Product) {
        a.iter().chain(b).try_for_each(Object::expect_equality)?;
    }
    match function {
        Function::Combine => scene.list([a, b].concat()),
        Function::Difference => scene.set(those(a, false, b)),
        Function::Disjunct => scene.set(those(a, false, b).chain(those(b, false, a))),
        Function::Intersect => scene.set(those(a, true, b)),
        Function::Merge => scene.set(a.iter().chain(b)),
        _ => {
            scene.check_len(3 * a.len() as u64 * b.len() as u64)?;
            let pairs = a.iter().flat_map(|a| b.iter().map(|b| scene.list([a.clone(), b.clone()])));
            scene.list(pairs.collect::<Result<Vec<_>>>()?)
        }
    }
}
