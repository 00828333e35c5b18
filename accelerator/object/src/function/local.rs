//! The steps with `Scope.local`.

use std::cmp::Ordering;

use outrigger_kernels::Result;
use outrigger_proto::{Function, ValueType};

use super::{argument, integer, unfit};
use crate::total::{extreme, is_comparable};
use crate::{Form, Number, Object, Scene, declined};

const COLLECTIONS: &[Form] = &[Form::List, Form::Set, Form::Bag, Form::Map];

pub fn apply(
    scene: &Scene,
    function: Function,
    object: &Object,
    arguments: &[Object],
) -> Result<Option<Object>> {
    let len = || object.unfolded().map(|items| items.len() as i64);
    let result = match function {
        Function::Count => Number::long(len()?).into(),
        Function::Sum | Function::Mean => return add(scene, function, object.unfolded()?),
        Function::Min | Function::Max => {
            let wanted = if function == Function::Min { Ordering::Less } else { Ordering::Greater };
            let Some((first, rest)) = object.unfolded()?.split_first() else {
                return Ok(None);
            };
            extreme(first, first, wanted)?;
            rest.iter().try_fold(first.clone(), |best, next| extreme(next, &best, wanted))?
        }
        Function::Dedup => scene.set(object.unfolded()?)?,
        Function::Range => range(scene, object, integer(arguments, 0)?, integer(arguments, 1)?)?,
        Function::Tail => {
            range(scene, object, len()?.saturating_sub(integer(arguments, 0)?), len()?)?
        }
        Function::Sample => sample(scene, object, integer(arguments, 0)?.max(0) as usize)?,
        Function::IsComparable if !is_comparable(object) => return Ok(None),
        Function::IsComparable => Object::Null,
        Function::Unsorted if object.items_if(COLLECTIONS).is_some() => object.clone(),
        Function::Unsorted => scene.list([])?,
        _ => match argument(arguments, 0)? {
            input if input.form() == Some(Form::Map) => scene.map(object.unfolded()?)?,
            input if input.items_if(COLLECTIONS).is_some() => object.clone(),
            input => input.clone(),
        },
    };
    Ok(Some(result))
}

/// In the order of the items, with no bulk, and so by other rules than the global `sum()`.
fn add(scene: &Scene, function: Function, items: &[Object]) -> Result<Option<Object>> {
    let mut numbers = items.iter().filter(|item| **item != Object::Null);
    let Some(first) = numbers.next() else {
        return Ok((!items.is_empty()).then_some(Object::Null));
    };
    let mut sum = first.number()?;
    let mut count = 1;
    for next in numbers {
        sum = scene.calculate(Function::Plus, sum, next.number()?)?;
        count += 1;
    }
    if function == Function::Mean {
        // The host divides in the fractional type that is as wide as the sum and a Long.
        let count = match sum {
            Number::Decimal(_) => Number::long(count).cast(ValueType::BigDecimal)?,
            _ => Number::double(count as f64),
        };
        sum = scene.calculate(Function::Divide, sum, count)?;
    }
    Ok(Some(sum.into()))
}

/// `high` is -1 for no end.
fn range(scene: &Scene, object: &Object, low: i64, high: i64) -> Result<Object> {
    let Some(items) = object.iterable().or(object.items_if(&[Form::Map])) else {
        return Ok(object.clone());
    };
    let len = items.len() as i64;
    let end = if high == -1 { len } else { high.clamp(0, len) };
    let kept = &items[low.clamp(0, end) as usize..end as usize];
    match (object.form(), kept) {
        (Some(Form::Map), _) if high == -1 && low > len => unfit(Function::Range),
        (Some(Form::Map), _) => scene.map(kept),
        _ if scene.is_3_7() && high != -1 && high.checked_sub(low) == Some(1) => match kept {
            [sole] if *sole != Object::Null => Ok(sole.clone()),
            _ => declined("the host ends its stream where a range of one item is empty"),
        },
        (Some(Form::Set | Form::Bag), _) => scene.set(kept),
        _ => scene.list(kept.to_vec()),
    }
}

fn sample(scene: &Scene, object: &Object, count: usize) -> Result<Object> {
    let Some(items) = object.items_if(COLLECTIONS).filter(|items| items.len() > count) else {
        return Ok(object.clone());
    };
    let mut items = items.to_vec();
    for at in 0..count {
        let chosen = scene.random.borrow_mut().usize(at..items.len());
        items.swap(at, chosen);
    }
    items.truncate(count);
    if object.form() == Some(Form::Map) { scene.map(&items) } else { scene.list(items) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{answer, int, on_3_7, on_3_8};

    #[test]
    fn a_range_of_one_item_is_that_item_only_on_3_7() {
        let scene = on_3_7();
        let list = scene.list([int(1), int(2)]).unwrap();
        assert_eq!(answer(range(&scene, &list, 1, 2)), Some(int(2)));
        assert_eq!(answer(range(&scene, &list, 2, 3)), None);
        assert_eq!(answer(range(&on_3_8(), &list, 1, 2)), scene.list([int(2)]).ok());
    }
}
