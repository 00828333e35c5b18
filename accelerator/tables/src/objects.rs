//! Arrow arrays of boxed objects. The [`Type`] must have observed them all.

use std::sync::Arc;

use arrow_array::{ArrayRef, ListArray, MapArray, NullArray, StructArray, UnionArray};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{Field, Fields};
use outrigger_graph::Snapshot;
use outrigger_kernels::{Error, Result};
use outrigger_object::Object;
use outrigger_proto::ValueType;

use crate::arrays::of_values;
use crate::fields;
use crate::internal;
use crate::types::{Class, Type, name_of, pair_of, value_of};

pub fn array(snapshot: &Snapshot, of: &Type, objects: &[&Object]) -> Result<ArrayRef> {
    let classes = objects.iter().map(|object| Ok(Type::least(snapshot, object)?.class()));
    let classes = classes.collect::<Result<Vec<_>>>()?;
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
    let keys_and_values = |entry: &[Type; 2], pairs: Vec<&Object>| -> Result<[ArrayRef; 2]> {
        let side = |at: usize| {
            Vec::from_iter(
                pairs.iter().map(|pair| pair_of(pair).map_or(&Object::Null, |pair| &pair[at])),
            )
        };
        Ok([array(snapshot, &entry[0], &side(0))?, array(snapshot, &entry[1], &side(1))?])
    };
    Ok(match of {
        Type::Null => Arc::new(NullArray::new(objects.len())),
        Type::Value(scalar) => {
            let values = objects.iter().map(|object| value_of(snapshot, object));
            let values = values.collect::<Result<Vec<_>>>()?;
            of_values(scalar, values.into_iter().map(|typed| typed.map(|(value, _)| value)))?
        }
        Type::List(item) => {
            list(array(snapshot, item, &Vec::from_iter(items().flatten()))?, offsets(), nulls)?
        }
        Type::Map { entry, has_null_key } => map(
            keys_and_values(entry, items().flatten().collect())?,
            *has_null_key,
            offsets(),
            nulls,
        )?,
        Type::Entry(entry) => {
            let [keys, values] = keys_and_values(entry, objects.to_vec())?;
            Arc::new(record([("key", keys), ("value", values)], objects.len(), nulls)?)
        }
        Type::Record(fields) => {
            let mut columns = Vec::new();
            for (key, field_type) in fields {
                let values = objects.iter().map(|object| object.get(key).unwrap_or(&Object::Null));
                columns.push((name_of(key), array(snapshot, field_type, &Vec::from_iter(values))?));
            }
            Arc::new(record(columns, objects.len(), nulls)?)
        }
        Type::Union(members) => union(snapshot, members, objects, &classes)?,
    })
}

fn field(name: &str, array: &ArrayRef) -> Field {
    fields::field(name, array.data_type())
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

pub fn list(
    items: ArrayRef,
    offsets: OffsetBuffer<i32>,
    nulls: Option<NullBuffer>,
) -> Result<ArrayRef> {
    let list = ListArray::try_new(field("item", &items).into(), offsets, items, nulls);
    Ok(Arc::new(list.map_err(internal)?))
}

/// Arrow's maps have no null key, so with one this is a list of entries.
pub fn map(
    [mut keys, values]: [ArrayRef; 2],
    has_null_key: bool,
    offsets: OffsetBuffer<i32>,
    nulls: Option<NullBuffer>,
) -> Result<ArrayRef> {
    if has_null_key {
        let len = keys.len();
        let entries = record([("key", keys), ("value", values)], len, None)?;
        return list(Arc::new(entries), offsets, nulls);
    } else if keys.data_type().is_null() {
        keys = of_values(&ValueType::String.into(), std::iter::empty())?;
    }
    let fields =
        Fields::from(vec![field("key", &keys).with_nullable(false), field("value", &values)]);
    let entries =
        StructArray::try_new(fields.clone(), vec![keys, values], None).map_err(internal)?;
    let field = Field::new_struct("entries", fields, false).into();
    Ok(Arc::new(MapArray::try_new(field, offsets, entries, nulls, false).map_err(internal)?))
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
    let mut arrays = Vec::new();
    let mut fields = Vec::new();
    for ((member, share), kind) in members.iter().zip(&shares).zip(0i8..) {
        let array = array(snapshot, member, share)?;
        fields.push((kind, Arc::new(field(&kind.to_string(), &array))));
        arrays.push(array);
    }
    let union = UnionArray::try_new(
        fields.into_iter().collect(),
        kinds.into(),
        Some(offsets.into()),
        arrays,
    );
    Ok(Arc::new(union.map_err(internal)?))
}

#[cfg(test)]
mod tests {
    use arrow_schema::DataType;
    use outrigger_object::{Number, Scene};
    use outrigger_proto::{Element, Semantics};

    use super::*;
    use crate::testing::{budget, build, cells, texts};

    fn scene() -> Scene {
        let snapshot = build(vec![(crate::ID, texts(["a", "b"]))], vec![]).unwrap();
        Scene::new(snapshot.into(), budget(), Semantics::Tinkerpop37, 0)
    }

    /// In the type that they turn out to have.
    fn array_of(scene: &Scene, objects: &[Object]) -> ArrayRef {
        let mut of = Type::default();
        objects.iter().for_each(|object| of.observe(&scene.snapshot, object).unwrap());
        array(&scene.snapshot, &of, &Vec::from_iter(objects)).unwrap()
    }

    #[test]
    fn integers_widen_and_other_mixtures_make_a_union() {
        let scene = scene();
        let integers =
            array_of(&scene, &[Number::long(1 << 40).into(), Object::Null, Number::int(2).into()]);
        assert_eq!(integers.data_type(), &DataType::Int64);
        assert_eq!(cells(&integers), ["1099511627776", "null", "2"]);

        let vertex = Object::Element(Element::Vertex, 1);
        let mixed = array_of(
            &scene,
            &[Number::int(1).into(), vertex, Number::double(0.5).into(), "c".into()],
        );
        assert_eq!(cells(&mixed), ["{0=1}", "{1=b}", "{2=0.5}", "{1=c}"]);
    }

    #[test]
    fn a_map_with_a_null_key_becomes_a_list_of_entries() {
        let scene = scene();
        let map = |key: Object| {
            scene.map(&[scene.entry(key, scene.list(["x".into()]).unwrap()).unwrap()]).unwrap()
        };
        assert_eq!(cells(&array_of(&scene, &[map("k".into())])), ["{k: [x]}"]);
        let with_null = array_of(&scene, &[map(Object::Null), map("k".into())]);
        assert_eq!(cells(&with_null), ["[{key: null, value: [x]}]", "[{key: k, value: [x]}]"]);
    }
}
