//! Arrow arrays of boxed objects.

use std::sync::Arc;

use arrow_array::{ArrayRef, ListArray, MapArray, NullArray, StructArray, UnionArray};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{Field, Fields};
use outrigger_graph::{Snapshot, Value};
use outrigger_kernels::{Error, Result};
use outrigger_object::Object;
use outrigger_proto::ValueType;

use crate::arrays::of_values;
use crate::internal;
use crate::types::{Class, Type, name_of, pair_of};

pub fn array(snapshot: &Snapshot, of: &Type, objects: &[&Object]) -> Result<ArrayRef> {
    let classes: Vec<_> = objects
        .iter()
        .map(|object| Ok(Type::least(snapshot, object)?.class()))
        .collect::<Result<_>>()?;
    if !matches!(of, Type::Union(_))
        && classes.iter().any(|&class| class != Class::Null && class != of.class())
    {
        return Err(Error::Internal(format!("a result is not of its column's type, {of:?}")));
    }
    let nulls = Some(NullBuffer::from_iter(classes.iter().map(|&class| class != Class::Null)));
    let items = || {
        objects
            .iter()
            .map(|object| if let Object::Nested(nested) = object { &nested.items[..] } else { &[] })
    };
    let offsets = || OffsetBuffer::from_lengths(items().map(<[_]>::len));
    let halves = |entry: &[Type; 2], pairs: Vec<&Object>| -> Result<[ArrayRef; 2]> {
        let half = |at: usize| {
            Vec::from_iter(
                pairs.iter().map(|pair| pair_of(pair).map_or(&Object::Null, |pair| &pair[at])),
            )
        };
        Ok([array(snapshot, &entry[0], &half(0))?, array(snapshot, &entry[1], &half(1))?])
    };
    Ok(match of {
        Type::Null => Arc::new(NullArray::new(objects.len())),
        Type::Value(own) => of_values(*own, objects.iter().map(|object| value(snapshot, object))),
        Type::List(item) => {
            list(array(snapshot, item, &Vec::from_iter(items().flatten()))?, offsets(), nulls)?
        }
        Type::Map { entry, has_null_key } => {
            map(halves(entry, items().flatten().collect())?, *has_null_key, offsets(), nulls)?
        }
        Type::Entry(entry) => Arc::new(record(
            ["key", "value"].into_iter().zip(halves(entry, objects.to_vec())?),
            objects.len(),
            nulls,
        )?),
        Type::Record(fields) => {
            let values = |key| {
                Vec::from_iter(
                    objects.iter().map(|object| object.get(key).unwrap_or(&Object::Null)),
                )
            };
            let columns: Vec<_> = fields
                .iter()
                .map(|(key, own)| Ok((name_of(key), array(snapshot, own, &values(key))?)))
                .collect::<Result<_>>()?;
            Arc::new(record(columns, objects.len(), nulls)?)
        }
        Type::Union(members) => union(snapshot, members, objects, &classes)?,
    })
}

fn value<'a>(snapshot: &'a Snapshot, object: &'a Object) -> Option<Value<'a>> {
    match object {
        Object::Element(element, row) => snapshot.table(*element).ids().ok()?.get(*row as usize),
        Object::Token(_) => Some(Value::Text(name_of(object))),
        _ => object.value(),
    }
}

fn field(name: &str, array: &ArrayRef) -> Field {
    Field::new(name, array.data_type().clone(), true)
}

fn record<'a>(
    columns: impl IntoIterator<Item = (&'a str, ArrayRef)>,
    len: usize,
    nulls: Option<NullBuffer>,
) -> Result<StructArray> {
    let (fields, arrays): (Vec<_>, _) =
        columns.into_iter().map(|(name, array)| (field(name, &array), array)).unzip();
    StructArray::try_new_with_length(fields.into(), arrays, nulls, len).map_err(internal)
}

fn list(
    items: ArrayRef,
    offsets: OffsetBuffer<i32>,
    nulls: Option<NullBuffer>,
) -> Result<ArrayRef> {
    Ok(Arc::new(
        ListArray::try_new(field("item", &items).into(), offsets, items, nulls)
            .map_err(internal)?,
    ))
}

pub fn map(
    [mut keys, values]: [ArrayRef; 2],
    has_null_key: bool,
    offsets: OffsetBuffer<i32>,
    nulls: Option<NullBuffer>,
) -> Result<ArrayRef> {
    if has_null_key {
        let len = keys.len();
        return list(
            Arc::new(record([("key", keys), ("value", values)], len, None)?),
            offsets,
            nulls,
        );
    } else if keys.data_type().is_null() {
        keys = of_values(ValueType::String, std::iter::empty());
    }
    let fields =
        Fields::from(vec![field("key", &keys).with_nullable(false), field("value", &values)]);
    let entries =
        StructArray::try_new(fields.clone(), vec![keys, values], None).map_err(internal)?;
    Ok(Arc::new(
        MapArray::try_new(
            Field::new_struct("entries", fields, false).into(),
            offsets,
            entries,
            nulls,
            false,
        )
        .map_err(internal)?,
    ))
}

/// A null goes with the first member.
fn union(
    snapshot: &Snapshot,
    members: &[Type],
    objects: &[&Object],
    classes: &[Class],
) -> Result<ArrayRef> {
    let mut shares = vec![Vec::new(); members.len()];
    let mut kinds = Vec::new();
    let mut offsets = Vec::new();
    for (object, class) in objects.iter().zip(classes) {
        let at = members.iter().position(|member| member.class() == *class).unwrap_or(0);
        kinds.push(at as i8);
        offsets.push(shares[at].len() as i32);
        shares[at].push(*object);
    }
    let arrays: Vec<_> = members
        .iter()
        .zip(&shares)
        .map(|(member, share)| array(snapshot, member, share))
        .collect::<Result<_>>()?;
    let fields = arrays
        .iter()
        .zip(0i8..)
        .map(|(array, kind)| (kind, Arc::new(field(&kind.to_string(), array))))
        .collect();
    Ok(Arc::new(
        UnionArray::try_new(fields, kinds.into(), Some(offsets.into()), arrays)
            .map_err(internal)?,
    ))
}
